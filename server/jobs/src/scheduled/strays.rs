//! Removing stored bytes that no event names: what a crash or a failed commit has left behind.

use super::Jobs;
use shareledger_core::Origin;
use shareledger_core::commands::files::storage;
use shareledger_runtime::error::Error;
use std::collections::HashSet;

/// Younger bytes are most likely an upload whose event is about to follow.
const GRACE_DAYS: i64 = 1;
const BLOBS_PER_COMMAND: usize = 1000;

impl Jobs {
    pub(super) async fn remove_strays(&self) -> Result<u64, Error> {
        let listed = self.app.content.list().await?;
        let found = self.app.blocking(move |app| {
            let state = &app.ledger.head().state;
            let named: HashSet<_> = state.stored_files().map(|(_, file)| file.blob).collect();
            // Outside the data directory, another ledger, or a restored copy of this one, may keep files there too.
            let is_ours =
                |blob| app.config.storage.content_url.is_none() || app.signer.is_own_blob(blob);
            let old = listed
                .into_iter()
                .filter(|(_, written)| written.plus_days(GRACE_DAYS) <= app.now());
            let strays =
                old.map(|(blob, _)| blob).filter(|blob| !named.contains(blob) && is_ours(*blob));
            anyhow::Ok((state.position, strays.collect::<Vec<_>>()))
        });
        let (checked, strays) = found.await?;
        let mut count = 0;
        for blobs in strays.chunks(BLOBS_PER_COMMAND).map(<[_]>::to_vec) {
            count += self
                .app
                .ledger
                .record(Origin::default(), move |tx| storage::condemn(tx, checked, blobs))
                .await?;
        }
        self.remove_erased_files().await?;
        Ok(count as u64)
    }
}
