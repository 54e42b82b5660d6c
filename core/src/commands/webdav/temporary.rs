//! Telling the files that programs make while they save from those that people mean to keep.

use crate::queries::webdav::tree::Tree;
use shareledger_events::{Actor, Digest, Position, ResourceId, Roles};

const EXTENSIONS: [&str; 10] =
    ["tmp", "temp", "bak", "wbk", "old", "new", "part", "partial", "swp", "crswap"];
const FRESH_MINUTES: i64 = 60;

/// `of` is the name of the file that is being saved.
pub(super) fn is_temporary_name(name: &str, of: &str) -> bool {
    let extension = name.rsplit_once('.').map_or(String::new(), |(_, it)| it.to_ascii_lowercase());
    // Excel's temporary files are eight hexadecimal digits.
    let is_excels =
        name.len() == 8 && name.bytes().all(|it| matches!(it, b'0'..=b'9' | b'A'..=b'F'));
    let is_derived = name
        .strip_prefix(of)
        .is_some_and(|rest| rest.starts_with(['.', '~']) || rest.starts_with("___"));
    name.starts_with(['~', '.'])
        || name.ends_with('~')
        || EXTENSIONS.contains(&&*extension)
        || is_excels
        || is_derived
}

/// macOS saves through a folder, in which the files have their ordinary names.
pub(super) fn is_temporary_folder(tree: &Tree, folder: Option<ResourceId>) -> bool {
    let lineage = folder.into_iter().flat_map(|it| tree.viewer.state.lineage(it, tree.position()));
    let mut names = lineage.filter_map(|(id, _)| tree.own_name(id));
    names.any(|it| {
        it.contains(".sb-") || it == ".TemporaryItems" || it.starts_with("(A Document Being Saved")
    })
}

pub(super) fn is_temporary(tree: &Tree, file: ResourceId, of: &str) -> bool {
    tree.own_name(file).is_some_and(|it| is_temporary_name(it, of))
        || is_temporary_folder(tree, tree.viewer.state.resources[file].placement.latest().parent)
}

/// Whether the caller has lately made it, before `position`.
pub(super) fn is_fresh(tree: &Tree, file: ResourceId, position: Position) -> bool {
    let viewer = tree.viewer;
    let created = viewer.state.resources[file].created();
    viewer.state.audit.stamp(created).is_some_and(|stamp| {
        matches!(stamp.actor, Actor::User { user, .. } if user == viewer.caller.user)
            && viewer.at.time < stamp.time.plus_minutes(FRESH_MINUTES)
            && created < position
    })
}

/// Whether the file only served to save `heir`, which has all its bytes, or is about to get those with the digest
/// `coming`. Nothing is lost by purging it then, whereas in the trash each save would take its room again.
pub(super) fn is_leftover(
    tree: &Tree,
    file: ResourceId,
    heir: ResourceId,
    coming: Option<Digest>,
) -> bool {
    let (viewer, state) = (tree.viewer, tree.viewer.state);
    let checker = viewer.checker();
    let digests = |id: ResourceId| {
        let versions = state.resources[id].kept_versions().filter(|it| it.size > 0);
        Vec::from_iter(versions.map(|it| {
            checker.disclose_version(id, it.number, Roles::default(), viewer.trail)?.sha256()
        }))
    };
    file != heir
        && tree.own_name(heir).is_some_and(|name| is_temporary(tree, file, name))
        && is_fresh(tree, file, Position::NEVER)
        && state.keeper(file, viewer.at.time).is_none()
        && {
            let kept = [digests(heir), vec![coming]].concat();
            let own = digests(file);
            !own.is_empty() && own.iter().all(|it| it.is_some() && kept.contains(it))
        }
}
