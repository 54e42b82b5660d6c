//! Restoring a backup: first checking all of it, and only then writing it into an empty store.

use super::backup;
use super::reading::{Archive, Piece};
use super::verify::Verifier;
use anyhow::{Context, Result, ensure};
use shareledger_events::{Digest, Key, KeyId, Keyring, Position};
use shareledger_projections::{File, State};
use shareledger_storage::Head;
use shareledger_storage::content::{Content, FileCheck};
use shareledger_storage::logs::{Commit, Log};
use shareledger_storage::store::keys;
use std::collections::{HashMap, HashSet};
use std::io::Read;
use tokio::runtime::Handle;
use uuid::Uuid;

const COMMIT_BYTES: usize = 1 << 20;

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct FileMissing(pub String);

/// Which of a backup's files hold what its log says that they should.
#[derive(Default)]
pub(super) struct SoundFiles {
    /// Made when the first file of a cut comes, and so after that cut's events.
    named: Option<HashMap<Uuid, File>>,
    pub blobs: HashSet<Uuid>,
}

impl SoundFiles {
    /// A later cut has other files.
    pub fn begin_cut(&mut self) {
        self.named = None;
    }

    pub fn check(&mut self, state: &State, keys: &Keyring, blob: Uuid, bytes: &mut dyn Read) {
        let files = || state.stored_files().map(|(_, file)| (file.blob, file.clone())).collect();
        let is_sound = |file| {
            let mut check = FileCheck::new(file, keys).ok()?;
            std::io::copy(bytes, &mut check).ok()?;
            check.finish().ok()
        };
        match self.named.get_or_insert_with(files).get(&blob).and_then(is_sound) {
            Some(()) => self.blobs.insert(blob),
            None => self.blobs.remove(&blob),
        };
    }
}

/// What a restore will write.
pub struct Restorable {
    pub head: Head,
    pub(super) keys: Keyring,
    /// The events at the end of `head` that are not from the backup.
    pub(super) added: Vec<Vec<u8>>,
}

/// Replays the whole log, and keeps every key that the backup has, also those that are destroyed by its end.
/// Files are passed over unless there is `files`.
pub(super) fn replay(
    archive: &dyn Archive,
    checkpoint: Option<(u64, Digest)>,
    mut files: Option<&mut SoundFiles>,
) -> Result<(Head, Keyring)> {
    let mut verifier = Verifier::against(checkpoint);
    let keys = Keyring::default();
    let mut manifest = None;
    archive.walk(&mut |piece| {
        match (piece, &mut files) {
            (Piece::Manifest(found), files) => {
                files.iter_mut().for_each(|it| it.begin_cut());
                manifest = Some(found);
            }
            (Piece::Keys(_, found), _) => keys.extend(found),
            (Piece::Event(entry), _) => verifier.visit(&entry, &keys)?,
            (Piece::File(blob, bytes), Some(files)) => {
                files.check(&verifier.head.state, &keys, blob, bytes)
            }
            (Piece::File(..), None) => {}
        }
        Ok(())
    })?;
    let manifest = manifest.context("it has no manifest")?;
    let head = verifier.finish()?;
    ensure!(
        manifest.size == head.tree.size() && manifest.root == hex::encode(head.tree.root()),
        "its log is not the one in its manifest"
    );
    Ok((head, keys))
}

/// Returns the ledger that the backup holds, once its log, keys and files are all found sound.
pub fn check(archive: &dyn Archive, checkpoint: Option<(u64, Digest)>) -> Result<Restorable> {
    let mut files = SoundFiles::default();
    let (head, keys) = replay(archive, checkpoint, Some(&mut files))?;
    keys::reconcile(&head.state, &keys)?;
    for (id, file) in head.state.stored_files() {
        ensure!(
            files.blobs.contains(&file.blob),
            FileMissing(backup::damaged(&head.state, id, file))
        );
    }
    Ok(Restorable { head, keys, added: Vec::new() })
}

impl Restorable {
    /// The last event that comes from the backup.
    pub fn copied_to(&self) -> Position {
        Position(self.head.tree.size() - self.added.len() as u64)
    }

    /// `archive` must be the one that this was made from, and `log` must have no events. Blocks.
    pub fn write(
        &self,
        archive: &dyn Archive,
        log: &dyn Log,
        content: &Content,
        runtime: &Handle,
    ) -> Result<()> {
        ensure!(
            log.keys(KeyId::MIN)?.is_empty(),
            "the target has no events, but keys from an earlier start; empty it, or restore into a new one"
        );
        let append = |leaves: &[Vec<u8>], root: Digest, keys: &[Key]| {
            let appender = log.lock()?;
            let first = appender.head().next();
            appender.append(&Commit { first, leaves, root, keys, first_key: KeyId::MIN })
        };
        let state = &self.head.state;
        let mut leaves = Vec::new();
        let mut bytes = 0;
        // What was purged or erased while the backup was being written does not come back.
        let kept: HashSet<_> = state.stored_files().map(|(_, file)| file.blob).collect();
        archive.walk(&mut |piece| {
            match piece {
                Piece::Event(entry) if entry.position <= self.copied_to() => {
                    leaves.push(entry.leaf.to_vec());
                    bytes += entry.leaf.len();
                    // The first goes in at once, so that the store never looks new.
                    if let Some(root) = entry.root
                        && (bytes >= COMMIT_BYTES || leaves.len() as u64 == entry.position.0)
                    {
                        append(&std::mem::take(&mut leaves), root, &[])?;
                        bytes = 0;
                    }
                }
                Piece::File(blob, bytes) if kept.contains(&blob) => {
                    copy(bytes, content, blob, runtime)?
                }
                _ => {}
            }
            Ok(())
        })?;
        let root = self.head.tree.root();
        leaves.extend(self.added.iter().cloned());
        append(&leaves, root, &[])?;
        // Last, because a log without its keys does not start: an interrupted restore cannot pass for a whole one.
        append(&[], root, &keys::in_use(state, &self.keys))
    }
}

/// The bytes are written as they are, so an encrypted file keeps its key.
fn copy(bytes: &mut dyn Read, content: &Content, blob: Uuid, runtime: &Handle) -> Result<()> {
    let mut upload = runtime.block_on(content.begin(blob, false))?;
    let mut buffer = vec![0; 256 << 10];
    loop {
        match bytes.read(&mut buffer)? {
            0 => return runtime.block_on(upload.finish()).map(drop),
            count => runtime.block_on(upload.write(&buffer[..count]))?,
        }
    }
}
