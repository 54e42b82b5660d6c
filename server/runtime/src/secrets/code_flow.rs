//! OpenID Connect's code flow with PKCE, as a provider's client.

use super::issuer::Issuer;
use super::outside::Outside;
use super::published::{Discovery, Published, endpoint};
use super::user_info::{UserInfoError, UserInfoRequest};
use anyhow::anyhow;
use oauth2::basic::{
    BasicErrorResponse, BasicErrorResponseType, BasicRevocationErrorResponse,
    BasicTokenIntrospectionResponse, BasicTokenType,
};
use oauth2::{
    AccessToken, AuthType, AuthUrl, AuthorizationCode, ClientId, ClientSecret, CsrfToken,
    PkceCodeChallenge, PkceCodeVerifier, RedirectUrl, RefreshToken, RequestTokenError, Scope,
    StandardRevocableToken, TokenResponse, TokenUrl,
};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use shareledger_core::commands::people::single_sign_on::Claims;
use shareledger_events::Time;
use std::sync::Arc;
use std::time::Duration;
use url::Url;

pub enum FlowError {
    /// The provider said no, with an OAuth error code.
    Refused { error: String, description: Option<String> },
    /// It answered with something that proves nothing.
    Untrusted(String),
    /// It could not be asked, or not be understood.
    Unavailable(anyhow::Error),
}

impl From<anyhow::Error> for FlowError {
    fn from(cause: anyhow::Error) -> Self {
        Self::Unavailable(cause)
    }
}

/// What ties the provider's answer to one request.
#[derive(Serialize, Deserialize)]
pub struct Challenge {
    pub state: String,
    nonce: String,
    verifier: String,
}

pub struct Identity {
    pub claims: Claims,
    access_token: AccessToken,
}

/// The token endpoint's answer, read only as far as signing in needs. The `oauth2` crate's own type
/// fails on a standard field of an unusual type, such as Entra ID's `expires_in` as text.
#[derive(Debug, Serialize, Deserialize)]
struct Tokens {
    access_token: AccessToken,
    /// It is checked like any other JWT of its issuer.
    id_token: String,
}

impl TokenResponse for Tokens {
    type TokenType = BasicTokenType;

    fn access_token(&self) -> &AccessToken {
        &self.access_token
    }

    fn token_type(&self) -> &BasicTokenType {
        &BasicTokenType::Bearer
    }

    fn expires_in(&self) -> Option<Duration> {
        None
    }

    fn refresh_token(&self) -> Option<&RefreshToken> {
        None
    }

    fn scopes(&self) -> Option<&Vec<Scope>> {
        None
    }
}

type Client = oauth2::Client<
    BasicErrorResponse,
    Tokens,
    BasicTokenIntrospectionResponse,
    StandardRevocableToken,
    BasicRevocationErrorResponse,
>;

pub struct CodeFlow<'a> {
    pub outside: &'a Outside,
    pub issuer: &'a Arc<Issuer>,
    pub client_id: &'a str,
    pub client_secret: Option<&'a str>,
    pub extra_scopes: &'a [String],
    pub redirect_uri: String,
    pub now: Time,
}

