//! Responses that carry files: ranges, safe names, and headers that keep content from running.

use super::problem::Answer;
use super::request::header_text;
use crate::app::App;
use crate::commands::gate::Item;
use crate::commands::{Code, Refusal};
use crate::ledger::Head;
use axum::body::{Body, Bytes};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::IntoResponse;
use futures_util::StreamExt;
use http_range_header::{RangeUnsatisfiableError, parse_range_header};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use shareledger_projections::File;
use std::ops::Range;

const NAME_ESCAPES: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');
const MAX_NAME_CHARS: usize = 200;
const INERT: &str = "sandbox; default-src 'none'; img-src 'self' data:; media-src 'self'; style-src 'unsafe-inline'; frame-ancestors 'self'";

#[derive(Clone, Copy, PartialEq)]
pub enum Disposition {
    Attachment,
    Inline,
}

/// The part of a file that a request asks for.
pub enum Part {
    Whole,
    Range(Range<u64>),
    Unsatisfiable,
}

impl Part {
    /// Several ranges, a malformed one, or a stale `If-Range` get the whole file.
    pub fn asked(headers: &HeaderMap, file: &File) -> Self {
        let fresh = header_text(headers, header::IF_RANGE).is_none_or(|tag| tag == etag(file));
        let Some(text) = header_text(headers, header::RANGE).filter(|_| fresh) else {
            return Self::Whole;
        };
        match parse_range_header(text).and_then(|ranges| ranges.validate(file.size)).as_deref() {
            Ok([only]) => Self::Range(*only.start()..only.end() + 1),
            Err(RangeUnsatisfiableError::Unsatisfiable) => Self::Unsatisfiable,
            _ => Self::Whole,
        }
    }

    /// `None` unless it is a range.
    pub fn range_bytes(&self) -> Option<u64> {
        match self {
            Self::Whole => None,
            Self::Range(range) => Some(range.end - range.start),
            Self::Unsatisfiable => Some(0),
        }
    }
}

fn etag(file: &File) -> String {
    format!("\"{}\"", hex::encode(file.sha256))
}

/// Opens the content, so that a fault shows before anything is counted. Nothing is sent yet.
pub async fn file_response(
    app: &App,
    name: &str,
    file: &File,
    part: &Part,
    disposition: Disposition,
) -> Answer {
    let (status, range) = match part {
        Part::Whole => (StatusCode::OK, 0..file.size),
        Part::Range(range) => (StatusCode::PARTIAL_CONTENT, range.clone()),
        Part::Unsatisfiable => {
            let refusal = Refusal::new(
                Code::BadRange,
                format!("the range lies outside the file's {} bytes", file.size),
            );
            return Ok(([(header::CONTENT_RANGE, format!("bytes */{}", file.size))], refusal)
                .into_response());
        }
    };
    let content_range = (status != StatusCode::OK).then(|| {
        [(header::CONTENT_RANGE, format!("bytes {}-{}/{}", range.start, range.end - 1, file.size))]
    });
    let headers = [
        (header::CONTENT_LENGTH, (range.end - range.start).to_string()),
        (header::ACCEPT_RANGES, "bytes".into()),
        (header::ETAG, etag(file)),
    ];
    let body = Body::from_stream(app.content.read(file.blob, range).await?);
    Ok((status, headers, content_range, labelled(name, &file.content_type, disposition), body)
        .into_response())
}

