//! Requests that change something: one command, with `If-Match` and `Idempotency-Key` around it.

use super::problem::Answer;
use super::request::{MAX_BODY_BYTES, Nothing, header_text, parse_json, parse_query, to_its_end};
use super::session::Session;
use crate::api::Context;
use crate::app::App;
use crate::ledger::Error;
use axum::extract::{FromRequest, FromRequestParts, Request};
use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest as _, Sha256};
use shareledger_core::Origin;
use shareledger_core::caller::Credential;
use shareledger_core::caller::{Caller, Viewer};
use shareledger_core::commands::history::reads;
use shareledger_core::commands::operations::repeats;
use shareledger_core::{Code, Outcome, Refusal, Tx};
use shareledger_events as events;
use shareledger_events::{Digest, Payload, Position, Roles, Stream};
use std::sync::Arc;

const MAX_KEY_BYTES: usize = 255;

/// A JSON answer, made inside the command so that it can be stored with the command's events.
#[derive(Clone)]
pub struct Reply {
    status: StatusCode,
    body: String,
    version: Option<u64>,
    repeat: bool,
}

impl Reply {
    pub const NO_CONTENT: Self =
        Self { status: StatusCode::NO_CONTENT, body: String::new(), version: None, repeat: false };

    pub fn field(&self, name: &str) -> Option<String> {
        serde_json::from_str::<serde_json::Value>(&self.body)
            .ok()?
            .get(name)?
            .as_str()
            .map(str::to_owned)
    }

    /// Whether it is the stored answer to an earlier request.
    pub fn is_repeat(&self) -> bool {
        self.repeat
    }

    pub fn new(status: StatusCode, body: impl Serialize) -> Self {
        Self {
            status,
            body: serde_json::to_string(&body).expect("views are plain data"),
            ..Self::NO_CONTENT
        }
    }

    pub fn ok(body: impl Serialize) -> Self {
        Self::new(StatusCode::OK, body)
    }

    pub fn created(body: impl Serialize) -> Self {
        Self::new(StatusCode::CREATED, body)
    }

    /// Adds the `ETag` that `If-Match` takes.
    pub fn versioned(self, viewer: &Viewer, stream: Stream) -> Self {
        self.at_version(viewer.state.version(viewer.caller.tenant, stream))
    }

    pub fn at_version(self, version: u64) -> Self {
        Self { version: Some(version), ..self }
    }
}

impl IntoResponse for Reply {
    fn into_response(self) -> Response {
        let mut response = match self.body.is_empty() {
            true => self.status.into_response(),
            false => (
                self.status,
                [(header::CONTENT_TYPE, HeaderValue::from_static("application/json"))],
                self.body,
            )
                .into_response(),
        };
        let tag = self.version.and_then(|version| format!("\"{version}\"").parse().ok());
        response.headers_mut().extend(tag.map(|tag| (header::ETAG, tag)));
        response
    }
}

/// What the headers ask of a write.
pub struct Conditions {
    pub versions: Option<Vec<u64>>,
    /// The hash of the `Idempotency-Key`, and of the request so far.
    idempotency: Option<(Digest, Sha256)>,
}

impl Conditions {
    pub fn read(parts: &Parts) -> Outcome<Self> {
        let tags = parts
            .headers
            .contains_key(header::IF_MATCH)
            .then(|| header_text(&parts.headers, header::IF_MATCH).unwrap_or_default());
        let versions = tags.filter(|tags| tags.trim() != "*").map(|tags| {
            tags.split(',')
                .filter_map(|tag| {
                    tag.trim().trim_start_matches("W/").trim_matches('"').parse().ok()
                })
                .collect()
        });
        let key = parts.headers.get("idempotency-key").map(HeaderValue::as_bytes);
        if key.is_some_and(|key| !(1..=MAX_KEY_BYTES).contains(&key.len())) {
            return Err(Refusal::invalid(format!(
                "Idempotency-Key has 1 to {MAX_KEY_BYTES} characters"
            )));
        }
        let request = || Sha256::new().chain_update(format!("{} {}\n", parts.method, parts.uri));
        Ok(Self { versions, idempotency: key.map(|key| (Sha256::digest(key).into(), request())) })
    }

