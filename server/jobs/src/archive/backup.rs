//! The backup format: a tar of a manifest, the keys, the log in export form, and the files.
//!
//! If a file is purged before the backup gets to it, the backup goes on to a later cut that no
//! longer has the file: another manifest, and the keys, events and files that have come since.

use super::export;
use super::sealing::{self, Recipient};
use anyhow::{Result, bail};
use futures_util::TryStreamExt;
use serde::{Deserialize, Serialize};
use shareledger_core::Origin;
use shareledger_events::{Key, KeyId, Keyring, Position, ResourceId};
use shareledger_projections::{File, State};
use shareledger_runtime::ledger::Ledger;
use shareledger_runtime::streaming::{Feed, Pieces, produced};
use shareledger_storage::Head;
use shareledger_storage::content::{Content, FileCheck, stored_size};
use shareledger_storage::encryption::Wrapping;
use shareledger_storage::store::keys;
use std::collections::HashSet;
use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use uuid::Uuid;

/// The earlier formats are read too. They have one cut, and format 1 has nothing encrypted.
pub const FORMAT: u32 = 3;
/// The first entry, whose name is thereby the start of the file.
pub const MANIFEST: &str = "manifest.json";
const BLOCK_BYTES: u64 = 512;
/// Each cut has only what came during the one before, so they get shorter, unless files come
/// faster than the backup is read.
pub(crate) const MOST_CUTS: usize = 100;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Manifest {
    pub format: u32,
    pub size: u64,
    /// In hex.
    pub root: String,
    /// The id, in hex, of the master key that the keys are wrapped under.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub master_key: Option<String>,
    /// In a part of a continuous backup, the slot of its first key.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub first_key: Option<u32>,
}

/// Says what the operator has to put back, or else delete and erase.
pub fn damaged(state: &State, id: ResourceId, file: &File) -> String {
    let resource = &state.resources[id];
    format!(
        "the content of {} in tenant `{}`, stored as {}, is missing or damaged",
        resource.reference,
        state.tenants[resource.tenant].name,
        file.blob.simple()
    )
}

/// A head, and the keys that it uses.
pub(crate) struct Cut {
    pub head: Arc<Head>,
    pub keys: Vec<Key>,
}

impl Cut {
    pub fn of(ledger: &Ledger) -> Self {
        loop {
            let head = ledger.head();
            let keys = keys::in_use(&head.state, ledger.keys());
            if ledger.head().state.keys.destroyed_after(head.state.position).next().is_none() {
                return Self { head, keys };
            }
        }
    }

    /// Whether an event after the cut has destroyed the bytes.
    pub async fn has_since_lost(&self, ledger: &Ledger, blob: Uuid) -> Result<bool> {
        let cut = self.head.state.position;
        let is_gone = move |state: &State| state.keys.blobs_erased_after(cut).any(|it| it == blob);
        if !ledger.log().is_shared() || is_gone(&ledger.head().state) {
            return Ok(is_gone(&ledger.head().state));
        }
        // Another node may have purged it a moment ago, and only the writer is sure to know.
        Ok(ledger.record(Origin::default(), move |tx| is_gone(tx.state())).await?)
    }

    /// Writes its manifest, its keys from `first_key` on, and its events after `done`.
    async fn write(
        &self,
        feed: &Feed,
        ledger: &Arc<Ledger>,
        wrapping: Wrapping,
        first_key: KeyId,
        mut done: Position,
    ) -> Result<()> {
        let head = &self.head;
        let manifest = Manifest {
            format: FORMAT,
            size: head.tree.size(),
            root: hex::encode(head.tree.root()),
            master_key: wrapping.id().map(hex::encode),
            first_key: Some(first_key.0).filter(|it| *it > 0),
        };
        entry(feed, MANIFEST, serde_json::to_vec(&manifest)?).await?;
        let name = match first_key {
            KeyId::MIN => "keys".to_owned(),
            _ => format!("later-keys/{:020}", head.state.position.0),
        };
        let new_keys = self.keys.get(first_key.0 as usize..).unwrap_or_default();
        entry(feed, &name, wrapping.encode(first_key, new_keys)).await?;
        while let Some(piece) = export::next_piece(ledger, head, &mut done).await? {
            entry(feed, &format!("log/{:020}.jsonl", done.0), piece).await?;
        }
        Ok(())
    }

    /// A part of a continuous backup, which has no files.
    pub fn into_part(
        self,
        ledger: Arc<Ledger>,
        recipients: Vec<Recipient>,
        first_key: KeyId,
        done: Position,
    ) -> Pieces {
        let wrapping = wrapping_for(&ledger, &recipients);
        let tar = produced(move |feed| async move {
            self.write(&feed, &ledger, wrapping, first_key, done).await?;
            end_archive(&feed).await
        });
        sealing::encrypted(tar, recipients)
    }
}

