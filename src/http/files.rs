//! Uploading files, and downloading them while signed in.

use super::bytes::{self, Disposition, Part};
use super::openapi::Binary;
use super::problem::Answer;
use super::request::{Ids, header_text, next_piece, parse_form};
use super::session::{Anyone, Session, no_token};
use super::write::{Conditions, Reply, Write};
use super::{Routes, resources::created};
use crate::app::App;
use crate::commands::input::Text;
use crate::commands::resources::{self, Draft, Site, UploadedFile};
use crate::commands::{Code, Refusal};
use crate::ledger::Error;
use crate::store::content::Blob;
use crate::views::resources::ResourceView;
use axum::body::{Body, Bytes};
use axum::http::request::Parts;
use axum::http::{HeaderMap, Method, header};
use futures_util::Stream;
use serde::Deserialize;
use shareledger_events::FileDetails;
use utoipa::IntoParams;
use utoipa_axum::routes;

/// What clients send when they do not know the type.
const VAGUE_TYPES: [&str; 2] = ["application/octet-stream", "application/x-www-form-urlencoded"];
/// Room for a form's boundaries and headers, which are buffered.
const MAX_FORM_OVERHEAD_BYTES: u64 = 64 << 10;

pub fn routes() -> Routes {
    Routes::new().routes(routes!(upload_file)).routes(routes!(download_file))
}

#[derive(Clone, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct UploadQuery {
    /// Needed unless a multipart body names the file.
    #[param(value_type = Option<String>)]
    pub name: Option<Text>,
    /// `TYPE:ID`.
    #[param(value_type = Option<String>)]
    pub parent: Option<Text>,
    pub inherit: Option<bool>,
}

pub struct Received {
    pub name: String,
    pub declared_type: Option<String>,
    pub blob: Blob,
}

/// Upload a file, as a raw or multipart body.
#[utoipa::path(post, path = "/api/files", params(UploadQuery),
    request_body(content = Binary, content_type = "application/octet-stream"), responses((status = 201, body = ResourceView)))]
async fn upload_file(session: Session, parts: Parts, body: Body) -> Answer<Reply> {
    let query: UploadQuery = parse_form(parts.uri.query().unwrap_or_default().as_bytes())?;
    let conditions = Conditions::read(&parts)?;
    // Asked now so that no byte is stored in vain, and again when the file is recorded.
    Site::choose(&session.viewer(), query.parent.as_deref(), query.inherit)?;
    let received = receive(&session.app, &parts.headers, query.name.clone(), body).await?;
    record_upload(session, conditions, query, received).await
}

pub async fn record_upload(
    session: Session,
    conditions: Conditions,
    query: UploadQuery,
    received: Received,
) -> Answer<Reply> {
    let (app, Received { name, declared_type, blob }) = (session.app.clone(), received);
    let details =
        FileDetails { sha256: blob.sha256, content_type: content_type(declared_type, &name) };
    let conditions = conditions.cover(&blob.sha256).cover(name.as_bytes());
    let file = Some(UploadedFile { blob: blob.id, size: blob.size, details });
    let recorded = Write { session, conditions, body: query, query: () }
        .run(|tx, caller, query| {
            let site = Site::choose(&tx.viewer(caller), query.parent.as_deref(), query.inherit)?;
            let file =
                resources::add(tx, caller, site, Draft { kind: "file", id: None, name, file })?;
            Ok(created(&tx.viewer(caller), file))
        })
        .await;
    // After a fault the event may have landed, so the bytes must stay.
    if matches!(&recorded, Err(Error::Refused(_))) || recorded.as_ref().is_ok_and(Reply::is_repeat)
    {
        app.content.remove(blob.id).await?;
    }
    recorded
}

fn content_type(declared: Option<String>, name: &str) -> String {
    // Where Excel is installed, browsers call a CSV file a workbook.
    let is_misnamed_csv =
        |text: &String| text == "application/vnd.ms-excel" && name.to_lowercase().ends_with(".csv");
    let declared = declared
        .filter(|text| !is_misnamed_csv(text))
        .and_then(|text| text.parse::<mime_guess::Mime>().ok());
    let specific = declared
        .filter(|it| it.essence_str().len() <= 127 && !VAGUE_TYPES.contains(&it.essence_str()));
    specific
        .unwrap_or_else(|| mime_guess::from_path(name).first_or_octet_stream())
        .essence_str()
        .to_owned()
}

