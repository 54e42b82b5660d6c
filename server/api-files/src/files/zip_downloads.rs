//! Recording a user's zip as it is sent, a few files ahead. A zip that is abandoned then leaves no
//! record of downloads that never happened, and a revoke stops one that is under way.

use shareledger_core::caller::Credential;
use shareledger_core::commands::history::reads;
use shareledger_core::queries::files::bundle::Member;
use shareledger_core::{Origin, Tx};
use shareledger_events::{Position, ResourceId};
use shareledger_http::problem::Answer;
use shareledger_http::session::Session;
use shareledger_runtime::app::App;
use std::collections::VecDeque;
use std::sync::Arc;

/// Small files are recorded together, since each record waits for a sync. The first groups are the smallest.
const FILES_AT_FIRST: usize = 8;
const MOST_FILES_AT_ONCE: usize = 128;
const MOST_BYTES_AHEAD: u64 = 256 << 10;

pub struct Downloads {
    app: Arc<App>,
    credential: Credential,
    origin: Origin,
    /// Each with its version and size, in the order of the zip.
    unrecorded: VecDeque<(ResourceId, u32, u64)>,
    /// Recorded, and not yet begun.
    ahead: usize,
    files_at_once: usize,
}

impl Downloads {
    pub fn of(session: Session, members: &[Member]) -> Self {
        let file_of =
            |it: &Member| it.file.as_ref().map(|file| (it.resource, file.version, file.size));
        let unrecorded = members.iter().filter_map(file_of).collect();
        // Not the session itself, which would keep its state in memory for the whole transfer.
        let Session { app, credential, origin, .. } = session;
        Self { app, credential, origin, unrecorded, ahead: 0, files_at_once: FILES_AT_FIRST }
    }

    /// Returns once the next file's download is on the record.
    pub async fn cover_next(&mut self) -> Answer<()> {
        if self.ahead == 0 {
            self.record_more().await?;
        }
        self.ahead = self.ahead.saturating_sub(1);
        Ok(())
    }

    /// Returns the position of the last event.
    pub async fn record_more(&mut self) -> Answer<Position> {
        let mut bytes = 0;
        let starts_soon = |(_, _, size): &&(ResourceId, u32, u64)| {
            let starts_at = bytes;
            bytes += size;
            starts_at < MOST_BYTES_AHEAD
        };
        let count = self.unrecorded.iter().take(self.files_at_once).take_while(starts_soon).count();
        let files = Vec::from_iter(self.unrecorded.drain(..count));
        self.ahead += count;
        self.files_at_once = MOST_FILES_AT_ONCE.min(self.files_at_once * 2);

        let credential = Some(self.credential);
        let record = move |tx: &mut Tx| {
            for (file, version, bytes) in files {
                // It may have been replaced since the zip began, and a reader gets no earlier version.
                reads::record_download(tx, credential, file, (version, true), bytes)?;
            }
            Ok(tx.state().position)
        };
        self.app.ledger.execute(self.origin, record).await
    }
}
