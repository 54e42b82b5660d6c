//! Keeps most columns of old chunks in a file, so that memory follows what exists, and not for how long the
//! server has run.
//!
//! The file is a cache that one process fills. The columns of each chunk follow those of the chunk
//! before, and a state knows how far its own go. So a later state only adds to what an earlier one reads.

use super::Audit;
use super::cells::{FILED, Field};
use super::columns::{Chunk, Column};
use crate::containers::WordTable;
use crate::meter;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::cell::Cell;
use std::io::{self, Write};
use triomphe::Arc;

/// Feeds, webhooks and alerts follow the end of the log, so this many of the newest chunks stay in memory.
const UNFILED_CHUNKS: usize = 16;
/// Rows are mostly read in runs, so the chunks that were read last are kept.
const REREAD_CHUNKS: usize = 8;
/// Reading a chunk from the page cache and checking it takes as long as this many steps.
const STEPS_PER_READ: usize = 100;

thread_local! {
    /// Work is charged each time that it turns to another filed chunk. To charge for what was really
    /// read would let other requests decide whether it fits its bound.
    static LAST_CHARGED: Cell<Option<usize>> = const { Cell::new(None) };
}

/// Room for bytes outside memory, which the storage provides. Both methods block.
pub trait AuditFile: Send + Sync {
    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()>;
    fn read_at(&self, bytes: &mut [u8], offset: u64) -> io::Result<()>;
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Filing {
    /// Where each filed chunk ends in the file. They are the oldest chunks.
    ends: WordTable<usize, u64>,
    #[serde(skip)]
    file: Option<Arc<OpenFile>>,
}

type NumberedChunk = (usize, Arc<Chunk>);

struct OpenFile {
    bytes: std::sync::Arc<dyn AuditFile>,
    /// A chunk's number chooses its place.
    last_read: [Mutex<Option<NumberedChunk>>; REREAD_CHUNKS],
}

/// Two states are equal whichever of their chunks are filed.
impl PartialEq for Filing {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl std::fmt::Debug for Filing {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Filing(..)")
    }
}

impl Filing {
    fn count(&self) -> usize {
        self.ends.next_id()
    }

    fn start_of(&self, number: usize) -> u64 {
        number.checked_sub(1).map_or(0, |before| self.ends[before])
    }

    fn open_file(&self) -> io::Result<&OpenFile> {
        self.file.as_deref().ok_or_else(|| io::Error::other("it is not open"))
    }

    fn read(&self, offset: u64, length: usize) -> io::Result<Box<[u8]>> {
        let mut bytes = vec![0; length].into_boxed_slice();
        self.open_file()?.bytes.read_at(&mut bytes, offset)?;
        Ok(bytes)
    }

    fn read_column(&self, number: usize, chunk: &Chunk, field: Field) -> io::Result<Column> {
        let before = FILED.into_iter().take_while(|other| *other != field);
        let skipped: usize = before.map(|other| chunk.column(other).length()).sum();
        let column = chunk.column(field);
        let bytes = self.read(self.start_of(number) + skipped as u64, column.length())?;
        column.with_bytes(bytes).ok_or_else(damaged)
    }

    fn read_chunk(&self, number: usize, chunk: &Chunk) -> io::Result<Chunk> {
        let start = self.start_of(number);
        let bytes = self.read(start, (self.ends[number] - start) as usize)?;
        let mut rest = &bytes[..];
        let mut whole = chunk.clone();
        for field in FILED {
            let column = whole.column_mut(field);
            let own = rest.split_off(..column.length()).ok_or_else(damaged)?;
            *column = column.with_bytes(own.into()).ok_or_else(damaged)?;
        }
        Ok(whole)
    }
}

fn damaged() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "it is damaged")
}

/// A row that cannot be read must not pass for one that is not there, so the request that wanted it fails.
fn unreadable(error: io::Error) -> ! {
    panic!("the audit index's cache file cannot be read, and a restart makes it anew: {error}")
}

fn filed_bytes_of(chunk: &Chunk) -> Vec<u8> {
    FILED.map(|field| chunk.column(field).bytes()).concat()
}

impl Audit {
    /// From now on, old chunks can move to `file`. It must hold what [`Self::copy_filed`] gave.
    pub fn use_file(&mut self, file: std::sync::Arc<dyn AuditFile>) {
        self.filing.file = Some(Arc::new(OpenFile { bytes: file, last_read: Default::default() }));
    }

    /// Moves old chunks to the file, if there is one. Those that it does not take stay in memory.
    ///
    /// The states of a process share the file. So this is only for the newest of them, whose events are
    /// all in the log.
    pub fn file_old_chunks(&mut self) -> io::Result<()> {
        while self.filing.count() + UNFILED_CHUNKS < self.chunks.next_id()
            && let Some(file) = &self.filing.file
        {
            let number = self.filing.count();
            let start = self.filing.start_of(number);
            let bytes = filed_bytes_of(&self.chunks[number]);
            file.bytes.write_at(&bytes, start)?;
            if let Some(chunk) = self.chunks.slot(number).as_mut().map(Arc::make_mut) {
                FILED.into_iter().for_each(|field| chunk.column_mut(field).drop_bytes());
            }
            self.filing.ends.push(start + bytes.len() as u64);
        }
        Ok(())
    }

    /// How many bytes of the file belong to this state.
    pub fn filed_bytes(&self) -> u64 {
        self.filing.start_of(self.filing.count())
    }

    /// Copies those bytes for a snapshot. They are checked, so that damage does not outlive a restart.
    pub fn copy_filed(&self, out: &mut dyn Write) -> io::Result<()> {
        (0..self.filing.count()).try_for_each(|number| {
            out.write_all(&filed_bytes_of(&self.filing.read_chunk(number, &self.chunks[number])?))
        })
    }

    /// One column of the chunk with this number, with its bytes.
    pub(super) fn column_of<'a>(
        &self,
        number: usize,
        chunk: &'a Chunk,
        field: Field,
    ) -> Cow<'a, Column> {
        let column = chunk.column(field);
        if column.bytes().len() == column.length() {
            return Cow::Borrowed(column);
        }
        Cow::Owned(
            self.filing.read_column(number, chunk, field).unwrap_or_else(|it| unreadable(it)),
        )
    }

    /// The chunk with all its bytes, or `None` if it is not full yet.
    pub(super) fn whole_chunk(&self, number: usize) -> Option<Cow<'_, Arc<Chunk>>> {
        let chunk = self.chunks.get(number)?;
        if number >= self.filing.count() {
            return Some(Cow::Borrowed(chunk));
        }
        if LAST_CHARGED.replace(Some(number)) != Some(number) {
            meter::charge(STEPS_PER_READ);
        }
        Some(Cow::Owned(self.reread(number, chunk).unwrap_or_else(|it| unreadable(it))))
    }

    fn reread(&self, number: usize, chunk: &Chunk) -> io::Result<Arc<Chunk>> {
        let kept = &self.filing.open_file()?.last_read[number % REREAD_CHUNKS];
        if let Some((_, whole)) = kept.lock().as_ref().filter(|(other, _)| *other == number) {
            return Ok(whole.clone());
        }
        let whole = Arc::new(self.filing.read_chunk(number, chunk)?);
        *kept.lock() = Some((number, whole.clone()));
        Ok(whole)
    }
}
