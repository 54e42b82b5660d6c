//! libpq's `ssl…` parameters.

use super::certificates::{Roots, Verifier};
use super::parameters::Parameters;
use crate::tls::{provider, read_certificates};
use anyhow::{Context, Result, bail, ensure};
use rustls::pki_types::PrivateKeyDer;
use rustls::pki_types::pem::PemObject;
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::version::{TLS12, TLS13};
use rustls::{ClientConfig, SupportedProtocolVersion};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tokio_postgres::config::SslMode;
use tokio_postgres_rustls::MakeRustlsConnect;

pub fn settings(parameters: &mut Parameters) -> Result<(SslMode, MakeRustlsConnect)> {
    let (mode, roots) = mode_and_roots(parameters)?;
    let builder = ClientConfig::builder_with_provider(provider())
        .with_protocol_versions(&versions(parameters)?)?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(Verifier::new(roots)));
    let certificate = parameters.take_file("sslcert", ".postgresql/postgresql.crt");
    let key = parameters.take_file("sslkey", ".postgresql/postgresql.key");
    let mut config = match certificate.filter(|_| mode != SslMode::Disable) {
        Some(certificate) => {
            let identity = SingleCertAndKey::from(identity(&certificate, key)?);
            builder.with_client_cert_resolver(Arc::new(identity))
        }
        None => builder.with_no_client_auth(),
    };
    config.enable_sni = parameters.take("sslsni").is_none_or(|value| value == "1");
    // `sslnegotiation=direct` needs it.
    config.alpn_protocols = vec![b"postgresql".into()];
    Ok((mode, MakeRustlsConnect::new(config)))
}

fn mode_and_roots(parameters: &mut Parameters) -> Result<(SslMode, Option<Roots>)> {
    let file = parameters.take_file("sslrootcert", ".postgresql/root.crt");
    let is_system = file.as_deref() == Some(Path::new("system"));
    let default = if is_system { "verify-full" } else { "prefer" };
    let name = parameters.take("sslmode").unwrap_or_else(|| default.into());
    let mode = match name.as_str() {
        "disable" => SslMode::Disable,
        "allow" | "prefer" => SslMode::Prefer,
        "require" | "verify-ca" | "verify-full" => SslMode::Require,
        other => bail!("`{other}` is no sslmode"),
    };
    ensure!(
        !is_system || mode == SslMode::Require,
        "sslmode={name} may connect in clear; with sslrootcert=system, use verify-full"
    );
    let roots = match file {
        _ if mode == SslMode::Disable => None,
        Some(file) if !is_system => {
            Some(Roots::own(read_certificates(&file)?, name == "verify-full"))
        }
        _ => (is_system || name.starts_with("verify-")).then(Roots::of_system),
    };
    Ok((mode, roots))
}

fn versions(parameters: &mut Parameters) -> Result<Vec<&'static SupportedProtocolVersion>> {
    const NAMES: [&str; 4] = ["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"];
    let mut bound = |name: &str, default: usize| match parameters.take(name) {
        Some(given) => (NAMES.iter().position(|known| known.eq_ignore_ascii_case(&given)))
            .with_context(|| format!("`{given}` is no {name}")),
        None => Ok(default),
    };
    let allowed = bound("ssl_min_protocol_version", 0)?..=bound("ssl_max_protocol_version", 3)?;
    let spoken = [(2, &TLS12), (3, &TLS13)].into_iter();
    let versions: Vec<_> = spoken.filter(|it| allowed.contains(&it.0)).map(|it| it.1).collect();
    ensure!(!versions.is_empty(), "it allows neither TLSv1.2 nor TLSv1.3");
    Ok(versions)
}

/// The certificate is passed on unparsed, since those that people make are often X.509 version 1.
fn identity(certificate: &Path, key: Option<PathBuf>) -> Result<CertifiedKey> {
    let chain = read_certificates(certificate)?;
    let path = key.context("sslcert needs sslkey")?;
    let unusable = || format!("cannot read an unencrypted PEM private key from {}", path.display());
    let key = PrivateKeyDer::from_pem_file(&path).with_context(unusable)?;
    Ok(CertifiedKey::new(
        chain,
        provider().key_provider.load_private_key(key).with_context(unusable)?,
    ))
}
