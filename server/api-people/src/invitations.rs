//! Invitations, password resets and the other routes that a mailed token opens.

use axum::Extension;
use axum::body::Body;
use axum::extract::State;
use axum::http::StatusCode;
use serde::Deserialize;
use shareledger_core::Origin;
use shareledger_core::commands::people::invitations::{self, NewUserInvitation};
use shareledger_core::input::Password;
use shareledger_core::openapi::ToSchema;
use shareledger_core::queries::people::invitations::{self as views, UserInvitation};
use shareledger_core::queries::{Page, Paging};
use shareledger_events::Errand;
use shareledger_http::body::read_small_body;
use shareledger_http::common::mailed_tokens::{
    ResetRequest, ask_for_reset, choose_password, confirm_email,
};
use shareledger_http::json::{Json, parse_json};
use shareledger_http::problem::Answer;
use shareledger_http::read::Read;
use shareledger_http::reply::Reply;
use shareledger_http::request::Ids;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::write::Write;
use shareledger_runtime::app::App;
use std::sync::Arc;

pub fn routes() -> Routes {
    routes![
        invite_user,
        list_user_invitations,
        resend_invitation,
        revoke_invitation,
        accept_invitation,
        request_reset,
        reset_password,
        confirm_new_email
    ]
}

/// Mail someone an address at which to choose a password. It makes their user, unless they have one
/// that has never had a way to sign in.
#[route(post, path = "/api/admin/invitations", request_body = NewUserInvitation, responses((status = 201, body = UserInvitation)))]
async fn invite_user(write: Write<NewUserInvitation>) -> Answer<Reply> {
    let from_page = write.session.from_page;
    write
        .run(move |tx, caller, mut input| {
            if from_page {
                invitations::keep_standing_roles(tx, caller, &mut input);
            }
            let user = invitations::invite(tx, caller, input)?;
            views::of_user(&tx.viewer(caller), user).map(Reply::created)
        })
        .await
}

/// List the invitations that have not been accepted.
#[route(get, path = "/api/admin/invitations", params(Paging), responses((status = 200, body = Page<UserInvitation>)))]
async fn list_user_invitations(read: Read) -> Answer<Json<Page<UserInvitation>>> {
    read.list(|viewer, _, paging| views::invitations(viewer, paging)).await
}

/// Mail a new token, which replaces the old one.
#[route(post, path = "/api/admin/invitations/{id}/resend", responses((status = 200, body = UserInvitation)))]
async fn resend_invitation(Ids(id): Ids<String>, write: Write) -> Answer<Reply> {
    write
        .run(move |tx, caller, _| {
            let user = invitations::resend(tx, caller, &id)?;
            views::of_user(&tx.viewer(caller), user).map(Reply::ok)
        })
        .await
}

/// Withdraw an invitation, and delete its user if it made them.
#[route(delete, path = "/api/admin/invitations/{id}", responses((status = 204)))]
async fn revoke_invitation(Ids(id): Ids<String>, write: Write) -> Answer<Reply> {
    write.run_quietly(move |tx, caller| invitations::revoke(tx, caller, &id)).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct ChosenPassword {
    /// 10 characters or more.
    password: Password,
}

/// Accept an invitation.
#[route(post, path = "/api/auth/invitations/{token}", security(()), request_body = ChosenPassword, responses((status = 204)))]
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

/// Ask for a mail with which to choose a new password. The answer is the same for any address.
#[route(post, path = "/api/auth/reset", security(()), request_body = ResetRequest, responses((status = 202)))]
async fn request_reset(
    State(app): State<Arc<App>>,
    Extension(origin): Extension<Origin>,
    body: Body,
) -> Answer<StatusCode> {
    ask_for_reset(&app, origin, parse_json(&read_small_body(body).await?)?).await?;
    Ok(StatusCode::ACCEPTED)
}

/// Choose a new password, which ends all logins. A second factor stays.
#[route(post, path = "/api/auth/reset/{token}", security(()), request_body = ChosenPassword, responses((status = 204)))]
async fn reset_password(
    State(app): State<Arc<App>>,
    Extension(origin): Extension<Origin>,
    Ids(token): Ids<String>,
    body: Body,
) -> Answer<Reply> {
    let ChosenPassword { password } = parse_json(&read_small_body(body).await?)?;
    choose_password(&app, origin, Errand::Reset, token, password).await.map(|_| Reply::NO_CONTENT)
}

/// Confirm a new email.
#[route(post, path = "/api/auth/email/{token}", security(()), responses((status = 204)))]
async fn confirm_new_email(
    State(app): State<Arc<App>>,
    Extension(origin): Extension<Origin>,
    Ids(token): Ids<String>,
) -> Answer<Reply> {
    confirm_email(&app, origin, token).await.map(|()| Reply::NO_CONTENT)
}
