//! JWTs from outside: signed with a shared secret, or by an OIDC issuer.

use super::issuer::Issuer;
use super::published::{Published, same_issuer, spellings};
use crate::clock::Clock;
use crate::config::Config;
use anyhow::{Result, ensure};
use jsonwebtoken::errors::ErrorKind;
use jsonwebtoken::{Algorithm, DecodingKey, Validation};
use serde::Deserialize;
use serde_json::Value;
use shareledger_core::caller::Credential;
use shareledger_core::commands::people::single_sign_on::{self, Rules, find_user};
use shareledger_core::commands::people::tenants::DEFAULT_TENANT;
use shareledger_core::input::clean;
use shareledger_events::{Identity, Named, Position, Time, UserId};
use shareledger_projections::State;
use std::sync::Arc;

const DEFAULT_AUDIENCE: &str = "shareledger";

/// How far the issuer's clock may be from ours.
#[derive(Clone, Copy)]
struct Leeway {
    early_seconds: i64,
    late_seconds: i64,
}

const BEARER_LEEWAY: Leeway = Leeway { early_seconds: 60, late_seconds: 0 };
/// An ID token's nonce shows that it is new, so its times need not be exact.
const ID_TOKEN_LEEWAY: Leeway = Leeway { early_seconds: 300, late_seconds: 300 };

/// Why a token is not good.
#[derive(Debug, thiserror::Error)]
pub(super) enum Flaw {
    #[error("no key of its issuer has signed it")]
    UnknownKey,
    #[error("it expired at {0}, and the clock here says {1}")]
    Expired(Time, Time),
    #[error("it is not valid before {0}, and the clock here says {1}")]
    Early(Time, Time),
    #[error(transparent)]
    Invalid(jsonwebtoken::errors::Error),
}

type CheckedToken = Result<Claims, Flaw>;

#[derive(Deserialize)]
pub struct Claims {
    sub: String,
    exp: f64,
    nbf: Option<f64>,
    /// Chooses among the tenants that the issuer is bound to.
    tenant: Option<String>,
    #[serde(flatten)]
    pub others: serde_json::Map<String, Value>,
}

pub struct Outside {
    shared: Option<(DecodingKey, Validation, Vec<String>)>,
    pub issuers: Vec<Arc<Issuer>>,
    audience: String,
    clock: Clock,
}

fn validation(
    algorithms: &[Algorithm],
    issuer: Option<&str>,
    audience: &str,
    audience_required: bool,
) -> Validation {
    let mut validation = Validation::default();
    validation.algorithms = algorithms.to_vec();
    // The library would read the system's clock.
    validation.validate_exp = false;
    validation.set_audience(&[audience]);
    validation.required_spec_claims = [issuer.map(|_| "iss"), audience_required.then_some("aud")]
        .into_iter()
        .flatten()
        .map(str::to_owned)
        .collect();
    issuer.into_iter().for_each(|issuer| validation.set_issuer(&spellings(issuer)));
    validation
}

