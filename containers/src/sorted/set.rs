//! The ordered set, which is a map without values.

use super::SortedMap;
use serde::{Deserialize, Serialize};
use std::ops::RangeBounds;

/// Its methods do what those of the standard `BTreeSet` do.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SortedSet<T: Ord + Clone>(SortedMap<T, ()>);

impl<T: Ord + Clone> Default for SortedSet<T> {
    fn default() -> Self {
        Self(SortedMap::default())
    }
}

impl<T: Ord + Clone> SortedSet<T> {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, value: &T) -> bool {
        self.0.contains_key(value)
    }

    pub fn first(&self) -> Option<&T> {
        Some(self.0.first()?.0)
    }

    /// The greatest value at or below `value`.
    pub fn floor(&self, value: &T) -> Option<&T> {
        Some(self.0.floor(value)?.0)
    }

    /// The least value at or above `value`.
    pub fn ceiling(&self, value: &T) -> Option<&T> {
        Some(self.0.ceiling(value)?.0)
    }

    /// Returns whether the value is new.
    pub fn insert(&mut self, value: T) -> bool {
        self.0.insert(value, ()).is_none()
    }

    /// Returns whether the value was there.
    pub fn remove(&mut self, value: &T) -> bool {
        self.0.remove(value).is_some()
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &T> {
        self.0.keys()
    }

    /// A range that ends before it starts is empty.
    pub fn range<R: RangeBounds<T>>(
        &self,
        range: R,
    ) -> impl DoubleEndedIterator<Item = &T> + use<'_, T, R> {
        self.0.range(range).map(|(value, ())| value)
    }
}

impl<T: Ord + Clone> Extend<T> for SortedSet<T> {
    fn extend<Values: IntoIterator<Item = T>>(&mut self, values: Values) {
        for value in values {
            self.insert(value);
        }
    }
}
