//! The resource tree and its files.

pub mod bundle;
pub mod copies;
pub mod holds;
pub mod listing;
pub mod namesakes;
pub mod paths;
pub mod resources;
pub mod search;
pub mod trash;
pub mod versions;
pub mod zip_names;
