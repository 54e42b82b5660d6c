//! Verifying a guest's email by the link in a mail.

use super::link_request::VisitorRequest;
use super::sign_in::read_input;
use axum::body::Body;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use shareledger_core::commands::visitors::sign_in;
use shareledger_core::input::Password;
use shareledger_core::openapi::ToSchema;
use shareledger_events::Denial;
use shareledger_http::pages;
use shareledger_http::problem::Answer;
use shareledger_http::request::Ids;
use shareledger_http::routes::route;

fn check_verification(client: &VisitorRequest, token: &str) -> Answer<()> {
    let guest =
        sign_in::awaits_verification(&client.app.ledger.head().state, token, client.app.now());
    Ok(guest.map(drop).ok_or(Denial::InvalidCredentials)?)
}

/// Get the page for a verification mail's link.
#[route(get, path = "/s/guests/{token}", security(()), responses((status = 200, body = String, content_type = "text/html")))]
pub async fn offer_verification(client: VisitorRequest, Ids(token): Ids<String>) -> Response {
    let page = |()| {
        pages::render(super::pages::ConfirmPage {
            context: &client.context,
            title: "confirm-email",
            offers_password: true,
        })
    };
    check_verification(&client, &token).map_or_else(|error| client.refuse(error), page)
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Verification {
    password: Option<Password>,
}

/// Verify a guest's email, and set their password if one is given.
#[route(post, path = "/s/guests/{token}", security(()), request_body = Option<Verification>, responses((status = 204)))]
pub async fn redeem_verification(
    client: VisitorRequest,
    Ids(token): Ids<String>,
    body: Body,
) -> Response {
    let outcome = async {
        check_verification(&client, &token)?;
        let password = client
            .app
            .passwords
            .hash_optional(client.origin, read_input::<Verification>(body).await?.password)
            .await?;
        client
            .app
            .ledger
            .execute(client.origin, move |tx| Ok(sign_in::verify_email(tx, &token, password)?))
            .await
    };
    match outcome.await {
        Ok(()) if client.wants_page => pages::message(&client.context, "email-confirmed"),
        Ok(()) => StatusCode::NO_CONTENT.into_response(),
        Err(error) => client.refuse(error),
    }
}
