//! The ledger: one writer that appends, and the published state that everyone else reads.

pub mod checkpoint;
mod follower;
pub mod keys;
pub mod proofs;
mod replay;
mod snapshots;
mod tree;
mod writer;

pub use replay::Head;
pub use tree::Tree;

use crate::clock::Clock;
use crate::commands::{Origin, Pending, Refusal, Tx};
use crate::store::Log;
use anyhow::{Context, Result, anyhow};
use arc_swap::ArcSwap;
use chrono_tz::Tz;
use parking_lot::Mutex;
use rand::{SeedableRng, rngs::StdRng};
use shareledger_events::{Event, Key, KeyId, Keyring, Position};
pub use snapshots::SnapshotKeeper;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};
use tokio::sync::{mpsc, watch};
use writer::{Message, Writer};

const QUEUE_LENGTH: usize = 4096;
const POSITION_WAIT: Duration = Duration::from_secs(1);

/// A refusal is the caller's to mend; a fault is not.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error("{0:#}")]
    Fault(#[from] anyhow::Error),
}

pub struct Ledger {
    shared: Arc<Shared>,
    queue: mpsc::Sender<Message>,
    /// The writer, and on a shared log the follower.
    threads: Mutex<Vec<JoinHandle<()>>>,
    is_shared: bool,
    snapshots: SnapshotKeeper,
}

struct Shared {
    log: Box<dyn Log>,
    keys: Keyring,
    head: ArcSwap<Head>,
    published: watch::Sender<Position>,
    clock: Clock,
    zone: Tz,
    /// Held by whichever of the writer and the follower is making the next head.
    advancing: Mutex<()>,
    opened: Instant,
    /// After `opened`: when this node last knew that it had the whole log.
    confirmed_ms: AtomicU64,
    closed: AtomicBool,
}

impl Ledger {
    /// Rebuilds the state from the newest usable snapshot and the events after it.
    pub fn open(log: Box<dyn Log>, snapshots: &Path, clock: Clock, zone: Tz) -> Result<Self> {
        let keys = keys::load(&*log)?;
        let snapshots = SnapshotKeeper::open(snapshots, &keys)?;
        let mut head = snapshots.newest(&*log)?.unwrap_or_default();
        let from_snapshot = head.state.position;
        head.catch_up(&*log, &keys, log.head()?)?;
        // Other nodes have gone on meanwhile, and may have erased a key that was just read.
        let opened = Instant::now();
        head.catch_up(&*log, &keys, log.head()?)?;
        keys::reconcile(&head.state, &keys)?;
        tracing::info!(position = %head.state.position, %from_snapshot, "ledger opened");

        let published = watch::Sender::new(head.state.position);
        let head = ArcSwap::from_pointee(head);
        let (is_shared, (advancing, confirmed_ms, closed)) = (log.is_shared(), Default::default());
        let shared = Arc::new(Shared {
            log,
            keys,
            head,
            published,
            clock,
            zone,
            advancing,
            opened,
            confirmed_ms,
            closed,
        });
        let (queue, inbox) = mpsc::channel(QUEUE_LENGTH);
        let writer = Writer::new(shared.clone());
        let named = |name: &str| std::thread::Builder::new().name(name.into());
        let (mut threads, followed) =
            (vec![named("writer").spawn(|| writer.run(inbox))?], shared.clone());
        if is_shared {
            threads.push(named("follower").spawn(move || followed.follow())?);
        }
        Ok(Self { shared, queue, threads: Mutex::new(threads), is_shared, snapshots })
    }

    /// Refuses if other nodes could have been writing, unseen by this one, for longer than `limit`.
    pub fn require_fresh(&self, limit: Duration) -> Result<(), Refusal> {
        if self.is_shared && self.shared.since_confirmation() > limit {
            return Err(Refusal::unavailable(
                "this node has lost touch with the log, and will not answer from stale data",
            ));
        }
        Ok(())
    }

    /// A failed commit does not stop the writer. If a bug has, only a restart helps.
    pub fn require_writer(&self) -> Result<(), Refusal> {
        match self.queue.is_closed() {
            true => Err(Refusal::unavailable("the writer has stopped; restart the server")),
            false => Ok(()),
        }
    }

    /// Waits briefly until this node has published `position`.
    pub async fn reach(&self, position: Position) -> Result<(), Refusal> {
        match tokio::time::timeout(POSITION_WAIT, self.subscribe().wait_for(|at| *at >= position))
            .await
        {
            Ok(Ok(_)) => Ok(()),
            _ => Err(Refusal::unavailable(format!("the log has not reached position {position}"))),
        }
    }

    /// Everything that is durable, and nothing else.
    pub fn head(&self) -> Arc<Head> {
        self.shared.head.load_full()
    }

    pub fn position(&self) -> Position {
        self.shared.head.load().state.position
    }

    pub fn subscribe(&self) -> watch::Receiver<Position> {
        self.shared.published.subscribe()
    }

    pub fn clock(&self) -> &Clock {
        &self.shared.clock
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

    /// Decides `command` against every earlier event, and answers once its events are durable.
    pub async fn execute<T: Send + 'static>(
        &self,
        origin: Origin,
        command: impl FnOnce(&mut Tx) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Error> {
        let (message, answer) = Message::command(origin, command);
        self.queue.try_send(message).map_err(|error| match error {
            mpsc::error::TrySendError::Full(_) => Error::from(Refusal::overloaded("writes")),
            mpsc::error::TrySendError::Closed(_) => anyhow!("the ledger is closed").into(),
        })?;
        answer.await.map_err(|_| anyhow!("the write could not be confirmed"))?.map_err(Error::from)
    }

    /// For commands that cannot refuse.
    pub async fn record<T: Send + 'static>(
        &self,
        origin: Origin,
        command: impl FnOnce(&mut Tx) -> T + Send + 'static,
    ) -> Result<T, Error> {
        self.execute(origin, |tx| Ok(command(tx))).await
    }

    /// Runs `command` on a copy of the state, and stores nothing.
    pub fn rehearse<T>(
        &self,
        caller: crate::commands::authority::Caller,
        command: impl FnOnce(&mut Tx) -> T,
    ) -> T {
        let Shared { keys, clock, zone, .. } = &*self.shared;
        let mut pending = Pending::on(self.head().state.clone());
        let keys = Keyring::new(keys.slots(KeyId::MIN, keys.end()));
        let mut random = StdRng::from_os_rng();
        let mut tx =
            Tx::new(&mut pending, &keys, &mut random, clock.now(), *zone, Origin::default());
        tx.act_as(caller.tenant, caller.actor());
        command(&mut tx)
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
        let mut stop = Message::Stop;
        while let Err(mpsc::error::TrySendError::Full(unsent)) = self.queue.try_send(stop) {
            stop = unsent;
            std::thread::yield_now();
        }
        if threads.into_iter().filter_map(|thread| thread.join().err()).count() > 0 {
            tracing::error!("a ledger thread had panicked");
        }
    }
}

impl Drop for Ledger {
    fn drop(&mut self) {
        self.close();
    }
}
