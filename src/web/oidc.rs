//! Signing in through an OpenID Connect provider: the code flow with PKCE, for users and guests.

use super::back::Back;
use super::sign_in::enter;
use crate::app::App;
use crate::commands::gate::Login;
use crate::commands::input::folded;
use crate::commands::sign_in::Proof;
use crate::commands::{Refusal, logins};
use crate::http::Context;
use crate::http::problem::{self, Answer};
use crate::http::request::{cookies, parse_query, set_cookie};
use crate::http::visitors::{Arrival, Client};
use crate::secrets::issuer::{Issuer, read_json};
use crate::secrets::outside::Claims;
use anyhow::Context as _;
use axum::Router;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::get;
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use shareledger_events::{Denial, Time, VisitKind};

const CALLBACK: &str = "/auth/oidc/callback";
const COOKIE: &str = "shareledger_oidc";
const CONTEXT: &str = "oidc attempt";
const ATTEMPT_SECONDS: u32 = 600;

pub fn routes() -> Router<Context> {
    Router::new()
        .route("/auth/oidc/start", get(start_as_user))
        .route("/s/{code}/oidc", get(start_as_guest))
        .route(CALLBACK, get(finish))
}

#[derive(Serialize, Deserialize)]
enum Goal {
    Page(String),
    Link { code: String, login: Option<Login> },
}

/// Kept in a signed cookie, which ties the provider's answer to the browser that asked.
#[derive(Serialize, Deserialize)]
struct Attempt {
    state: String,
    nonce: String,
    verifier: String,
    goal: Goal,
    expires_at: Time,
}

fn provider(app: &App) -> Result<(&Issuer, &str), Refusal> {
    app.outside
        .issuers
        .first()
        .zip(app.config.oidc_client_id.as_deref())
        .ok_or_else(|| Refusal::not_found("single sign-on"))
}

async fn start(app: &App, goal: Goal) -> Answer {
    let (issuer, client_id) = provider(app)?;
    let endpoint =
        issuer.published(app.now(), |_| true).await?.discovery.authorization_endpoint.clone();
    let [state, nonce, verifier] =
        [(); 3].map(|()| BASE64_URL_SAFE_NO_PAD.encode(rand::random::<[u8; 32]>()));
    let mut url = endpoint
        .and_then(|it| url::Url::parse(&it).ok())
        .context("the issuer names no authorization endpoint")?;
    url.query_pairs_mut().extend_pairs([
        ("response_type", "code"),
        ("scope", "openid email"),
        ("client_id", client_id),
        ("redirect_uri", &app.base.url(CALLBACK)),
        ("state", &state),
        ("nonce", &nonce),
        ("code_challenge_method", "S256"),
        ("code_challenge", &BASE64_URL_SAFE_NO_PAD.encode(Sha256::digest(&verifier))),
    ]);
    let attempt = Attempt {
        state,
        nonce,
        verifier,
        goal,
        expires_at: app.now().plus_seconds(ATTEMPT_SECONDS.into()),
    };
    Ok((
        set_cookie(
            app,
            COOKIE,
            &app.signer.sign(CONTEXT, &attempt),
            CALLBACK,
            ATTEMPT_SECONDS.into(),
        ),
        Redirect::to(url.as_str()),
    )
        .into_response())
}

async fn start_as_user(client: Client, parts: Parts) -> Response {
    let back: Back = parse_query(&parts.uri).unwrap_or_default();
    start(&client.app, Goal::Page(back.path().into()))
        .await
        .unwrap_or_else(|error| problem::page(&client.look, error))
}

async fn start_as_guest(arrival: Arrival) -> Response {
    let outcome = async {
        arrival.gate().open(arrival.visitor.address)?;
        start(
            arrival.app(),
            Goal::Link { code: arrival.code.clone(), login: arrival.visitor.login },
        )
        .await
    };
    arrival.finish(VisitKind::Login, outcome.await).await
}

