//! Scheduled backups, and removing the oldest.

use super::backup_place::Place;
use super::{Job, Jobs, Trigger, shipping};
use crate::archive::backup::{self, Cut};
use crate::archive::names::{Line, Part, Stored, in_names};
use anyhow::{Context, Result};
use shareledger_core::commands::operations::keys::{note_backup, warn_of_late_backup};
use shareledger_core::{Origin, Refusal};
use shareledger_events::{KeyId, Position, Time};
use shareledger_runtime::app::App;
use shareledger_runtime::error::Error;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

pub const RETRY_SECONDS: i64 = 900;
/// A continuous backup that is older than this has failed its purpose, and not just met one slow request.
const LATE_AFTER_SECONDS: i64 = 120;

/// `None` before the first.
pub fn due_at(app: &App) -> Option<Time> {
    let last = app.ledger.head().state.server_keys.last_backup?;
    Some(last.plus_seconds(i64::from(app.config.backup_every_hours.get()) * 3600))
}

impl Jobs {
    pub(super) async fn write_backup(&self, trigger: Trigger) -> Result<u64, Error> {
        let app = &self.app;
        let place = Place::of(app)?;
        // Another node may have written it while this one waited for its turn.
        if trigger == Trigger::Schedule && due_at(app).is_some_and(|due| app.now() < due) {
            return Ok(0);
        }
        let writing = async {
            match app.config.backup_continuous {
                true => self.write_base(&place).await,
                false => write_tar(app, &place).await,
            }
        };
        let Some(written) = app.stopping.run_until_cancelled(writing).await else {
            return Err(Refusal::unavailable("the server is shutting down").into());
        };
        let (newest, events, bytes) = written.context("the backup was not written")?;
        app.ledger.record(Origin::default(), move |tx| note_backup(tx, events, bytes)).await?;
        remove_old(app, &place, newest).await?;
        Ok(1)
    }

    /// The log and the keys as one part, after which the earlier parts are no longer needed.
    async fn write_base(&self, place: &Place<'_>) -> Result<(Stored, u64, u64)> {
        let app = &self.app;
        let cut = Cut::of(&app.ledger);
        let last = cut.head.tree.size();
        // The base must not be ahead of the line, which a restored copy may continue in another way.
        self.shipper.doubt();
        Box::pin(self.run_alone(Job::Shipping, Trigger::Request)).await?;
        let line =
            shipping::continued(app, place).await?.context("another server ships there too")?.line;
        shipping::mend(app, place, line).await?;
        let base = Stored::Part(Part { line, time: in_names(app.now()), first: 1, last });
        let pieces = cut.into_part(
            app.ledger.clone(),
            app.config.backup_encrypt_to.clone(),
            KeyId::MIN,
            Position(0),
        );
        let bytes = place.store(base, pieces).await?;
        Ok((base, last, bytes))
    }

    pub fn is_backup_late(&self) -> bool {
        let is_expected = self.configured().any(|job| job == Job::Shipping);
        is_expected
            && self.last_success(Job::Shipping).plus_seconds(LATE_AFTER_SECONDS) <= self.app.now()
    }

    pub(super) async fn warn_if_backup_is_late(&self) -> Result<(), Error> {
        if self.is_backup_late() {
            self.app.ledger.record(Origin::default(), warn_of_late_backup).await?;
        }
        Ok(())
    }
}

/// Returns what it has stored, how many events that holds, and its size.
async fn write_tar(app: &App, place: &Place<'_>) -> Result<(Stored, u64, u64)> {
    let tar = Stored::Tar { time: in_names(app.now()), events: app.ledger.position().0 };
    let events = Arc::new(AtomicU64::new(0));
    let recipients = app.config.backup_encrypt_to.clone();
    let pieces =
        backup::stream(app.ledger.clone(), app.content.clone(), recipients, events.clone());
    let bytes = place.store(tar, pieces).await?;
    Ok((tar, events.load(Ordering::Acquire), bytes))
}

/// Keeps `newest` and the backups before it that the setting allows, with all that they need. A tar and a base
/// count alike, so that neither stays for ever once the other kind is written.
async fn remove_old(app: &Arc<App>, place: &Place<'_>, newest: Stored) -> Result<(), Error> {
    let listed = place.list().await?;
    // A file that is listed was shipped for an event that this state has.
    let state = app.ledger.record(Origin::default(), |tx| tx.state().clone()).await?;
    let newest_name = place.name(newest);
    let order = |stored: &Stored| match *stored {
        Stored::Tar { time, events } | Stored::Part(Part { time, first: 1, last: events, .. }) => {
            Some((time, events))
        }
        _ => None,
    };
    let mut backups = Vec::from_iter(listed.iter().filter(|(it, _)| order(it).is_some()));
    backups.sort_by_key(|(it, name)| std::cmp::Reverse((*name == newest_name, order(it))));
    backups.truncate(app.config.backup_keep.get() as usize);

    let mut oldest_bases = HashMap::<Line, u64>::new();
    for (stored, _) in &backups {
        if let Stored::Part(base) = stored {
            oldest_bases
                .entry(base.line)
                .and_modify(|it| *it = base.last.min(*it))
                .or_insert(base.last);
        }
    }
    let own_line = if let Stored::Part(base) = newest { Some(base.line) } else { None };
    let since =
        Position(own_line.and_then(|it| oldest_bases.get(&it).copied()).unwrap_or_default());
    let mut needed = HashSet::<_>::from_iter(state.stored_files().map(|(_, file)| file.blob));
    needed.extend(state.keys.blobs_erased_after(since));
    // A restore needs an erased file until its erasure is shipped, and only the newest base is sure to be.
    let shipped =
        if let Stored::Part(base) = newest { Position(base.last) } else { state.position };
    let mut erased = HashSet::<_>::from_iter(state.blobs_of_erased_after(Position(0)));
    state.blobs_of_erased_after(shipped).for_each(|blob| _ = erased.remove(&blob));

    for entry @ (stored, name) in &listed {
        let is_kept = match *stored {
            Stored::Tar { .. } | Stored::Part(Part { first: 1, .. }) => backups.contains(&entry),
            Stored::Part(part) => {
                oldest_bases.get(&part.line).is_some_and(|base| *base < part.last)
            }
            // This log cannot tell which files another line needs.
            Stored::File { lock, blob } => {
                let needs_it = |line: &Line| {
                    line.lock == lock && (Some(*line) != own_line || needed.contains(&blob))
                };
                !erased.contains(&blob) && oldest_bases.keys().any(needs_it)
            }
            Stored::Latest => !oldest_bases.is_empty(),
        };
        if !is_kept {
            place.remove(name).await?;
        }
    }
    Ok(())
}
