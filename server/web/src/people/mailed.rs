//! The pages that mails lead to. Opening one changes nothing, since mail scanners open them too.

use super::sign_in::{fields, has_tenants};
use axum::body::Body;
use axum::extract::State;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::MethodRouter;
use serde::Deserialize;
use shareledger_core::commands::people::{mailed, passwords};
use shareledger_core::input::Password;
use shareledger_core::{Code, Refusal};
use shareledger_events::{Errand, Named};
use shareledger_http::common::mailed_tokens::{ask_for_reset, choose_password, confirm_email};
use shareledger_http::handler::{get, post};
use shareledger_http::pages::{self, PageContext};
use shareledger_http::problem::{self, Answer};
use shareledger_http::request::{Ids, origin};
use shareledger_http::routes::Routes;
use shareledger_http::services::Services;
use shareledger_runtime::app::App;
use std::sync::Arc;

pub fn routes() -> Routes {
    Routes::default()
        .route("/app/forgot", get(offer_reset).merge(post(request_reset)))
        .route("/app/invitation/{token}", token_page(Errand::Invitation))
        .route("/app/reset/{token}", token_page(Errand::Reset))
        .route("/app/confirm-email/{token}", token_page(Errand::EmailChange))
}

page!(ForgotPage, "app/forgot.html", { has_tenants: bool, sent: bool, error: Option<String> });

fn forgot(app: &App, parts: &Parts, sent: bool, error: Option<Code>) -> Response {
    let context = PageContext::of(app, parts);
    let key =
        |code| if code == Code::Invalid { "not-an-email".into() } else { pages::refusal_key(code) };
    let status = error.map(problem::status).unwrap_or_default();
    let error = error.map(|code| context.t(&key(code)));
    (status, pages::render(ForgotPage { context, has_tenants: has_tenants(app), sent, error }))
        .into_response()
}

async fn offer_reset(State(app): State<Arc<App>>, parts: Parts) -> Response {
    forgot(&app, &parts, false, None)
}

async fn request_reset(State(app): State<Arc<App>>, parts: Parts, body: Body) -> Response {
    match async { ask_for_reset(&app, origin(&parts), fields(body).await?).await }.await {
        Ok(()) => forgot(&app, &parts, true, None),
        Err(error) => problem::respond(error, |it| forgot(&app, &parts, false, Some(it.code))),
    }
}

fn token_page(errand: Errand) -> MethodRouter<Services> {
    get(async move |State(app): State<Arc<App>>, Ids(token): Ids<String>, parts: Parts| {
        form(&app, &parts, errand, &token, None)
    })
    .merge(post(
        async move |State(app): State<Arc<App>>,
                    Ids(token): Ids<String>,
                    parts: Parts,
                    body: Body| {
            let outcome = redeem(&app, &parts, errand, token.clone(), body).await;
            outcome.unwrap_or_else(|error| {
                problem::respond(error, |it| form(&app, &parts, errand, &token, Some(it)))
            })
        },
    ))
}

page!(TokenPage, "app/mailed.html", {
    errand: Errand, email: Option<String>, least_chars: u32, error: Option<String>,
});

fn form(
    app: &App,
    parts: &Parts,
    errand: Errand,
    token: &str,
    refusal: Option<Refusal>,
) -> Response {
    let state = &app.ledger.head().state;
    let context = PageContext::of(app, parts);
    let found = mailed::find(state, errand, token, app.now());
    let code = refusal.or(found.clone().err()).map(|it| it.code);
    let least_chars =
        found.as_ref().map_or(0, |it| passwords::least_chars(state, state.users[it.user].tenant));
    let error = code.map(|code| match code {
        Code::NotFound => context.term("mailed-ended", errand.name()),
        Code::Invalid | Code::AgainstPolicy => {
            context.t_with("password-least", "count", least_chars)
        }
        Code::Conflict => context.t("email-taken"),
        _ => context.t(&pages::refusal_key(code)),
    });
    let page = TokenPage {
        context,
        errand,
        email: found.ok().map(|it| it.secret.email.clone()),
        least_chars,
        error,
    };
    (code.map(problem::status).unwrap_or_default(), pages::render(page)).into_response()
}

#[derive(Deserialize)]
struct Chosen {
    password: Password,
}

async fn redeem(app: &App, parts: &Parts, errand: Errand, token: String, body: Body) -> Answer {
    if errand == Errand::EmailChange {
        confirm_email(app, origin(parts), token).await?;
        return Ok(Redirect::to(&app.base.path("/app/account")).into_response());
    }
    let Chosen { password } = fields(body).await?;
    let user = choose_password(app, origin(parts), errand, token, password).await?;
    let state = &app.ledger.head().state;
    let query = form_urlencoded::Serializer::new(String::new())
        .append_pair("passwordSet", "true")
        .append_pair("tenant", &state.tenants[state.users[user].tenant].name)
        .finish();
    Ok(Redirect::to(&app.base.path(&format!("/app/sign-in?{query}"))).into_response())
}
