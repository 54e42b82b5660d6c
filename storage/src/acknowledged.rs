//! Records how far this node has seen the log go, in a file apart from the log. A log that comes back
//! shorter is then known to have lost events, and cannot pass for one whose last write was torn.
//!
//! The file is written after each commit's sync and before its answers, so it never runs ahead of
//! the log and survives a kill. It is synced only now and then, which keeps a commit to one sync.

use crate::disk::sync_directory;
use crate::logs::{DAMAGED, Log};
use crate::replay::Head;
use anyhow::Context;
use parking_lot::Mutex;
use sha2::{Digest as _, Sha256};
use shareledger_events::{Digest, Position, Time, codec};
use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

const NAME: &str = "acknowledged";
/// A record is smaller than a sector, so a power loss leaves the old record or the new one.
const RECORD_BYTES: usize = 128;
const CHECKSUM_BYTES: usize = 16;
/// A power loss can take the record back by this much.
pub const SYNC_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Acknowledged {
    pub position: Position,
    /// The Merkle hash of the event there. `None` if only its position is known.
    pub leaf_hash: Option<Digest>,
    /// The log's time then.
    pub time: Time,
    /// The last event up to there that records a loss, or 0.
    pub last_loss: Position,
}

impl Acknowledged {
    pub fn of(head: &Head) -> Self {
        Self {
            position: head.state.position,
            leaf_hash: Some(head.tree.last_leaf_hash()),
            time: head.state.time,
            last_loss: head.state.last_loss,
        }
    }

    /// `None` if no server of this release has used the directory, or the record is damaged.
    pub fn read(directory: &Path) -> Option<Self> {
        let path = directory.join(NAME);
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return None,
            bytes => bytes.unwrap_or_default(),
        };
        let found = bytes
            .split_first_chunk::<CHECKSUM_BYTES>()
            .filter(|(checksum, body)| Sha256::digest(body).starts_with(*checksum))
            .and_then(|(_, body)| codec::decode_prefix(body).ok());
        if found.is_none() {
            tracing::warn!(
                "{} is damaged, so it cannot show whether the log is whole",
                path.display()
            );
        }
        found.map(|(record, _)| record)
    }

    /// Whether the log has another event at this position than the one that was acknowledged. A
    /// position without a hash was noted for a loss, so any event that is there now is another.
    pub(crate) fn was_replaced_in(&self, log: &dyn Log) -> anyhow::Result<bool> {
        let mut differs = false;
        log.scan(self.position..=self.position, &mut |entry| {
            differs = Some(tlog_tiles::record_hash(entry.leaf).0) != self.leaf_hash;
            Ok(())
        })
        .context(DAMAGED)?;
        Ok(differs)
    }

    fn encode(&self) -> Vec<u8> {
        let mut body = codec::encode(self);
        body.resize(RECORD_BYTES - CHECKSUM_BYTES, 0);
        [&Sha256::digest(&body)[..CHECKSUM_BYTES], &body].concat()
    }
}

pub struct AcknowledgedFile {
    directory: PathBuf,
    written: Mutex<Written>,
}

#[derive(Default)]
struct Written {
    /// The first write makes the file, so that reading a directory leaves it as it is.
    file: Option<Arc<File>>,
    position: Option<Position>,
    unsynced_since: Option<Instant>,
}

impl AcknowledgedFile {
    pub fn in_directory(directory: &Path) -> Self {
        Self { directory: directory.to_owned(), written: Mutex::default() }
    }

    /// Writes the record without a sync, unless this position or a later one was already written.
    pub fn write(&self, acknowledged: Acknowledged) -> io::Result<()> {
        let mut written = self.written.lock();
        if written.position >= Some(acknowledged.position) {
            return Ok(());
        }
        match &written.file {
            Some(file) => file.write_all_at(&acknowledged.encode(), 0)?,
            None => written.file = Some(Arc::new(self.replace(acknowledged)?)),
        }
        written.position = Some(acknowledged.position);
        written.unsynced_since.get_or_insert_with(Instant::now);
        Ok(())
    }

    fn replace(&self, acknowledged: Acknowledged) -> io::Result<File> {
        let path = self.directory.join(NAME);
        let file = File::options().write(true).create(true).truncate(false).open(path)?;
        file.write_all_at(&acknowledged.encode(), 0)?;
        file.set_len(RECORD_BYTES as u64)?;
        file.sync_all()?;
        sync_directory(&self.directory).map(|()| file)
    }

    pub fn is_unsynced(&self) -> bool {
        self.written.lock().unsynced_since.is_some()
    }

    pub fn sync_now(&self) {
        self.sync_if_older_than(Duration::ZERO);
    }

    /// Syncs the record if it has gone unsynced for [`SYNC_INTERVAL`].
    pub fn sync_if_due(&self) {
        self.sync_if_older_than(SYNC_INTERVAL);
    }

    fn sync_if_older_than(&self, age: Duration) {
        let due = {
            let mut written = self.written.lock();
            let since = written.unsynced_since.take_if(|since| since.elapsed() >= age);
            since.and_then(|_| written.file.clone())
        };
        if let Some(Err(error)) = due.map(|file| file.sync_data()) {
            tracing::warn!("cannot sync the record of the last acknowledged position: {error}");
        }
    }
}
