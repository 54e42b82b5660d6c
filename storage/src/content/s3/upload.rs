//! Sending a file to S3, in parts if it is large, and taking back what a failure leaves there.

use super::allow;
use super::retries::with_retries;
use anyhow::Result;
use object_store::aws::AmazonS3;
use object_store::multipart::{MultipartStore, PartId};
use object_store::path::Path;
use object_store::{MultipartId, ObjectStore, PutPayload, PutPayloadMut};
use std::time::Duration;
use tokio::runtime::Handle;
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};
use tokio_util::task::{AbortOnDropHandle, TaskTracker};

/// With S3's 10,000 parts this allows 117 GiB. Some stores want all but the last of one size.
const PART_BYTES: usize = 12 << 20;
const BLOCK_BYTES: usize = 64 << 10;
/// While a part is on its way, the second half of the next is taken in at this pace. Clients and
/// proxies give up on a server that reads nothing for half a minute.
const TRICKLE_BYTES_PER_SECOND: u32 = 64 << 10;
/// The outage that broke an upload may last, so taking it back is tried for about an hour.
const CLEANING_PAUSES_SECONDS: [u64; 6] = [0, 5, 30, 120, 600, 3000];
/// For an offline command, which ends as soon as it has the error.
const CLEANING_WAIT: Duration = Duration::from_secs(2);

pub struct S3Upload {
    store: AmazonS3,
    path: Path,
    cleaning: TaskTracker,
    buffer: PutPayloadMut,
    multipart: Option<MultipartId>,
    parts: Vec<PartId>,
    sending: Option<AbortOnDropHandle<Result<PartId>>>,
    /// The last request was sent, and may have been carried out though its answer was lost.
    may_exist: bool,
}

fn new_buffer() -> PutPayloadMut {
    PutPayloadMut::new().with_block_size(BLOCK_BYTES)
}

impl S3Upload {
    pub fn new(store: AmazonS3, path: Path, cleaning: TaskTracker) -> Self {
        let buffer = new_buffer();
        let parts = Vec::new();
        Self {
            store,
            path,
            cleaning,
            buffer,
            multipart: None,
            parts,
            sending: None,
            may_exist: false,
        }
    }

    pub async fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let taken = self.take_in(bytes).await;
        self.clean_after_failure(taken).await
    }

    pub async fn finish(mut self) -> Result<()> {
        let completed = self.complete().await;
        self.clean_after_failure(completed).await
    }

    fn take_buffer(&mut self) -> (u64, PutPayload) {
        let payload = std::mem::replace(&mut self.buffer, new_buffer()).freeze();
        (payload.content_length() as u64, payload)
    }

    async fn take_in(&mut self, mut bytes: &[u8]) -> Result<()> {
        if self.sending.is_some() && self.buffer.content_length() > PART_BYTES / 2 {
            let pause = Duration::from_secs(bytes.len() as u64) / TRICKLE_BYTES_PER_SECOND;
            timeout(pause, self.await_part()).await.unwrap_or(Ok(()))?;
        }
        while let Some((last, rest)) =
            bytes.split_at_checked(PART_BYTES - self.buffer.content_length())
        {
            self.buffer.extend_from_slice(last);
            self.start_part().await?;
            bytes = rest;
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }

    async fn await_part(&mut self) -> Result<()> {
        let Some(sending) = &mut self.sending else { return Ok(()) };
        let sent = sending.await;
        self.sending = None;
        self.parts.push(sent??);
        Ok(())
    }

    async fn start_part(&mut self) -> Result<()> {
        self.await_part().await?;
        let store = self.store.clone();
        let path = self.path.clone();
        let index = self.parts.len();
        let id = match self.multipart.clone() {
            Some(id) => id,
            None => with_retries(0, || store.create_multipart(&path)).await?,
        };
        self.multipart = Some(id.clone());
        let (size, payload) = self.take_buffer();
        self.sending = Some(AbortOnDropHandle::new(tokio::spawn(async move {
            with_retries(size, || store.put_part(&path, &id, index, payload.clone())).await
        })));
        Ok(())
    }

    async fn complete(&mut self) -> Result<()> {
        if self.multipart.is_some() && !self.buffer.is_empty() {
            self.start_part().await?;
        }
        self.await_part().await?;
        self.may_exist = true;
        let (size, payload) = self.take_buffer();
        let store = &self.store;
        let path = &self.path;
        match &self.multipart {
            None => with_retries(size, || store.put(path, payload.clone())).await?,
            // Joining the parts can take the store minutes.
            Some(id) => {
                let join = || store.complete_multipart(path, id, self.parts.clone());
                with_retries(PART_BYTES as u64, join).await?
            }
        };
        self.multipart = None;
        self.may_exist = false;
        Ok(())
    }

    async fn clean_after_failure(&mut self, outcome: Result<()>) -> Result<()> {
        if outcome.is_err()
            && let Some(cleaning) = self.clean()
        {
            let _ = timeout(CLEANING_WAIT, cleaning).await;
        }
        outcome
    }

    fn clean(&mut self) -> Option<JoinHandle<()>> {
        self.sending = None;
        let multipart = self.multipart.take();
        let may_exist = std::mem::take(&mut self.may_exist);
        let runtime = Handle::try_current().ok().filter(|_| multipart.is_some() || may_exist)?;
        let store = self.store.clone();
        let path = self.path.clone();
        let clean = async move {
            for pause in CLEANING_PAUSES_SECONDS {
                sleep(Duration::from_secs(pause)).await;
                match take_back(&store, &path, multipart.as_ref(), may_exist).await {
                    Ok(()) => return,
                    Err(error) if error.is::<super::NoSuchBucket>() => return,
                    Err(error) => tracing::warn!("cannot take back a failed upload: {error:#}"),
                }
            }
        };
        Some(self.cleaning.spawn_on(clean, &runtime))
    }
}

async fn take_back(
    store: &AmazonS3,
    path: &Path,
    multipart: Option<&MultipartId>,
    may_exist: bool,
) -> Result<()> {
    if let Some(id) = multipart {
        allow("NoSuchUpload", with_retries(0, || store.abort_multipart(path, id)).await)?;
    }
    if may_exist {
        allow("NoSuchKey", with_retries(0, || store.delete(path)).await)?;
    }
    Ok(())
}

impl Drop for S3Upload {
    fn drop(&mut self) {
        self.clean();
    }
}
