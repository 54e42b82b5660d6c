//! The containers that the projections and the relationship stores share. They know no event.

mod bisect;
mod dense_id;
mod hash_index;
mod sorted;
mod span;
mod table;
mod tree;

pub use bisect::count_while;
pub use dense_id::DenseId;
pub use hash_index::{Hash, HashIndex, HashKey};
pub use sorted::{Range, SortedMap, SortedSet};
pub use span::{LogPosition, Span};
pub use table::{Meter, Table, UnknownId, Unmetered};
pub use tree::{DeepTree, ShallowTree, Tree};
