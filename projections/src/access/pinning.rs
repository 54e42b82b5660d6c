//! Decides which version of a file a link serves.
//!
//! An ordinary link serves the latest version. A pinned link keeps to the version that was the
//! latest when it was pinned.

use crate::{LinkVersion, Loan, Version};
use shareledger_events::{Level, Position, ResourceId};

impl Loan<'_> {
    pub fn version_served(&self, file: ResourceId) -> Option<&Version> {
        self.state.resources[file].version_at(self.version_position(file))
    }

    /// The link serves the version of the file that was the latest at this position.
    ///
    /// A file that was moved into a pinned link is pinned as of that move. The link never covered
    /// its versions from before, and those are for writers only.
    pub(crate) fn version_position(&self, file: ResourceId) -> Position {
        let state = self.state;
        let now = self.at.position;
        if !self.version.options().pinned {
            return now;
        }
        let Some(root) = self.root_above(file) else { return now };
        let pins_root = |version: &LinkVersion| {
            version.options().pinned && version.terms.resources.contains(&root)
        };
        let pinned_at = self.link.versions.unchanged_since(now, pins_root).unwrap_or(now);

        // Go back through the moves since then, looking for one that brought the file under the root.
        let mut position = now;
        loop {
            let below_root = state.lineage(file, position).take_while(|(id, _)| *id != root);
            let moves = below_root.filter_map(|(id, _)| {
                state.resources[id]
                    .placement
                    .unchanged_since(position, |placement| placement.parent)
            });
            let Some(moved_at) = moves.max().filter(|moved_at| *moved_at > pinned_at) else {
                return pinned_at;
            };
            position = moved_at.previous();
            if !state.is_within(file, root, position) {
                return moved_at;
            }
        }
    }

    /// Whether the link is pinned to an earlier version that its creator may not lend. They may lend
    /// it if they can write the file now, or could read it when the version was pinned.
    pub(super) fn pins_too_far_back(&self, file: ResourceId) -> bool {
        let state = self.state;
        let pinned_at = self.version_position(file);
        let number_at = |at| state.resources[file].version_at(at).map(|version| version.number);
        let could_read = |at| state.loan(self.id, at).creator.may_lend(Level::Read, file);
        number_at(pinned_at) != number_at(self.at.position)
            && !self.creator.may_lend(Level::Write, file)
            && !state.audit.moment_of(pinned_at).is_some_and(could_read)
    }
}
