//! Copy-on-write containers for the check path, where a general tree costs too many cache misses.

mod names;
mod small_map;
mod table;
mod timeline;

pub use names::Names;
pub use table::Table;
pub use timeline::{Facts, Span, Timeline};
