//! The continuous backup: shipping what has come since the last part.

use super::backup_place::Place;
use crate::archive::backup::{self, Cut};
use crate::archive::names::{Latest, Line, Part, Stored, in_names};
use crate::archive::sealing;
use anyhow::{Context, Result, bail};
use futures_util::{StreamExt, TryStreamExt, stream};
use parking_lot::Mutex;
use sha2::{Digest, Sha256};
use shareledger_core::Refusal;
use shareledger_events::{KeyId, Keyring, Position};
use shareledger_projections::File;
use shareledger_runtime::app::App;
use shareledger_runtime::error::Error;
use shareledger_runtime::streaming::{Pieces, produced};
use shareledger_storage::content::{FileCheck, stored_size};
use std::collections::HashSet;
use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use uuid::Uuid;

const FILES_AT_ONCE: usize = 8;

#[derive(Default)]
pub struct Shipper {
    /// How far this node knows the backup to go, which spares an idle server any request.
    shipped: AtomicU64,
    is_doubted: AtomicBool,
    /// The files that a run which then failed has shipped.
    ahead: Mutex<HashSet<Uuid>>,
}

/// Stands for what opens the backup. What was shipped under other keys cannot be restored with these.
fn lock(app: &App) -> u32 {
    let mut recipients =
        Vec::from_iter(app.config.backup_encrypt_to.iter().map(ToString::to_string));
    recipients.sort();
    // Encrypting the files that were still in clear gives them other names, and so counts as a change too.
    let is_all_under = |id| app.ledger.head().state.server_keys.is_all_under(id);
    let master = app
        .ledger
        .log()
        .master_key()
        .map(|it| format!("{} {}", hex::encode(it.id()), is_all_under(it.id())));
    let hash = Sha256::digest(recipients.concat() + &master.unwrap_or_default());
    u32::from_be_bytes(std::array::from_fn(|index| hash[index]))
}

async fn hash_of_event(app: &Arc<App>, position: u64) -> Result<String> {
    Ok(hex::encode(Sha256::digest(
        app.blocking(move |app| app.ledger.leaf(Position(position))).await?,
    )))
}

/// `None` unless this log is the one that was shipped last, or has grown from it.
pub async fn continued(app: &Arc<App>, place: &Place<'_>) -> Result<Option<Latest>> {
    let may_continue =
        |it: &Latest| it.line.lock == lock(app) && it.size <= app.ledger.position().0;
    let Some(latest) = place.latest().await?.filter(may_continue) else { return Ok(None) };
    Ok((hash_of_event(app, latest.size).await? == latest.last_event).then_some(latest))
}

impl Shipper {
    /// Returns how many events it has shipped.
    pub async fn ship(&self, app: &Arc<App>) -> Result<u64, Error> {
        if !app.config.backup_continuous {
            return Err(Refusal::conflict(
                "the backup is not continuous; give --backup-continuous",
            )
            .into());
        }
        if !self.is_doubted.swap(false, Ordering::AcqRel) && self.shipped() == app.ledger.position()
        {
            return Ok(0);
        }
        Ok(self.ship_to(app, &Place::of(app)?).await.context("the continuous backup is behind")?)
    }

    /// Makes the next run look at the place, even if nothing is new.
    pub fn doubt(&self) {
        self.is_doubted.store(true, Ordering::Release);
    }

    /// 0 until this node has looked.
    pub fn shipped(&self) -> Position {
        Position(self.shipped.load(Ordering::Acquire))
    }

    /// Notes how far another node has shipped.
    pub async fn observe(&self, app: &Arc<App>) -> Result<(), Error> {
        if self.shipped() < app.ledger.position()
            && let Some(latest) = continued(app, &Place::of(app)?).await?
        {
            self.shipped.store(latest.size, Ordering::Release);
        }
        Ok(())
    }

