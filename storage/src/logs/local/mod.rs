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
use journal::{Journal, UnreadJournal};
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
    /// The commits that are in the journal and not yet in sled.
    tail: RwLock<Vec<Part>>,
    write_state: Mutex<WriteState>,
    last_durable: AtomicU64,
    keys: KeyFile,
    // This field is dropped last, so that the directory's lock outlives the database.
    directory: Arc<DataDir>,
}

struct WriteState {
    /// The first commit makes the journal, so that reading a directory of format 1 leaves it as it is.
    journal: Option<Journal>,
    /// Whether the last write to sled failed, which leaves its memory ahead of its file.
    needs_reopening: bool,
}

impl WriteState {
    fn end_beyond_gap(&self) -> Option<Position> {
        self.journal.as_ref()?.end_beyond_gap()
    }
}

impl SledLog {
    pub fn open(directory: Arc<DataDir>, wrapping: Wrapping) -> Result<Self> {
        let keys = KeyFile::open(&directory.keys(), wrapping)?;
        let found = UnreadJournal::in_directory(&directory.log())
            .context("cannot open the log's journal")?;
        let synced_bytes = found.as_ref().map_or(u64::MAX, UnreadJournal::sled_bytes);
        let database = Database::open(&directory.log(), synced_bytes).context(DAMAGED)?;
        let stored = database.head().context(DAMAGED)?;
        let (mut journal, tail) = found.map(|it| it.resume(stored)).transpose()?.unzip();
        if let Some(journal) = &mut journal {
            journal
                .record_sled_length(database.file_bytes()?)
                .context("cannot write the log's journal")?;
        }
        sync_directory(directory.path())?;
        let tail: Vec<Part> = tail.unwrap_or_default();
        let head = tail.last().map_or(Ok(stored), |(key, _)| packs::last_position(key))?;
        Ok(Self {
            last_durable: AtomicU64::new(head.0),
            database: RwLock::new(Some(database)),
            tail: RwLock::new(tail),
            write_state: Mutex::new(WriteState { journal, needs_reopening: false }),
            keys,
            directory,
        })
    }

    /// Opens sled anew after a failed write, which shows whether that write was stored.
    fn reopen(&self, journal: &mut Journal) -> Result<()> {
        let mut slot = self.database.write();
        // sled syncs as it closes, and panics if that fails too.
        let _ = catch_unwind(AssertUnwindSafe(|| drop(slot.take())));
        forget_cached_log(&self.directory.log())?;
        let database = Database::open(&self.directory.log(), journal.sled_bytes())?;
        let stored = database.head()?;
        let head = self.head()?;
        let first_in_tail = self.tail.read().first().map(packs::first_position).transpose()?;
        ensure!(
            stored >= first_in_tail.map_or(head, Position::previous),
            "it ends at position {stored}: events are lost"
        );
        journal.record_sled_length(database.file_bytes()?)?;
        if stored >= head {
            self.tail.write().clear();
            journal.rewind();
            self.last_durable.store(stored.0, Ordering::Release);
        }
        *slot = Some(database);
        Ok(())
    }

    /// Stores the tail and `more` in sled with one sync, which frees the whole journal.
    fn flush_to_sled(&self, write_state: &mut WriteState, more: &[Part]) -> Result<()> {
        let journal = write_state.journal.as_mut().context("the log has no journal")?;
        write_state.needs_reopening = true;
        self.with_database(|database| {
            database.store(self.tail.read().iter().chain(more))?;
            Ok(journal.record_sled_length(database.file_bytes()?)?)
        })?;
        self.tail.write().clear();
        journal.rewind();
        write_state.needs_reopening = false;
        Ok(())
    }

    /// Returns the parts of the tail that hold `positions`, and the position where the tail begins.
    fn tail_within(&self, positions: &RangeInclusive<Position>) -> Result<(Vec<Part>, Position)> {
        let tail = self.tail.read();
        let before = |key: [u8; 10]| tail.partition_point(|(other, _)| other[..] < key[..]);
        let start = before(packs::key(*positions.start(), 0));
        let last = before(packs::key(*positions.end(), 0));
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
        let mut write_state = self.write_state.lock();
        let _ = write_state.journal.as_mut().map(Journal::erase_failed_commit);
        if !write_state.needs_reopening
            && write_state.end_beyond_gap().is_none()
            && !self.tail.read().is_empty()
            && let Err(error) = self.flush_to_sled(&mut write_state, &[])
        {
            tracing::warn!("the newest events stay in the log's journal: {error:#}");
        }
    }
}

impl Log for SledLog {
    fn head(&self) -> Result<Position> {
        Ok(Position(self.last_durable.load(Ordering::Acquire)))
    }

    fn scan(
        &self,
        positions: RangeInclusive<Position>,
        visit: &mut dyn FnMut(Entry<'_>) -> Result<()>,
    ) -> Result<()> {
        let start = *positions.start();
        let end = self.head()?.min(*positions.end());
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
        let mut write_state = self.write_state.lock();
        ensure!(
            write_state.end_beyond_gap().is_none(),
            "the log's journal has a gap: events are lost"
        );
        if let WriteState { journal: Some(journal), needs_reopening } = &mut *write_state {
            journal.erase_failed_commit().context("cannot write the log's journal")?;
            if *needs_reopening {
                self.reopen(journal).context("cannot reopen the log")?;
                *needs_reopening = false;
            }
        }
        Ok(Box::new(SledAppender { log: self, write_state }))
    }

    fn gap(&self) -> Result<Option<Gap>> {
        let whole_to = self.head()?;
        Ok(self.write_state.lock().end_beyond_gap().map(|reached| Gap { whole_to, reached }))
    }

    fn close_gap(&self) -> Result<()> {
        let mut write_state = self.write_state.lock();
        if write_state.end_beyond_gap().is_some() {
            self.flush_to_sled(&mut write_state, &[])?;
            write_state.journal.as_mut().map(Journal::clear).transpose()?;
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
    write_state: MutexGuard<'a, WriteState>,
}

impl SledAppender<'_> {
    /// Returns the journal, and makes it if this is the first commit.
    fn journal(&mut self) -> Result<&mut Journal> {
        match &mut self.write_state.journal {
            Some(journal) => Ok(journal),
            missing => {
                let sled_bytes = self.log.with_database(Database::file_bytes)?;
                let created = Journal::create(&self.log.directory.log(), sled_bytes);
                Ok(missing.insert(created.context("cannot make the log's journal")?))
            }
        }
    }
}

impl Appender for SledAppender<'_> {
    fn head(&self) -> Position {
        Position(self.log.last_durable.load(Ordering::Acquire))
    }

    fn append(mut self: Box<Self>, commit: &Commit<'_>) -> Result<()> {
        let log = self.log;
        if !commit.keys.is_empty() {
            log.keys.write(commit.first_key, commit.keys).context("cannot store new keys")?;
        }
        if commit.leaves.is_empty() {
            return Ok(());
        }
        let journal = self.journal()?;
        let parts = packs::pack(commit);
        let had_room =
            journal.try_append(commit.first, &parts).context("cannot write the log's journal")?;
        if had_room {
            log.tail.write().extend(parts);
        } else {
            log.flush_to_sled(&mut self.write_state, &parts)?;
        }
        log.last_durable.fetch_add(commit.leaves.len() as u64, Ordering::Release);
        Ok(())
    }
}
