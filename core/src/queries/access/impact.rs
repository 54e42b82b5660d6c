//! Who would gain and lose access by a change that is rehearsed.

use super::outsiders::{self, OutsideCounts};
use crate::caller::{Caller, Viewer};
use crate::input::LevelName;
use crate::openapi::ToSchema;
use crate::queries::names;
use crate::{Outcome, Tx};
use serde::Serialize;
use shareledger_events::{Level, ResourceId};
use shareledger_projections::{Effect, Population, Principal};

/// On the resource itself, and for outsiders also on what is linked or public below it.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Impact {
    pub gained: Vec<LevelChange>,
    pub lost: Vec<LevelChange>,
    /// How many would gain and lose, whether or not they are listed.
    pub gaining: usize,
    pub losing: usize,
    /// Whether its new folder could open it to more, also by what is not in force yet, such as a grant that starts later.
    pub may_open_further: bool,
    /// The name of its new owner, if it gets one.
    pub handed_to: Option<String>,
    pub outside: OutsideCounts,
    pub public_before: bool,
    pub public_after: bool,
}

#[derive(Serialize, ToSchema)]
pub struct LevelChange {
    pub subject: String,
    /// For outsiders.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Set if it is not the changed resource, but one below it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resource: Option<String>,
    pub before: Option<LevelName>,
    pub after: Option<LevelName>,
}

/// `tx` must be a rehearsal. Outsiders are listed whatever `listed` says. Only those who may see who
/// has access get the lists; anyone else learns how many they are.
pub fn impact(
    tx: &mut Tx,
    caller: Caller,
    listed: Population,
    change: impl FnOnce(&mut Tx) -> Outcome<ResourceId>,
) -> Outcome<Impact> {
    let then = tx.moment();
    let resource = change(tx)?;
    let state = tx.state();
    let viewer = tx.viewer(caller);
    let moments @ [_, now] = [then, tx.moment()];
    let mut all = state.effects_in_tree(resource, moments);
    let outside = all.iter().map(|it| it.principal).collect();
    let gaining = all.iter().filter(|it| it.is_gain()).count();
    let losing = all.len() - gaining;
    let [owner_then, owner] =
        moments.map(|at| state.resources[resource].placement.at(at.position).map(|it| it.owner));
    let placement = state.resources[resource].placement.latest();
    let new_parent = placement.parent.filter(|_| placement.inherit);
    let earlier = viewer.before_command();
    all.retain(|it| {
        earlier.oversees(it.resource)
            && (Population::Outside.includes(it.principal) || listed.includes(it.principal))
    });
    let (gained, lost): (Vec<_>, Vec<_>) = all.into_iter().partition(Effect::is_gain);
    let show = |effects: Vec<Effect>| {
        effects.into_iter().map(|it| describe(&viewer, resource, it)).collect()
    };
    let is_public =
        |at| state.checker(caller.tenant, Principal::Anonymous, at).may(Level::Read, resource);
    Ok(Impact {
        gained: show(gained),
        lost: show(lost),
        gaining,
        losing,
        may_open_further: new_parent.is_some_and(|to| state.gives_more(to, resource, then)),
        handed_to: owner
            .filter(|_| owner != owner_then)
            .map(|it| names::user_for_people(state, it)),
        outside,
        public_before: is_public(then),
        public_after: is_public(now),
    })
}

fn describe(
    viewer: &Viewer,
    changed: ResourceId,
    Effect { principal: subject, resource: on, before, after }: Effect,
) -> LevelChange {
    LevelChange {
        subject: names::subject(viewer.state, subject),
        name: outsiders::name(viewer, subject),
        resource: (on != changed).then(|| names::resource(viewer, on)),
        before: before.map(LevelName),
        after: after.map(LevelName),
    }
}
