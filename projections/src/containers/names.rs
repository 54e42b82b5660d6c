//! Outside ids to internal ones. A re-created id is a new thing, so one name may have had several.

use compact_str::CompactString;
use imbl::shared_ptr::DefaultSharedPtr;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
/// Short names are inline, which saves a check two cache misses.
type Map<V> = imbl::GenericHashMap<CompactString, V, ahash::RandomState, DefaultSharedPtr>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Names<Id: Copy>(Map<SmallVec<[Id; 2]>>);

impl<Id: Copy> Default for Names<Id> {
    fn default() -> Self {
        Self(Map::default())
    }
}

impl<Id: Copy + PartialEq> Names<Id> {
    /// Everything that ever had the name, oldest first.
    #[inline]
    pub fn bearers(&self, name: &str) -> &[Id] {
        self.0.get(name).map_or(&[], |ids| ids)
    }

    pub fn add(&mut self, name: &str, id: Id) {
        self.0.entry(name.into()).or_default().push(id);
    }

    pub fn forget(&mut self, name: &str, id: Id) {
        let Some(ids) = self.0.get_mut(name) else { return };
        ids.retain(|other| *other != id);
        if ids.is_empty() {
            self.0.remove(name);
        }
    }
}
