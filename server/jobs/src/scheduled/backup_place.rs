//! Writing to the place that `--backup-url` names.

use crate::archive::chain;
use crate::archive::names::{Latest, Prefix, Stored};
use anyhow::{Context, Result, ensure};
use futures_util::TryStreamExt;
use sha2::{Digest, Sha256};
use shareledger_core::Refusal;
use shareledger_runtime::app::App;
use shareledger_runtime::error::Error;
use shareledger_runtime::streaming::Pieces;
use shareledger_storage::content::FileStorage;

pub struct Place<'a> {
    storage: &'a FileStorage,
    prefix: Prefix,
    is_age: bool,
}

impl<'a> Place<'a> {
    pub fn of(app: &'a App) -> Result<Self, Error> {
        let none = || Refusal::conflict("there is no place for backups; give --backup-url");
        Ok(Self {
            storage: app.backups.as_ref().ok_or_else(none)?,
            prefix: Prefix::of_origin(app.ledger.checkpoint_key()?.origin()),
            is_age: !app.config.backup_encrypt_to.is_empty(),
        })
    }

    pub fn name(&self, stored: Stored) -> String {
        self.prefix.name(stored, self.is_age)
    }

    /// Only what is this ledger's.
    pub async fn list(&self) -> Result<Vec<(Stored, String)>> {
        let listed = self.storage.list().await.context("cannot list the earlier backups")?;
        Ok(listed
            .into_iter()
            .filter_map(|(name, _)| Some((self.prefix.parse(&name)?, name)))
            .collect())
    }

    pub async fn remove(&self, name: &str) -> Result<()> {
        self.storage
            .remove(name)
            .await
            .with_context(|| format!("cannot remove the old backup {name}"))
    }

    pub async fn latest(&self) -> Result<Option<Latest>> {
        chain::read_latest(self.storage, &self.prefix.latest()).await
    }

    pub async fn set_latest(&self, latest: &Latest) -> Result<()> {
        let mut sink = self.storage.begin(&self.prefix.latest()).await?;
        sink.write(&serde_json::to_vec(latest)?).await?;
        sink.finish().await
    }

    /// Returns its size, once it has been read back: something older may go on its word.
    pub async fn store(&self, stored: Stored, mut pieces: Pieces) -> Result<u64> {
        let name = self.name(stored);
        let mut sink = self.storage.begin(&name).await?;
        let mut size = 0;
        let mut written = Sha256::new();
        while let Some(piece) = pieces.try_next().await? {
            sink.write(&piece).await?;
            written.update(&piece);
            size += piece.len() as u64;
        }
        sink.finish().await?;

        let check = async {
            let mut read = Sha256::new();
            let mut stored = self.storage.read(&name, 0..size).await?;
            while let Some(piece) = stored.try_next().await? {
                read.update(&piece);
            }
            ensure!(read.finalize() == written.finalize(), "it came back changed");
            Ok(size)
        };
        let checked = check.await;
        if checked.is_err() {
            self.storage.remove(&name).await?;
        }
        checked
    }
}
