//! A request to a store, and where its work is done.

use super::answer::{Answer, StoreError, json};
use axum::body::Bytes;
use axum::extract::{FromRequest, FromRequestParts, Request};
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use shareledger_core::caller::{Caller, Viewer};
use shareledger_core::input::when::AsOf;
use shareledger_core::queries::stores::questions::{self, Question};
use shareledger_core::queries::stores::registry;
use shareledger_core::{Outcome, Refusal, Tx};
use shareledger_http::body::MAX_BODY_BYTES;
use shareledger_http::conditions::Conditions;
use shareledger_http::json::parse_json;
use shareledger_http::json::parse_json_quickly;
use shareledger_http::reply::Reply;
use shareledger_http::request::{Ids, Nothing, parse_query};
use shareledger_http::services::Services;
use shareledger_http::session::Session;
use shareledger_http::write::Write;
use shareledger_relations::{Result, View};
use shareledger_runtime::query_pool::Lane;

/// A larger body is not even parsed on an async worker.
const MOST_INLINE_BYTES: usize = 16 << 10;

/// Each is empty where the route has none.
#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Path {
    pub store_id: String,
    #[serde(alias = "id")]
    pub authorization_model_id: String,
}

pub struct StoreRequest {
    pub session: Session,
    pub path: Path,
    parts: Parts,
    body: Bytes,
}

impl FromRequest<Services> for StoreRequest {
    type Rejection = StoreError;

    async fn from_request(request: Request, services: &Services) -> Answer<Self> {
        let (mut parts, body) = request.into_parts();
        let mut session = Session::for_stores(&parts, &services.app).await?;
        registry::require_reader(session.caller)?;
        let Ids(path) = Ids::from_request_parts(&mut parts, services).await?;
        if form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes())
            .any(|(name, _)| matches!(&*name, "as_of" | "asOf"))
            && !parts.method.is_safe()
        {
            return Err(Refusal::invalid(
                "give `as_of` in the body, or as the header Ledger-As-Of",
            )
            .into());
        }
        let body = session.read_body(body, MAX_BODY_BYTES).await?;
        Ok(Self { session: session.after_waiting()?, path, parts, body })
    }
}

impl StoreRequest {
    /// A value that is not text is an error, never taken for absent.
    pub fn header(&self, name: &str) -> Outcome<Option<&str>> {
        let text = self.parts.headers.get(name).map(|value| value.to_str());
        text.transpose().map_err(|_| Refusal::invalid(format!("the header {name} is not ASCII")))
    }

    pub fn query<Q: DeserializeOwned>(&self) -> Outcome<Q> {
        parse_query(&self.parts.uri)
    }

    pub fn body<B: DeserializeOwned>(&self) -> Outcome<B> {
        parse_json(&self.body)
    }

    fn as_of(&self) -> Outcome<Option<AsOf>> {
        let given = self.header("ledger-as-of")?.map(AsOf::parse);
        given.transpose().map_err(|refusal| refusal.at("Ledger-As-Of"))
    }

    fn question<B: Question + DeserializeOwned>(&self) -> Outcome<(B, Option<AsOf>)> {
        let body: B = parse_json_quickly(&self.body)?;
        let as_of = body.as_of()?.or(self.as_of()?);
        Ok((body, as_of))
    }

    /// Answers a check on this async worker. One that takes many steps is asked again in its caller's turn.
    pub async fn check<B: Question + DeserializeOwned + Send, T: Serialize>(
        self,
        answer: impl Fn(&Viewer, &View, &B) -> Result<T> + Send + Sync + 'static,
    ) -> Answer {
        let answer =
            move |viewer: &Viewer, view: &View, body: &B| answer(viewer, view, body).map(json);
        if self.body.len() <= MOST_INLINE_BYTES {
            let brief = self.session.query(|viewer| {
                let (body, as_of) = self.question()?;
                questions::ask_briefly(viewer, &self.path.store_id, as_of, |view| {
                    answer(viewer, view, &body)
                })
            });
            if let Some(response) = brief.await? {
                return Ok(response);
            }
        }
        // Boxed, so that this rare path does not enlarge every check's future.
        Box::pin(self.ask_in_turn(answer)).await
    }

    /// Answers a list in its caller's turn, since its cost is not known beforehand.
    pub async fn list<B: Question + DeserializeOwned, T: Serialize>(
        self,
        answer: impl FnOnce(&View, &B) -> Result<T> + Send + 'static,
    ) -> Answer {
        self.ask_in_turn(|_, view, body| answer(view, body).map(json)).await
    }

    pub async fn ask_in_turn<B: Question + DeserializeOwned, T: Send + 'static>(
        self,
        answer: impl FnOnce(&Viewer, &View, &B) -> Result<T> + Send + 'static,
    ) -> Answer<T> {
        self.in_turn(|viewer, request| {
            let (body, as_of) = request.question()?;
            questions::ask(viewer, &request.path.store_id, as_of, |view| {
                answer(viewer, view, &body)
            })
        })
        .await
    }

    /// Runs costly work off the async workers, on the state as it is when its turn comes.
    pub async fn in_turn<T: Send + 'static>(
        mut self,
        work: impl FnOnce(&Viewer, Self) -> Outcome<T> + Send + 'static,
    ) -> Answer<T> {
        let turn = self
            .session
            .app
            .admission
            .store_queries
            .enter(self.session.party())
            .await
            .map_err(shareledger_runtime::admission::refusal)?;
        self.session = self.session.after_waiting()?;
        let session = self.session.clone();
        let done =
            session.blocking_in(Lane::Checks, turn, move |viewer, _| Ok(work(viewer, self)?));
        Ok(done.await?)
    }

    /// Reads one page of what is stored. That is cheap, so it does not wait behind the store's lists.
    pub async fn read<T: Serialize>(
        self,
        as_of: Option<AsOf>,
        page: impl FnOnce(&View, &Path) -> Result<T> + Send + 'static,
    ) -> Answer {
        let as_of = as_of.or(self.as_of()?);
        let Self { session, path, .. } = self;
        let read = session.blocking(move |viewer, _| {
            Ok(json(questions::ask(viewer, &path.store_id, as_of, |view| page(view, &path))?))
        });
        Ok(read.await?)
    }

    pub async fn write(
        self,
        command: impl FnOnce(&mut Tx, Caller, Path) -> Outcome<Reply> + Send + 'static,
    ) -> Answer<Response> {
        let conditions = Conditions::read(&self.parts)?.cover(&self.body);
        let write = Write { session: self.session, conditions, body: self.path, query: Nothing {} };
        Ok(write.run(command).await?.into_response())
    }
}
