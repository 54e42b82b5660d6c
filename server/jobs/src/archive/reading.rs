//! Reading a backup from its start to its end.

use super::backup::{self, Manifest};
use super::export;
use super::sealing::{self, Identities};
use anyhow::{Context, Result, anyhow, bail, ensure};
use shareledger_events::{Key, KeyId, MasterKeyId};
use shareledger_storage::encryption::{MasterKey, Wrapping};
use shareledger_storage::logs::Entry;
use std::io::{BufRead, BufReader, Read};
use uuid::Uuid;

const MAX_MANIFEST_BYTES: u64 = 4096;

pub enum Piece<'a> {
    Manifest(Manifest),
    /// The keys from this slot on.
    Keys(KeyId, Vec<Key>),
    Event(Entry<'a>),
    File(Uuid, &'a mut dyn Read),
}

pub type Visit<'v> = &'v mut dyn FnMut(Piece<'_>) -> Result<()>;

/// A tar file, or a continuous backup. It can be read more than once.
pub trait Archive {
    /// Keys come before the events that they seal, and files after the events that name them. Blocks.
    fn walk(&self, visit: Visit<'_>) -> Result<()>;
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
pub fn walk_tar(input: impl BufRead, unlocking: &Unlocking, visit: Visit<'_>) -> Result<()> {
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
                next_key = manifest.first_key.map_or(next_key, KeyId);
                visit(Piece::Manifest(manifest))
            }
            ("keys" | "later-keys", _) => {
                let mut bytes = Vec::new();
                entry.read_to_end(&mut bytes)?;
                let keys = wrapping.decode(next_key, &bytes)?;
                let first = next_key;
                next_key.0 += u32::try_from(keys.len())?;
                visit(Piece::Keys(first, keys))
            }
            ("log", _) => {
                export::read(BufReader::new(entry), &mut |event, _| visit(Piece::Event(event)))
            }
            ("content", blob) => visit(Piece::File(blob.parse()?, &mut entry)),
            _ => bail!("it holds `{}`, which is no part of a backup", name.escape_debug()),
        }?;
    }
    // Only its last chunk shows that an age file is whole.
    std::io::copy(&mut archive.into_inner(), &mut std::io::sink())
        .context("it is cut off or damaged")?;
    Ok(())
}
