//! Hashing passwords, and signing the values that clients hold for us.

mod passwords;
mod signer;

pub use passwords::Passwords;
pub use signer::{LOGIN_SECONDS, Signer};
