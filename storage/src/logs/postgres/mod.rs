//! The log on PostgreSQL, which any number of nodes share.

mod appender;
mod certificates;
mod connect;
mod gap;
mod keys;
mod lock_ahead;
mod parameters;
mod password_file;
mod pooler;
mod pools;
mod privileges;
mod replication;
mod sessions;
mod tls;

use super::{Appender, Entry, Gap, JobLock, Log};
use crate::encryption::{MasterKey, Wrapping};
use anyhow::{Context, Result, ensure};
use connect::Connector;
use futures_util::TryStreamExt;
use pools::{Client, Pools};
use sessions::Sessions;
use shareledger_events::{Event, Key, KeyId, Position};
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use tokio::runtime::{Handle, Runtime};
use tokio::time::timeout;

const MIGRATIONS: [&str; 3] = [
    include_str!("migrations/1.sql"),
    include_str!("migrations/2.sql"),
    include_str!("migrations/3.sql"),
];
const HEAD_TIMEOUT: Duration = Duration::from_secs(2);
/// How long a commit may wait for the standby, and a writer for the lock.
const COMMIT_TIMEOUT: Duration = Duration::from_secs(20);

pub struct PostgresLog {
    pools: Arc<Pools>,
    locks: lock_ahead::Locks,
    sessions: Sessions,
    /// Keys that look destroyed may not be so on the standby.
    destruction_failed: AtomicBool,
    handle: Handle,
    runtime: Option<Runtime>,
}

fn signed(position: Position) -> i64 {
    position.0.try_into().unwrap_or(i64::MAX)
}

fn connector(connection_string: &str) -> Result<Arc<Connector>> {
    let connector = parameters::Parameters::read(connection_string).and_then(Connector::new);
    Ok(Arc::new(connector.context("--database-url is not usable")?))
}

async fn require_release(client: &tokio_postgres::Client) -> Result<i32> {
    let release = "SELECT current_setting('server_version_num')::int / 10000";
    let release: i32 = client.query_one(release, &[]).await?.get(0);
    ensure!(release >= 14, "PostgreSQL {release} is too old; use 14 or later");
    Ok(release)
}

async fn applied_migrations(client: &tokio_postgres::Client) -> Result<usize> {
    const ASK: &str = "SELECT coalesce(max(version), 0) FROM shareledger_migrations";
    let applied = client.query_one(ASK, &[]).await?.get::<_, i32>(0) as usize;
    let known = MIGRATIONS.len();
    ensure!(
        applied <= known,
        "the database has schema {applied}, newer than schema {known} that this version reads; upgrade Shareledger"
    );
    Ok(applied)
}

impl PostgresLog {
    /// Fails where [`Self::open`] or a durable commit would, but changes nothing. Says what it
    /// found, and gives the log's last event.
    pub async fn inspect(
        connection_string: &str,
        master: Option<MasterKey>,
    ) -> Result<(String, Option<Event>)> {
        let wrapping = Wrapping::under(master);
        let connector = connector(connection_string)?;
        pooler::require_own_sessions(&connector).await?;
        let pools = Pools::new(&connector, keys::KeyTable::new(wrapping))?;
        let client = pools.reader().await?;
        let release = require_release(&client).await?;
        let row = client.query_one(include_str!("inspect.sql"), &[]).await?;
        ensure!(!row.get::<_, bool>("is_read_only"), "the server is read-only; name the primary");
        ensure!(
            row.get::<_, bool>("syncs"),
            "the server has `fsync = off`, so a crash would lose events; turn it on"
        );
        if !row.get::<_, bool>("has_schema") {
            ensure!(
                row.get::<_, bool>("may_create"),
                "the role may not create tables; grant it CREATE on a schema in its search path"
            );
            return Ok((format!("PostgreSQL {release}, with no ledger yet"), None));
        }
        let (stored, _, has_keys) = match applied_migrations(&client).await? {
            ..=1 => (None, 0, true),
            _ => keys::inspect(&client).await?,
        };
        if has_keys {
            wrapping.expect(stored)?;
        }
        const LAST: &str = "SELECT leaf FROM shareledger_events ORDER BY position DESC LIMIT 1";
        let last = client.query_opt(LAST, &[]).await?;
        let last = last.map(|row| Event::decode(row.get(0))).transpose()?;
        let events = last.as_ref().map_or(Position(0), |it| it.position);
        Ok((format!("PostgreSQL {release}, with {events} events"), last))
    }

