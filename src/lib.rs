//! Shareledger: an event-sourced sharing ledger.
//!
//! The product's interfaces are its command line and its HTTP API. As a library it offers the
//! command line, [`main`], and a [`Server`] to run inside another program.

mod cli;
mod config;
mod server;

pub use cli::main;
pub use config::Config;
pub use server::Server;

/// For this package's own benchmarks and tests. Any release may change it.
#[doc(hidden)]
pub mod internal {
    pub use shareledger_runtime::admission::{Admission, COMMAND_STEPS};
    pub use shareledger_runtime::clock::Clock;
    pub use shareledger_runtime::ledger::{Ledger, Settings};
}
