//! The writer thread: decide a group of changes, append their events with one sync, publish.

use super::Shared;
use super::inbox::Next;
use super::replay::Head;
use crate::acknowledged::{Acknowledged, SYNC_PAUSE};
use crate::logs::Commit;
use anyhow::{Context, Result};
use rand::SeedableRng;
use rand::rngs::StdRng;
use shareledger_admission::Party;
use shareledger_events::{CommitDelayed, Keyring, Position, Time};
use shareledger_projections::Pending;
use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::sync::oneshot;

const MOST_CHANGES_IN_GROUP: usize = 512;
const MOST_EVENTS_IN_GROUP: usize = 4096;
/// A group takes no more changes after this long, since all its answers wait for its last.
const LONGEST_GROUP: Duration = Duration::from_millis(20);
/// For so long after a change that took a whole group's time, its party counts as slow.
const SLOW_FOR: Duration = Duration::from_secs(60);
/// A commit that is published later than this after its first event's time gets a record of that.
const MOST_UNRECORDED_DELAY_MS: i64 = 75;
/// A commit of so many events is always slow. See [`Writer::find_unseen_commit`].
const LARGE_COMMIT_EVENTS: u64 = 20_000;
/// Between tries to find out whether a commit has landed. It doubles, since a try may reopen the log.
const DOUBT_PAUSES: [Duration; 2] = [Duration::from_millis(100), Duration::from_secs(10)];

/// Sends a change's outcome. Dropping it tells the caller that nothing was confirmed.
type Answer = Box<dyn FnOnce() + Send>;

/// What a change adds its events to. Its state includes the changes queued before it.
pub struct WriterTurn<'a> {
    pub pending: &'a mut Pending,
    pub keys: &'a Keyring,
    pub random: &'a mut StdRng,
}

/// What the writer needs of the layer that knows the clock and how events are made.
pub trait Timekeeper: Send {
    fn now(&self) -> Time;

    fn record_delay(&self, turn: WriterTurn, delay: CommitDelayed);
}

pub struct Change {
    decide: Box<dyn FnOnce(WriterTurn) -> Decided + Send>,
}

struct Decided {
    accepted: bool,
    answer: Answer,
}

impl Change {
    pub fn new<T: Send + 'static, E: Send + 'static>(
        change: impl FnOnce(WriterTurn) -> Result<T, E> + Send + 'static,
    ) -> (Self, oneshot::Receiver<Result<T, E>>) {
        let (sender, receiver) = oneshot::channel();
        let decide = Box::new(move |turn: WriterTurn| {
            let outcome = change(turn);
            Decided {
                accepted: outcome.is_ok(),
                answer: Box::new(move || drop(sender.send(outcome))),
            }
        });
        (Self { decide }, receiver)
    }
}

pub struct Writer {
    shared: Arc<Shared>,
    timekeeper: Box<dyn Timekeeper>,
    random: StdRng,
    /// While the log may hold a commit that failed and is not published: the pause before the next look.
    doubt: Option<Duration>,
    /// A slow commit whose delay is not in the log yet.
    unrecorded_delay: Option<CommitDelayed>,
    /// Each slow party, with when it was last slow.
    slow: HashMap<Party, Instant>,
}

impl Writer {
    pub fn new(shared: Arc<Shared>, timekeeper: Box<dyn Timekeeper>) -> Self {
        Self {
            shared,
            timekeeper,
            random: StdRng::from_os_rng(),
            doubt: None,
            unrecorded_delay: None,
            slow: HashMap::new(),
        }
    }

    /// A kill can come between a large commit's sync and its publishing. Checks were then answered
    /// without it until the kill, so it takes effect only now. Of a large commit `seen` can tell
    /// this, since it is synced before one is published.
    pub fn find_unseen_commit(&mut self, seen: Position) -> Result<()> {
        let last = self.shared.head.load().state.position;
        if self.shared.log.is_shared() || last.0 < seen.0 + LARGE_COMMIT_EVENTS {
            return Ok(());
        }
        let mut first = seen.next();
        self.shared.log.scan(first..=last.previous(), &mut |entry| {
            first = entry.root.map_or(first, |_| entry.position.next());
            Ok(())
        })?;
        if last.next().0 - first.0 >= LARGE_COMMIT_EVENTS {
            self.note_if_delayed(first, last);
        }
        Ok(())
    }