    /// Creates or migrates the schema. Blocks.
    pub fn open(connection_string: &str, wrapping: Wrapping) -> Result<Self> {
        let connector = connector(connection_string)?;
        let pools = Arc::new(Pools::new(&connector, keys::KeyTable::new(wrapping))?);
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .thread_name("postgres")
            .enable_all()
            .build()?;
        // This comes first, so that nothing is left in a session that other clients share.
        if let Err(error) = runtime.block_on(pooler::require_own_sessions(&connector)) {
            runtime.shutdown_background();
            return Err(error);
        }
        let log = Self {
            sessions: Sessions::start(connector, pools.node, pools.renewals(), runtime.handle()),
            locks: lock_ahead::Locks::new(pools.clone(), runtime.handle().clone()),
            pools,
            destruction_failed: AtomicBool::new(false),
            handle: runtime.handle().clone(),
            runtime: Some(runtime),
        };
        log.handle.block_on(log.migrate())?;
        log.handle.spawn(appender::settle_doubts(log.pools.clone()));
        Ok(log)
    }

    /// For tests, which cannot act within the few milliseconds for which a lock is taken ahead.
    pub fn keep_unused_lock_for(&mut self, longest: Duration) {
        self.locks.longest_unused = longest;
    }

    async fn migrate(&self) -> Result<()> {
        let client = Client::take(self.pools.urgent().await?);
        require_release(&client).await?;
        client
            .batch_execute(include_str!("prepare.sql"))
            .await
            .context("cannot create the schema")?;
        let applied = applied_migrations(&client).await?;
        for (version, migration) in (1i32..).zip(MIGRATIONS).skip(applied) {
            client
                .batch_execute(migration)
                .await
                .with_context(|| format!("cannot migrate to schema {version}"))?;
            client.execute("INSERT INTO shareledger_migrations VALUES ($1)", &[&version]).await?;
        }
        self.pools.keys.open(&client).await?;
        privileges::keep_to_owner(&client).await?;
        Ok(client.batch_execute("COMMIT").await?)
    }

    async fn overwrite_keys(&self, keys: &[KeyId], again: bool) -> Result<()> {
        const OVERWRITE: &str =
            "UPDATE shareledger_keys SET key = $2 WHERE slot = ANY($1) AND (key <> $2 OR $3)";
        let slots: Vec<i64> = keys.iter().map(|key| key.0.into()).collect();
        let client = self.pools.reader().await?;
        let blank = vec![0u8; self.pools.keys.wrapping.slot_bytes()];
        let overwrite = async { client.execute(OVERWRITE, &[&slots, &blank, &again]).await };
        let Ok(changed) = timeout(COMMIT_TIMEOUT, overwrite).await else {
            drop(Client::take(client));
            anyhow::bail!("PostgreSQL has not confirmed that the keys are destroyed");
        };
        match changed.inspect_err(|_| self.pools.renew())? {
            0 => Ok(()),
            _ => self.pools.replication.settled(COMMIT_TIMEOUT).await,
        }
    }
}

impl Drop for PostgresLog {
    fn drop(&mut self) {
        // A plain drop would panic on an async thread.
        self.runtime.take().into_iter().for_each(Runtime::shutdown_background);
    }
}

