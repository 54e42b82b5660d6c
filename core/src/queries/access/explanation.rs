//! The `via` of a check: the groups, ancestors and events that decided, with who acted and when.

use super::outsiders;
use crate::caller::Viewer;
use crate::input::when::Instant;
use crate::input::{AccessTypeName, LevelName};
use crate::openapi::ToSchema;
use crate::queries::names;
use serde::Serialize;
use shareledger_events::{Position, ResourceId, Subject};
use shareledger_projections::{Explanation, Principal, State};

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Via {
    /// The `reason`; for `no_grant`, what became of the nearest grant that would have allowed:
    /// `grant_revoked`, `grant_expired`, `grant_not_started` or `grant_lowered`.
    /// For a link or guest that is refused: why the link withholds it, as in `notServingReason`.
    pub fact: Option<&'static str>,
    /// The resource or ancestor that holds the fact. `null` if the caller may not know of it.
    pub resource: Option<String>,
    pub resource_name: Option<String>,
    /// `null` for a group that the caller may not know of.
    pub grantee: Option<String>,
    pub level: Option<LevelName>,
    pub starts_at: Option<Instant>,
    pub expires_at: Option<Instant>,
    /// When the grant's view window closes, once the user has started it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub window_ends_at: Option<Instant>,
    /// The end of the embargo.
    pub until: Option<Instant>,
    pub event: Option<Cause>,
    /// The request that the grant answered.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub request: Option<ViaRequest>,
    /// The memberships from the subject up to the grantee, without groups that the caller may not know of.
    pub groups: Vec<Hop>,
    /// From the parent up to `resource`, without those that the caller may not know of.
    pub ancestors: Vec<Hop>,
    /// For a link or guest.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub link: Option<Box<ViaLink>>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ViaLink {
    /// `link:ID`.
    pub id: String,
    pub name: Option<String>,
    pub creator: String,
    pub access_type: AccessTypeName,
    /// The creator's own path to the resource, which the link lends.
    #[schema(no_recursion)]
    pub creator_via: Option<Via>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ViaRequest {
    pub id: uuid::Uuid,
    pub requested_at: Option<Instant>,
    pub granted_by: Option<String>,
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
    let stamp = state.audit.stamp(position)?;
    Some(Cause {
        position: position.0,
        time: Instant(stamp.time),
        actor: names::actor(state, stamp.actor),
    })
}

pub fn via(viewer: &Viewer, found: Explanation) -> Via {
    let state = viewer.state;
    let visible = |resource: &ResourceId| viewer.identify(*resource).is_some();
    let checker = viewer.checker();
    // Without a role, people know the groups that they are in, and those in grants that they may list.
    let listed =
        found.on.filter(|on| viewer.oversees(*on)).and(found.grant).map(|(grantee, _)| grantee);
    let known = |subject: Subject| {
        matches!(subject, Subject::User(_))
            || viewer.caller.asks_about_anyone()
            || listed == Some(subject)
            || checker.has_identity(subject)
    };
    let hop =
        |id, event: Option<Position>| Hop { id, event: event.and_then(|at| cause(state, at)) };
    let embargo = found.on.zip(found.event).filter(|_| found.fact == Some("embargo"));
    let embargo =
        embargo.and_then(|(on, set)| state.resources[on].placement.at(set)?.embargo.as_ref());
    Via {
        fact: found.fact,
        resource: found.on.filter(visible).map(|on| names::resource(viewer, on)),
        resource_name: found.on.and_then(|on| names::resource_name(viewer, on)),
        grantee: found
            .grant
            .filter(|(grantee, _)| known(*grantee))
            .map(|(grantee, _)| names::subject(state, grantee)),
        window_ends_at: found.window_end.map(Instant),
        level: found.grant.map(|(_, grant)| LevelName(grant.level)),
        starts_at: found.grant.and_then(|(_, grant)| grant.starts_at()).map(Instant),
        expires_at: found.grant.and_then(|(_, grant)| grant.expires_at()).map(Instant),
        until: embargo.map(|embargo| Instant(embargo.until)),
        event: found.event.and_then(|at| cause(state, at)),
        request: found
            .event
            .and_then(|at| state.requests.behind_grant(viewer.caller.tenant, at))
            .map(|it| ViaRequest {
                id: it.id,
                requested_at: state.audit.time_of(it.made).map(Instant),
                granted_by: it.decided.and_then(|(_, at)| cause(state, at)).map(|it| it.actor),
            }),
        groups: found
            .groups
            .iter()
            .filter(|step| known(Subject::Group(step.to)))
            .map(|step| hop(names::subject(state, Subject::Group(step.to)), step.event))
            .collect(),
        ancestors: (found.ancestors.iter().filter(|step| visible(&step.to)))
            .map(|step| hop(names::resource(viewer, step.to), step.event))
            .collect(),
        link: found.link.map(|(link, access, creator)| {
            Box::new(ViaLink {
                id: names::subject(state, Principal::Link(link)),
                name: outsiders::name(viewer, Principal::Link(link)),
                creator: names::subject(state, Principal::User(creator)),
                access_type: AccessTypeName(access),
                creator_via: found.creator.map(|path| via(viewer, *path)),
            })
        }),
    }
}
