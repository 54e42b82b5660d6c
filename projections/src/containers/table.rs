//! A table indexed by dense ids: a radix tree whose clones share what they have not changed.

use crate::{FoldError, meter};
use serde::de::{Error, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use shareledger_events::DenseId;
use std::marker::PhantomData;
use std::ops::Index;
use std::{array, fmt};
use triomphe::Arc;

// Narrow nodes keep the copy that a write makes small. With its count, a node is 128 bytes.
const FAN: usize = 15;
const TOP_FAN: usize = 63;

type Node<T, const N: usize> = Arc<[Option<T>; N]>;
type Top<T, const LEAF: usize> = Node<Node<Node<T, LEAF>, FAN>, TOP_FAN>;

fn empty<T, const N: usize>() -> Node<T, N> {
    Arc::new(array::from_fn(|_| None))
}

#[derive(Clone, Debug)]
pub struct Table<Id, T, const LEAF: usize = 8> {
    tops: Arc<Vec<Top<T, LEAF>>>,
    len: usize,
    id: PhantomData<Id>,
}

/// For values of one word, which are cheap to copy: a leaf is 1 KiB.
pub type WordTable<Id, T> = Table<Id, T, 127>;

impl<Id, T, const LEAF: usize> Default for Table<Id, T, LEAF> {
    fn default() -> Self {
        Self { tops: Arc::default(), len: 0, id: PhantomData }
    }
}

impl<Id, T, const LEAF: usize> Table<Id, T, LEAF> {
    #[inline]
    fn leaf(&self, number: usize) -> Option<&Node<T, LEAF>> {
        let top = self.tops.get(number / (FAN * TOP_FAN))?;
        top[number / FAN % TOP_FAN].as_ref()?[number % FAN].as_ref()
    }

    #[inline]
    fn at(&self, index: usize) -> Option<&T> {
        self.leaf(index / LEAF)?[index % LEAF].as_ref()
    }

    #[inline]
    fn leaf_mut(&mut self, number: usize) -> &mut Option<Node<T, LEAF>> {
        let tops = Arc::make_mut(&mut self.tops);
        if tops.len() <= number / (FAN * TOP_FAN) {
            tops.resize_with(number / (FAN * TOP_FAN) + 1, empty);
        }
        let top = Arc::make_mut(&mut tops[number / (FAN * TOP_FAN)]);
        &mut Arc::make_mut(top[number / FAN % TOP_FAN].get_or_insert_with(empty))[number % FAN]
    }
}

impl<Id: DenseId, T: Clone, const LEAF: usize> Table<Id, T, LEAF> {
    pub fn next_id(&self) -> Id {
        Id::from_index(self.len)
    }

    #[inline]
    pub fn get(&self, id: Id) -> Option<&T> {
        meter::charge(1);
        self.at(id.index())
    }

    /// For folds: an id that an event names must exist.
    pub fn known(&self, id: Id) -> Result<&T, FoldError> {
        self.get(id).ok_or(FoldError::UnknownId)
    }

    /// The same for a table without gaps, at no cost in cache misses.
    pub fn require(&self, id: Id) -> Result<(), FoldError> {
        if id.index() < self.len { Ok(()) } else { Err(FoldError::UnknownId) }
    }

    pub fn edit(&mut self, id: Id) -> Result<&mut T, FoldError> {
        self.require(id)?;
        self.slot(id).as_mut().ok_or(FoldError::UnknownId)
    }

    /// For folds: an id that an event introduces must be the next one.
    pub fn add(&mut self, id: Id, value: T) -> Result<(), FoldError> {
        if id.index() != self.len {
            return Err(FoldError::UnknownId);
        }
        self.push(value);
        Ok(())
    }

    pub fn push(&mut self, value: T) -> Id {
        let id = self.next_id();
        *self.slot(id) = Some(value);
        id
    }

    /// The place for `id`, made if need be. Skipped ids stay empty.
    pub fn slot(&mut self, id: Id) -> &mut Option<T> {
        meter::charge(meter::STEPS_PER_CHANGE);
        let index = id.index();
        self.len = self.len.max(index + 1);
        &mut Arc::make_mut(self.leaf_mut(index / LEAF).get_or_insert_with(empty))[index % LEAF]
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (Id, &T)> {
        self.after(None)
    }

    pub fn after(&self, id: Option<Id>) -> impl DoubleEndedIterator<Item = (Id, &T)> {
        let first = id.map_or(0, |id| id.index() + 1);
        let leaves = (first / LEAF..self.len.div_ceil(LEAF))
            .filter_map(|number| Some((number * LEAF, self.leaf(number)?)));
        leaves.flat_map(move |(base, leaf)| {
            meter::charge(LEAF);
            let slots = leaf.iter().enumerate().skip(first.saturating_sub(base));
            slots.filter_map(move |(at, slot)| {
                slot.as_ref().map(|it| (Id::from_index(base + at), it))
            })
        })
    }
}

impl<Id: DenseId, T: Clone, const LEAF: usize> Index<Id> for Table<Id, T, LEAF> {
    type Output = T;

    #[inline]
    fn index(&self, id: Id) -> &T {
        self.get(id).expect("ids come from folded events")
    }
}

impl<Id, T: PartialEq, const LEAF: usize> PartialEq for Table<Id, T, LEAF> {
    fn eq(&self, other: &Self) -> bool {
        self.len == other.len && (0..self.len).all(|index| self.at(index) == other.at(index))
    }
}

impl<Id, T: Serialize, const LEAF: usize> Serialize for Table<Id, T, LEAF> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((0..self.len).map(|index| self.at(index)))
    }
}

