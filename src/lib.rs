//! Shareledger: an event-sourced sharing ledger.
//!
//! The product's interfaces are its command line and its HTTP API. As a library it offers the
//! command line, [`main`], and a [`Server`] to run inside another program.

mod app;
mod archive;
mod cli;
mod clock;
mod commands;
mod config;
mod http;
mod import;
mod jobs;
mod ledger;
mod mail;
mod pages;
mod public_url;
mod rendering;
mod secrets;
mod server;
mod storage;
mod store;
mod streaming;
mod tls;
mod traffic;
mod translations;
mod views;
mod web;
mod webhooks;

pub use cli::main;
pub use config::Config;
pub use server::Server;

/// For this package's own tests and benchmarks. Any release may change it.
#[doc(hidden)]
pub mod internal {
    pub use crate::clock::Clock;
    pub use crate::commands::authority::{Caller, SubjectName, Viewer};
    pub use crate::commands::batch::run as run_batch;
    pub use crate::commands::tenants::bootstrap;
    pub use crate::commands::{Origin, Pending, Tx};
    pub use crate::ledger::proofs::{is_consistent, is_included};
    pub use crate::ledger::{Head, Ledger, Tree};
    pub use crate::store::{Appender, Commit, DataDir, Entry, Log, PostgresLog, SledLog};
}
