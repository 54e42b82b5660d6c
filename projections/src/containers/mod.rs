//! Copy-on-write containers for the check path, where a general tree costs too many cache misses.
//!
//! They use `triomphe`'s `Arc`, which has no weak count. That makes the test for sole ownership a
//! plain load, where the standard one's atomic exchange would stall every step of a fold.

mod by_tenant;
mod merged;
mod metered;
mod names;
mod pairs;
mod small_map;
mod text_index;
mod timeline;

pub(crate) use by_tenant::{ByTenant, of_tenant};
pub use merged::merged;
pub use metered::{HashIndex, MeteredTable, WordTable};
pub(crate) use names::Names;
pub use pairs::Pairs;
pub use shareledger_containers::{Hash, HashKey, SortedMap, SortedSet, count_while};
pub use text_index::{Closeness, TextIndex, Words};
pub use timeline::{Facts, Timeline};
