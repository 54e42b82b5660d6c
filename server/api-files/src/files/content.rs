//! Uploading files, and downloading them while signed in.

use super::destination::{Destination, UploadQuery, must_be_new};
use super::receiving::Incoming;
use super::zip::ForEachFile;
use super::zip_downloads::Downloads;
use axum::body::Body;
use axum::http::Method;
use axum::http::request::Parts;
use serde::Deserialize;
use shareledger_core::Refusal;
use shareledger_core::commands::files::uploads::{OnConflict, Wish};
use shareledger_core::commands::history::reads;
use shareledger_core::input::Text;
use shareledger_core::input::when::When;
use shareledger_core::openapi::IntoParams;
use shareledger_core::queries::files::bundle;
use shareledger_core::queries::files::resources::ResourceView;
use shareledger_core::queries::files::versions::VersionView;
use shareledger_core::queries::visitors::landing::Served;
use shareledger_http::bytes::{self, Disposition, Part, Unsent};
use shareledger_http::conditions::Conditions;
use shareledger_http::maybe_session::MaybeSession;
use shareledger_http::openapi::Binary;
use shareledger_http::problem::Answer;
use shareledger_http::reply::Reply;
use shareledger_http::request::{Ids, parse_query};
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::session::{Session, no_token};
use shareledger_projections::Kind;

pub fn routes() -> Routes {
    routes![upload_file, download_file, replace_file, download_zip]
}

/// Upload a file, as a raw or multipart body.
#[route(post, path = "/api/files", params(UploadQuery),
    request_body(content = Binary, content_type = "application/octet-stream"), responses((status = 201, body = ResourceView), (status = 200, body = ResourceView, description = "It has become a version of the file of that name")))]
async fn upload_file(session: Session, parts: Parts, body: Body) -> Answer<Reply> {
    let UploadQuery { name, parent, inherit, on_conflict, modified_at } = parse_query(&parts.uri)?;
    let mut incoming = Incoming::new(&parts.headers, name.clone(), body)?;
    let on_conflict = on_conflict.unwrap_or_default();
    let wish = Wish { parent, inherit, on_conflict, must_be_new: must_be_new(&parts.headers) };
    let name = match name.and_then(Text::non_empty) {
        None if on_conflict == OnConflict::Version => incoming.name_ahead().await?,
        given => given,
    };
    Destination::Named { name, wish }
        .take(session, &parts.headers, Conditions::read(&parts)?, incoming, modified_at)
        .await
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
struct DateQuery {
    /// When the file was last changed; now if omitted.
    #[param(value_type = Option<String>)]
    modified_at: Option<When>,
}

/// Give a file a new version, as a raw or multipart body. Its name, grants and links stay.
#[route(put, path = "/api/files/{id}/content", params(DateQuery),
    request_body(content = Binary, content_type = "application/octet-stream"), responses((status = 200, body = VersionView)))]
async fn replace_file(
    Ids(id): Ids<String>,
    session: Session,
    parts: Parts,
    body: Body,
) -> Answer<Reply> {
    let incoming = Incoming::replacing(&parts.headers, body)?;
    let DateQuery { modified_at } = parse_query(&parts.uri)?;
    Destination::Version(id)
        .take(session, &parts.headers, Conditions::read(&parts)?, incoming, modified_at)
        .await
}

/// Other parameters are ignored, since people add their own to get past caches.
#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct VersionQuery {
    /// The latest if omitted. An earlier one needs `WRITE`.
    version: Option<u32>,
    /// In its place: the version that was the latest at an instant, a date (its end) or a position.
    #[param(value_type = Option<String>)]
    #[serde(rename = "asOf")]
    as_of: Option<shareledger_core::input::when::AsOf>,
}

