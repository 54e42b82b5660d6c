//! Files and folders that a user downloads as one zip.

use crate::caller::Viewer;
use crate::caller::reader::Reader;
use crate::{Outcome, Refusal};
use shareledger_events::{Denial, Level, ResourceId, Time};
use shareledger_projections::{File, Kind};
use std::collections::HashSet;

pub const MOST_FILES_IN_ZIP: usize = 10_000;
pub const MOST_ENTRIES_IN_ZIP: usize = 60_000;

/// A file or folder. A folder comes before what it holds.
pub struct Member {
    pub resource: ResourceId,
    pub name: String,
    /// Its folder's place in the list.
    pub parent: Option<usize>,
    pub file: Option<File>,
    pub modified: Time,
}

/// What the caller may not read is left out, as a list would leave it out.
pub fn members(viewer: &Viewer, references: &[String], is_download: bool) -> Outcome<Vec<Member>> {
    let state = viewer.state;
    let reader = Reader::of(viewer);
    let tops = references.iter().rev().map(|it| Ok((viewer.content(it, Level::Read)?, None)));
    let mut waiting = tops
        .collect::<Outcome<Vec<_>>>()
        .map_err(|it| if is_download { it.of_download() } else { it })?;
    let mut seen = HashSet::new();
    let mut members = Vec::new();
    let mut files = 0;
    while let Some((resource, parent)) = waiting.pop() {
        let kind = state.resources[resource].kind();
        let found = reader.open(resource).filter(|_| {
            matches!(kind, Kind::File | Kind::Folder | Kind::Block) && seen.insert(resource)
        });
        let Some(found) = found else { continue };
        if !is_download {
            found.record();
        }
        // What a block holds stands in its place.
        let first = waiting.len();
        let holder = if kind == Kind::Block { parent } else { Some(members.len()) };
        waiting.extend(state.children(resource, viewer.at.position).map(|child| (child, holder)));
        waiting[first..].reverse();
        if kind == Kind::Block {
            continue;
        }
        let modified = state.modified_at(resource);
        members.push(Member {
            resource,
            name: found.name().into(),
            parent,
            file: found.file().cloned(),
            modified,
        });
        files += usize::from(kind == Kind::File);
        if files > MOST_FILES_IN_ZIP || members.len() > MOST_ENTRIES_IN_ZIP {
            return Err(Denial::TooManyFiles.into());
        }
    }
    match members.is_empty() {
        true if references.is_empty() => {
            Err(Refusal::invalid("name at least one file or folder with `resource`"))
        }
        true => Err(Refusal::invalid("a zip holds files and folders, and `resource` names none")),
        false => Ok(members),
    }
}
