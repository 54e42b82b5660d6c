//! Following what other nodes append, and knowing how recently this node was level with the log.

use super::Shared;
use crate::acknowledged::{Acknowledged, SYNC_PAUSE};
use crate::{Head, loss};
use anyhow::{Result, ensure};
use shareledger_events::Position;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

/// Notifications make it sooner; this is for when they are lost.
const POLL: Duration = Duration::from_millis(50);
const PAUSE_AFTER_FAILURE: Duration = Duration::from_millis(200);

pub const NOT_BEHIND: u64 = u64::MAX;

fn require_no_loss(known: Position, end: Position) -> Result<()> {
    ensure!(
        end >= known,
        "the log has gone back from position {known} to {end}: its storage lost commits"
    );
    Ok(())
}

impl Shared {
    pub(super) fn publish(&self, head: Head) -> Arc<Head> {
        let head = Arc::new(head);
        let before = self.head.swap(head.clone()).state.position;
        head.state.keys.destroyed_after(before).for_each(|key| self.keys.forget(key));
        head
    }

    /// Wakes those who wait for new events.
    pub(super) fn announce(&self) {
        self.published.send_if_modified(|announced| {
            let position = self.head.load().state.position;
            std::mem::replace(announced, position) != position
        });
    }

    /// The caller holds `advancing`.
    pub(super) fn advance_to(&self, position: Position) -> Result<Arc<Head>> {
        let current = self.head.load_full();
        if position == current.state.position {
            return Ok(current);
        }
        require_no_loss(current.state.position, position)?;
        let mut head = Head::clone(&current);
        self.behind_since_ms.store(self.opened.elapsed().as_millis() as u64, Ordering::Relaxed);
        let caught_up = head.catch_up(&*self.log, &self.keys, position).map(|()| {
            // Whoever wrote these events has its own record of them, so they are shown without this one.
            self.acknowledge(&head).unwrap_or_else(|error| tracing::debug!("{error:#}"));
            self.publish(head)
        });
        self.behind_since_ms.store(NOT_BEHIND, Ordering::Relaxed);
        self.announce();
        caught_up
    }

    /// For how long this node has been reading events that it knows to be in the log.
    pub(super) fn catching_up_for(&self) -> Duration {
        match self.behind_since_ms.load(Ordering::Relaxed) {
            NOT_BEHIND => Duration::ZERO,
            since => self.opened.elapsed().saturating_sub(Duration::from_millis(since)),
        }
    }

    /// Everything that the log held at `moment` is published.
    pub(super) fn confirm(&self, moment: Instant) {
        self.confirmed_ms
            .fetch_max(moment.duration_since(self.opened).as_millis() as u64, Ordering::Relaxed);
    }

    pub(super) fn since_confirmation(&self) -> Duration {
        self.opened
            .elapsed()
            .saturating_sub(Duration::from_millis(self.confirmed_ms.load(Ordering::Relaxed)))
    }

    /// While this node was out of touch, the log may have lost events and grown again to the same
    /// length. Positions alone would not show that.
    pub(super) fn require_same_log(&self) -> Result<()> {
        if !self.log.is_shared() || self.since_confirmation() < PAUSE_AFTER_FAILURE {
            return Ok(());
        }
        let seen = Acknowledged::of(&self.head.load());
        ensure!(
            !loss::was_replaced(&*self.log, seen)?,
            "the log has another event at position {} than this node saw there: its storage lost commits",
            seen.position
        );
        Ok(())
    }

    fn follow_once(&self) -> Result<()> {
        let (known, asked) = (self.head.load().state.position, Instant::now());
        let end = self.log.head()?;
        require_no_loss(known, end)?;
        self.require_same_log()?;
        if end > self.head.load().state.position {
            let _advancing = self.advancing.lock();
            self.advance_to(end.max(self.head.load().state.position))?;
        }
        self.confirm(asked);
        self.acknowledged.sync_after(SYNC_PAUSE);
        Ok(())
    }

    pub(super) fn follow(&self) {
        let mut failing = false;
        while !self.closed.load(Ordering::Relaxed) {
            match (self.follow_once(), failing) {
                (Ok(()), false) => self.log.wait_for_news(POLL),
                (Ok(()), true) => {
                    tracing::info!("following the log again");
                    failing = false;
                }
                (Err(error), was_failing) => {
                    if !was_failing {
                        tracing::error!("cannot follow the log: {error:#}");
                    }
                    failing = true;
                    std::thread::sleep(PAUSE_AFTER_FAILURE);
                }
            }
        }
    }
}
