//! Who would gain and lose access by a change that is rehearsed.

use super::names;
use crate::commands::authority::Caller;
use crate::commands::input::LevelName;
use crate::commands::resource_changes::{self, ResourceChange};
use crate::commands::{Outcome, Tx};
use serde::Serialize;
use shareledger_events::*;
use shareledger_projections::{Moment, State};
use std::collections::BTreeMap;
use utoipa::ToSchema;

/// On the resource itself; what inherits from it follows.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Impact {
    pub gained: Vec<LevelChange>,
    pub lost: Vec<LevelChange>,
    pub public_before: bool,
    pub public_after: bool,
}

#[derive(Serialize, ToSchema)]
pub struct LevelChange {
    pub subject: String,
    pub before: Option<LevelName>,
    pub after: Option<LevelName>,
}

/// Each user whose level on the resource differs between two states or moments.
fn level_changes(
    resource: ResourceId,
    before: (&State, Moment),
    after: (&State, Moment),
) -> impl Iterator<Item = (UserId, [Option<Level>; 2])> + use<> {
    let mut levels = BTreeMap::<UserId, [Option<Level>; 2]>::new();
    for (side, (state, at)) in [before, after].into_iter().enumerate() {
        for (user, access) in state.who_has_access(resource, Level::Read, at, None) {
            levels.entry(user).or_default()[side] = Some(access.level);
        }
    }
    levels.into_iter().filter(|(_, [before, after])| before != after)
}

/// `tx` must be a rehearsal.
pub fn impact(
    tx: &mut Tx,
    caller: Caller,
    reference: &str,
    change: ResourceChange,
) -> Outcome<Impact> {
    let (old, then) = (tx.state().clone(), tx.moment());
    let resource = resource_changes::update(tx, caller, reference, change)?;
    let (new, now) = (tx.state(), tx.moment());
    let changes = level_changes(resource, (&old, then), (new, now));
    let (gained, lost): (Vec<_>, Vec<_>) = changes.partition(|(_, [before, after])| before < after);
    let show = |(user, [before, after]): (UserId, [Option<Level>; 2])| LevelChange {
        subject: names::subject(new, Subject::User(user)),
        before: before.map(LevelName),
        after: after.map(LevelName),
    };
    let is_public =
        |state: &State, at| state.asker(caller.tenant, None, at).may(Level::Read, resource);
    Ok(Impact {
        gained: gained.into_iter().map(show).collect(),
        lost: lost.into_iter().map(show).collect(),
        public_before: is_public(&old, then),
        public_after: is_public(new, now),
    })
}
