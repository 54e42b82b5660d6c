//! Commands and queries: what may happen, and what may be seen. No I/O, async or HTTP.

pub mod caller;
pub mod commands;
pub mod input;
pub mod openapi;
pub mod palette;
pub mod public_url;
pub mod queries;
pub mod quotas;
mod refusal;
pub mod spreadsheets;
#[cfg(test)]
mod test_kit;
pub mod translations;
mod tx;

pub use refusal::{Code, Outcome, Refusal};
pub use tx::{EVENTS_PER_PART, Origin, Progress, Tx};
