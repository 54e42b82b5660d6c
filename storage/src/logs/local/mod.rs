//! The log in the data directory, for one process. A commit is synced to a small journal, and
//! sled takes over many at once when that is full.

mod before_recovery;
mod database;
mod journal;
pub(super) mod key_file;
mod packs;
mod segments;

pub use before_recovery::BeforeRecovery;

use super::{Appender, Commit, DAMAGED, Entry, Gap, Log};
use crate::DataDir;
use crate::disk::sync_directory;
use crate::encryption::{MasterKey, Wrapping};
use anyhow::{Context, Result, ensure};
use database::{Database, forget_cached_log};
use journal::{Found, Journal};
use key_file::KeyFile;
use packs::Part;
use parking_lot::{Mutex, MutexGuard, RwLock};
use shareledger_events::{Key, KeyId, Position};
use std::ops::RangeInclusive;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

pub struct SledLog {
    /// `None` while a reopening has not succeeded.
    database: RwLock<Option<Database>>,
    /// What the journal has and sled has not.
    tail: RwLock<Vec<Part>>,
    writing: Mutex<Writing>,
    durable: AtomicU64,
    keys: KeyFile,
    // Last, so that the lock outlives the database.
    directory: Arc<DataDir>,
}

struct Writing {
    /// Made by the first commit, so that reading a directory of format 1 leaves it as it is.
    journal: Option<Journal>,
    /// Whether the last write to sled failed, which leaves its memory ahead of its file.
    needs_reopening: bool,
}

impl Writing {
    fn stranded(&self) -> Option<Position> {
        self.journal.as_ref()?.stranded()
    }
}

impl SledLog {
    pub fn open(directory: Arc<DataDir>, wrapping: Wrapping) -> Result<Self> {
        let keys = KeyFile::open(&directory.keys(), wrapping)?;
        let found =
            Found::in_directory(&directory.log()).context("cannot open the log's journal")?;
        let synced_bytes = found.as_ref().map_or(u64::MAX, Found::sled_bytes);
        let database = Database::open(&directory.log(), synced_bytes).context(DAMAGED)?;
        let stored = database.head().context(DAMAGED)?;
        let (mut journal, tail) = found.map(|it| it.resume(stored)).transpose()?.unzip();
        if let Some(journal) = &mut journal {
            journal
                .note_synced(database.file_bytes()?)
                .context("cannot write the log's journal")?;
        }
        sync_directory(directory.path())?;
        let tail: Vec<Part> = tail.unwrap_or_default();
        let head = tail.last().map_or(Ok(stored), |(key, _)| packs::last_position(key))?;
        Ok(Self {
            durable: AtomicU64::new(head.0),
            database: RwLock::new(Some(database)),
            tail: RwLock::new(tail),
            writing: Mutex::new(Writing { journal, needs_reopening: false }),
            keys,
            directory,
        })
    }

    /// Finds out whether the write that failed has landed.
    fn reopen(&self, journal: &mut Journal) -> Result<()> {
        let mut slot = self.database.write();
        // sled syncs as it closes, and panics if that fails too.
        let _ = catch_unwind(AssertUnwindSafe(|| drop(slot.take())));
        forget_cached_log(&self.directory.log())?;
        let database = Database::open(&self.directory.log(), journal.sled_bytes())?;
        let (stored, head) = (database.head()?, self.head()?);
        let first_in_tail = self.tail.read().first().map(packs::first_position).transpose()?;
        ensure!(
            stored >= first_in_tail.map_or(head, Position::previous),
            "it ends at position {stored}: events are lost"
        );
        journal.note_synced(database.file_bytes()?)?;
        if stored >= head {
            self.tail.write().clear();
            journal.start_over();
            self.durable.store(stored.0, Ordering::Release);
        }
        *slot = Some(database);
        Ok(())
    }

    /// Moves the tail to sled, and `more` with it.
    fn hand_over(&self, writing: &mut Writing, more: &[Part]) -> Result<()> {
        let journal = writing.journal.as_mut().context("the log has no journal")?;
        writing.needs_reopening = true;
        self.with_database(|database| {
            database.store(self.tail.read().iter().chain(more))?;
            Ok(journal.note_synced(database.file_bytes()?)?)
        })?;
        self.tail.write().clear();
        journal.start_over();
        writing.needs_reopening = false;
        Ok(())
    }

