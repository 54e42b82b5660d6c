//! Erasing people and deleted things. Each event calls for a key's destruction, which follows it.

use crate::caller::Caller;
use crate::commands::stores;
use crate::queries::files::holds;
use crate::queries::history::erasure::Target;
use crate::queries::history::personal_data;
use crate::queries::names;
use crate::{Outcome, Progress, Refusal, Tx};
use shareledger_events::{
    GuestErased, LinkErased, Person, ResourceErased, Role, UserErased, UserId,
};

const MOST_ERASED_AT_ONCE: usize = 100_000;

pub fn erase_user(tx: &mut Tx, caller: Caller, id: &str) -> Outcome<Target> {
    caller.require(Role::Admin)?;
    let user = personal_data::only_user_called(&tx.viewer(caller), id)?;
    if user == UserId::OPERATOR || user == caller.user {
        return Err(
            Refusal::conflict("you cannot erase yourself or the operator").saying("why-self")
        );
    }
    let is_erased = tx.state().users[user].account.profile.is_none();
    if let Some(into) = tx.state().successor_by_merge(user).filter(|_| !is_erased) {
        let into = names::user(tx.state(), into);
        return Err(Refusal::conflict(format!(
            "user:{id} was merged into user:{into}; erase that user, which erases both"
        ))
        .saying("why-erase-merged")
        .with("userId", into));
    }
    // Those who were merged into the user are the same person.
    let mut waiting = vec![user];
    while let Some(user) = waiting.pop() {
        waiting.extend(tx.state().merged_into(user));
        if let Some(keeper) = tx.state().keeper_of_user(user) {
            return Err(holds::refusal(&tx.viewer(caller), keeper));
        }
        if let Some(id) = tx.state().users[user].account.profile.as_ref().map(|it| it.id.clone()) {
            tx.emit(UserErased { user });
            stores::erase_ledger_user(tx, caller.tenant, &id);
        }
    }
    Ok(Target::Person(Person::User(user)))
}

pub fn erase_guest(tx: &mut Tx, caller: Caller, id: &str) -> Outcome<Target> {
    caller.require(Role::Admin)?;
    let guest = tx.viewer(caller).any_guest(id)?;
    if tx.state().guests[guest].profile.is_some() {
        tx.emit(GuestErased { guest });
    }
    Ok(Target::Person(Person::Guest(guest)))
}

/// Erases every deleted resource that had the reference, and all that was deleted below them.
pub fn erase_resource(tx: &mut Tx, caller: Caller, reference: &str) -> Outcome<Progress<Target>> {
    let events = erasures_of(tx, caller, reference)?;
    holds::require_destroyable(&tx.viewer(caller), events.iter().map(|it| it.resource))?;
    let deleted =
        tx.viewer(caller).bearers(reference).into_iter().find(|id| !tx.state().exists(*id));
    let top = deleted.ok_or_else(|| Refusal::not_found(reference))?;
    Ok(tx.emit_in_parts(events)?.map(|()| Target::Resource(top)))
}

/// Each parent comes before its children.
fn erasures_of(tx: &Tx, caller: Caller, reference: &str) -> Outcome<Vec<ResourceErased>> {
    caller.require(Role::Admin)?;
    let state = tx.state();
    let bearers = tx.viewer(caller).bearers(reference);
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
    let unerased =
        below.filter(|id| !state.resources[*id].is_erased()).take(MOST_ERASED_AT_ONCE + 1);
    let events: Vec<_> = unerased
        .map(|resource| ResourceErased { resource, blob: state.blob_to_erase(resource) })
        .collect();
    if events.len() > MOST_ERASED_AT_ONCE {
        return Err(Refusal::conflict(format!(
            "{reference} held more than {MOST_ERASED_AT_ONCE} resources; erase it in parts"
        )));
    }
    Ok(events)
}

pub fn erase_link(tx: &mut Tx, caller: Caller, id: &str) -> Outcome<Target> {
    caller.require(Role::Admin)?;
    let link = tx.viewer(caller).link(id)?;
    let current = tx.state().links[link].current();
    if !current.deleted {
        return Err(Refusal::conflict("the link is not deleted; delete it first"));
    }
    if current.secrets.is_some() {
        tx.emit(LinkErased { link });
    }
    Ok(Target::Link(link))
}
