//! The orders in which a folder can be listed.

use serde::{Deserialize, Serialize};

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub enum SortKey {
    #[default]
    Name,
    Size,
    Modified,
    Owner,
}

impl SortKey {
    pub(crate) const ALL: [Self; 4] = [Self::Name, Self::Size, Self::Modified, Self::Owner];
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sorting {
    pub key: SortKey,
    pub descending: bool,
}
