//! A table indexed by dense ids, whose clones share what they have not changed.

use crate::{DenseId, Tree, count_while};
use serde::de::{Error, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::fmt;
use std::marker::PhantomData;
use std::ops::Index;

/// Is told of a table's work, so that its user can bound the work of a request.
pub trait Meter {
    fn read(slots: usize);
    fn changed();
}

/// For a table whose user counts its work in another way.
#[derive(Clone, Debug, PartialEq)]
pub struct Unmetered;

impl Meter for Unmetered {
    #[inline]
    fn read(_slots: usize) {}

    #[inline]
    fn changed() {}
}

/// An id names nothing in the table, or a new id is not the next one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UnknownId;

/// The values are in the leaves of `T`, a [`Tree`]. `M` is a [`Meter`].
#[derive(Clone, Debug)]
pub struct Table<Id, T, M = Unmetered> {
    tree: T,
    len: usize,
    types: PhantomData<(Id, M)>,
}

impl<Id, T: Default, M> Default for Table<Id, T, M> {
    fn default() -> Self {
        Self { tree: T::default(), len: 0, types: PhantomData }
    }
}

impl<Id, T: Tree, M> Table<Id, T, M> {
    #[inline]
    fn at(&self, index: usize) -> Option<&T::Value> {
        self.tree.leaf(index / T::LEAF)?[index % T::LEAF].as_ref()
    }
}

impl<Id: DenseId, T: Tree, M: Meter> Table<Id, T, M> {
    /// The id after the highest one so far. In a table without gaps, that is the number of values.
    pub fn next_id(&self) -> Id {
        Id::from_index(self.len)
    }

    #[inline]
    pub fn get(&self, id: Id) -> Option<&T::Value> {
        M::read(1);
        self.at(id.index())
    }

    /// Like [`Self::get`], for an id that must exist.
    pub fn known(&self, id: Id) -> Result<&T::Value, UnknownId> {
        self.get(id).ok_or(UnknownId)
    }

    /// Checks that an id exists in a table without gaps. It reads no value, so it misses no cache.
    pub fn require(&self, id: Id) -> Result<(), UnknownId> {
        if id.index() < self.len { Ok(()) } else { Err(UnknownId) }
    }

    pub fn edit(&mut self, id: Id) -> Result<&mut T::Value, UnknownId> {
        self.require(id)?;
        self.slot(id).as_mut().ok_or(UnknownId)
    }

    /// Like [`Self::push`], for a value whose id is given already and must be the next one.
    pub fn add(&mut self, id: Id, value: T::Value) -> Result<(), UnknownId> {
        if id.index() != self.len {
            return Err(UnknownId);
        }
        self.push(value);
        Ok(())
    }

    pub fn push(&mut self, value: T::Value) -> Id {
        let id = self.next_id();
        *self.slot(id) = Some(value);
        id
    }

    /// The place for `id`, made if need be. Skipped ids stay empty.
    pub fn slot(&mut self, id: Id) -> &mut Option<T::Value> {
        M::changed();
        let index = id.index();
        self.len = self.len.max(index + 1);
        &mut self.tree.leaf_mut(index / T::LEAF)[index % T::LEAF]
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (Id, &T::Value)> {
        self.entries_from(0)
    }

    pub fn iter_from(&self, first: Id) -> impl DoubleEndedIterator<Item = (Id, &T::Value)> {
        self.entries_from(first.index())
    }

    /// The entries after `id`, or all of them without one.
    pub fn after(&self, id: Option<Id>) -> impl DoubleEndedIterator<Item = (Id, &T::Value)> {
        self.entries_from(id.map_or(0, |id| id.index() + 1))
    }

    pub fn values(&self) -> impl DoubleEndedIterator<Item = &T::Value> {
        self.iter().map(|(_, value)| value)
    }

    /// The first id whose value is not `before`, in a table that is in that order and has no gaps.
    pub fn partition_point(&self, before: impl Fn(&T::Value) -> bool) -> Id {
        let is_before = |index| self.get(Id::from_index(index)).is_some_and(&before);
        Id::from_index(count_while(self.len, is_before))
    }

    fn entries_from(&self, first: usize) -> impl DoubleEndedIterator<Item = (Id, &T::Value)> {
        let leaves = (first / T::LEAF..self.len.div_ceil(T::LEAF))
            .filter_map(|number| Some((number * T::LEAF, self.tree.leaf(number)?)));
        leaves.flat_map(move |(base, leaf)| {
            M::read(T::LEAF);
            let slots = leaf.iter().enumerate().skip(first.saturating_sub(base));
            slots.filter_map(move |(at, slot)| {
                slot.as_ref().map(|value| (Id::from_index(base + at), value))
            })
        })
    }
}

impl<Id: DenseId, T: Tree, M: Meter> Index<Id> for Table<Id, T, M> {
    type Output = T::Value;

    #[inline]
    fn index(&self, id: Id) -> &T::Value {
        self.get(id).expect("ids come from folded events")
    }
}

impl<Id, T: Tree<Value: PartialEq>, M> PartialEq for Table<Id, T, M> {
    fn eq(&self, other: &Self) -> bool {
        self.len == other.len && (0..self.len).all(|index| self.at(index) == other.at(index))
    }
}

impl<Id, T: Tree<Value: Serialize>, M> Serialize for Table<Id, T, M> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((0..self.len).map(|index| self.at(index)))
    }
}

