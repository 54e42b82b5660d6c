//! Tells whether a checker's subject is in a group.
//!
//! Most subjects are in few groups, so a check lists them all. For a user who is in many, it
//! instead searches down from the one group that it asks about.

use super::group_set::{FEW, GroupSet};
use crate::{Checker, State};
use shareledger_events::{GroupId, Position, Subject};
use smallvec::SmallVec;

/// A search downwards gives up after this many groups, and the subject's own are listed instead.
pub(super) const MOST_GROUPS_SEARCHED: usize = 64;

impl State {
    /// The groups that were ever directly in `group`.
    pub(super) fn ever_subgroups(&self, group: GroupId) -> impl Iterator<Item = GroupId> {
        self.reach.members.of_from(group, Subject::Group(GroupId::MIN)).filter_map(|member| {
            if let Subject::Group(inner) = member { Some(inner) } else { None }
        })
    }

    fn is_directly_in(&self, member: Subject, group: GroupId, position: Position) -> bool {
        self.memberships(member).get(group, position).is_some()
    }
}

impl Checker<'_> {
    #[inline]
    pub(super) fn is_in(&self, group: GroupId) -> bool {
        if self.listing_groups_is_costly()
            && let Some(is_member) = self.search_below(group)
        {
            return is_member;
        }
        self.groups().contains(group)
    }

    /// Whether the subject is a user in many groups, which have not been listed yet.
    #[inline]
    pub(super) fn listing_groups_is_costly(&self) -> bool {
        self.groups.get().is_none()
            && self.user().is_some_and(|user| self.state.users[user].groups.few().is_none())
    }

    /// Whether the subject is in `top` or a group below it. Returns `None` if there are too many
    /// of those to search.
    #[cold]
    fn search_below(&self, top: GroupId) -> Option<bool> {
        let state = self.state;
        let position = self.at.position;
        let subject = self.subject?;
        let mut waiting = SmallVec::<[GroupId; FEW]>::from_iter([top]);
        let mut searches_left = MOST_GROUPS_SEARCHED;
        while let Some(group) = waiting.pop() {
            if group == state.tenants[self.tenant].everyone
                || state.is_directly_in(subject, group, position)
            {
                return Some(true);
            }
            for inner in state.ever_subgroups(group) {
                searches_left = searches_left.checked_sub(1)?;
                if state.is_directly_in(Subject::Group(inner), group, position) {
                    waiting.push(inner);
                }
            }
        }
        Some(false)
    }

    /// Every group that the subject is in, directly or through other groups.
    pub(super) fn groups(&self) -> &GroupSet {
        self.groups.get_or_init(|| {
            let mut found = GroupSet::default();
            let Some(subject) = self.subject else { return found };
            let add_groups_of = |member, found: &mut GroupSet| {
                self.state.memberships(member).each_key(self.at.position, |group| found.add(group))
            };
            found.add(self.state.tenants[self.tenant].everyone);
            match subject {
                Subject::Group(group) => found.add(group),
                Subject::User(_) => add_groups_of(subject, &mut found),
            }
            let mut next = 0;
            while let Some(&group) = found.in_order.get(next) {
                add_groups_of(Subject::Group(group), &mut found);
                next += 1;
            }
            found
        })
    }
}
