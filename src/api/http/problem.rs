//! The one place where refusals and faults become statuses and RFC 9457 bodies.

use crate::ledger::Error;
use crate::pages::{self, Look};
use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use shareledger_core::{Code, Refusal};
use shareledger_events::Denial;
use shareledger_rendering::{RenderError, Undrawable};
use utoipa::ToSchema;

pub type Answer<T = Response> = Result<T, Error>;

/// Carries a fault's cause to the log, since the client is not told.
#[derive(Clone)]
pub struct Fault(pub String);

/// Some refusals add fields, such as the allowed range.
#[derive(Serialize, ToSchema)]
pub struct Problem {
    #[serde(rename = "type")]
    kind: &'static str,
    title: &'static str,
    status: u16,
    /// Stable, for programs.
    code: &'static str,
    /// The cause, for people.
    detail: String,
    #[serde(flatten)]
    #[schema(ignore)]
    fields: serde_json::Map<String, serde_json::Value>,
}

pub fn status(code: Code) -> StatusCode {
    use Denial as D;
    match code {
        Code::Invalid | Code::MissingField | Code::AgainstPolicy | Code::TooDeep => {
            StatusCode::BAD_REQUEST
        }
        Code::Unauthorized
        | Code::Visitor(
            D::PasswordRequired | D::LoginRequired | D::OtpRequired | D::InvalidCredentials,
        ) => StatusCode::UNAUTHORIZED,
        Code::Forbidden
        | Code::SecondFactorRequired
        | Code::Visitor(
            D::NotStarted
            | D::NotAvailable
            | D::IpNotAllowed
            | D::OutsideHours
            | D::Forbidden
            | D::TermsRequired,
        ) => StatusCode::FORBIDDEN,
        Code::NotFound | Code::Visitor(D::NotFound) => StatusCode::NOT_FOUND,
        Code::MethodNotAllowed => StatusCode::METHOD_NOT_ALLOWED,
        Code::Timeout => StatusCode::REQUEST_TIMEOUT,
        Code::Conflict | Code::Ambiguous | Code::Cycle | Code::IdempotencyConflict => {
            StatusCode::CONFLICT
        }
        Code::Visitor(D::Expired | D::Ended | D::DownloadLimit | D::TicketUsed) => StatusCode::GONE,
        Code::PreconditionFailed => StatusCode::PRECONDITION_FAILED,
        Code::TooLarge | Code::Visitor(D::TooManyFiles | D::TooLarge | D::QuotaExceeded) => {
            StatusCode::PAYLOAD_TOO_LARGE
        }
        Code::UnsupportedType
        | Code::Visitor(D::NoPreview | D::NotMarkable | D::TypeNotAllowed) => {
            StatusCode::UNSUPPORTED_MEDIA_TYPE
        }
        Code::Visitor(D::Infected) | Code::TooMuchWork => StatusCode::UNPROCESSABLE_ENTITY,
        Code::Store(code) => StatusCode::from_u16(code.status()).unwrap_or(StatusCode::BAD_REQUEST),
        Code::BadRange => StatusCode::RANGE_NOT_SATISFIABLE,
        Code::RateLimited | Code::Visitor(D::Locked) => StatusCode::TOO_MANY_REQUESTS,
        Code::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
    }
}

/// Answers with `render`'s body, and with the headers that go with the error in any dialect.
pub fn respond(error: Error, render: impl FnOnce(Refusal) -> Response) -> Response {
    let (refusal, fault) = match error {
        Error::Refused(refusal) => (refusal, None),
        Error::Fault(cause) => {
            let detail =
                "the server could not complete this; its log has the cause under this request's id";
            (Refusal::unavailable(detail), Some(Fault(format!("{cause:#}"))))
        }
    };
    let retry_after = refusal.retry_after_seconds;
    let mut response = render(refusal);
    response.headers_mut().extend(retry_after.map(|seconds| (header::RETRY_AFTER, seconds.into())));
    if response.status() == StatusCode::UNAUTHORIZED {
        response.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
    }
    if let Some(fault) = fault {
        response.extensions_mut().insert(fault);
    }
    response
}

pub fn problem(refusal: Refusal) -> Response {
    let (status, code) = (status(refusal.code), axum::Extension(refusal.clone()));
    let problem = Problem {
        kind: "about:blank",
        title: status.canonical_reason().unwrap_or_default(),
        status: status.as_u16(),
        code: refusal.code.name(),
        detail: refusal.detail,
        fields: refusal.fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect(),
    };
    (status, [(header::CONTENT_TYPE, "application/problem+json")], code, axum::Json(problem))
        .into_response()
}

/// For a browser that is not signed in.
pub fn page(look: &Look, error: Error, back: Option<String>) -> Response {
    respond(error, |refusal| {
        (status(refusal.code), pages::text(look, &look.visitors_refusal(&refusal), back))
            .into_response()
    })
}

/// Whether a person is at this address, who cannot read JSON. Some programs accept HTML by default,
/// so under the API only a browser's own word counts.
pub fn is_for_a_person(parts: &Parts) -> bool {
    let says = |name, wanted| {
        parts
            .headers
            .get(name)
            .and_then(|it| it.to_str().ok())
            .is_some_and(|it| it.contains(wanted))
    };
    let is_api = parts.uri.path().contains("/api/") || parts.uri.path().contains("/access/");
    let is_browser =
        || says("sec-fetch-mode", "navigate") || says("upgrade-insecure-requests", "1");
    says("accept", "text/html") && (!is_api || is_browser())
}

/// The same refusal as a page, with its other headers. Any other response stays as it is.
pub fn as_page(look: &Look, response: Response) -> Response {
    let Some(code) = response.extensions().get::<Refusal>().map(|it| it.code) else {
        return response;
    };
    let (mut parts, (page, body)) =
        (response.into_parts().0, pages::message(look, &pages::refusal_key(code)).into_parts());
    parts.headers.remove(header::CONTENT_LENGTH);
    parts.headers.extend(page.headers);
    Response::from_parts(parts, body)
}

/// For one of our pages: the same refusal with `message`, which says it in the page's language.
pub fn with_message(look: &Look, response: Response) -> Response {
    let Some(refusal) = response.extensions().get::<Refusal>().cloned() else { return response };
    let (mut parts, message) = (response.into_parts().0, look.refusal(&refusal));
    parts.headers.remove(header::CONTENT_LENGTH);
    Response::from_parts(parts, problem(refusal.with("message", message)).into_body())
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        respond(self, problem)
    }
}

impl From<Denial> for Error {
    fn from(denial: Denial) -> Self {
        Refusal::from(denial).into()
    }
}

impl From<RenderError> for Error {
    fn from(error: RenderError) -> Self {
        match error {
            RenderError::Busy(busy) => busy.into(),
            RenderError::NotConvertible => {
                let detail = "LibreOffice cannot read this document, or its part for this type is not installed";
                Refusal::denied(Denial::NoPreview, detail).with("reason", "unconverted").into()
            }
            RenderError::NotMarkable => Denial::NotMarkable.into(),
            RenderError::NotDrawable(why) => {
                let reason = match why {
                    Undrawable::NoSuchPage => return Refusal::not_found("that page").into(),
                    Undrawable::NeedsPassword => "needs_password",
                    Undrawable::Damaged | Undrawable::NoPages => "damaged",
                    Undrawable::TooLarge => "too_large",
                    Undrawable::Unsupported => "unsupported",
                    Undrawable::MissingFont => "missing_font",
                };
                Refusal::denied(Denial::NoPreview, why.to_string()).with("reason", reason).into()
            }
            RenderError::Fault(fault) => fault.into(),
        }
    }
}
