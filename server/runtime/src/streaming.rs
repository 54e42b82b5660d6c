//! Streams of bytes that a task produces, one piece at a time and only as fast as they are read.

use crate::error::Error;
use anyhow::{Result, anyhow};
use bytes::Bytes;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use futures_util::stream::{self, BoxStream, StreamExt};
use std::panic::AssertUnwindSafe;
use tokio::sync::mpsc;

pub type Pieces = BoxStream<'static, Result<Bytes>>;

pub struct Feed(mpsc::Sender<Result<Bytes>>);

impl Feed {
    pub async fn send(&self, piece: impl Into<Bytes>) -> Result<()> {
        self.0.send(Ok(piece.into())).await.map_err(|_| anyhow!("the reader has gone"))
    }
}

/// A failure ends the stream with an error, so that a part cannot pass for the whole.
pub fn produced<F>(produce: impl FnOnce(Feed) -> F) -> Pieces
where
    F: Future<Output = Result<()>> + Send + 'static,
{
    let (sender, receiver) = mpsc::channel(1);
    let producing = Box::pin(produce(Feed(sender.clone())));
    spawn_producer(producing, sender, receiver)
}

fn spawn_producer(
    producing: BoxFuture<'static, Result<()>>,
    sender: mpsc::Sender<Result<Bytes>>,
    mut receiver: mpsc::Receiver<Result<Bytes>>,
) -> Pieces {
    let producing = AssertUnwindSafe(producing).catch_unwind();
    tokio::spawn(async move {
        if let Err(error) =
            producing.await.unwrap_or_else(|_| Err(anyhow!("its producer panicked")))
            && !sender.is_closed()
        {
            match error.downcast_ref() {
                Some(Error::Refused(why)) => tracing::info!("a stream was ended: {why}"),
                _ => tracing::error!("a stream failed: {error:#}"),
            }
            let _ = sender.send(Err(error)).await;
        }
    });
    stream::poll_fn(move |context| receiver.poll_recv(context)).boxed()
}
