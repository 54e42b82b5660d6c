//! WebDAV's write locks. They are in the log, so that every node has them.

use crate::containers::{SortedMap, SortedSet};
use crate::fold::{Context, Folded};
use crate::{FoldError, Moment, Principal, State};
use serde::{Deserialize, Serialize};
use shareledger_events::{Level, LockEnded, LockSet, Position, ResourceId, Time, UserId};
use std::sync::Arc;
use uuid::Uuid;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Lock {
    pub resource: ResourceId,
    pub token: Uuid,
    pub holder: UserId,
    pub is_shared: bool,
    pub is_deep: bool,
    pub expires_at: Time,
    /// What the client says of the holder, as XML.
    pub owner: Option<Arc<str>>,
    set_at: Position,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Locks {
    all: SortedMap<(ResourceId, Uuid), Lock>,
    by_end: SortedSet<(Time, ResourceId, Uuid)>,
}

impl Locks {
    fn remove(&mut self, resource: ResourceId, token: Uuid) {
        if let Some(lock) = self.all.remove(&(resource, token)) {
            self.by_end.remove(&(lock.expires_at, resource, token));
        }
    }

    pub fn forget_user(&mut self, user: UserId) {
        for lock in self.all.clone().values().filter(|it| it.holder == user) {
            self.remove(lock.resource, lock.token);
        }
    }
}

impl State {
    /// A lock does not come back from the trash, and keeps nobody out once its holder may no longer write.
    fn is_in_force(&self, lock: &Lock, at: Moment) -> bool {
        let resource = &self.resources[lock.resource];
        let holder = || self.checker(resource.tenant, Principal::User(lock.holder), at);
        at.time < lock.expires_at
            && resource.life.from < lock.set_at
            && holder().may(Level::Write, lock.resource)
    }

    /// The resource's own locks, and the deep ones above it.
    pub fn locks_over(&self, resource: ResourceId, at: Moment) -> impl Iterator<Item = &Lock> {
        let most = if self.locks.all.is_empty() { 0 } else { usize::MAX };
        let on = |(id, _)| self.locks.all.range((id, Uuid::nil())..=(id, Uuid::max()));
        let all = self.lineage(resource, at.position).take(most).flat_map(on).map(|(_, it)| it);
        all.filter(move |it| (it.is_deep || it.resource == resource) && self.is_in_force(it, at))
    }

    /// The locks on the resource, and on all that is below it.
    pub fn locks_within(&self, top: ResourceId, at: Moment) -> impl Iterator<Item = &Lock> {
        let end = match self.reach.count_ever_children(top) {
            0 => (top, Uuid::nil())..=(top, Uuid::max()),
            _ => (ResourceId::MIN, Uuid::nil())..=(ResourceId::MAX, Uuid::max()),
        };
        let all = self.locks.all.range(end).map(|(_, it)| it);
        all.filter(move |it| {
            self.is_within(it.resource, top, at.position) && self.is_in_force(it, at)
        })
    }

    pub fn count_locks_of(&self, user: UserId, now: Time) -> usize {
        self.locks.all.values().filter(|it| it.holder == user && now < it.expires_at).count()
    }

    pub(crate) fn lock_set(&mut self, e: &LockSet, cx: &Context) -> Folded {
        let LockSet { resource, token, is_shared, is_deep, expires_at, .. } = *e;
        self.resources.require(resource)?;
        // No event marks a lock's end, so each new one clears away those that have run out.
        while let Some(&(_, on, old)) = self.locks.by_end.first().filter(|it| it.0 <= cx.time) {
            self.locks.remove(on, old);
        }
        self.locks.remove(resource, token);
        let lock = Lock {
            resource,
            token,
            holder: cx.user().ok_or(FoldError::UnknownId)?,
            is_shared,
            is_deep,
            expires_at,
            owner: cx.open_optional(&e.owner)?.map(Arc::from),
            set_at: cx.position,
        };
        self.locks.all.insert((resource, token), lock);
        self.locks.by_end.insert((expires_at, resource, token));
        Ok(())
    }

    pub(crate) fn lock_ended(&mut self, e: &LockEnded) -> Folded {
        self.locks.remove(e.resource, e.token);
        Ok(self.resources.require(e.resource)?)
    }
}