#[derive(Deserialize)]
struct Callback {
    code: Option<String>,
    state: Option<String>,
}

/// Exchanges the code, and returns the checked claims of the ID token.
async fn redeem(app: &App, parts: &Parts) -> Answer<(Claims, Goal)> {
    #[derive(Deserialize)]
    struct Tokens {
        id_token: String,
    }
    let ((issuer, client_id), Callback { code, state }) =
        (provider(app)?, parse_query(&parts.uri)?);
    let attempt = cookies(&parts.headers, COOKIE)
        .find_map(|text| app.signer.verify::<Attempt>(CONTEXT, &text));
    let attempt =
        attempt.filter(|it| state.as_ref() == Some(&it.state) && app.now() < it.expires_at);
    let (attempt, code) = attempt.zip(code).ok_or(Denial::InvalidCredentials)?;

    let endpoint = issuer
        .published(app.now(), |_| true)
        .await?
        .discovery
        .token_endpoint
        .clone()
        .context("the issuer names no token endpoint")?;
    let form = [
        ("grant_type", "authorization_code"),
        ("code", &code),
        ("redirect_uri", &app.base.url(CALLBACK)),
        ("code_verifier", &attempt.verifier),
        ("client_id", client_id),
    ];
    let mut request = issuer.http()?.post(endpoint).form(&form);
    if let Some(secret) = &app.config.oidc_client_secret {
        let [id, secret] = [client_id, secret]
            .map(|text| form_urlencoded::byte_serialize(text.as_bytes()).collect::<String>());
        request = request.basic_auth(id, Some(secret));
    }
    let tokens: Tokens = read_json(request).await.map_err(|error| {
        tracing::warn!("the identity provider did not redeem a code: {error:#}");
        Denial::InvalidCredentials
    })?;
    let claims = app.outside.verify_from(issuer, &tokens.id_token, client_id).await?;
    let claims =
        claims.filter(|it| it.others.get("nonce").is_some_and(|nonce| *nonce == *attempt.nonce));
    Ok((claims.ok_or(Denial::InvalidCredentials)?, attempt.goal))
}

async fn finish(client: Client, parts: Parts) -> Response {
    let (app, look) = (client.app.clone(), client.look.returning_to("/".into()));
    let outcome = async {
        let ((claims, goal), (issuer, _)) = (redeem(&app, &parts).await?, provider(&app)?);
        match goal {
            Goal::Page(path) => {
                let user = claims
                    .user(&issuer.tenants, &app.ledger.head().state)
                    .ok_or(Denial::Forbidden)?;
                let issued = app
                    .ledger
                    .execute(client.origin, move |tx| Ok(logins::record_sign_in(tx, user)?))
                    .await?;
                Ok(enter(&app, user, issued, &path))
            }
            Goal::Link { code, login } => Ok(
                match Arrival::at(
                    Client { wants_page: true, ..client },
                    &parts,
                    code,
                    Vec::from_iter(login),
                )
                .await
                {
                    Ok(arrival) => {
                        arrival
                            .finish(VisitKind::Login, admit_guest(&arrival, issuer, &claims).await)
                            .await
                    }
                    Err(refusal) => refusal,
                },
            ),
        }
    };
    outcome.await.unwrap_or_else(|error| problem::page(&look, error))
}

async fn admit_guest(arrival: &Arrival, issuer: &Issuer, claims: &Claims) -> Answer {
    let (state, claim) = (&arrival.head.state, |name: &str| claims.others.get(name));
    let bound = issuer
        .tenants
        .iter()
        .any(|tenant| **tenant == *state.tenants[state.links[arrival.link].tenant].name);
    let verified = claim("email_verified").is_some_and(|value| *value == true || *value == "true");
    let email = claim("email")
        .and_then(|email| email.as_str())
        .filter(|_| bound && verified)
        .ok_or(Denial::Forbidden)?;
    arrival.prove(Proof::VerifiedEmail(folded(email))).await
}