async fn receive(
    app: &App,
    headers: &HeaderMap,
    name: Option<Text>,
    body: Body,
) -> Answer<Received> {
    let declared_type = header_text(headers, header::CONTENT_TYPE);
    let length =
        header_text(headers, header::CONTENT_LENGTH).and_then(|text| text.parse::<u64>().ok());
    let missing_name = || Refusal::invalid("the file needs a name: add ?name=");
    let Some(boundary) = declared_type.and_then(|text| multer::parse_boundary(text).ok()) else {
        check_size(app, length.unwrap_or(0))?;
        let name = name.and_then(Text::non_empty).ok_or_else(missing_name)?;
        let blob = store(app, &mut body.into_data_stream()).await?.finish().await?;
        return Ok(Received { name, declared_type: declared_type.map(str::to_owned), blob });
    };

    let malformed = |error| Refusal::invalid(format!("malformed multipart body: {error}"));
    let unread = std::sync::Arc::new(std::sync::atomic::AtomicU64::new(0));
    let mut form = multer::Multipart::new(paced(body, unread.clone()), boundary);
    let field = form
        .next_field()
        .await
        .map_err(malformed)?
        .ok_or_else(|| Refusal::invalid("the form holds no file"))?;
    let own_name = field.file_name().map(Text::new).transpose()?;
    let name = name.or(own_name).and_then(Text::non_empty).ok_or_else(missing_name)?;
    let declared_type = field.content_type().map(ToString::to_string);
    let mut pieces = futures_util::TryStreamExt::inspect_ok(field, |_| {
        unread.store(0, std::sync::atomic::Ordering::Relaxed)
    });
    let upload = store(app, &mut pieces).await?;
    drop(pieces);
    if form.next_field().await.map_err(malformed)?.is_some() {
        return Err(Refusal::invalid(
            "the form must hold one file and nothing else; `name` and `parent` go in the query",
        )
        .into());
    }
    Ok(Received { name, declared_type, blob: upload.finish().await? })
}

/// The form parser buffers all that it is given. This hands it one piece at a time, and fails once
/// too much has gone in without any of the file coming out.
fn paced(
    body: Body,
    unread: std::sync::Arc<std::sync::atomic::AtomicU64>,
) -> impl Stream<Item = Result<Bytes, Refusal>> {
    futures_util::stream::try_unfold(
        (body.into_data_stream(), unread),
        |(mut pieces, unread)| async move {
            tokio::task::yield_now().await;
            let Some(piece) = next_piece(&mut pieces).await? else { return Ok(None) };
            if unread.fetch_add(piece.len() as u64, std::sync::atomic::Ordering::Relaxed)
                > MAX_FORM_OVERHEAD_BYTES + (1 << 20)
            {
                return Err(Refusal::invalid("the form's headers are too long"));
            }
            Ok(Some((piece, (pieces, unread))))
        },
    )
}

pub fn check_size(app: &App, bytes: u64) -> Result<(), Refusal> {
    let most = app.config.max_upload_bytes;
    if bytes > most {
        Err(Refusal::new(Code::TooLarge, format!("a file may have at most {most} bytes")))
    } else {
        Ok(())
    }
}

pub async fn store<E: std::fmt::Display>(
    app: &App,
    pieces: &mut (impl Stream<Item = Result<Bytes, E>> + Unpin),
) -> Answer<crate::store::content::Upload> {
    let mut upload = app.content.begin(uuid::Uuid::new_v4()).await?;
    while let Some(piece) = next_piece(pieces).await? {
        check_size(app, upload.size() + piece.len() as u64)?;
        upload.write(&piece).await?;
    }
    Ok(upload)
}

/// Download a file. Ranges work, each request is recorded, and a public file needs no token.
#[utoipa::path(get, path = "/api/files/{id}/content", security((), ("bearer" = [])), responses(
    (status = 200, body = Binary, content_type = "*/*"), (status = 206, body = Binary, content_type = "*/*")))]
async fn download_file(
    Ids(id): Ids<String>,
    method: Method,
    headers: HeaderMap,
    anyone: Anyone,
) -> Answer {
    let (app, credential, reference) = (&anyone.app, anyone.credential, format!("file:{id}"));
    let found = anyone.read(&reference, |reader| {
        Ok(reader.state.resources[reader.resource(&reference)?].clone())
    });
    let resource =
        found.map_err(|refusal| if credential.is_some() { refusal } else { no_token() })?;
    let file = resource.file().ok_or_else(|| Refusal::not_found(&reference))?;
    let part = Part::asked(&headers, file);
    let response =
        bytes::file_response(&app.content, resource.name(), file, &part, Disposition::Attachment)
            .await?;
    if method == Method::GET && response.status().is_success() {
        let bytes = part.range_bytes().unwrap_or(file.size);
        app.ledger
            .execute(anyone.origin, move |tx| {
                crate::commands::reads::record_download(tx, credential, &reference, bytes)
            })
            .await?;
    }
    Ok(response)
}
