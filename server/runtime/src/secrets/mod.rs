//! Hashing passwords, checking outside tokens, and signing the values that clients hold for us.

pub mod cache_key;
pub mod code_flow;
mod issuer;
pub mod issuer_http;
pub mod outside;
mod passwords;
pub mod published;
mod signer;
mod user_info;

pub use passwords::Passwords;
pub use signer::{LOGIN_SECONDS, Signer};
