//! The journal holds the newest commits. Its file never grows, so a sync writes no metadata.
//!
//! Each record starts a block: a checksum, a `u32` length and that many bytes. Block 0 has the salt of the
//! other checksums, which keeps an event's bytes from passing for a record. Block 1 has the synced length of
//! sled's file. The rest are commits: the first position, and each key and value behind a `u16` length.

use super::packs::{self, Part};
use crate::disk::{forget_cache_on_error, remove_if_present, sync_directory};
use anyhow::{Context, Result};
use sha2::{Digest, Sha256};
use shareledger_events::Position;
use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;

const NAME: &str = "journal";
const BLOCK_BYTES: usize = 4096;
const FILE_BYTES: usize = 2 << 20;
const SYNCED_LENGTH_AT: usize = BLOCK_BYTES;
const COMMITS_AT: usize = 2 * BLOCK_BYTES;
const CHECKSUM_BYTES: usize = 16;
/// A larger commit is not worth writing twice.
const MOST_RECORD_BYTES: usize = FILE_BYTES / 8;

pub struct Journal {
    file: File,
    salt: Vec<u8>,
    /// Where the next commit goes.
    end: usize,
    /// Whether a commit that failed may be at `end`.
    has_failed_commit: bool,
    /// The length of sled's file at its last sync, or `u64::MAX` if that is not known.
    sled_bytes: u64,
    /// The last position of any commits that the journal holds beyond a gap.
    end_beyond_gap: Option<Position>,
}

/// A journal as it was found, before sled has said which of its commits it has.
pub struct UnreadJournal {
    journal: Journal,
    bytes: Vec<u8>,
}

fn checksum(salt: &[u8], body: &[u8]) -> impl AsRef<[u8]> {
    Sha256::new().chain_update(salt).chain_update(body).finalize()
}

/// Encodes a record. It fills whole blocks, so that no write touches the block of an earlier commit.
fn record(salt: &[u8], body: &[u8]) -> Vec<u8> {
    let sum = checksum(salt, body);
    let length = (body.len() as u32).to_le_bytes();
    let mut record = [&sum.as_ref()[..CHECKSUM_BYTES], &length, body].concat();
    record.resize(record_bytes(body.len()), 0);
    record
}

fn record_bytes(body_bytes: usize) -> usize {
    (CHECKSUM_BYTES + 4 + body_bytes).next_multiple_of(BLOCK_BYTES)
}

/// Returns the body of the record at `offset`, unless there is none or its checksum is wrong.
fn body_at<'a>(salt: &[u8], bytes: &'a [u8], offset: usize) -> Option<&'a [u8]> {
    let (sum, rest) = bytes.get(offset..)?.split_first_chunk::<CHECKSUM_BYTES>()?;
    let (length, rest) = rest.split_first_chunk()?;
    let body = rest.get(..u32::from_le_bytes(*length) as usize)?;
    (body.len() <= MOST_RECORD_BYTES && checksum(salt, body).as_ref().starts_with(sum))
        .then_some(body)
}

fn decode_commit(body: &[u8]) -> Option<(Position, Vec<Part>)> {
    let (first, mut rest) = body.split_first_chunk()?;
    let mut next = || {
        let (length, after) = rest.split_first_chunk()?;
        let field;
        (field, rest) = after.split_at_checked(u16::from_le_bytes(*length).into())?;
        Some(field.into())
    };
    let parts = std::iter::from_fn(|| next().zip(next())).collect();
    Some((Position(u64::from_le_bytes(*first)), parts))
}

impl UnreadJournal {
    /// Returns `None` if there is no journal, as before the first commit.
    pub fn in_directory(directory: &Path) -> Result<Option<Self>> {
        let path = directory.join(NAME);
        let file = match File::options().read(true).write(true).open(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            file => file?,
        };
        // What a killed process wrote may not be on disk yet, and must be before anyone reads it.
        forget_cache_on_error(&file, file.sync_data())?;
        let bytes = fs::read(path)?;
        let salt = body_at(&[], &bytes, 0).filter(|_| bytes.len() == FILE_BYTES);
        let salt = salt
            .context(
                "it is damaged; move log/journal out of the data directory and start again, which \
             then says whether events are lost",
            )?
            .to_vec();
        let length = body_at(&salt, &bytes, SYNCED_LENGTH_AT).and_then(|it| it.try_into().ok());
        let sled_bytes = length.map_or(u64::MAX, u64::from_le_bytes);
        let journal = Journal {
            file,
            salt,
            end: COMMITS_AT,
            has_failed_commit: false,
            sled_bytes,
            end_beyond_gap: None,
        };
        Ok(Some(Self { journal, bytes }))
    }

    pub fn sled_bytes(&self) -> u64 {
        self.journal.sled_bytes
    }

