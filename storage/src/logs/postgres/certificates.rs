//! Judging PostgreSQL's certificate by libpq's rules, which admit more than a browser's.

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls13_signature_with_raw_key};
use rustls::pki_types::{CertificateDer, ServerName, SubjectPublicKeyInfoDer, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};
use webpki::RawPublicKeyEntity;
use x509_cert::der::oid::db::rfc4519::COMMON_NAME;
use x509_cert::der::oid::db::rfc5280::ID_CE_SUBJECT_ALT_NAME;
use x509_cert::der::{Decode, Encode};
use x509_cert::{Certificate, TbsCertificate, Version};

#[derive(Debug)]
pub struct Roots {
    store: RootCertStore,
    /// A self-signed server certificate is its own root.
    listed: Vec<CertificateDer<'static>>,
    checks_name: bool,
}

impl Roots {
    pub fn own(listed: Vec<CertificateDer<'static>>, checks_name: bool) -> Self {
        let mut store = RootCertStore::empty();
        store.add_parsable_certificates(listed.iter().cloned());
        Self { store, listed, checks_name }
    }

    /// Anyone can get a certificate from these for some name, so the name is always checked.
    pub fn of_system() -> Self {
        Self::own(rustls_native_certs::load_native_certs().certs, true)
    }
}

/// Without roots it encrypts, and does not ask who the server is.
#[derive(Debug)]
pub struct Verifier {
    roots: Option<Roots>,
    algorithms: WebPkiSupportedAlgorithms,
}

impl Verifier {
    pub fn new(roots: Option<Roots>) -> Self {
        Self { roots, algorithms: crate::tls::provider().signature_verification_algorithms }
    }
}

/// rustls's own parser reads only version 3.
fn parse(certificate: &CertificateDer) -> Result<TbsCertificate, Error> {
    Ok(Certificate::from_der(certificate).or(Err(CertificateError::BadEncoding))?.tbs_certificate)
}

fn public_key(certificate: &CertificateDer) -> Result<SubjectPublicKeyInfoDer<'static>, Error> {
    if let Ok(parsed) = ParsedCertificate::try_from(certificate) {
        return Ok(parsed.subject_public_key_info());
    }
    let key = parse(certificate)?.subject_public_key_info.to_der();
    Ok(key.or(Err(CertificateError::BadEncoding))?.into())
}

fn check_dates(certificate: &CertificateDer, now: UnixTime) -> Result<(), Error> {
    let validity = parse(certificate)?.validity;
    match now.as_secs() {
        now if now < validity.not_before.to_unix_duration().as_secs() => {
            Err(CertificateError::NotValidYet.into())
        }
        now if now > validity.not_after.to_unix_duration().as_secs() => {
            Err(CertificateError::Expired.into())
        }
        _ => Ok(()),
    }
}

/// The common name counts if there are no alternative names.
fn check_name(certificate: &CertificateDer, server: &ServerName) -> Result<(), Error> {
    let has_no_others = |fields: &TbsCertificate| {
        fields.extensions.iter().flatten().all(|it| it.extn_id != ID_CE_SUBJECT_ALT_NAME)
    };
    let Some(fields) = parse(certificate).ok().filter(has_no_others) else {
        return verify_server_name(&ParsedCertificate::try_from(certificate)?, server);
    };
    let mut subject = fields.subject.0.iter().flat_map(|part| part.0.iter());
    let name = subject.find(|it| it.oid == COMMON_NAME).map_or(&[][..], |it| it.value.value());
    let host = server.to_str();
    let wildcard = host.split_once('.').map(|(_, domain)| format!("*.{domain}"));
    let mut accepted = [Some(&*host), wildcard.as_deref()].into_iter().flatten();
    match accepted.any(|it| it.as_bytes().eq_ignore_ascii_case(name)) {
        true => Ok(()),
        false => Err(Error::General(format!("the certificate is not valid for name {host:?}"))),
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer,
        intermediates: &[CertificateDer],
        server: &ServerName,
        _: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let Some(roots) = &self.roots else { return Ok(ServerCertVerified::assertion()) };
        if roots.listed.iter().any(|root| root == certificate) {
            check_dates(certificate, now)?;
        } else if parse(certificate).is_ok_and(|fields| fields.version != Version::V3) {
            return Err(Error::General(
                "the server's certificate is X.509 version 1, whose issuer cannot be checked; \
                 reissue it with a subjectAltName, or give the certificate itself as sslrootcert"
                    .into(),
            ));
        } else {
            let parsed = ParsedCertificate::try_from(certificate)?;
            let all = self.algorithms.all;
            verify_server_cert_signed_by_trust_anchor(
                &parsed,
                &roots.store,
                intermediates,
                now,
                all,
            )?;
        }
        if roots.checks_name {
            check_name(certificate, server)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let key = public_key(certificate)?;
        let key = RawPublicKeyEntity::try_from(&key).or(Err(CertificateError::BadEncoding))?;
        // In TLS 1.2 a scheme does not name the curve, so it stands for several algorithms.
        let schemes = self.algorithms.mapping.iter().filter(|it| it.0 == signed.scheme);
        let mut algorithms = schemes.flat_map(|it| it.1);
        match algorithms.any(|it| key.verify_signature(*it, message, signed.signature()).is_ok()) {
            true => Ok(HandshakeSignatureValid::assertion()),
            false => Err(CertificateError::BadSignature.into()),
        }
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let key = public_key(certificate)?;
        verify_tls13_signature_with_raw_key(message, &key, signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
