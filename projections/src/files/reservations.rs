//! The room that this node's unfinished uploads take of their owners' quotas. Such uploads are not
//! in the log, so this is no part of the state.

use crate::State;
use parking_lot::Mutex;
use shareledger_events::UserId;
use std::collections::BTreeMap;
use uuid::Uuid;

#[derive(Default)]
pub struct Reservations(Mutex<Reserved>);

#[derive(Default)]
struct Reserved {
    by_upload: BTreeMap<Uuid, (UserId, u64)>,
    by_owner: BTreeMap<UserId, u64>,
}

impl Reserved {
    fn release(&mut self, upload: Uuid) {
        if let Some((owner, bytes)) = self.by_upload.remove(&upload) {
            let sum = self.by_owner.entry(owner).or_default();
            *sum = sum.saturating_sub(bytes);
        }
    }

    fn set(&mut self, upload: Uuid, owner: UserId, bytes: u64) {
        self.release(upload);
        self.by_upload.insert(upload, (owner, bytes));
        let sum = self.by_owner.entry(owner).or_default();
        *sum = sum.saturating_add(bytes);
    }

    fn of(&self, owner: UserId, except: Option<Uuid>) -> u64 {
        let own = except.and_then(|upload| self.by_upload.get(&upload)).filter(|it| it.0 == owner);
        self.by_owner.get(&owner).map_or(0, |sum| sum.saturating_sub(own.map_or(0, |it| it.1)))
    }
}

impl Reservations {
    /// For work that no upload bears on.
    pub fn none() -> &'static Self {
        static NONE: Reservations = Reservations(Mutex::new(Reserved {
            by_upload: BTreeMap::new(),
            by_owner: BTreeMap::new(),
        }));
        &NONE
    }

    /// The bytes of the owner's unfinished uploads, without those of `except`.
    pub fn of(&self, owner: UserId, except: Option<Uuid>) -> u64 {
        self.0.lock().of(owner, except)
    }

    /// Gives the upload so many bytes in all, if the owner's quota has room for them.
    pub fn try_reserve(&self, state: &State, upload: Uuid, owner: UserId, bytes: u64) -> bool {
        let left = state.storage_left(owner).unwrap_or(u64::MAX);
        let mut reserved = self.0.lock();
        let fits = bytes <= left.saturating_sub(reserved.of(owner, Some(upload)));
        if fits {
            reserved.set(upload, owner, bytes);
        }
        fits
    }

    /// For an upload that is found on the disk, and so has its room whatever the quota.
    pub fn restore(&self, upload: Uuid, owner: UserId, bytes: u64) {
        self.0.lock().set(upload, owner, bytes);
    }

    pub fn release(&self, upload: Uuid) {
        self.0.lock().release(upload);
    }
}