    /// For a write that the server itself may have to repeat.
    pub fn once(key: &str) -> Self {
        Self { versions: None, idempotency: Some((Sha256::digest(key).into(), Sha256::new())) }
    }

    /// Whether its key has a stored answer, which nothing that has changed since may keep from it.
    pub fn is_repeat(&self, Session { app, head, caller, .. }: &Session) -> bool {
        let stored = |key| head.state.stored_response(caller.user, key, app.now()).is_some();
        self.idempotency
            .as_ref()
            .is_some_and(|(key, _)| stored(app.signer.keyed(key)) || stored(*key))
    }

    /// Makes `bytes` part of what a repeated request must match.
    pub fn cover(mut self, bytes: &[u8]) -> Self {
        if let Some((_, request)) = &mut self.idempotency {
            request.update(bytes);
        }
        self
    }
}

pub struct Write<B = Nothing, Q = Nothing> {
    pub session: Session,
    pub conditions: Conditions,
    pub body: B,
    pub query: Q,
}

impl<B: DeserializeOwned, Q: DeserializeOwned + Send> FromRequest<Context> for Write<B, Q> {
    type Rejection = Error;

    async fn from_request(request: Request, context: &Context) -> Answer<Self> {
        let (mut parts, body) = request.into_parts();
        let mut session = Session::from_request_parts(&mut parts, context).await?;
        let query = parse_query(&parts.uri)?;
        let body = session.read_body(body, MAX_BODY_BYTES).await?;
        Ok(Self {
            session,
            conditions: Conditions::read(&parts)?.cover(&body),
            body: parse_json(&body)?,
            query,
        })
    }
}

enum Decided {
    Now(Reply),
    Before(Position, Roles),
}

/// A hash of a request or of its key. Requests hold passwords, so only the keyed form is stored;
/// the plain one finds what version 1 of the event holds.
#[derive(Clone, Copy)]
struct Fingerprint {
    keyed: Digest,
    plain: Digest,
}

/// Who asks for a write, and on what conditions.
#[derive(Clone)]
struct Terms {
    credential: Credential,
    origin: Origin,
    versions: Option<Vec<u64>>,
    /// Of the key, and of the request.
    idempotency: Option<(Fingerprint, Fingerprint)>,
}

impl Terms {
    fn of(session: &Session, conditions: Conditions) -> Self {
        let &Session { ref app, credential, origin, .. } = session;
        let fingerprint = |plain| Fingerprint { keyed: app.signer.keyed(&plain), plain };
        let idempotency = conditions
            .idempotency
            .map(|(key, request)| (fingerprint(key), fingerprint(request.finalize().into())));
        Self { credential, origin, versions: conditions.versions, idempotency }
    }

    fn decide(
        &self,
        tx: &mut Tx,
        command: impl FnOnce(&mut Tx, Caller) -> Outcome<Reply>,
    ) -> Outcome<Decided> {
        let caller = tx.authenticate(&self.credential)?;
        let mut keys = self.idempotency.into_iter().flat_map(|(key, _)| [key.keyed, key.plain]);
        if let Some((position, roles)) =
            keys.find_map(|key| tx.state().stored_response(caller.user, key, tx.now))
        {
            return Ok(Decided::Before(position, roles));
        }
        tx.expected_versions.clone_from(&self.versions);
        let mut reply = command(tx, caller)?;
        tx.expect_version()?;
        let changed =
            tx.first_change().map(|(stream, _)| tx.state().version(caller.tenant, stream));
        reply.version = reply.version.or(changed.filter(|_| reply.status == StatusCode::OK));
        reads::record_answer(tx, caller);
        if let Some((key, request)) = self.idempotency {
            let (status, version, body) =
                (reply.status.as_u16(), reply.version, reply.body.clone());
            repeats::store(
                tx,
                caller,
                key.keyed,
                &events::Response { request: request.keyed, status, version, body },
            );
        }
        Ok(Decided::Now(reply))
    }

