//! Stores bytes under names, in a directory or a bucket.

use super::{ByteStream, local_files, s3};
use anyhow::{Context, Result, bail, ensure};
use futures_util::TryStreamExt;
use shareledger_events::Time;
use std::ops::Range;
use std::path::Path;
use std::time::Duration;

/// In a directory that other nodes share, an unfinished upload may be theirs.
const SHARED_ABANDONED_AFTER: Duration = Duration::from_secs(86_400);
/// How long a shutdown waits for failed uploads to be taken back.
const CLEANING_GRACE: Duration = Duration::from_secs(3);

pub enum FileStorage {
    Local(local_files::Directory),
    S3(s3::Bucket),
}

/// What becomes of the bytes of a file that is removed.
#[derive(Debug, PartialEq)]
pub enum Removal {
    Final,
    /// They stay in the bucket as an earlier version.
    LeavesAVersion,
}

impl FileStorage {
    /// `flag` is the setting that the URL came from.
    pub fn at(flag: &str, url: &str) -> Result<Self> {
        match url::Url::parse(url) {
            Ok(url) if url.scheme() == "s3" => s3::Bucket::open(&url)
                .map(Self::S3)
                .with_context(|| format!("{flag} is not usable")),
            Ok(url)
                if url.scheme() == "file"
                    && let Ok(path) = url.to_file_path() =>
            {
                Self::local(&path, SHARED_ABANDONED_AFTER)
            }
            _ => bail!("{flag} is s3://BUCKET/PREFIX or file:///ABSOLUTE/PATH"),
        }
    }

    pub(super) fn local(path: &Path, abandoned_after: Duration) -> Result<Self> {
        local_files::Directory::open(path, abandoned_after)
            .map(Self::Local)
            .with_context(|| format!("cannot use {} for files", path.display()))
    }

    /// What is dropped unfinished leaves nothing behind.
    pub async fn begin(&self, name: &str) -> Result<Sink> {
        Ok(match self {
            Self::Local(directory) => Sink::Local(directory.begin(name).await?),
            Self::S3(bucket) => Sink::S3(Box::new(bucket.begin(name))),
        })
    }

    pub async fn read(&self, name: &str, range: Range<u64>) -> Result<ByteStream> {
        match self {
            Self::Local(directory) => directory.read(name, range).await,
            Self::S3(bucket) => bucket.read(name, range).await,
        }
    }

    /// `None` if there is nothing of that name.
    pub async fn read_whole(&self, name: &str) -> Result<Option<ByteStream>> {
        let size = match self {
            Self::Local(directory) => directory.size_of(name).await?,
            Self::S3(bucket) => bucket.size_of(name).await?,
        };
        let Some(size) = size else { return Ok(None) };
        self.read(name, 0..size).await.map(Some)
    }

    /// Each with when it was written or begun.
    pub async fn list(&self) -> Result<Vec<(String, Time)>> {
        match self {
            Self::Local(directory) => directory.list().await,
            Self::S3(bucket) => bucket.list().await,
        }
    }

    pub async fn remove(&self, name: &str) -> Result<()> {
        match self {
            Self::Local(directory) => directory.remove(name).await,
            Self::S3(bucket) => bucket.remove(name).await,
        }
    }

    /// Writes a small file, reads it back and removes it.
    pub async fn check_access(&self) -> Result<Removal> {
        let name = format!("trial-{}", uuid::Uuid::new_v4());
        let write = async {
            let mut sink = self.begin(&name).await?;
            sink.write(name.as_bytes()).await?;
            sink.finish().await
        };
        write.await.context("cannot write there")?;
        let read =
            async { anyhow::Ok(self.read(&name, 0..name.len() as u64).await?.try_next().await?) }
                .await;
        let keeps_versions = match self {
            Self::Local(_) => Ok(false),
            Self::S3(bucket) => bucket.keeps_versions_of(&name).await,
        };
        self.remove(&name).await.context("cannot remove a file there")?;
        ensure!(
            read.context("cannot read there")?.is_some_and(|it| it == name),
            "a file came back changed"
        );
        Ok(if keeps_versions? { Removal::LeavesAVersion } else { Removal::Final })
    }

    pub async fn close(&self) {
        if let Self::S3(bucket) = self {
            bucket.cleaning.close();
            let _ = tokio::time::timeout(CLEANING_GRACE, bucket.cleaning.wait()).await;
        }
    }
}

pub enum Sink {
    Local(local_files::LocalUpload),
    S3(Box<s3::S3Upload>),
}

impl Sink {
    pub async fn write(&mut self, bytes: &[u8]) -> Result<()> {
        match self {
            Self::Local(upload) => upload.write(bytes).await,
            Self::S3(upload) => upload.write(bytes).await,
        }
    }

    /// Returns once the bytes are durable under their name.
    pub async fn finish(self) -> Result<()> {
        match self {
            Self::Local(upload) => upload.finish().await,
            Self::S3(upload) => upload.finish().await,
        }
    }
}