impl<'de, Id, T: Tree<Value: Deserialize<'de>>, M> Deserialize<'de> for Table<Id, T, M> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(TableVisitor(Self::default()))
    }
}

struct TableVisitor<Id, T, M>(Table<Id, T, M>);

impl<'de, Id, T: Tree<Value: Deserialize<'de>>, M> Visitor<'de> for TableVisitor<Id, T, M> {
    type Value = Table<Id, T, M>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a table's slots")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut slots: A) -> Result<Self::Value, A::Error> {
        let mut table = self.0;
        table.len = slots.size_hint().ok_or_else(|| A::Error::missing_field("length"))?;
        for number in 0..table.len.div_ceil(T::LEAF) {
            // A leaf is made at its first value, so that gaps take no memory.
            for first in 0..T::LEAF {
                let Some(value) = slots.next_element()?.flatten() else { continue };
                let leaf = table.tree.leaf_mut(number);
                leaf[first] = Some(value);
                for slot in &mut leaf[first + 1..] {
                    *slot = slots.next_element()?.flatten();
                }
                break;
            }
        }
        Ok(table)
    }
}

#[cfg(test)]
mod tests {
    use crate::{DeepTree, ShallowTree, Table, Tree};
    use bincode::config::standard;
    use bincode::serde::{decode_from_slice, encode_to_vec};

    #[test]
    fn a_clone_keeps_its_values_across_every_level() {
        fn check<T: Tree<Value = usize> + Clone>(mut table: Table<usize, T>) {
            (0..20_000).for_each(|value| assert_eq!(table.push(value), value));
            let before = table.clone();
            for id in [0, 7, 8, 31, 32, 119, 120, 4095, 4096, 7559, 7560, 19_999] {
                *table.edit(id).unwrap() += 1;
                assert_eq!((before[id], table[id]), (id, id + 1));
                assert!(before.after(Some(id)).map(|(id, _)| id).eq(id + 1..20_000));
                assert!(before.iter_from(id).map(|(id, _)| id).eq(id..20_000));
                assert_eq!(before.partition_point(|value| *value < id), id);
            }
            assert!(table.edit(20_000).is_err());
            assert!(before.iter().all(|(id, value)| id == *value));
        }
        check::<DeepTree<_, 8>>(Table::default());
        check::<ShallowTree<_>>(Table::default());
    }

    #[test]
    fn a_table_with_gaps_is_stored_with_them() {
        fn check<T: Tree<Value = u8>>(mut table: Table<usize, T>) {
            for (id, value) in [(3, 1), (5, 3), (9000, 2)] {
                *table.slot(id) = Some(value);
            }
            let bytes = encode_to_vec(&table, standard()).unwrap();
            let loaded: Table<usize, T> = decode_from_slice(&bytes, standard()).unwrap().0;
            assert_eq!(Vec::from_iter(loaded.iter()), [(3, &1), (5, &3), (9000, &2)]);
            assert_eq!(loaded.next_id(), 9001);
        }
        check::<DeepTree<_, 8>>(Table::default());
        check::<ShallowTree<_>>(Table::default());
    }
}
