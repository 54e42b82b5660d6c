//! Calls from pages of other origins. They bring a bearer token, and no answer allows credentials.

use axum::extract::Request;
use axum::http::{HeaderName, HeaderValue, Method, header};
use axum::response::Response;
use futures_util::FutureExt;
use std::convert::Infallible;
use std::time::Duration;
use tower::{Layer, ServiceExt};
use tower_http::cors::{AllowHeaders, AllowOrigin, CorsLayer};

const READABLE_HEADERS: [&str; 19] = [
    "accept-ranges",
    "content-disposition",
    "content-range",
    "etag",
    "ledger-position",
    "link",
    "location",
    "retry-after",
    "tus-extension",
    "tus-max-size",
    "tus-resumable",
    "tus-version",
    "upload-expires",
    "upload-file",
    "upload-length",
    "upload-metadata",
    "upload-offset",
    "www-authenticate",
    "x-request-id",
];

pub struct Cors {
    origins: Vec<HeaderValue>,
    layer: CorsLayer,
}

impl Cors {
    pub fn new(origins: &[HeaderValue]) -> Self {
        let layer = CorsLayer::new()
            .allow_origin(AllowOrigin::list(origins.to_vec()))
            .allow_methods([
                Method::GET,
                Method::HEAD,
                Method::POST,
                Method::PUT,
                Method::PATCH,
                Method::DELETE,
                Method::OPTIONS,
            ])
            .allow_headers(AllowHeaders::mirror_request())
            .expose_headers(READABLE_HEADERS.map(HeaderName::from_static))
            .max_age(Duration::from_secs(600));
        Self { origins: origins.to_vec(), layer }
    }

    /// Answers a preflight itself, and adds the CORS headers to what `answer` gives for any other request.
    pub async fn around<Answered: Future<Output = Response> + Send>(
        &self,
        mut request: Request,
        answer: impl Fn(Request) -> Answered,
    ) -> Response {
        // The layer takes every `OPTIONS` for a preflight, and tus has one of its own.
        let method = request.method().clone();
        if !request.headers().contains_key(header::ACCESS_CONTROL_REQUEST_METHOD) {
            *request.method_mut() = Method::GET;
        }
        let inner = tower::service_fn(|mut request: Request| {
            *request.method_mut() = method.clone();
            answer(request).map(Ok::<_, Infallible>)
        });
        let Ok(response) = self.layer.layer(inner).oneshot(request).await;
        response
    }

    /// Whether the request comes from an allowed origin. The pages are left out, since their answers rest
    /// on the browser's own login.
    pub fn covers(&self, request: &Request, prefix: &str) -> bool {
        let origin =
            || request.headers().get(header::ORIGIN).filter(|it| self.origins.contains(it));
        let path = request.uri().path();
        let path = path.strip_prefix(prefix).unwrap_or(path);
        !self.origins.is_empty()
            && origin().is_some()
            && !["/app", "/auth/"].iter().any(|it| path.starts_with(it))
    }
}
