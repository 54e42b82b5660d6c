//! `authCheck` with its own error shape, and the routes that register what it reads.

use super::Ignored;
use axum::body::Body;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use shareledger_core::commands::dialects::secure_documents::{
    self, SecureDocumentInput, VaultCategoryInput, VaultKeyInput, VaultUserInput,
};
use shareledger_core::openapi::ToSchema;
use shareledger_core::queries::dialects::secure_documents::{
    self as views, AuthCheck, AuthCheckAnswer,
};
use shareledger_core::queries::names;
use shareledger_core::{Code, Refusal};
use shareledger_http::json::Json;
use shareledger_http::problem::{self, Answer};
use shareledger_http::reply::Reply;
use shareledger_http::request::Ids;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::session::Session;
use shareledger_http::write::Write;

pub fn routes() -> Routes {
    routes![auth_check, register_secure_document, set_vault_user, set_vault_category, set_vault_key]
}

#[derive(Serialize, ToSchema)]
struct AuthCheckError {
    code: u32,
    message: &'static str,
    detail: String,
}

fn auth_check_error(refusal: Refusal) -> Response {
    let status = problem::status(refusal.code);
    let code = u32::from(status.as_u16()) * 100 + 1;
    let (status, message, detail) = match refusal.code {
        Code::Unauthorized | Code::NoToken => {
            (StatusCode::BAD_REQUEST, "Invalid token", "invalid_token".into())
        }
        _ => (status, status.canonical_reason().unwrap_or_default(), refusal.detail),
    };
    (status, Json(AuthCheckError { code, message, detail })).into_response()
}

/// Ask whether a user may read, edit and decrypt a secure document.
#[route(post, path = "/api/internal/authCheck", request_body = AuthCheck,
    responses((status = 200, body = AuthCheckAnswer), (status = "default", body = AuthCheckError)))]
async fn auth_check(session: Answer<Session>, body: Body) -> Response {
    let answer = async {
        let (input, session): (AuthCheck, _) = session?.with_body(body).await?;
        Ok(Json(session.query(|viewer| views::auth_check(viewer, input.clone())).await?)
            .into_response())
    };
    answer.await.unwrap_or_else(|error| problem::respond(error, auth_check_error))
}

#[derive(Serialize, ToSchema)]
struct Registered {
    id: String,
}

/// Register a secure document's header. The resource is `secure-document:ID`.
#[route(put, path = "/api/admin/secure-documents", request_body = SecureDocumentInput, responses((status = 200, body = Registered)))]
async fn register_secure_document(write: Write<SecureDocumentInput, Ignored>) -> Answer<Reply> {
    write
        .run(|tx, caller, input| {
            let document = secure_documents::register(tx, caller, input)?;
            Ok(Reply::ok(Registered { id: names::stored_id(tx.state(), document) }))
        })
        .await
}

/// Set a user's group path and classification.
#[route(put, path = "/api/admin/vault/users/{userId}", request_body = VaultUserInput, responses((status = 200, body = Registered)))]
async fn set_vault_user(
    Ids(id): Ids<String>,
    write: Write<VaultUserInput, Ignored>,
) -> Answer<Reply> {
    write
        .run(|tx, caller, input| {
            secure_documents::set_user(tx, caller, &id, input)
                .map(|()| Reply::ok(Registered { id }))
        })
        .await
}

/// Set a MAC category's rights by classification.
#[route(put, path = "/api/admin/vault/categories/{category}", request_body = VaultCategoryInput, responses((status = 200, body = Registered)))]
async fn set_vault_category(
    Ids(id): Ids<String>,
    write: Write<VaultCategoryInput, Ignored>,
) -> Answer<Reply> {
    write
        .run(|tx, caller, input| {
            secure_documents::set_category(tx, caller, &id, input)
                .map(|()| Reply::ok(Registered { id }))
        })
        .await
}

/// Set a grade key's rights.
#[route(put, path = "/api/admin/vault/keys/{keyId}", request_body = VaultKeyInput, responses((status = 200, body = Registered)))]
async fn set_vault_key(
    Ids(id): Ids<String>,
    write: Write<VaultKeyInput, Ignored>,
) -> Answer<Reply> {
    write
        .run(|tx, caller, input| {
            secure_documents::set_key(tx, caller, &id, input).map(|()| Reply::ok(Registered { id }))
        })
        .await
}
