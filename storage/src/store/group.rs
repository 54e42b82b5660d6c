//! Takes changes from the queue and decides them one after the other, as a group that will share
//! one sync.

use super::change::{QueuedChange, Reply, WriteContext};
use super::shared::Shared;
use rand::SeedableRng;
use rand::rngs::StdRng;
use shareledger_admission::Party;
use shareledger_projections::{Pending, State};
use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

const MOST_CHANGES_IN_GROUP: usize = 512;
const MOST_EVENTS_IN_GROUP: usize = 4096;
/// A group takes no more changes after this long, since all its replies wait for its last change.
const LONGEST_GROUP: Duration = Duration::from_millis(20);
/// A party counts as slow for this long after one of its changes took a whole group's time.
const SLOW_FOR: Duration = Duration::from_secs(60);

pub struct GroupDecider {
    shared: Arc<Shared>,
    random: StdRng,
    slow_parties: SlowParties,
}

impl GroupDecider {
    pub fn new(shared: Arc<Shared>) -> Self {
        Self { shared, random: StdRng::from_os_rng(), slow_parties: SlowParties::default() }
    }

    pub fn context<'a>(&'a mut self, pending: &'a mut Pending) -> WriteContext<'a> {
        WriteContext { pending, keys: &self.shared.keys, random: &mut self.random }
    }

    /// Decides `first`, and then queued changes until the group is full. Their events are added to
    /// `pending`, which began as `base`.
    pub fn decide_group(
        &mut self,
        first: Option<(Party, QueuedChange)>,
        pending: &mut Pending,
        base: &State,
    ) -> Vec<Reply> {
        let group_began = Instant::now();
        let mut change_began = group_began;
        let mut only_party = first.as_ref().map(|(party, _)| *party);
        let mut replies = Vec::new();
        let mut next = first;
        while let Some((party, change)) = next.take() {
            replies.extend(self.decide(change, pending, base));
            only_party = only_party.filter(|only| *only == party);

            let now = Instant::now();
            if now - change_began >= LONGEST_GROUP {
                self.slow_parties.insert(party, now);
            }
            change_began = now;

            let has_room = replies.len() < MOST_CHANGES_IN_GROUP
                && pending.event_count() < MOST_EVENTS_IN_GROUP
                && now - group_began < LONGEST_GROUP;
            if has_room {
                next = self.take_next(only_party, now);
            }
        }
        replies
    }

    /// A slow party joins only a group that has no other party in it. The others have already
    /// waited for its last change, and would otherwise wait for this one too.
    fn take_next(&self, only_party: Option<Party>, now: Instant) -> Option<(Party, QueuedChange)> {
        let may_join = |party| only_party == Some(party) || !self.slow_parties.contains(party, now);
        self.shared.queue.pop_if(may_join)
    }

    /// Decides one change. If it panics, or refuses after it has emitted events, what it has added
    /// is rolled back.
    fn decide(
        &mut self,
        change: QueuedChange,
        pending: &mut Pending,
        base: &State,
    ) -> Option<Reply> {
        let events_before = pending.event_count();
        let keys_before = self.shared.keys.end();
        let reply = change.decide(self.context(pending));
        let must_roll_back = match &reply {
            Some(reply) => reply.is_refusal() && pending.event_count() > events_before,
            None => true,
        };
        if must_roll_back {
            pending.roll_back(base, events_before, &self.shared.keys);
            self.shared.keys.truncate(keys_before);
        }
        reply
    }
}

/// Each slow party, with the time when it was last slow.
#[derive(Default)]
struct SlowParties(HashMap<Party, Instant>);

impl SlowParties {
    fn insert(&mut self, party: Party, now: Instant) {
        self.0.retain(|_, since| now - *since < SLOW_FOR);
        self.0.insert(party, now);
    }

    fn contains(&self, party: Party, now: Instant) -> bool {
        self.0.get(&party).is_some_and(|since| now - *since < SLOW_FOR)
    }
}
