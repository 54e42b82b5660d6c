//! An ordered set for many small values. A tree's nodes are often half empty, and its values then take
//! nearly three times their size. Here they are in runs that are as long as what they hold.

use imbl::OrdMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::ops::RangeInclusive;
use std::sync::Arc;

/// A change copies one run.
const MOST_IN_RUN: usize = 32;

/// Each run under its first value. No run is empty.
#[derive(Clone, Debug)]
pub struct SortedSet<T: Ord + Copy>(OrdMap<T, Arc<[T]>>);

impl<T: Ord + Copy> Default for SortedSet<T> {
    fn default() -> Self {
        Self(OrdMap::new())
    }
}

impl<T: Ord + Copy> SortedSet<T> {
    /// The run that has the value, or else the one that would take it.
    fn run_for(&self, value: &T) -> &[T] {
        let run = self.0.get_prev(value).map(|(_, run)| run);
        run.or_else(|| self.0.get_min().map(|(_, run)| run)).map_or(&[], |run| run)
    }

    pub fn contains(&self, value: &T) -> bool {
        self.run_for(value).binary_search(value).is_ok()
    }

    pub fn insert(&mut self, value: T) {
        let run = self.run_for(&value);
        if let Err(at) = run.binary_search(&value) {
            self.replace_run(run.first().copied(), &[&run[..at], &[value], &run[at..]].concat());
        }
    }

    pub fn remove(&mut self, value: &T) {
        let run = self.run_for(value);
        if let Ok(at) = run.binary_search(value) {
            self.replace_run(run.first().copied(), &[&run[..at], &run[at + 1..]].concat());
        }
    }

    /// Puts `values` in the place of the run that began with `first`.
    fn replace_run(&mut self, first: Option<T>, values: &[T]) {
        if let Some(first) = first.filter(|first| values.first() != Some(first)) {
            self.0.remove(&first);
        }
        let length =
            if values.len() > MOST_IN_RUN { values.len().div_ceil(2) } else { MOST_IN_RUN };
        self.0.extend(values.chunks(length).map(|run| (run[0], Arc::from(run))));
    }

    pub fn iter(&self) -> impl Iterator<Item = T> {
        self.0.values().flat_map(|run| run.iter().copied())
    }

    /// The range must not be empty.
    pub fn range(&self, range: RangeInclusive<T>) -> impl DoubleEndedIterator<Item = T> {
        let (least, most) = range.into_inner();
        let first = self.0.get_prev(&least).map_or(least, |(first, _)| *first);
        self.0.range(first..=most).flat_map(move |(_, run)| {
            let within =
                run.partition_point(|it| *it < least)..run.partition_point(|it| *it <= most);
            run[within].iter().copied()
        })
    }
}

impl<T: Ord + Copy> Extend<T> for SortedSet<T> {
    fn extend<Values: IntoIterator<Item = T>>(&mut self, values: Values) {
        values.into_iter().for_each(|value| self.insert(value));
    }
}

/// Where the runs part makes no difference.
impl<T: Ord + Copy> PartialEq for SortedSet<T> {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl<T: Ord + Copy + Serialize> Serialize for SortedSet<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.values())
    }
}

impl<'de, T: Ord + Copy + Deserialize<'de>> Deserialize<'de> for SortedSet<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let runs = Vec::<Arc<[T]>>::deserialize(deserializer)?.into_iter();
        Ok(Self(runs.filter_map(|run| Some((*run.first()?, run))).collect()))
    }
}

#[cfg(test)]
mod tests {
    use super::SortedSet;
    use shareledger_events::codec;
    use std::collections::BTreeSet;

    #[test]
    fn it_agrees_with_a_plain_set_as_it_fills_and_empties_and_clones_stay_apart() {
        let mut set = SortedSet::default();
        let mut plain = BTreeSet::new();
        for step in 0..3000_u32 {
            let value = 10 + step * 7919 % 499;
            let (before, plain_before) = (set.clone(), plain.clone());
            if step < 400 || (step < 2000 && step % 3 > 0) {
                set.insert(value);
                plain.insert(value);
            } else {
                set.remove(&value);
                plain.remove(&value);
            }
            assert!(before.iter().eq(plain_before));
            assert!(set.iter().eq(plain.iter().copied()));
            let asked = step * 31 % 520;
            assert_eq!(set.contains(&asked), plain.contains(&asked));
            let range = asked..=asked + step % 90;
            assert!(set.range(range.clone()).eq(plain.range(range.clone()).copied()));
            assert!(set.range(range.clone()).rev().eq(plain.range(range).rev().copied()));
            assert_eq!(codec::decode::<SortedSet<u32>>(&codec::encode(&set)).unwrap(), set);
        }
        assert!(set.0.is_empty());
    }
}
