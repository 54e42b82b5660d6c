//! The resource tree and its files.

pub mod browsing;
mod content;
mod copies;
mod digests;
mod holds;
mod languages;
mod moves;
mod old_versions;
mod partial_restores;
mod paths;
mod quotas;
pub mod resources;
mod scanner_outages;
mod scanning;
mod search;
pub mod strays;
mod trash;
mod types;
pub mod uploads;
mod versions;
