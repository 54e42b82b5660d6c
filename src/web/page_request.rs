//! A signed-in user's request for a page.

use crate::api::Context;
use crate::api::http::cookie_login::CookieLogin;
use crate::api::http::problem::{self, Answer};
use crate::api::http::request::{origin, paged_query};
use crate::api::http::session::Session;
use crate::app::App;
use crate::ledger::Error;
use crate::pages::{self, Account, Look};
use askama::Template;
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Redirect, Response};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use shareledger_admission::Party;
use shareledger_core::Code;
use shareledger_core::caller::Viewer;
use shareledger_core::commands::people::passwords;
use shareledger_core::queries::stores::registry::require_reader;
use shareledger_core::queries::{Paging, names};
use shareledger_events::{Position, Role};

/// The one page for a user who owes the policy a second factor.
pub const SECOND_FACTOR_PAGE: &str = "/app/second-factor";

/// Below it are the only other pages for a user whose one role is `STORES`.
pub const STORES_PAGE: &str = "/app/stores";

#[derive(Deserialize)]
pub struct NoQuery {}

pub struct PageRequest<Q = NoQuery> {
    session: Session,
    look: Look,
    query: Q,
    paging: Paging,
}

/// What a page is made from.
pub struct PageInput<'a, Q> {
    pub viewer: &'a Viewer<'a>,
    pub app: &'a App,
    pub look: Look,
    pub query: Q,
    pub paging: Paging,
}

page!(RefusalPage, "app/refusal.html", { text: String, detail: Option<String> });

fn refuse(look: Look, error: Error) -> Response {
    problem::respond(error, |refusal| {
        let (status, text) = (problem::status(refusal.code), look.refusal(&refusal));
        let detail =
            (refusal.code == Code::Invalid && refusal.words.is_none()).then_some(refusal.detail);
        (status, pages::render(RefusalPage { look, text, detail })).into_response()
    })
}

impl<Q: Send + 'static> PageRequest<Q> {
    pub fn party(&self) -> Party {
        self.session.party()
    }

    pub async fn show<T: Template>(
        self,
        build: impl FnOnce(PageInput<Q>) -> Answer<T> + Send + 'static,
    ) -> Response {
        let (kept, Self { session, look, query, paging }) = (self.look.clone(), self);
        let page = session.blocking(move |viewer, app| {
            build(PageInput { viewer, app, look, query, paging }).map(pages::render)
        });
        page.await.unwrap_or_else(|error| refuse(kept, error))
    }
}

impl<Q: DeserializeOwned> FromRequestParts<Context> for PageRequest<Q> {
    type Rejection = Response;

    async fn from_request_parts(
        parts: &mut Parts,
        Context { app, .. }: &Context,
    ) -> Result<Self, Response> {
        let (mut look, login) = (Look::of(app, parts), CookieLogin::of(app, &parts.headers));
        let signed_in = login.map(|login| {
            let enrols = look.is_at(SECOND_FACTOR_PAGE);
            let credential =
                if enrols { login.credential.for_enrolment() } else { login.credential };
            (Session::new(app, credential, origin(parts)), login)
        });
        let (session, login) = match signed_in {
            Some((Ok(session), login)) => (session, login),
            Some((Err(refusal), _)) if refusal.code == Code::SecondFactorRequired => {
                return Err(Redirect::to(&app.base.path(SECOND_FACTOR_PAGE)).into_response());
            }
            Some((Err(refusal), _)) if refusal.code != Code::Unauthorized => {
                return Err(refuse(look, refusal.into()));
            }
            _ => {
                let sign_in = app.base.path(&super::back::sign_in_path(&look.here));
                return Err(Redirect::to(&sign_in).into_response());
            }
        };
        let (state, caller) = (&session.head.state, session.caller);
        let only_stores = caller.is_confined_to_stores(state);
        if only_stores && !look.is_in_any(STORES_PAGE) && !look.is_at(SECOND_FACTOR_PAGE) {
            return Err(Redirect::to(&app.base.path(STORES_PAGE)).into_response());
        }
        let chosen = state.users[caller.user].account.profile.as_ref().and_then(|it| it.language);
        look.language = Look::switched_language(&parts.headers).or(chosen).unwrap_or(look.language);
        let mut look = look.of_tenant(app, caller.tenant);
        look.account = Account {
            subject: names::subject(state, caller.principal()),
            known: Some((session.head.clone(), caller.tenant)),
            name: names::user_for_people(state, caller.user),
            csrf_token: login.csrf_token(app),
            has_unread: state
                .notices
                .before(caller.user, Position::NEVER)
                .take(100)
                .any(|(_, notice)| !notice.read),
            least_password_chars: passwords::least_chars(state, caller.tenant),
            has_reviews: state.reviews_of(caller.tenant).any(|it| it.closed.is_none()),
            creates: caller.has(Role::Create),
            audits: caller.has(Role::Audit),
            administers: caller.has(Role::Admin),
            reads_stores: require_reader(caller).is_ok(),
            only_stores,
        };
        match paged_query(parts.uri.query()) {
            Ok((query, paging)) => Ok(Self { session, look, query, paging }),
            Err(refusal) => Err(refuse(look, refusal.into())),
        }
    }
}