    async fn reply(self, app: &Arc<App>, decided: Decided) -> Answer<Reply> {
        match decided {
            Decided::Now(reply) => Ok(reply),
            Decided::Before(position, roles) => {
                let (session, request) = (
                    Session::new(app, self.credential, self.origin)?,
                    self.idempotency.map(|(_, request)| request),
                );
                session
                    .blocking(move |viewer, app| {
                        stored_reply(viewer, app, position, roles, request)
                    })
                    .await
            }
        }
    }
}

impl<B: Send + 'static, Q> Write<B, Q> {
    pub fn app(&self) -> &App {
        &self.session.app
    }

    pub async fn run(
        self,
        command: impl FnOnce(&mut Tx, Caller, B) -> Outcome<Reply> + Send + 'static,
    ) -> Answer<Reply> {
        let Self { session, conditions, body, .. } = self;
        let terms = Terms::of(&session, conditions);
        let own = terms.clone();
        let decided = session.app.ledger.execute(terms.origin, move |tx| {
            own.decide(tx, |tx, caller| command(tx, caller, body))
        });
        terms.reply(&session.app, decided.await?).await
    }

    /// For work that can be more than one command may do, and need not land at once. `part` does some of
    /// it, and says whether to go on; `command` does the rest. A client that leaves stops neither.
    pub async fn run_in_parts(
        mut self,
        part: impl Fn(&mut Tx, Caller) -> Outcome<bool> + Clone + Send + 'static,
        command: impl FnOnce(&mut Tx, Caller, B) -> Outcome<Reply> + Send + 'static,
    ) -> Answer<Reply>
    where
        Q: Send + 'static,
    {
        let (versions, first) = (self.conditions.versions.clone(), part.clone());
        let credential = self.session.credential;
        let first_part = move |tx: &mut Tx| {
            tx.expected_versions = versions;
            tx.authenticate(&credential).and_then(|caller| first(tx, caller))
        };
        to_its_end(async move {
            let Session { app, origin, .. } = &self.session;
            if !self.conditions.is_repeat(&self.session)
                && app.ledger.execute(*origin, first_part).await?
            {
                // `If-Match` has held, and the parts themselves may change the version.
                self.conditions.versions = None;
                self.session.repeat(part).await?;
            }
            self.run(command).await
        })
        .await
    }

    /// For commands that answer 204.
    pub async fn run_quietly<T>(
        self,
        command: impl FnOnce(&mut Tx, Caller) -> Outcome<T> + Send + 'static,
    ) -> Answer<Reply> {
        self.run(|tx, caller, _| command(tx, caller).map(|_| Reply::NO_CONTENT)).await
    }
}

fn stored_reply(
    viewer: &Viewer,
    app: &App,
    position: Position,
    roles: Roles,
    request: Option<Fingerprint>,
) -> Answer<Reply> {
    let (stored, about, request) = match app.ledger.event(position)?.payload {
        Payload::ResponseStoredV2(event) => (event.stored, event.about, request.map(|it| it.keyed)),
        Payload::ResponseStored(stored) => (stored, Vec::new(), request.map(|it| it.plain)),
        _ => return Err(anyhow::anyhow!("the event at {position} holds no response").into()),
    };
    let conflict = |detail| Err(Refusal::new(Code::IdempotencyConflict, detail).into());
    match app.ledger.keys().open(&stored.response).map_err(anyhow::Error::from)? {
        Some(stored) if Some(stored.request) == request => {
            if !stored.body.is_empty() {
                repeats::allow(viewer, position, roles, &about)?;
            }
            let status = StatusCode::from_u16(stored.status).map_err(anyhow::Error::from)?;
            Ok(Reply { status, body: stored.body, version: stored.version, repeat: true })
        }
        Some(_) => conflict("this Idempotency-Key was used with another request"),
        None => conflict(
            "a request with this Idempotency-Key was carried out, but an erasure has removed its response",
        ),
    }
}