    async fn ship_to(&self, app: &Arc<App>, place: &Place<'_>) -> Result<u64> {
        let earlier = continued(app, place).await?;
        // Two servers that each took the place back would write the whole log at every tick.
        if earlier.is_none() && self.shipped() > Position(0) && place.latest().await?.is_some() {
            bail!(
                "a copy of this ledger now ships there; stop that, or serve it with --rehearsal, and restart this one"
            );
        }
        let (line, first_key, done) = match &earlier {
            Some(it) => (it.line, KeyId(it.next_key), Position(it.size)),
            None => (Line { lock: lock(app), id: rand::random() }, KeyId::MIN, Position(0)),
        };
        if done == app.ledger.position() {
            self.shipped.store(done.0, Ordering::Release);
            return Ok(0);
        }
        if earlier.is_none() {
            *self.ahead.lock() = files_in(place, line).await?;
        }

        let cut = ship_files(app, place, line, done, &self.ahead).await?;
        let head = cut.head.clone();
        let size = head.tree.size();
        let next_key = head.state.keys.next_unused().0;
        let part = Part { line, time: in_names(app.now()), first: done.0 + 1, last: size };
        let pieces = cut.into_part(
            app.ledger.clone(),
            app.config.backup_encrypt_to.clone(),
            first_key,
            done,
        );
        place.store(Stored::Part(part), pieces).await?;
        place
            .set_latest(&Latest {
                line,
                size,
                last_event: hash_of_event(app, size).await?,
                next_key,
            })
            .await?;
        self.shipped.store(size, Ordering::Release);
        self.ahead.lock().clear();

        // A restore needs them until the erasure is shipped. If this fails, the next backup removes them.
        for blob in Vec::from_iter(head.state.blobs_of_erased_after(done)) {
            place.remove(&place.name(Stored::File { lock: line.lock, blob })).await?;
        }
        Ok(size - done.0)
    }
}

async fn files_in(place: &Place<'_>, line: Line) -> Result<HashSet<Uuid>> {
    let blob_of = |(stored, _)| match stored {
        Stored::File { lock, blob } if lock == line.lock => Some(blob),
        _ => None,
    };
    Ok(place.list().await?.into_iter().filter_map(blob_of).collect())
}

/// Ships again any file that has gone from there, so that each base can be restored whatever came before it.
pub async fn mend(app: &Arc<App>, place: &Place<'_>, line: Line) -> Result<()> {
    let there = Mutex::new(files_in(place, line).await?);
    ship_files(app, place, line, Position(0), &there).await.map(drop)
}

/// Returns a cut whose files are all there. One that is purged meanwhile calls for a later cut.
async fn ship_files(
    app: &Arc<App>,
    place: &Place<'_>,
    line: Line,
    done: Position,
    there: &Mutex<HashSet<Uuid>>,
) -> Result<Cut> {
    for _ in 0..backup::MOST_CUTS {
        let cut = Cut::of(&app.ledger);
        let state = &cut.head.state;
        let keys = Keyring::new(cut.keys.clone());
        let new = state.files_stored_after(done).filter(|(_, it)| !there.lock().contains(&it.blob));
        let ship = async |id, file: &File| {
            let pieces = checked(app, file, &keys).await;
            let stored = match pieces {
                Ok(pieces) => {
                    place.store(Stored::File { lock: line.lock, blob: file.blob }, pieces).await
                }
                Err(cause) => Err(cause.context(backup::damaged(state, id, file))),
            };
            match stored {
                Ok(_) => _ = there.lock().insert(file.blob),
                Err(_) if cut.has_since_lost(&app.ledger, file.blob).await? => return Ok(false),
                Err(cause) => {
                    return Err(
                        cause.context(format!("cannot ship the file {}", file.blob.simple()))
                    );
                }
            }
            Ok(true)
        };
        let shipments = Vec::from_iter(new.map(|(id, file)| ship(id, file)));
        let shipped: Vec<bool> =
            stream::iter(shipments).buffer_unordered(FILES_AT_ONCE).try_collect().await?;
        if !shipped.contains(&false) {
            return Ok(cut);
        }
    }
    bail!("files come and go faster than they are shipped")
}

/// The stored bytes, which end with an error unless they are what the log says.
async fn checked(app: &App, file: &File, keys: &Keyring) -> Result<Pieces> {
    let mut check = FileCheck::new(file, keys)?;
    let mut stored = app.content.read_stored(file.blob, 0..stored_size(file)).await?;
    let pieces = produced(|feed| async move {
        while let Some(piece) = stored.try_next().await? {
            check.write_all(&piece)?;
            feed.send(piece).await?;
        }
        check.finish()
    });
    Ok(sealing::encrypted(pieces, app.config.backup_encrypt_to.clone()))
}
