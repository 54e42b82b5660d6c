//! What this node knows of how far the synchronous standby has the log.
//!
//! PostgreSQL hides a commit until the standby has it, unless that wait is cut short by a restart,
//! a cancel or the end of the session. The commit then shows like any other, and a failover can
//! still lose it. Each sign of that raises a doubt, which only a later, undisturbed commit settles.

use anyhow::{Result, ensure};
use shareledger_events::{Digest, Position};
use std::time::Duration;
use tokio::sync::watch;
use tokio::time::timeout;

/// Once one wait has been in vain, the writes queued behind it are refused almost at once.
const WAIT_WHILE_STALLED: Duration = Duration::from_millis(250);
const WAIT_TO_FOLLOW: Duration = Duration::from_secs(5);

/// How many doubts had been raised at some moment.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct DoubtCount(u64);

#[derive(Default)]
struct ReplicationState {
    raised: DoubtCount,
    settled: DoubtCount,
    stalled: bool,
    replicated: Position,
    /// The furthest end that the ledger has been told of.
    shown: Option<Position>,
    /// This node's latest commit: the position before it, and its root.
    own: Option<(Position, Digest)>,
}

impl ReplicationState {
    fn is_settled(&self) -> bool {
        self.raised == self.settled
    }
}

#[derive(Default)]
pub struct Replication(watch::Sender<ReplicationState>);

impl Replication {
    pub fn doubt(&self) {
        self.0.send_modify(|known| known.raised.0 += 1);
    }

    /// A wait for the lock or for the standby has run out.
    pub fn stall(&self) {
        self.0.send_modify(|known| {
            known.raised.0 += 1;
            known.stalled = true;
        });
    }

    pub fn doubts(&self) -> DoubtCount {
        self.0.borrow().raised
    }

    pub fn is_settled(&self) -> bool {
        self.0.borrow().is_settled()
    }

    pub fn is_replicated(&self, position: Position) -> bool {
        self.0.borrow().replicated >= position
    }

    pub fn begin_commit(&self, head: Position, root: Digest) {
        self.0.send_modify(|known| known.own = Some((head, root)));
    }

    /// Without a standby, a commit that has returned is safe whatever is in doubt.
    pub fn record(&self, end: Position) {
        self.0.send_modify(|known| known.replicated = known.replicated.max(end));
    }

    /// Records a commit, made after `doubts`, that covers the log up to `end`. False if a doubt has
    /// come up since, which may be about this very commit.
    pub fn committed(&self, end: Position, doubts: DoubtCount) -> bool {
        self.0.send_if_modified(|known| {
            let undisturbed = known.raised == doubts;
            if undisturbed {
                known.settled = doubts;
                known.stalled = false;
                known.replicated = known.replicated.max(end);
            }
            undisturbed
        })
    }

    pub async fn doubted(&self) {
        let _ = self.0.subscribe().wait_for(|known| !known.is_settled()).await;
    }

    pub async fn settled(&self, longest: Duration) -> Result<()> {
        let mut known = self.0.subscribe();
        let longest = if known.borrow().stalled { WAIT_WHILE_STALLED } else { longest };
        ensure!(
            timeout(longest, known.wait_for(ReplicationState::is_settled)).await.is_ok(),
            "PostgreSQL confirms no commit: it or its synchronous standby is away, or another node holds the lock"
        );
        Ok(())
    }

    /// How much of a log that shows `end`, with `root` there, readers may see.
    pub async fn safe_end(
        &self,
        mut end: Position,
        root: Option<&[u8]>,
        has_standby: bool,
    ) -> Result<Position> {
        let must_wait = {
            let known = self.0.borrow();
            let is_new = end > known.replicated && known.shown.is_some_and(|shown| end > shown);
            match known.own {
                // Nobody has been told of it, so checks can go on without it.
                Some((before, own)) if is_new && root == Some(&own) => return Ok(before),
                // Another node may have acknowledged it, so it can be neither shown nor ignored.
                _ => is_new && has_standby && !known.is_settled(),
            }
        };
        if must_wait {
            self.settled(WAIT_TO_FOLLOW).await?;
            let known = self.0.borrow();
            end = end.min(known.replicated);
        }
        self.0.send_if_modified(|known| {
            known.shown = known.shown.max(Some(end));
            false
        });
        Ok(end)
    }
}
