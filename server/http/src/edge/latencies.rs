//! Timing requests by their route's pattern, since a path holds ids and share codes.

use axum::extract::{MatchedPath, Request};
use axum::http::Method;
use metrics::Histogram;
use parking_lot::RwLock;
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

/// Travels with a request, and learns its route once the router has chosen one.
#[derive(Clone, Default)]
pub struct ChosenRoute(Arc<OnceLock<MatchedPath>>);

impl ChosenRoute {
    /// A layer inside the router calls this, since only there is the route known.
    pub fn note(request: Request) -> Request {
        let extensions = request.extensions();
        if let Some((Self(chosen), path)) = extensions.get().zip(extensions.get::<MatchedPath>()) {
            chosen.get_or_init(|| path.clone());
        }
        request
    }

    pub fn pattern(&self) -> &str {
        self.0.get().map_or("none", MatchedPath::as_str)
    }
}

/// Gives all unknown methods one name. A client may invent any number, and each would be a new series.
pub fn method_name(method: &Method) -> &'static str {
    ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"]
        .into_iter()
        .find(|known| method == known)
        .unwrap_or("_OTHER")
}

#[derive(Default)]
pub struct Latencies(RwLock<HashMap<String, Vec<(&'static str, Histogram)>>>);

impl Latencies {
    pub fn record(&self, route: &str, method: &'static str, taken: Duration) {
        if let Some((_, known)) =
            self.0.read().get(route).into_iter().flatten().find(|(it, _)| *it == method)
        {
            return known.record(taken);
        }
        let histogram = metrics::histogram!("shareledger_request_seconds", "route" => route.to_owned(), "method" => method);
        histogram.record(taken);
        self.0.write().entry(route.to_owned()).or_default().push((method, histogram));
    }
}
