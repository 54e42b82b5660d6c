//! Which bytes are kept, and whose quota they count against.

use crate::containers::{SortedMap, SortedSet};
use crate::fold::{Context, Folded};
use crate::state::State;
use crate::{File, Resource};
use serde::{Deserialize, Serialize};
use shareledger_events::{Position, ResourceId, StrayBytesCondemned, UserId};
use std::collections::BTreeSet;
use uuid::Uuid;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Storage {
    used: SortedMap<UserId, u64>,
    /// The bytes of each block's text, and of each collection's documents.
    text: SortedMap<ResourceId, u64>,
    condemned: SortedSet<Uuid>,
    /// Of the users and teams that have one of their own.
    quotas: SortedMap<UserId, u64>,
}

impl Resource {
    /// Of every version, in the trash too.
    pub fn file_bytes(&self) -> u64 {
        if self.is_purged() { 0 } else { self.uploads().map(|version| version.size).sum() }
    }
}

/// Zero has no entry, so that the map is the same after a replay in which erased text never counted.
fn set_count<K: Ord + Clone>(counts: &mut SortedMap<K, u64>, key: K, count: u64) {
    match count {
        0 => counts.remove(&key),
        _ => counts.insert(key, count),
    };
}

impl State {
    /// Of files, documents and blocks.
    pub fn storage_used(&self, owner: UserId) -> u64 {
        self.storage.used.get(&owner).copied().unwrap_or(0)
    }

    /// What the resource takes of its owner's quota.
    pub fn stored_bytes(&self, id: ResourceId) -> u64 {
        self.resources[id].file_bytes() + self.text_bytes(id)
    }

    /// Of a block's text, or of a collection's documents.
    pub fn text_bytes(&self, id: ResourceId) -> u64 {
        self.storage.text.get(&id).copied().unwrap_or(0)
    }

    pub(crate) fn count_text(&mut self, id: ResourceId, removed: u64, added: u64) {
        let bytes = self.text_bytes(id).saturating_sub(removed) + added;
        self.count_storage(id, false);
        set_count(&mut self.storage.text, id, bytes);
        self.count_storage(id, true);
    }

    pub fn own_quota(&self, owner: UserId) -> Option<u64> {
        self.storage.quotas.get(&owner).copied()
    }

    /// The owner's own, or else the policy's.
    pub fn storage_quota(&self, owner: UserId) -> Option<u64> {
        self.own_quota(owner)
            .or(self.tenants[self.users[owner].tenant].settings.storage_quota_bytes)
    }

    /// What the owner's quota leaves, if there is one.
    pub fn storage_left(&self, owner: UserId) -> Option<u64> {
        Some(self.storage_quota(owner)?.saturating_sub(self.storage_used(owner)))
    }

    pub(crate) fn quota_set(&mut self, e: &shareledger_events::QuotaSet) -> Folded {
        self.users.require(e.owner)?;
        match e.bytes {
            Some(bytes) => self.storage.quotas.insert(e.owner, bytes),
            None => self.storage.quotas.remove(&e.owner),
        };
        Ok(())
    }

    pub fn is_condemned(&self, blob: Uuid) -> bool {
        self.storage.condemned.contains(&blob)
    }

    /// Every version whose bytes are kept, for the operator's backup and `verify`, and for no answer
    /// about one resource.
    pub fn stored_files(&self) -> impl Iterator<Item = (ResourceId, &File)> {
        let kept = self.resources.iter().filter(|(_, resource)| !resource.is_purged());
        kept.flat_map(|(id, resource)| {
            resource.uploads().filter_map(move |it| Some((id, it.file.as_ref()?)))
        })
    }

    /// Those of [`Self::stored_files`] that came after `position`.
    pub fn files_stored_after(
        &self,
        position: Position,
    ) -> impl Iterator<Item = (ResourceId, &File)> {
        let kept = self.touched_after(position).filter(|id| !self.resources[*id].is_purged());
        kept.flat_map(move |id| {
            let new = self.resources[id].uploads().filter(move |it| it.since > position);
            new.filter_map(move |it| Some((id, it.file.as_ref()?)))
        })
    }

    /// The bytes of every version of what was erased after `position`, also those that had gone before.
    pub fn blobs_of_erased_after(&self, position: Position) -> impl Iterator<Item = Uuid> {
        let touched = self.touched_after(position).map(|id| &self.resources[id]);
        let erased = touched.filter(move |it| self.keys.destroyed_at(it.key()) > Some(position));
        erased
            .flat_map(|it| it.versions())
            .flat_map(|it| it.former_blob.into_iter().chain([it.blob]))
    }

    /// At least the resources that the events after `position` are about, each once.
    fn touched_after(&self, position: Position) -> impl Iterator<Item = ResourceId> {
        let events = position.0 + 1..=self.position.0;
        let ids: BTreeSet<_> = match self.position.0.saturating_sub(position.0)
            < u64::from(self.resources.next_id().0)
        {
            true => events
                .filter_map(|at| self.audit.row(Position(at)))
                .flat_map(|row| row.resources)
                .collect(),
            false => self.resources.iter().map(|(id, _)| id).collect(),
        };
        ids.into_iter()
    }

    pub fn stored_file_bytes(&self) -> u64 {
        self.storage.used.values().sum::<u64>().saturating_sub(self.storage.text.values().sum())
    }

    /// The bytes in clear that encrypted ones have replaced.
    pub fn former_blobs(&self) -> impl Iterator<Item = Uuid> {
        self.resources.iter().flat_map(|(_, it)| it.uploads().filter_map(|it| it.former_blob))
    }

    pub fn files_in_clear(&self) -> usize {
        self.stored_files().filter(|(_, file)| file.key.is_none()).count()
    }

    /// The bytes that the events after `position` name, among others.
    pub fn blobs_named_after(&self, position: Position) -> impl Iterator<Item = Uuid> {
        let rows = (position.0 + 1..=self.position.0).filter_map(|at| self.audit.row(Position(at)));
        rows.flat_map(|row| row.resources)
            .flat_map(|id| self.resources[id].uploads().map(|it| it.blob))
    }

    /// For the event that erases a deleted resource.
    pub fn blob_to_erase(&self, id: ResourceId) -> Option<Uuid> {
        self.resources[id].versions().last().filter(|_| !self.exists(id)).map(|it| it.blob)
    }

    /// Adds the resource's bytes to its owner's count, or takes them off.
    pub(super) fn count_storage(&mut self, id: ResourceId, counted: bool) {
        let bytes = self.stored_bytes(id);
        if bytes > 0 {
            let owner = self.resources[id].placement.latest().owner;
            let used = self.storage_used(owner);
            let used =
                if counted { used.saturating_add(bytes) } else { used.saturating_sub(bytes) };
            set_count(&mut self.storage.used, owner, used);
        }
    }

    pub(crate) fn stray_bytes_condemned(
        &mut self,
        e: &StrayBytesCondemned,
        cx: &Context,
    ) -> Folded {
        self.storage.condemned.extend(e.blobs.iter().copied());
        e.blobs.iter().for_each(|blob| self.keys.erase_blob(*blob, cx));
        Ok(())
    }
}
