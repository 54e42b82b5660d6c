//! The writer thread: decide a group of changes, append their events with one sync, publish.

use super::Shared;
use super::replay::Head;
use crate::logs::Commit;
use crate::merkle::Tree;
use anyhow::Result;
use rand::SeedableRng;
use rand::rngs::StdRng;
use shareledger_events::Keyring;
use shareledger_projections::Pending;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::sync::{mpsc, oneshot};

const MOST_CHANGES_IN_GROUP: usize = 512;
const MOST_EVENTS_IN_GROUP: usize = 4096;
/// Between tries to find out whether a commit has landed. It doubles, since a try may reopen the log.
const DOUBT_PAUSES: [Duration; 2] = [Duration::from_millis(100), Duration::from_secs(10)];
const INBOX_POLL: Duration = Duration::from_millis(5);

/// Sends a change's outcome. Dropping it tells the caller that nothing was confirmed.
type Answer = Box<dyn FnOnce() + Send>;

/// What a change adds its events to. Its state includes the changes queued before it.
pub struct WriterTurn<'a> {
    pub pending: &'a mut Pending,
    pub keys: &'a Keyring,
    pub random: &'a mut StdRng,
    /// Whether some node has announced that it is drafting a bulk command.
    pub knows_of_draft: bool,
    /// The tree of the log and of the group's first events, if a draft has brought it.
    pub(super) tree: &'a mut Option<Tree>,
}

pub struct Change {
    decide: Box<dyn FnOnce(WriterTurn) -> Decided + Send>,
}

struct Decided {
    accepted: bool,
    answer: Answer,
}

pub enum Message {
    Change(Change),
    Stop,
}

impl Message {
    pub fn change<T: Send + 'static, E: Send + 'static>(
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
        (Self::Change(Change { decide }), receiver)
    }
}

pub struct Writer {
    shared: Arc<Shared>,
    random: StdRng,
    stopping: bool,
    /// Whether the log may hold a commit that failed and is not published.
    is_in_doubt: bool,
    tree: Option<Tree>,
}

impl Writer {
    pub fn new(shared: Arc<Shared>) -> Self {
        Self {
            shared,
            random: StdRng::from_os_rng(),
            stopping: false,
            is_in_doubt: false,
            tree: None,
        }
    }

    pub fn run(mut self, mut inbox: mpsc::Receiver<Message>) {
        while !self.stopping {
            self.resolve_doubt_while_idle(&inbox);
            let Some(Message::Change(first)) = inbox.blocking_recv() else { return };
            if let Err(error) = self.commit_group(first, &mut inbox) {
                metrics::counter!("shareledger_failed_commits_total").increment(1);
                tracing::error!("a group of writes failed: {error:#}");
            }
        }
    }

    /// Its events keep their times. If they showed only with the next write, history would
    /// contradict every check that was answered until then.
    fn resolve_doubt(&mut self) {
        // On a shared log the follower does this.
        self.is_in_doubt = !self.shared.log.is_shared()
            && self
                .shared
                .log
                .lock()
                .and_then(|appender| {
                    let _advancing = self.shared.advancing.lock();
                    self.shared.advance_to(appender.head())
                })
                .is_err();
    }

    fn resolve_doubt_while_idle(&mut self, inbox: &mpsc::Receiver<Message>) {
        let ([mut pause, longest], mut tried) = (DOUBT_PAUSES, Instant::now());
        while self.is_in_doubt && inbox.is_empty() && !inbox.is_closed() {
            std::thread::sleep(INBOX_POLL);
            if tried.elapsed() >= pause {
                self.resolve_doubt();
                (pause, tried) = (longest.min(pause * 2), Instant::now());
            }
        }
    }

    fn commit_group(&mut self, first: Change, inbox: &mut mpsc::Receiver<Message>) -> Result<()> {
        let shared = self.shared.clone();
        let appender = shared.log.lock()?;
        let advancing = shared.advancing.lock();
        // Another node may have written, or a commit whose outcome was unknown may have landed.
        let base = shared.advance_to(appender.head())?;

        self.is_in_doubt = false;
        let first_key = shared.keys.end();
        let mut pending = Pending::on(base.state.clone());
        self.tree = None;
        let mut answers = Vec::new();
        let mut next = Some(first);
        while let Some(change) = next.take() {
            answers.extend(self.decide(change, &mut pending, &base, appender.knows_of_draft()));
            if answers.len() < MOST_CHANGES_IN_GROUP && pending.event_count() < MOST_EVENTS_IN_GROUP
            {
                match inbox.try_recv() {
                    Ok(Message::Change(change)) => next = Some(change),
                    Ok(Message::Stop) => self.stopping = true,
                    Err(_) => {}
                }
            }
        }

        let (state, leaves) = pending.into_parts();
        if leaves.is_empty() {
            shared.keys.truncate(first_key);
            appender.confirm()?;
        } else {
            let mut tree = self.tree.take().unwrap_or_else(|| base.tree.clone());
            let hashed = (tree.size() - base.tree.size()) as usize;
            leaves[hashed..].iter().for_each(|leaf| tree.push(leaf));
            let keys = &shared.keys.slots(first_key, shared.keys.end());
            let first = base.state.position.next();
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
            shared.publish(Head { state, tree });
        }
        // Refusals wait too: they may rest on events of this group.
        answers.into_iter().for_each(|answer| answer());
        Ok(())
    }

    fn decide(
        &mut self,
        change: Change,
        pending: &mut Pending,
        base: &Head,
        knows_of_draft: bool,
    ) -> Option<Answer> {
        let keys = &self.shared.keys;
        let kept = pending.event_count();
        let turn = WriterTurn {
            pending,
            keys,
            random: &mut self.random,
            knows_of_draft,
            tree: &mut self.tree,
        };
        let decided = catch_unwind(AssertUnwindSafe(|| (change.decide)(turn))).ok();
        let spoiled =
            decided.as_ref().is_none_or(|it| !it.accepted && pending.event_count() > kept);
        if spoiled {
            pending.roll_back(&base.state, kept, keys);
        }
        decided.map(|decided| decided.answer)
    }
}
