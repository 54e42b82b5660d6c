//! What an issuer publishes: its name, its endpoints and its keys.

use super::issuer_http::IssuerHttp;
use anyhow::{Context, Result, ensure};
use jsonwebtoken::jwk::{AlgorithmParameters, EllipticCurve, Jwk, PublicKeyUse};
use jsonwebtoken::{Algorithm, DecodingKey};
use serde::Deserialize;
use serde_json::Value;
use url::Url;

const DISCOVERY_PATH: &str = "/.well-known/openid-configuration";
const GOOGLE: &str = "https://accounts.google.com";
/// Google's tokens may carry this as `iss`.
const GOOGLE_WITHOUT_SCHEME: &str = "accounts.google.com";

/// Most fields are optional, since an issuer of API tokens leaves them out.
#[derive(Deserialize)]
pub struct Discovery {
    pub issuer: String,
    jwks_uri: String,
    pub authorization_endpoint: Option<String>,
    pub token_endpoint: Option<String>,
    pub userinfo_endpoint: Option<String>,
    pub token_endpoint_auth_methods_supported: Option<Vec<String>>,
}

pub struct Key {
    pub id: Option<String>,
    pub algorithms: Vec<Algorithm>,
    pub public: DecodingKey,
}

pub struct Published {
    pub discovery: Discovery,
    pub keys: Vec<Key>,
}

impl Published {
    pub async fn fetch(http: &IssuerHttp, url: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct KeySet {
            keys: Vec<Value>,
        }
        let discovery: Discovery = http.get_json(&format!("{}{DISCOVERY_PATH}", bare(url))).await?;
        ensure!(
            !discovery.issuer.contains("{tenantid}"),
            "it stands for many Entra ID tenants; put one tenant's id in --oidc-issuer"
        );
        ensure!(
            same_issuer(&discovery.issuer, url),
            "it calls itself {:?}, and --oidc-issuer must say the same",
            discovery.issuer
        );
        let KeySet { keys: jwks } = http.get_json(&discovery.jwks_uri).await?;
        Ok(Self { discovery, keys: jwks.iter().filter_map(pinned).collect() })
    }
}

pub fn endpoint(url: &Option<String>, kind: &str) -> Result<Url> {
    url.as_deref()
        .and_then(|url| Url::parse(url).ok())
        .with_context(|| format!("the issuer's {kind}_endpoint is missing, or no URL"))
}

/// The values of `iss` that the issuer with this published name uses.
pub fn spellings(issuer: &str) -> Vec<&str> {
    [issuer].into_iter().chain((issuer == GOOGLE).then_some(GOOGLE_WITHOUT_SCHEME)).collect()
}

/// Providers' consoles hand out the discovery document's address as often as the issuer's.
pub fn bare(issuer: &str) -> &str {
    match issuer.trim_end_matches('/') {
        GOOGLE_WITHOUT_SCHEME => GOOGLE,
        url => url.trim_end_matches(DISCOVERY_PATH).trim_end_matches('/'),
    }
}

pub fn same_issuer(a: &str, b: &str) -> bool {
    bare(a) == bare(b)
}

/// The key decides the algorithms, never the token; and a published key is never a shared secret.
fn pinned(jwk: &Value) -> Option<Key> {
    use Algorithm::{ES256, ES384, EdDSA, PS256, PS384, PS512, RS256, RS384, RS512};
    let jwk = Jwk::deserialize(jwk).ok()?;
    let by_type = match &jwk.algorithm {
        _ if jwk.common.public_key_use == Some(PublicKeyUse::Encryption) => return None,
        AlgorithmParameters::RSA(_) => vec![RS256, RS384, RS512, PS256, PS384, PS512],
        AlgorithmParameters::EllipticCurve(key) if key.curve == EllipticCurve::P384 => vec![ES384],
        AlgorithmParameters::EllipticCurve(_) => vec![ES256],
        AlgorithmParameters::OctetKeyPair(_) => vec![EdDSA],
        AlgorithmParameters::OctetKey(_) => return None,
    };
    let algorithms = match jwk.common.key_algorithm {
        Some(named) => vec![named.to_string().parse().ok()?],
        None => by_type,
    };
    Some(Key { public: DecodingKey::from_jwk(&jwk).ok()?, id: jwk.common.key_id, algorithms })
}

#[cfg(test)]
mod tests {
    use super::{same_issuer, spellings};

    #[test]
    fn only_google_is_known_without_its_scheme() {
        assert!(same_issuer("accounts.google.com", "https://accounts.google.com/"));
        assert!(spellings("https://accounts.google.com").contains(&"accounts.google.com"));
        assert!(!same_issuer("id.example.com", "https://id.example.com"));
        assert_eq!(spellings("https://id.example.com"), ["https://id.example.com"]);
    }
}
