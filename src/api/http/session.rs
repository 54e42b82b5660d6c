//! Who is calling: tokens and JWTs become a caller, on one state for the whole request.

use super::problem::Answer;
use super::request::{
    MAX_BODY_BYTES, bearer, origin, paged_query, parse_json, read_body_in_turn, take_seat,
};
use crate::admission::party_of;
use crate::api::Context;
use crate::app::App;
use crate::ledger::Error;
use crate::query_pool::Lane;
use axum::Json;
use axum::body::{Body, Bytes};
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use serde::de::DeserializeOwned;
use shareledger_admission::{Party, Turn};
use shareledger_core::caller::{Caller, Credential, Viewer};
use shareledger_core::commands::people::tokens;
use shareledger_core::queries::Paging;
use shareledger_core::{Code, Origin, Outcome, Refusal, Tx};
use shareledger_storage::Head;
use std::sync::Arc;

#[derive(Clone)]
pub struct Session {
    pub app: Arc<App>,
    pub head: Arc<Head>,
    pub caller: Caller,
    pub credential: Credential,
    pub origin: Origin,
    /// Whether one of our own pages sent it.
    pub from_page: bool,
    /// Held by a request with a large body.
    body_turn: Option<Arc<Turn>>,
}

impl Session {
    pub fn new(app: &Arc<App>, credential: Credential, origin: Origin) -> Outcome<Self> {
        let head = app.ledger.head();
        let caller = credential.caller(&head.state, app.now())?;
        Ok(Self {
            caller,
            app: app.clone(),
            head,
            credential,
            origin: Origin { user: Some(caller.user), ..origin },
            from_page: false,
            body_turn: None,
        })
    }

    pub fn party(&self) -> Party {
        party_of(self.origin)
    }

    pub async fn read_body(&mut self, body: Body, most: usize) -> Outcome<Bytes> {
        let gate = (&self.app.admission.large_bodies, self.party());
        let (bytes, turn) = read_body_in_turn(body, most, Some(gate)).await?;
        self.body_turn = turn.map(Arc::new);
        Ok(bytes)
    }

    #[inline]
    fn within_its_rate(self) -> Outcome<Self> {
        self.app.traffic.limit_token(&self.caller)?;
        Ok(self)
    }

    /// A day's first use of a user's own token. A check goes on even if it cannot be recorded.
    async fn note_token_use(self) -> Self {
        let credential = self.credential;
        let note =
            move |tx: &mut Tx| tx.authenticate(&credential).map(|it| tokens::note_use(tx, it));
        let _ = self.app.ledger.execute(self.origin, note).await;
        self.refreshed().unwrap_or(self)
    }

    /// Runs a command again and again, for as long as it returns true. Other writes land in between.
    pub async fn repeat(
        &self,
        command: impl Fn(&mut Tx, Caller) -> Outcome<bool> + Clone + Send + 'static,
    ) -> Answer<()> {
        loop {
            let (command, credential) = (command.clone(), self.credential);
            let once = move |tx: &mut Tx| {
                tx.authenticate(&credential).and_then(|caller| command(tx, caller))
            };
            if !self.app.ledger.execute(self.origin, once).await? {
                return Ok(());
            }
        }
    }

    /// The same caller on the newest state, unless their credential has ended.
    pub fn refreshed(&self) -> Outcome<Self> {
        let session = Self::new(&self.app, self.credential, self.origin)?;
        Ok(Self { body_turn: self.body_turn.clone(), ..session })
    }