/// People sign in through the first issuer. The others only vouch for bearer tokens.
fn rules(config: &Config, is_first: bool, tenants: Vec<String>) -> Rules {
    let groups_claim = config.oidc_groups_claim.as_deref().map(str::trim);
    Rules {
        tenants,
        user_claim: config.oidc_user_claim.trim().into(),
        claim_is_optional: !is_first,
        trusts_email: is_first && config.oidc_trust_email,
        creates: is_first && config.oidc_create_users,
        groups_claim: groups_claim.filter(|it| is_first && !it.is_empty()).map(str::to_owned),
    }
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
        ensure!(!config.oidc_user_claim.trim().is_empty(), "--oidc-user-claim is empty");
        let audience = config.jwt_audience.clone().unwrap_or_else(|| DEFAULT_AUDIENCE.into());
        let shared = config.jwt_secret.as_ref().map(|secret| {
            let rules = validation(
                &[Algorithm::HS256],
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
        let issuer = |(index, url): (usize, &String)| {
            Issuer::new(url.clone(), rules(config, index == 0, tenants(Some(url))))
        };
        Ok(Self {
            shared,
            issuers: config.oidc_issuer.iter().enumerate().map(issuer).collect(),
            audience,
            clock,
        })
    }

    /// `None` if the token is not good. An error means that its issuer could not be asked.
    pub async fn verify(&self, token: &str, state: &State) -> Result<Option<Credential>> {
        if let Some((key, rules, tenants)) = &self.shared
            && let Some(claims) =
                self.decode(token, key, rules, BEARER_LEEWAY).map_or_else(refuse, Some)
        {
            let user = claims.user(tenants, state).or_else(|| {
                refuse("its `sub` is the operator, or no user of a tenant of its issuer")
            });
            return Ok(user.map(|user| login(user, claims.exp)));
        }
        let Some(issuer) = self.claimed_issuer(token) else {
            return Ok(refuse("its `iss` is no --oidc-issuer"));
        };
        let verdict = self.verify_from(issuer, token, &self.audience, BEARER_LEEWAY).await?;
        Ok(verdict.map_or_else(refuse, |claims| {
            let expiry = claims.exp;
            match find_user(state, &issuer.rules, &claims.said_by(issuer)) {
                Ok(user) => Some(login(user, expiry)),
                Err(it) => refuse(format_args!("it matches no user: {}", it.reason.name())),
            }
        }))
    }

    fn claimed_issuer(&self, token: &str) -> Option<&Arc<Issuer>> {
        use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
        let claims: Value =
            serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(token.split('.').nth(1)?).ok()?)
                .ok()?;
        let claimed = claims.get("iss")?.as_str()?;
        self.issuers.iter().find(|issuer| same_issuer(&issuer.url, claimed))
    }

    fn decode(
        &self,
        token: &str,
        key: &DecodingKey,
        rules: &Validation,
        leeway: Leeway,
    ) -> CheckedToken {
        let decoded =
            jsonwebtoken::decode::<Claims>(token, key, rules).map_err(|error| {
                match error.kind() {
                    ErrorKind::InvalidSignature | ErrorKind::InvalidAlgorithm => Flaw::UnknownKey,
                    _ => Flaw::Invalid(error),
                }
            })?;
        let claims = decoded.claims;
        let now = self.clock.now();
        match (claims.nbf.map(instant), instant(claims.exp)) {
            (Some(start), _) if now.plus_seconds(leeway.early_seconds) < start => {
                Err(Flaw::Early(start, now))
            }
            (_, end) if end <= now.plus_seconds(-leeway.late_seconds) => {
                Err(Flaw::Expired(end, now))
            }
            _ => Ok(claims),
        }
    }

    pub(super) async fn verify_id_token(
        &self,
        issuer: &Arc<Issuer>,
        token: &str,
        client_id: &str,
    ) -> Result<CheckedToken> {
        self.verify_from(issuer, token, client_id, ID_TOKEN_LEEWAY).await
    }

    async fn verify_from(
        &self,
        issuer: &Arc<Issuer>,
        token: &str,
        audience: &str,
        leeway: Leeway,
    ) -> Result<CheckedToken> {
        let key_id = match jsonwebtoken::decode_header(token) {
            Ok(header) => header.kid,
            Err(error) => return Ok(Err(Flaw::Invalid(error))),
        };
        let judge = |published: Arc<Published>| {
            let name = Some(&*published.discovery.issuer);
            published
                .keys
                .iter()
                .filter(|key| key_id.is_none() || key.id.is_none() || key.id == key_id)
                .map(|key| {
                    let rules = validation(&key.algorithms, name, audience, true);
                    self.decode(token, &key.public, &rules, leeway)
                })
                .find(|verdict| !matches!(verdict, Err(Flaw::UnknownKey)))
        };
        let verdict = match judge(issuer.published(self.clock.now()).await?) {
            None => judge(issuer.renewed(self.clock.now()).await?),
            known => known,
        };
        Ok(verdict.unwrap_or(Err(Flaw::UnknownKey)))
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

fn login(user: UserId, expiry_seconds: f64) -> Credential {
    Credential::Login { user, issued: Position::NEVER, expires_at: instant(expiry_seconds) }
}

impl Claims {
    /// Finds whom a token under `--jwt-secret` stands for. That is an existing user of one of `tenants`, and
    /// never the operator.
    fn user(&self, tenants: &[String], state: &State) -> Option<UserId> {
        let tenant = self
            .tenant
            .as_ref()
            .map_or(tenants.first(), |wanted| tenants.iter().find(|bound| *bound == wanted))?;
        let user =
            state.user_named(state.tenant_named(tenant)?, &clean(&self.sub), state.position)?;
        (user != UserId::OPERATOR).then_some(user)
    }

    pub(super) fn said_by(self, issuer: &Issuer) -> single_sign_on::Claims {
        let identity = Identity { issuer: issuer.name().into(), subject: self.sub };
        single_sign_on::Claims::new(identity, self.tenant, self.others)
    }
}