    pub fn run(mut self) {
        let shared = self.shared.clone();
        loop {
            let longest = self.doubt.or(shared.acknowledged.is_unsynced().then_some(SYNC_PAUSE));
            match shared.inbox.wait(longest) {
                Next::Change(party, change) => self.serve_group(party, change),
                Next::Nothing if self.doubt.is_some() => self.resolve_doubt(),
                Next::Nothing => {}
                Next::End => return shared.acknowledged.sync_after(Duration::ZERO),
            }
            shared.acknowledged.sync_after(SYNC_PAUSE);
        }
    }

    fn serve_group(&mut self, party: Party, first: Change) {
        let answers = self.commit(Some((party, first)));
        if answers.is_ok() {
            self.record_delay();
        }
        self.shared.announce();
        match answers {
            // Refusals wait too: they may rest on events of this group.
            Ok(answers) => answers.into_iter().for_each(|answer| answer()),
            Err(error) => {
                metrics::counter!("shareledger_failed_commits_total").increment(1);
                tracing::error!("a group of writes failed: {error:#}");
            }
        }
    }

    /// It comes before the answers, so that whoever then asks about the past is told the truth.
    pub fn record_delay(&mut self) {
        if self.unrecorded_delay.is_some()
            && let Err(error) = self.commit(None)
        {
            tracing::warn!("a slow commit's delay is left to the next commit: {error:#}");
        }
    }

    fn note_if_delayed(&mut self, first: Position, last: Position) {
        let shown_at = self.timekeeper.now();
        let decided_at = self.shared.head.load().state.audit.time_of(first);
        if decided_at.is_some_and(|it| shown_at.0 - it.0 > MOST_UNRECORDED_DELAY_MS) {
            self.unrecorded_delay = Some(CommitDelayed { first, last, shown_at });
        }
    }

    /// Finds out whether the commit that failed has landed. Until that is known, checks are
    /// answered without it. On a shared log the follower does this.
    fn resolve_doubt(&mut self) {
        let shared = self.shared.clone();
        if shared.log.is_shared() {
            return;
        }
        let landed = shared.log.lock().and_then(|appender| {
            let _advancing = shared.advancing.lock();
            self.catch_up(appender.head())
        });
        let [shortest, longest] = DOUBT_PAUSES;
        let pause = self.doubt.map_or(shortest, |pause| longest.min(pause * 2));
        self.doubt = landed.is_err().then_some(pause);
    }

    /// Another node may have written, or a commit whose outcome was unknown may have landed.
    fn catch_up(&mut self, end: Position) -> Result<Arc<Head>> {
        let known = self.shared.head.load().state.position;
        self.shared.require_same_log()?;
        let head = self.shared.advance_to(end)?;
        if end > known && !self.shared.log.is_shared() {
            self.note_if_delayed(known.next(), end);
        }
        Ok(head)
    }

