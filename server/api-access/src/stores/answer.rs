//! Answers and errors in OpenFGA's form.

use axum::response::{IntoResponse, Response};
use serde::Serialize;
use shareledger_core::openapi::ToSchema;
use shareledger_core::{Code, Refusal};
use shareledger_http::json::Json;
use shareledger_http::problem::{respond, status};
use shareledger_runtime::error::Error;

pub type Answer<T = Response> = Result<T, StoreError>;

/// A request or response of OpenFGA's HTTP API, with the fields that OpenFGA documents.
#[derive(ToSchema)]
#[schema(as = OpenFgaMessage, value_type = Object)]
pub struct Message(#[expect(dead_code, reason = "it only describes a schema")] serde_json::Value);

pub fn json(body: impl Serialize) -> Response {
    Json(body).into_response()
}

pub struct StoreError(Error);

impl<E: Into<Error>> From<E> for StoreError {
    fn from(error: E) -> Self {
        Self(error.into())
    }
}

#[derive(Serialize, ToSchema)]
struct ErrorBody {
    code: &'static str,
    message: String,
}

fn code(refusal: &Refusal) -> &'static str {
    match refusal.code {
        Code::Store(code) => code.name(),
        Code::NoToken => "bearer_token_missing",
        Code::Unauthorized => "unauthenticated",
        Code::Forbidden | Code::SecondFactorRequired => "forbidden",
        Code::NotFound | Code::MethodNotAllowed => "undefined_endpoint",
        Code::TooLarge => "exceeded_entity_limit",
        Code::Timeout => "deadline_exceeded",
        Code::RateLimited => "resource_exhausted",
        Code::PreconditionFailed | Code::IdempotencyConflict => "failed_precondition",
        Code::Unavailable => "unavailable",
        _ => "validation_error",
    }
}

impl IntoResponse for StoreError {
    fn into_response(self) -> Response {
        respond(self.0, |refusal| {
            let status = status(refusal.code);
            (status, Json(ErrorBody { code: code(&refusal), message: refusal.detail }))
                .into_response()
        })
    }
}

/// Tells the OpenAPI document that a route answers with this status, or with an error.
pub struct Answers<const STATUS: u16>;
pub type Found = Answers<200>;
pub type Created = Answers<201>;
pub type Done = Answers<204>;

#[cfg(feature = "openapi")]
impl<const STATUS: u16> utoipa::IntoResponses for Answers<STATUS> {
    fn responses() -> shareledger_http::openapi::Responses {
        shareledger_http::openapi::dialect_responses::<Message, ErrorBody>(
            STATUS,
            "application/json",
        )
    }
}
