//! Every integration test, in one binary because linking is slow.

#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

mod access;
mod archives;
mod audit;
mod authzen;
mod binary;
mod blocks;
mod collections;
mod conventions;
mod durability;
mod erasure;
mod files;
mod guests;
mod history;
mod link_admin;
mod link_downloads;
mod link_protection;
mod links;
mod log;
mod model;
mod notices;
mod outside_tokens;
mod people;
mod proofs;
mod resources;
mod secure_documents;
mod support;
mod tables;
