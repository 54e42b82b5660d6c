//! The event feed, in pages and as a stream.

use axum::http::HeaderMap;
use axum::response::sse::Event;
use serde::Serialize;
use serde_json::{Value, json};
use shareledger_core::Refusal;
use shareledger_core::caller::Viewer;
use shareledger_core::openapi::ToSchema;
use shareledger_core::queries::Paging;
use shareledger_core::queries::history::event_data;
use shareledger_core::queries::history::feed::{self, EventView, FeedQuery};
use shareledger_events::{Position, Role};
use shareledger_http::common::log_marks::{LogMark, reaching};
use shareledger_http::json::Json;
use shareledger_http::problem::Answer;
use shareledger_http::read::Read;
use shareledger_http::request::header_text;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::session::Session;
use shareledger_http::sse;
use shareledger_runtime::app::App;
use shareledger_storage::Head;
use std::collections::BTreeMap;

/// A page ends after so many events, however few of them are of the types that are wanted.
const MOST_READ: usize = 10_000;

pub fn routes() -> Routes {
    routes![list_events, stream_events, read_event_schemas]
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct EventPage {
    items: Vec<EventView>,
    /// `null` at the end of the log.
    next_cursor: Option<String>,
    /// Where to go on from, now or at any later time.
    resume: String,
}

/// The session on a state that has the position to start after, and that position.
async fn start(
    session: Session,
    query: &FeedQuery,
    seen: Option<u64>,
) -> Answer<(Session, Position)> {
    session.caller.require(Role::Audit)?;
    query.types()?;
    let mark = query.resume.as_deref().map(LogMark::parse).transpose()?;
    let after = Position(seen.unwrap_or(0)).max(mark.map_or(Position(0), |it| it.position));
    let session = reaching(session, after).await?;
    if let Some(mark) = mark {
        let head = session.head.clone();
        session.clone().blocking(move |_, app| mark.require_in(app, &head)).await?;
    }
    Ok((session, after))
}

/// List the tenant's events, oldest first.
#[route(get, path = "/api/events", params(FeedQuery, Paging), responses((status = 200, body = EventPage)))]
async fn list_events(Read { session, query, paging }: Read<FeedQuery>) -> Answer<Json<EventPage>> {
    let seen = query.after.max(paging.cursor.map(|cursor| cursor.id));
    let (session, after) = start(session, &query, seen).await?;
    let head = session.head.clone();
    session
        .blocking(move |viewer, app| {
            let (items, reached) = read_events(viewer, app, &query, after, paging.limit)?;
            let next_cursor = (reached < viewer.state.position).then(|| reached.to_string());
            Ok(Json(EventPage {
                items,
                next_cursor,
                resume: LogMark::at(app, &head, reached)?.to_string(),
            }))
        })
        .await
}

/// Follow the tenant's events: those after `Last-Event-ID`, `resume` or `after`, and then each new one.
///
/// The last of the events that are sent together also has `resume`.
#[route(get, path = "/api/events/stream", params(FeedQuery), responses((status = 200, body = EventView, content_type = "text/event-stream")))]
async fn stream_events(Read { session, query, .. }: Read<FeedQuery>, headers: HeaderMap) -> Answer {
    let resumed = header_text(&headers, "last-event-id")
        .filter(|id| !id.is_empty())
        .map(|id| id.trim().parse());
    let resumed =
        resumed.transpose().map_err(|_| Refusal::invalid("Last-Event-ID must be a position"))?;
    let (session, after) = start(session, &query, resumed.or(query.after)).await?;
    session.query(|viewer| query.positions(viewer, viewer.state.position).map(drop)).await?;
    // Only the credential is kept: a session would hold its state in memory for as long as the stream lasts.
    let Session { app, credential, origin, .. } = session;
    sse::follow(app.clone(), origin, after, move |after| {
        let session = Session::new(&app, credential, origin);
        let query = query.clone();
        async move {
            let session = session.ok()?;
            let head = session.head.clone();
            session
                .blocking(move |viewer, app| next_events(viewer, app, &head, &query, after))
                .await
                .ok()
        }
    })
}

/// Get the JSON Schema of each event type's `data`.
#[route(get, path = "/api/events/schemas", responses((status = 200, body = Object)))]
async fn read_event_schemas(_: Read) -> Json<BTreeMap<&'static str, Value>> {
    Json(event_data::schemas())
}

/// Also returns where to go on from.
fn next_events(
    viewer: &Viewer,
    app: &App,
    head: &Head,
    query: &FeedQuery,
    after: Position,
) -> Answer<(Vec<Event>, Position)> {
    let (items, reached) = read_events(viewer, app, query, after, Paging::default().limit)?;
    let mut events = Vec::new();
    for (index, item) in items.iter().enumerate() {
        let mut data = json!(item);
        if index + 1 == items.len() {
            data["resume"] = LogMark::at(app, head, reached)?.to_string().into();
        }
        events.push(Event::default().id(item.position.to_string()).data(data.to_string()));
    }
    Ok((events, reached))
}

/// Also returns the position up to which no wanted event is left.
fn read_events(
    viewer: &Viewer,
    app: &App,
    query: &FeedQuery,
    after: Position,
    limit: usize,
) -> Answer<(Vec<EventView>, Position)> {
    let types = query.types()?;
    let mut items = Vec::new();
    let mut reached = after;
    for (count, position) in query.positions(viewer, after)?.enumerate() {
        if items.len() == limit || count == MOST_READ {
            return Ok((items, reached));
        }
        let event = app.ledger.event(position)?;
        if feed::is_of_types(&types.0, &event.payload) {
            items.push(feed::event(viewer, app.ledger.keys(), &event));
        }
        reached = position;
    }
    Ok((items, viewer.state.position.max(after)))
}
