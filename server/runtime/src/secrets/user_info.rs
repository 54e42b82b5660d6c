//! Asking a provider's UserInfo endpoint, and checking that the answer is about the right person.

use super::issuer_http::IssuerHttp;
use super::published::{Published, endpoint};
use anyhow::{Context, anyhow};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use jsonwebtoken::{Algorithm, Validation};
use oauth2::http::{self, StatusCode, header};
use serde_json::{Map, Value};

type JsonObject = Map<String, Value>;

pub enum UserInfoError {
    /// The provider answered with something that proves nothing.
    Untrusted(&'static str),
    /// It could not be asked, or not be understood.
    Unavailable(anyhow::Error),
}

impl From<anyhow::Error> for UserInfoError {
    fn from(cause: anyhow::Error) -> Self {
        Self::Unavailable(cause)
    }
}

pub struct UserInfoRequest<'a> {
    pub published: &'a Published,
    pub client_id: &'a str,
    /// The `sub` of the ID token.
    pub subject: &'a str,
    pub access_token: &'a str,
}

impl UserInfoRequest<'_> {
    pub async fn send(&self, client: &IssuerHttp) -> Result<JsonObject, UserInfoError> {
        let url = endpoint(&self.published.discovery.userinfo_endpoint, "userinfo")?;
        let request = http::Request::get(url.as_str())
            .header(header::ACCEPT, "application/json")
            .header(header::AUTHORIZATION, format!("Bearer {}", self.access_token))
            .body(Vec::new())
            .context("the access token cannot be sent")?;
        let answer = client.send(request).await?;
        let text = String::from_utf8_lossy(answer.body());
        if answer.status() != StatusCode::OK {
            return Err(anyhow!("it answered {}: {text}", answer.status()).into());
        }
        let media_type = answer.headers().get(header::CONTENT_TYPE);
        let is_signed = media_type.is_some_and(|it| it.as_bytes().starts_with(b"application/jwt"));
        let claims = match is_signed {
            true => self.verify(text.trim()).map_err(UserInfoError::Untrusted)?,
            false => {
                serde_json::from_slice(answer.body()).context("its answer is no JSON object")?
            }
        };
        match claims.get("sub").and_then(Value::as_str) {
            Some(subject) if subject == self.subject => Ok(claims),
            Some(_) => Err(UserInfoError::Untrusted("its `sub` is not that of the ID token")),
            None => Err(anyhow!("its answer has no `sub`").into()),
        }
    }

    /// A signed answer must come from the issuer, and be meant for this client alone.
    fn verify(&self, token: &str) -> Result<JsonObject, &'static str> {
        let key_id = key_id(token)?;
        let mut signature_only = Validation::new(Algorithm::RS256);
        signature_only.required_spec_claims.clear();
        signature_only.validate_exp = false;
        signature_only.validate_aud = false;
        let keys = self.published.keys.iter();
        let claims = keys
            .filter(|key| key.algorithms.contains(&Algorithm::RS256))
            .filter(|key| key_id.is_none() || key.id == key_id)
            .find_map(|key| {
                jsonwebtoken::decode::<JsonObject>(token, &key.public, &signature_only).ok()
            })
            .ok_or("no key of its issuer has signed it with RS256")?
            .claims;
        if claims.get("iss").is_none_or(|issuer| *issuer != *self.published.discovery.issuer) {
            return Err("its `iss` is not the issuer");
        }
        let audiences = match claims.get("aud") {
            Some(Value::Array(several)) => several.as_slice(),
            Some(one) => std::slice::from_ref(one),
            None => &[],
        };
        if audiences.is_empty() || audiences.iter().any(|audience| audience != self.client_id) {
            return Err("its `aud` is not this client alone");
        }
        Ok(claims)
    }
}

/// Reads the token's header, and refuses one that says that the token is something else.
fn key_id(token: &str) -> Result<Option<String>, &'static str> {
    let header = token.split('.').next().and_then(|it| BASE64_URL_SAFE_NO_PAD.decode(it).ok());
    let header: JsonObject =
        header.and_then(|it| serde_json::from_slice(&it).ok()).ok_or("it is no JWT")?;
    let text = |name| header.get(name).and_then(Value::as_str);
    let kind = text("typ").unwrap_or("jwt").to_lowercase();
    let is_plain_jwt = matches!(kind.trim_start_matches("application/"), "jwt" | "jose");
    if !is_plain_jwt || header.contains_key("crit") || header.contains_key("cty") {
        return Err("its header has a `typ`, `cty` or `crit` that is not supported");
    }
    Ok(text("kid").map(str::to_owned))
}
