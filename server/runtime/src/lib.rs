//! The parts of a running server that requests and jobs share: the ledger, the settings, secrets,
//! admission and telemetry. It knows no route, page or job.

pub mod admission;
pub mod app;
pub mod clock;
pub mod config;
pub mod erased;
pub mod error;
pub mod ledger;
pub mod mailer;
pub mod query_pool;
pub mod scanner;
pub mod secrets;
pub mod streaming;
pub mod telemetry;
pub mod traffic;
