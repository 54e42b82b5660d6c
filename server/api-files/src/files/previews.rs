//! Showing a file in place to a signed-in user: its bytes, or pictures of its pages.

use super::sniffing;
use axum::http::{HeaderMap, Method};
use futures_util::{StreamExt, TryStreamExt};
use serde::Serialize;
use shareledger_core::Origin;
use shareledger_core::caller::reader::Reader;
use shareledger_core::commands::history::reads;
use shareledger_core::openapi::ToSchema;
use shareledger_core::queries::visitors::landing::Served;
use shareledger_events::{Denial, FilePreviewed, Language, Named};
use shareledger_http::bytes::{self, Disposition, Part, Unsent};
use shareledger_http::json::Json;
use shareledger_http::openapi::Binary;
use shareledger_http::problem::Answer;
use shareledger_http::request::Ids;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::session::Session;
use shareledger_projections::{Kind, media};
use shareledger_rendering::{Format, Input, Picture, Source};
use shareledger_runtime::admission::party_of;
use shareledger_runtime::app::App;

pub fn routes() -> Routes {
    routes![preview_own_file, count_own_pages, draw_own_page]
}

pub fn source<'a>(
    app: &'a App,
    origin: Origin,
    Served { media_type, file, .. }: &'a Served,
) -> Source<'a, impl Future<Output = anyhow::Result<Input>>> {
    let format = match media::office_extension(media_type, file.size) {
        Some(extension) => Format::Office { converter: &app.office, extension },
        None if media::preview_kind(media_type) == Some("text") => {
            Format::Text { language: app.config.language.name() }
        }
        None => Format::PdfOrImage,
    };
    let content = async move {
        let pieces = app.read_file(file, 0..file.size).await?;
        if !matches!(format, Format::Text { .. }) {
            return Ok(pieces);
        }
        // The server's language, and not the visitor's, since the pages are cached for all.
        let encoding = super::charset::of(app, file, app.config.language).await?;
        let mut decoder = encoding.new_decoder();
        let in_utf8 = pieces.map_ok(move |piece| {
            let mut text =
                String::with_capacity(decoder.max_utf8_buffer_length(piece.len()).unwrap_or(0));
            let _ = decoder.decode_to_string(&piece, &mut text, false);
            text.into()
        });
        Ok(in_utf8.boxed())
    };
    Source { party: party_of(origin), format, sha256: file.sha256, content }
}

pub fn picture(number: u32, picture: Picture) -> Unsent {
    let name = format!("page-{number}.{}", picture.media_type.trim_start_matches("image/"));
    bytes::rendered_response(&name, picture.media_type, picture.rendered, Disposition::Inline)
}

pub async fn disposition(app: &App, served: &Served, reader: Language) -> Answer<Disposition> {
    Ok(match media::preview_kind(&served.media_type) {
        Some("text") => Disposition::Text(super::charset::of(app, &served.file, reader).await?),
        _ => Disposition::Inline,
    })
}

/// An answer that is no preview still shows the file's record.
async fn find(
    session: &Session,
    id: &str,
    is_preview: bool,
    can_show: fn(&str, u64) -> bool,
) -> Answer<Served> {
    let found = session.query(|viewer| {
        let found = Reader::of(viewer).resource(&Kind::File.reference(id))?;
        if !is_preview {
            found.record();
        }
        let served = Served::of(found).filter(|it| can_show(&it.media_type, it.file.size));
        Ok(served.ok_or(Denial::NoPreview)?)
    });
    sniffing::confirmed(&session.app, found.await?, can_show).await
}

async fn send(
    session: Session,
    method: Method,
    served: Served,
    page: Option<u32>,
    response: Unsent,
) -> Answer {
    let Session { app, credential, origin, .. } = session;
    let version = served.file.version;
    if method != Method::GET {
        return Ok(response.recorded_by(None));
    }
    let preview = FilePreviewed { resource: served.resource, version, page };
    let event =
        app.ledger.execute(origin, move |tx| reads::record_preview(tx, credential, preview));
    Ok(response.recorded_by(Some(event.await?)))
}

/// Get a file's bytes for showing in place. Each request is recorded, and a type with no preview is a 415.
#[route(get, path = "/api/files/{id}/preview", responses(
    (status = 200, content((Binary = "application/octet-stream"), (Binary = "*/*"))), (status = 206, content((Binary = "application/octet-stream"), (Binary = "*/*")))))]
async fn preview_own_file(
    Ids(id): Ids<String>,
    session: Session,
    method: Method,
    headers: HeaderMap,
) -> Answer {
    let served = find(&session, &id, method == Method::GET, |media_type, _| {
        media::preview_kind(media_type).is_some()
    })
    .await?;
    let app = &session.app;
    let part = Part::asked(&headers, &served.file);
    if let Some(refusal) = part.refusal(&served.file) {
        return Ok(refusal);
    }
    let disposition = disposition(app, &served, app.config.language).await?;
    let response = bytes::file_response(app, &served, &part, disposition).await?;
    send(session, method, served, None, response).await
}

#[derive(Serialize, ToSchema)]
pub struct PageCount {
    pub pages: u32,
}

/// Count a file's pages. One that cannot be drawn is a 415.
#[route(get, path = "/api/files/{id}/pages", responses((status = 200, body = PageCount)))]
async fn count_own_pages(Ids(id): Ids<String>, session: Session) -> Answer<Json<PageCount>> {
    let served = find(&session, &id, false, media::can_draw).await?;
    Ok(Json(PageCount {
        pages: session.app.pages.count(source(&session.app, session.origin, &served)).await?,
    }))
}

/// Get a picture of page `n`, from 1. Each request is recorded.
#[route(get, path = "/api/files/{id}/pages/{n}", responses((status = 200, body = Binary, content_type = "image/*")))]
async fn draw_own_page(
    Ids((id, number)): Ids<(String, u32)>,
    session: Session,
    method: Method,
) -> Answer {
    let served = find(&session, &id, method == Method::GET, media::can_draw).await?;
    let drawn =
        session.app.pages.page(source(&session.app, session.origin, &served), number, None).await?;
    send(session, method, served, Some(number), picture(number, drawn)).await
}
