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
const MOST_CUTS: usize = 100;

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
fn consistent_cut(ledger: &Ledger) -> (Arc<Head>, Vec<Key>) {
    loop {
        let head = ledger.head();
        let keys = keys::in_use(&head.state, ledger.keys());
        if ledger.head().state.keys.destroyed_after(head.state.position).next().is_none() {
            return (head, keys);
        }
    }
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
    let master = ledger.log().master_key().filter(|_| recipients.is_empty());
    let tar = produced(move |feed| async move {
        let mut backup = Backup {
            feed,
            ledger,
            content,
            wrapping: Wrapping::under(master),
            keys: Keyring::default(),
            done: Position(0),
            copied: HashSet::new(),
        };
        backup.write_cuts().await?;
        events.store(backup.done.0, Ordering::Release);
        backup.feed.send(vec![0; 2 * BLOCK_BYTES as usize]).await
    });
    if recipients.is_empty() { tar } else { sealing::encrypted(tar, recipients) }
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
        let (head, keys) = consistent_cut(&self.ledger);
        let manifest = Manifest {
            format: FORMAT,
            size: head.tree.size(),
            root: hex::encode(head.tree.root()),
            master_key: self.wrapping.id().map(hex::encode),
        };
        entry(&self.feed, MANIFEST, serde_json::to_vec(&manifest)?).await?;
        let first_key = self.keys.end();
        let new_keys = &keys[first_key.0 as usize..];
        let name = match first_key {
            KeyId::MIN => "keys".to_owned(),
            _ => format!("later-keys/{:020}", head.state.position.0),
        };
        entry(&self.feed, &name, self.wrapping.encode(first_key, new_keys)).await?;
        self.keys.extend(new_keys.iter().copied());
        while let Some(piece) = export::next_piece(&self.ledger, &head, &mut self.done).await? {
            entry(&self.feed, &format!("log/{:020}.jsonl", self.done.0), piece).await?;
        }

        let mut is_whole = true;
        let files = head.state.stored_files().filter(|(_, file)| !self.copied.contains(&file.blob));
        for (id, file) in Vec::from_iter(files) {
            match self.copy(file).await? {
                Ok(()) => _ = self.copied.insert(file.blob),
                Err(_) if self.is_purged_by_now(id).await? => is_whole = false,
                Err(cause) => return Err(cause.context(damaged(&head.state, id, file))),
            }
        }
        Ok(is_whole)
    }

    async fn is_purged_by_now(&self, id: ResourceId) -> Result<bool> {
        let is_purged = move |state: &State| state.resources[id].is_purged();
        if !self.ledger.log().is_shared() || is_purged(&self.ledger.head().state) {
            return Ok(is_purged(&self.ledger.head().state));
        }
        // Another node may have purged it a moment ago, and only the writer is sure to know.
        Ok(self.ledger.record(Origin::default(), move |tx| is_purged(tx.state())).await?)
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
