//! Copy-on-write containers for the check path, where a general tree costs too many cache misses.
//!
//! They use `triomphe`'s `Arc`, which has no weak count. That makes the test for sole ownership a
//! plain load, where the standard one's atomic exchange would stall every step of a fold.

mod bisect;
mod hash_index;
mod merged;
mod pairs;
mod small_map;
mod table;
mod text_index;
mod timeline;

pub use bisect::count_while;
pub use hash_index::{Hash, HashIndex, HashKey};
pub use merged::merged;
pub use pairs::Pairs;
pub use table::{Table, WordTable};
pub use text_index::{Closeness, TextIndex, Words};
pub use timeline::{Facts, Span, Timeline};
