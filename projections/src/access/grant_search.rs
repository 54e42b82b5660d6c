//! Finds a subject's grant on one resource, going through whichever list is the shortest.

use super::memberships::MOST_GROUPS_SEARCHED;
use crate::containers::Facts;
use crate::{Checker, Grant, Moment};
use shareledger_events::{GroupId, Level, Position, Subject};

impl Checker<'_> {
    /// Offers `accepts` each of a resource's grants that gives the subject `level`, with its grantee
    /// and the position that set it. Returns the grantee of the first that is accepted.
    #[inline]
    pub(super) fn find_grant(
        &self,
        grants: &Facts<Subject, Grant>,
        level: Level,
        mut accepts: impl FnMut(Subject, Position, &Grant) -> bool,
    ) -> Option<Subject> {
        let Moment { position, time } = self.at;
        let mut applies = |grantee, entry: Option<(Position, &Option<Grant>)>| match entry {
            Some((set_at, Some(grant))) => {
                grant.gives(level, time)
                    && self.has_identity(grantee)
                    && accepts(grantee, set_at, grant)
            }
            _ => false,
        };
        let group_grants = || grants.timelines_from(Subject::Group(GroupId::MIN));
        let has_few_group_grants = || group_grants().nth(MOST_GROUPS_SEARCHED).is_none();
        match grants.few() {
            // The resource has few grants, so each of them is tried.
            Some(few) => few
                .iter()
                .find(|(grantee, timeline)| applies(*grantee, timeline.entry(position)))
                .map(|(grantee, _)| *grantee),
            // Trying the few granted groups is cheaper than listing all the subject's groups.
            None if self.listing_groups_is_costly() && has_few_group_grants() => {
                let own =
                    self.subject.and_then(|subject| Some((subject, grants.timeline(subject)?)));
                own.into_iter()
                    .chain(group_grants())
                    .find(|(grantee, timeline)| applies(*grantee, timeline.entry(position)))
                    .map(|(grantee, _)| grantee)
            }
            // The resource has many grants, so the subject and each of its groups is looked up.
            None => self.identities().find(|identity| {
                let entry =
                    grants.timeline(*identity).and_then(|timeline| timeline.entry(position));
                applies(*identity, entry)
            }),
        }
    }
}
