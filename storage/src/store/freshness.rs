//! Tracks how up to date this node is with a log that other nodes write to.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

const NOT_CATCHING_UP: u64 = u64::MAX;

/// Moments are kept as milliseconds after `opened`, so that requests can read them without a lock.
pub struct Freshness {
    opened: Instant,
    /// When this node last knew that it had the whole log.
    confirmed_ms: AtomicU64,
    /// When it began to read the events that it is behind by.
    catching_up_since_ms: AtomicU64,
}

impl Freshness {
    /// Everything that the log held at `opened` must have been read.
    pub fn confirmed_at(opened: Instant) -> Self {
        let catching_up_since_ms = AtomicU64::new(NOT_CATCHING_UP);
        Self { opened, confirmed_ms: AtomicU64::new(0), catching_up_since_ms }
    }

    /// Notes that everything that the log held at `moment` is published.
    pub fn confirm(&self, moment: Instant) {
        self.confirmed_ms.fetch_max(self.to_ms(moment), Ordering::Relaxed);
    }

    pub fn since_confirmation(&self) -> Duration {
        self.elapsed_since(self.confirmed_ms.load(Ordering::Relaxed))
    }

    pub fn begin_catching_up(&self) {
        self.catching_up_since_ms.store(self.to_ms(Instant::now()), Ordering::Relaxed);
    }

    pub fn end_catching_up(&self) {
        self.catching_up_since_ms.store(NOT_CATCHING_UP, Ordering::Relaxed);
    }

    /// For how long this node has been reading events that it knows to be in the log.
    pub fn catching_up_for(&self) -> Duration {
        match self.catching_up_since_ms.load(Ordering::Relaxed) {
            NOT_CATCHING_UP => Duration::ZERO,
            since_ms => self.elapsed_since(since_ms),
        }
    }

    fn to_ms(&self, moment: Instant) -> u64 {
        moment.duration_since(self.opened).as_millis() as u64
    }

    fn elapsed_since(&self, moment_ms: u64) -> Duration {
        self.opened.elapsed().saturating_sub(Duration::from_millis(moment_ms))
    }
}
