//! The storage crate's integration tests, in one binary because linking is slow.

#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

mod buckets;
mod conformance;
mod connection_strings;
mod content;
mod journal;
mod lock_ahead;
mod poolers;
mod postgres;
mod stored_format;
mod support;
mod writer;
