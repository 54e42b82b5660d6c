//! Erasing people and deleted things. Each event calls for a key's destruction, which follows it.

use super::authority::Caller;
use super::input::clean;
use super::{Outcome, Refusal, Tx};
use shareledger_events::*;

const MOST_ERASED_AT_ONCE: usize = 100_000;

/// Erases the last user who had the id, deleted or not.
pub fn erase_user(tx: &mut Tx, caller: Caller, id: &str) -> Outcome {
    caller.require(Role::Admin)?;
    let found = tx.viewer(caller).users_called(&clean(id)).next();
    let user = found.ok_or_else(|| Refusal::not_found(format!("user:{id}")))?;
    if user == UserId::OPERATOR || user == caller.user {
        return Err(Refusal::conflict("you cannot erase yourself or the operator"));
    }
    if tx.state().users[user].account.profile.is_some() {
        tx.emit(UserErased { user });
    }
    Ok(())
}

pub fn erase_guest(tx: &mut Tx, caller: Caller, id: &str) -> Outcome {
    caller.require(Role::Admin)?;
    let guest = tx.viewer(caller).any_guest(id)?;
    if tx.state().guests[guest].profile.is_some() {
        tx.emit(GuestErased { guest });
    }
    Ok(())
}

/// Erases every deleted resource that had the reference, and all that was deleted below them.
pub fn erase_resource(tx: &mut Tx, caller: Caller, reference: &str) -> Outcome {
    caller.require(Role::Admin)?;
    let (state, bearers) = (tx.state(), tx.viewer(caller).bearers(reference));
    if bearers.iter().all(|id| state.exists(*id)) {
        return Err(match bearers.is_empty() {
            true => Refusal::not_found(reference),
            false => Refusal::conflict(format!("{reference} is not deleted; delete it first")),
        });
    }
    let below = bearers
        .into_iter()
        .filter(|id| !state.exists(*id))
        .flat_map(|root| state.deleted_subtree(root));
    let unerased = below
        .filter(|id| state.resources[*id].details.name.is_some())
        .take(MOST_ERASED_AT_ONCE + 1);
    let events: Vec<_> = unerased
        .map(|resource| ResourceErased {
            resource,
            blob: state.resources[resource].file().map(|file| file.blob),
        })
        .collect();
    if events.len() > MOST_ERASED_AT_ONCE {
        return Err(Refusal::conflict(format!(
            "{reference} held more than {MOST_ERASED_AT_ONCE} resources; erase it in parts"
        )));
    }
    events.into_iter().for_each(|event| tx.emit(event));
    Ok(())
}

pub fn erase_link(tx: &mut Tx, caller: Caller, id: &str) -> Outcome {
    caller.require(Role::Admin)?;
    let link = tx.viewer(caller).link(id)?;
    let current = tx.state().links[link].current();
    if !current.deleted {
        return Err(Refusal::conflict("the link is not deleted; delete it first"));
    }
    if current.secrets.is_some() {
        tx.emit(LinkErased { link });
    }
    Ok(())
}
