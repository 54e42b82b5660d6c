//! The log with its sealing keys, on sled or PostgreSQL.

mod local;
mod postgres;

pub(crate) use local::BeforeRecovery;
pub use local::SledLog;
pub use postgres::PostgresLog;

use crate::DataDir;
use crate::encryption::{MasterKey, Wrapping};
use anyhow::Result;
use shareledger_events::{Digest, Key, KeyId, Position};
use std::ops::RangeInclusive;

pub(crate) const DAMAGED: &str = "the log cannot be read whole; if it is damaged, put back a \
    sound copy, or `shareledger restore` a backup into an empty store";

/// Opens the log in PostgreSQL if there is a URL, and otherwise the one in the directory. It does not
/// ask whether that is whole, as [`open_whole_log`](crate::loss::open_whole_log) does. Blocks.
pub fn open_log(
    directory: &std::sync::Arc<DataDir>,
    database_url: Option<&str>,
    master: Option<MasterKey>,
) -> Result<Box<dyn Log>> {
    let wrapping = Wrapping::under(master);
    Ok(match database_url {
        Some(url) => Box::new(PostgresLog::open(url, wrapping)?),
        None => Box::new(SledLog::open(directory.clone(), wrapping)?),
    })
}

/// Whether the keys in a data directory fit the master key. It takes no lock and changes nothing.
pub fn check_key_file(directory: &std::path::Path, master: Option<MasterKey>) -> Result<()> {
    match std::fs::File::open(directory.join(crate::data_dir::KEYS))
        .and_then(|file| local::key_file::inspect(&file))
    {
        Ok((stored, true)) => Ok(Wrapping::under(master).expect(stored)?),
        Err(error) if error.kind() != std::io::ErrorKind::NotFound => Err(error.into()),
        _ => Ok(()),
    }
}

/// Keeps other nodes from running a job until it is dropped.
pub type JobLock = Box<dyn Send + Sync>;

/// One stored event. The last of each commit carries the Merkle root of the log up to it.
pub struct Entry<'a> {
    pub position: Position,
    pub leaf: &'a [u8],
    pub root: Option<Digest>,
}

/// What one group commit stores: all of it or none.
pub struct Commit<'a> {
    pub first: Position,
    pub leaves: &'a [Vec<u8>],
    pub root: Digest,
    /// Keys that are new, from `first_key` on. They are durable no later than the leaves.
    pub keys: &'a [Key],
    pub first_key: KeyId,
}

/// What the log's own storage shows of events that are missing at its end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gap {
    pub whole_to: Position,
    pub reached: Position,
}

/// An append-only log and its key store. Every method blocks.
pub trait Log: Send + Sync {
    /// The last durable position.
    fn head(&self) -> Result<Position>;

    /// Visits the stored entries within `positions`, in order.
    fn scan(
        &self,
        positions: RangeInclusive<Position>,
        visit: &mut dyn FnMut(Entry<'_>) -> Result<()>,
    ) -> Result<()>;

    /// Locks the log for appending, until the appender is used or dropped.
    fn lock(&self) -> Result<Box<dyn Appender + '_>>;

    fn keys(&self, from: KeyId) -> Result<Vec<Key>>;

    /// Overwrites the keys for good.
    fn destroy_keys(&self, keys: &[KeyId]) -> Result<()>;

    fn master_key(&self) -> Option<MasterKey>;

    /// Replaces all stored keys by `keys` under `master`, all or none, provided that the log still
    /// ends at `head`. Whoever has the log open must then open it anew.
    fn rewrap(&self, head: Position, keys: &[Key], master: MasterKey) -> Result<()>;

    fn gap(&self) -> Result<Option<Gap>>;

    /// Drops whatever is stored beyond the gap, if there is one, so that the log can go on.
    fn close_gap(&self) -> Result<()>;

    /// Whether other nodes may append too. The methods below matter only then.
    fn is_shared(&self) -> bool {
        false
    }

    /// Waits for at most `longest`, and returns early if another node may have committed.
    fn wait_for_commit(&self, longest: std::time::Duration) {
        std::thread::sleep(longest);
    }

    /// Returns `None` while another node is running the job.
    fn try_lock_job(&self, _job: &str) -> Result<Option<JobLock>> {
        Ok(Some(Box::new(())))
    }
}

/// The lock on the end of a log, which is good for one commit.
pub trait Appender {
    /// The last position, which cannot move while this appender lives.
    fn head(&self) -> Position;

    /// Returns once the commit would survive a power loss. After an error it may or may not be
    /// stored; the next appender's head tells.
    fn append(self: Box<Self>, commit: &Commit<'_>) -> Result<()>;

    /// Appends nothing, and returns once everything up to the head is as safe as after `append`.
    /// An answer without events, such as to a repeated request, rests on that.
    fn confirm(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}
