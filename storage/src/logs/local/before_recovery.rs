//! The log's files as they were before sled opened them. sled takes damage for a torn write, and
//! wipes all that follows it. If that turns out to hold acknowledged events, the bytes are put
//! back, so that they can still be examined or mended.

use super::segments::{self, SEGMENT_BYTES};
use crate::disk::{entries, sync_directory};
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

/// The newest 128 MiB. Keeping more would make the first start after a large load costly.
const MOST_SEGMENTS: usize = 256;
/// Of the other segments only the header is kept, which says where in the log each belongs.
const HEADER_BYTES: u64 = 20;

#[derive(Default)]
pub struct BeforeRecovery {
    directory: PathBuf,
    /// All but sled's own file. `None` if one could not be read, and is left alone.
    files: BTreeMap<PathBuf, Option<Vec<u8>>>,
    database_bytes: Option<u64>,
    /// Of sled's file, each with its offset.
    pieces: Vec<(u64, Vec<u8>)>,
}

fn files_beside_database(directory: &Path) -> io::Result<impl Iterator<Item = PathBuf>> {
    let paths = entries(directory)?.into_iter().map(|entry| entry.path());
    Ok(paths.filter(|path| path.is_file() && !path.ends_with("db")))
}

impl BeforeRecovery {
    /// What cannot be read is passed over: opening the log says what that means.
    pub fn read(directory: &Path) -> Self {
        let mut before = Self { directory: directory.to_owned(), ..Self::default() };
        for path in files_beside_database(directory).into_iter().flatten() {
            before.files.insert(path.clone(), fs::read(path).ok());
        }
        let _ = before.read_database();
        before
    }

    fn read_database(&mut self) -> io::Result<()> {
        let file = File::open(self.directory.join("db"))?;
        let length = *self.database_bytes.insert(file.metadata()?.len());
        let recovered = segments::recovered_before(&self.directory)?;
        let starts = (0..length).step_by(SEGMENT_BYTES as usize);
        let mut newest_first: Vec<_> = starts
            .map(|start| (segments::offset_in_log(&file, start).unwrap_or(u64::MAX), start))
            .collect();
        newest_first.sort_unstable_by(|a, b| b.cmp(a));
        for (rank, (offset, start)) in newest_first.into_iter().enumerate() {
            let may_be_wiped = offset.saturating_add(SEGMENT_BYTES) > recovered;
            let is_kept = length <= 16 * SEGMENT_BYTES || (may_be_wiped && rank < MOST_SEGMENTS);
            let wanted = if is_kept { SEGMENT_BYTES } else { HEADER_BYTES };
            let mut bytes = vec![0; wanted.min(length - start) as usize];
            if file.read_exact_at(&mut bytes, start).is_ok() {
                self.pieces.push((start, bytes));
            }
        }
        Ok(())
    }

    /// For when the log has been closed again.
    pub fn put_back(self) -> io::Result<()> {
        let path = self.directory.join("db");
        let database = File::options().write(true).open(&path)?;
        // sled's threads hold this lock until they have done writing.
        database.lock()?;
        for (offset, bytes) in &self.pieces {
            database.write_all_at(bytes, *offset)?;
        }
        match self.database_bytes {
            Some(length) => database.set_len(length).and_then(|()| database.sync_all())?,
            None => fs::remove_file(path)?,
        }
        for path in files_beside_database(&self.directory)? {
            if !self.files.contains_key(&path) {
                fs::remove_file(path)?;
            }
        }
        for (path, bytes) in self.files {
            if let Some(bytes) = bytes.filter(|it| fs::read(&path).ok().as_ref() != Some(it)) {
                let file = File::options().write(true).create(true).truncate(false).open(path)?;
                file.write_all_at(&bytes, 0).and_then(|()| file.sync_all())?;
            }
        }
        database.unlock()?;
        sync_directory(&self.directory)
    }
}
