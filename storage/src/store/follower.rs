//! The follower thread, which publishes what other nodes append to a shared log.

use super::shared::{OUT_OF_TOUCH_AFTER, Shared, require_no_loss};
use anyhow::Result;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

/// A notification usually wakes the follower sooner, but notifications can be lost.
const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// This is long enough for the next attempt to check that the log is still the same one.
const PAUSE_AFTER_FAILURE: Duration = OUT_OF_TOUCH_AFTER;

/// Follows the log until the store is closed. Only the first of a run of failures is logged.
pub fn run(shared: &Shared) {
    let mut is_failing = false;
    while !shared.is_closed.load(Ordering::Relaxed) {
        match publish_new_events(shared) {
            Ok(()) if is_failing => {
                tracing::info!("following the log again");
                is_failing = false;
            }
            Ok(()) => shared.log.wait_for_commit(POLL_INTERVAL),
            Err(error) => {
                if !is_failing {
                    tracing::error!("cannot follow the log: {error:#}");
                }
                is_failing = true;
                std::thread::sleep(PAUSE_AFTER_FAILURE);
            }
        }
    }
}

fn publish_new_events(shared: &Shared) -> Result<()> {
    let known = shared.position();
    let asked_at = Instant::now();
    let end = shared.log.head()?;
    require_no_loss(known, end)?;
    shared.require_same_log()?;
    if end > shared.position() {
        let _head_lock = shared.head_lock.lock();
        // The writer may have gone past `end` while this thread waited for the lock.
        shared.advance_to(end.max(shared.position()))?;
    }
    shared.freshness.confirm(asked_at);
    shared.acknowledged.sync_if_due();
    Ok(())
}
