//! The event feed, in pages and as a stream.

use axum::http::HeaderMap;
use axum::response::sse::Event;
use serde::Deserialize;
use shareledger_core::Refusal;
use shareledger_core::caller::Viewer;
use shareledger_core::openapi::IntoParams;
use shareledger_core::queries::history::feed::{self, EventView};
use shareledger_core::queries::{Cursor, Page, Paging};
use shareledger_events::{Position, Role};
use shareledger_http::json::Json;
use shareledger_http::problem::Answer;
use shareledger_http::read::Read;
use shareledger_http::request::header_text;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::session::Session;
use shareledger_http::sse;
use shareledger_runtime::app::App;

pub fn routes() -> Routes {
    routes![list_events, stream_events]
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct FeedQuery {
    /// The last position already seen.
    pub after: Option<u64>,
}

/// List the tenant's events, oldest first.
#[route(get, path = "/api/events", params(FeedQuery, Paging), responses((status = 200, body = Page<EventView>)))]
async fn list_events(read: Read<FeedQuery>) -> Answer<Json<Page<EventView>>> {
    let after =
        Position(read.query.after.max(read.paging.cursor.map(|cursor| cursor.id)).unwrap_or(0));
    read.session
        .blocking(move |viewer, app| Ok(Json(event_page(viewer, app, after, read.paging)?)))
        .await
}

/// Follow the tenant's events: those after `Last-Event-ID` or `after`, and then each new one.
#[route(get, path = "/api/events/stream", params(FeedQuery), responses((status = 200, body = EventView, content_type = "text/event-stream")))]
async fn stream_events(read: Read<FeedQuery>, headers: HeaderMap) -> Answer {
    let resumed = header_text(&headers, "last-event-id")
        .filter(|id| !id.is_empty())
        .map(|id| id.trim().parse());
    let resumed =
        resumed.transpose().map_err(|_| Refusal::invalid("Last-Event-ID must be a position"))?;
    let after = Position(resumed.or(read.query.after).unwrap_or(0));
    read.session.caller.require(Role::Audit)?;
    // Only the credential is kept: a session would hold its state in memory for as long as the stream lasts.
    let Session { app, credential, origin, .. } = read.session;
    sse::follow(app.clone(), origin, after, move |after| {
        let session = Session::new(&app, credential, origin);
        async move {
            session.ok()?.blocking(move |viewer, app| next_events(viewer, app, after)).await.ok()
        }
    })
}

/// Also returns where to go on from.
fn next_events(viewer: &Viewer, app: &App, after: Position) -> Answer<(Vec<Event>, Position)> {
    let page = event_page(viewer, app, after, Paging::default())?;
    let last = page.items.last().filter(|_| page.next_cursor.is_some());
    let reached = last.map_or(viewer.state.position.max(after), |event| Position(event.position));
    let events = page
        .items
        .iter()
        .map(|event| Event::default().id(event.position.to_string()).json_data(event));
    Ok((events.collect::<Result<_, _>>().map_err(anyhow::Error::from)?, reached))
}

fn event_page(
    viewer: &Viewer,
    app: &App,
    after: Position,
    paging: Paging,
) -> Answer<Page<EventView>> {
    let positions = paging.take(feed::after(viewer, after)?, |position| Cursor::at(*position));
    positions.try_map(|position| {
        Ok(feed::event(viewer, app.ledger.keys(), &app.ledger.event(position)?))
    })
}
