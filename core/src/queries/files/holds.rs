//! Legal holds, what they keep, and the refusal that anyone gets who would destroy it.

use crate::caller::Viewer;
use crate::input::when::Instant;
use crate::openapi::ToSchema;
use crate::queries::{Cursor, Page, Paging, names};
use crate::{Code, Outcome, Refusal};
use serde::Serialize;
use shareledger_events::{Position, ResourceId, Role};
use shareledger_projections::{Hold, Keeper};

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct HoldView {
    pub id: String,
    pub name: String,
    pub resources: Vec<String>,
    /// In the same order; `null` once erased.
    pub resource_names: Vec<Option<String>>,
    /// Each as `user:ID`.
    pub users: Vec<String>,
    pub placed_at: Option<Instant>,
    pub placed_by: Option<String>,
    pub released_at: Option<Instant>,
    pub released_by: Option<String>,
}

/// One version of a file that a hold has kept, or a resource that has no versions.
#[derive(Clone, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct KeptItem {
    pub resource: String,
    pub name: Option<String>,
    /// The folders above it.
    pub place: Option<String>,
    pub owner: String,
    /// `present`, `in_trash`, or `destroyed` after the hold's release.
    pub state: &'static str,
    pub version: Option<u32>,
    pub size: Option<u64>,
    pub sha256: Option<String>,
    /// The event that made it.
    pub position: u64,
}

pub fn find<'a>(viewer: &Viewer<'a>, id: &str) -> Outcome<&'a Hold> {
    viewer.caller.require(Role::Audit)?;
    let wanted = id.parse().ok();
    viewer
        .state
        .holds_of(viewer.caller.tenant)
        .find(|it| Some(it.id) == wanted)
        .ok_or_else(|| Refusal::not_found("the hold"))
}

pub fn view(viewer: &Viewer, hold: &Hold) -> HoldView {
    let state = viewer.state;
    let (placing, release) =
        (state.audit.stamp(hold.placed), hold.released.and_then(|at| state.audit.stamp(at)));
    HoldView {
        id: hold.id.to_string(),
        name: hold.name.clone().unwrap_or_default(),
        resources: hold.resources.iter().map(|id| names::resource(viewer, *id)).collect(),
        resource_names: hold.resources.iter().map(|id| names::resource_name(viewer, *id)).collect(),
        users: hold
            .users
            .iter()
            .map(|user| names::subject(state, shareledger_events::Subject::User(*user)))
            .collect(),
        placed_at: placing.as_ref().map(|stamp| Instant(stamp.time)),
        placed_by: placing.map(|stamp| names::actor(state, stamp.actor)),
        released_at: release.as_ref().map(|stamp| Instant(stamp.time)),
        released_by: release.map(|stamp| names::actor(state, stamp.actor)),
    }
}

/// Newest first.
pub fn holds(viewer: &Viewer, paging: Paging) -> Outcome<Page<HoldView>> {
    viewer.caller.require(Role::Audit)?;
    let end = paging.before();
    let earlier = viewer.state.holds_of(viewer.caller.tenant).rev().filter(|it| it.placed < end);
    Ok(paging.take(earlier, |it| Cursor::at(it.placed)).map(|it| view(viewer, it)))
}

/// Each version that was there during the hold, oldest resource first.
pub fn kept<'a>(viewer: &'a Viewer, hold: &'a Hold) -> impl Iterator<Item = KeptItem> + 'a {
    let state = viewer.state;
    let last = hold.released.unwrap_or(Position::NEVER);
    state.kept_by(hold, viewer.at).flat_map(move |(id, since)| {
        let resource = &state.resources[id];
        let whole = KeptItem {
            resource: names::resource(viewer, id),
            name: names::resource_name(viewer, id),
            place: names::place(viewer, id),
            owner: names::user(state, resource.placement.latest().owner),
            state: match (resource.is_purged(), state.exists(id)) {
                (true, _) => "destroyed",
                (_, true) => "present",
                _ => "in_trash",
            },
            version: None,
            size: None,
            sha256: None,
            position: resource.created().0,
        };
        let during = resource
            .versions()
            .iter()
            .filter(|it| it.since <= last && it.dropped.is_none_or(|at| at > since));
        let versions = during.map(|it| KeptItem {
            state: if it.dropped.is_some() { "destroyed" } else { whole.state },
            version: Some(it.number),
            size: Some(it.size),
            sha256: viewer
                .disclose_version(id, it.number)
                .and_then(|it| it.sha256())
                .map(hex::encode),
            position: it.since.0,
            ..whole.clone()
        });
        Vec::from_iter(versions.chain(resource.versions().is_empty().then(|| whole.clone())))
    })
}

/// Only administrators and auditors learn that there is a hold, or its name.
pub fn refusal(viewer: &Viewer, keeper: Keeper) -> Refusal {
    let hold = match keeper {
        Keeper::Hold(placed) => viewer.state.hold(placed),
        Keeper::Retention(_) => None,
    };
    match (viewer.caller.has(Role::Audit), hold, keeper) {
        (true, Some(hold), _) => {
            let name = hold.name.clone().unwrap_or_default();
            Refusal::new(
                Code::OnHold,
                format!("the legal hold “{name}” keeps it; release that first"),
            )
            .saying("why-on-hold")
            .with("holdId", hold.id.to_string())
            .with("name", name)
        }
        (true, _, Keeper::Retention(until)) => {
            Refusal::new(Code::OnHold, format!("it is retained until {until}"))
                .saying("why-retained")
                .with("until", until.to_string())
        }
        _ => Refusal::new(
            Code::OnHold,
            "your organisation keeps this, so it cannot be deleted for good",
        )
        .saying("why-kept"),
    }
}

pub fn require_destroyable(
    viewer: &Viewer,
    resources: impl IntoIterator<Item = ResourceId>,
) -> Outcome {
    // Work in parts must succeed at any size, and it looks at each of these anyway.
    let first = || resources.into_iter().find_map(|id| viewer.state.keeper(id, viewer.at.time));
    shareledger_projections::meter::without_bound(first)
        .map_or(Ok(()), |keeper| Err(refusal(viewer, keeper)))
}
