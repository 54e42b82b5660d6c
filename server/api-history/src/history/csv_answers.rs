//! Lists as CSV files that are safe to open in a spreadsheet.

use axum::response::{IntoResponse, Response};
use chrono_tz::Tz;
use serde::Serialize;
use shareledger_core::Outcome;
use shareledger_core::caller::Viewer;
use shareledger_core::input::when::ZoneName;
use shareledger_core::input::{FormatName, ListFormat};
use shareledger_core::queries::{Page, Paging};
use shareledger_http::bytes::{self, Disposition};
use shareledger_http::json::Json;
use shareledger_http::problem::Answer;
use shareledger_http::read::Read;
use shareledger_http::session::Session;
use shareledger_runtime::app::App;
use std::sync::Arc;

pub trait Rows {
    const FILE_NAME: &str;
    const COLUMNS: &str;

    fn rows(&self, zone: Tz) -> Vec<Vec<String>>;
}

/// With the mark that tells a spreadsheet that it is UTF-8.
fn header<T: Rows>() -> Vec<u8> {
    format!("\u{feff}{}\r\n", T::COLUMNS).into()
}

fn lines<T: Rows>(items: &[T], zone: Tz, start: Vec<u8>) -> anyhow::Result<Vec<u8>> {
    // Quoting every cell keeps a spreadsheet that splits on semicolons from finding a formula inside one.
    let mut writer = csv::WriterBuilder::new()
        .terminator(csv::Terminator::CRLF)
        .quote_style(csv::QuoteStyle::Always)
        .from_writer(start);
    items
        .iter()
        .flat_map(|item| item.rows(zone))
        .try_for_each(|cells| writer.write_record(cells.into_iter().map(inert)))?;
    Ok(writer.into_inner()?)
}

pub fn file<T: Rows>(items: &[T], zone: Tz) -> anyhow::Result<Vec<u8>> {
    lines(items, zone, header::<T>())
}

pub async fn stream<T: Rows>(
    session: Session,
    zone: Option<ZoneName>,
    list: impl Fn(&Viewer, &App, Paging) -> Answer<Page<T>> + Send + Sync + 'static,
) -> Answer {
    let zone = zone.map_or(Tz::UTC, |name| name.0);
    let body = every_page(session, move |viewer, app, paging| {
        let page = list(viewer, app, paging)?;
        let start = if paging.cursor.is_none() { header::<T>() } else { Vec::new() };
        Ok((lines(&page.items, zone, start)?, page.next()))
    });
    let labels = bytes::labelled(T::FILE_NAME, "text/csv; charset=utf-8", Disposition::Attachment);
    Ok((labels, body.await?).into_response())
}

/// Every page, from one state. The first is made before the answer starts, so that a refusal has its status.
pub async fn every_page(
    session: Session,
    write: impl Fn(&Viewer, &App, Paging) -> Answer<(Vec<u8>, Option<Paging>)> + Send + Sync + 'static,
) -> Answer<axum::body::Body> {
    let write = Arc::new(write);
    let page_at = move |paging| {
        let write = write.clone();
        session.clone().blocking(move |viewer, app| write(viewer, app, paging))
    };
    let (mut bytes, mut next) = page_at(Paging::LARGEST).await?;
    let pieces = shareledger_runtime::streaming::produced(|feed| async move {
        loop {
            feed.send(bytes).await?;
            let Some(paging) = next else { return Ok(()) };
            (bytes, next) = page_at(paging).await?;
        }
    });
    Ok(axum::body::Body::from_stream(pieces))
}

/// One page as JSON, or all of them as CSV.
pub async fn or_json<Q: Send + Sync + 'static, T: Rows + Serialize + Send + Sync + 'static>(
    format: Option<FormatName>,
    zone: Option<ZoneName>,
    Read { session, query, paging }: Read<Q>,
    list: impl Fn(&Viewer, &Q, Paging) -> Outcome<Page<T>> + Send + Sync + 'static,
) -> Answer<Response> {
    if format == Some(FormatName(ListFormat::Csv)) {
        return stream(session, zone, move |viewer, _, paging| Ok(list(viewer, &query, paging)?))
            .await;
    }
    session.blocking(move |viewer, _| Ok(Json(list(viewer, &query, paging)?).into_response())).await
}

/// Keeps a spreadsheet from running the cell as a formula.
fn inert(cell: String) -> String {
    if cell.starts_with(['=', '+', '-', '@', '\t', '\r', '\n', '＝', '＋', '－', '＠']) {
        format!("'{cell}")
    } else {
        cell
    }
}
