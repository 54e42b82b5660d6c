//! Encrypting the files that are stored in clear. Each is copied under a new name, an event names
//! the copy, and only then do the plain bytes go.

use super::report::progress;
use anyhow::{Context, Result, bail};
use futures_util::TryStreamExt;
use indicatif::ProgressBar;
use shareledger_core::Origin;
use shareledger_core::commands::files::storage::{condemn, note_encryption};
use shareledger_events::{Key, Position, ResourceId};
use shareledger_jobs::archive::backup::damaged;
use shareledger_projections::File;
use shareledger_runtime::config::storage::Storage;
use shareledger_runtime::ledger::Ledger;
use shareledger_runtime::secrets::Signer;
use shareledger_storage::DataDir;
use shareledger_storage::content::Content;
use std::collections::HashSet;
use std::sync::Arc;
use uuid::Uuid;

/// A batch is stored twice until its commit.
const BATCH_BYTES: u64 = 64 << 20;
const BATCH_FILES: usize = 200;
const MOST_FAULTS_NAMED: usize = 20;

pub struct Conversion {
    ledger: Arc<Ledger>,
    content: Content,
    signer: Signer,
    /// Whether other ledgers may keep files in the same place.
    shares_its_place: bool,
    batch: Vec<Copied>,
}

#[derive(Clone, Copy)]
struct Copied {
    resource: ResourceId,
    plain: Uuid,
    encrypted: Uuid,
    key: Key,
    size: u64,
}

enum Fault {
    Unreadable(anyhow::Error),
    Unwritable(anyhow::Error),
}

impl Conversion {
    pub fn new(storage: &Storage, directory: &DataDir, ledger: Arc<Ledger>) -> Result<Self> {
        Ok(Self {
            content: storage.content(directory)?,
            signer: Signer::new(ledger.clone(), directory.writer_id())?,
            shares_its_place: storage.content_url.is_some(),
            ledger,
            batch: Vec::new(),
        })
    }

    /// Returns how many files it encrypted.
    pub async fn run(mut self) -> Result<usize> {
        let outcome = self.convert_all().await;
        self.content.close().await;
        outcome
    }

    async fn convert_all(&mut self) -> Result<usize> {
        self.remove_leftovers().await?;
        let head = self.ledger.head();
        let mut seen = HashSet::new();
        let mut faults = Vec::new();
        let plain = Vec::from_iter(
            head.state
                .stored_files()
                .filter(|(_, file)| file.key.is_none() && seen.insert(file.blob)),
        );
        let bar = progress("encrypting", Some(plain.iter().map(|(_, file)| file.size).sum()), true);
        for &(resource, file) in &plain {
            let mut copied = self.copy(resource, file, &bar).await;
            // Settling frees room, which may be all that was lacking.
            if matches!(copied, Err(Fault::Unwritable(_))) && !self.batch.is_empty() {
                self.settle().await?;
                copied = self.copy(resource, file, &bar).await;
            }
            match copied {
                Ok(copied) => self.batch.push(copied),
                Err(Fault::Unreadable(cause)) => {
                    faults.push(format!("{}: {cause:#}", damaged(&head.state, resource, file)))
                }
                Err(Fault::Unwritable(cause)) => return Err(cause.context(
                    "the conversion stopped, and nothing is lost; run it again once this is mended",
                )),
            }
            if self.batch.len() >= BATCH_FILES
                || self.batch.iter().map(|it| it.size).sum::<u64>() >= BATCH_BYTES
            {
                self.settle().await?;
            }
        }
        self.settle().await?;
        if let count @ 1.. = faults.len() {
            faults.truncate(MOST_FAULTS_NAMED);
            bail!(
                "{count} of {} files could not be read, and the others are encrypted; put these back, or delete and erase them, and run it again: {}",
                plain.len(),
                faults.join("; ")
            );
        }
        Ok(plain.len())
    }

    /// What an earlier run, an erasure or a failed upload left, all of which may be in clear.
    async fn remove_leftovers(&self) -> Result<()> {
        let head = self.ledger.head();
        let listed = self.content.list().await?;
        let named: HashSet<_> = head.state.stored_files().map(|(_, file)| file.blob).collect();
        let ended: HashSet<_> = head
            .state
            .former_blobs()
            .chain(head.state.keys.blobs_erased_after(Position(0)))
            .collect();
        let (ended, mut strays): (Vec<_>, Vec<_>) = listed
            .into_iter()
            .map(|(blob, _)| blob)
            .filter(|blob| !named.contains(blob))
            .partition(|blob| ended.contains(blob));
        self.remove(ended).await?;
        strays.retain(|blob| !self.shares_its_place || self.signer.is_own_blob(*blob));
        for blobs in strays.chunks(BATCH_FILES).map(<[_]>::to_vec) {
            let checked = head.state.position;
            let condemned = blobs.clone();
            self.ledger
                .record(Origin::default(), move |tx| condemn(tx, checked, condemned))
                .await?;
            let state = &self.ledger.head().state;
            self.remove(blobs.into_iter().filter(|blob| state.is_condemned(*blob))).await?;
        }
        Ok(())
    }

    async fn remove(&self, blobs: impl IntoIterator<Item = Uuid>) -> Result<()> {
        for blob in blobs {
            self.content.remove(blob).await?;
        }
        Ok(())
    }

    async fn copy(
        &self,
        resource: ResourceId,
        file: &File,
        bar: &ProgressBar,
    ) -> Result<Copied, Fault> {
        use Fault::{Unreadable, Unwritable};
        let mut pieces =
            self.content.read_stored(file.blob, 0..file.size).await.map_err(Unreadable)?;
        let mut upload =
            self.content.begin(self.signer.new_blob_id(), true).await.map_err(Unwritable)?;
        while let Some(piece) = pieces.try_next().await.map_err(|error| Unreadable(error.into()))? {
            upload.write(&piece).await.map_err(Unwritable)?;
            bar.inc(piece.len() as u64);
        }
        let blob = upload.finish().await.map_err(Unwritable)?;
        if blob.sha256 != file.sha256 {
            self.content.remove(blob.id).await.map_err(Unwritable)?;
            return Err(Unreadable(anyhow::anyhow!("its hash is not the one in the log")));
        }
        let key = blob.key.context("the copy has no key").map_err(Unwritable)?;
        Ok(Copied { resource, plain: file.blob, encrypted: blob.id, key, size: file.size })
    }

    async fn settle(&mut self) -> Result<()> {
        let batch = std::mem::take(&mut self.batch);
        let plain = Vec::from_iter(batch.iter().map(|it| it.plain));
        let note = move |tx: &mut shareledger_core::Tx| {
            batch
                .iter()
                .for_each(|it| note_encryption(tx, it.resource, it.plain, it.encrypted, it.key))
        };
        self.ledger.record(Origin::default(), note).await.context(
            "the conversion stopped, and nothing is lost; run it again once the log can be written",
        )?;
        self.remove(plain).await
    }
}