/// An age file's identity alone restores it, so its keys are not under the master key.
fn wrapping_for(ledger: &Ledger, recipients: &[Recipient]) -> Wrapping {
    Wrapping::under(ledger.log().master_key().filter(|_| recipients.is_empty()))
}

async fn end_archive(feed: &Feed) -> Result<()> {
    feed.send(vec![0; 2 * BLOCK_BYTES as usize]).await
}

async fn begin_entry(feed: &Feed, path: &str, size: u64) -> Result<()> {
    let mut header = tar::Header::new_gnu();
    header.set_path(path)?;
    header.set_size(size);
    header.set_mode(0o600);
    header.set_cksum();
    feed.send(header.as_bytes().to_vec()).await
}

async fn end_entry(feed: &Feed, size: u64) -> Result<()> {
    feed.send(vec![0; (size.next_multiple_of(BLOCK_BYTES) - size) as usize]).await
}

async fn entry(feed: &Feed, path: &str, bytes: Vec<u8>) -> Result<()> {
    let size = bytes.len() as u64;
    begin_entry(feed, path, size).await?;
    feed.send(bytes).await?;
    end_entry(feed, size).await
}

/// With recipients it is an age file, whose identity alone restores it. `events` is set to how many
/// it holds.
pub fn stream(
    ledger: Arc<Ledger>,
    content: Arc<Content>,
    recipients: Vec<Recipient>,
    events: Arc<AtomicU64>,
) -> Pieces {
    let wrapping = wrapping_for(&ledger, &recipients);
    let tar = produced(move |feed| async move {
        let mut backup = Backup {
            feed,
            ledger,
            content,
            wrapping,
            keys: Keyring::default(),
            done: Position(0),
            copied: HashSet::new(),
        };
        backup.write_cuts().await?;
        events.store(backup.done.0, Ordering::Release);
        end_archive(&backup.feed).await
    });
    sealing::encrypted(tar, recipients)
}

struct Backup {
    feed: Feed,
    ledger: Arc<Ledger>,
    content: Arc<Content>,
    wrapping: Wrapping,
    /// The keys, events and files that are in it so far.
    keys: Keyring,
    done: Position,
    copied: HashSet<Uuid>,
}

impl Backup {
    async fn write_cuts(&mut self) -> Result<()> {
        for _ in 0..MOST_CUTS {
            if self.write_cut().await? {
                return Ok(());
            }
        }
        bail!("files come and go faster than the backup is read; take it over a faster connection")
    }

    /// Returns whether every file of the cut is in the backup.
    async fn write_cut(&mut self) -> Result<bool> {
        let cut = Cut::of(&self.ledger);
        let head = &cut.head;
        let first_key = self.keys.end();
        cut.write(&self.feed, &self.ledger, self.wrapping, first_key, self.done).await?;
        self.keys.extend(cut.keys[first_key.0 as usize..].iter().copied());
        self.done = head.state.position;

        let mut is_whole = true;
        let files = head.state.stored_files().filter(|(_, file)| !self.copied.contains(&file.blob));
        for (id, file) in Vec::from_iter(files) {
            match self.copy(file).await? {
                Ok(()) => _ = self.copied.insert(file.blob),
                Err(_) if cut.has_since_lost(&self.ledger, file.blob).await? => is_whole = false,
                Err(cause) => return Err(cause.context(damaged(&head.state, id, file))),
            }
        }
        Ok(is_whole)
    }

    /// The inner error is the file's. The tar is still well-formed after it.
    async fn copy(&self, file: &File) -> Result<Result<()>> {
        let size = stored_size(file);
        let mut check = FileCheck::new(file, &self.keys)?;
        let mut pieces = match self.content.read_stored(file.blob, 0..size).await {
            Ok(pieces) => pieces,
            Err(cause) => return Ok(Err(cause)),
        };
        begin_entry(&self.feed, &format!("content/{}", file.blob.simple()), size).await?;
        let mut left = size;
        let outcome = loop {
            let piece = pieces.try_next().await.and_then(|piece| {
                piece.iter().try_for_each(|it| check.write_all(it)).map(|()| piece)
            });
            match piece {
                Ok(Some(piece)) => {
                    left = left.saturating_sub(piece.len() as u64);
                    self.feed.send(piece).await?;
                }
                Ok(None) => break check.finish(),
                Err(cause) => break Err(cause.into()),
            }
        };
        while left > 0 {
            let filling = left.min(1 << 20);
            self.feed.send(vec![0; filling as usize]).await?;
            left -= filling;
        }
        end_entry(&self.feed, size).await.map(|()| outcome)
    }
}
