//! A table indexed by dense ids: a radix tree whose clones share what they have not changed.

use crate::FoldError;
use serde::de::{SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use shareledger_events::DenseId;
use std::{array, fmt, marker::PhantomData, ops::Index, sync::Arc};

// Narrow nodes keep the copy that a write makes small.
const LEAF: usize = 8;
const FAN: usize = 32;

type Node<T, const N: usize> = Arc<[Option<T>; N]>;
type Top<T> = Node<Node<Node<T, LEAF>, FAN>, FAN>;

fn empty<T, const N: usize>() -> Node<T, N> {
    Arc::new(array::from_fn(|_| None))
}

#[derive(Clone, Debug, PartialEq)]
pub struct Table<Id, T> {
    tops: Arc<Vec<Top<T>>>,
    len: usize,
    id: PhantomData<Id>,
}

impl<Id, T> Default for Table<Id, T> {
    fn default() -> Self {
        Self { tops: Arc::default(), len: 0, id: PhantomData }
    }
}

impl<Id: DenseId, T: Clone> Table<Id, T> {
    pub fn next_id(&self) -> Id {
        Id::from_index(self.len)
    }

    #[inline]
    pub fn get(&self, id: Id) -> Option<&T> {
        let i = id.index();
        let middle = self.tops.get(i / (LEAF * FAN * FAN))?[i / (LEAF * FAN) % FAN].as_ref()?;
        middle[i / LEAF % FAN].as_ref()?[i % LEAF].as_ref()
    }

    /// For folds: an id that an event names must exist.
    pub fn known(&self, id: Id) -> Result<&T, FoldError> {
        self.get(id).ok_or(FoldError::UnknownId)
    }

    pub fn edit(&mut self, id: Id) -> Result<&mut T, FoldError> {
        if id.index() >= self.len {
            return Err(FoldError::UnknownId);
        }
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
        let i = id.index();
        self.len = self.len.max(i + 1);
        let tops = Arc::make_mut(&mut self.tops);
        if tops.len() <= i / (LEAF * FAN * FAN) {
            tops.resize_with(i / (LEAF * FAN * FAN) + 1, empty);
        }
        let top = Arc::make_mut(&mut tops[i / (LEAF * FAN * FAN)]);
        let middle = Arc::make_mut(top[i / (LEAF * FAN) % FAN].get_or_insert_with(empty));
        &mut Arc::make_mut(middle[i / LEAF % FAN].get_or_insert_with(empty))[i % LEAF]
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (Id, &T)> {
        self.after(None)
    }

    pub fn after(&self, id: Option<Id>) -> impl DoubleEndedIterator<Item = (Id, &T)> {
        let first = id.map_or(0, |id| id.index() + 1);
        (first..self.len).map(Id::from_index).filter_map(|id| Some((id, self.get(id)?)))
    }
}

impl<Id: DenseId, T: Clone> Index<Id> for Table<Id, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: Id) -> &T {
        self.get(id).expect("ids come from folded events")
    }
}

impl<Id: DenseId, T: Clone + Serialize> Serialize for Table<Id, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((0..self.len).map(|index| self.get(Id::from_index(index))))
    }
}

impl<'de, Id: DenseId, T: Clone + Deserialize<'de>> Deserialize<'de> for Table<Id, T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Filling(Self::default()))
    }
}

struct Filling<Id, T>(Table<Id, T>);

impl<'de, Id: DenseId, T: Clone + Deserialize<'de>> Visitor<'de> for Filling<Id, T> {
    type Value = Table<Id, T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a table's slots")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut slots: A) -> Result<Self::Value, A::Error> {
        while let Some(slot) = slots.next_element::<Option<T>>()? {
            match slot {
                Some(value) => drop(self.0.push(value)),
                None => self.0.len += 1,
            }
        }
        Ok(self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clone_keeps_its_values_across_every_level() {
        let mut table = Table::<usize, usize>::default();
        (0..40_000).for_each(|value| assert_eq!(table.push(value), value));
        let before = table.clone();
        for id in [0, 15, 16, 511, 512, 16_383, 16_384, 39_999] {
            *table.edit(id).unwrap() += 1;
            assert_eq!((before[id], table[id]), (id, id + 1));
        }
        assert!(table.edit(40_000).is_err());
        assert!(before.iter().all(|(id, value)| id == *value));
    }
}
