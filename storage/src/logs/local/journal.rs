//! The newest commits, in a file that never grows, so that syncing one writes no metadata.
//!
//! Each record starts a block: a checksum, a `u32` length and that many bytes. Block 0 has the salt of the
//! other checksums, which keeps an event's bytes from passing for a record. Block 1 has the synced length of
//! sled's file. The rest are commits: the first position, and each key and value behind a `u16` length.

use super::packs::{self, Part};
use crate::disk::{distrust_cache_after, remove_if_present, sync_directory};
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
    is_in_doubt: bool,
    sled_bytes: u64,
    /// The end of the commits that it holds beyond a gap.
    stranded: Option<Position>,
}

/// A journal as it was found, before sled has said which of its commits it has.
pub struct Found {
    journal: Journal,
    bytes: Vec<u8>,
}

fn checksum(salt: &[u8], body: &[u8]) -> impl AsRef<[u8]> {
    Sha256::new().chain_update(salt).chain_update(body).finalize()
}

/// Whole blocks, so that no write touches the block of an earlier commit.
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

impl Found {
    /// `None` before the first commit.
    pub fn in_directory(directory: &Path) -> Result<Option<Self>> {
        let path = directory.join(NAME);
        let file = match File::options().read(true).write(true).open(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            file => file?,
        };
        // What a killed process wrote may not be on disk yet, and must be before anyone reads it.
        distrust_cache_after(&file, file.sync_data())?;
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
        let journal =
            Journal { file, salt, end: COMMITS_AT, is_in_doubt: false, sled_bytes, stranded: None };
        Ok(Some(Self { journal, bytes }))
    }

    pub fn sled_bytes(&self) -> u64 {
        self.journal.sled_bytes
    }

    /// Returns the commits after `head`. Only the last one can be torn, so any beyond a gap show a loss.
    pub fn resume(self, mut head: Position) -> Result<(Journal, Vec<Part>)> {
        let (Self { mut journal, bytes }, mut tail, stored) = (self, Vec::new(), head);
        for offset in (COMMITS_AT..FILE_BYTES).step_by(BLOCK_BYTES) {
            let Some(body) = body_at(&journal.salt, &bytes, offset) else { continue };
            let (first, parts) = decode_commit(body).context("the journal is damaged")?;
            if let Some((key, _)) = parts.last().filter(|_| first > stored) {
                if first != head.next() {
                    journal.stranded = journal.stranded.max(Some(packs::last_position(key)?));
                    continue;
                }
                head = packs::last_position(key)?;
                journal.end = offset + record_bytes(body.len());
                tail.extend(parts);
            }
        }
        journal.stranded = journal.stranded.filter(|reached| *reached > head);
        Ok((journal, tail))
    }
}

impl Journal {
    pub fn create(directory: &Path, sled_bytes: u64) -> Result<Self> {
        let (salt, draft) = (rand::random::<[u8; 16]>().to_vec(), directory.join("journal.new"));
        let mut bytes = [record(&[], &salt), record(&salt, &sled_bytes.to_le_bytes())].concat();
        bytes.resize(FILE_BYTES, 0);
        let write = || {
            let file = File::create(&draft)?;
            // A block at a time, or Linux caches the file in large pages, and each sync writes a whole one.
            for (index, block) in bytes.chunks(BLOCK_BYTES).enumerate() {
                file.write_all_at(block, (index * BLOCK_BYTES) as u64)?;
            }
            file.sync_all()?;
            fs::rename(&draft, directory.join(NAME))?;
            sync_directory(directory).map(|()| file)
        };
        let file = write().or_else(|error| remove_if_present(&draft).and(Err(error)))?;
        Ok(Self { file, salt, end: COMMITS_AT, is_in_doubt: false, sled_bytes, stranded: None })
    }

    pub fn sled_bytes(&self) -> u64 {
        self.sled_bytes
    }

    pub fn stranded(&self) -> Option<Position> {
        self.stranded
    }

    /// Overwrites every commit. One from beyond a gap could otherwise pass for a later one.
    pub fn clear(&mut self) -> io::Result<()> {
        self.write(&vec![0; FILE_BYTES - COMMITS_AT], COMMITS_AT)?;
        self.stranded = None;
        Ok(())
    }

    /// False if there is no room for it.
    pub fn append(&mut self, first: Position, parts: &[Part]) -> io::Result<bool> {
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
        self.is_in_doubt = true;
        self.write(&record(&self.salt, &body), self.end)?;
        (self.is_in_doubt, self.end) = (false, self.end + record_bytes(length));
        Ok(true)
    }

    /// Takes back a commit that failed. It could otherwise turn up after a restart, when answers
    /// have long been given without it.
    pub fn settle(&mut self) -> io::Result<()> {
        if self.is_in_doubt {
            self.write(&[0; BLOCK_BYTES], self.end)?;
            self.is_in_doubt = false;
        }
        Ok(())
    }

    /// Comes after each sync of sled, before anything relies on what only sled has.
    pub fn note_synced(&mut self, sled_bytes: u64) -> io::Result<()> {
        if self.sled_bytes != sled_bytes {
            // If this fails, either length may be stored, and the next call must write again.
            self.sled_bytes = u64::MAX;
            self.write(&record(&self.salt, &sled_bytes.to_le_bytes()), SYNCED_LENGTH_AT)?;
            self.sled_bytes = sled_bytes;
        }
        Ok(())
    }

    /// Once sled has all its commits.
    pub fn start_over(&mut self) {
        self.end = COMMITS_AT;
    }

    fn write(&self, blocks: &[u8], offset: usize) -> io::Result<()> {
        let written =
            self.file.write_all_at(blocks, offset as u64).and_then(|()| self.file.sync_data());
        distrust_cache_after(&self.file, written)
    }
}
