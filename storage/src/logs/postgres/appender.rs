//! Appending under the lock on the head row.

use super::pools::{Client, Pools};
use super::replication::Doubts;
use super::{PATIENCE, signed};
use crate::logs::{Appender, Commit};
use anyhow::{Context, Result, bail};
use futures_util::future::try_join;
use shareledger_events::Position;
use std::sync::Arc;
use std::time::Duration;
use tokio::runtime::Handle;
use tokio::time::{sleep, timeout};
use tokio_postgres::error::SqlState;

/// Only a transaction that has written waits for the standby.
const COMMIT_NOTHING: &str = "UPDATE shareledger_head SET position = position; COMMIT";
const LEAVES_PER_STATEMENT: usize = 20_000;
/// Longer than the server's own `lock_timeout`, so it passes only if the server is silent.
const LOCK_TIME: Duration = PATIENCE.saturating_add(Duration::from_secs(5));
/// How long to look for a commit whose answer was lost, before the writers are told 503.
const LOOK_UP_TIME: Duration = Duration::from_secs(10);
const RETRY_PAUSE: Duration = Duration::from_millis(100);

pub struct Locked<'a> {
    pools: &'a Pools,
    handle: Handle,
    /// Taken once the transaction has ended.
    client: Option<Client>,
    head: Position,
    has_standby: bool,
}

/// Getting the lock shows that every doubtful transaction has ended. The standby receives commits
/// in order, so one more that it confirms shows that it has them all.
pub async fn settle_doubts(pools: Arc<Pools>) {
    loop {
        pools.replication.doubted().await;
        let settle = async { Locked::begin(&pools, pools.urgent().await?).await?.settle().await };
        if let Err(error) = settle.await {
            tracing::debug!("cannot confirm the end of the log: {error:#}");
            sleep(RETRY_PAUSE).await;
        }
    }
}

impl<'a> Locked<'a> {
    /// Waits out any doubt, so that nothing is decided on events that a failover could lose.
    pub async fn for_writing(pools: &'a Pools) -> Result<Self> {
        let client = pools.urgent().await?;
        pools.replication.settled(PATIENCE).await?;
        Self::begin(pools, client).await
    }

    async fn begin(pools: &'a Pools, client: Client) -> Result<Self> {
        let (handle, client) = (Handle::current(), Some(client));
        let mut locked = Self { pools, handle, client, head: Position(0), has_standby: false };
        let client = locked.client()?;
        let lock = async {
            let statement = client.prepare_cached(include_str!("lock_head.sql")).await?;
            // Sent together to save a round trip.
            try_join(client.batch_execute("BEGIN"), client.query_opt(&statement, &[])).await
        };
        let Ok(answer) = timeout(LOCK_TIME, lock).await else {
            locked.hang_up();
            bail!("PostgreSQL did not answer");
        };
        let ((), row) = answer.inspect_err(|error| match error.code() {
            Some(&SqlState::READ_ONLY_SQL_TRANSACTION) => pools.renew(),
            Some(&SqlState::LOCK_NOT_AVAILABLE) => pools.replication.stall(),
            _ => {}
        })?;
        let row = row.context("the head row is missing")?;
        pools.keys.expect_generation(row.get("key_generation"))?;
        locked.head = Position(row.get::<_, i64>("position") as u64);
        locked.has_standby = row.get("has_standby");
        Ok(locked)
    }

    fn client(&self) -> Result<&Client> {
        self.client.as_ref().context("the transaction has ended")
    }

    /// Leaves the transaction's outcome open.
    fn hang_up(&mut self) {
        drop(self.client.take().map(Client::take));
        self.pools.replication.doubt();
    }

    /// PostgreSQL itself would wait for its standby for ever.
    async fn await_commit<T>(
        &self,
        commit: impl Future<Output = Result<T, tokio_postgres::Error>>,
    ) -> Result<Doubts> {
        let doubts = self.pools.replication.doubts();
        let longest = if self.has_standby { PATIENCE } else { Duration::MAX };
        timeout(longest, commit)
            .await
            .inspect_err(|_| self.pools.replication.stall())
            .context("the synchronous standby has not confirmed the commit")??;
        Ok(doubts)
    }

    /// False if it is still in doubt whether the log up to `end` is replicated.
    fn conclude(&mut self, committed: Result<Doubts>, end: Position) -> Result<bool> {
        let doubts = committed.inspect_err(|_| self.hang_up())?;
        self.client = None;
        Ok(self.pools.replication.committed(end, doubts))
    }

