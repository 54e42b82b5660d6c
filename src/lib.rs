//! Shareledger: an event-sourced sharing ledger.
//!
//! The product's interfaces are its command line and its HTTP API. As a library it offers the
//! command line, [`main`], and a [`Server`] to run inside another program.

mod admission;
mod api;
mod app;
mod archive;
mod cli;
mod clock;
mod config;
mod jobs;
mod ledger;
mod mail;
mod pages;
mod query_pool;
mod scanner;
mod secrets;
mod server;
mod streaming;
mod telemetry;
mod traffic;
mod web;
mod webhooks;

pub use cli::main;
pub use config::Config;
pub use server::Server;

/// For this package's own benchmarks and tests. Any release may change it.
#[doc(hidden)]
pub mod internal {
    pub use crate::admission::{Admission, COMMAND_STEPS};
    pub use crate::clock::Clock;
    pub use crate::ledger::{Ledger, Settings};
}
