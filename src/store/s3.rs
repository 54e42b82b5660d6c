//! File bytes in S3-compatible storage.

use super::content::ByteStream;
use anyhow::{Context, Result};
use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::buffered::BufWriter;
use object_store::{ObjectStore, RetryConfig, path::Path};
use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;
use tokio::io::AsyncWriteExt;
use uuid::Uuid;

/// With S3's 10,000 parts this allows 117 GiB.
const PART_BYTES: usize = 12 << 20;
/// Each is a request of its own, so a slow reader holds no connection to the store open.
const READ_BYTES: u64 = 4 << 20;

pub struct Bucket {
    store: Arc<dyn ObjectStore>,
    prefix: Path,
}

impl Bucket {
    /// `s3://BUCKET/PREFIX`. Settings come from the `AWS_*` variables, or from its query.
    pub fn open(url: &url::Url) -> Result<Self> {
        let retry = RetryConfig {
            max_retries: 3,
            retry_timeout: Duration::from_secs(20),
            ..RetryConfig::default()
        };
        let mut builder = AmazonS3Builder::from_env()
            .with_bucket_name(url.host_str().context("it names no bucket")?)
            .with_retry(retry);
        for (name, value) in url.query_pairs() {
            builder = builder.with_config(name.parse()?, value);
        }
        if builder
            .get_config_value(&AmazonS3ConfigKey::Endpoint)
            .is_some_and(|endpoint| endpoint.starts_with("http:"))
        {
            builder = builder.with_allow_http(true);
        }
        Ok(Self { store: Arc::new(builder.build()?), prefix: Path::from_url_path(url.path())? })
    }

    fn path(&self, blob: Uuid) -> Path {
        self.prefix.child(blob.simple().to_string())
    }

    pub fn begin(&self, blob: Uuid) -> Upload {
        Upload(Some(
            BufWriter::with_capacity(self.store.clone(), self.path(blob), PART_BYTES)
                .with_max_concurrency(1),
        ))
    }

    pub async fn read(&self, blob: Uuid, range: Range<u64>) -> Result<ByteStream> {
        let (store, path) = (self.store.clone(), self.path(blob));
        let pieces = stream::iter(range.clone().step_by(READ_BYTES as usize)).then(move |start| {
            let (store, path, end) =
                (store.clone(), path.clone(), range.end.min(start + READ_BYTES));
            async move { store.get_range(&path, start..end).await.map_err(io::Error::other) }
        });
        let mut pieces = pieces.boxed();
        let first = pieces.try_next().await?;
        Ok(stream::iter(first.map(Ok)).chain(pieces).boxed())
    }

    pub async fn remove(&self, blob: Uuid) -> Result<()> {
        match self.store.delete(&self.path(blob)).await {
            Err(object_store::Error::NotFound { .. }) => Ok(()),
            outcome => Ok(outcome?),
        }
    }
}

/// Holds its writer until it is finished; dropped before that, it takes its parts back.
pub struct Upload(Option<BufWriter>);

impl Upload {
    pub async fn write(&mut self, bytes: &[u8]) -> Result<()> {
        Ok(self
            .0
            .as_mut()
            .context("the upload has ended")?
            .put(Bytes::copy_from_slice(bytes))
            .await?)
    }

    pub async fn finish(mut self) -> Result<()> {
        Ok(self.0.take().context("the upload has ended")?.shutdown().await?)
    }
}

impl Drop for Upload {
    fn drop(&mut self) {
        if let Some((mut writer, runtime)) =
            self.0.take().zip(tokio::runtime::Handle::try_current().ok())
        {
            runtime.spawn(async move { writer.abort().await });
        }
    }
}
