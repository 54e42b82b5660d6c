//! Sealing keys in one file of equal slots, so that destroying a key overwrites its only copy.

use crate::disk::{forget_cache_on_error, remove_if_present, sync_directory};
use crate::encryption::Wrapping;
use anyhow::{Context, Result};
use shareledger_events::{Key, KeyId, MasterKeyId};
use std::fs::{self, File};
use std::io;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

/// Starts a file of wrapped keys, whose header is one slot long. A file in clear has no header.
const MAGIC: &[u8; 24] = b"shareledger wrapped keys";

pub struct KeyFile {
    file: File,
    path: PathBuf,
    pub wrapping: Wrapping,
}

fn open_file(path: &Path) -> io::Result<File> {
    File::options().read(true).write(true).create(true).truncate(false).mode(0o600).open(path)
}

/// The master key that the file names, and whether there are keys in it.
pub fn inspect(file: &File) -> io::Result<(Option<MasterKeyId>, bool)> {
    let mut start = [0; 32];
    let length = file.metadata()?.len();
    if length >= start.len() as u64 {
        file.read_exact_at(&mut start, 0)?;
    }
    let master = start.strip_prefix(MAGIC).and_then(|id| id.try_into().ok());
    Ok((master, length > if master.is_some() { 64 } else { 0 }))
}

impl KeyFile {
    pub fn open(path: &Path, wrapping: Wrapping) -> Result<Self> {
        let open = || {
            remove_if_present(&path.with_extension("new"))?;
            let file = open_file(path)?;
            // A killed process may have left spare keys that are not on disk yet. They are about to
            // be used, with no sync of their own.
            forget_cache_on_error(&file, file.sync_data())?;
            inspect(&file).map(|found| (file, found))
        };
        let (file, (master, has_keys)) = open().context("cannot open the key file")?;
        let keys = Self { file, path: path.to_owned(), wrapping };
        if !has_keys && master != wrapping.id() {
            keys.replace(&[], wrapping).context("cannot start the key file")?;
            return Self::open(path, wrapping);
        }
        wrapping.expect(master)?;
        Ok(keys)
    }

    fn offset(&self, key: KeyId) -> u64 {
        (u64::from(key.0) + u64::from(self.wrapping.master_key().is_some()))
            * self.wrapping.slot_bytes() as u64
    }

    pub fn read(&self, from: KeyId) -> Result<Vec<Key>> {
        let length = self.file.metadata()?.len().saturating_sub(self.offset(from));
        let mut bytes = vec![0; length as usize];
        self.file.read_exact_at(&mut bytes, self.offset(from))?;
        self.wrapping.decode(from, &bytes)
    }

    pub fn write(&self, first: KeyId, keys: &[Key]) -> io::Result<()> {
        let bytes = self.wrapping.encode(first, keys);
        let offset = self.offset(first);
        let written = self.file.write_all_at(&bytes, offset).and_then(|()| self.file.sync_data());
        // Keys that may not be on disk must not be read back and used.
        written.or_else(|error| self.file.set_len(offset).and(Err(error)))
    }

    pub fn destroy(&self, keys: &[KeyId]) -> io::Result<()> {
        let blank = vec![0; self.wrapping.slot_bytes()];
        for key in keys {
            self.file.write_all_at(&blank, self.offset(*key))?;
        }
        self.file.sync_data()
    }

    /// Swaps in a whole new file. This value is of no use afterwards.
    pub fn replace(&self, keys: &[Key], wrapping: Wrapping) -> io::Result<()> {
        let mut bytes = wrapping.id().map_or(Vec::new(), |id| [&MAGIC[..], &id, &[0; 32]].concat());
        bytes.extend(wrapping.encode(KeyId::MIN, keys));
        let next = self.path.with_extension("new");
        let written = open_file(&next)
            .and_then(|file| file.write_all_at(&bytes, 0).and_then(|()| file.sync_all()));
        written.or_else(|error| remove_if_present(&next).and(Err(error)))?;
        fs::rename(next, &self.path)?;
        self.path.parent().map_or(Ok(()), sync_directory)?;
        self.wipe_unless_linked();
        Ok(())
    }

    /// Freed blocks keep their bytes. Another name for the file is someone's copy, and stays whole.
    fn wipe_unless_linked(&self) {
        use std::os::unix::fs::MetadataExt;
        if let Ok(about) = self.file.metadata()
            && about.nlink() == 0
        {
            // A disk that copies on write may be too full for it, and would keep the blocks anyway.
            let _ = self
                .file
                .write_all_at(&vec![0; about.len() as usize], 0)
                .and_then(|()| self.file.sync_data());
        }
    }
}
