//! A file's versions.

use crate::caller::Viewer;
use crate::input::when::Instant;
use crate::openapi::ToSchema;
use crate::queries::{Cursor, Page, Paging, names};
use crate::{Outcome, Refusal};
use serde::Serialize;
use shareledger_events::{Actor, ResourceId};
use shareledger_projections::{Kind, Principal, Version};

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct VersionView {
    /// The file's.
    pub id: String,
    pub version: u32,
    pub size: u64,
    pub sha256: String,
    pub content_type: String,
    /// A user, or for what came through a link a guest or `anonymous`.
    pub created_by: String,
    pub created_by_name: Option<String>,
    pub created_at: Instant,
    /// What its upload said, or else `createdAt`.
    pub modified_at: Instant,
    /// The version that it is a copy of.
    pub restores: Option<u32>,
    pub current: bool,
    /// Its bytes can no longer be fetched or restored.
    pub dropped: bool,
}

pub fn version(viewer: &Viewer, file: ResourceId, version: &Version) -> Option<VersionView> {
    let state = viewer.state;
    let found = viewer.disclose_version(file, version.number)?;
    let made = state.audit.stamp(version.since)?;
    Some(VersionView {
        id: names::stored_id(state, file),
        version: version.number,
        size: version.size,
        sha256: hex::encode(found.record()?.sha256?),
        content_type: found.format()?.0.to_owned(),
        created_by: names::actor(state, made.actor),
        // Who a link's guests are is for those who may see its sharing.
        created_by_name: match made.actor {
            Actor::User { user, .. } => Some(names::user_for_people(state, user)),
            Actor::Guest(guest) if viewer.oversees(file) => {
                names::person(state, Principal::Guest(guest))
            }
            _ => None,
        },
        created_at: Instant(made.time),
        modified_at: Instant(version.modified_at),
        restores: version.restores,
        dropped: version.dropped.is_some(),
        current: version.number as usize == found.resource().versions().len(),
    })
}

pub fn latest(viewer: &Viewer, file: ResourceId) -> Outcome<VersionView> {
    let latest = viewer.state.resources[file].versions().last();
    latest.and_then(|it| version(viewer, file, it)).ok_or_else(|| Refusal::not_found("the file"))
}

/// Oldest first. A reader sees only the current one.
pub fn versions(viewer: &Viewer, id: &str, paging: Paging) -> Outcome<Page<VersionView>> {
    let file = viewer.resource(&Kind::File.reference(id))?;
    let all = viewer.state.resources[file].versions().iter();
    let shown = all.skip(paging.after().unwrap_or(0)).filter_map(|it| version(viewer, file, it));
    Ok(paging.take(shown, |it| Cursor::of(it.version as usize)))
}
