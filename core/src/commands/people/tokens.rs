//! API tokens. Only a hash of each is stored.

use super::users;
use crate::caller::Caller;
use crate::input::when::When;
use crate::input::{RoleName, Text};
use crate::openapi::ToSchema;
use crate::{Outcome, Refusal, Tx};
use serde::Deserialize;
use sha2::{Digest as _, Sha256};
use shareledger_events::{
    Actor, Digest, Named, TokenIssued, TokenIssuedV2, TokenRevoked, TokenUsed, UserId,
};
use shareledger_projections::State;
use uuid::Uuid;

const MOST_TOKENS_PER_USER: usize = 1000;

pub struct Minted {
    pub id: Uuid,
    pub secret: String,
}

pub fn digest(secret: &str) -> Digest {
    Sha256::digest(secret).into()
}

#[derive(Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct NewToken {
    pub name: Text,
    /// Never later than that of the token which makes it.
    pub expires_at: Option<When>,
    /// The maker's if omitted.
    pub roles: Option<Vec<RoleName>>,
}

fn check_room(state: &State, user: UserId) -> Outcome {
    if state.users[user].account.tokens.len() >= MOST_TOKENS_PER_USER {
        return Err(Refusal::conflict(format!(
            "a user may have {MOST_TOKENS_PER_USER} tokens; revoke some first"
        )));
    }
    Ok(())
}

pub fn issue(tx: &mut Tx, caller: Caller, user: &str) -> Outcome<Minted> {
    let user = users::administered(tx, caller, user)?;
    // Issuing oneself a token sheds neither the bounds nor the issuer of the one in hand.
    let own_name = caller.token(tx.state()).and_then(|token| token.name.as_deref());
    if let Some(name) = own_name.filter(|_| user == caller.user) {
        let input = NewToken { name: Text::new(name)?, expires_at: None, roles: None };
        return make_own(tx, caller, input);
    }
    check_room(tx.state(), user)?;
    let issuer = if user == caller.user { caller.issuer } else { Some(caller.user) };
    Ok(mint(tx, user, issuer, None))
}

pub fn make_own(tx: &mut Tx, caller: Caller, input: NewToken) -> Outcome<Minted> {
    check_room(tx.state(), caller.user)?;
    let name = input.name.required("name")?;
    let roles = input.roles.map(users::role_set);
    if let Some(role) = roles.iter().flat_map(|it| it.iter()).find(|role| !caller.has(*role)) {
        return Err(Refusal::forbidden(format!("`roles`: you lack the {} role", role.name())));
    }
    let wanted = input.expires_at.map(|when| when.end(tx.zone));
    if let Some(expiry) = wanted.filter(|expiry| *expiry <= tx.now) {
        return Err(
            Refusal::invalid(format!("`expiresAt` ({expiry}) has passed")).saying("why-passed")
        );
    }
    let parent = caller.token(tx.state());
    let expires_at = wanted.into_iter().chain(parent.and_then(|it| it.bearer.expires_at)).min();
    let roles = roles.or(parent.and_then(|it| it.bearer.roles));
    let parent = parent.map(|it| it.id);
    let (issued, minted) = draft(tx, caller.user, caller.issuer, None);
    let name = tx.seal(issued.digest.key, &name);
    tx.emit(TokenIssuedV2 { issued, name, roles, expires_at, parent });
    Ok(minted)
}

pub fn note_use(tx: &mut Tx, caller: Caller) {
    if let Some(token) = caller.token(tx.state()).filter(|_| caller.use_is_news) {
        tx.emit(TokenUsed { user: caller.user, token: token.id });
    }
}

/// The token, and all that were made with it.
fn family(state: &State, user: UserId, token: &str) -> Outcome<Vec<Uuid>> {
    let wanted = Uuid::try_parse(token).ok();
    let mut found = Vec::new();
    for token in &state.users[user].account.tokens {
        if Some(token.id) == wanted || token.parent.is_some_and(|it| found.contains(&it)) {
            found.push(token.id);
        }
    }
    Some(found)
        .filter(|it| !it.is_empty())
        .ok_or_else(|| Refusal::not_found(format!("token {token}")))
}

pub fn revoke(tx: &mut Tx, caller: Caller, user: &str, token: &str) -> Outcome {
    let user = users::administered(tx, caller, user)?;
    family(tx.state(), user, token)?
        .into_iter()
        .for_each(|token| tx.emit(TokenRevoked { user, token }));
    Ok(())
}

/// A token with bounds revokes only itself and what was made with it.
pub fn revoke_own(tx: &mut Tx, caller: Caller, token: &str) -> Outcome {
    let state = tx.state();
    let user = caller.user;
    let doomed = family(state, user, token)?;
    let own = caller.token(state).map(|it| family(state, user, &it.id.to_string())).transpose()?;
    if !own.is_some_and(|own| own.contains(&doomed[0])) {
        caller.require_unbounded(state)?;
    }
    doomed.into_iter().for_each(|token| tx.emit(TokenRevoked { user, token }));
    Ok(())
}

/// For whoever holds the data directory, and so needs no credential.
pub fn issue_offline(
    tx: &mut Tx,
    tenant: &str,
    user: &str,
    revoke_others: bool,
) -> Outcome<Minted> {
    let state = tx.state();
    let tenant = state
        .tenant_named(tenant)
        .ok_or_else(|| Refusal::not_found(format!("tenant `{tenant}`")))?;
    let user = state
        .user_named(tenant, user, state.position)
        .ok_or_else(|| Refusal::not_found(format!("user:{user}")))?;
    let account = state.users[user].account.clone();
    tx.act_as(tenant, Actor::Operator);
    for token in account.tokens.iter().filter(|_| revoke_others) {
        tx.emit(TokenRevoked { user, token: token.id });
    }
    Ok(mint(tx, user, None, None))
}

pub(in crate::commands) fn mint(
    tx: &mut Tx,
    user: UserId,
    issuer: Option<UserId>,
    secret: Option<String>,
) -> Minted {
    let (issued, minted) = draft(tx, user, issuer, secret);
    tx.emit(issued);
    minted
}

fn draft(
    tx: &mut Tx,
    user: UserId,
    issuer: Option<UserId>,
    secret: Option<String>,
) -> (TokenIssued, Minted) {
    let secret = secret.unwrap_or_else(|| format!("slt_{}", tx.random_secret()));
    let id = tx.random_uuid();
    let key = tx.state().users[user].account.key;
    let digest = tx.seal(key, &digest(&secret));
    (TokenIssued { user, token: id, issuer, digest }, Minted { id, secret })
}