impl CodeFlow<'_> {
    fn client(&self) -> anyhow::Result<Client> {
        let client = Client::new(ClientId::new(self.client_id.into()));
        Ok(client.set_redirect_uri(RedirectUrl::new(self.redirect_uri.clone())?))
    }

    /// `openid` is the first.
    pub fn scopes(&self) -> Vec<&str> {
        let mut scopes = vec!["openid", "email"];
        let profile = self.issuer.rules.reads_profile().then_some("profile");
        let extra = self.extra_scopes.iter().flat_map(|it| it.split_whitespace());
        for scope in profile.into_iter().chain(extra) {
            if !scopes.contains(&scope) {
                scopes.push(scope);
            }
        }
        scopes
    }

    /// Where to send the browser.
    pub async fn begin(&self) -> Result<(Url, Challenge), FlowError> {
        let published = self.issuer.published(self.now).await?;
        let endpoint = endpoint(&published.discovery.authorization_endpoint, "authorization")?;
        let (pkce, verifier) = PkceCodeChallenge::new_random_sha256();
        let nonce = CsrfToken::new_random().into_secret();
        let (url, state) = self
            .client()?
            .set_auth_uri(AuthUrl::from_url(endpoint))
            .authorize_url(CsrfToken::new_random)
            .add_scopes(self.scopes().into_iter().map(|it| Scope::new(it.into())))
            .add_extra_param("nonce", &nonce)
            .set_pkce_challenge(pkce)
            .url();
        let challenge =
            Challenge { state: state.into_secret(), nonce, verifier: verifier.into_secret() };
        Ok((url, challenge))
    }

    /// Exchanges the code, and checks the ID token.
    pub async fn redeem(&self, code: &str, challenge: &Challenge) -> Result<Identity, FlowError> {
        let published = self.issuer.published(self.now).await?;
        let (usual, other) = auth_types(&published.discovery);
        let mut tokens = self.exchange(&published, usual, code, challenge).await;
        // The provider lists what any client may use, and ours may be registered for the other.
        if let (Err(FlowError::Refused { error, .. }), Some(other)) = (&tokens, other)
            && self.client_secret.is_some()
            && error != BasicErrorResponseType::InvalidGrant.as_ref()
        {
            tokens = self.exchange(&published, other, code, challenge).await.or(tokens);
        }
        let Tokens { access_token, id_token } = tokens?;
        let verdict = self.outside.verify_id_token(self.issuer, &id_token, self.client_id).await?;
        let untrusted = |cause: &str| FlowError::Untrusted(format!("the ID token: {cause}"));
        let claims = verdict.map_err(|flaw| untrusted(&flaw.to_string()))?;
        let claim = |name| claims.others.get(name);
        if claim("nonce").is_none_or(|nonce| *nonce != *challenge.nonce) {
            return Err(untrusted("its `nonce` is not this attempt's"));
        }
        let is_shared = claim("aud").and_then(Value::as_array).is_some_and(|all| all.len() > 1);
        if is_shared && claim("azp").and_then(Value::as_str).is_some_and(|it| it != self.client_id)
        {
            return Err(untrusted("its `azp` is another client"));
        }
        Ok(Identity { claims: claims.said_by(self.issuer), access_token })
    }

    async fn exchange(
        &self,
        published: &Published,
        auth_type: AuthType,
        code: &str,
        challenge: &Challenge,
    ) -> Result<Tokens, FlowError> {
        let endpoint = endpoint(&published.discovery.token_endpoint, "token")?;
        let mut client = self.client()?.set_token_uri(TokenUrl::from_url(endpoint));
        if let Some(secret) = self.client_secret {
            client = client.set_client_secret(ClientSecret::new(secret.into()));
        }
        let client = client.set_auth_type(auth_type);
        let request = client
            .exchange_code(AuthorizationCode::new(code.into()))
            .set_pkce_verifier(PkceCodeVerifier::new(challenge.verifier.clone()));
        request.request_async(&self.issuer.http).await.map_err(|error| match error {
            RequestTokenError::ServerResponse(refusal) => FlowError::Refused {
                error: refusal.error().to_string(),
                description: refusal.error_description().cloned(),
            },
            other => anyhow!(other).context("the token endpoint").into(),
        })
    }

    /// The email that the provider vouches for: in the ID token, or else at UserInfo.
    pub async fn verified_email(&self, mut of: Identity) -> Result<Option<String>, FlowError> {
        if !of.claims.settles_email() {
            self.add_user_info(&mut of).await?;
        }
        Ok(of.claims.verified_email().map(str::to_owned))
    }

    /// Asks the provider's UserInfo endpoint, if it has one, for what the ID token has left out.
    pub async fn add_user_info(&self, to: &mut Identity) -> Result<(), FlowError> {
        let published = self.issuer.published(self.now).await?;
        if published.discovery.userinfo_endpoint.is_none() {
            return Ok(());
        }
        let request = UserInfoRequest {
            published: &published,
            client_id: self.client_id,
            subject: &to.claims.identity.subject,
            access_token: to.access_token.secret(),
        };
        let info = request.send(&self.issuer.http).await.map_err(|error| match error {
            UserInfoError::Untrusted(flaw) => FlowError::Untrusted(format!("UserInfo: {flaw}")),
            UserInfoError::Unavailable(cause) => FlowError::Unavailable(cause.context("UserInfo")),
        })?;
        to.claims.add_user_info(info);
        Ok(())
    }
}

/// How to send the client's secret, and another way to try if that is refused.
fn auth_types(discovery: &Discovery) -> (AuthType, Option<AuthType>) {
    let methods = discovery.token_endpoint_auth_methods_supported.as_deref().unwrap_or_default();
    let lists = |method: &str| methods.iter().any(|listed| listed == method);
    match (lists("client_secret_basic"), lists("client_secret_post")) {
        (true, true) => (AuthType::BasicAuth, Some(AuthType::RequestBody)),
        (false, true) => (AuthType::RequestBody, None),
        (_, false) => (AuthType::BasicAuth, None),
    }
}
