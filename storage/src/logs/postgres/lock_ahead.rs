//! Takes the lock for the next commit while the last one is being answered.
//!
//! A commit is two round trips: one locks the head, and one appends. While commits follow each other
//! closely and no other node writes, the first is made ahead, and a write waits only for the second. A
//! command is still decided once, and under the lock. A lock that finds no use is soon given up.

use super::appender::PostgresAppender;
use super::pools::Pools;
use crate::logs::{Appender, Commit};
use anyhow::Result;
use parking_lot::Mutex;
use shareledger_events::Position;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::runtime::Handle;

/// For this long a lock waits for its commit, and so another node may wait for that lock.
const LONGEST_UNUSED: Duration = Duration::from_millis(2);

/// A lock, or why there is none, and since when.
type TakenAhead = (Result<PostgresAppender>, Instant);

pub struct Locks {
    pub longest_unused: Duration,
    pools: Arc<Pools>,
    handle: Handle,
    /// The mutex is held while the lock is being taken.
    ahead: Arc<tokio::sync::Mutex<Option<TakenAhead>>>,
    /// Where this node's last commit ended, and when.
    last_commit: Mutex<Option<(Position, Instant)>>,
}

impl Locks {
    pub fn new(pools: Arc<Pools>, handle: Handle) -> Self {
        let (ahead, last_commit) = Default::default();
        Self { longest_unused: LONGEST_UNUSED, pools, handle, ahead, last_commit }
    }

    /// Blocks.
    pub fn lock(&self) -> Result<Box<dyn Appender + '_>> {
        let last_commit = self.last_commit.lock().take();
        let recent_end =
            last_commit.filter(|(_, at)| at.elapsed() < self.longest_unused).map(|(end, _)| end);
        let (appender, was_taken_ahead) = self.handle.block_on(async {
            let ahead = self.ahead.lock().await.take();
            // Nothing may be decided while the end of the log is in doubt, and settling that needs the lock.
            let is_usable = |(appender, since): &TakenAhead| {
                since.elapsed() < self.longest_unused
                    && (appender.is_err() || self.pools.replication.is_settled())
            };
            match ahead.filter(is_usable) {
                Some((appender, _)) => (appender, true),
                None => (PostgresAppender::for_writing(&self.pools).await, false),
            }
        });
        let appender = Box::new(appender?);
        let is_in_a_run = recent_end == Some(appender.head());
        Ok(Box::new(Locked { locks: self, appender, was_taken_ahead, is_in_a_run }))
    }

    fn lock_ahead(&self) {
        let Ok(mut place) = self.ahead.clone().try_lock_owned() else { return };
        let (pools, ahead) = (self.pools.clone(), self.ahead.clone());
        let longest_unused = self.longest_unused;
        self.handle.spawn(async move {
            *place = Some((PostgresAppender::for_writing(&pools).await, Instant::now()));
            drop(place);
            tokio::time::sleep(longest_unused).await;
            // By now it may be a later lock, which has a task of its own.
            ahead.lock().await.take_if(|(_, since)| since.elapsed() >= longest_unused);
        });
    }
}

struct Locked<'a> {
    locks: &'a Locks,
    appender: Box<PostgresAppender>,
    was_taken_ahead: bool,
    /// Whether the commit before was this node's, and ended a moment ago.
    is_in_a_run: bool,
}

impl Appender for Locked<'_> {
    fn head(&self) -> Position {
        self.appender.head()
    }

    fn append(self: Box<Self>, commit: &Commit<'_>) -> Result<()> {
        let end = Position(self.head().0 + commit.leaves.len() as u64);
        self.appender.append(commit)?;
        *self.locks.last_commit.lock() = Some((end, Instant::now()));
        if self.is_in_a_run {
            self.locks.lock_ahead();
        }
        Ok(())
    }

    /// A lock that was taken before the request came may have been lost since, and another node may have
    /// written. An append would fail then, and so must an answer without events.
    fn confirm(self: Box<Self>) -> Result<()> {
        if self.was_taken_ahead {
            self.appender.require_lock()?;
        }
        self.appender.confirm()
    }
}
