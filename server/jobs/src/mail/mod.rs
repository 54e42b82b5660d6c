//! Composing mails from the state.

mod compose;
mod letter;

pub use compose::{compose, notice_text};
