//! Scheduled backups, and removing the oldest.

use super::Trigger;
use crate::archive::backup;
use anyhow::{Context, Result, ensure};
use futures_util::TryStreamExt;
use sha2::{Digest, Sha256};
use shareledger_core::commands::operations::keys::note_backup;
use shareledger_core::{Origin, Refusal};
use shareledger_events::Time;
use shareledger_runtime::app::App;
use shareledger_runtime::error::Error;
use shareledger_storage::content::FileStorage;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

pub const RETRY_SECONDS: i64 = 900;
const TIME_IN_NAMES: &str = "%Y%m%dT%H%M%SZ";

/// `None` before the first.
pub fn due_at(app: &App) -> Option<Time> {
    let last = app.ledger.head().state.server_keys.last_backup?;
    Some(last.plus_seconds(i64::from(app.config.backup_every_hours.get()) * 3600))
}

pub async fn write(app: &App, trigger: Trigger) -> Result<u64, Error> {
    let storage = app
        .backups
        .as_ref()
        .ok_or_else(|| Refusal::conflict("there is no place for backups; give --backup-url"))?;
    // Another node may have written it while this one waited for its turn.
    if trigger == Trigger::Schedule && due_at(app).is_some_and(|due| app.now() < due) {
        return Ok(0);
    }
    // The log's origin keeps ledgers that share a place from removing each other's backups.
    let prefix = app.ledger.checkpoint_key()?.origin().replace('/', "-") + "-";
    let events = app.ledger.position().0;
    let suffix = if app.config.backup_encrypt_to.is_empty() { "" } else { ".age" };
    let name = format!("{prefix}{}-{events}.tar{suffix}", app.now().to_utc().format(TIME_IN_NAMES));
    let Some(stored) = app.stopping.run_until_cancelled(store(app, storage, &name)).await else {
        return Err(Refusal::unavailable("the server is shutting down").into());
    };
    let (events, bytes) = stored.context("the backup was not written")?;
    app.ledger.record(Origin::default(), move |tx| note_backup(tx, events, bytes)).await?;
    let listed = storage.list().await.context("cannot list the earlier backups")?;
    let mut earlier = Vec::from_iter(
        listed
            .into_iter()
            .filter_map(|(found, _)| Some((order_of(&found, &prefix)?, found)))
            .filter(|(_, found)| *found != name),
    );
    earlier.sort();
    for (_, old) in earlier.iter().rev().skip(app.config.backup_keep.get() as usize - 1) {
        storage.remove(old).await.with_context(|| format!("cannot remove the old backup {old}"))?;
    }
    Ok(1)
}

/// `None` for any name that this job did not give.
fn order_of(name: &str, prefix: &str) -> Option<(chrono::NaiveDateTime, u64)> {
    let middle = name.strip_prefix(prefix)?.trim_end_matches(".age").strip_suffix(".tar")?;
    let (time, events) = middle.split_once('-')?;
    chrono::NaiveDateTime::parse_from_str(time, TIME_IN_NAMES).ok().zip(events.parse().ok())
}

/// Returns how many events it holds and its size, once it has been read back: an older one is about to go on its word.
async fn store(app: &App, storage: &FileStorage, name: &str) -> Result<(u64, u64)> {
    let events = Arc::new(AtomicU64::new(0));
    let mut pieces = backup::stream(
        app.ledger.clone(),
        app.content.clone(),
        app.config.backup_encrypt_to.clone(),
        events.clone(),
    );
    let mut sink = storage.begin(name).await?;
    let mut size = 0;
    let mut written = Sha256::new();
    let mut read = Sha256::new();
    while let Some(piece) = pieces.try_next().await? {
        sink.write(&piece).await?;
        written.update(&piece);
        size += piece.len() as u64;
    }
    sink.finish().await?;
    let check = async {
        let mut stored = storage.read(name, 0..size).await?;
        while let Some(piece) = stored.try_next().await? {
            read.update(&piece);
        }
        ensure!(read.finalize() == written.finalize(), "it came back changed");
        Ok((events.load(Ordering::Acquire), size))
    };
    let checked = check.await;
    if checked.is_err() {
        storage.remove(name).await?;
    }
    checked
}
