//! The ordered map.

use super::Range;
use super::node::Node;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::borrow::Borrow;
use std::fmt;
use std::ops::{Bound, Index, RangeBounds};
use triomphe::Arc;

/// Its methods do what those of the standard `BTreeMap` do.
pub struct SortedMap<K, V> {
    root: Option<Arc<Node<K, V>>>,
    len: usize,
}

impl<K: Ord, V> SortedMap<K, V> {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        self.root.as_ref()?.get(key)
    }

    pub fn contains_key<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.get(key).is_some()
    }

    pub fn first(&self) -> Option<(&K, &V)> {
        let (key, value) = self.root.as_ref()?.entries_from(&|_| false)?.first()?;
        Some((key, value))
    }

    /// The entry with the greatest key at or below `key`.
    pub fn floor(&self, key: &K) -> Option<(&K, &V)> {
        let (key, value) = self.root.as_ref()?.entries_before(&|other| other <= key)?.last()?;
        Some((key, value))
    }

    /// The entry with the least key at or above `key`.
    pub fn ceiling(&self, key: &K) -> Option<(&K, &V)> {
        let (key, value) = self.root.as_ref()?.entries_from(&|other| other < key)?.first()?;
        Some((key, value))
    }

    /// A range that ends before it starts is empty.
    pub fn range(&self, range: impl RangeBounds<K>) -> Range<'_, K, V> {
        self.between(range.start_bound(), range.end_bound())
    }

    fn between(&self, start: Bound<&K>, end: Bound<&K>) -> Range<'_, K, V> {
        let is_before_start = |key: &K| !(start, Bound::Unbounded).contains(key);
        let is_before_end = |key: &K| (Bound::Unbounded, end).contains(key);
        Range::between(self.root.as_deref(), &is_before_start, &is_before_end)
    }

    pub fn iter(&self) -> Range<'_, K, V> {
        self.range(..)
    }

    pub fn keys(&self) -> impl DoubleEndedIterator<Item = &K> {
        self.iter().map(|(key, _)| key)
    }

    pub fn values(&self) -> impl DoubleEndedIterator<Item = &V> {
        self.iter().map(|(_, value)| value)
    }
}

impl<K: Ord + Clone, V: Clone> SortedMap<K, V> {
    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        let replaced = match &mut self.root {
            Some(root) => Node::insert(root, key, value),
            None => {
                self.root = Some(Arc::new(Node::Leaf(vec![(key, value)])));
                None
            }
        };
        self.len += usize::from(replaced.is_none());
        replaced
    }

    pub fn remove<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        let (value, is_empty) = self.root_to_change(key)?.remove(key)?;
        if is_empty {
            self.root = None;
        }
        self.len -= 1;
        Some(value)
    }

    pub fn get_mut<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<&mut V>
    where
        K: Borrow<Q>,
    {
        self.root_to_change(key)?.get_mut(key)
    }

    /// The key's value, which is `absent` if it had none.
    pub fn get_or_insert(&mut self, key: K, absent: V) -> &mut V {
        if !self.contains_key(&key) {
            self.insert(key.clone(), absent);
        }
        self.get_mut(&key).expect("the key is there now")
    }

    /// `None` if the key is absent, so that nothing shared is copied in vain.
    fn root_to_change<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<&mut Node<K, V>>
    where
        K: Borrow<Q>,
    {
        self.get(key)?;
        self.root.as_mut().map(Arc::make_mut)
    }
}

impl<K, V> Default for SortedMap<K, V> {
    fn default() -> Self {
        Self { root: None, len: 0 }
    }
}

impl<K, V> Clone for SortedMap<K, V> {
    fn clone(&self) -> Self {
        Self { root: self.root.clone(), len: self.len }
    }
}

/// Where the leaves part makes no difference.
impl<K: Ord, V: PartialEq> PartialEq for SortedMap<K, V> {
    fn eq(&self, other: &Self) -> bool {
        self.len == other.len && self.iter().eq(other.iter())
    }
}

impl<K: Ord + fmt::Debug, V: fmt::Debug> fmt::Debug for SortedMap<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}

impl<K: Ord, V> Index<&K> for SortedMap<K, V> {
    type Output = V;

    fn index(&self, key: &K) -> &V {
        self.get(key).expect("the key is in the map")
    }
}

impl<K: Ord + Clone, V: Clone> Extend<(K, V)> for SortedMap<K, V> {
    fn extend<Entries: IntoIterator<Item = (K, V)>>(&mut self, entries: Entries) {
        for (key, value) in entries {
            self.insert(key, value);
        }
    }
}

impl<K: Ord + Clone, V: Clone> FromIterator<(K, V)> for SortedMap<K, V> {
    fn from_iter<Entries: IntoIterator<Item = (K, V)>>(entries: Entries) -> Self {
        let mut map = Self::default();
        map.extend(entries);
        map
    }
}

/// It is stored leaf by leaf, so that loading it compares no keys.
impl<K: Serialize, V: Serialize> Serialize for SortedMap<K, V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut leaves = Vec::new();
        self.root.iter().for_each(|root| root.add_leaves_to(&mut leaves));
        leaves.serialize(serializer)
    }
}

impl<'de, K, V> Deserialize<'de> for SortedMap<K, V>
where
    K: Ord + Clone + Deserialize<'de>,
    V: Clone + Deserialize<'de>,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let leaves = Vec::<Vec<(K, V)>>::deserialize(deserializer)?;
        if leaves.iter().any(Vec::is_empty) {
            return Err(D::Error::custom("a sorted map has an empty leaf"));
        }
        Ok(Self { len: leaves.iter().map(Vec::len).sum(), root: Node::over(leaves) })
    }
}
