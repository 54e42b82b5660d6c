//! Answers and errors in SCIM's form.

use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::Value;
use shareledger_core::openapi::ToSchema;
use shareledger_core::queries::people::scim::errors::SCIM_TYPE;
use shareledger_core::{Code, Refusal};
use shareledger_http::json::Json;
use shareledger_http::problem::{respond, status};
use shareledger_runtime::error::Error;

pub const MEDIA_TYPE: &str = "application/scim+json";

pub type Answer<T = Response> = Result<T, ScimError>;

/// A resource or message of RFC 7643 and 7644. `/scim/v2/Schemas` lists the attributes.
#[derive(Serialize, ToSchema)]
#[schema(as = ScimDocument, value_type = Object)]
pub struct Document(pub Value);

impl IntoResponse for Document {
    fn into_response(self) -> Response {
        ([(header::CONTENT_TYPE, MEDIA_TYPE)], Json(self)).into_response()
    }
}

pub struct ScimError(Error);

impl<E: Into<Error>> From<E> for ScimError {
    fn from(error: E) -> Self {
        Self(error.into())
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ErrorBody {
    schemas: [&'static str; 1],
    status: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    scim_type: Option<String>,
    detail: String,
}

impl IntoResponse for ScimError {
    fn into_response(self) -> Response {
        respond(self.0, |Refusal { code, detail, fields, .. }| {
            // To a provider a 409 means that the resource exists.
            let status = if code == Code::Cycle { StatusCode::BAD_REQUEST } else { status(code) };
            let given = fields.iter().find(|it| it.0 == SCIM_TYPE).and_then(|it| it.1.as_str());
            let usual = (status == StatusCode::BAD_REQUEST).then_some("invalidValue");
            let body = ErrorBody {
                schemas: ["urn:ietf:params:scim:api:messages:2.0:Error"],
                status: status.as_str().into(),
                scim_type: given.or(usual).map(str::to_owned),
                detail,
            };
            (status, [(header::CONTENT_TYPE, MEDIA_TYPE)], Json(body)).into_response()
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
        shareledger_http::openapi::dialect_responses::<Document, ErrorBody>(STATUS, MEDIA_TYPE)
    }
}
