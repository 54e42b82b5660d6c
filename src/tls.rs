//! The cryptography of the TLS listener and of connections to PostgreSQL.

#[expect(
    deprecated,
    reason = "ring lacks post-quantum key exchange, but is the one crypto library here"
)]
pub fn provider() -> std::sync::Arc<rustls::crypto::CryptoProvider> {
    rustls::crypto::ring::default_provider().into()
}
