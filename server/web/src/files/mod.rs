//! The resource tree and its files.

pub mod browsing;
