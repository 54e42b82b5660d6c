//! Commands and queries: what may happen, and what may be seen. No I/O, async or HTTP.

pub mod caller;
pub mod commands;
pub mod input;
pub mod public_url;
pub mod queries;
mod refusal;
pub mod spreadsheets;
#[cfg(test)]
mod test_kit;
pub mod translations;
mod tx;
mod urgency;

pub use refusal::{Code, Outcome, Refusal};
pub use tx::{BULK_EVENTS, Origin, Tx};
pub use urgency::Urgency;
