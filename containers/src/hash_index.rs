//! Finding ids by a hash of their name. The index holds no names, so it is small enough to stay in
//! cache; whoever asks compares the name in the record, which they were about to read anyway.

use crate::{DeepTree, DenseId, Meter, SortedMap, Table, Unmetered};
use serde::{Deserialize, Serialize};
use siphasher::sip::SipHasher13;
use std::hash::{BuildHasher, RandomState};
use std::marker::PhantomData;
use std::num::NonZeroU32;

const LEAST_SLOTS: usize = 16;

/// Secret, so that nobody can choose names that collide. Whoever stores an index must store its key too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct HashKey(u64, u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Hash(NonZeroU32);

impl HashKey {
    pub fn from_secret(secret: [u8; 32]) -> Self {
        let words = secret.as_chunks().0;
        Self(u64::from_le_bytes(words[0]), u64::from_le_bytes(words[1]))
    }

    /// A key that is new each time, for an index that is never stored.
    pub fn random() -> Self {
        let secret = RandomState::new();
        Self(secret.hash_one(0), secret.hash_one(1))
    }

    /// Equal names in different scopes, such as tenants, get unrelated hashes.
    #[inline]
    pub fn hash(self, scope: u32, name: impl AsRef<[u8]>) -> Hash {
        let hasher = SipHasher13::new_with_keys(self.0 ^ u64::from(scope), self.1);
        Hash(NonZeroU32::new(hasher.hash(name.as_ref()) as u32).unwrap_or(NonZeroU32::MIN))
    }
}

/// Open addressing, with one slot for each hash.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(bound = "")]
pub struct HashIndex<Id, M = Unmetered> {
    /// The newest id of each hash. A leaf is 1 KiB.
    slots: Table<usize, DeepTree<(Hash, u32), 127>, M>,
    capacity: usize,
    taken: usize,
    /// From an id to the one before it with the same hash.
    earlier: SortedMap<u32, u32>,
    id: PhantomData<Id>,
}

impl<Id, M> Default for HashIndex<Id, M> {
    fn default() -> Self {
        let (slots, earlier) = Default::default();
        Self { slots, capacity: LEAST_SLOTS, taken: 0, earlier, id: PhantomData }
    }
}

impl<Id: DenseId, M: Meter> HashIndex<Id, M> {
    /// The ids with this hash, newest first. Different names may share one.
    #[inline]
    pub fn get(&self, hash: Hash) -> impl Iterator<Item = Id> + use<'_, Id, M> {
        let mut last = None;
        std::iter::from_fn(move || {
            let id = match last {
                None => self.locate(hash).1,
                Some(newer) => self.earlier.get(&newer).copied(),
            }?;
            last = Some(id);
            Some(Id::from_index(id as usize))
        })
    }

    /// An id may be in the index once.
    pub fn insert(&mut self, hash: Hash, id: Id) {
        if self.taken * 3 >= self.capacity * 2 {
            self.capacity *= 2;
            std::mem::take(&mut self.slots)
                .iter()
                .for_each(|(_, (hash, id))| _ = self.put(*hash, *id));
        }
        match self.put(hash, id.index() as u32) {
            Some(earlier) => _ = self.earlier.insert(id.index() as u32, earlier),
            None => self.taken += 1,
        }
    }

    pub fn remove(&mut self, hash: Hash, id: Id) {
        let id = id.index() as u32;
        let (place, newest) = self.locate(hash);
        let mut ids = std::iter::successors(newest, |id| self.earlier.get(id).copied());
        let newer = ids.find(|newer| self.earlier.get(newer) == Some(&id));
        if newer.is_none() && newest != Some(id) {
            return;
        }
        match (newer, self.earlier.remove(&id)) {
            (Some(newer), Some(earlier)) => _ = self.earlier.insert(newer, earlier),
            (Some(newer), None) => _ = self.earlier.remove(&newer),
            (None, Some(earlier)) => _ = self.put(hash, earlier),
            (None, None) => self.vacate(place),
        }
    }

    /// The hash's slot and its id, or the free slot that it would take.
    #[inline]
    fn locate(&self, hash: Hash) -> (usize, Option<u32>) {
        // The high bits choose the slot, so that growing reads and writes in order.
        let mut place = ((u64::from(hash.0.get()) * self.capacity as u64) >> u32::BITS) as usize;
        loop {
            match self.slots.get(place) {
                Some((other, _)) if *other != hash => place = self.following(place),
                found => return (place, found.map(|(_, id)| *id)),
            }
        }
    }

    #[inline]
    fn following(&self, place: usize) -> usize {
        (place + 1) & (self.capacity - 1)
    }

    /// Returns the id that the hash had.
    fn put(&mut self, hash: Hash, id: u32) -> Option<u32> {
        let (place, before) = self.locate(hash);
        *self.slots.slot(place) = Some((hash, id));
        before
    }

    /// A search ends at a free slot, so what follows the new gap is placed again.
    fn vacate(&mut self, mut place: usize) {
        *self.slots.slot(place) = None;
        self.taken -= 1;
        place = self.following(place);
        while let Some((hash, id)) = self.slots.slot(place).take() {
            self.put(hash, id);
            place = self.following(place);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{HashIndex, HashKey};

    #[test]
    fn it_agrees_with_plain_lists_through_growth_and_removal_and_clones_stay_apart() {
        let hash = |name: usize| HashKey::default().hash(0, name.to_le_bytes());
        let newest_first = |ids: &[usize]| ids.iter().copied().rev().collect::<Vec<_>>();
        let mut index = HashIndex::<usize>::default();
        let mut plain = vec![Vec::new(); 701];
        for id in 0..4000 {
            let name = id * id % 701;
            let before = index.clone();
            let old = newest_first(&plain[name]);
            if id % 7 < 3 && !old.is_empty() {
                index.remove(hash(name), plain[name].remove(id % old.len()));
                index.remove(hash(name), id);
            } else {
                index.insert(hash(name), id);
                plain[name].push(id);
            }
            assert_eq!(Vec::from_iter(before.get(hash(name))), old);
            for (name, ids) in plain.iter().enumerate().skip(id % 20).step_by(20) {
                assert_eq!(Vec::from_iter(index.get(hash(name))), newest_first(ids));
            }
        }
    }
}
