//! Wraps sled with the syncs and checks that make it durable.

use super::packs::{self, Part};
use super::segments::make_readable;
use crate::disk::{forget_cache_on_error, forget_cached_pages, sync_directory};
use anyhow::{Context, Result, anyhow};
use shareledger_events::Position;
use std::fs::{self, File};
use std::panic::catch_unwind;
use std::path::Path;
use std::time::Duration;

const CACHE_BYTES: u64 = 8 << 20;

pub struct Database {
    tree: sled::Db,
    file: File,
}

impl Database {
    /// The first `synced_bytes` of its file hold all that was acknowledged and is not in the journal.
    pub fn open(path: &Path, synced_bytes: u64) -> Result<Self> {
        let opened = catch_unwind(|| Self::try_open(path, synced_bytes))
            .unwrap_or_else(|_| Err(anyhow!("sled failed")));
        opened.inspect_err(|_| _ = forget_cached_log(path))
    }

    fn try_open(path: &Path, synced_bytes: u64) -> Result<Self> {
        fs::create_dir_all(path)?;
        // A kill during open leaves these behind, and sled then reports corruption.
        for entry in fs::read_dir(path)? {
            let path = entry?.path();
            if path.extension().is_some_and(|extension| extension == "generating") {
                fs::remove_file(path)?;
            }
        }
        make_readable(path, synced_bytes).context("a part of the log cannot be read")?;
        let config =
            sled::Config::new().path(path).cache_capacity(CACHE_BYTES).flush_every_ms(None);
        let database =
            Self { tree: open_when_released(&config)?, file: File::open(path.join("db"))? };
        // What a killed process wrote may not be on disk yet, and must be before anyone reads it.
        database.sync()?;
        for entry in fs::read_dir(path)? {
            File::open(entry?.path())?.sync_all()?;
        }
        sync_directory(path)?;
        Ok(database)
    }

    /// Stores and syncs all of the parts or none. After an error sled's memory is ahead of its file,
    /// and it must be opened anew.
    pub fn store<'a>(&self, parts: impl Iterator<Item = &'a Part>) -> Result<()> {
        let mut batch = sled::Batch::default();
        parts.for_each(|(key, value)| batch.insert(key, value));
        forget_cache_on_error(&self.file, self.tree.apply_batch(batch))?;
        self.sync()
    }

    pub fn file_bytes(&self) -> Result<u64> {
        Ok(self.file.metadata()?.len())
    }

    fn sync(&self) -> Result<()> {
        // sled's flush ends in sync_file_range, which does not survive a power loss.
        let synced = self
            .tree
            .flush()
            .map_err(anyhow::Error::from)
            .and_then(|_| Ok(self.file.sync_data()?));
        forget_cache_on_error(&self.file, synced)
    }

    /// sled evicts pages only after some 16,000 visits. Its own iterator visits each page once, so a
    /// long scan with it holds half a gigabyte; looking each value up anew holds a tenth of that.
    pub fn parts_from(&self, first: &[u8]) -> impl Iterator<Item = sled::Result<Part>> + use<'_> {
        std::iter::successors(self.tree.range(first..).next(), |last| {
            self.tree.get_gt(&last.as_ref().ok()?.0).transpose()
        })
    }

    pub fn head(&self) -> Result<Position> {
        self.tree.last()?.map_or(Ok(Position(0)), |(key, _)| packs::last_position(&key))
    }
}

pub fn forget_cached_log(path: &Path) -> std::io::Result<()> {
    forget_cached_pages(&File::open(path.join("db"))?)
}

/// sled's worker threads hold its file lock for a moment after it is dropped.
fn open_when_released(config: &sled::Config) -> sled::Result<sled::Db> {
    for _ in 0..200 {
        match config.open() {
            Err(error) if error.to_string().contains("could not acquire lock") => {
                std::thread::sleep(Duration::from_millis(10));
            }
            outcome => return outcome,
        }
    }
    config.open()
}
