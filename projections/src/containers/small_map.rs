//! An ordered map that is one allocation while small, and a shared tree once a copy would be slow.

use imbl::OrdMap;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

const MOST_IN_ARRAY: usize = 24;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum SmallMap<K: Ord + Clone, V: Clone> {
    #[default]
    Empty,
    Few(Arc<[(K, V)]>),
    Many(Arc<OrdMap<K, V>>),
}

impl<K: Ord + Copy, V: Clone> SmallMap<K, V> {
    /// The entries, unless there are too many to be worth scanning.
    #[inline]
    pub fn few(&self) -> Option<&[(K, V)]> {
        match self {
            Self::Empty => Some(&[]),
            Self::Few(entries) => Some(entries),
            Self::Many(_) => None,
        }
    }

    /// The entry with the greatest key at or below `key`.
    pub fn floor(&self, key: K) -> Option<(K, &V)> {
        match self {
            Self::Empty => None,
            Self::Few(entries) => entries.iter().rfind(|(k, _)| *k <= key).map(|(k, v)| (*k, v)),
            Self::Many(map) => map.get_prev(&key).map(|(k, v)| (*k, v)),
        }
    }

    pub fn get(&self, key: K) -> Option<&V> {
        self.floor(key).filter(|(found, _)| *found == key).map(|(_, value)| value)
    }

    pub fn insert(&mut self, key: K, value: V) {
        match self {
            Self::Empty => *self = Self::Few(Arc::new([(key, value)])),
            Self::Many(map) => drop(Arc::make_mut(map).insert(key, value)),
            Self::Few(entries) => match entries.binary_search_by_key(&key, |(k, _)| *k) {
                Ok(at) => Arc::make_mut(entries)[at].1 = value,
                Err(at) => {
                    let (before, after) = (entries[..at].iter(), entries[at..].iter());
                    let all = before.cloned().chain([(key, value)]).chain(after.cloned());
                    *self = if entries.len() < MOST_IN_ARRAY {
                        Self::Few(all.collect())
                    } else {
                        Self::Many(Arc::new(all.collect()))
                    };
                }
            },
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (K, &V)> {
        let many = if let Self::Many(map) = self { Some(Box::new(map.iter())) } else { None };
        let few = self.few().unwrap_or_default().iter().map(|(k, v)| (*k, v));
        few.chain(many.into_iter().flatten().map(|(k, v)| (*k, v)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_answers_alike_before_and_after_it_grows() {
        let mut map = SmallMap::default();
        for count in 1..=60_u32 {
            map.insert(1000 - count * 10, count);
            assert_eq!(map.floor(1005 - count * 10), Some((1000 - count * 10, &count)));
            assert_eq!(map.floor(999 - count * 10), None);
            assert_eq!((map.get(990), map.get(991)), (Some(&1), None));
            assert!(map.iter().map(|(_, value)| *value).eq((1..=count).rev()));
        }
        assert!(map.few().is_none());
    }
}
