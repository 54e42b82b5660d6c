//! What the caller may restore.

use crate::Outcome;
use crate::caller::Viewer;
use crate::input::when::Instant;
use crate::openapi::{IntoParams, ToSchema};
use crate::queries::{Cursor, Page, Paging, names};
use serde::{Deserialize, Serialize};
use shareledger_events::{Actor, Level, Position, ResourceId, Role};
use shareledger_projections::Reason;

#[derive(Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct TrashQuery {
    /// Everyone's. Needs the `ADMIN` role.
    pub all: Option<bool>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct TrashItem {
    #[serde(rename = "type")]
    pub kind: String,
    pub id: String,
    pub name: String,
    /// `null` also if it is deleted too, or the caller may not know of it.
    pub parent: Option<String>,
    pub parent_name: Option<String>,
    pub owner: String,
    /// Of a file, with all its versions.
    pub size: Option<u64>,
    pub deleted_at: Instant,
    pub deleted_by: String,
    pub deleted_by_name: Option<String>,
    /// When the policy's `trashDays` runs out. What the organisation must keep stays longer.
    pub erases_at: Option<Instant>,
    /// Whether anything was deleted with it.
    pub has_children: bool,
    /// Whether the caller may delete it for good.
    pub may_purge: bool,
    /// Whether the caller may restore it without its sharing.
    pub may_end_sharing: bool,
    /// How many things had gone to the trash from inside it before. Purging it purges them too.
    pub deleted_earlier: usize,
    /// The first few of their names, for pages.
    #[serde(skip)]
    pub deleted_earlier_names: Option<String>,
}

fn item(viewer: &Viewer, deleted: Position, id: ResourceId) -> Option<TrashItem> {
    let state = viewer.state;
    let found = viewer.identify_in_trash(id)?;
    let resource = found.resource();
    let deletion = state.audit.stamp(deleted)?;
    let placement = resource.placement.latest();
    let parent = placement.parent.filter(|parent| state.exists(*parent) && viewer.sees(*parent));
    let days = state.tenants[resource.tenant].settings.trash_days;
    Some(TrashItem {
        kind: resource.type_name().to_owned(),
        id: names::stored_id(state, id),
        name: found.name().to_owned(),
        parent: parent.map(|parent| names::resource(viewer, parent)),
        parent_name: parent.and_then(|parent| names::resource_name(viewer, parent)),
        owner: names::user(state, placement.owner),
        size: found.format().map(|_| resource.file_bytes()),
        deleted_at: Instant(deletion.time),
        deleted_by: names::actor(state, deletion.actor),
        deleted_by_name: match deletion.actor {
            Actor::User { user, .. } => Some(names::user_for_people(state, user)),
            _ => None,
        },
        erases_at: days.map(|days| Instant(deletion.time.plus_days(days.into()))),
        has_children: state.deleted_children(id, ResourceId::MIN).next().is_some(),
        may_purge: may_purge(viewer, id),
        may_end_sharing: may_end_sharing(viewer, id),
        deleted_earlier: state.deleted_earlier(id).count(),
        deleted_earlier_names: names::listed(
            state
                .deleted_earlier(id)
                .filter_map(|it| Some(viewer.identify_in_trash(it)?.name().to_owned())),
        ),
    })
}

/// Newest first. What was in a deleted folder is not listed beside it.
pub fn trash(viewer: &Viewer, query: TrashQuery, paging: Paging) -> Outcome<Page<TrashItem>> {
    let all = query.all == Some(true);
    if all {
        viewer.caller.require(Role::Admin)?;
    }
    let state = viewer.state;
    let caller = viewer.caller;
    let end = paging.before();
    let listed: Box<dyn Iterator<Item = (Position, ResourceId)>> = if all {
        Box::new(state.deletions(caller.tenant, end).rev().filter(|it| viewer.may_restore(it.1)))
    } else {
        let near = |owner| state.deletions_near(owner, end).rev().map(std::cmp::Reverse);
        let deletions =
            shareledger_projections::merged(Vec::from_iter(viewer.checker().owners().map(near)));
        Box::new(deletions.map(|it| it.0).filter(|it| viewer.is_own_trash(it.1)))
    };
    let items = listed.filter_map(|(at, id)| Some((at, item(viewer, at, id)?)));
    Ok(paging.take(items, |(at, _)| Cursor::at(*at)).map(|(_, item)| item))
}

/// What was deleted with a folder from directly inside it, oldest first.
pub fn inside(viewer: &Viewer, reference: &str, paging: Paging) -> Outcome<Page<TrashItem>> {
    let state = viewer.state;
    let folder = viewer.in_or_below_trash(reference)?;
    let first = paging.after().map_or(ResourceId::MIN, |last: ResourceId| ResourceId(last.0 + 1));
    let known = state.deleted_children(folder, first).filter(|id| viewer.may_know_in_trash(*id));
    let items = known.filter_map(|id| {
        // Only a whole deletion is purged.
        let whole = item(viewer, state.resources[id].deleted()?, id)?;
        Some((id, TrashItem { may_purge: false, ..whole }))
    });
    Ok(paging.take(items, |(id, _)| Cursor::of(*id)).map(|(_, item)| item))
}

/// Only a resource's owner and administrators may purge it.
pub fn may_purge(viewer: &Viewer, resource: ResourceId) -> bool {
    viewer.caller.has(Role::Admin)
        || viewer.checker().check_in_trash(Level::Admin, resource).reason == Reason::Owner
}

/// Whoever may only edit cannot end what others have shared by way of the trash. It goes by the user's
/// level and not their token's, since a restore without sharing gives nobody anything.
pub fn may_end_sharing(viewer: &Viewer, resource: ResourceId) -> bool {
    let caller = viewer.caller;
    let user = viewer.state.checker(caller.tenant, caller.principal(), viewer.at);
    caller.has(Role::Admin) || user.check_in_trash(Level::Admin, resource).allowed()
}
