//! What every request goes through on its way to a handler, and every response on its way back.

mod addresses;
mod client_address;
mod cors;
mod latencies;
mod presses;
mod resuming;

use crate::handler::ErasedHandler;
use crate::pages::PageContext;
use crate::problem;
use crate::request::take_seat;
use crate::routes::Routes;
use crate::services::Services;
use axum::Router;
use axum::body::Body;
use axum::extract::Request;
use axum::http::Method;
use axum::http::header::{self, HeaderMap, HeaderName, HeaderValue};
use axum::response::{IntoResponse, Redirect, Response};
use client_address::{client_address, is_trusted};
use cors::Cors;
use futures_util::FutureExt;
use hyper::body::Incoming;
use latencies::{ChosenRoute, Latencies, method_name};
use opentelemetry::context::FutureExt as _;
use shareledger_core::{Code, Origin, Outcome, Refusal};
use shareledger_events::Position;
use shareledger_runtime::admission::ConnectionSeat;
use shareledger_runtime::app::App;
use shareledger_runtime::error::Error;
use shareledger_runtime::telemetry::traces;
use std::net::IpAddr;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Instant;
use tower::ServiceExt;
use tower::util::MapRequestLayer;
use uuid::Uuid;

const CSRF_TOKEN: HeaderName = HeaderName::from_static("x-csrf-token");
const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const POSITION: HeaderName = HeaderName::from_static("ledger-position");
const MIN_POSITION: HeaderName = HeaderName::from_static("ledger-min-position");
const MAX_REQUEST_ID_BYTES: usize = 200;

/// The other end of a connection.
#[derive(Clone, Copy)]
pub struct Peer {
    pub address: IpAddr,
    /// It spoke plain HTTP to a port that has TLS.
    pub unencrypted: bool,
    /// The server, or this peer's share of it, has no room for another connection.
    pub over_limit: bool,
}

pub struct Edge {
    pub app: Arc<App>,
    router: Router,
    cors: Cors,
    /// The responses so far, counted by the first digit of their status.
    responses: [metrics::Counter; 6],
    latencies: Latencies,
    presses: presses::Presses,
}

impl Edge {
    pub fn new(services: Services, routes: Routes) -> Arc<Self> {
        let app = services.app.clone();
        let no_route = async || Error::from(Refusal::not_found("this route"));
        let router = routes
            .with_other_methods(ErasedHandler::new(async || Error::from(wrong_method())))
            .into_router()
            .fallback(ErasedHandler::new(no_route))
            .layer(MapRequestLayer::new(ChosenRoute::note))
            .with_state(services);
        let counter = |class| match class {
            2.. => {
                metrics::counter!("shareledger_responses_total", "status" => format!("{class}xx"))
            }
            _ => metrics::Counter::noop(),
        };
        Arc::new(Self {
            cors: Cors::new(&app.config.cors_origin),
            app,
            router,
            responses: std::array::from_fn(counter),
            latencies: Latencies::default(),
            presses: presses::Presses::default(),
        })
    }

    pub fn is_trusted_proxy(&self, address: IpAddr) -> bool {
        is_trusted(address, &self.app.config.trusted_proxy)
    }

    pub async fn handle(&self, peer: Peer, request: Request<Incoming>) -> Response {
        let began = Instant::now();
        let (mut parts, body) = request.into_parts();
        let id = RequestId::of(&parts.headers);
        let address = client_address(peer.address, &parts.headers, &self.app.config.trusted_proxy);
        let route = ChosenRoute::default();
        parts.extensions.insert(route.clone());
        parts.extensions.insert(Origin {
            address: Some(address),
            request: Some(id.uuid),
            user: None,
        });

        let method = method_name(&parts.method);
        let asks_for_an_offset = resuming::asks_for_an_offset(&parts);
        let is_from_our_script = parts.headers.contains_key(CSRF_TOKEN);
        let is_read_by_a_person = is_from_our_script || problem::is_for_a_person(&parts);
        let context = is_read_by_a_person.then(|| PageContext::of(&self.app, &parts));
        let traces = self.app.traces.as_ref();
        let trace = traces.map(|traces| traces.begin_request(&parts.headers, method, id.uuid));

        let request = Request::from_parts(parts, Body::new(body));
        let answer = |request| {
            self.route(peer, request).map(|it| it.unwrap_or_else(IntoResponse::into_response))
        };
        // The two rarer paths are boxed, so that they do not enlarge every request's future.
        let answered = match (self.cors.covers(&request, self.app.base.prefix()), trace.clone()) {
            (false, None) => answer(request).await,
            (false, Some(trace)) => answer(request).with_context(trace).boxed().await,
            (true, trace) => {
                let across_origins = self.cors.around(request, answer);
                across_origins.with_context(trace.unwrap_or_default()).boxed().await
            }
        };
        let mut response = match context {
            Some(context) if is_from_our_script => problem::with_message(&context, answered),
            Some(context) => problem::as_page(&context.returning_to("/".into()), answered),
            None => answered,
        };

        let status = response.status();
        self.responses[usize::from(status.as_u16() / 100).min(5)].increment(1);
        self.latencies.record(route.pattern(), method, began.elapsed());
        if let Some(trace) = &trace {
            traces::end_request(trace, method, route.pattern(), status);
        }
        log(id.uuid, method, &response);
        // This comes after the counting, so that alerts still see a fault as one.
        if asks_for_an_offset {
            resuming::lock_instead_of_failing(&mut response);
        }
        self.add_common_headers(response.headers_mut(), id);
        response
    }

