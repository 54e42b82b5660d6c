//! The event feed and the audit log.

use super::Routes;
use super::bytes::{self, Disposition};
use super::problem::Answer;
use super::request::Ids;
use super::request::header_text;
use super::session::{Read, Session};
use super::sse;
use crate::app::App;
use crate::commands::Outcome;
use crate::commands::Refusal;
use crate::commands::authority::Viewer;
use crate::views::audit::{self, AuditEntry, AuditQuery, AuditSearch, EventView};
use crate::views::{Cursor, Page, Paging};
use axum::Json;
use axum::http::HeaderMap;
use axum::response::sse::Event;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use shareledger_events::{Position, Role};
use std::sync::Arc;
use utoipa::IntoParams;
use utoipa_axum::routes;

const CSV_HEADER: &str = "\u{feff}position,time,action,actor,resource,share,ip,result,type,actorName,issuedBy,resourceName,shareTitle,reason,count,requestId,data\r\n";

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_events))
        .routes(routes!(stream_events))
        .routes(routes!(list_audit_log))
        .routes(routes!(read_audit_entry))
        .routes(routes!(list_share_log))
        .routes(routes!(list_guest_activity))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct FeedQuery {
    /// The last position already seen.
    pub after: Option<u64>,
}

/// List the tenant's events, oldest first.
#[utoipa::path(get, path = "/api/events", params(FeedQuery, Paging), responses((status = 200, body = Page<EventView>)))]
async fn list_events(read: Read<FeedQuery>) -> Answer<Json<Page<EventView>>> {
    let after =
        Position(read.query.after.max(read.paging.cursor.map(|cursor| cursor.id)).unwrap_or(0));
    read.session
        .blocking(move |viewer, app| Ok(Json(event_page(viewer, app, after, read.paging)?)))
        .await
}

/// Follow the tenant's events: those after `Last-Event-ID` or `after`, and then each new one.
#[utoipa::path(get, path = "/api/events/stream", params(FeedQuery), responses((status = 200, body = EventView, content_type = "text/event-stream")))]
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
    sse::follow(app.clone(), None, after, move |after| {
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
    let positions = paging.take(audit::feed(viewer, after)?, |position| Cursor::at(*position));
    positions.try_map(|position| {
        Ok(audit::event(viewer.state, app.ledger.keys(), &app.ledger.event(position)?))
    })
}

/// Search the audit log, newest first.
#[utoipa::path(get, path = "/api/admin/audit-logs", params(AuditQuery, Paging),
    responses((status = 200, content((Page<AuditEntry> = "application/json"), (String = "text/csv")))))]
async fn list_audit_log(read: Read<AuditQuery>) -> Answer {
    respond(read, |query, viewer| query.in_tenant(viewer)).await
}

/// Read one entry of the audit log.
#[utoipa::path(get, path = "/api/admin/audit-logs/{position}", responses((status = 200, body = AuditEntry)))]
async fn read_audit_entry(Ids(position): Ids<String>, read: Read) -> Answer<Json<AuditEntry>> {
    read.session
        .blocking(move |viewer, app| {
            Ok(Json(entry(viewer, app, audit::own_position(viewer, &position)?)?))
        })
        .await
}

/// List the visits to a link, newest first.
#[utoipa::path(get, path = "/api/shares/{id}/logs", params(AuditQuery, Paging),
    responses((status = 200, content((Page<AuditEntry> = "application/json"), (String = "text/csv")))))]
async fn list_share_log(Ids(id): Ids<String>, read: Read<AuditQuery>) -> Answer {
    respond(read, |query, viewer| query.on_link(viewer, &id)).await
}

/// List what a guest did, newest first.
#[utoipa::path(get, path = "/api/admin/guests/{id}/activity", params(AuditQuery, Paging),
    responses((status = 200, content((Page<AuditEntry> = "application/json"), (String = "text/csv")))))]
async fn list_guest_activity(Ids(id): Ids<String>, read: Read<AuditQuery>) -> Answer {
    respond(read, |query, viewer| query.by_guest(viewer, &id)).await
}

/// Blocks.
pub fn entry(viewer: &Viewer, app: &App, position: Position) -> Answer<AuditEntry> {
    Ok(audit::entry(viewer, app.ledger.keys(), &app.ledger.event(position)?))
}

/// Blocks.
pub fn entry_page(
    viewer: &Viewer,
    app: &App,
    search: &AuditSearch,
    paging: Paging,
) -> Answer<Page<AuditEntry>> {
    search.page(viewer.state, paging).try_map(|position| entry(viewer, app, position))
}

async fn respond(
    read: Read<AuditQuery>,
    scope: impl FnOnce(&AuditQuery, &Viewer) -> Outcome<AuditSearch>,
) -> Answer {
    let search = scope(&read.query, &read.viewer())?;
    if read.query.wants_csv()? {
        return Ok(csv_response(read.session, Arc::new(search)));
    }
    read.session
        .blocking(move |viewer, app| {
            Ok(Json(entry_page(viewer, app, &search, read.paging)?).into_response())
        })
        .await
}

fn csv_response(session: Session, search: Arc<AuditSearch>) -> Response {
    let pieces = crate::streaming::produced(|feed| async move {
        feed.send(CSV_HEADER).await?;
        let mut paging = Paging::LARGEST;
        loop {
            let search = search.clone();
            let page = session
                .clone()
                .blocking(move |viewer, app| entry_page(viewer, app, &search, paging))
                .await?;
            feed.send(csv_rows(&page.items)?).await?;
            let Some(last) = page.items.last().filter(|_| page.next_cursor.is_some()) else {
                return Ok(());
            };
            paging.cursor = Some(Cursor::at(Position(last.position)));
        }
    });
    (
        bytes::labelled("audit-log.csv", "text/csv; charset=utf-8", Disposition::Attachment),
        axum::body::Body::from_stream(pieces),
    )
        .into_response()
}

fn csv_rows(entries: &[AuditEntry]) -> anyhow::Result<Vec<u8>> {
    fn text(value: &Option<impl ToString>) -> String {
        value.as_ref().map(ToString::to_string).unwrap_or_default()
    }
    // Quoting every cell keeps a spreadsheet that splits on semicolons from finding a formula inside one.
    let mut rows = csv::WriterBuilder::new()
        .terminator(csv::Terminator::CRLF)
        .quote_style(csv::QuoteStyle::Always)
        .from_writer(Vec::new());
    for it in entries {
        let cells = [
            it.position.to_string(),
            it.time.0.to_string(),
            it.action.into(),
            it.actor.clone(),
            text(&it.resource),
            text(&it.share),
            text(&it.ip),
            it.result.into(),
            it.kind.into(),
            text(&it.actor_name),
            text(&it.issued_by),
            text(&it.resource_name),
            text(&it.share_title),
            text(&it.reason),
            it.count.to_string(),
            text(&it.request_id),
            it.data.to_string(),
        ];
        rows.write_record(cells.map(inert))?;
    }
    Ok(rows.into_inner()?)
}

/// Keeps a spreadsheet from running the cell as a formula.
fn inert(cell: String) -> String {
    if cell.starts_with(['=', '+', '-', '@', '\t', '\r', '\n', '＝', '＋', '－', '＠']) {
        format!("'{cell}")
    } else {
        cell
    }
}
