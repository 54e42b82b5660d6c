//! File bytes, each under a random name. They are on disk before the event that names them.

use super::sync_directory;
use anyhow::{Context, Result};
use bytes::Bytes;
use futures_util::stream::BoxStream;
use sha2::{Digest as _, Sha256};
use shareledger_events::Digest;
use std::fs::{self, File};
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;
use tokio::task::spawn_blocking;
use uuid::Uuid;

const CHUNK_BYTES: usize = 512 << 10;

pub type ByteStream = BoxStream<'static, io::Result<Bytes>>;

pub struct Blob {
    pub id: Uuid,
    pub size: u64,
    pub sha256: Digest,
}

pub struct Content {
    directory: PathBuf,
}

impl Content {
    pub fn open(directory: &Path) -> Result<Self> {
        let content = Self { directory: directory.to_owned() };
        let set_up = || {
            if content.incoming().exists() {
                fs::remove_dir_all(content.incoming())?;
            }
            fs::create_dir_all(content.incoming())?;
            sync_directory(&directory.join(".."))
        };
        set_up().with_context(|| format!("cannot use {} for files", directory.display()))?;
        Ok(content)
    }

    fn incoming(&self) -> PathBuf {
        self.directory.join("incoming")
    }

    fn path(&self, blob: Uuid) -> PathBuf {
        self.directory.join(blob.simple().to_string())
    }

    /// An upload that is dropped unfinished leaves nothing behind.
    pub async fn begin(&self, id: Uuid) -> Result<Upload> {
        let incoming = self.incoming();
        let file = spawn_blocking(move || NamedTempFile::new_in(incoming)).await??;
        let sink = Some((file, Sha256::new()));
        Ok(Upload { id, path: self.path(id), sink, buffer: Vec::new(), size: 0 })
    }

    /// Fails here, rather than in the stream, if the blob is missing.
    pub async fn read(&self, blob: Uuid, range: Range<u64>) -> Result<ByteStream> {
        let path = self.path(blob);
        let file = spawn_blocking(move || File::open(path)).await?;
        Ok(super::file_reader::stream(file.context("cannot open a file's content")?, range))
    }

    pub async fn remove(&self, blob: Uuid) -> Result<()> {
        let (path, directory) = (self.path(blob), self.directory.clone());
        let removal = spawn_blocking(move || match fs::remove_file(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            outcome => outcome.and_then(|()| sync_directory(&directory)),
        });
        removal.await?.context("cannot remove a file's content")
    }
}

pub struct Upload {
    id: Uuid,
    path: PathBuf,
    /// Taken while a blocking thread writes.
    sink: Option<(NamedTempFile, Sha256)>,
    buffer: Vec<u8>,
    size: u64,
}

impl Upload {
    pub fn size(&self) -> u64 {
        self.size
    }

    pub async fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.size += bytes.len() as u64;
        self.buffer.extend_from_slice(bytes);
        if self.buffer.len() >= CHUNK_BYTES {
            self.sink = Some(self.drain().await?);
        }
        Ok(())
    }

    async fn drain(&mut self) -> Result<(NamedTempFile, Sha256)> {
        let (mut file, mut hash) = self.sink.take().context("the upload has already failed")?;
        let mut buffer = std::mem::take(&mut self.buffer);
        let written = spawn_blocking(move || {
            hash.update(&buffer);
            file.write_all(&buffer)?;
            buffer.clear();
            io::Result::Ok(((file, hash), buffer))
        });
        let sink;
        (sink, self.buffer) = written.await?.context("cannot write a file's content")?;
        Ok(sink)
    }

    pub async fn finish(mut self) -> Result<Blob> {
        let (file, hash) = self.drain().await?;
        let stored = spawn_blocking(move || {
            file.as_file().sync_all()?;
            file.persist(&self.path)?;
            self.path.parent().map_or(Ok(()), sync_directory)
        });
        stored.await?.context("cannot store a file's content")?;
        Ok(Blob { id: self.id, size: self.size, sha256: hash.finalize().into() })
    }
}
