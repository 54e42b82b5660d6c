//! Every integration test, in one binary because linking is slow.

#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

mod access;
mod audit;
mod binary;
mod conventions;
mod durability;
mod files;
mod guests;
mod link_admin;
mod link_downloads;
mod link_protection;
mod links;
mod log;
mod model;
mod notices;
mod people;
mod resources;
mod support;
