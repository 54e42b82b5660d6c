//! Appends a commit in one transaction, which holds the lock on the head row.
//!
//! A commit is *in doubt* while it is not known whether the standby has it; see `replication`.

use super::pools::{Client, Pools};
use super::replication::DoubtCount;
use super::{COMMIT_TIMEOUT, HEAD_TIMEOUT, signed};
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
/// This is longer than the server's own `lock_timeout`, so it passes only if the server is silent.
const LOCK_TIMEOUT: Duration = COMMIT_TIMEOUT.saturating_add(Duration::from_secs(5));
/// How long to look for a commit whose answer was lost, before the writers are told 503.
const LOOKUP_TIMEOUT: Duration = Duration::from_secs(10);
const RETRY_PAUSE: Duration = Duration::from_millis(100);

pub struct PostgresAppender {
    pools: Arc<Pools>,
    handle: Handle,
    /// This is `None` once the transaction has ended.
    client: Option<Client>,
    head: Position,
    has_standby: bool,
}

/// Getting the lock shows that every doubtful transaction has ended. The standby receives commits
/// in order, so one more that it confirms shows that it has them all.
pub async fn settle_doubts(pools: Arc<Pools>) {
    loop {
        pools.replication.doubted().await;
        let settle =
            async { PostgresAppender::begin(&pools, pools.urgent().await?).await?.settle().await };
        if let Err(error) = settle.await {
            tracing::debug!("cannot confirm the end of the log: {error:#}");
            sleep(RETRY_PAUSE).await;
        }
    }
}

impl PostgresAppender {
    /// Waits out any doubt, so that nothing is decided on events that a failover could lose.
    pub async fn for_writing(pools: &Arc<Pools>) -> Result<Self> {
        let client = pools.urgent().await?;
        pools.replication.settled(COMMIT_TIMEOUT).await?;
        Self::begin(pools, client).await
    }

    async fn begin(pools: &Arc<Pools>, client: Client) -> Result<Self> {
        let handle = Handle::current();
        let client = Some(client);
        let mut locked =
            Self { pools: pools.clone(), handle, client, head: Position(0), has_standby: false };
        let client = locked.client()?;
        let lock = async {
            let statement = client.prepare_cached(include_str!("lock_head.sql")).await?;
            // The two statements are sent together to save a round trip.
            try_join(client.batch_execute("BEGIN"), client.query_opt(&statement, &[])).await
        };
        let Ok(answer) = timeout(LOCK_TIMEOUT, lock).await else {
            locked.disconnect();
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

    /// Fails if the session has ended, and the lock with it. Blocks.
    pub fn require_lock(&self) -> Result<()> {
        let ask = async {
            timeout(HEAD_TIMEOUT, self.client()?.batch_execute("SELECT")).await??;
            anyhow::Ok(())
        };
        self.handle.block_on(ask).context("the lock on the log is lost")
    }

    fn client(&self) -> Result<&Client> {
        self.client.as_ref().context("the transaction has ended")
    }

    /// Closes the connection, which leaves the transaction's outcome in doubt.
    fn disconnect(&mut self) {
        drop(self.client.take().map(Client::take));
        self.pools.replication.doubt();
    }

    /// Puts a limit on the wait for the standby, since PostgreSQL itself would wait for ever.
    async fn await_commit<T>(
        &self,
        commit: impl Future<Output = Result<T, tokio_postgres::Error>>,
    ) -> Result<DoubtCount> {
        let doubts = self.pools.replication.doubts();
        let longest = if self.has_standby { COMMIT_TIMEOUT } else { Duration::MAX };
        timeout(longest, commit)
            .await
            .inspect_err(|_| self.pools.replication.stall())
            .context("the synchronous standby has not confirmed the commit")??;
        Ok(doubts)
    }

    /// Returns false if it is still in doubt whether the log up to `end` is replicated.
    fn finish_transaction(&mut self, committed: Result<DoubtCount>, end: Position) -> Result<bool> {
        let doubts = committed.inspect_err(|_| self.disconnect())?;
        self.client = None;
        Ok(self.pools.replication.committed(end, doubts))
    }

    /// Ends the transaction without events. If there is a standby, it must confirm that.
    async fn settle(mut self) -> Result<bool> {
        let end = if self.has_standby { COMMIT_NOTHING } else { "ROLLBACK" };
        let committed = self.await_commit(self.client()?.batch_execute(end)).await;
        self.finish_transaction(committed, self.head)
    }

    /// Inserts the commit's keys and leaves, and commits the transaction.
    async fn store(&self, commit: &Commit<'_>) -> Result<DoubtCount> {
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
        // The two statements are sent together to save a round trip. After a failed insert, COMMIT rolls back.
        let inserted = insert(last, &commit.leaves[last..], Some(&commit.root));
        let end = format!("NOTIFY shareledger, '{}'; COMMIT", self.pools.node);
        self.await_commit(try_join(inserted, client.batch_execute(&end))).await
    }

    /// Looks for the commit until the server answers. A row that can be read says nothing of the
    /// standby, so doubts are settled first.
    async fn is_stored(&self, commit: &Commit<'_>, end: Position) -> bool {
        const FIND: &str = "SELECT 1 FROM shareledger_events WHERE position = $1 AND root = $2";
        loop {
            let find = async {
                self.pools.replication.settled(LOOKUP_TIMEOUT).await?;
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

impl Appender for PostgresAppender {
    fn head(&self) -> Position {
        self.head
    }

    fn append(mut self: Box<Self>, commit: &Commit<'_>) -> Result<()> {
        let end = Position(self.head.0 + commit.leaves.len() as u64);
        self.pools.replication.begin_commit(self.head, commit.root);
        self.handle.clone().block_on(async {
            let committed = self.store(commit).await;
            let was_committed = committed.is_ok();
            let error = match self.finish_transaction(committed, end) {
                Ok(true) => return Ok(()),
                Ok(false) if !self.has_standby => {
                    self.pools.replication.record(end);
                    return Ok(());
                }
                Ok(false) => anyhow::anyhow!("the wait for the standby may have been cut short"),
                Err(error) => error,
            };
            match timeout(LOOKUP_TIMEOUT, self.is_stored(commit, end)).await {
                Ok(true) => Ok(()),
                // A new ledger's keys leave no event to look for.
                Ok(false) if commit.leaves.is_empty() && was_committed => Ok(()),
                Ok(false) => Err(error),
                Err(_) => Err(error.context("the commit's outcome is not known yet")),
            }
        })
    }

    fn confirm(self: Box<Self>) -> Result<()> {
        let replication = self.pools.replication.clone();
        let head = self.head;
        if !self.has_standby || replication.is_replicated(head) {
            return Ok(());
        }
        self.handle.clone().block_on(async {
            if !self.settle().await? {
                replication.settled(LOOKUP_TIMEOUT).await?;
            }
            anyhow::ensure!(replication.is_replicated(head), "a failover has lost position {head}");
            Ok(())
        })
    }
}

impl Drop for PostgresAppender {
    fn drop(&mut self) {
        let Some(client) = self.client.take() else { return };
        // The rollback is spawned, since a drop may happen inside `block_on`. The client returns to
        // the pool afterwards.
        self.handle.spawn(async move {
            if !matches!(
                timeout(COMMIT_TIMEOUT, client.batch_execute("ROLLBACK")).await,
                Ok(Ok(()))
            ) {
                drop(Client::take(client));
            }
        });
    }
}
