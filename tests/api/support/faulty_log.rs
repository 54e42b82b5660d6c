//! The real log, with appends that fail when a test says so.

use super::{Answer, Client, json};
use anyhow::{Result, bail};
use shareledger_events::{Key, KeyId, Position};
use shareledger_storage::encryption::MasterKey;
use shareledger_storage::logs::{Appender, Commit, Entry, Log};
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
pub struct Faults(Arc<Mutex<Option<Fault>>>);

impl Faults {
    pub fn set(&self, fault: Option<Fault>) {
        *self.0.lock().unwrap() = fault;
    }

    pub fn around(self, log: Box<dyn Log>) -> Box<dyn Log> {
        Box::new(FaultyLog(log, self))
    }
}

/// One commit that is too large for the journal. Its last resource has the name.
pub fn write_past_the_journal(admin: &Client, name: &str) -> Answer {
    let renames = (0..400)
        .map(|n| json!({"op": "update", "resource": "doc:filling", "name": format!("{n:가<250}")}));
    let first =
        json!({"op": "resource", "type": "doc", "id": "filling", "name": "f", "upsert": true});
    let last = json!({"op": "resource", "type": "doc", "id": name, "name": name});
    let operations = Vec::from_iter([first].into_iter().chain(renames).chain([last]));
    admin.post("/api/batch", json!({"operations": operations}))
}

struct FaultyLog(Box<dyn Log>, Faults);
struct FaultyAppender<'a>(Box<dyn Appender + 'a>, Option<Fault>);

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
        Ok(Box::new(FaultyAppender(self.0.lock()?, *self.1.0.lock().unwrap())))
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

    fn wait_for_news(&self, longest: std::time::Duration) {
        self.0.wait_for_news(longest);
    }

    fn try_take_turn(&self, job: &str) -> Result<Option<Box<dyn Send + Sync>>> {
        self.0.try_take_turn(job)
    }

    fn announce_draft(&self) -> Result<Box<dyn Send + Sync>> {
        self.0.announce_draft()
    }
}

impl Appender for FaultyAppender<'_> {
    fn head(&self) -> Position {
        self.0.head()
    }

    fn knows_of_draft(&self) -> bool {
        self.0.knows_of_draft()
    }

    fn confirm(self: Box<Self>) -> Result<()> {
        self.0.confirm()
    }

    fn append(self: Box<Self>, commit: &Commit<'_>) -> Result<()> {
        if self.1 != Some(Fault::Lost) {
            self.0.append(commit)?;
        }
        if let Some(fault) = self.1 {
            bail!("injected fault: {fault:?}");
        }
        Ok(())
    }
}
