//! What the writer, the follower and the readers share, and how its head moves forward.

use super::freshness::Freshness;
use super::queue::WriteQueue;
use crate::acknowledged::{Acknowledged, AcknowledgedFile};
use crate::logs::Log;
use crate::replay::{Head, file_old_audit_rows};
use anyhow::{Context, Result, ensure};
use arc_swap::ArcSwap;
use parking_lot::Mutex;
use shareledger_events::{Keyring, Position};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;
use tokio::sync::watch;

/// A node that has not confirmed the end of a shared log for this long checks that the log is
/// still the one that it knew.
pub const OUT_OF_TOUCH_AFTER: Duration = Duration::from_millis(200);

pub struct Shared {
    pub log: Box<dyn Log>,
    pub keys: Keyring,
    pub queue: WriteQueue,
    /// The published head, which has every durable event and no other.
    pub head: ArcSwap<Head>,
    /// The writer or the follower holds this while it makes the next head.
    pub head_lock: Mutex<()>,
    /// Tells subscribers the position of the published head.
    pub subscribers: watch::Sender<Position>,
    pub acknowledged: AcknowledgedFile,
    /// Where the log ended, if it was opened with a loss. Until an event records the loss, the
    /// acknowledged position is the only evidence of it, and must not be overwritten.
    pub unrecorded_loss_after: Option<Position>,
    pub freshness: Freshness,
    /// Tells the follower to stop.
    pub is_closed: AtomicBool,
}

pub fn require_no_loss(known: Position, end: Position) -> Result<()> {
    ensure!(
        end >= known,
        "the log has gone back from position {known} to {end}: its storage lost commits"
    );
    Ok(())
}

impl Shared {
    /// The position of the published head.
    pub fn position(&self) -> Position {
        self.head.load().state.position
    }

    /// Records that the log has reached `head`, so that a later start can tell if it has lost events.
    pub fn acknowledge(&self, head: &Head) -> Result<()> {
        if self.unrecorded_loss_after.is_some_and(|end| head.state.last_loss <= end) {
            return Ok(());
        }
        let written = self.acknowledged.write(Acknowledged::of(head));
        written.context("cannot record the last acknowledged position")
    }

    /// Shows `head` to readers, and forgets the keys that its new events have destroyed.
    pub fn publish(&self, mut head: Head) -> Arc<Head> {
        file_old_audit_rows(&mut head.state);
        let head = Arc::new(head);
        let before = self.head.swap(head.clone()).state.position;
        for key in head.state.keys.destroyed_after(before) {
            self.keys.forget(key);
        }
        head
    }

    /// Wakes those who wait for new events, if there are any new events.
    pub fn notify_subscribers(&self) {
        self.subscribers.send_if_modified(|notified| {
            let position = self.position();
            std::mem::replace(notified, position) != position
        });
    }

    /// Reads the log up to `position` and publishes the result. The caller holds `head_lock`.
    pub fn advance_to(&self, position: Position) -> Result<Arc<Head>> {
        let current = self.head.load_full();
        if position == current.state.position {
            return Ok(current);
        }
        require_no_loss(current.state.position, position)?;
        let mut head = Head::clone(&current);
        self.freshness.begin_catching_up();
        let published = head.catch_up(&*self.log, &self.keys, position).map(|()| {
            // The node that wrote these events has acknowledged them, so they are published even if
            // this node cannot do the same.
            self.acknowledge(&head).unwrap_or_else(|error| tracing::debug!("{error:#}"));
            self.publish(head)
        });
        self.freshness.end_catching_up();
        self.notify_subscribers();
        published
    }

    /// While this node was out of touch, the log may have lost events and grown again to the same
    /// length. Positions alone would not show that, so the last known event is compared.
    pub fn require_same_log(&self) -> Result<()> {
        if !self.log.is_shared() || self.freshness.since_confirmation() < OUT_OF_TOUCH_AFTER {
            return Ok(());
        }
        let seen = Acknowledged::of(&self.head.load());
        ensure!(
            !seen.was_replaced_in(&*self.log)?,
            "the log has another event at position {} than this node saw there: its storage lost commits",
            seen.position
        );
        Ok(())
    }
}
