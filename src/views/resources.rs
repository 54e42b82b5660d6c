//! Resources, their grants and their embargoes.

use super::{Page, Paging, names};
use crate::commands::Outcome;
use crate::commands::authority::Viewer;
use crate::commands::input::LevelName;
use crate::commands::when::Instant;
use serde::Serialize;
use shareledger_events::*;
use utoipa::ToSchema;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ResourceView {
    #[serde(rename = "type")]
    pub kind: String,
    pub id: String,
    pub name: String,
    /// `null` also if the caller may not know of it.
    pub parent: Option<String>,
    pub inherit: bool,
    pub owner: String,
    pub public: bool,
    pub sensitive: bool,
    pub audited: bool,
    pub embargo: Option<EmbargoView>,
    /// The caller's own.
    pub level: Option<LevelName>,
    pub created_by: String,
    pub created_at: Option<Instant>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sha256: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub content_type: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct EmbargoView {
    pub until: Instant,
    /// Shown to those who may change it.
    pub exempt: Option<Vec<String>>,
}

pub fn resource(viewer: &Viewer, id: ResourceId) -> ResourceView {
    let (state, resource) = (viewer.state, &viewer.state.resources[id]);
    let placement = resource.placement.latest();
    ResourceView {
        kind: resource.kind().to_owned(),
        id: names::resource_id(state, id),
        name: resource.name().to_owned(),
        parent: placement
            .parent
            .filter(|parent| viewer.sees(*parent))
            .map(|parent| names::resource(state, parent)),
        inherit: placement.inherit,
        owner: names::user(state, placement.owner),
        public: placement.public,
        sensitive: placement.sensitive,
        audited: placement.audited,
        embargo: embargo(viewer, id),
        level: viewer.asker().access(Level::Read, id).map(|access| LevelName(access.level)),
        created_by: names::user(state, resource.details.created_by),
        created_at: state.audit.time_of(resource.life.from).map(Instant),
        size: resource.file().map(|file| file.size),
        sha256: resource.file().map(|file| hex::encode(file.sha256)),
        content_type: resource.file().map(|file| file.content_type.clone()),
    }
}

/// The resource's own embargo, while it is in force.
pub fn embargo(viewer: &Viewer, id: ResourceId) -> Option<EmbargoView> {
    let (_, embargo) = viewer.state.embargoes_over(id, viewer.at).find(|(on, _)| *on == id)?;
    let exempt = embargo.exempt.iter().map(|subject| names::subject(viewer.state, *subject));
    Some(EmbargoView {
        until: Instant(embargo.until),
        exempt: oversees(viewer, id).then(|| exempt.collect()),
    })
}

fn oversees(viewer: &Viewer, id: ResourceId) -> bool {
    viewer.caller.has(Role::Audit) || viewer.may_manage(Level::Admin, id)
}

pub fn children(viewer: &Viewer, reference: &str, paging: Paging) -> Outcome<Page<ResourceView>> {
    let children = viewer.state.children(viewer.resource(reference)?, viewer.at.position);
    let visible = children.filter(|child| Some(*child) > paging.after() && viewer.sees(*child));
    Ok(paging.of_ids(visible).map(|child| resource(viewer, child)))
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct GrantView {
    pub resource: String,
    pub subject: String,
    pub level: LevelName,
    pub starts_at: Option<Instant>,
    pub expires_at: Option<Instant>,
    pub view_window_seconds: Option<u32>,
    pub expired: bool,
    pub granted_at: Option<Instant>,
}

pub fn grant(viewer: &Viewer, resource: ResourceId, subject: Subject) -> Option<GrantView> {
    let state = viewer.state;
    let (since, grant) =
        state.resources[resource].grants.timeline(subject)?.entry(viewer.at.position)?;
    grant.map(|grant| GrantView {
        resource: names::resource(state, resource),
        subject: names::subject(state, subject),
        level: LevelName(grant.level),
        starts_at: grant.starts_at().map(Instant),
        expires_at: grant.expires_at().map(Instant),
        view_window_seconds: grant.view_window_seconds.map(Into::into),
        expired: grant.has_expired(viewer.at.time),
        granted_at: state.audit.time_of(since).map(Instant),
    })
}

pub fn grants(viewer: &Viewer, reference: &str, paging: Paging) -> Outcome<Page<GrantView>> {
    let id = viewer.resource(reference)?;
    if !oversees(viewer, id) {
        viewer.managed(reference, Level::Admin)?;
    }
    let subjects =
        viewer.state.resources[id].grants.all(viewer.at.position).map(|(subject, _)| subject);
    let page = paging.seek(subjects, |subject| names::subject_cursor(*subject));
    let items = page.items.into_iter().filter_map(|subject| grant(viewer, id, subject)).collect();
    Ok(Page { items, next_cursor: page.next_cursor })
}

/// The tops of the trees that the caller can read: their own, or those that others share.
pub fn roots(viewer: &Viewer, own: bool, paging: Paging) -> Page<ResourceView> {
    let (state, asker) = (viewer.state, viewer.asker());
    let is_own = |id| viewer.owns(id);
    let found = asker.reach(Level::Read, paging.after()).map(|(id, _)| id).filter(|id| {
        let parent = state.resources[*id].placement.latest().parent;
        is_own(*id) == own
            && !parent.is_some_and(|parent| asker.may(Level::Read, parent) && is_own(parent) == own)
    });
    paging.of_ids(found).map(|id| resource(viewer, id))
}