impl Log for PostgresLog {
    fn head(&self) -> Result<Position> {
        self.handle.block_on(async {
            let client = self.pools.urgent().await?;
            let query = async {
                client.query_one(&client.prepare_cached(include_str!("head.sql")).await?, &[]).await
            };
            let row = timeout(HEAD_TIMEOUT, query)
                .await
                .inspect_err(|_| self.pools.renew())
                .context("PostgreSQL did not answer")??;
            if row.get("is_read_only") {
                // It may lag behind the server that has taken over.
                self.pools.renew();
                anyhow::bail!("PostgreSQL has become read-only");
            }
            drop(client);
            self.pools.keys.expect_generation(row.get("key_generation"))?;
            let end = Position(row.get::<_, i64>("position") as u64);
            self.pools.replication.safe_end(end, row.get("root"), row.get("has_standby")).await
        })
    }

    fn scan(
        &self,
        positions: RangeInclusive<Position>,
        visit: &mut dyn FnMut(Entry<'_>) -> Result<()>,
    ) -> Result<()> {
        const SCAN: &str = "SELECT position, leaf, root FROM shareledger_events \
            WHERE position BETWEEN $1 AND $2 ORDER BY position";
        let bounds = [signed(*positions.start()), signed(*positions.end())];
        self.handle.block_on(async {
            let client = self.pools.reader().await?;
            let query = client.prepare_cached(SCAN).await?;
            let mut rows = std::pin::pin!(client.query_raw(&query, bounds).await?);
            while let Some(row) = rows.try_next().await? {
                let root = row.get::<_, Option<&[u8]>>(2).map(TryInto::try_into).transpose()?;
                let position = Position(row.get::<_, i64>(0) as u64);
                visit(Entry { position, leaf: row.get(1), root })?;
            }
            Ok(())
        })
    }

    fn lock(&self) -> Result<Box<dyn Appender + '_>> {
        self.locks.lock()
    }

    fn keys(&self, from: KeyId) -> Result<Vec<Key>> {
        self.handle.block_on(async {
            let client = self.pools.reader().await?;
            let query = client
                .prepare_cached(
                    "SELECT slot, key FROM shareledger_keys WHERE slot >= $1 ORDER BY slot",
                )
                .await?;
            let mut rows = std::pin::pin!(client.query_raw(&query, [i64::from(from.0)]).await?);
            let mut keys = Vec::new();
            while let Some(row) = rows.try_next().await? {
                let slot = i64::from(from.0) + keys.len() as i64;
                ensure!(
                    row.get::<_, i64>(0) == slot,
                    "sealing key {slot} is missing from the database"
                );
                keys.push(
                    self.pools.keys.wrapping.decode_slot(KeyId(slot.try_into()?), row.get(1))?,
                );
            }
            Ok(keys)
        })
    }

    fn destroy_keys(&self, keys: &[KeyId]) -> Result<()> {
        let again = self.destruction_failed.swap(true, Ordering::Relaxed);
        self.handle.block_on(self.overwrite_keys(keys, again))?;
        self.destruction_failed.store(false, Ordering::Relaxed);
        Ok(())
    }

    fn master_key(&self) -> Option<MasterKey> {
        self.pools.keys.wrapping.master_key()
    }

    fn rewrap(&self, head: Position, keys: &[Key], master: MasterKey) -> Result<()> {
        self.handle.block_on(async {
            let client = Client::take(self.pools.urgent().await?);
            keys::rewrap(&client, head, keys, Wrapping::under(Some(master))).await
        })
    }

    fn gap(&self) -> Result<Option<Gap>> {
        self.handle.block_on(async { gap::find(&*self.pools.reader().await?).await })
    }

    fn close_gap(&self) -> Result<()> {
        self.handle.block_on(async { gap::close(&Client::take(self.pools.urgent().await?)).await })
    }

    fn is_shared(&self) -> bool {
        true
    }

    fn wait_for_commit(&self, longest: Duration) {
        let _ = self
            .handle
            .block_on(async { timeout(longest, self.sessions.new_commit.notified()).await });
    }

    fn try_lock_job(&self, job: &str) -> Result<Option<JobLock>> {
        self.handle.block_on(self.sessions.try_lock_job(job))
    }
}
