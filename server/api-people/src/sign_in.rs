//! Users signing in with a password.

use axum::Extension;
use axum::body::Body;
use axum::extract::State;
use serde::{Deserialize, Serialize};
use shareledger_core::input::{Password, Text};
use shareledger_core::openapi::ToSchema;
use shareledger_core::queries::names;
use shareledger_core::{Origin, Refusal};
use shareledger_http::body::read_small_body;
use shareledger_http::common::sign_in::{Name, check_password, finish, tenant_or_default};
use shareledger_http::json::Json;
use shareledger_http::json::parse_json;
use shareledger_http::problem::Answer;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_runtime::app::App;
use shareledger_runtime::secrets::LOGIN_SECONDS;
use std::sync::Arc;

pub(crate) fn routes() -> Routes {
    routes![sign_in]
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
struct SignIn {
    /// Give this or `email`.
    user_id: Option<Text>,
    email: Option<Text>,
    password: Password,
    /// From the user's authenticator app, or a recovery code.
    code: Option<Text>,
    /// `default` if omitted.
    tenant: Option<Text>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct SignedIn {
    token: String,
    /// In seconds.
    expires_in: i64,
    /// The token is good only for `/api/me/totp` until that has set one up.
    second_factor_required: bool,
}

/// Get a short-lived JWT for a password.
#[route(post, path = "/api/auth/token", security(()), request_body = SignIn, responses((status = 200, body = SignedIn)))]
async fn sign_in(
    State(app): State<Arc<App>>,
    Extension(origin): Extension<Origin>,
    body: Body,
) -> Answer<Json<SignedIn>> {
    let SignIn { user_id, email, password, code, tenant } =
        parse_json(&read_small_body(body).await?)?;
    let name = match (&user_id, &email) {
        (Some(id), None) => Name::Id(id),
        (None, Some(email)) => Name::Email(email),
        _ => return Err(Refusal::invalid("give one of `userId` and `email`").into()),
    };
    let (user, checked) =
        check_password(&app, origin, tenant_or_default(&tenant), name, password).await?;
    let issued = finish(&app, origin, user, checked, code).await?;
    let state = &app.ledger.head().state;
    let token = app.signer.issue_jwt(user, names::user(state, user), issued, app.now())?;
    let second_factor_required = state.owes_second_factor(user);
    Ok(Json(SignedIn { token, expires_in: LOGIN_SECONDS, second_factor_required }))
}