    /// Returns the journal and its commits after `sled_head`. Only the last commit can be torn, so
    /// a commit beyond a gap shows that events are lost.
    pub fn resume(self, sled_head: Position) -> Result<(Journal, Vec<Part>)> {
        let Self { mut journal, bytes } = self;
        let mut tail = Vec::new();
        let mut head = sled_head;
        for offset in (COMMITS_AT..FILE_BYTES).step_by(BLOCK_BYTES) {
            let Some(body) = body_at(&journal.salt, &bytes, offset) else { continue };
            let (first, parts) = decode_commit(body).context("the journal is damaged")?;
            let Some((last_key, _)) = parts.last() else { continue };
            if first <= sled_head {
                continue;
            }
            let last = packs::last_position(last_key)?;
            if first == head.next() {
                head = last;
                journal.end = offset + record_bytes(body.len());
                tail.extend(parts);
            } else {
                journal.end_beyond_gap = journal.end_beyond_gap.max(Some(last));
            }
        }
        journal.end_beyond_gap = journal.end_beyond_gap.filter(|reached| *reached > head);
        Ok((journal, tail))
    }
}

impl Journal {
    pub fn create(directory: &Path, sled_bytes: u64) -> Result<Self> {
        let salt = rand::random::<[u8; 16]>().to_vec();
        let draft = directory.join("journal.new");
        let header = [record(&[], &salt), record(&salt, &sled_bytes.to_le_bytes())].concat();
        let mut bytes = vec![0; FILE_BYTES];
        bytes[..header.len()].copy_from_slice(&header);
        let write = || {
            let file = File::create(&draft)?;
            // After one large write Linux would cache the file in large pages, and each sync would
            // write a whole page. So the file is written a block at a time.
            for (index, block) in bytes.chunks(BLOCK_BYTES).enumerate() {
                file.write_all_at(block, (index * BLOCK_BYTES) as u64)?;
            }
            file.sync_all()?;
            fs::rename(&draft, directory.join(NAME))?;
            sync_directory(directory).map(|()| file)
        };
        let file = write().or_else(|error| remove_if_present(&draft).and(Err(error)))?;
        Ok(Self {
            file,
            salt,
            end: COMMITS_AT,
            has_failed_commit: false,
            sled_bytes,
            end_beyond_gap: None,
        })
    }

    pub fn sled_bytes(&self) -> u64 {
        self.sled_bytes
    }

    pub fn end_beyond_gap(&self) -> Option<Position> {
        self.end_beyond_gap
    }

    /// Overwrites every commit. One from beyond a gap could otherwise pass for a later one.
    pub fn clear(&mut self) -> io::Result<()> {
        self.write_and_sync(&vec![0; FILE_BYTES - COMMITS_AT], COMMITS_AT)?;
        self.end_beyond_gap = None;
        Ok(())
    }

    /// Writes and syncs a commit. Returns false, having written nothing, if there is no room for it.
    pub fn try_append(&mut self, first: Position, parts: &[Part]) -> io::Result<bool> {
        let fields = || parts.iter().flat_map(|(key, value)| [key, value]);
        let length = 8 + fields().map(|field| 2 + field.len()).sum::<usize>();
        if record_bytes(length) > MOST_RECORD_BYTES.min(FILE_BYTES - self.end) {
            return Ok(false);
        }
        let mut body = Vec::with_capacity(length);
        body.extend(first.0.to_le_bytes());
        for field in fields() {
            body.extend((field.len() as u16).to_le_bytes());
            body.extend_from_slice(field);
        }
        // The flag stays set if the write fails.
        self.has_failed_commit = true;
        self.write_and_sync(&record(&self.salt, &body), self.end)?;
        self.has_failed_commit = false;
        self.end += record_bytes(length);
        Ok(true)
    }

    /// Overwrites a commit that failed. It could otherwise turn up after a restart, when answers
    /// have long been given without it.
    pub fn erase_failed_commit(&mut self) -> io::Result<()> {
        if self.has_failed_commit {
            self.write_and_sync(&[0; BLOCK_BYTES], self.end)?;
            self.has_failed_commit = false;
        }
        Ok(())
    }

    /// This must follow each sync of sled, before anything relies on what only sled has.
    pub fn record_sled_length(&mut self, sled_bytes: u64) -> io::Result<()> {
        if self.sled_bytes != sled_bytes {
            // If this fails, either length may be stored, and the next call must write again.
            self.sled_bytes = u64::MAX;
            self.write_and_sync(&record(&self.salt, &sled_bytes.to_le_bytes()), SYNCED_LENGTH_AT)?;
            self.sled_bytes = sled_bytes;
        }
        Ok(())
    }

    /// Lets new commits overwrite the old ones. sled must already have all of those.
    pub fn rewind(&mut self) {
        self.end = COMMITS_AT;
    }

    fn write_and_sync(&self, blocks: &[u8], offset: usize) -> io::Result<()> {
        let written =
            self.file.write_all_at(blocks, offset as u64).and_then(|()| self.file.sync_data());
        forget_cache_on_error(&self.file, written)
    }
}
