//! Keeps a tus client with its upload through trouble that will pass.
//!
//! After a failure, a client asks with `HEAD` how much has arrived. tus-js-client takes every refusal of
//! that but 423 to mean that the upload is gone. It then starts another, and the first keeps its place
//! among the unfinished uploads for a day. This is at the edge because the edge has refusals of its own.

use super::addresses::METHOD_OVERRIDE;
use axum::http::request::Parts;
use axum::http::{HeaderName, Method, StatusCode};
use axum::response::Response;

const TUS_RESUMABLE: HeaderName = HeaderName::from_static("tus-resumable");

pub fn asks_for_an_offset(parts: &Parts) -> bool {
    let stands_for_head = || {
        parts
            .headers
            .get(METHOD_OVERRIDE)
            .is_some_and(|it| it.as_bytes().eq_ignore_ascii_case(b"HEAD"))
    };
    parts.headers.contains_key(TUS_RESUMABLE) && (parts.method == Method::HEAD || stands_for_head())
}

pub fn lock_instead_of_failing(response: &mut Response) {
    if matches!(response.status(), StatusCode::SERVICE_UNAVAILABLE | StatusCode::TOO_MANY_REQUESTS)
    {
        *response.status_mut() = StatusCode::LOCKED;
    }
}