    async fn settle(mut self) -> Result<bool> {
        let end = if self.has_standby { COMMIT_NOTHING } else { "ROLLBACK" };
        let committed = self.await_commit(self.client()?.batch_execute(end)).await;
        self.conclude(committed, self.head)
    }

    async fn store(&self, commit: &Commit<'_>) -> Result<Doubts> {
        let client = self.client()?;
        super::keys::add(client, self.pools.keys.wrapping, commit.first_key, commit.keys).await?;
        let statement = client.prepare_cached(include_str!("append.sql")).await?;
        let insert = async |skipped: usize, leaves: &[Vec<u8>], root: Option<&[u8]>| {
            client
                .execute(&statement, &[&(signed(commit.first) + skipped as i64), &leaves, &root])
                .await
        };
        let last =
            commit.leaves.len().saturating_sub(1) / LEAVES_PER_STATEMENT * LEAVES_PER_STATEMENT;
        for skipped in (0..last).step_by(LEAVES_PER_STATEMENT) {
            insert(skipped, &commit.leaves[skipped..][..LEAVES_PER_STATEMENT], None).await?;
        }
        // Sent together to save a round trip. After a failed insert, COMMIT rolls back.
        let inserted = insert(last, &commit.leaves[last..], Some(&commit.root));
        let end = format!("NOTIFY shareledger, '{}'; COMMIT", self.pools.node);
        self.await_commit(try_join(inserted, client.batch_execute(&end))).await
    }

    /// Asks until there is an answer. A row that can be read says nothing of the standby, so
    /// doubts are settled first.
    async fn has_landed(&self, commit: &Commit<'_>, end: Position) -> bool {
        const FIND: &str = "SELECT 1 FROM shareledger_events WHERE position = $1 AND root = $2";
        loop {
            let find = async {
                self.pools.replication.settled(LOOK_UP_TIME).await?;
                let client = self.pools.urgent().await?;
                anyhow::Ok(client.query_opt(FIND, &[&signed(end), &&commit.root[..]]).await?)
            };
            match find.await {
                Ok(row) => return row.is_some() && !commit.leaves.is_empty(),
                Err(_) => sleep(RETRY_PAUSE).await,
            }
        }
    }
}

impl Appender for Locked<'_> {
    fn head(&self) -> Position {
        self.head
    }

    fn append(mut self: Box<Self>, commit: &Commit<'_>) -> Result<()> {
        let end = Position(self.head.0 + commit.leaves.len() as u64);
        self.pools.replication.begin_commit(self.head, commit.root);
        self.handle.clone().block_on(async {
            let committed = self.store(commit).await;
            let was_committed = committed.is_ok();
            let error = match self.conclude(committed, end) {
                Ok(true) => return Ok(()),
                Ok(false) if !self.has_standby => {
                    self.pools.replication.record(end);
                    return Ok(());
                }
                Ok(false) => anyhow::anyhow!("the wait for the standby may have been cut short"),
                Err(error) => error,
            };
            match timeout(LOOK_UP_TIME, self.has_landed(commit, end)).await {
                Ok(true) => Ok(()),
                // A new ledger's keys leave no event to look for.
                Ok(false) if commit.leaves.is_empty() && was_committed => Ok(()),
                Ok(false) => Err(error),
                Err(_) => Err(error.context("the commit's outcome is not known yet")),
            }
        })
    }

    fn confirm(self: Box<Self>) -> Result<()> {
        let (replication, head) = (&self.pools.replication, self.head);
        if !self.has_standby || replication.is_replicated(head) {
            return Ok(());
        }
        self.handle.clone().block_on(async {
            if !self.settle().await? {
                replication.settled(LOOK_UP_TIME).await?;
            }
            anyhow::ensure!(replication.is_replicated(head), "a failover has lost position {head}");
            Ok(())
        })
    }
}

impl Drop for Locked<'_> {
    fn drop(&mut self) {
        let Some(client) = self.client.take() else { return };
        // Spawned, since a drop may happen inside `block_on`. The client returns to the pool afterwards.
        self.handle.spawn(async move {
            if !matches!(timeout(PATIENCE, client.batch_execute("ROLLBACK")).await, Ok(Ok(()))) {
                drop(Client::take(client));
            }
        });
    }
}
