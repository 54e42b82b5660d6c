//! File bytes in a directory.

use super::ByteStream;
use crate::disk::{entries, remove_if_present, sync_directory};
use anyhow::{Context, Result};
use shareledger_events::Time;
use std::fs::{self, File};
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};
use tempfile::NamedTempFile;
use tokio::task::spawn_blocking;

const WRITE_BYTES: usize = 512 << 10;

pub struct Directory(PathBuf);

impl Directory {
    /// Removes the unfinished uploads that have been idle for `abandoned_after`.
    pub fn open(path: &Path, abandoned_after: Duration) -> io::Result<Self> {
        let directory = Self(path.to_owned());
        fs::create_dir_all(directory.incoming())?;
        for entry in fs::read_dir(directory.incoming())? {
            let entry = entry?;
            if entry.metadata()?.modified()?.elapsed().unwrap_or_default() >= abandoned_after {
                fs::remove_file(entry.path())?;
            }
        }
        sync_directory(&path.join(".."))?;
        Ok(directory)
    }

    fn incoming(&self) -> PathBuf {
        self.0.join("incoming")
    }

    pub async fn begin(&self, name: &str) -> Result<LocalUpload> {
        let incoming = self.incoming();
        let file = spawn_blocking(move || NamedTempFile::new_in(incoming)).await??;
        Ok(LocalUpload {
            path: self.0.join(name),
            file: Some(file),
            written: 0,
            buffer: Vec::new(),
        })
    }

    pub async fn read(&self, name: &str, range: Range<u64>) -> Result<ByteStream> {
        let path = self.0.join(name);
        Ok(super::file_reader::stream(spawn_blocking(move || File::open(path)).await??, range))
    }

    pub async fn size_of(&self, name: &str) -> Result<Option<u64>> {
        let path = self.0.join(name);
        match spawn_blocking(move || fs::metadata(path)).await? {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            found => Ok(Some(found?.len())),
        }
    }

    pub async fn list(&self) -> Result<Vec<(String, Time)>> {
        let directory = self.0.clone();
        let describe = |entry: &fs::DirEntry| {
            let written =
                entry.metadata().ok()?.modified().ok()?.duration_since(UNIX_EPOCH).ok()?;
            Some((
                entry.file_name().into_string().ok()?,
                Time(written.as_millis().try_into().ok()?),
            ))
        };
        spawn_blocking(move || Ok(entries(&directory)?.iter().filter_map(describe).collect()))
            .await?
    }

    pub async fn remove(&self, name: &str) -> Result<()> {
        let path = self.0.join(name);
        let directory = self.0.clone();
        let removal = spawn_blocking(move || {
            remove_if_present(&path).and_then(|()| sync_directory(&directory))
        });
        Ok(removal.await??)
    }
}

pub struct LocalUpload {
    path: PathBuf,
    /// Taken while a blocking thread writes.
    file: Option<NamedTempFile>,
    written: u64,
    buffer: Vec<u8>,
}

impl LocalUpload {
    pub async fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.buffer.extend_from_slice(bytes);
        if self.buffer.len() >= WRITE_BYTES {
            self.file = Some(self.drain().await?);
        }
        Ok(())
    }

    async fn drain(&mut self) -> Result<NamedTempFile> {
        let mut file = self.file.take().context("the upload has already failed")?;
        let buffer = std::mem::take(&mut self.buffer);
        let offset = self.written;
        let write = move || file.as_file().write_all_at(&buffer, offset).map(|()| (file, buffer));
        (file, self.buffer) = spawn_blocking(write).await??;
        self.written += self.buffer.len() as u64;
        self.buffer.clear();
        Ok(file)
    }

    pub async fn finish(mut self) -> Result<()> {
        let file = self.drain().await?;
        let stored = spawn_blocking(move || {
            file.as_file().sync_all()?;
            file.persist(&self.path)?;
            self.path.parent().map_or(Ok(()), sync_directory)
        });
        Ok(stored.await??)
    }
}