impl<'de, Id, T: Deserialize<'de>, const LEAF: usize> Deserialize<'de> for Table<Id, T, LEAF> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Filling(Self::default()))
    }
}

struct Filling<Id, T, const LEAF: usize>(Table<Id, T, LEAF>);

impl<'de, Id, T: Deserialize<'de>, const LEAF: usize> Visitor<'de> for Filling<Id, T, LEAF> {
    type Value = Table<Id, T, LEAF>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a table's slots")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut slots: A) -> Result<Self::Value, A::Error> {
        let mut table = self.0;
        table.len = slots.size_hint().ok_or_else(|| A::Error::missing_field("length"))?;
        for number in 0..table.len.div_ceil(LEAF) {
            let mut leaf: [Option<T>; LEAF] = array::from_fn(|_| None);
            for slot in &mut leaf {
                *slot = slots.next_element()?.flatten();
            }
            if leaf.iter().any(Option::is_some) {
                *table.leaf_mut(number) = Some(Arc::new(leaf));
            }
        }
        Ok(table)
    }
}

#[cfg(test)]
mod tests {
    use super::Table;
    use shareledger_events::codec;

    #[test]
    fn a_clone_keeps_its_values_across_every_level() {
        let mut table = Table::<usize, usize>::default();
        (0..20_000).for_each(|value| assert_eq!(table.push(value), value));
        let before = table.clone();
        for id in [0, 7, 8, 119, 120, 7559, 7560, 19_999] {
            *table.edit(id).unwrap() += 1;
            assert_eq!((before[id], table[id]), (id, id + 1));
            assert!(before.after(Some(id)).map(|(id, _)| id).eq(id + 1..20_000));
        }
        assert!(table.edit(20_000).is_err());
        assert!(before.iter().all(|(id, value)| id == *value));
    }

    #[test]
    fn a_table_with_gaps_is_stored_with_them() {
        let mut table = Table::<usize, u8>::default();
        (*table.slot(3), *table.slot(9000)) = (Some(1), Some(2));
        let loaded: Table<usize, u8> = codec::decode(&codec::encode(&table)).unwrap();
        assert_eq!(
            (Vec::from_iter(loaded.iter()), loaded.next_id()),
            (vec![(3, &1), (9000, &2)], 9001)
        );
    }
}