pub fn labelled(name: &str, content_type: &str, disposition: Disposition) -> HeaderMap {
    let name: String = safe_name(name);
    let plain = |c: char| if c.is_ascii() && !"\"%;".contains(c) { c } else { '_' };
    let (fallback, encoded) =
        (name.chars().map(plain).collect::<String>(), utf8_percent_encode(&name, NAME_ESCAPES));
    let (kind, content_type) = match disposition {
        Disposition::Attachment => ("attachment", content_type),
        // Markup is shown as its source: even without scripts it could pose as a page of ours.
        Disposition::Inline
            if crate::views::landing::preview_kind(content_type) == Some("text") =>
        {
            ("inline", "text/plain; charset=utf-8")
        }
        Disposition::Inline => ("inline", content_type),
    };
    let value = |text: &str| {
        HeaderValue::from_str(text).unwrap_or(HeaderValue::from_static("application/octet-stream"))
    };
    HeaderMap::from_iter([
        (header::CONTENT_TYPE, value(content_type)),
        (
            header::CONTENT_DISPOSITION,
            value(&format!("{kind}; filename=\"{fallback}\"; filename*=UTF-8''{encoded}")),
        ),
        (header::CONTENT_SECURITY_POLICY, HeaderValue::from_static(INERT)),
    ])
}

/// One path component that cannot climb out of a folder, or break a header.
fn safe_name(name: &str) -> String {
    let mut chars: Vec<char> =
        name.chars().map(|c| if c.is_control() || "/\\:".contains(c) { '_' } else { c }).collect();
    if chars.len() > MAX_NAME_CHARS {
        // The end stays, since it holds the extension.
        chars.drain(MAX_NAME_CHARS - 20..chars.len() - 20);
    }
    if chars.iter().all(|c| *c == '.') { "_".into() } else { chars.into_iter().collect() }
}

/// Lets a synchronous writer fill a buffer that async code empties.
#[derive(Clone, Default)]
pub struct Spool(std::sync::Arc<parking_lot::Mutex<bytes::BytesMut>>);

impl Spool {
    pub fn take(&self) -> Bytes {
        self.0.lock().split().freeze()
    }
}

impl std::io::Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.lock().extend_from_slice(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// The items as a zip: stored, not compressed, with UTF-8 names and ZIP64 where needed.
pub fn zip_body(app: std::sync::Arc<App>, head: &Head, items: &[Item]) -> Body {
    let mut taken = std::collections::HashSet::new();
    let entries: Vec<_> = items
        .iter()
        .filter_map(|item| {
            let resource = &head.state.resources[item.resource];
            let folders: String = item
                .folders
                .iter()
                .map(|id| safe_name(head.state.resources[*id].name()) + "/")
                .collect();
            let name = safe_name(resource.name());
            let (stem, extension) = name.split_at(name.rfind('.').unwrap_or(name.len()));
            let numbered = (2..).map(|copy| format!("{folders}{stem} ({copy}){extension}"));
            // Names that differ only in case would overwrite each other on Windows and macOS.
            let path = [format!("{folders}{name}")]
                .into_iter()
                .chain(numbered)
                .find(|path| taken.insert(path.to_lowercase()))?;
            let created = head
                .state
                .audit
                .time_of(resource.life.from)?
                .to_utc()
                .with_timezone(&app.config.time_zone);
            Some((
                path,
                zip::DateTime::try_from(created.naive_local()).unwrap_or_default(),
                resource.file()?.clone(),
            ))
        })
        .collect();
    Body::from_stream(crate::streaming::produced(|feed| async move {
        let spool = Spool::default();
        let mut zip = zip::ZipWriter::new_stream(spool.clone());
        for (path, modified, file) in entries {
            let options = zip::write::SimpleFileOptions::default()
                .compression_method(zip::CompressionMethod::Stored);
            zip.start_file(
                path,
                options.last_modified_time(modified).large_file(file.size >= u32::MAX.into()),
            )?;
            let mut pieces = app.content.read(file.blob, 0..file.size).await?;
            while let Some(piece) = pieces.next().await {
                // Small allocations are reused at once; large ones linger in the allocator.
                for part in piece?.chunks(32 << 10) {
                    std::io::Write::write_all(&mut zip, part)?;
                    feed.send(spool.take()).await?;
                }
            }
        }
        zip.finish()?;
        feed.send(spool.take()).await
    }))
}
