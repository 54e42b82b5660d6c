//! JWTs from outside: signed with a shared secret, or by an OIDC issuer.

use super::issuer::{Issuer, same_issuer};
use crate::clock::Clock;
use crate::commands::authority::Credential;
use crate::commands::input::clean;
use crate::commands::tenants::DEFAULT_TENANT;
use crate::config::Config;
use anyhow::{Result, ensure};
use jsonwebtoken::{Algorithm, DecodingKey, Validation};
use serde::Deserialize;
use serde_json::Value;
use shareledger_events::{Position, Time, UserId};
use shareledger_projections::State;

const DEFAULT_AUDIENCE: &str = "shareledger";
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

pub struct Outside {
    shared: Option<(DecodingKey, Validation, Vec<String>)>,
    pub issuers: Vec<Issuer>,
    audience: String,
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
        let issuer = |url: &String| Issuer::new(url.clone(), tenants(Some(url)));
        Ok(Self {
            shared,
            issuers: config.oidc_issuer.iter().map(issuer).collect(),
            audience,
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
        let Some(issuer) = self.claimed_issuer(token) else {
            return Ok(refuse("its `iss` is no --oidc-issuer"));
        };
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
        let decoded = jsonwebtoken::decode::<Claims>(token, key, rules);
        let (claims, now) = (decoded.map_or_else(refuse, Some)?.claims, self.clock.now());
        let started = claims
            .nbf
            .is_none_or(|start| instant(start) <= now.plus_seconds(NOT_BEFORE_LEEWAY_SECONDS));
        let current = (started && now < instant(claims.exp)).then_some(claims);
        current.or_else(|| refuse("it has expired, or is not valid yet"))
    }

    pub async fn verify_from(
        &self,
        issuer: &Issuer,
        token: &str,
        audience: &str,
    ) -> Result<Option<Claims>> {
        let Ok(header) = jsonwebtoken::decode_header(token) else { return Ok(None) };
        let named = |id: &Option<String>| header.kid.is_none() || *id == header.kid;
        let published = issuer
            .published(self.clock.now(), |published| {
                published.keys.iter().any(|(id, ..)| named(id))
            })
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
}

/// The client is not told why, so whoever sets the issuer up needs the log.
fn refuse<T>(cause: impl std::fmt::Display) -> Option<T> {
    tracing::debug!("an outside JWT was not accepted: {cause}");
    None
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
            user: self.user(tenants, state).or_else(|| {
                refuse("its `sub` is the operator, or no user of a tenant of its issuer")
            })?,
            issued: Position::NEVER,
            expires_at: instant(self.exp),
        })
    }
}
