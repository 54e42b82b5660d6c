//! The real log, with appends that fail or take their time when a test says so.

use anyhow::{Result, bail};
use shareledger_events::{Key, KeyId, Position};
use shareledger_storage::encryption::MasterKey;
use shareledger_storage::logs::{Appender, Commit, Entry, Gap, JobLock, Log};
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// Nothing is stored.
    Lost,
    /// The commit is stored, but the writer is told otherwise.
    Unconfirmed,
}

#[derive(Clone, Default)]
pub struct Faults {
    fault: Arc<Mutex<Option<Fault>>>,
    during_next_append: Arc<Mutex<Option<Pause>>>,
}

type Pause = Box<dyn FnOnce() + Send>;

impl Faults {
    pub fn set(&self, fault: Option<Fault>) {
        *self.fault.lock().unwrap() = fault;
    }

    /// The next commit is decided, and then waits for `pause` as for a slow disk.
    pub fn during_next_append(&self, pause: impl FnOnce() + Send + 'static) {
        *self.during_next_append.lock().unwrap() = Some(Box::new(pause));
    }

    pub fn around(self, log: Box<dyn Log>) -> Box<dyn Log> {
        Box::new(FaultyLog(log, self))
    }
}

struct FaultyLog(Box<dyn Log>, Faults);
struct FaultyAppender<'a>(Box<dyn Appender + 'a>, Option<Fault>, &'a Faults);

impl Log for FaultyLog {
    fn master_key(&self) -> Option<MasterKey> {
        self.0.master_key()
    }

    fn rewrap(&self, head: Position, keys: &[Key], master: MasterKey) -> Result<()> {
        self.0.rewrap(head, keys, master)
    }

    fn head(&self) -> Result<Position> {
        self.0.head()
    }

    fn scan(
        &self,
        positions: RangeInclusive<Position>,
        visit: &mut dyn FnMut(Entry<'_>) -> Result<()>,
    ) -> Result<()> {
        self.0.scan(positions, visit)
    }

    fn lock(&self) -> Result<Box<dyn Appender + '_>> {
        Ok(Box::new(FaultyAppender(self.0.lock()?, *self.1.fault.lock().unwrap(), &self.1)))
    }

    fn keys(&self, from: KeyId) -> Result<Vec<Key>> {
        self.0.keys(from)
    }

    fn destroy_keys(&self, keys: &[KeyId]) -> Result<()> {
        self.0.destroy_keys(keys)
    }

    fn is_shared(&self) -> bool {
        self.0.is_shared()
    }

    fn wait_for_commit(&self, longest: std::time::Duration) {
        self.0.wait_for_commit(longest);
    }

    fn try_lock_job(&self, job: &str) -> Result<Option<JobLock>> {
        self.0.try_lock_job(job)
    }

    fn gap(&self) -> Result<Option<Gap>> {
        self.0.gap()
    }

    fn close_gap(&self) -> Result<()> {
        self.0.close_gap()
    }
}

impl Appender for FaultyAppender<'_> {
    fn head(&self) -> Position {
        self.0.head()
    }

    fn confirm(self: Box<Self>) -> Result<()> {
        self.0.confirm()
    }

    fn append(self: Box<Self>, commit: &Commit<'_>) -> Result<()> {
        let pause = self.2.during_next_append.lock().unwrap().take();
        pause.into_iter().for_each(|pause| pause());
        if self.1 != Some(Fault::Lost) {
            self.0.append(commit)?;
        }
        if let Some(fault) = self.1 {
            bail!("injected fault: {fault:?}");
        }
        Ok(())
    }
}
