//! An ordered map of one word: an array while small, and a shared tree once a copy would be slow.

use super::SortedMap;
use crate::meter;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use smallvec::SmallVec;
use std::cmp::Ordering;
use triomphe::ThinArc;

const MAX_ARRAY_BYTES: usize = 1200;

type Tree<K, V> = Option<Box<SortedMap<K, V>>>;
type Parts<'a, K, V> = (Option<&'a SortedMap<K, V>>, &'a [(K, V)]);

/// One allocation holds the count, the tree if there is one, and otherwise the array.
#[derive(Clone, Debug, PartialEq)]
pub struct SmallMap<K: Ord + Clone, V: Clone>(Option<ThinArc<Tree<K, V>, (K, V)>>);

impl<K: Ord + Clone, V: Clone> Default for SmallMap<K, V> {
    fn default() -> Self {
        Self(None)
    }
}

impl<K: Ord + Clone, V: Clone> SmallMap<K, V> {
    fn of_sorted(entries: impl ExactSizeIterator<Item = (K, V)>) -> Self {
        match entries.len() * size_of::<(K, V)>() {
            0 => Self(None),
            1..=MAX_ARRAY_BYTES => Self(Some(ThinArc::from_header_and_iter(None, entries))),
            _ => Self::of_tree(entries.collect()),
        }
    }

    fn of_tree(tree: SortedMap<K, V>) -> Self {
        Self(Some(ThinArc::from_header_and_iter(Some(Box::new(tree)), std::iter::empty())))
    }

    #[inline]
    fn parts(&self) -> Parts<'_, K, V> {
        self.0.as_ref().map_or((None, &[]), |it| (it.header.header.as_deref(), &it.slice))
    }
}

impl<K: Ord + Copy, V: Clone> SmallMap<K, V> {
    /// The entries, unless there are too many to be worth scanning.
    #[inline]
    pub fn few(&self) -> Option<&[(K, V)]> {
        let (tree, array) = self.parts();
        tree.is_none().then_some(array)
    }

    pub fn len(&self) -> usize {
        let (tree, array) = self.parts();
        tree.map_or(array.len(), SortedMap::len)
    }

    /// The entry with the greatest key at or below `key`.
    pub fn floor(&self, key: K) -> Option<(K, &V)> {
        match self.parts() {
            (Some(tree), _) => tree.floor(&key).map(|(k, v)| (*k, v)),
            (None, array) => array.iter().rfind(|(k, _)| *k <= key).map(|(k, v)| (*k, v)),
        }
    }

    pub fn get(&self, key: K) -> Option<&V> {
        self.floor(key).filter(|(found, _)| *found == key).map(|(_, value)| value)
    }

    pub fn insert(&mut self, key: K, value: V) {
        let old = match self.parts() {
            (None, array) => array,
            (Some(tree), _) => {
                let mut tree = tree.clone();
                // Letting go first leaves the nodes unshared, unless a clone of the map has them.
                *self = Self(None);
                tree.insert(key, value);
                *self = Self::of_tree(tree);
                return;
            }
        };
        let (at, added) = match old.binary_search_by_key(&key, |(k, _)| *k) {
            Ok(at) => (at, 0),
            Err(at) => (at, 1),
        };
        *self = Self::of_sorted((0..old.len() + added).map(|index| match index.cmp(&at) {
            Ordering::Less => old[index].clone(),
            Ordering::Equal => (key, value.clone()),
            Ordering::Greater => old[index - added].clone(),
        }));
    }

    /// The entries at and above `first`.
    pub fn iter_from(&self, first: K) -> impl Iterator<Item = (K, &V)> {
        let (tree, array) = self.parts();
        let tree = tree.map(|tree| Box::new(tree.range(first..))).into_iter().flatten();
        array[array.partition_point(|(k, _)| *k < first)..]
            .iter()
            .map(|(k, v)| (*k, v))
            .chain(tree.map(charged))
    }

    pub fn iter(&self) -> impl Iterator<Item = (K, &V)> {
        let (tree, array) = self.parts();
        let tree = tree.map(|tree| Box::new(tree.iter())).into_iter().flatten();
        array.iter().map(|(k, v)| (*k, v)).chain(tree.map(charged))
    }
}

/// Only a tree is long enough for a walk through it to count.
#[inline]
fn charged<'a, K: Copy, V>((key, value): (&K, &'a V)) -> (K, &'a V) {
    meter::charge(1);
    (*key, value)
}

impl<K: Ord + Clone + Serialize, V: Clone + Serialize> Serialize for SmallMap<K, V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.parts() {
            (Some(tree), _) => serializer.collect_seq(Vec::from_iter(tree.iter())),
            (None, array) => serializer.collect_seq(array),
        }
    }
}

impl<'de, K, V> Deserialize<'de> for SmallMap<K, V>
where
    K: Ord + Clone + Deserialize<'de>,
    V: Clone + Deserialize<'de>,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self::of_sorted(SmallVec::<[(K, V); 2]>::deserialize(deserializer)?.into_iter()))
    }
}

#[cfg(test)]
mod tests {
    use super::SmallMap;
    use shareledger_events::codec;

    #[test]
    fn it_answers_and_is_stored_alike_before_and_after_it_grows() {
        let mut map = SmallMap::default();
        for count in 1..=200_u32 {
            map.insert(5000 - count * 10, 0);
            map.insert(5000 - count * 10, count);
            assert_eq!(map.floor(5005 - count * 10), Some((5000 - count * 10, &count)));
            assert_eq!(map.floor(4999 - count * 10), None);
            assert_eq!((map.get(4990), map.get(4991)), (Some(&1), None));
            assert!(map.iter().map(|(_, value)| *value).eq((1..=count).rev()));
            assert_eq!(codec::decode::<SmallMap<u32, u32>>(&codec::encode(&map)).unwrap(), map);
        }
        assert!(map.few().is_none());
    }
}
