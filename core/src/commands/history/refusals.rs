//! Recording refusals that have already been decided.

use crate::Tx;
use shareledger_events::{AccessRefused, Actor, Position, TokenRefused};

pub fn record_refused_access(tx: &mut Tx, actor: Actor, event: AccessRefused) -> Position {
    tx.act_as(tx.state().resources[event.resource].tenant, actor);
    tx.emit(event);
    tx.state().position
}

/// Whoever has the token may not be its user, so the actor is anonymous.
pub fn record_refused_token(tx: &mut Tx, event: TokenRefused) -> Position {
    let user = &tx.state().users[event.user];
    let key = user.account.key;
    tx.act_as(user.tenant, Actor::Anonymous);
    tx.seal_address_with(key);
    tx.emit(event);
    tx.state().position
}
