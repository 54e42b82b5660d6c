//! Decides what a link must hold back because no reviewer has approved it.

use crate::Loan;
use shareledger_events::{Approval, Position, ResourceId};

impl Loan<'_> {
    /// Whether the resource needs an approval that it has not had.
    ///
    /// It needs one if it or an ancestor is marked sensitive, or if the policy held the whole link.
    /// An approval covers only what its reviewer saw: those marks, and the resource as it was then.
    pub fn awaits_review(&self, resource: ResourceId) -> bool {
        let lineage = self.state.lineage(resource, self.at.position);
        let mut marked =
            lineage.filter(|(_, placement)| placement.sensitive).map(|(id, _)| id).peekable();
        if marked.peek().is_none() && !self.version.held_by_policy {
            return false;
        }
        let Some(approved_at) = self.version.approved_at else { return true };
        if !marked.all(|id| self.mark_was_seen(id, approved_at)) {
            return true;
        }
        // Under the earlier rule, by which its moments are still judged, the marks were enough.
        self.state.approvals_are_narrow(self.at) && !self.resource_was_seen(resource, approved_at)
    }

    /// Whether an approval would add to what the link serves of the resource and all below it.
    pub fn awaits_review_below(&self, top: ResourceId) -> bool {
        self.state.subtree(top).any(|(resource, _)| self.awaits_review(resource))
    }

    /// What an approval would add to what the link serves, each folder before what it holds.
    pub fn awaiting_review(&self) -> impl Iterator<Item = ResourceId> {
        let roots = self.version.terms.resources.iter().filter(|root| self.state.exists(**root));
        // A link that only takes files serves nothing of what is in its folder.
        let most = if self.version.options().upload_only { 1 } else { usize::MAX };
        let covered = roots.flat_map(move |root| self.state.subtree(*root).take(most));
        covered.map(|(id, _)| id).filter(|id| self.awaits_review(*id) && !self.is_stopped_at(*id))
    }

    /// Whether a reviewer has something to decide. A link that has been deleted or rejected, or has
    /// expired, withholds everything whatever they do.
    pub fn needs_approval(&self) -> bool {
        self.can_be_reviewed()
            && (self.version.approval == Approval::Pending
                || self.awaiting_review().next().is_some())
    }

    pub fn can_be_reviewed(&self) -> bool {
        let has_expired = self.version.terms.expires_at.is_some_and(|end| end <= self.at.time);
        !self.version.deleted && self.version.approval != Approval::Rejected && !has_expired
    }

    /// Whether `marked` was already sensitive at the approval, and was above or below a root.
    fn mark_was_seen(&self, marked: ResourceId, approved_at: Position) -> bool {
        let placement = self.state.resources[marked].placement.at(approved_at);
        placement.is_some_and(|placement| placement.sensitive)
            && self.version.terms.resources.iter().any(|root| {
                self.state.is_within(*root, marked, approved_at)
                    || self.state.is_within(marked, *root, approved_at)
            })
    }

    /// Whether the link covered the resource at the approval, with the content that it serves now.
    fn resource_was_seen(&self, resource: ResourceId, approved_at: Position) -> bool {
        let roots = &self.version.terms.resources;
        roots.iter().any(|root| self.state.is_within(resource, *root, approved_at))
            && self.state.resources[resource].existed_at(approved_at)
            && self.version_was_seen(resource, approved_at)
            && self.state.blocks.last_write(resource, self.at.position) <= Some(approved_at)
    }

    /// A reviewer sees a file's latest version, whichever one the link is pinned to. A pinned version
    /// was therefore seen if it was the latest at any approval since it was pinned.
    fn version_was_seen(&self, file: ResourceId, last_approval: Position) -> bool {
        let Some(served) = self.version_served(file) else { return true };
        let was_latest = |at| {
            let latest = self.state.resources[file].version_at(at);
            latest.is_some_and(|latest| latest.number == served.number)
        };
        if !self.version.options().pinned {
            return was_latest(last_approval);
        }
        let pinned_at = self.version_position(file);
        let link_versions = self.link.versions.back_from(self.at.position);
        link_versions
            .take_while(|(since, _)| *since >= pinned_at)
            .filter_map(|(_, version)| version.approved_at)
            .any(|approved_at| approved_at >= pinned_at && was_latest(approved_at))
    }
}
