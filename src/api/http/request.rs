//! Reading requests: headers, cookies, the path's ids, the query and the JSON body.

use crate::admission::{self, ConnectionSeat};
use crate::api::Context;
use crate::app::App;
use crate::ledger::Error;
use axum::body::{Body, BodyDataStream, Bytes};
use axum::extract::{FromRequestParts, Path};
use axum::http::request::Parts;
use axum::http::{Extensions, HeaderMap, Uri, header};
use futures_util::StreamExt;
use opentelemetry::context::FutureExt as _;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use shareledger_admission::{Gate, Party, Turn};
use shareledger_core::queries::Paging;
use shareledger_core::{Code, Origin, Outcome, Refusal};
use std::pin::Pin;
use std::task::Poll;
use std::time::Duration;
use tokio::runtime::Handle;

pub const MAX_BODY_BYTES: usize = 1 << 20;
/// A larger body needs a turn.
const MOST_SMALL_BODY_BYTES: usize = 64 << 10;
/// How long a client may leave a body unfinished without sending more.
const BODY_TIMEOUT: Duration = Duration::from_secs(30);
const DRAIN_TIME: Duration = Duration::from_secs(10);
const MOST_DRAINED_BYTES: usize = 16 << 20;

/// For routes that take no query, or no body. Anything given is then an error.
#[derive(Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Nothing {}

pub fn header_text(headers: &HeaderMap, name: impl header::AsHeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}

pub fn bearer(headers: &HeaderMap) -> Option<&str> {
    let (scheme, token) = header_text(headers, header::AUTHORIZATION)?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}

pub fn cookies<'a>(headers: &'a HeaderMap, name: &'a str) -> impl Iterator<Item = String> {
    let lines = headers.get_all(header::COOKIE).into_iter().filter_map(|line| line.to_str().ok());
    let all = lines.flat_map(cookie::Cookie::split_parse).flatten();
    all.filter(move |cookie| cookie.name() == name).map(|cookie| cookie.value().to_owned())
}

/// A cookie that scripts cannot read and other sites cannot post with. `path` is below the prefix.
pub fn set_cookie(
    app: &App,
    name: &str,
    value: &str,
    path: &str,
    seconds: u64,
) -> [(header::HeaderName, String); 1] {
    let cookie = cookie::Cookie::build((name, value))
        .path(app.base.path(path))
        .max_age(cookie::time::Duration::seconds(seconds.try_into().unwrap_or(0)))
        .http_only(true)
        .same_site(cookie::SameSite::Lax)
        .secure(app.base.is_https());
    [(header::SET_COOKIE, cookie.to_string())]
}

pub fn origin(parts: &Parts) -> Origin {
    parts.extensions.get().copied().unwrap_or_default()
}

/// Counts the request's connection against its caller's share.
#[inline]
pub fn take_seat(app: &App, extensions: &Extensions, origin: Origin) -> Outcome {
    extensions.get::<ConnectionSeat>().map_or(Ok(()), |seat| seat.give_to(&app.admission, origin))
}

/// Splits `limit` and `cursor` off. An empty value, as a blank form field sends, counts as omitted.
pub fn paged_query<Q: DeserializeOwned>(query: Option<&str>) -> Outcome<(Q, Paging)> {
    let (mut limit, mut cursor, mut rest) =
        (None, None, form_urlencoded::Serializer::new(String::new()));
    for (name, value) in form_urlencoded::parse(query.unwrap_or_default().as_bytes()) {
        match &*name {
            _ if value.is_empty() => {}
            "limit" => limit = Some(value),
            "cursor" => cursor = Some(value),
            _ => drop(rest.append_pair(&name, &value)),
        }
    }
    Ok((parse_form(rest.finish().as_bytes())?, Paging::parse(limit.as_deref(), cursor.as_deref())?))
}

pub fn parse_query<T: DeserializeOwned>(uri: &Uri) -> Outcome<T> {
    parse_form(uri.query().unwrap_or_default().as_bytes())
}

fn parse_form<T: DeserializeOwned>(text: &[u8]) -> Outcome<T> {
    let pairs = serde_urlencoded::Deserializer::new(form_urlencoded::parse(text));
    serde_path_to_error::deserialize(pairs).map_err(|error| field_error("parameter", &error))
}

pub fn parse_json<T: DeserializeOwned>(body: &[u8]) -> Outcome<T> {
    let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
    let body = match body.trim_ascii_start().first() {
        None => b"{}",
        Some(b'{') => body,
        Some(_) => return Err(Refusal::invalid("malformed JSON: the body must be an object")),
    };
    // Tracking the path costs time, so it is done only to word an error.
    serde_json::from_slice(body).map_err(|plain| {
        let tracked = serde_path_to_error::deserialize::<_, T>(
            &mut serde_json::Deserializer::from_slice(body),
        );
        match tracked {
            Err(error) if plain.is_data() => field_error("field", &error),
            _ => Refusal::invalid(format!("malformed JSON: {plain}")),
        }
    })
}