    /// The parts of the tail that hold `positions`, and the first position that is not sled's to give.
    fn tail_within(&self, positions: &RangeInclusive<Position>) -> Result<(Vec<Part>, Position)> {
        let tail = self.tail.read();
        let before = |key: [u8; 10]| tail.partition_point(|(other, _)| other[..] < key[..]);
        let (start, last) =
            (before(packs::key(*positions.start(), 0)), before(packs::key(*positions.end(), 0)));
        let of_last_pack = |(key, _): &&Part| key.get(..8) == tail[last].0.get(..8);
        let end = last + tail[last..].iter().take_while(of_last_pack).count();
        let first = tail.first().map_or(Ok(Position(u64::MAX)), packs::first_position)?;
        Ok((tail.get(start..end).unwrap_or_default().to_vec(), first))
    }

    fn with_database<T>(&self, work: impl FnOnce(&Database) -> Result<T>) -> Result<T> {
        work(self.database.read().as_ref().context("the log is closed after a failed write")?)
    }
}

impl Drop for SledLog {
    fn drop(&mut self) {
        let mut writing = self.writing.lock();
        let _ = writing.journal.as_mut().map(Journal::settle);
        if !writing.needs_reopening
            && writing.stranded().is_none()
            && !self.tail.read().is_empty()
            && let Err(error) = self.hand_over(&mut writing, &[])
        {
            tracing::warn!("the newest events stay in the log's journal: {error:#}");
        }
    }
}

impl Log for SledLog {
    fn head(&self) -> Result<Position> {
        Ok(Position(self.durable.load(Ordering::Acquire)))
    }

    fn scan(
        &self,
        positions: RangeInclusive<Position>,
        visit: &mut dyn FnMut(Entry<'_>) -> Result<()>,
    ) -> Result<()> {
        let (start, end) = (*positions.start(), self.head()?.min(*positions.end()));
        let (tail, first_in_tail) = self.tail_within(&(start..=end))?;
        if start < first_in_tail {
            let stored = start..=end.min(first_in_tail.previous());
            self.with_database(|database| {
                packs::visit(database.parts_from(&packs::key(start, 0)), stored, visit)
            })?;
        }
        packs::visit(tail.into_iter().map(Ok), start..=end, visit)
    }

    fn lock(&self) -> Result<Box<dyn Appender + '_>> {
        let mut writing = self.writing.lock();
        ensure!(writing.stranded().is_none(), "the log's journal has a gap: events are lost");
        if let Writing { journal: Some(journal), needs_reopening } = &mut *writing {
            journal.settle().context("cannot write the log's journal")?;
            if *needs_reopening {
                self.reopen(journal).context("cannot reopen the log")?;
                *needs_reopening = false;
            }
        }
        Ok(Box::new(SledAppender { log: self, writing }))
    }

    fn gap(&self) -> Result<Option<Gap>> {
        let whole_to = self.head()?;
        Ok(self.writing.lock().stranded().map(|reached| Gap { whole_to, reached }))
    }

    fn close_gap(&self) -> Result<()> {
        let mut writing = self.writing.lock();
        if writing.stranded().is_some() {
            self.hand_over(&mut writing, &[])?;
            writing.journal.as_mut().map(Journal::clear).transpose()?;
        }
        Ok(())
    }

    fn keys(&self, from: KeyId) -> Result<Vec<Key>> {
        self.keys.read(from).context("cannot read the key file")
    }

    fn destroy_keys(&self, keys: &[KeyId]) -> Result<()> {
        self.keys.destroy(keys).context("cannot overwrite keys in the key file")
    }

    fn master_key(&self) -> Option<MasterKey> {
        self.keys.wrapping.master_key()
    }

    fn rewrap(&self, head: Position, keys: &[Key], master: MasterKey) -> Result<()> {
        ensure!(self.head()? == head, "the log has grown meanwhile");
        self.keys.replace(keys, Wrapping::under(Some(master))).context("cannot write the key file")
    }
}

struct SledAppender<'a> {
    log: &'a SledLog,
    writing: MutexGuard<'a, Writing>,
}

impl Appender for SledAppender<'_> {
    fn head(&self) -> Position {
        Position(self.log.durable.load(Ordering::Acquire))
    }

    fn append(mut self: Box<Self>, commit: &Commit<'_>) -> Result<()> {
        let log = self.log;
        if !commit.keys.is_empty() {
            log.keys.write(commit.first_key, commit.keys).context("cannot store new keys")?;
        }
        if commit.leaves.is_empty() {
            return Ok(());
        }
        let journal = match &mut self.writing.journal {
            Some(journal) => journal,
            none => {
                let made =
                    Journal::create(&log.directory.log(), log.with_database(Database::file_bytes)?);
                none.insert(made.context("cannot make the log's journal")?)
            }
        };
        let parts = packs::pack(commit);
        if journal.append(commit.first, &parts).context("cannot write the log's journal")? {
            log.tail.write().extend(parts);
        } else {
            log.hand_over(&mut self.writing, &parts)?;
        }
        log.durable.fetch_add(commit.leaves.len() as u64, Ordering::Release);
        Ok(())
    }
}
