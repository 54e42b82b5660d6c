//! An ordered map and set whose clones share what they have not changed.
//!
//! The state has about a hundred kinds of these, and each is compiled anew. So they are kept to little
//! code, and each node takes only the memory of what it holds.

mod map;
mod node;
mod range;
mod set;
#[cfg(test)]
mod tests;

pub use map::SortedMap;
pub use range::Range;
pub use set::SortedSet;
