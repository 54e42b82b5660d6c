//! Invitations, password resets and the other routes that a mailed token opens.

use super::sign_in::{evenly, tenant_or_default};
use crate::api::Routes;
use crate::api::http::problem::Answer;
use crate::api::http::request::{Ids, parse_json, read_small_body};
use crate::api::http::session::Read;
use crate::api::http::write::{Reply, Write};
use crate::app::App;
use axum::body::Body;
use axum::extract::State;
use axum::http::StatusCode;
use axum::{Extension, Json};
use serde::Deserialize;
use shareledger_core::commands::people::invitations::{self, NewInvitation};
use shareledger_core::commands::people::{profile, resets};
use shareledger_core::input::{Email, Password, Text};
use shareledger_core::queries::people::invitations::{self as views, UserInvitation};
use shareledger_core::queries::{Page, Paging};
use shareledger_core::{Origin, Tx};
use shareledger_events::{Errand, UserId};
use std::sync::Arc;
use utoipa::ToSchema;
use utoipa_axum::routes;

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(invite_user, list_user_invitations))
        .routes(routes!(resend_invitation))
        .routes(routes!(revoke_invitation))
        .routes(routes!(accept_invitation))
        .routes(routes!(request_reset))
        .routes(routes!(reset_password))
        .routes(routes!(confirm_new_email))
}

/// Make a user, and mail them an address at which to choose a password.
#[utoipa::path(post, path = "/api/admin/invitations", request_body = NewInvitation, responses((status = 201, body = UserInvitation)))]
async fn invite_user(write: Write<NewInvitation>) -> Answer<Reply> {
    write
        .run(|tx, caller, input| {
            let user = invitations::invite(tx, caller, input)?;
            views::of_user(&tx.viewer(caller), user).map(Reply::created)
        })
        .await
}

/// List the invitations that have not been accepted.
#[utoipa::path(get, path = "/api/admin/invitations", params(Paging), responses((status = 200, body = Page<UserInvitation>)))]
async fn list_user_invitations(read: Read) -> Answer<Json<Page<UserInvitation>>> {
    read.list(|viewer, _, paging| views::invitations(viewer, paging)).await
}

/// Mail a new token, which replaces the old one.
#[utoipa::path(post, path = "/api/admin/invitations/{id}/resend", responses((status = 200, body = UserInvitation)))]
async fn resend_invitation(Ids(id): Ids<String>, write: Write) -> Answer<Reply> {
    write
        .run(move |tx, caller, _| {
            let user = invitations::resend(tx, caller, &id)?;
            views::of_user(&tx.viewer(caller), user).map(Reply::ok)
        })
        .await
}

/// Withdraw an invitation, and delete its user.
#[utoipa::path(delete, path = "/api/admin/invitations/{id}", responses((status = 204)))]
async fn revoke_invitation(Ids(id): Ids<String>, write: Write) -> Answer<Reply> {
    write.run_quietly(move |tx, caller| invitations::revoke(tx, caller, &id)).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct ChosenPassword {
    /// 10 characters or more.
    password: Password,
}

pub async fn choose_password(
    app: &App,
    origin: Origin,
    errand: Errand,
    token: String,
    password: Password,
) -> Answer<UserId> {
    origin.address.map_or(Ok(()), |address| app.traffic.limit_rate(address))?;
    resets::admit(&app.ledger.head().state, errand, &token, &password, app.now())?;
    let hash = app.passwords.hash(origin, password).await?;
    app.ledger.execute(origin, move |tx| resets::choose_password(tx, errand, &token, hash)).await
}

/// Accept an invitation.
#[utoipa::path(post, path = "/api/auth/invitations/{token}", security(()), request_body = ChosenPassword, responses((status = 204)))]
async fn accept_invitation(
    State(app): State<Arc<App>>,
    Extension(origin): Extension<Origin>,
    Ids(token): Ids<String>,
    body: Body,
) -> Answer<Reply> {
    let ChosenPassword { password } = parse_json(&read_small_body(body).await?)?;
    choose_password(&app, origin, Errand::Invitation, token, password)
        .await
        .map(|_| Reply::NO_CONTENT)
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ResetRequest {
    pub email: Email,
    /// `default` if omitted.
    pub tenant: Option<Text>,
}

pub async fn ask_for_reset(app: &App, origin: Origin, input: ResetRequest) -> Answer<()> {
    app.traffic.limit_mail(origin)?;
    let has_provider = !app.config.oidc_issuer.is_empty();
    let request = move |tx: &mut Tx| {
        resets::request(tx, tenant_or_default(&input.tenant), &input.email.0, has_provider)
    };
    evenly(app, origin, |()| false, request).await
}

/// Ask for a mail with which to choose a new password. The answer is the same for any address.
#[utoipa::path(post, path = "/api/auth/reset", security(()), request_body = ResetRequest, responses((status = 202)))]
async fn request_reset(
    State(app): State<Arc<App>>,
    Extension(origin): Extension<Origin>,
    body: Body,
) -> Answer<StatusCode> {
    ask_for_reset(&app, origin, parse_json(&read_small_body(body).await?)?).await?;
    Ok(StatusCode::ACCEPTED)
}

/// Choose a new password, which ends all logins. A second factor stays.
#[utoipa::path(post, path = "/api/auth/reset/{token}", security(()), request_body = ChosenPassword, responses((status = 204)))]
async fn reset_password(
    State(app): State<Arc<App>>,
    Extension(origin): Extension<Origin>,
    Ids(token): Ids<String>,
    body: Body,
) -> Answer<Reply> {
    let ChosenPassword { password } = parse_json(&read_small_body(body).await?)?;
    choose_password(&app, origin, Errand::Reset, token, password).await.map(|_| Reply::NO_CONTENT)
}

pub async fn confirm_email(app: &App, origin: Origin, token: String) -> Answer<()> {
    origin.address.map_or(Ok(()), |address| app.traffic.limit_rate(address))?;
    app.ledger.execute(origin, move |tx| profile::confirm_email(tx, &token)).await
}

/// Confirm a new email.
#[utoipa::path(post, path = "/api/auth/email/{token}", security(()), responses((status = 204)))]
async fn confirm_new_email(
    State(app): State<Arc<App>>,
    Extension(origin): Extension<Origin>,
    Ids(token): Ids<String>,
) -> Answer<Reply> {
    confirm_email(&app, origin, token).await.map(|()| Reply::NO_CONTENT)
}
