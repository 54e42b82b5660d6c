//! The headers that put conditions on a write: `If-Match` and `Idempotency-Key`.

use crate::problem::Answer;
use crate::reply::Reply;
use crate::request::header_text;
use crate::session::Session;
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header};
use sha2::{Digest as _, Sha256};
use shareledger_core::caller::{Caller, Proof, Viewer};
use shareledger_core::commands::operations::repeats;
use shareledger_core::{Code, Outcome, Refusal, Tx};
use shareledger_events::{self as events, Digest, Payload, Position, Roles, Time, UserId};
use shareledger_projections::State;
use shareledger_runtime::app::App;

const IDEMPOTENCY_KEY: HeaderName = HeaderName::from_static("idempotency-key");
const MAX_KEY_BYTES: usize = 255;

pub struct Conditions {
    /// The versions that `If-Match` allows. `None` allows any.
    pub versions: Option<Vec<u64>>,
    /// The hash of the `Idempotency-Key`, and the hash of as much of the request as has been read.
    idempotency: Option<(Digest, Sha256)>,
}

impl Conditions {
    pub fn read(parts: &Parts) -> Outcome<Self> {
        let key = parts.headers.get(IDEMPOTENCY_KEY).map(HeaderValue::as_bytes);
        if key.is_some_and(|key| !(1..=MAX_KEY_BYTES).contains(&key.len())) {
            return Err(Refusal::invalid(format!(
                "Idempotency-Key has 1 to {MAX_KEY_BYTES} characters"
            )));
        }
        let idempotency = key.map(|key| {
            let request = Sha256::new().chain_update(format!("{} {}\n", parts.method, parts.uri));
            (Sha256::digest(key).into(), request)
        });
        Ok(Self { versions: allowed_versions(&parts.headers), idempotency })
    }

    /// Makes a write harmless to repeat, where it is the server itself that may repeat it.
    pub fn once(key: &str) -> Self {
        Self { versions: None, idempotency: Some((Sha256::digest(key).into(), Sha256::new())) }
    }

    /// Makes `bytes` part of what a repeated request must match.
    pub fn cover(mut self, bytes: &[u8]) -> Self {
        if let Some((_, request)) = &mut self.idempotency {
            request.update(bytes);
        }
        self
    }

    /// Whether an answer is stored under the request's key. Such a request must get that answer, even if
    /// it would be refused by now.
    pub fn is_repeat(&self, session: &Session) -> bool {
        let Session { app, head, caller, .. } = session;
        let stored = |it: Idempotency| it.find(&head.state, caller.user, app.now());
        self.idempotency(session).and_then(stored).is_some()
    }

    pub(crate) fn idempotency(&self, session: &Session) -> Option<Idempotency> {
        let Session { app, caller, .. } = session;
        let (mut key, request) = self.idempotency.clone()?;
        // A scoped token must not be given an answer that was made for a wider credential.
        if let (true, Proof::Token(issued)) = (caller.is_scoped, caller.proof) {
            let of_token = Sha256::new().chain_update(app.signer.keyed(&key));
            key = of_token.chain_update(issued.0.to_be_bytes()).finalize().into();
        }
        let fingerprint = |plain| Fingerprint { keyed: app.signer.keyed(&plain), plain };
        Some(Idempotency { key: fingerprint(key), request: fingerprint(request.finalize().into()) })
    }
}

/// A tag that cannot be read matches no version, so the write is refused.
fn allowed_versions(headers: &HeaderMap) -> Option<Vec<u64>> {
    if !headers.contains_key(header::IF_MATCH) {
        return None;
    }
    let tags = header_text(headers, header::IF_MATCH).unwrap_or_default();
    let version = |tag: &str| tag.trim().trim_start_matches("W/").trim_matches('"').parse().ok();
    (tags.trim() != "*").then(|| tags.split(',').filter_map(version).collect())
}

/// A hash of a request or of its key. Requests hold passwords, so only the keyed form is stored. The
/// plain form is needed to find what version 1 of the event holds.
#[derive(Clone, Copy)]
struct Fingerprint {
    keyed: Digest,
    plain: Digest,
}

/// What tells that a request is the same as an earlier one.
#[derive(Clone, Copy)]
pub(crate) struct Idempotency {
    key: Fingerprint,
    request: Fingerprint,
}

/// Where an earlier answer is in the log, and the roles that its caller had then.
#[derive(Clone, Copy)]
pub(crate) struct StoredAnswer {
    position: Position,
    roles: Roles,
    /// The request that is now asking for it.
    request: Fingerprint,
}

impl Idempotency {
    pub fn find(&self, state: &State, user: UserId, now: Time) -> Option<StoredAnswer> {
        let keys = [self.key.keyed, self.key.plain];
        let (position, roles) =
            keys.into_iter().find_map(|key| state.stored_response(user, key, now))?;
        Some(StoredAnswer { position, roles, request: self.request })
    }

    pub fn store(&self, tx: &mut Tx, caller: Caller, reply: &Reply) {
        let response = events::Response {
            request: self.request.keyed,
            status: reply.status.as_u16(),
            version: reply.version,
            body: reply.body.clone(),
        };
        repeats::store(tx, caller, self.key.keyed, &response);
    }
}

impl StoredAnswer {
    /// Reads the answer from the log, unless the caller may no longer see what it shows. Blocks.
    pub fn read(self, viewer: &Viewer, app: &App) -> Answer<Reply> {
        let position = self.position;
        let (stored, about, request) = match app.ledger.event(position)?.payload {
            Payload::ResponseStoredV2(event) => (event.stored, event.about, self.request.keyed),
            Payload::ResponseStored(stored) => (stored, Vec::new(), self.request.plain),
            _ => return Err(anyhow::anyhow!("the event at {position} holds no response").into()),
        };
        let conflict = |detail| Err(Refusal::new(Code::IdempotencyConflict, detail).into());
        let Some(stored) = app.ledger.keys().open(&stored.response).map_err(anyhow::Error::from)?
        else {
            return conflict(
                "a request with this Idempotency-Key was carried out, but an erasure has removed its response",
            );
        };
        if stored.request != request {
            return conflict("this Idempotency-Key was used with another request");
        }
        if !stored.body.is_empty() {
            repeats::allow(viewer, position, self.roles, &about)?;
        }
        let status = StatusCode::from_u16(stored.status).map_err(anyhow::Error::from)?;
        Ok(Reply {
            link: None,
            status,
            body: stored.body,
            version: stored.version,
            is_repeat: true,
            position,
            began: None,
        })
    }
}