/// Download a file. Ranges work, each request is recorded, and a public file needs no token.
#[route(get, path = "/api/files/{id}/content", params(VersionQuery), security((), ("bearer" = [])), responses(
    (status = 200, content((Binary = "application/octet-stream"), (Binary = "*/*"))), (status = 206, content((Binary = "application/octet-stream"), (Binary = "*/*")))))]
async fn download_file(
    Ids(id): Ids<String>,
    session: MaybeSession,
    Parts { method, headers, uri, .. }: Parts,
) -> Answer {
    let VersionQuery { version, as_of } = parse_query(&uri)?;
    if version.is_some() && as_of.is_some() {
        return Err(Refusal::invalid("give either `version` or `asOf`").into());
    }
    let app = &session.app;
    let credential = session.credential;
    let reference = Kind::File.reference(&id);
    let found = session
        .query(&reference, |reader| {
            let found = reader.resource(&reference)?;
            let then = as_of.map(|it| it.moment(reader.state, app.config.time_zone)).transpose()?;
            let number_at = |at: shareledger_projections::Moment| {
                let version = found
                    .resource()
                    .version_at(at.position)
                    .filter(|_| found.resource().existed_at(at.position));
                version
                    .map(|it| it.number)
                    .ok_or_else(|| Refusal::not_found(format!("{reference} at that moment")))
            };
            let version = version.or(then.map(number_at).transpose()?);
            let found = version.map_or(Ok(found), |number| reader.version(found.id(), number))?;
            // Headers alone show the file's record, and are no download.
            if method != Method::GET {
                found.record();
            }
            Served::of(found).ok_or_else(|| Refusal::not_found(&reference))
        })
        .await;
    let found = match found {
        Err(_) if credential.is_none() => return Err(no_token().into()),
        Err(refusal) if method == Method::GET => {
            return Err(session.refuse(refusal.of_download()).await);
        }
        Err(refusal) => return Err(session.refuse(refusal).await),
        Ok(found) => found,
    };
    let served = session.record(found).await?;
    let part = Part::asked(&headers, &served.file);
    if let Some(refusal) = part.refusal(&served.file) {
        return Ok(refusal);
    }
    let response = bytes::file_response(app, &served, &part, Disposition::Attachment).await?;
    if method != Method::GET {
        return Ok(response.recorded_by(None));
    }
    let Served { resource, file, .. } = served;
    let bytes = part.range_bytes().unwrap_or(file.size);
    let event = app.ledger.execute(session.origin, move |tx| {
        reads::record_download(tx, credential, resource, (file.version, version.is_some()), bytes)
    });
    Ok(response.recorded_by(Some(event.await?)))
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "it only describes a parameter that repeats")]
struct ZipQuery {
    /// `file:ID` or `folder:ID`; repeatable.
    resource: Vec<String>,
}

/// Download files and folders as one zip, without what the caller may not read. Each file is recorded.
#[route(get, path = "/api/zip", params(ZipQuery), responses((status = 200, body = Binary, content_type = "application/zip")))]
async fn download_zip(session: Session, Parts { method, uri, .. }: Parts) -> Answer {
    let pairs = form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes());
    let references: Vec<_> =
        pairs.filter(|(name, _)| name == "resource").map(|(_, it)| it.into_owned()).collect();
    let is_download = method == Method::GET;
    let members = session
        .clone()
        .blocking(move |viewer, _| Ok(bundle::members(viewer, &references, is_download)?))
        .await?;
    let app = session.app.clone();
    let (event, for_each) = match is_download {
        true => {
            let mut downloads = Downloads::of(session, &members);
            (Some(downloads.record_more().await?), ForEachFile::Record(downloads))
        }
        false => (None, ForEachFile::Nothing),
    };
    let is_one = members.iter().filter(|it| it.parent.is_none()).count() == 1;
    let name = format!("{}.zip", if is_one { &members[0].name } else { "files" });
    Ok(Unsent::streaming(&name, "application/zip", super::zip::stream(app, members, for_each))
        .recorded_by(event))
}
