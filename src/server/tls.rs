//! Loading the server's certificate.

use anyhow::{Context, Result, bail};
use rustls::pki_types::PrivateKeyDer;
use rustls::pki_types::pem::PemObject;
use shareledger_runtime::config::Config;
use std::sync::Arc;
use tokio_rustls::TlsAcceptor;

pub fn acceptor(config: &Config) -> Result<Option<TlsAcceptor>> {
    let (chain, key) = match (&config.tls_cert, &config.tls_key) {
        (Some(chain), Some(key)) => (chain, key),
        (None, None) => return Ok(None),
        _ => bail!("--tls-cert and --tls-key go together"),
    };
    let certificates = shareledger_storage::tls::read_certificates(chain)?;
    let key = PrivateKeyDer::from_pem_file(key)
        .with_context(|| format!("cannot read a private key from {}", key.display()))?;
    let settings =
        rustls::ServerConfig::builder_with_provider(shareledger_storage::tls::provider())
            .with_safe_default_protocol_versions()?
            .with_no_client_auth()
            .with_single_cert(certificates, key)
            .context("--tls-cert and --tls-key are not a usable pair")?;
    Ok(Some(Arc::new(settings).into()))
}
