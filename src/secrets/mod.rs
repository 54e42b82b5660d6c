//! Hashing passwords, checking outside tokens, and signing the values that clients hold for us.

pub mod issuer;
pub mod outside;
mod passwords;
mod signer;

pub use passwords::Passwords;
pub use signer::{LOGIN_SECONDS, Signer};
