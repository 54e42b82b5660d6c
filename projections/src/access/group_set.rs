//! The set in which a check collects the groups of its subject.

use shareledger_events::GroupId;
use smallvec::SmallVec;
use std::collections::HashSet;

/// Up to this many groups, searching a list is faster than hashing.
pub(super) const FEW: usize = 32;

#[derive(Default)]
pub(super) struct GroupSet {
    /// The groups in the order in which they were added.
    pub in_order: SmallVec<[GroupId; FEW]>,
    /// The same groups, once there are more than a few.
    many: Option<HashSet<GroupId>>,
}

impl GroupSet {
    #[inline]
    pub fn contains(&self, group: GroupId) -> bool {
        self.many
            .as_ref()
            .map_or_else(|| self.in_order.contains(&group), |many| many.contains(&group))
    }

    #[inline]
    pub fn add(&mut self, group: GroupId) {
        let is_new = match self.in_order.len() {
            ..FEW => !self.in_order.contains(&group),
            _ => self
                .many
                .get_or_insert_with(|| self.in_order.iter().copied().collect())
                .insert(group),
        };
        if is_new {
            self.in_order.push(group);
        }
    }
}
