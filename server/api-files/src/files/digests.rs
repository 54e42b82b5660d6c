//! Holding bytes to the digest that their sender gave, as RFC 9530 has it.

use axum::http::HeaderMap;
use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::digest::DynDigest;
use sha2::{Sha256, Sha512};
use shareledger_core::{Outcome, Refusal};

/// It has nothing to check if no digest was given.
#[derive(Default)]
pub struct DigestCheck(Vec<(Box<dyn DynDigest + Send + Sync>, Vec<u8>)>);

/// An upload is never encoded, so both headers are about the same bytes.
pub fn given_in(headers: &HeaderMap) -> Option<String> {
    let all =
        |name| headers.get_all(name).into_iter().map(|it| String::from_utf8_lossy(it.as_bytes()));
    let is_checkable =
        |it: &std::borrow::Cow<str>| it.contains("sha-256=") || it.contains("sha-512=");
    let values =
        Vec::from_iter(all("content-digest").chain(all("repr-digest").filter(is_checkable)));
    (!values.is_empty()).then(|| values.join(","))
}

impl DigestCheck {
    pub fn of(header: Option<&str>) -> Outcome<Self> {
        let Some(header) = header else { return Ok(Self::default()) };
        let malformed = || {
            Refusal::invalid("Content-Digest is written `sha-256=:BASE64:` or `sha-512=:BASE64:`")
        };
        let mut checks = Vec::new();
        for member in header.split(',') {
            let (algorithm, value) = member.trim().split_once('=').ok_or_else(malformed)?;
            let hasher: Box<dyn DynDigest + Send + Sync> = match &*algorithm.to_ascii_lowercase() {
                "sha-256" => Box::new(Sha256::default()),
                "sha-512" => Box::new(Sha512::default()),
                _ => continue,
            };
            let value = value.split(';').next().unwrap_or_default().trim_matches(':');
            let expected = BASE64_STANDARD.decode(value).ok();
            let expected =
                expected.filter(|it| it.len() == hasher.output_size()).ok_or_else(malformed)?;
            checks.push((hasher, expected));
        }
        // Passing over all of it would let the sender think that the bytes had been checked.
        (1..=4).contains(&checks.len()).then_some(Self(checks)).ok_or_else(malformed)
    }

    pub fn is_wanted(&self) -> bool {
        !self.0.is_empty()
    }

    pub fn add(&mut self, piece: &[u8]) {
        self.0.iter_mut().for_each(|(hasher, _)| hasher.update(piece));
    }

    pub fn holds(self) -> bool {
        self.0.into_iter().all(|(hasher, expected)| *hasher.finalize() == *expected)
    }

    pub fn require(self) -> Outcome {
        let detail = "the bytes that arrived do not match Content-Digest, so they are not kept";
        self.holds().then_some(()).ok_or_else(|| Refusal::invalid(detail))
    }
}
