//! File bytes in S3-compatible storage.

mod retries;
mod settings;
mod upload;

pub use upload::S3Upload;

use super::{ByteStream, NoSuchBucket};
use anyhow::Result;
use futures_util::{StreamExt, TryStreamExt, stream};
use object_store::ObjectStore;
use object_store::aws::{AmazonS3, AmazonS3ConfigKey};
use object_store::path::Path;
use retries::with_retries;
use shareledger_events::Time;
use std::io;
use std::ops::Range;
use tokio_util::task::TaskTracker;
use uuid::Uuid;

/// Each is a request of its own, so a slow reader holds no connection to the store open.
const READ_BYTES: u64 = 4 << 20;

pub struct Bucket {
    store: AmazonS3,
    prefix: Path,
    /// Tells this place from any other, whatever credentials reach it.
    pub location: String,
    /// Failed uploads that are being taken back.
    pub cleaning: TaskTracker,
}

impl Bucket {
    /// `s3://BUCKET/PREFIX`. Settings come from the `AWS_*` variables, or from its query.
    pub fn open(url: &url::Url) -> Result<Self> {
        let builder =
            settings::builder(url, settings::environment())?.with_retry(retries::quick_retries());
        let [endpoint, bucket] = [AmazonS3ConfigKey::Endpoint, AmazonS3ConfigKey::Bucket]
            .map(|key| builder.get_config_value(&key).unwrap_or_default());
        let prefix = Path::from_url_path(url.path())?;
        let location = format!("{endpoint} {bucket} {prefix}");
        Ok(Self { store: builder.build()?, prefix, location, cleaning: TaskTracker::new() })
    }

    fn path(&self, name: &str) -> Path {
        self.prefix.child(name)
    }

    pub fn begin(&self, name: &str) -> S3Upload {
        S3Upload::new(self.store.clone(), self.path(name), self.cleaning.clone())
    }

    pub async fn read(&self, name: &str, range: Range<u64>) -> Result<ByteStream> {
        let store = self.store.clone();
        let path = self.path(name);
        let pieces = stream::iter(range.clone().step_by(READ_BYTES as usize)).then(move |start| {
            let store = store.clone();
            let path = path.clone();
            let end = range.end.min(start + READ_BYTES);
            async move { with_retries(end - start, || store.get_range(&path, start..end)).await }
        });
        let mut pieces = pieces.boxed();
        let first = pieces.try_next().await?;
        Ok(stream::iter(first.map(Ok)).chain(pieces.map_err(io::Error::other)).boxed())
    }

    pub async fn size_of(&self, name: &str) -> Result<Option<u64>> {
        let path = self.path(name);
        let ask = async || match self.store.head(&path).await {
            Err(object_store::Error::NotFound { .. }) => Ok(None),
            found => found.map(|it| Some(it.size)),
        };
        with_retries(0, ask).await
    }

    pub async fn list(&self) -> Result<Vec<(String, Time)>> {
        let mut objects = self.store.list(Some(&self.prefix));
        let mut found = Vec::new();
        while let Some(object) = objects.try_next().await.map_err(|error| explain(&error))? {
            let here = object.location.filename().filter(|name| self.path(name) == object.location);
            found.extend(here.map(|name| (name.to_owned(), object.last_modified.into())));
        }
        Ok(found)
    }

    pub async fn remove(&self, name: &str) -> Result<()> {
        let path = self.path(name);
        allow("NoSuchKey", with_retries(0, || self.store.delete(&path)).await)
    }

    /// An object's own version shows this, which takes no right to read the bucket's settings.
    pub async fn keeps_versions_of(&self, name: &str) -> Result<bool> {
        let path = self.path(name);
        let version = with_retries(0, || self.store.head(&path)).await?.version;
        Ok(version.is_some_and(|it| it != "null"))
    }

    /// Reads an object that is never there. Without the right to list, S3 denies that read.
    pub async fn probe(&self) -> Result<()> {
        let path = self.path(&Uuid::nil().simple().to_string());
        let read = with_retries(0, || self.store.get(&path)).await.map(drop);
        allow("AccessDenied", allow("NoSuchKey", read))
    }
}

/// A 404 alone does not show that a thing is gone: a wrong bucket or endpoint gets one too.
fn allow(code: &str, outcome: Result<()>) -> Result<()> {
    outcome.or_else(|error| if has_code(&error, code) { Ok(()) } else { Err(error) })
}

fn has_code(error: &anyhow::Error, code: &str) -> bool {
    error.to_string().contains(&format!("<Code>{code}</Code>"))
}

/// The client's errors repeat their causes, and quote the answer over several lines.
fn explain(error: &object_store::Error) -> anyhow::Error {
    let cause = anyhow::Chain::new(error).last().map(ToString::to_string).unwrap_or_default();
    let mut text = error.to_string();
    if !text.contains(&cause) {
        text = format!("{text}: {cause}");
    }
    let error = anyhow::anyhow!(text.replace(['\r', '\n'], " "));
    if has_code(&error, "NoSuchBucket") { error.context(NoSuchBucket) } else { error }
}