fn field_error<E: std::fmt::Display>(what: &str, error: &serde_path_to_error::Error<E>) -> Refusal {
    let cause = error.inner().to_string();
    let cause = cause.rsplit_once(" at line ").map_or(cause.as_str(), |(cause, _)| cause);
    let refusal = match error.path().to_string().as_str() {
        "." => Refusal::invalid(cause),
        path => Refusal::invalid(format!("{what} `{path}`: {cause}")),
    };
    match error.path().iter().nth(1) {
        Some(serde_path_to_error::Segment::Seq { index }) => refusal.with("index", *index),
        _ => refusal,
    }
}

/// The next piece of a body, unless the client stalls or breaks off.
pub async fn next_piece<E: std::fmt::Display>(
    pieces: &mut (impl futures_util::Stream<Item = Result<Bytes, E>> + Unpin),
) -> Outcome<Option<Bytes>> {
    match tokio::time::timeout(BODY_TIMEOUT, pieces.next()).await {
        Ok(piece) => piece
            .transpose()
            .map_err(|error| Refusal::invalid(format!("the body could not be read: {error}"))),
        Err(_) => Err(Refusal::new(Code::Timeout, "the body stopped arriving")),
    }
}

/// A body that is read on for a while if it is dropped early. Closing on unread bytes resets the
/// connection, and the client would miss the answer.
pub struct Unread(Option<BodyDataStream>);

impl From<Body> for Unread {
    fn from(body: Body) -> Self {
        Self(Some(body.into_data_stream()))
    }
}

impl futures_util::Stream for Unread {
    type Item = Result<Bytes, axum::Error>;

    fn poll_next(
        mut self: Pin<&mut Self>,
        cx: &mut std::task::Context<'_>,
    ) -> Poll<Option<Self::Item>> {
        let polled = self.0.as_mut().map_or(Poll::Ready(None), |pieces| pieces.poll_next_unpin(cx));
        self.0.take_if(|_| matches!(polled, Poll::Ready(None | Some(Err(_)))));
        polled
    }
}

impl Drop for Unread {
    fn drop(&mut self) {
        let Some((mut pieces, runtime)) = self.0.take().zip(Handle::try_current().ok()) else {
            return;
        };
        runtime.spawn(tokio::time::timeout(DRAIN_TIME, async move {
            let mut drained = 0;
            while let (Some(Ok(piece)), ..MOST_DRAINED_BYTES) = (pieces.next().await, drained) {
                drained += piece.len();
            }
        }));
    }
}

/// For whoever has not signed in yet, and so has no share of the room for large bodies.
pub async fn read_small_body(body: Body) -> Outcome<Bytes> {
    read_body_up_to(body, MOST_SMALL_BODY_BYTES).await
}

pub async fn read_body_up_to(body: Body, most: usize) -> Outcome<Bytes> {
    Ok(read_body_in_turn(body, most, None).await?.0)
}

/// A large body waits for a turn at the gate, which is to be kept for as long as what is parsed from it.
pub async fn read_body_in_turn(
    body: Body,
    most: usize,
    mut gate: Option<(&Gate, Party)>,
) -> Outcome<(Bytes, Option<Turn>)> {
    let announced = axum::body::HttpBody::size_hint(&body).lower();
    let (mut pieces, mut whole, mut turn) = (Unread::from(body), Vec::new(), None);
    while announced <= most as u64 && whole.len() <= most {
        if let Some((gate, party)) = gate.take_if(|_| whole.len() > MOST_SMALL_BODY_BYTES) {
            // Boxed, so that this rare path does not enlarge every request's future.
            turn = Some(Box::pin(gate.enter(party)).await.map_err(admission::refusal)?);
        }
        let Some(piece) = next_piece(&mut pieces).await? else { return Ok((whole.into(), turn)) };
        whole.extend_from_slice(&piece);
    }
    let limit = match most >> 20 {
        0 => format!("{} KiB", most >> 10),
        mebibytes => format!("{mebibytes} MiB"),
    };
    Err(Refusal::new(Code::TooLarge, format!("the body may have at most {limit}")))
}

/// The ids in the path.
pub struct Ids<T>(pub T);

impl<T: DeserializeOwned + Send> FromRequestParts<Context> for Ids<T> {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, context: &Context) -> Result<Self, Error> {
        let path = Path::from_request_parts(parts, context).await;
        path.map(|Path(ids)| Self(ids))
            .map_err(|rejection| Refusal::invalid(rejection.body_text()).into())
    }
}

/// The resource that `/{type}/{id}` names.
#[derive(Clone, Deserialize)]
pub struct Target {
    #[serde(rename = "type")]
    kind: String,
    id: String,
    /// These are empty unless the path goes on to name one.
    #[serde(default)]
    pub subject: String,
    #[serde(default, rename = "shareId")]
    pub link: String,
}

impl Target {
    pub fn reference(&self) -> String {
        format!("{}:{}", self.kind, self.id)
    }
}

/// A client that hangs up must not stop the work halfway.
pub async fn to_its_end<T: Send + 'static>(
    work: impl Future<Output = Result<T, Error>> + Send + 'static,
) -> Result<T, Error> {
    tokio::spawn(work.with_current_context()).await.map_err(anyhow::Error::from)?
}
