//! Which sealing keys are in use or destroyed, and the daily keys.

use crate::containers::{SortedMap, SortedSet};
use crate::fold::{Context, Folded};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_events::{
    Action, DayKeyCreated, DayKeyDestroyed, DayKeyPurpose, EventsLost, KeyId, Position, TenantId,
    Time,
};
use uuid::Uuid;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Keys {
    last_claimed: Option<KeyId>,
    /// Each with the position of the event that called for it.
    destroyed: SortedMap<KeyId, Position>,
    last_destruction: Position,
    last_erasure: Position,
    erased_blobs: SortedSet<(Position, Uuid)>,
    daily: SortedMap<(TenantId, DayKeyPurpose, Time), KeyId>,
}

impl Keys {
    /// The first slot that nothing is sealed with.
    pub fn next_unused(&self) -> KeyId {
        self.last_claimed.map_or(KeyId::FIRST_SEALING, |last| KeyId(last.0 + 1))
    }

    pub fn is_destroyed(&self, key: KeyId) -> bool {
        self.destroyed.contains_key(&key)
    }

    /// The event that called for the key's destruction.
    pub fn destroyed_at(&self, key: KeyId) -> Option<Position> {
        self.destroyed.get(&key).copied()
    }

    pub fn destroyed_after(&self, position: Position) -> impl Iterator<Item = KeyId> {
        let any = (self.last_destruction > position).then(|| self.destroyed.iter());
        any.into_iter().flatten().filter(move |(_, at)| **at > position).map(|(key, _)| *key)
    }

    pub fn blobs_erased_after(&self, position: Position) -> impl Iterator<Item = Uuid> {
        self.erased_blobs.range((position.next(), Uuid::nil())..).map(|(_, blob)| *blob)
    }

    pub(crate) fn erase_blob(&mut self, blob: Uuid, cx: &Context) {
        self.erased_blobs.insert((cx.position, blob));
    }

    pub(crate) fn destroy_bytes(&mut self, version: &crate::Version, cx: &Context) {
        version
            .former_blob
            .into_iter()
            .chain([version.blob])
            .for_each(|blob| self.erase_blob(blob, cx));
        version.key.into_iter().for_each(|key| self.destroy(key, cx));
    }

    /// A snapshot from before this position holds something that has been erased.
    pub fn last_erasure(&self) -> Position {
        self.last_erasure
    }

    pub fn day_key(&self, tenant: TenantId, purpose: DayKeyPurpose, now: Time) -> Option<KeyId> {
        self.daily.get(&(tenant, purpose, now.start_of_utc_day())).copied()
    }

    /// Each with the end of its day.
    pub fn day_keys(&self) -> impl Iterator<Item = (TenantId, DayKeyPurpose, Time, KeyId)> {
        let entries = self.daily.iter();
        entries.map(|((tenant, purpose, day), key)| (*tenant, *purpose, day.plus_days(1), *key))
    }

    pub(crate) fn claim(&mut self, key: KeyId) -> KeyId {
        self.last_claimed = self.last_claimed.max(Some(key));
        key
    }

    pub(crate) fn destroy(&mut self, key: KeyId, cx: &Context) {
        self.destroyed.insert(key, cx.position);
        self.last_destruction = cx.position;
    }

    /// Stored responses and refused sign-ons may quote what is erased, so the tenant's go with it.
    pub(crate) fn erase(&mut self, key: KeyId, cx: &Context) {
        self.destroy(key, cx);
        self.last_erasure = cx.position;
        for purpose in [DayKeyPurpose::Responses, DayKeyPurpose::RefusedSignOns] {
            let of_day = |day| (cx.tenant, purpose, day);
            for (entry, key) in self.daily.clone().range(of_day(Time::MIN)..=of_day(Time::MAX)) {
                self.daily.remove(entry);
                self.destroy(*key, cx);
            }
        }
    }
}

impl State {
    /// The destroyed keys that sealed something personal. The others were those of purged files, of deleted
    /// webhooks and of earlier checkpoints.
    pub fn erased_keys(&self) -> impl Iterator<Item = KeyId> {
        let erased = self.resources.iter().filter(|(_, it)| self.keys.is_destroyed(it.key()));
        let of_files = erased.flat_map(|(_, it)| it.versions().iter().filter_map(|it| it.key));
        let of_all_files =
            self.resources.iter().flat_map(|(_, it)| it.versions().iter().filter_map(|it| it.key));
        let file_keys = std::collections::BTreeSet::from_iter(of_all_files);
        let by_erasure = self.keys.destroyed.iter().filter(move |(key, at)| {
            !file_keys.contains(key)
                && self.audit.row(**at).is_some_and(|row| row.action == Action::Erase)
        });
        by_erasure.map(|(key, _)| *key).chain(of_files)
    }

    pub(crate) fn events_lost(&mut self, e: &EventsLost, cx: &Context) -> Folded {
        self.last_loss = cx.position;
        for slot in self.keys.next_unused().0..e.first_fresh_key.0 {
            let key = self.keys.claim(KeyId(slot));
            self.keys.destroy(key, cx);
        }
        Ok(())
    }

    pub(crate) fn day_key_created(&mut self, e: &DayKeyCreated, cx: &Context) -> Folded {
        let key = self.keys.claim(e.key);
        self.keys.daily.insert((cx.tenant, e.purpose, cx.time.start_of_utc_day()), key);
        Ok(())
    }

    pub(crate) fn day_key_destroyed(&mut self, e: &DayKeyDestroyed, cx: &Context) -> Folded {
        let found = self.keys.daily.iter().find(|(_, key)| **key == e.key).map(|(entry, _)| *entry);
        let entry @ (_, purpose, _) = found.ok_or(crate::FoldError::UnknownId)?;
        self.keys.daily.remove(&entry);
        self.keys.destroy(e.key, cx);
        if purpose == DayKeyPurpose::VisitorAddresses {
            self.addresses.forget(self.hash_key, e.key);
            self.keys.last_erasure = cx.position;
        }
        Ok(())
    }
}