    /// Returns the answers, which may be given.
    fn commit(&mut self, first: Option<(Party, Change)>) -> Result<Vec<Answer>> {
        let shared = self.shared.clone();
        let appender = shared.log.lock()?;
        let advancing = shared.advancing.lock();
        let base = self.catch_up(appender.head())?;
        self.doubt = None;

        let first_key = shared.keys.end();
        let mut pending = Pending::on(base.state.clone());
        if let Some(delay) = self.unrecorded_delay.clone() {
            let turn =
                WriterTurn { pending: &mut pending, keys: &shared.keys, random: &mut self.random };
            self.timekeeper.record_delay(turn, delay);
        }
        let delay_events = pending.event_count();
        let answers = self.decide_group(first, &mut pending, &base);

        let (state, leaves) = pending.into_parts();
        if leaves.is_empty() {
            shared.keys.truncate(first_key);
            appender.confirm()?;
            // The answer to a repeated request acknowledges the commit that first had it.
            return shared.acknowledge(&base).map(|()| answers);
        }
        let mut tree = base.tree.clone();
        leaves.iter().for_each(|leaf| tree.push(leaf));
        let keys = &shared.keys.slots(first_key, shared.keys.end());
        let (first, last) = (base.state.position.next(), state.position);
        let commit = Commit { first, leaves: &leaves, root: tree.root(), keys, first_key };
        let began = Instant::now();
        if let Err(error) = appender.append(&commit) {
            shared.keys.truncate(first_key);
            drop(advancing);
            self.resolve_doubt();
            return Err(error);
        }
        metrics::histogram!("shareledger_commit_sync_seconds").record(began.elapsed());
        metrics::histogram!("shareledger_commit_events").record(leaves.len() as f64);
        metrics::counter!("shareledger_commits_total").increment(1);

        let head = Head { state, tree };
        let acknowledged = shared.acknowledge(&head);
        if leaves.len() as u64 >= LARGE_COMMIT_EVENTS {
            shared.acknowledged.sync_after(Duration::ZERO);
        }
        shared.publish(head);
        self.unrecorded_delay = None;
        if leaves.len() > delay_events {
            self.note_if_delayed(first, last);
        }
        acknowledged.map(|()| answers)
    }

    /// A slow party's change never follows another's in a group. The other would wait for it too,
    /// after having waited for that party's last one.
    fn decide_group(
        &mut self,
        mut next: Option<(Party, Change)>,
        pending: &mut Pending,
        base: &Head,
    ) -> Vec<Answer> {
        let began = Instant::now();
        let mut only_party = next.as_ref().map(|(party, _)| *party);
        let mut answers = Vec::new();
        let mut last_ended = began;
        while let Some((party, change)) = next.take() {
            answers.extend(self.decide(change, pending, base));
            only_party = only_party.filter(|only| *only == party);
            let now = Instant::now();
            if now - std::mem::replace(&mut last_ended, now) >= LONGEST_GROUP {
                self.slow.retain(|_, since| now - *since < SLOW_FOR);
                self.slow.insert(party, now);
            }
            let is_slow =
                |party| self.slow.get(&party).is_some_and(|since| now - *since < SLOW_FOR);
            if answers.len() < MOST_CHANGES_IN_GROUP
                && pending.event_count() < MOST_EVENTS_IN_GROUP
                && now - began < LONGEST_GROUP
            {
                next = self.shared.inbox.pop_if(|next| only_party == Some(next) || !is_slow(next));
            }
        }
        answers
    }

    fn decide(&mut self, change: Change, pending: &mut Pending, base: &Head) -> Option<Answer> {
        let keys = &self.shared.keys;
        let (kept_events, kept_keys) = (pending.event_count(), keys.end());
        let turn = WriterTurn { pending, keys, random: &mut self.random };
        let decided = catch_unwind(AssertUnwindSafe(|| (change.decide)(turn))).ok();
        let spoiled =
            decided.as_ref().is_none_or(|it| !it.accepted && pending.event_count() > kept_events);
        if spoiled {
            pending.roll_back(&base.state, kept_events, keys);
            keys.truncate(kept_keys);
        }
        decided.map(|decided| decided.answer)
    }
}

/// If a bug ends the thread, nobody is left waiting for it.
impl Drop for Writer {
    fn drop(&mut self) {
        self.shared.inbox.close();
        while self.shared.inbox.pop_if(|_| true).is_some() {}
    }
}

impl Shared {
    pub(super) fn acknowledge(&self, head: &Head) -> Result<()> {
        if self.unrecorded_loss_after.is_some_and(|end| head.state.last_loss <= end) {
            return Ok(());
        }
        let written = self.acknowledged.write(Acknowledged::of(head));
        written.context("cannot record the last acknowledged position")
    }
}
