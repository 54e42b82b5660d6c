//! Mending a request's method and path before the router sees them.

use crate::mangling;
use axum::extract::Request;
use axum::http::{HeaderName, Method};
use shareledger_core::{Outcome, Refusal};

pub const METHOD_OVERRIDE: HeaderName = HeaderName::from_static("x-http-method-override");

/// Besides links, these are the pages whose addresses reach people by mail.
const MAILED_PAGES: [&str; 4] =
    ["/app/setup/", "/app/invitation/", "/app/reset/", "/app/confirm-email/"];

pub fn is_for_a_link(request: &Request) -> bool {
    request.uri().path().starts_with("/s/")
}

/// A proxy may pass the public URL's sub-path on or strip it, and both must work.
pub fn strip_prefix(request: &mut Request, prefix: &str) {
    if prefix.is_empty() {
        return;
    }
    let whole = request.uri().path_and_query().map_or("", |whole| whole.as_str());
    let rest = match whole.strip_prefix(prefix) {
        Some("") => "/",
        Some(rest) if rest.starts_with('/') => rest,
        _ => return,
    };
    if let Ok(uri) = rest.parse() {
        *request.uri_mut() = uri;
    }
}

/// Some tus clients cannot send `PATCH` or `DELETE`, and name the method in a header.
pub fn override_method(request: &mut Request) -> Outcome {
    let segments = || Vec::from_iter(request.uri().path().split('/'));
    if let Some(named) = request.headers().get(METHOD_OVERRIDE)
        && let ["", "api", "uploads", ..] | ["", "s", _, "tus", ..] = segments()[..]
    {
        *request.method_mut() = Method::from_bytes(&named.as_bytes().to_ascii_uppercase())
            .map_err(|_| Refusal::invalid("X-HTTP-Method-Override must name a method"))?;
    }
    Ok(())
}

/// Undoes what mail and chat programs do to an address that was sent through them.
pub fn tidy_mailed_path(request: &mut Request) {
    let path = request.uri().path();
    if !is_for_a_link(request) && !MAILED_PAGES.iter().any(|page| path.starts_with(page)) {
        return;
    }
    let query = request.uri().query().map(|query| format!("?{query}")).unwrap_or_default();
    if let Ok(tidy) = (mangling::tidy_path(path) + &query).parse() {
        *request.uri_mut() = tidy;
    }
}
