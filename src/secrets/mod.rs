//! Hashing passwords, checking outside tokens, and signing the values that clients hold for us.

pub mod outside;
mod passwords;
mod signer;

pub use passwords::Passwords;
pub use signer::{LOGIN_SECONDS, Signer};

#[expect(
    deprecated,
    reason = "ring lacks post-quantum key exchange, but is the one crypto library here"
)]
pub fn tls_provider() -> std::sync::Arc<rustls::crypto::CryptoProvider> {
    rustls::crypto::ring::default_provider().into()
}
