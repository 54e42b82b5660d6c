//! Chooses which snapshots to load, write and keep.

use super::audit_file::UnnamedFile;
use super::keys;
use crate::logs::Log;
use crate::replay::Head;
use anyhow::{Context, Result};
use parking_lot::Mutex;
use shareledger_events::{KeyId, Keyring, Position, codec};
use shareledger_projections::SCHEMA_VERSION;
use shareledger_snapshots::Snapshots;
use std::path::Path;
use std::sync::Arc;

/// The older of the two snapshots is the fallback if the newer is damaged.
const KEPT: usize = 2;

pub struct SnapshotKeeper {
    files: Snapshots,
    /// The newest good snapshot. The lock also keeps a write from outliving an erasure.
    newest: Mutex<Position>,
}

impl SnapshotKeeper {
    pub fn open(directory: &Path, log: &dyn Log, keys: &Keyring) -> Result<Self> {
        // A copy from before the store was encrypted holds the server secret, but no master key.
        let secret = keys::server_key(keys, KeyId::SERVER_SECRET)?.derive("snapshots");
        let key = log.master_key().map_or(secret, |master| master.derive(&hex::encode(secret.0)));
        let files = Snapshots::open(directory, SCHEMA_VERSION, key)
            .with_context(|| format!("cannot use {} for snapshots", directory.display()))?;
        Ok(Self { files, newest: Mutex::new(Position(0)) })
    }

    /// The snapshots that this ledger wrote beyond its log's end, newest first. Each shows a loss.
    pub(crate) fn beyond(directory: &Path, log: &dyn Log, end: Position) -> Result<Vec<Position>> {
        let mut later = shareledger_snapshots::positions_in(directory)?;
        later.retain(|at| *at > end);
        if later.is_empty() {
            return Ok(later);
        }
        // Without the keys, nothing tells them from another ledger's.
        let keeper = Self::open(directory, log, &Keyring::new(log.keys(KeyId::MIN)?));
        later.retain(|at| keeper.as_ref().is_ok_and(|it| it.files.is_authentic(*at)));
        Ok(later)
    }

    pub(crate) fn discard(directory: &Path, positions: &[Position]) -> Result<()> {
        let remove = |at: &Position| shareledger_snapshots::remove_from(directory, *at);
        positions.iter().try_for_each(remove).context("cannot remove a snapshot")
    }

    /// The head of the newest usable snapshot, or else an empty one. Its audit file is in `directory`.
    pub fn newest(&self, log: &dyn Log, directory: &Path) -> Result<Head> {
        for position in self.files.positions()? {
            match self.load(position, log, directory) {
                Ok(head) => {
                    *self.newest.lock() = position;
                    return Ok(head);
                }
                Err(error) => tracing::warn!(%position, "skipping a snapshot: {error:#}"),
            }
        }
        let mut empty = Head::default();
        empty.state.audit.use_file(UnnamedFile::in_directory(directory));
        Ok(empty)
    }

    fn load(&self, position: Position, log: &dyn Log, directory: &Path) -> Result<Head> {
        let mut root = None;
        log.scan(position..=position, &mut |entry| {
            root = entry.root;
            Ok(())
        })?;
        let root = root.context("no commit of this log ends at its position")?;
        let audit_file = UnnamedFile::in_directory(directory);
        let (mut state, tree) = self.files.load_state(position, &root, &mut &*audit_file)?;
        state.audit.use_file(audit_file);
        Ok(Head { state, tree: codec::read_authenticated_stream(&tree[..])? })
    }

    /// Takes the head under the lock, so that it includes every erasure already carried out.
    pub fn write(&self, head: impl FnOnce() -> Arc<Head>, least_new_events: u64) -> Result<bool> {
        let mut newest = self.newest.lock();
        let head = head();
        let position = head.state.position;
        if position.0 - newest.0 < least_new_events {
            return Ok(false);
        }
        let mut tree = Vec::new();
        codec::write_stream(&head.tree, &mut tree)?;
        let written = self.files.write_state(&head.state, &head.tree.root(), &tree);
        written.context("cannot write a snapshot")?;
        *newest = position;
        // A snapshot from beyond the head belongs to another log.
        let (foreign, own): (Vec<_>, Vec<_>) =
            self.files.positions()?.into_iter().partition(|at| *at > position);
        for unwanted in foreign.iter().chain(own.iter().skip(KEPT)) {
            self.files.remove(*unwanted)?;
        }
        Ok(true)
    }

    pub fn remove_before(&self, position: Position) -> Result<()> {
        let mut newest = self.newest.lock();
        for stale in self.files.positions()?.into_iter().filter(|at| *at < position) {
            self.files.remove(stale).context("cannot remove a snapshot")?;
        }
        if *newest < position {
            *newest = Position(0);
        }
        Ok(())
    }
}
