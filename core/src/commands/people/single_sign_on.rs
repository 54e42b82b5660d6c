//! Signing in someone whom an identity provider has proved.

mod claims;
mod matching;
mod memberships;
mod newcomers;
pub mod refusals;

pub use claims::Claims;
pub use matching::{Mismatch, Rules, find_user};

use super::{logins, users};
use crate::caller::Caller;
use crate::{Outcome, Tx};
use claims::Groups;
use shareledger_events::{IdentityBound, Position, SignOnRefusal, UserId, UserSignedOut};

pub struct Admission {
    pub user: UserId,
    /// Where the login starts.
    pub issued: Position,
    /// What the administrators should know, though the user was let in.
    pub caveat: Option<Mismatch>,
}

/// A mismatch emits nothing. [`refusals::record`] keeps it, unless it is a repeat.
pub fn sign_in(
    tx: &mut Tx,
    rules: &Rules,
    claims: &Claims,
) -> Outcome<Result<Admission, Mismatch>> {
    let user = match find_or_create(tx, rules, claims) {
        Ok(user) => user,
        Err(mismatch) => return Ok(Err(mismatch)),
    };
    let tenant = tx.state().users[user].tenant;
    let mut caveat = None;
    if let Some(claim) = &rules.groups_claim {
        let listed = match claims.groups(claim) {
            Groups::Listed(values) => values,
            // Providers leave the claim out for someone who is in no group.
            Groups::Absent => Vec::new(),
            Groups::Unknown => {
                let reason = SignOnRefusal::GroupsUnknown;
                caveat = Some(Mismatch { tenant, reason, user: Some(user) });
                Vec::new()
            }
        };
        tx.as_system(tenant, false, |tx| memberships::follow(tx, user, &listed, rules.creates));
    }
    Ok(Ok(Admission { user, issued: logins::record_sign_in(tx, user)?, caveat }))
}

fn find_or_create(tx: &mut Tx, rules: &Rules, claims: &Claims) -> Result<UserId, Mismatch> {
    let (user, binds) = match find_user(tx.state(), rules, claims) {
        Ok(user) => (user, rules.claim_for(claims) != claims::SUBJECT),
        Err(Mismatch { tenant, reason: SignOnRefusal::UnknownUser, .. }) if rules.creates => {
            (newcomers::create(tx, tenant, rules, claims)?, true)
        }
        Err(mismatch) => return Err(mismatch),
    };
    if binds && tx.state().providers.identity(user).is_none() {
        tx.as_system(tx.state().users[user].tenant, false, |tx| {
            let identity = tx.seal(tx.state().users[user].account.key, &claims.identity);
            tx.emit(IdentityBound { user, identity: Some(identity) });
        });
    }
    Ok(user)
}

/// Lets the user be matched anew. Their logins end, since the wrong person may hold one.
pub fn unbind(tx: &mut Tx, caller: Caller, id: &str) -> Outcome {
    let user = users::administered(tx, caller, id)?;
    if tx.state().providers.identity(user).is_some() {
        tx.emit(IdentityBound { user, identity: None });
        tx.emit(UserSignedOut { user });
    }
    Ok(())
}