    /// For queries that are nearly always short. One that is not is asked again in its turn.
    pub async fn query<T: Send + 'static>(
        &self,
        query: impl Fn(&Viewer) -> Outcome<T> + Send + Sync,
    ) -> Answer<T> {
        let look = || self.app.look(&self.head, self.caller, &query);
        let answer = self.app.briefly(self.origin, look).await?;
        self.app.record_reads(answer, Some(self.credential), self.origin).await
    }

    /// For queries that may take long or read the log.
    pub async fn blocking<T: Send + 'static>(
        self,
        query: impl FnOnce(&Viewer, &App) -> Answer<T> + Send + 'static,
    ) -> Answer<T> {
        let turn = self.app.admission.lists.enter(self.party()).await?;
        self.blocking_in(Lane::Lists, turn, query).await
    }

    pub async fn blocking_in<T: Send + 'static>(
        self,
        lane: Lane,
        turn: Turn,
        query: impl FnOnce(&Viewer, &App) -> Answer<T> + Send + 'static,
    ) -> Answer<T> {
        let Self { app, head, caller, credential, origin, body_turn, .. } = self;
        let look = move |app: &App| app.look(&head, caller, |viewer| query(viewer, app));
        let answer = app.query_in(lane, turn, look).await?;
        drop(body_turn);
        app.record_reads(answer, Some(credential), origin).await
    }

    /// For queries that come as a POST. The state is taken anew, as a client decides how long its
    /// body takes, and could otherwise hold on to a state from before a revoke.
    pub async fn with_body<B: DeserializeOwned>(mut self, body: Body) -> Answer<(B, Self)> {
        let input = parse_json(&self.read_body(body, MAX_BODY_BYTES).await?)?;
        Ok((input, self.after_waiting()?))
    }

    pub fn after_waiting(self) -> Outcome<Self> {
        self.app.require_fresh()?;
        let unchanged = self.app.ledger.position() == self.head.state.position;
        if unchanged { Ok(self) } else { self.refreshed() }
    }
}

pub fn no_token() -> Refusal {
    Refusal::new(Code::Unauthorized, "send a token in the header `Authorization: Bearer`")
}

impl FromRequestParts<Context> for Session {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, context: &Context) -> Answer<Self> {
        let session = Self::for_stores(parts, context).await?;
        let enrols = matches!(session.credential, Credential::Enrolment { .. });
        if session.caller.is_confined_to_stores(&session.head.state) && !enrols {
            return Err(Refusal::forbidden(
                "the STORES role alone allows only the routes under /stores",
            )
            .into());
        }
        Ok(session)
    }
}

impl Session {
    /// Unlike the extractor, it admits those who are confined to the stores.
    pub async fn for_stores(parts: &Parts, Context { app, .. }: &Context) -> Answer<Self> {
        let session = Self::identify(parts, app).await?;
        take_seat(app, &parts.extensions, session.origin)?;
        Ok(session)
    }

    async fn identify(parts: &Parts, app: &Arc<App>) -> Answer<Self> {
        let origin = origin(parts);
        let by_login = |login: Credential| {
            let enrols = parts.uri.path() == "/api/me/totp"
                || (parts.uri.path() == "/api/me" && parts.method.is_safe());
            Self::new(app, if enrols { login.for_enrolment() } else { login }, origin)
        };
        let Some(token) = bearer(&parts.headers) else {
            let login =
                super::cookie_login::CookieLogin::of(app, &parts.headers).ok_or_else(no_token)?;
            let session = by_login(login.for_request(app, parts)?)?;
            app.traffic.limit_user(session.caller.user)?;
            return Ok(Self { from_page: true, ..session });
        };
        match Self::new(app, Credential::Token(tokens::digest(token)), origin) {
            Ok(session) if session.caller.use_is_news => {
                return Ok(Box::pin(session.within_its_rate()?.note_token_use()).await);
            }
            Err(_) if token.contains('.') => {}
            by_api_token => return Ok(by_api_token?.within_its_rate()?),
        }
        let credential = match app.signer.verify_jwt(token) {
            Some(own) => own,
            // Boxed, so that this rare path does not enlarge every request's future.
            None => Box::pin(app.outside.verify(token, &app.ledger.head().state))
                .await?
                .ok_or_else(Credential::refused)?,
        };
        Ok(by_login(credential)?.within_its_rate()?)
    }
}

/// A request that changes nothing.
pub struct Read<Q = super::request::Nothing> {
    pub session: Session,
    pub query: Q,
    pub paging: Paging,
}

impl<Q: Send + 'static> Read<Q> {
    pub async fn one<T: Send + 'static>(
        self,
        query: impl Fn(&Viewer) -> Outcome<T> + Send + Sync,
    ) -> Answer<T> {
        self.session.query(query).await
    }

    pub async fn list<T: Send + 'static>(
        self,
        list: impl FnOnce(&Viewer, Q, Paging) -> Outcome<T> + Send + 'static,
    ) -> Answer<Json<T>> {
        self.session
            .blocking(move |viewer, _| Ok(Json(list(viewer, self.query, self.paging)?)))
            .await
    }
}

impl<Q: DeserializeOwned> FromRequestParts<Context> for Read<Q> {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, context: &Context) -> Answer<Self> {
        let session = Session::from_request_parts(parts, context).await?;
        let (query, paging) = paged_query(parts.uri.query())?;
        Ok(Self { session, query, paging })
    }
}
