//! Looks up the names of many checks, and reads what they will need, a step of each at a time. One
//! check's cache misses depend on each other, but those of different checks overlap. Nothing here
//! decides anything.

use crate::State;
use crate::access::rule::Checker;
use crate::sketch::Sketch;
use shareledger_events::{Position, ResourceId, Subject, TenantId, UserId};
use smallvec::SmallVec;
use std::hint::black_box;

/// So few checks are warmed at once that what they read stays in the nearest caches.
pub const WARMED_TOGETHER: usize = 32;

type Each<T> = SmallVec<[T; WARMED_TOGETHER]>;

impl State {
    /// What [`Self::newest_named`] gives for each user's id and resource's `TYPE:ID`.
    pub fn newest_named_together(
        &self,
        tenant: TenantId,
        questions: &[Option<(&str, &str)>],
        position: Position,
    ) -> Each<Option<(UserId, ResourceId)>> {
        let lookups = Each::from_iter(questions.iter().map(|question| {
            let (id, reference) = (*question)?;
            let users = self.user_names.candidates(self.hash_key, tenant, id);
            Some((users, self.resource_names.candidates(self.hash_key, tenant, reference)))
        }));
        let mut found = Each::from_iter(lookups.into_iter().map(|lookup| {
            let (mut users, mut resources) = lookup?;
            users.next().zip(resources.next())
        }));
        self.warm_lineages(Each::from_iter(found.iter().flatten().map(|(id, resource)| {
            let user = &self.users[*id];
            black_box((user.id.len(), self.resources[*resource].reference.len()));
            (user.ever_in.coarse().with(Subject::User(*id)), *resource)
        })));
        for (found, names) in found.iter_mut().zip(questions) {
            let is_right =
                |ids: &_| names.is_some_and(|it| self.bear_names(*ids, tenant, it, position));
            *found = found.filter(is_right);
        }
        found
    }

    fn warm_lineages(&self, mut climbing: Each<(Sketch, ResourceId)>) {
        while !climbing.is_empty() {
            // A wrongly guessed branch would throw away the reads that are under way. So each
            // round moves every check to the front, and counts only those that have further to go.
            let mut still_climbing = 0;
            for index in 0..climbing.len() {
                let (sketch, id) = climbing[index];
                let resource = &self.resources[id];
                if sketch.may_meet(resource.grantees) {
                    let last = resource.grants.few().and_then(<[_]>::last);
                    black_box(last.map(|(_, it)| it.latest().is_some()));
                }
                let parent = resource.placement.latest().parent;
                climbing[still_climbing] = (sketch, parent.unwrap_or(id));
                still_climbing += usize::from(parent.is_some());
            }
            climbing.truncate(still_climbing);
        }
    }
}

impl Checker<'_> {
    /// For each `TYPE:ID`, its newest bearer if that is the one at the checker's moment. For the
    /// others, ask [`State::resource_named`].
    pub fn newest_named_together(&self, references: &[String]) -> Each<Option<ResourceId>> {
        let state = self.state;
        let lookups = references.iter();
        let lookups = Each::from_iter(
            lookups.map(|it| state.resource_names.candidates(state.hash_key, self.tenant, it)),
        );
        let mut found = Each::from_iter(lookups.into_iter().map(|mut it| it.next()));
        state.warm_lineages(Each::from_iter(found.iter().flatten().map(|id| {
            black_box(state.resources[*id].reference.len());
            (self.sketch, *id)
        })));
        for (found, reference) in found.iter_mut().zip(references) {
            *found = found.filter(|id| {
                let resource = &state.resources[*id];
                resource.life.covers(self.at.position) && resource.is_called(self.tenant, reference)
            });
        }
        found
    }
}
