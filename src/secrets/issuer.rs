//! An OpenID Connect issuer, and a cache of what it publishes.

use anyhow::{Context, Result, ensure};
use futures_util::StreamExt;
use jsonwebtoken::jwk::{AlgorithmParameters, EllipticCurve, Jwk, PublicKeyUse};
use jsonwebtoken::{Algorithm, DecodingKey};
use parking_lot::Mutex;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use shareledger_events::Time;
use std::sync::Arc;
use std::time::Duration;

const KEYS_FRESH_MINUTES: i64 = 10;

/// How long keys still serve while their issuer cannot be reached.
const KEYS_USABLE_MINUTES: i64 = 60;

/// Made-up key ids must not turn us into a flood on the issuer.
const MOST_FETCHES_PER_MINUTE: usize = 10;

const MAX_DOCUMENT_BYTES: usize = 1 << 20;

#[derive(Deserialize)]
pub struct Discovery {
    pub issuer: String,
    jwks_uri: String,
    pub authorization_endpoint: Option<String>,
    pub token_endpoint: Option<String>,
}

pub struct Published {
    pub discovery: Discovery,
    pub(super) keys: Vec<(Option<String>, Algorithm, DecodingKey)>,
    fetched: Time,
}

pub struct Issuer {
    pub url: String,
    pub tenants: Vec<String>,
    published: Mutex<Option<Arc<Published>>>,
    /// Recent fetches. Holding the lock makes concurrent requests share one.
    fetches: tokio::sync::Mutex<Vec<Time>>,
    http: std::sync::OnceLock<reqwest::Client>,
}

impl Issuer {
    pub fn new(url: String, tenants: Vec<String>) -> Self {
        let (published, fetches, http) = Default::default();
        Self { url, tenants, published, fetches, http }
    }

    /// The issuer's documents, fetched anew if they are old or do not suffice, as after a rotation.
    pub async fn published(
        &self,
        now: Time,
        suffices: impl Fn(&Published) -> bool,
    ) -> Result<Arc<Published>> {
        let cached = |minutes| {
            self.published.lock().clone().filter(|it| now < it.fetched.plus_minutes(minutes))
        };
        let good = || cached(KEYS_FRESH_MINUTES).filter(|it| suffices(it));
        if let Some(published) = good() {
            return Ok(published);
        }
        let mut fetches = self.fetches.lock().await;
        fetches.retain(|at| now < at.plus_minutes(1));
        if good().is_none() && fetches.len() < MOST_FETCHES_PER_MINUTE {
            fetches.push(now);
            match self.fetch(now).await {
                Ok(published) => *self.published.lock() = Some(Arc::new(published)),
                Err(error) => {
                    tracing::warn!(issuer = self.url, "cannot fetch an issuer's keys: {error:#}")
                }
            }
        }
        cached(KEYS_USABLE_MINUTES)
            .with_context(|| format!("the keys of {} could not be fetched", self.url))
    }

    async fn fetch(&self, fetched: Time) -> Result<Published> {
        #[derive(Deserialize)]
        struct KeySet {
            keys: Vec<Value>,
        }
        let url = &self.url;
        let discovery: Discovery = read_json(
            self.http()?
                .get(format!("{}/.well-known/openid-configuration", url.trim_end_matches('/'))),
        )
        .await?;
        ensure!(same_issuer(&discovery.issuer, url), "it calls itself {}", discovery.issuer);
        let set: KeySet = read_json(self.http()?.get(&discovery.jwks_uri)).await?;
        Ok(Published {
            discovery,
            keys: set.keys.into_iter().filter_map(pinned).collect(),
            fetched,
        })
    }

    /// Made at first use, since loading the system's certificates takes time.
    pub fn http(&self) -> Result<&reqwest::Client> {
        if self.http.get().is_none() {
            let builder = reqwest::Client::builder()
                .timeout(Duration::from_secs(5))
                .redirect(reqwest::redirect::Policy::none());
            let _ = self.http.set(builder.build()?);
        }
        self.http.get().context("the client was just set")
    }
}

pub(super) fn same_issuer(a: &str, b: &str) -> bool {
    a.trim_end_matches('/') == b.trim_end_matches('/')
}

/// The key decides the algorithm, never the token; and a published key is never a shared secret.
fn pinned(jwk: Value) -> Option<(Option<String>, Algorithm, DecodingKey)> {
    let jwk: Jwk = serde_json::from_value(jwk).ok()?;
    let by_type = match &jwk.algorithm {
        _ if jwk.common.public_key_use == Some(PublicKeyUse::Encryption) => return None,
        AlgorithmParameters::RSA(_) => Algorithm::RS256,
        AlgorithmParameters::EllipticCurve(key) if key.curve == EllipticCurve::P384 => {
            Algorithm::ES384
        }
        AlgorithmParameters::EllipticCurve(_) => Algorithm::ES256,
        AlgorithmParameters::OctetKeyPair(_) => Algorithm::EdDSA,
        AlgorithmParameters::OctetKey(_) => return None,
    };
    let algorithm =
        jwk.common.key_algorithm.map_or(Some(by_type), |named| named.to_string().parse().ok())?;
    Some((jwk.common.key_id.clone(), algorithm, DecodingKey::from_jwk(&jwk).ok()?))
}

pub async fn read_json<T: DeserializeOwned>(request: reqwest::RequestBuilder) -> Result<T> {
    let (mut pieces, mut body) =
        (request.send().await?.error_for_status()?.bytes_stream(), Vec::new());
    while let Some(piece) = pieces.next().await {
        body.extend(piece?);
        ensure!(body.len() <= MAX_DOCUMENT_BYTES, "its answer is too large");
    }
    Ok(serde_json::from_slice(&body)?)
}
