//! The store: one writer that appends, and the published state that everyone else reads.

mod follower;
mod inbox;
pub mod keys;
mod replay;
mod snapshots;
mod writer;

pub use replay::Head;
pub use snapshots::SnapshotKeeper;
pub use writer::{Timekeeper, WriterTurn};

use crate::DataDir;
use crate::acknowledged::{Acknowledged, AcknowledgedFile};
use crate::logs::{DAMAGED, Log};
use crate::merkle::checkpoint::CheckpointKey;
use anyhow::{Context, Result};
use arc_swap::ArcSwap;
use inbox::Inbox;
use parking_lot::Mutex;
use shareledger_admission::{Busy, Party};
use shareledger_events::{Event, Key, KeyId, Keyring, Position};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};
use tokio::sync::watch;
use writer::{Change, Writer};

/// Why a change got no answer of its own.
#[derive(Debug, thiserror::Error)]
pub enum WriteError {
    #[error(transparent)]
    Busy(#[from] Busy),
    #[error("the ledger is closed")]
    Closed,
    #[error("the write could not be confirmed")]
    Unconfirmed,
}

pub struct Store {
    shared: Arc<Shared>,
    /// The writer, and on a shared log the follower.
    threads: Mutex<Vec<JoinHandle<()>>>,
    is_shared: bool,
    snapshots: SnapshotKeeper,
}

struct Shared {
    log: Box<dyn Log>,
    keys: Keyring,
    inbox: Inbox,
    head: ArcSwap<Head>,
    acknowledged: AcknowledgedFile,
    /// Where the log ended, if it was opened with a loss. Until an event records that, the file of
    /// the last acknowledged position is its only witness, and is left as it is.
    unrecorded_loss_after: Option<Position>,
    published: watch::Sender<Position>,
    /// Held by whichever of the writer and the follower is making the next head.
    advancing: Mutex<()>,
    opened: Instant,
    /// After `opened`: when this node last knew that it had the whole log.
    confirmed_ms: AtomicU64,
    /// After `opened`: when it began to read the events that it is behind by.
    behind_since_ms: AtomicU64,
    closed: AtomicBool,
}

impl Store {
    /// Rebuilds the state from the newest usable snapshot and the events after it. `after_loss`
    /// leaves it to the caller to account for keys that lost events had destroyed.
    pub fn open(
        log: Box<dyn Log>,
        directory: &DataDir,
        timekeeper: Box<dyn Timekeeper>,
        after_loss: bool,
    ) -> Result<Self> {
        let keys = keys::load(&*log)?;
        let snapshots = SnapshotKeeper::open(&directory.snapshots(), &*log, &keys)?;
        let mut head = snapshots.newest(&*log)?.unwrap_or_default();
        let from_snapshot = head.state.position;
        head.check_newest_events(&*log).context(DAMAGED)?;
        head.catch_up(&*log, &keys, log.head()?).context(DAMAGED)?;
        // Other nodes have gone on meanwhile, and may have erased a key that was just read.
        let opened = Instant::now();
        head.catch_up(&*log, &keys, log.head()?)?;
        match after_loss && head.state.position > Position(0) {
            true => keys::forget_destroyed(&head.state, &keys),
            false => keys::reconcile(&head.state, &keys)?,
        }
        tracing::info!(position = %head.state.position, %from_snapshot, "ledger opened");

        let is_shared = log.is_shared();
        let shared = Arc::new(Shared {
            log,
            keys,
            inbox: Inbox::new(),
            published: watch::Sender::new(head.state.position),
            unrecorded_loss_after: after_loss.then_some(head.state.position),
            head: ArcSwap::from_pointee(head),
            acknowledged: AcknowledgedFile::in_directory(directory.path()),
            advancing: Mutex::new(()),
            opened,
            confirmed_ms: AtomicU64::new(0),
            behind_since_ms: AtomicU64::new(follower::NOT_BEHIND),
            closed: AtomicBool::new(false),
        });
        let mut writer = Writer::new(shared.clone(), timekeeper);
        if let Some(seen) = Acknowledged::read(directory.path()).filter(|_| !after_loss) {
            writer.find_unseen_commit(seen.position)?;
            writer.record_delay();
            shared.announce();
        }
        let named = |name: &str| std::thread::Builder::new().name(name.into());
        let mut threads = vec![named("writer").spawn(|| writer.run())?];
        if is_shared {
            let followed = shared.clone();
            threads.push(named("follower").spawn(move || followed.follow())?);
        }
        Ok(Self { shared, threads: Mutex::new(threads), is_shared, snapshots })
    }

    /// For a server that is about to answer from what it has opened.
    pub fn acknowledge_head(&self) -> Result<()> {
        self.shared.acknowledge(&self.head())
    }

    /// For how long this node has been reading events that it knows to be in the log.
    #[inline]
    pub fn catching_up_for(&self) -> Duration {
        self.shared.catching_up_for()
    }

    /// Whether other nodes could have been writing, unseen by this one, for longer than `limit`.
    pub fn is_stale(&self, limit: Duration) -> bool {
        self.lag() > limit
    }

    /// How long ago this node last knew that it had the whole log.
    pub fn lag(&self) -> Duration {
        if self.is_shared { self.shared.since_confirmation() } else { Duration::ZERO }
    }

    pub fn queued_writes(&self) -> usize {
        self.shared.inbox.len()
    }

    /// A failed commit does not stop the writer. If a bug has, only a restart helps.
    pub fn has_writer(&self) -> bool {
        !self.shared.inbox.is_closed()
    }

    /// Runs `change` when it is the party's turn, after that party's earlier ones, and answers once
    /// its events are durable. If it fails, its events are dropped.
    pub async fn write<T: Send + 'static, E: Send + 'static>(
        &self,
        party: Party,
        change: impl FnOnce(WriterTurn) -> Result<T, E> + Send + 'static,
    ) -> Result<Result<T, E>, WriteError> {
        let (change, answer) = Change::new(change);
        self.shared.inbox.push(party, change)?;
        answer.await.map_err(|_| WriteError::Unconfirmed)
    }

    /// Everything that is durable, and nothing else.
    pub fn head(&self) -> Arc<Head> {
        self.shared.head.load_full()
    }

    pub fn position(&self) -> Position {
        self.shared.head.load().state.position
    }

    /// The slot that signs logins and tickets.
    pub fn signing_slot(&self) -> KeyId {
        self.shared.head.load().state.server_keys.secret()
    }

    pub fn subscribe(&self) -> watch::Receiver<Position> {
        self.shared.published.subscribe()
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
        // A rotation may destroy the seed between the two looks.
        current().or_else(|_| current())
    }

    /// Blocks.
    pub fn leaf(&self, position: Position) -> Result<Vec<u8>> {
        let mut leaf = None;
        self.log().scan(position..=position, &mut |entry| {
            leaf = Some(entry.leaf.to_vec());
            Ok(())
        })?;
        leaf.with_context(|| format!("the log has no event at position {position}"))
    }

    /// Blocks.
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
        self.shared.closed.store(true, Ordering::Relaxed);
        self.shared.inbox.close();
        if threads.into_iter().filter_map(|thread| thread.join().err()).count() > 0 {
            tracing::error!("a ledger thread had panicked");
        }
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        self.close();
    }
}
