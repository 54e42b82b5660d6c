//! The store: one writer that appends, and the published state that everyone else reads.
//!
//! A write passes through these modules in order:
//!
//! 1. [`Store::write`] boxes its closure (`change`) and puts it in the `queue`.
//! 2. The `writer` thread locks the log, and decides the closure with others as a `group`.
//! 3. It appends the group's events to the [`Log`], which syncs them.
//! 4. It acknowledges and publishes the new head (`shared`), and then replies.

mod audit_file;
mod change;
mod follower;
mod freshness;
mod group;
pub mod keys;
mod queue;
mod shared;
mod snapshots;
mod writer;

pub use change::WriteContext;
pub use queue::WriteError;
pub use snapshots::SnapshotKeeper;
pub use writer::Timekeeper;

use crate::DataDir;
use crate::acknowledged::{Acknowledged, AcknowledgedFile};
use crate::logs::{DAMAGED, Log};
use crate::merkle::checkpoint::CheckpointKey;
use crate::replay::Head;
use anyhow::{Context, Result};
use arc_swap::ArcSwap;
use change::{BoxedChange, BoxedResult, QueuedChange};
use freshness::Freshness;
use futures_util::FutureExt;
use parking_lot::Mutex;
use queue::WriteQueue;
use shared::Shared;
use shareledger_admission::Party;
use shareledger_events::{Event, Key, KeyId, Keyring, Position};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};
use tokio::sync::watch;
use writer::Writer;

pub struct Store {
    shared: Arc<Shared>,
    /// The writer, and on a shared log the follower.
    threads: Mutex<Vec<JoinHandle<()>>>,
    is_log_shared: bool,
    snapshots: SnapshotKeeper,
}

impl Store {
    /// Rebuilds the state from the newest usable snapshot and the events after it. With
    /// `after_loss`, the caller must account for keys that lost events had destroyed.
    pub fn open(
        log: Box<dyn Log>,
        directory: &DataDir,
        timekeeper: Box<dyn Timekeeper>,
        after_loss: bool,
    ) -> Result<Self> {
        let keys = keys::load(&*log)?;
        let snapshots = SnapshotKeeper::open(&directory.snapshots(), &*log, &keys)?;
        let (head, freshness) =
            rebuild_head(&*log, &keys, snapshots.newest(&*log, directory.path())?, after_loss)?;
        let is_log_shared = log.is_shared();
        let shared = Arc::new(Shared {
            log,
            keys,
            queue: WriteQueue::new(),
            subscribers: watch::Sender::new(head.state.position),
            unrecorded_loss_after: after_loss.then_some(head.state.position),
            head: ArcSwap::from_pointee(head),
            head_lock: Mutex::new(()),
            acknowledged: AcknowledgedFile::in_directory(directory.path()),
            freshness,
            is_closed: AtomicBool::new(false),
        });
        let mut writer = Writer::new(shared.clone(), timekeeper);
        if let Some(acknowledged) = Acknowledged::read(directory.path())
            && !after_loss
        {
            writer.detect_unpublished_commit(acknowledged.position)?;
            writer.commit_unrecorded_delay();
            shared.notify_subscribers();
        }
        let threads = Mutex::new(start_threads(writer, &shared)?);
        Ok(Self { shared, threads, is_log_shared, snapshots })
    }

    /// Runs `change` on the writer, after the party's earlier changes, and returns its result once
    /// its events are durable. If the change returns an error, its events are dropped.
    ///
    /// The change is queued when the future is first polled. Dropping the future after that does
    /// not take the change back.
    pub fn write<T: Send + 'static, E: Send + 'static>(
        &self,
        party: Party,
        change: impl FnOnce(WriteContext) -> Result<T, E> + Send + 'static,
    ) -> impl Future<Output = Result<Result<T, E>, WriteError>> + Send {
        // This is compiled for each command, so it only converts types and is no `async fn`.
        self.write_boxed(party, BoxedChange::new(change)).map(downcast_result::<T, E>)
    }

    async fn write_boxed(
        &self,
        party: Party,
        change: BoxedChange,
    ) -> Result<BoxedResult, WriteError> {
        let (queued, reply) = QueuedChange::new(change);
        self.shared.queue.push(party, queued)?;
        reply.await.map_err(|_| WriteError::Unconfirmed)
    }

    /// Records the head as acknowledged. A server calls this before it answers from what it has opened.
    pub fn acknowledge_head(&self) -> Result<()> {
        self.shared.acknowledge(&self.head())
    }

    /// For how long this node has been reading events that it knows to be in the log.
    #[inline]
    pub fn catching_up_for(&self) -> Duration {
        self.shared.freshness.catching_up_for()
    }

    /// Whether other nodes could have been writing, unseen by this one, for longer than `limit`.
    pub fn is_stale(&self, limit: Duration) -> bool {
        self.lag() > limit
    }

