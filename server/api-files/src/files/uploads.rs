//! Users' resumable uploads.

use super::tus;
use super::uploader::Uploader;
use axum::body::Body;
use axum::extract::State;
use axum::http::HeaderMap;
use axum::http::request::Parts;
use axum::response::Response;
use shareledger_http::openapi::Binary;
use shareledger_http::problem::Answer;
use shareledger_http::request::Ids;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::session::Session;
use shareledger_runtime::app::App;
use std::sync::Arc;

pub fn routes() -> Routes {
    let routes = routes![describe_uploads, create_upload];
    tus::spoken_by(routes.merge(routes![read_upload, continue_upload, terminate_upload]))
}

/// Learn the tus version, extensions and size limit.
#[route(options, path = "/api/uploads", security(()), responses((status = 204)))]
async fn describe_uploads(State(app): State<Arc<App>>) -> Response {
    tus::describe(&app)
}

/// Start an upload. `Upload-Metadata` takes `filename`, `filetype`, `modifiedAt`, `parent`, `inherit` and `onConflict`; or for a
/// new version `file`, the file's id, with `If-Match` if wanted.
#[route(post, path = "/api/uploads", responses((status = 201)))]
async fn create_upload(session: Session, parts: Parts) -> Answer {
    tus::create(Uploader::User(session), "/api/uploads", &parts).await
}

/// Ask how much has arrived. Once all has, `Upload-File` is the file's id.
#[route(head, path = "/api/uploads/{id}", responses((status = 200)))]
async fn read_upload(Ids(id): Ids<String>, session: Session) -> Answer {
    tus::read(Uploader::User(session), &id).await
}

/// Send more bytes, from `Upload-Offset` on.
#[route(patch, path = "/api/uploads/{id}", request_body(content = Binary, content_type = "application/offset+octet-stream"), responses((status = 204)))]
async fn continue_upload(
    Ids(id): Ids<String>,
    session: Session,
    headers: HeaderMap,
    body: Body,
) -> Answer {
    tus::append(Uploader::User(session), &id, &headers, body.into()).await
}

/// Give an upload up. A file that it has become stays.
#[route(delete, path = "/api/uploads/{id}", responses((status = 204)))]
async fn terminate_upload(Ids(id): Ids<String>, session: Session) -> Answer {
    tus::terminate(Uploader::User(session), &id).await
}
