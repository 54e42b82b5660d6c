//! Appending under the lock on the head row.

use super::{PostgresLog, signed};
use crate::store::{Appender, Commit};
use anyhow::{Context, Result, bail};
use deadpool_postgres::Object;
use shareledger_events::Position;
use std::time::{Duration, Instant};
use tokio_postgres::SimpleQueryMessage;

const LOCK_HEAD: &str =
    "BEGIN; SET LOCAL lock_timeout = '20s'; SELECT position FROM shareledger_head FOR UPDATE";
const LEAVES_PER_STATEMENT: usize = 20_000;
/// How long to look for a commit whose answer was lost, before the writers are told 503.
const LOOK_UP_TIME: Duration = Duration::from_secs(10);

pub struct Locked<'a> {
    log: &'a PostgresLog,
    /// Taken once the transaction has ended.
    client: Option<Object>,
    head: Position,
}

impl<'a> Locked<'a> {
    pub async fn begin(log: &'a PostgresLog) -> Result<Self> {
        let mut locked = Self { log, client: Some(log.urgent.get().await?), head: Position(0) };
        let messages = locked.client()?.simple_query(LOCK_HEAD).await?;
        let position = messages
            .iter()
            .find_map(|it| if let SimpleQueryMessage::Row(row) = it { row.get(0) } else { None });
        locked.head = Position(position.context("the head row is missing")?.parse()?);
        Ok(locked)
    }

    fn client(&self) -> Result<&Object> {
        self.client.as_ref().context("the transaction has ended")
    }

    async fn store(&self, commit: &Commit<'_>) -> Result<()> {
        let client = self.client()?;
        if !commit.keys.is_empty() {
            let keys: Vec<&[u8]> = commit.keys.iter().map(|key| &key.0[..]).collect();
            client
                .execute(include_str!("add_keys.sql"), &[&i64::from(commit.first_key.0), &keys])
                .await?;
        }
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
        futures_util::future::try_join(
            inserted,
            client.batch_execute("NOTIFY shareledger; COMMIT"),
        )
        .await?;
        Ok(())
    }

    /// Taking the lock waits until the doubtful transaction has ended one way or the other.
    async fn has_landed(log: &'a PostgresLog, commit: &Commit<'_>) -> Result<bool> {
        let (locked, last) =
            (Self::begin(log).await?, signed(commit.first) + commit.leaves.len() as i64 - 1);
        let found = locked
            .client()?
            .query_opt(
                "SELECT 1 FROM shareledger_events WHERE position = $1 AND root = $2",
                &[&last, &&commit.root[..]],
            )
            .await?;
        Ok(found.is_some() && !commit.leaves.is_empty())
    }
}

impl Appender for Locked<'_> {
    fn head(&self) -> Position {
        self.head
    }

    fn append(mut self: Box<Self>, commit: &Commit<'_>) -> Result<()> {
        let (log, deadline) = (self.log, Instant::now() + LOOK_UP_TIME);
        let stored = log.handle.block_on(self.store(commit));
        let client = self.client.take();
        let Err(error) = stored else { return Ok(()) };
        drop(client.map(Object::take));
        while Instant::now() < deadline {
            match log.handle.block_on(Self::has_landed(log, commit)) {
                Ok(true) => return Ok(()),
                Ok(false) => return Err(error),
                Err(_) => std::thread::sleep(Duration::from_millis(100)),
            }
        }
        bail!("the commit's outcome is not known yet: {error:#}")
    }
}

impl Drop for Locked<'_> {
    fn drop(&mut self) {
        let Some(client) = self.client.take() else { return };
        // Spawned, since a drop may happen inside `block_on`. The client returns to the pool afterwards.
        self.log.handle.spawn(async move {
            if client.batch_execute("ROLLBACK").await.is_err() {
                drop(Object::take(client));
            }
        });
    }
}
