//! JWTs from outside: signed with a shared secret, or by an OIDC issuer whose keys are cached.

use crate::clock::Clock;
use crate::commands::authority::Credential;
use crate::commands::input::clean;
use crate::commands::tenants::DEFAULT_TENANT;
use crate::config::Config;
use anyhow::{Context, Result, ensure};
use futures_util::StreamExt;
use jsonwebtoken::jwk::{AlgorithmParameters, EllipticCurve, Jwk, PublicKeyUse};
use jsonwebtoken::{Algorithm, DecodingKey, Validation};
use parking_lot::Mutex;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use shareledger_events::{Position, Time, UserId};
use shareledger_projections::State;
use std::sync::Arc;
use std::time::Duration;

const DEFAULT_AUDIENCE: &str = "shareledger";
const KEYS_FRESH_MINUTES: i64 = 10;
/// How long keys still serve while their issuer cannot be reached.
const KEYS_USABLE_MINUTES: i64 = 60;
/// Made-up key ids must not turn us into a flood on the issuer.
const MOST_FETCHES_PER_MINUTE: usize = 10;
const MAX_DOCUMENT_BYTES: usize = 1 << 20;
const NOT_BEFORE_LEEWAY_SECONDS: i64 = 60;

#[derive(Deserialize)]
pub struct Claims {
    pub sub: String,
    exp: f64,
    nbf: Option<f64>,
    /// Chooses among the tenants that the issuer is bound to.
    tenant: Option<String>,
    #[serde(flatten)]
    pub others: serde_json::Map<String, Value>,
}

#[derive(Deserialize)]
pub struct Discovery {
    pub issuer: String,
    jwks_uri: String,
    pub authorization_endpoint: Option<String>,
    pub token_endpoint: Option<String>,
}

pub struct Published {
    pub discovery: Discovery,
    keys: Vec<(Option<String>, Algorithm, DecodingKey)>,
    fetched: Time,
}

pub struct Issuer {
    pub url: String,
    pub tenants: Vec<String>,
    published: Mutex<Option<Arc<Published>>>,
    /// Recent fetches. Holding the lock makes concurrent requests share one.
    fetches: tokio::sync::Mutex<Vec<Time>>,
}

pub struct Outside {
    shared: Option<(DecodingKey, Validation, Vec<String>)>,
    pub issuers: Vec<Issuer>,
    audience: String,
    http: std::sync::OnceLock<reqwest::Client>,
    clock: Clock,
}

fn validation(
    algorithm: Algorithm,
    issuer: Option<&str>,
    audience: &str,
    audience_required: bool,
) -> Validation {
    let mut validation = Validation::new(algorithm);
    // The library would read the system's clock.
    validation.validate_exp = false;
    validation.set_audience(&[audience]);
    validation.required_spec_claims = [issuer.map(|_| "iss"), audience_required.then_some("aud")]
        .into_iter()
        .flatten()
        .map(str::to_owned)
        .collect();
    issuer.into_iter().for_each(|issuer| validation.set_issuer(&[issuer]));
    validation
}

