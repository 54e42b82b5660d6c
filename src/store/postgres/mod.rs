//! The log on PostgreSQL, which any number of nodes share.

mod appender;
mod connect;
mod sessions;

use super::{Appender, Entry, Log, Turn};
use anyhow::{Context, Result, ensure};
use deadpool_postgres::{Hook, HookError, Manager, Object, Pool};
use futures_util::TryStreamExt;
use sessions::Sessions;
use shareledger_events::{Key, KeyId, Position};
use std::ops::RangeInclusive;
use std::time::Duration;
use tokio::runtime::{Handle, Runtime};

const MIGRATIONS: [&str; 1] = [include_str!("migrations/1.sql")];
const READERS: usize = 8;
const POOL_TIMEOUT: Duration = Duration::from_secs(5);
const HEAD_TIMEOUT: Duration = Duration::from_secs(2);

pub struct PostgresLog {
    /// For appending and following, which readers of the audit log must not starve.
    urgent: Pool,
    readers: Pool,
    sessions: Sessions,
    handle: Handle,
    runtime: Option<Runtime>,
}

fn signed(position: Position) -> i64 {
    position.0.try_into().unwrap_or(i64::MAX)
}

impl PostgresLog {
    /// Creates or migrates the schema. Blocks.
    pub fn open(url: &str) -> Result<Self> {
        let (config, tls) = connect::settings(url)?;
        let pool = |size| {
            let set_up = Hook::async_fn(|client, _| {
                Box::pin(async {
                    client
                        .batch_execute(include_str!("session.sql"))
                        .await
                        .map_err(HookError::Backend)
                })
            });
            let builder = Pool::builder(Manager::new(config.clone(), tls.clone()))
                .max_size(size)
                .post_create(set_up);
            builder
                .runtime(deadpool_postgres::Runtime::Tokio1)
                .wait_timeout(Some(POOL_TIMEOUT))
                .create_timeout(Some(POOL_TIMEOUT))
                .build()
        };
        let (urgent, readers) = (pool(3)?, pool(READERS)?);
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .thread_name("postgres")
            .enable_all()
            .build()?;
        let (handle, sessions) =
            (runtime.handle().clone(), Sessions::start(config, tls, runtime.handle()));
        let log = Self { urgent, readers, sessions, handle, runtime: Some(runtime) };
        log.handle.block_on(log.migrate())?;
        Ok(log)
    }

    async fn migrate(&self) -> Result<()> {
        let client = Object::take(self.urgent.get().await.map_err(|error| {
            anyhow::anyhow!("cannot connect to PostgreSQL: {}", root_cause(&error))
        })?);
        let release = "SELECT current_setting('server_version_num')::int / 10000";
        let release: i32 = client.query_one(release, &[]).await?.get(0);
        ensure!(release >= 14, "PostgreSQL {release} is too old; use 14 or later");
        client
            .batch_execute(include_str!("prepare.sql"))
            .await
            .context("cannot create the schema")?;
        let applied: i32 = client
            .query_one("SELECT coalesce(max(version), 0) FROM shareledger_migrations", &[])
            .await?
            .get(0);
        let known = MIGRATIONS.len();
        ensure!(
            applied as usize <= known,
            "the database has schema {applied}, newer than schema {known} that this version reads; upgrade Shareledger"
        );
        for (version, migration) in (1i32..).zip(MIGRATIONS).skip(applied as usize) {
            client
                .batch_execute(migration)
                .await
                .with_context(|| format!("cannot migrate to schema {version}"))?;
            client.execute("INSERT INTO shareledger_migrations VALUES ($1)", &[&version]).await?;
        }
        Ok(client.batch_execute("COMMIT").await?)
    }
}

/// The pool's errors repeat their causes.
fn root_cause(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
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
            let client = self.urgent.get().await?;
            let query = async {
                client
                    .query_one(
                        &client.prepare_cached("SELECT position FROM shareledger_head").await?,
                        &[],
                    )
                    .await
            };
            let Ok(row) = tokio::time::timeout(HEAD_TIMEOUT, query).await else {
                drop(Object::take(client));
                anyhow::bail!("PostgreSQL did not answer");
            };
            Ok(Position(row?.get::<_, i64>(0) as u64))
        })
    }

    fn scan(
        &self,
        positions: RangeInclusive<Position>,
        visit: &mut dyn FnMut(Entry<'_>) -> Result<()>,
    ) -> Result<()> {
        self.handle.block_on(async {
            let client = self.readers.get().await?;
            let query = client.prepare_cached("SELECT position, leaf, root FROM shareledger_events WHERE position BETWEEN $1 AND $2 ORDER BY position").await?;
            let mut rows = std::pin::pin!(client.query_raw(&query, [signed(*positions.start()), signed(*positions.end())]).await?);
            while let Some(row) = rows.try_next().await? {
                let root = row.get::<_, Option<&[u8]>>(2).map(TryInto::try_into).transpose()?;
                visit(Entry { position: Position(row.get::<_, i64>(0) as u64), leaf: row.get(1), root })?;
            }
            Ok(())
        })
    }

    fn lock(&self) -> Result<Box<dyn Appender + '_>> {
        Ok(Box::new(self.handle.block_on(appender::Locked::begin(self))?))
    }

    fn keys(&self, from: KeyId) -> Result<Vec<Key>> {
        self.handle.block_on(async {
            let client = self.readers.get().await?;
            let query = client
                .prepare_cached(
                    "SELECT slot, key FROM shareledger_keys WHERE slot >= $1 ORDER BY slot",
                )
                .await?;
            let (mut rows, mut keys) =
                (std::pin::pin!(client.query_raw(&query, [i64::from(from.0)]).await?), Vec::new());
            while let Some(row) = rows.try_next().await? {
                let slot = i64::from(from.0) + keys.len() as i64;
                ensure!(
                    row.get::<_, i64>(0) == slot,
                    "sealing key {slot} is missing from the database"
                );
                keys.push(Key(row.get::<_, &[u8]>(1).try_into()?));
            }
            Ok(keys)
        })
    }

    fn destroy_keys(&self, keys: &[KeyId]) -> Result<()> {
        let slots: Vec<i64> = keys.iter().map(|key| key.0.into()).collect();
        self.handle.block_on(async {
            let overwrite =
                "UPDATE shareledger_keys SET key = $2 WHERE slot = ANY($1) AND key <> $2";
            Ok(self
                .readers
                .get()
                .await?
                .execute(overwrite, &[&slots, &&Key::DESTROYED.0[..]])
                .await
                .map(drop)?)
        })
    }

    fn is_shared(&self) -> bool {
        true
    }

    fn wait_for_news(&self, longest: Duration) {
        let _ = self
            .handle
            .block_on(async { tokio::time::timeout(longest, self.sessions.news.notified()).await });
    }

    fn try_take_turn(&self, job: &str) -> Result<Option<Turn>> {
        self.handle.block_on(self.sessions.try_take_turn(job))
    }
}
