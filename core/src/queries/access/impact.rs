//! Who would gain and lose access by a change that is rehearsed.

use super::outsiders::{self, OutsideCounts};
use crate::caller::{Caller, Viewer};
use crate::input::LevelName;
use crate::openapi::ToSchema;
use crate::queries::names;
use crate::{Outcome, Tx};
use serde::Serialize;
use shareledger_events::{Level, ResourceId};
use shareledger_projections::{Moment, Population, Principal, State};
use std::collections::{BTreeMap, BTreeSet};

/// On the resource itself, and for outsiders also on what is linked or public below it.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Impact {
    pub gained: Vec<LevelChange>,
    pub lost: Vec<LevelChange>,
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

struct Shift {
    subject: Principal,
    on: ResourceId,
    levels: [Option<Level>; 2],
}

/// A rehearsed state holds the moment before the change too.
fn shifts(
    state: &State,
    on: ResourceId,
    among: Population,
    moments: [Moment; 2],
) -> impl Iterator<Item = Shift> {
    let mut found = BTreeMap::<Principal, [Option<Level>; 2]>::new();
    for (side, at) in moments.into_iter().enumerate() {
        for (subject, access) in state.who_has_access(on, Level::Read, at, among, None) {
            found.entry(subject).or_default()[side] = Some(access.level);
        }
    }
    let differing = found.into_iter().filter(|(_, [before, after])| before != after);
    differing.map(move |(subject, levels)| Shift { subject, on, levels })
}

/// `tx` must be a rehearsal. Outsiders are listed whatever `listed` says, to those who may
/// see them; anyone else learns how many they are.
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
    let mut all: Vec<_> = shifts(state, resource, Population::All, moments).collect();
    let mut seen = BTreeSet::from_iter(all.iter().map(|it| it.subject));
    let below = state.subtree(resource).skip(1).map(|(id, _)| id);
    let exposed = |id: &ResourceId| {
        state.resources[*id].placement.latest().public
            || state.links_naming(*id, now.position).next().is_some()
    };
    for named in below.filter(exposed) {
        all.extend(
            shifts(state, named, Population::Outside, moments).filter(|it| seen.insert(it.subject)),
        );
    }
    let outside = seen.into_iter().collect();
    let earlier = viewer.before_command();
    all.retain(|it| {
        if Population::Outside.includes(it.subject) {
            earlier.oversees(it.on)
        } else {
            listed.includes(it.subject)
        }
    });
    let (gained, lost): (Vec<_>, Vec<_>) =
        all.into_iter().partition(|it| it.levels[0] < it.levels[1]);
    let show =
        |shifts: Vec<Shift>| shifts.into_iter().map(|it| describe(&viewer, resource, it)).collect();
    let is_public =
        |at| state.checker(caller.tenant, Principal::Anonymous, at).may(Level::Read, resource);
    Ok(Impact {
        gained: show(gained),
        lost: show(lost),
        outside,
        public_before: is_public(then),
        public_after: is_public(now),
    })
}

fn describe(
    viewer: &Viewer,
    changed: ResourceId,
    Shift { subject, on, levels: [before, after] }: Shift,
) -> LevelChange {
    LevelChange {
        subject: names::subject(viewer.state, subject),
        name: outsiders::name(viewer, subject),
        resource: (on != changed).then(|| names::resource(viewer, on)),
        before: before.map(LevelName),
        after: after.map(LevelName),
    }
}
