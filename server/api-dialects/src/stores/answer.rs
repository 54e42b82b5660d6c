//! Answers and errors in OpenFGA's form.

use axum::response::{IntoResponse, Response};
use serde::Serialize;
use shareledger_core::openapi::ToSchema;
use shareledger_core::{Code, Refusal};
use shareledger_http::json::Json;
use shareledger_http::problem::{respond, status};
use shareledger_runtime::error::Error;

pub type Answer<T = Response> = Result<T, StoreError>;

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
#[schema(as = fga::Error)]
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

/// Tells the OpenAPI document what a route answers with when it refuses.
pub struct Refused;

#[cfg(feature = "openapi")]
impl utoipa::IntoResponses for Refused {
    fn responses() -> shareledger_http::openapi::Responses {
        let mut responses = shareledger_http::openapi::dialect_responses::<ErrorBody, ErrorBody>(
            200,
            "application/json",
        );
        responses.retain(|status, _| status == "default");
        responses
    }
}
