//! Carrying out what erasure events call for. It also runs at start, so a crash cannot undo one.

use super::Jobs;
use anyhow::Result;
use futures_util::future::join_all;
use shareledger_events::Position;
use shareledger_runtime::app::App;
use shareledger_runtime::error::Error;
use std::collections::VecDeque;
use uuid::Uuid;

const REMOVALS_AT_ONCE: usize = 8;

/// The erased files whose bytes may still be stored.
#[derive(Default)]
pub struct Removals {
    waiting: VecDeque<Uuid>,
    /// `None` until the marker has been read.
    queued_to: Option<Position>,
}

impl Jobs {
    pub(super) async fn sweep_uploads(&self) -> Result<(), Error> {
        Ok(self.app.blocking(|app| app.uploads.sweep(&app.ledger.head().state, app.now())).await?)
    }

    /// Destroys the keys, snapshots, previews and outbox files of everything erased so far.
    pub async fn finish_erasures(&self) -> Result<(), Error> {
        let mut erased_to = self.erased_to.lock().await;
        let head = self.app.ledger.head();
        let done = *erased_to;
        if head.state.keys.destroyed_after(done).next().is_some() {
            let erased = head.clone();
            self.app
                .blocking(move |app| {
                    app.ledger.destroy_erased(&erased, done)?;
                    app.uploads.sweep(&erased.state, app.now())?;
                    app.mailer.remove_erased(&erased.state)
                })
                .await?;
        }
        if head.state.keys.blobs_erased_after(done).next().is_some() {
            self.app.blocking(App::forget_renderings).await?;
        }
        *erased_to = head.state.position;
        Ok(())
    }

    /// Removes the content of every file erased so far. This is apart from the keys, so that
    /// nothing else waits for a bucket.
    pub async fn remove_erased_files(&self) -> Result<()> {
        self.remove(&mut *self.removals.lock().await).await
    }

    /// Leaves the work to a run that is under way, and to the next start at shutdown.
    pub(super) async fn resume_removals(&self) -> Result<()> {
        let Ok(mut removals) = self.removals.try_lock() else { return Ok(()) };
        self.app.stopping.run_until_cancelled(self.remove(&mut removals)).await.unwrap_or(Ok(()))
    }

    async fn remove(&self, Removals { waiting, queued_to }: &mut Removals) -> Result<()> {
        let app = &self.app;
        if queued_to.is_none() {
            let marked = app.blocking(|app| {
                anyhow::Ok(app.content.removal_marker().and_then(|it| it.load(app.ledger.log())))
            });
            *queued_to = marked.await?;
        }
        let head = app.ledger.head();
        let from = queued_to.unwrap_or_default();
        waiting.extend(head.state.keys.blobs_erased_after(from));
        let end = *queued_to.insert(head.state.position);
        drop(head);
        if waiting.is_empty() {
            return Ok(());
        }
        while !waiting.is_empty() {
            let batch = waiting.iter().take(REMOVALS_AT_ONCE).map(|blob| app.content.remove(*blob));
            let outcomes = join_all(batch).await;
            // Failures go to the back, so that a file that cannot be removed holds up no other.
            let tried: Vec<_> = waiting.drain(..outcomes.len()).zip(&outcomes).collect();
            waiting.extend(tried.into_iter().filter(|it| it.1.is_err()).map(|it| it.0));
            outcomes.into_iter().collect::<Result<()>>()?;
        }
        // Again, for a preview that was asked for just before its file went.
        app.blocking(App::forget_renderings).await?;
        let saved = app.blocking(move |app| {
            app.content.removal_marker().map_or(Ok(()), |it| it.save(app.ledger.log(), end))
        });
        saved.await.unwrap_or_else(|error| tracing::warn!("removals are not noted: {error:#}"));
        Ok(())
    }
}