fn same_issuer(a: &str, b: &str) -> bool {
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

impl Outside {
    pub fn new(config: &Config, clock: Clock) -> Result<Self> {
        let bindings: Vec<_> = config
            .jwt_tenant
            .iter()
            .map(|text| {
                text.rsplit_once('=').map_or((None, &**text), |(by, tenant)| (Some(by), tenant))
            })
            .collect();
        for issuer in bindings.iter().filter_map(|(issuer, _)| *issuer) {
            let known = config
                .oidc_issuer
                .iter()
                .chain(&config.jwt_issuer)
                .any(|other| same_issuer(other, issuer));
            ensure!(
                known,
                "--jwt-tenant names {issuer}, which is neither an --oidc-issuer nor the --jwt-issuer"
            );
        }
        let tenants = |issuer: Option<&str>| {
            let bound = |wanted: &dyn Fn(Option<&str>) -> bool| {
                Some(
                    bindings
                        .iter()
                        .filter(|(by, _)| wanted(*by))
                        .map(|(_, tenant)| tenant.to_string())
                        .collect::<Vec<_>>(),
                )
                .filter(|it| !it.is_empty())
            };
            let own = bound(&|by| by.zip(issuer).is_some_and(|(a, b)| same_issuer(a, b)));
            own.or_else(|| bound(&|by| by.is_none())).unwrap_or_else(|| vec![DEFAULT_TENANT.into()])
        };
        ensure!(
            config.jwt_secret.as_ref().is_none_or(|secret| !secret.is_empty()),
            "--jwt-secret is empty"
        );
        if config.jwt_secret.as_ref().is_some_and(|secret| secret.len() < 32) {
            tracing::warn!(
                "--jwt-secret has fewer than 32 bytes, and can be guessed from any token"
            );
        }
        ensure!(
            config.oidc_client_id.is_none() || !config.oidc_issuer.is_empty(),
            "--oidc-client-id needs --oidc-issuer"
        );
        let audience = config.jwt_audience.clone().unwrap_or_else(|| DEFAULT_AUDIENCE.into());
        let shared = config.jwt_secret.as_ref().map(|secret| {
            let rules = validation(
                Algorithm::HS256,
                config.jwt_issuer.as_deref(),
                &audience,
                config.jwt_audience.is_some(),
            );
            (
                DecodingKey::from_secret(secret.as_bytes()),
                rules,
                tenants(config.jwt_issuer.as_deref()),
            )
        });
        let issuer = |url: &String| Issuer {
            url: url.clone(),
            tenants: tenants(Some(url)),
            published: Mutex::default(),
            fetches: Default::default(),
        };
        Ok(Self {
            shared,
            issuers: config.oidc_issuer.iter().map(issuer).collect(),
            audience,
            http: Default::default(),
            clock,
        })
    }

    /// `None` if the token is not good. An error means that its issuer could not be asked.
    pub async fn verify(&self, token: &str, state: &State) -> Result<Option<Credential>> {
        if let Some((key, rules, tenants)) = &self.shared
            && let Some(claims) = self.decode(token, key, rules)
        {
            return Ok(claims.credential(tenants, state));
        }
        let Some(issuer) = self.claimed_issuer(token) else { return Ok(None) };
        Ok(self
            .verify_from(issuer, token, &self.audience)
            .await?
            .and_then(|claims| claims.credential(&issuer.tenants, state)))
    }

    fn claimed_issuer(&self, token: &str) -> Option<&Issuer> {
        use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
        let claims: Value =
            serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(token.split('.').nth(1)?).ok()?)
                .ok()?;
        let claimed = claims.get("iss")?.as_str()?;
        self.issuers.iter().find(|issuer| same_issuer(&issuer.url, claimed))
    }

    fn decode(&self, token: &str, key: &DecodingKey, rules: &Validation) -> Option<Claims> {
        let (claims, now) =
            (jsonwebtoken::decode::<Claims>(token, key, rules).ok()?.claims, self.clock.now());
        let started = claims
            .nbf
            .is_none_or(|start| instant(start) <= now.plus_seconds(NOT_BEFORE_LEEWAY_SECONDS));
        (started && now < instant(claims.exp)).then_some(claims)
    }

    pub async fn verify_from(
        &self,
        issuer: &Issuer,
        token: &str,
        audience: &str,
    ) -> Result<Option<Claims>> {
        let Ok(header) = jsonwebtoken::decode_header(token) else { return Ok(None) };
        let named = |id: &Option<String>| header.kid.is_none() || *id == header.kid;
        let published = self
            .published(issuer, |published| published.keys.iter().any(|(id, ..)| named(id)))
            .await?;
        let mut keys = published.keys.iter().filter(|(id, ..)| named(id));
        Ok(keys.find_map(|(_, algorithm, key)| {
            self.decode(
                token,
                key,
                &validation(*algorithm, Some(&published.discovery.issuer), audience, true),
            )
        }))
    }

    /// The issuer's documents, fetched anew if they are old or do not suffice, as after a rotation.
    pub async fn published(
        &self,
        issuer: &Issuer,
        suffices: impl Fn(&Published) -> bool,
    ) -> Result<Arc<Published>> {
        let now = self.clock.now();
        let cached = |minutes| {
            issuer.published.lock().clone().filter(|it| now < it.fetched.plus_minutes(minutes))
        };
        let good = || cached(KEYS_FRESH_MINUTES).filter(|it| suffices(it));
        if let Some(published) = good() {
            return Ok(published);
        }
        let mut fetches = issuer.fetches.lock().await;
        fetches.retain(|at| now < at.plus_minutes(1));
        if good().is_none() && fetches.len() < MOST_FETCHES_PER_MINUTE {
            fetches.push(now);
            match self.fetch(&issuer.url, now).await {
                Ok(published) => *issuer.published.lock() = Some(Arc::new(published)),
                Err(error) => {
                    tracing::warn!(issuer = issuer.url, "cannot fetch an issuer's keys: {error:#}")
                }
            }
        }
        cached(KEYS_USABLE_MINUTES)
            .with_context(|| format!("the keys of {} could not be fetched", issuer.url))
    }

    async fn fetch(&self, url: &str, fetched: Time) -> Result<Published> {
        #[derive(Deserialize)]
        struct KeySet {
            keys: Vec<Value>,
        }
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

pub async fn read_json<T: DeserializeOwned>(request: reqwest::RequestBuilder) -> Result<T> {
    let (mut pieces, mut body) =
        (request.send().await?.error_for_status()?.bytes_stream(), Vec::new());
    while let Some(piece) = pieces.next().await {
        body.extend(piece?);
        ensure!(body.len() <= MAX_DOCUMENT_BYTES, "its answer is too large");
    }
    Ok(serde_json::from_slice(&body)?)
}

fn instant(seconds: f64) -> Time {
    Time((seconds * 1000.0) as i64)
}

impl Claims {
    /// An existing user of one of `tenants`, and never the operator.
    pub fn user(&self, tenants: &[String], state: &State) -> Option<UserId> {
        let tenant = self
            .tenant
            .as_ref()
            .map_or(tenants.first(), |wanted| tenants.iter().find(|bound| *bound == wanted))?;
        let user =
            state.user_named(state.tenant_named(tenant)?, &clean(&self.sub), state.position)?;
        (user != UserId::OPERATOR).then_some(user)
    }

    fn credential(&self, tenants: &[String], state: &State) -> Option<Credential> {
        Some(Credential::Login {
            user: self.user(tenants, state)?,
            issued: Position::NEVER,
            expires_at: instant(self.exp),
        })
    }
}
