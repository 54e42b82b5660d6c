//! For each dense id, a sorted set that only grows.

use super::MeteredTable;
use super::small_map::SmallMap;
use serde::{Deserialize, Serialize};
use shareledger_events::DenseId;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pairs<T: Ord + Copy>(MeteredTable<usize, SmallMap<T, ()>>);

impl<T: Ord + Copy> Default for Pairs<T> {
    fn default() -> Self {
        Self(MeteredTable::default())
    }
}

impl<T: Ord + Copy> Pairs<T> {
    pub fn of<Id: DenseId>(&self, id: Id) -> impl Iterator<Item = T> + use<'_, T, Id> {
        self.0.get(id.index()).into_iter().flat_map(|set| set.iter().map(|(value, ())| value))
    }

    /// The values at and above `first`.
    pub fn of_from<Id: DenseId>(
        &self,
        id: Id,
        first: T,
    ) -> impl Iterator<Item = T> + use<'_, T, Id> {
        self.0
            .get(id.index())
            .into_iter()
            .flat_map(move |set| set.iter_from(first).map(|(value, ())| value))
    }

    pub fn count(&self, id: impl DenseId) -> usize {
        self.0.get(id.index()).map_or(0, SmallMap::len)
    }

    pub fn insert(&mut self, id: impl DenseId, value: T) {
        if self.0.get(id.index()).is_none_or(|set| set.get(value).is_none()) {
            self.0.slot(id.index()).get_or_insert_default().insert(value, ());
        }
    }
}
