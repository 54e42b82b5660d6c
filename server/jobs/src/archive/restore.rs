//! Reading a backup: first to check all of it, and only then to write it into an empty store.

use super::backup::{self, Manifest};
use super::export;
use super::sealing::{self, Identities};
use super::verify::Verifier;
use anyhow::{Context, Result, anyhow, bail, ensure};
use shareledger_events::{Digest, Key, KeyId, Keyring, MasterKeyId};
use shareledger_projections::{File, State};
use shareledger_storage::Head;
use shareledger_storage::content::{Content, FileCheck};
use shareledger_storage::encryption::{MasterKey, Wrapping};
use shareledger_storage::logs::{Commit, Entry, Log};
use shareledger_storage::store::keys;
use std::collections::{HashMap, HashSet};
use std::io::{BufRead, BufReader, Read};
use tokio::runtime::Handle;
use uuid::Uuid;

const COMMIT_BYTES: usize = 1 << 20;
const MAX_MANIFEST_BYTES: u64 = 4096;

enum Part<'a> {
    Manifest(Manifest),
    Keys(Vec<Key>),
    Event(Entry<'a>),
    File(Uuid, &'a mut dyn Read),
}

/// What opens a backup, if it is encrypted.
#[derive(Default)]
pub struct Unlocking {
    pub identities: Identities,
    pub master: Option<MasterKey>,
}

impl Unlocking {
    fn wrapping_of(&self, manifest: &Manifest) -> Result<Wrapping> {
        let Some(named) = &manifest.master_key else { return Ok(Wrapping::default()) };
        let wrapping = Wrapping::under(self.master);
        let mut id = MasterKeyId::default();
        hex::decode_to_slice(named, &mut id).context("its manifest is damaged")?;
        wrapping.expect(Some(id))?;
        Ok(wrapping)
    }
}

/// No name in the archive is ever used as a path.
fn walk(
    input: impl BufRead,
    unlocking: &Unlocking,
    mut visit: impl FnMut(Part<'_>) -> Result<()>,
) -> Result<()> {
    let mut input = sealing::decrypted(input, &unlocking.identities)?;
    let mut wrapping = Wrapping::default();
    match input.fill_buf()? {
        [0x1f, 0x8b, ..] => bail!("it is compressed with gzip; unpack it to a tar file first"),
        [b'{', ..] => bail!("it is an export, which has no keys or files"),
        _ => {}
    }
    let mut archive = tar::Archive::new(input);
    let mut next_key = KeyId::MIN;
    for entry in archive.entries()? {
        let mut entry = entry.map_err(|error| {
            anyhow!("it is not a whole tar file: {}", error.to_string().escape_debug())
        })?;
        let name = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
        match name.split_once('/').unwrap_or((&name, "")) {
            (backup::MANIFEST, _) => {
                let manifest: Manifest = serde_json::from_reader(entry.take(MAX_MANIFEST_BYTES))?;
                ensure!(
                    (1..=backup::FORMAT).contains(&manifest.format),
                    "it has format {}, and this version reads formats up to {}",
                    manifest.format,
                    backup::FORMAT
                );
                wrapping = unlocking.wrapping_of(&manifest)?;
                visit(Part::Manifest(manifest))
            }
            ("keys" | "later-keys", _) => {
                let mut bytes = Vec::new();
                entry.read_to_end(&mut bytes)?;
                let keys = wrapping.decode(next_key, &bytes)?;
                next_key.0 += u32::try_from(keys.len())?;
                visit(Part::Keys(keys))
            }
            ("log", _) => {
                export::read(BufReader::new(entry), &mut |event, _| visit(Part::Event(event)))
            }
            ("content", blob) => visit(Part::File(blob.parse()?, &mut entry)),
            _ => bail!("it holds `{}`, which is no part of a backup", name.escape_debug()),
        }?;
    }
    // Only its last chunk shows that an age file is whole.
    std::io::copy(&mut archive.into_inner(), &mut std::io::sink())
        .context("it is cut off or damaged")?;
    Ok(())
}

/// Returns the ledger that the backup holds, once its log, keys and files are all found sound.
pub fn check(
    input: impl BufRead,
    unlocking: &Unlocking,
    checkpoint: Option<(u64, Digest)>,
) -> Result<Head> {
    let mut verifier = Verifier::against(checkpoint);
    let keys = Keyring::default();
    let mut manifest = None;
    // Files follow the log, which says what they should hold.
    let mut named = None::<HashMap<Uuid, File>>;
    let mut sound = HashSet::new();
    walk(input, unlocking, |part| {
        match part {
            // A later cut has other files.
            Part::Manifest(found) => (manifest, named) = (Some(found), None),
            Part::Keys(found) => keys.extend(found),
            Part::Event(entry) => verifier.visit(&entry, &keys)?,
            Part::File(blob, bytes) => {
                let files = || {
                    verifier
                        .head
                        .state
                        .stored_files()
                        .map(|(_, file)| (file.blob, file.clone()))
                        .collect()
                };
                let is_sound = |file| {
                    let mut check = FileCheck::new(file, &keys).ok()?;
                    std::io::copy(bytes, &mut check).ok()?;
                    check.finish().ok()
                };
                match named.get_or_insert_with(files).get(&blob).and_then(is_sound) {
                    Some(()) => sound.insert(blob),
                    None => sound.remove(&blob),
                };
            }
        }
        Ok(())
    })?;
    let manifest = manifest.context("it has no manifest")?;
    let head = verifier.finish()?;
    ensure!(
        manifest.size == head.tree.size() && manifest.root == hex::encode(head.tree.root()),
        "its log is not the one in its manifest"
    );
    keys::reconcile(&head.state, &keys)?;
    for (id, file) in head.state.stored_files() {
        ensure!(sound.contains(&file.blob), backup::damaged(&head.state, id, file));
    }
    Ok(head)
}

/// `input` must have passed [`check`], which gave `state`, and `log` must have no events. Blocks.
pub fn write(
    input: impl BufRead,
    state: &State,
    unlocking: &Unlocking,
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
    let mut keys = Vec::new();
    let mut leaves = Vec::new();
    let mut bytes = 0;
    let mut root = Digest::default();
    // What was purged or erased while the backup was being written does not come back.
    let kept: HashSet<_> = state.stored_files().map(|(_, file)| file.blob).collect();
    walk(input, unlocking, |part| {
        match part {
            Part::Manifest(_) => {}
            Part::File(blob, _) if !kept.contains(&blob) => {}
            Part::Keys(found) => keys.extend(found),
            Part::Event(entry) => {
                leaves.push(entry.leaf.to_vec());
                (bytes, root) = (bytes + entry.leaf.len(), entry.root.unwrap_or(root));
                // The first goes in at once, so that the store never looks new.
                if entry.root.is_some()
                    && (bytes >= COMMIT_BYTES || leaves.len() as u64 == entry.position.0)
                {
                    append(&std::mem::take(&mut leaves), root, &[])?;
                    bytes = 0;
                }
            }
            Part::File(blob, bytes) => runtime.block_on(copy(bytes, content, blob))?,
        }
        Ok(())
    })?;
    append(&leaves, root, &[])?;
    // Last, because a log without its keys does not start: an interrupted restore cannot pass for a whole one.
    append(&[], root, &keys::in_use(state, &Keyring::new(keys)))
}

/// The bytes are written as they are, so an encrypted file keeps its key.
async fn copy(bytes: &mut dyn Read, content: &Content, blob: Uuid) -> Result<()> {
    let mut upload = content.begin(blob, false).await?;
    let mut buffer = vec![0; 256 << 10];
    loop {
        match bytes.read(&mut buffer)? {
            0 => return upload.finish().await.map(drop),
            count => upload.write(&buffer[..count]).await?,
        }
    }
}
