//! The `via` of a check: the groups, ancestors and events that decided, with who acted and when.

use super::names;
use crate::commands::authority::Viewer;
use crate::commands::input::LevelName;
use crate::commands::when::Instant;
use serde::Serialize;
use shareledger_events::*;
use shareledger_projections::{Explanation, State};
use utoipa::ToSchema;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Via {
    /// The `reason`; for `no_grant`, what became of the nearest grant that would have allowed:
    /// `grant_revoked`, `grant_expired`, `grant_not_started` or `grant_lowered`.
    pub fact: Option<&'static str>,
    /// The resource or ancestor that holds the fact. `null` if the caller may not know of it.
    pub resource: Option<String>,
    pub grantee: Option<String>,
    pub level: Option<LevelName>,
    pub starts_at: Option<Instant>,
    pub expires_at: Option<Instant>,
    /// The end of the embargo.
    pub until: Option<Instant>,
    pub event: Option<Cause>,
    /// The memberships from the subject up to the grantee.
    pub groups: Vec<Hop>,
    /// From the parent up to `resource`, without those that the caller may not know of.
    pub ancestors: Vec<Hop>,
}

#[derive(Serialize, ToSchema)]
pub struct Hop {
    pub id: String,
    pub event: Option<Cause>,
}

/// An event, by who caused it and when.
#[derive(Clone, Serialize, ToSchema)]
pub struct Cause {
    pub position: u64,
    pub time: Instant,
    pub actor: String,
}

pub fn cause(state: &State, position: Position) -> Option<Cause> {
    let row = state.audit.row(position)?;
    Some(Cause {
        position: position.0,
        time: Instant(row.time),
        actor: names::actor(state, row.actor),
    })
}

pub fn via(viewer: &Viewer, found: Explanation) -> Via {
    let state = viewer.state;
    let visible =
        |resource: &ResourceId| viewer.caller.asks_about_anyone() || viewer.sees(*resource);
    let hop =
        |id, event: Option<Position>| Hop { id, event: event.and_then(|at| cause(state, at)) };
    let embargo = found.on.zip(found.event).filter(|_| found.fact == Some("embargo"));
    let embargo =
        embargo.and_then(|(on, set)| state.resources[on].placement.at(set)?.embargo.as_ref());
    Via {
        fact: found.fact,
        resource: found.on.filter(visible).map(|on| names::resource(state, on)),
        grantee: found.grant.map(|(grantee, _)| names::subject(state, grantee)),
        level: found.grant.map(|(_, grant)| LevelName(grant.level)),
        starts_at: found.grant.and_then(|(_, grant)| grant.starts_at()).map(Instant),
        expires_at: found.grant.and_then(|(_, grant)| grant.expires_at()).map(Instant),
        until: embargo.map(|embargo| Instant(embargo.until)),
        event: found.event.and_then(|at| cause(state, at)),
        groups: found
            .groups
            .iter()
            .map(|step| hop(names::subject(state, Subject::Group(step.to)), step.event))
            .collect(),
        ancestors: (found.ancestors.iter().filter(|step| visible(&step.to)))
            .map(|step| hop(names::resource(state, step.to), step.event))
            .collect(),
    }
}