    async fn route(&self, peer: Peer, mut request: Request) -> Result<Response, Error> {
        if peer.over_limit {
            return Err(Refusal::overloaded("connections").into());
        }
        addresses::strip_prefix(&mut request, self.app.base.prefix());
        if self.came_unencrypted(peer, request.headers()) {
            let path = request.uri().path_and_query().map_or("/", |path| path.as_str());
            return Ok(Redirect::permanent(&self.app.base.url(path)).into_response());
        }
        if let Some(wanted) = wanted_position(request.headers())? {
            self.app.ledger.reach(wanted).await?;
        }
        // Monitoring must be able to ask a node that has fallen behind.
        if !matches!(request.uri().path(), "/healthz" | "/metrics") {
            if self.app.ledger.is_far_behind() {
                // Boxed, so that this rare path does not enlarge every request's future.
                Box::pin(self.app.ledger.catch_up(self.app.max_staleness())).await;
            }
            self.app.require_fresh()?;
        }
        let sent_method = request.method().clone();
        addresses::override_method(&mut request)?;
        let stands_for_head = request.method() == Method::HEAD && sent_method != Method::HEAD;
        let is_for_a_link = addresses::is_for_a_link(&request);
        self.count_connection(&request, is_for_a_link)?;
        addresses::tidy_mailed_path(&mut request);

        let mut response = if presses::is_a_press(&request) {
            // Boxed, so that this rare path does not enlarge every request's future.
            Box::pin(self.presses.answer(self.router.clone(), request, self.app.now())).await?
        } else {
            let answered =
                AssertUnwindSafe(self.router.clone().oneshot(request)).catch_unwind().await;
            let Ok(response) = answered.map_err(|_| anyhow::anyhow!("a handler panicked"))?;
            response
        };
        let headers = response.headers_mut();
        if stands_for_head {
            // The body is gone, and a client that did not send HEAD would wait for it.
            headers.remove(header::CONTENT_LENGTH);
        }
        if is_for_a_link {
            // The address is the link's secret, so it must reach no other site and no search engine.
            headers.insert(header::REFERRER_POLICY, HeaderValue::from_static("no-referrer"));
            headers.insert("x-robots-tag", HeaderValue::from_static("noindex"));
        }
        Ok(response)
    }

    /// Counts the connection against the client's network. One that is counted already and brings a
    /// token is left as it is, since `Session` moves it to the token's user once the token is found valid.
    fn count_connection(&self, request: &Request, is_for_a_link: bool) -> Outcome {
        let is_counted = request.extensions().get().is_some_and(ConnectionSeat::is_taken);
        if is_counted && !is_for_a_link && request.headers().contains_key(header::AUTHORIZATION) {
            return Ok(());
        }
        let origin = request.extensions().get().copied().unwrap_or_default();
        take_seat(&self.app, request.extensions(), origin)
    }

    fn came_unencrypted(&self, peer: Peer, headers: &HeaderMap) -> bool {
        let proxy_says_so = || {
            self.is_trusted_proxy(peer.address)
                && headers.get("x-forwarded-proto").is_some_and(|scheme| scheme == "http")
        };
        peer.unencrypted || (self.app.base.is_https() && proxy_says_so())
    }

    fn add_common_headers(&self, headers: &mut HeaderMap, id: RequestId) {
        headers.extend(id.into_header().map(|id| (REQUEST_ID, id)));
        headers.insert(POSITION, self.app.ledger.position().0.into());
        headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
        headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
        if self.app.base.is_https() {
            let one_year = HeaderValue::from_static("max-age=31536000");
            headers.insert(header::STRICT_TRANSPORT_SECURITY, one_year);
        }
    }
}

pub fn wrong_method() -> Refusal {
    Refusal::new(Code::MethodNotAllowed, "this route does not take that method")
}

struct RequestId {
    /// What the client sent, which is sent back as it is.
    given: Option<HeaderValue>,
    /// What events and the server's log keep. Other text could name a person, and could not be erased.
    uuid: Uuid,
}

impl RequestId {
    fn of(headers: &HeaderMap) -> Self {
        let given = headers.get(REQUEST_ID).filter(|id| id.len() <= MAX_REQUEST_ID_BYTES).cloned();
        let given_uuid = given.as_ref().and_then(|id| Uuid::try_parse_ascii(id.as_bytes()).ok());
        let random = || uuid::Builder::from_random_bytes(rand::random()).into_uuid();
        Self { given, uuid: given_uuid.unwrap_or_else(random) }
    }

    fn into_header(self) -> Option<HeaderValue> {
        self.given.or_else(|| {
            let buffer = &mut Uuid::encode_buffer();
            HeaderValue::from_str(self.uuid.hyphenated().encode_lower(buffer)).ok()
        })
    }
}

fn wanted_position(headers: &HeaderMap) -> Outcome<Option<Position>> {
    let Some(wanted) = headers.get(MIN_POSITION) else { return Ok(None) };
    match wanted.to_str().ok().and_then(|text| text.trim().parse().ok()) {
        Some(number) => Ok(Some(Position(number))),
        None => Err(Refusal::invalid("Ledger-Min-Position must be a whole number")),
    }
}

/// The line has no URL and no address, since they hold share codes and personal data.
fn log(id: Uuid, method: &str, response: &Response) {
    let status = response.status().as_u16();
    match response.extensions().get::<problem::Fault>() {
        Some(fault) => tracing::error!(request = %id, %method, status, "{}", fault.0),
        None => tracing::debug!(request = %id, %method, status, "answered"),
    }
}
