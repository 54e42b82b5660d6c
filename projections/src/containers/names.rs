//! Outside ids to internal ones. A re-created id is a new thing, so one name may have had several.

use ahash::RandomState;
use compact_str::CompactString;
use imbl::GenericHashMap;
use imbl::shared_ptr::DefaultSharedPtr;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use std::collections::HashMap;
use std::sync::Arc;

/// Settling copies the flat map, so it waits until the recent names are this share of it.
const SETTLED_PER_RECENT: usize = 8;

type Bearers<Id> = SmallVec<[Id; 2]>;

/// Most names are in a flat map, where a look-up costs one cache miss rather than a trie's four.
/// Clones share it, so changes wait in the trie.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Names<Id: Copy> {
    settled: Arc<HashMap<CompactString, Bearers<Id>, RandomState>>,
    /// An entry here replaces the settled one, and starts with its ids.
    recent: GenericHashMap<CompactString, Bearers<Id>, RandomState, DefaultSharedPtr>,
}

impl<Id: Copy> Default for Names<Id> {
    fn default() -> Self {
        Self { settled: Arc::default(), recent: GenericHashMap::default() }
    }
}

impl<Id: Copy + PartialEq> Names<Id> {
    /// Everything that ever had the name, oldest first.
    pub fn bearers(&self, name: &str) -> &[Id] {
        self.recent.get(name).or_else(|| self.settled.get(name)).map_or(&[], |ids| ids)
    }

    /// `fits` must hold for one bearer at most.
    #[inline]
    pub fn find(&self, name: &str, fits: impl Fn(Id) -> bool) -> Option<Id> {
        let among = |ids: Option<&Bearers<Id>>| ids?.iter().copied().rfind(|id| fits(*id));
        among(self.settled.get(name)).or_else(|| among(self.recent.get(name)))
    }

    pub fn add(&mut self, name: &str, id: Id) {
        let earlier = || self.settled.get(name).cloned().unwrap_or_default();
        self.recent.entry(name.into()).or_insert_with(earlier).push(id);
        if self.recent.len() * SETTLED_PER_RECENT > self.settled.len() {
            Arc::make_mut(&mut self.settled).extend(std::mem::take(&mut self.recent));
        }
    }

    /// Leaves no copy of the name behind, unless something else has had it.
    pub fn forget(&mut self, name: &str, id: Id) {
        let rest: Bearers<Id> =
            self.bearers(name).iter().copied().filter(|other| *other != id).collect();
        self.recent.remove(name);
        if self.settled.contains_key(name) {
            Arc::make_mut(&mut self.settled).remove(name);
        }
        if !rest.is_empty() {
            self.recent.insert(name.into(), rest);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_answer_the_same_whether_settled_or_recent_and_clones_stay_apart() {
        let (mut names, mut plain) = (Names::default(), HashMap::<String, Vec<u32>>::new());
        for id in 0..2000 {
            let (name, before) = (format!("n{}", id * id % 701), names.clone());
            let ids = plain.entry(name.clone()).or_default();
            let old = ids.clone();
            if id % 5 == 0 && !ids.is_empty() {
                names.forget(&name, ids.remove(0));
            } else {
                names.add(&name, id);
                ids.push(id);
            }
            assert_eq!((names.bearers(&name), before.bearers(&name)), (&ids[..], &old[..]));
            for wanted in old.into_iter().chain([id]) {
                assert_eq!(names.find(&name, |id| id == wanted).is_some(), ids.contains(&wanted));
            }
        }
    }
}