    /// How long ago this node last knew that it had the whole log.
    pub fn lag(&self) -> Duration {
        if self.is_log_shared { self.shared.freshness.since_confirmation() } else { Duration::ZERO }
    }

    pub fn queued_writes(&self) -> usize {
        self.shared.queue.len()
    }

    /// A failed commit does not stop the writer. If a bug has, only a restart helps.
    pub fn has_writer(&self) -> bool {
        !self.shared.queue.is_closed()
    }

    /// The published head, which has every durable event and no other.
    pub fn head(&self) -> Arc<Head> {
        self.shared.head.load_full()
    }

    pub fn position(&self) -> Position {
        self.shared.position()
    }

    /// The slot that signs logins and tickets.
    pub fn signing_slot(&self) -> KeyId {
        self.shared.head.load().state.server_keys.secret()
    }

    pub fn subscribe(&self) -> watch::Receiver<Position> {
        self.shared.subscribers.subscribe()
    }

    pub fn keys(&self) -> &Keyring {
        &self.shared.keys
    }

    pub fn log(&self) -> &dyn Log {
        &*self.shared.log
    }

    pub fn secret(&self, slot: KeyId) -> Result<Key> {
        keys::server_key(self.keys(), slot)
    }

    pub fn checkpoint_key(&self) -> Result<CheckpointKey> {
        let current = || {
            let own = &self.head().state.server_keys;
            CheckpointKey::new(self.secret(own.checkpoint_seed())?, &own.successions)
        };
        // A rotation may destroy the seed after the head is read and before the seed is.
        current().or_else(|_| current())
    }

    /// Reads an event's stored bytes from the log. Blocks.
    pub fn leaf(&self, position: Position) -> Result<Vec<u8>> {
        let mut leaf = None;
        self.log().scan(position..=position, &mut |entry| {
            leaf = Some(entry.leaf.to_vec());
            Ok(())
        })?;
        leaf.with_context(|| format!("the log has no event at position {position}"))
    }

    /// Reads an event from the log. Blocks.
    pub fn event(&self, position: Position) -> Result<Event> {
        Event::decode(&self.leaf(position)?)
            .with_context(|| format!("the event at position {position} is damaged"))
    }

    /// Writes a snapshot, unless fewer than `least_new_events` have come since the last. Blocks.
    pub fn snapshot(&self, least_new_events: u64) -> Result<bool> {
        self.snapshots.write(|| self.head(), least_new_events)
    }

    /// Destroys the keys that `head` has erased since `done`, and the snapshots that still hold
    /// what they sealed. Blocks.
    pub fn destroy_erased(&self, head: &Head, done: Position) -> Result<()> {
        let keys: Vec<KeyId> = head.state.keys.destroyed_after(done).collect();
        if !keys.is_empty() {
            self.log().destroy_keys(&keys)?;
            self.snapshots.remove_before(head.state.keys.last_erasure())?;
        }
        Ok(())
    }

    /// Finishes the queued commands and stops the writer. Blocks.
    pub fn close(&self) {
        let threads = std::mem::take(&mut *self.threads.lock());
        self.shared.is_closed.store(true, Ordering::Relaxed);
        self.shared.queue.close();
        let panics = threads.into_iter().filter_map(|thread| thread.join().err()).count();
        if panics > 0 {
            tracing::error!("a ledger thread had panicked");
        }
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        self.close();
    }
}

fn downcast_result<T: 'static, E: 'static>(
    written: Result<BoxedResult, WriteError>,
) -> Result<Result<T, E>, WriteError> {
    Ok(written?.downcast())
}

/// Replays the events after a snapshot, and checks the keys against the result.
fn rebuild_head(
    log: &dyn Log,
    keys: &Keyring,
    mut head: Head,
    after_loss: bool,
) -> Result<(Head, Freshness)> {
    let from_snapshot = head.state.position;
    head.check_newest_events(log).context(DAMAGED)?;
    head.catch_up(log, keys, log.head()?).context(DAMAGED)?;
    // Other nodes have gone on meanwhile, and may have erased a key that was just read.
    let freshness = Freshness::confirmed_at(Instant::now());
    head.catch_up(log, keys, log.head()?)?;
    if after_loss && head.state.position > Position(0) {
        keys::forget_destroyed(&head.state, keys);
    } else {
        keys::reconcile(&head.state, keys)?;
    }
    tracing::info!(position = %head.state.position, %from_snapshot, "ledger opened");
    Ok((head, freshness))
}

fn start_threads(writer: Writer, shared: &Arc<Shared>) -> Result<Vec<JoinHandle<()>>> {
    let named = |name: &str| std::thread::Builder::new().name(name.into());
    let mut threads = vec![named("writer").spawn(|| writer.run())?];
    if shared.log.is_shared() {
        let shared = shared.clone();
        threads.push(named("follower").spawn(move || follower::run(&shared))?);
    }
    Ok(threads)
}
