//! What every request goes through: its id, the client's address, the sub-path, the wait for a
//! position, and the headers of every response.

use super::Context;
use super::cors::Cors;
use super::http::problem;
use super::http::request::take_seat;
use super::visitors::mangling;
use crate::admission::ConnectionSeat;
use crate::app::App;
use crate::jobs::Jobs;
use crate::ledger::Error;
use crate::pages::Look;
use crate::telemetry::routes::{ChosenRoute, Latencies, method_name};
use crate::telemetry::traces;
use axum::Router;
use axum::body::Body;
use axum::extract::Request;
use axum::http::Method;
use axum::http::header::{self, HeaderMap, HeaderName, HeaderValue};
use axum::response::{IntoResponse, Redirect, Response};
use futures_util::FutureExt;
use hyper::body::Incoming;
use ipnet::IpNet;
use opentelemetry::context::FutureExt as _;
use shareledger_core::{Code, Origin, Refusal};
use shareledger_events::Position;
use std::net::{IpAddr, SocketAddr};
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Instant;
use tower::ServiceExt;
use tower::util::MapRequestLayer;
use uuid::Uuid;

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
    pub over_limit: bool,
}

pub struct Edge {
    pub app: Arc<App>,
    router: Router,
    cors: Cors,
    /// By the first digit of the status.
    responses: [metrics::Counter; 6],
    latencies: Latencies,
}

impl Edge {
    pub fn new(app: Arc<App>, jobs: Arc<Jobs>, pages: Router<Context>) -> Arc<Self> {
        let router = Router::from(super::routes())
            .merge(pages)
            .fallback(async || Error::from(Refusal::not_found("this route")))
            .method_not_allowed_fallback(async || {
                Error::from(Refusal::new(
                    Code::MethodNotAllowed,
                    "this route does not take that method",
                ))
            })
            .layer(MapRequestLayer::new(ChosenRoute::note))
            .with_state(Context { app: app.clone(), jobs });
        let counter = |class| match class {
            2.. => {
                metrics::counter!("shareledger_responses_total", "status" => format!("{class}xx"))
            }
            _ => metrics::Counter::noop(),
        };
        let cors = Cors::new(&app.config.cors_origin);
        Arc::new(Self {
            app,
            router,
            cors,
            responses: std::array::from_fn(counter),
            latencies: Default::default(),
        })
    }

    pub fn is_trusted_proxy(&self, address: IpAddr) -> bool {
        is_trusted(address, &self.app.config.trusted_proxy)
    }

    pub async fn handle(&self, peer: Peer, request: Request<Incoming>) -> Response {
        let (mut request, began, chosen) =
            (request.map(Body::new), Instant::now(), ChosenRoute::default());
        request.extensions_mut().insert(chosen.clone());
        let given_id = request
            .headers()
            .get(REQUEST_ID)
            .filter(|id| id.len() <= MAX_REQUEST_ID_BYTES)
            .cloned();
        // Events keep a UUID only: other text could name a person, and could not be erased.
        let id = given_id.as_ref().and_then(|id| Uuid::try_parse_ascii(id.as_bytes()).ok());
        let id = id.unwrap_or_else(|| uuid::Builder::from_random_bytes(rand::random()).into_uuid());
        let address =
            client_address(peer.address, request.headers(), &self.app.config.trusted_proxy);
        request.extensions_mut().insert(Origin {
            address: Some(address),
            request: Some(id),
            user: None,
        });

        let (parts, body) = request.into_parts();
        let (method, is_script) =
            (method_name(&parts.method), parts.headers.contains_key("x-csrf-token"));
        let look =
            (is_script || problem::is_for_a_person(&parts)).then(|| Look::of(&self.app, &parts));
        let trace =
            self.app.traces.as_ref().map(|traces| traces.begin_request(&parts.headers, method, id));
        let request = Request::from_parts(parts, body);
        let answer = |request| {
            self.route(peer, request).map(|it| it.unwrap_or_else(IntoResponse::into_response))
        };
        let answered = match (self.cors.covers(&request, self.app.base.prefix()), trace.clone()) {
            (false, None) => answer(request).await,
            // Boxed, so that these rarer paths do not enlarge every request's future.
            (false, Some(trace)) => answer(request).with_context(trace).boxed().await,
            (true, trace) => {
                self.cors
                    .around(request, answer)
                    .with_context(trace.unwrap_or_default())
                    .boxed()
                    .await
            }
        };
        let mut response = match look {
            Some(look) if is_script => problem::with_message(&look, answered),
            Some(look) => problem::as_page(&look.returning_to("/".into()), answered),
            None => answered,
        };
        let status = response.status();
        self.responses[usize::from(status.as_u16() / 100).min(5)].increment(1);
        self.latencies.record(chosen.pattern(), method, began.elapsed());
        if let Some(trace) = &trace {
            traces::end_request(trace, method, chosen.pattern(), status);
        }
        // No URL and no address: they hold share codes and personal data.
        match response.extensions().get::<problem::Fault>() {
            Some(fault) => {
                tracing::error!(request = %id, %method, status = status.as_u16(), "{}", fault.0)
            }
            None => tracing::debug!(request = %id, %method, status = status.as_u16(), "answered"),
        }

        let headers = response.headers_mut();
        let own_id =
            || HeaderValue::from_str(id.hyphenated().encode_lower(&mut Uuid::encode_buffer())).ok();
        headers.extend(given_id.or_else(own_id).map(|id| (REQUEST_ID, id)));
        headers.insert(POSITION, self.app.ledger.position().0.into());
        headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
        headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
        if self.app.base.is_https() {
            headers.insert(
                header::STRICT_TRANSPORT_SECURITY,
                HeaderValue::from_static("max-age=31536000"),
            );
        }
        response
    }

    async fn route(&self, peer: Peer, mut request: Request) -> Result<Response, Error> {
        if peer.over_limit {
            return Err(Refusal::overloaded("connections").into());
        }
        self.strip_prefix(&mut request);
        if self.came_unencrypted(peer, request.headers()) {
            let path = request.uri().path_and_query().map_or("/", |path| path.as_str());
            return Ok(Redirect::permanent(&self.app.base.url(path)).into_response());
        }
        if let Some(wanted) = request.headers().get(MIN_POSITION).cloned() {
            self.wait_for(wanted).await?;
        }
        if !matches!(request.uri().path(), "/healthz" | "/metrics") {
            if self.app.ledger.is_far_behind() {
                // Boxed, so that this rare path does not enlarge every request's future.
                Box::pin(self.app.ledger.catch_up(self.app.max_staleness())).await;
            }
            self.app.require_fresh()?;
        }
        let sent_as = request.method().clone();
        super::files::tus::override_method(&mut request)?;
        let stands_for_head = request.method() == Method::HEAD && sent_as != Method::HEAD;
        let by_link = request.uri().path().starts_with("/s/");
        // A token counts only once it has been found valid, and that moves the seat to its user.
        let is_seated = request.extensions().get().is_some_and(ConnectionSeat::is_taken);
        if by_link || !is_seated || !request.headers().contains_key(header::AUTHORIZATION) {
            let origin = request.extensions().get().copied().unwrap_or_default();
            take_seat(&self.app, request.extensions(), origin)?;
        }
        let is_mailed = |page: &&str| request.uri().path().starts_with(page);
        if by_link
            || ["/app/setup/", "/app/invitation/", "/app/reset/", "/app/confirm-email/"]
                .iter()
                .any(is_mailed)
        {
            let query = request.uri().query().map(|query| format!("?{query}")).unwrap_or_default();
            if let Ok(tidy) = (mangling::tidy_path(request.uri().path()) + &query).parse() {
                *request.uri_mut() = tidy;
            }
        }
        let answered = AssertUnwindSafe(self.router.clone().oneshot(request)).catch_unwind().await;
        let Ok(mut response) = answered.map_err(|_| anyhow::anyhow!("a handler panicked"))?;
        if stands_for_head {
            // The body is gone, and a client that did not send HEAD would wait for it.
            response.headers_mut().remove(header::CONTENT_LENGTH);
        }
        if by_link {
            response
                .headers_mut()
                .insert(header::REFERRER_POLICY, HeaderValue::from_static("no-referrer"));
            response.headers_mut().insert("x-robots-tag", HeaderValue::from_static("noindex"));
        }
        Ok(response)
    }

    /// A proxy may pass the public URL's sub-path on or strip it; both work.
    fn strip_prefix(&self, request: &mut Request) {
        let prefix = self.app.base.prefix();
        let whole = request.uri().path_and_query().filter(|_| !prefix.is_empty());
        let rest = whole
            .and_then(|whole| whole.as_str().strip_prefix(prefix))
            .map(|rest| if rest.is_empty() { "/" } else { rest });
        if let Some(uri) =
            rest.filter(|rest| rest.starts_with('/')).and_then(|rest| rest.parse().ok())
        {
            *request.uri_mut() = uri;
        }
    }

    fn came_unencrypted(&self, peer: Peer, headers: &HeaderMap) -> bool {
        let proxy_says_so = || {
            is_trusted(peer.address, &self.app.config.trusted_proxy)
                && headers.get("x-forwarded-proto").is_some_and(|scheme| scheme == "http")
        };
        peer.unencrypted || (self.app.base.is_https() && proxy_says_so())
    }

    async fn wait_for(&self, wanted: HeaderValue) -> Result<(), Refusal> {
        let wanted = wanted.to_str().ok().and_then(|text| text.trim().parse().ok()).map(Position);
        let wanted =
            wanted.ok_or_else(|| Refusal::invalid("Ledger-Min-Position must be a whole number"))?;
        self.app.ledger.reach(wanted).await
    }
}

fn is_trusted(address: IpAddr, proxies: &[IpNet]) -> bool {
    proxies.iter().any(|proxy| proxy.contains(&address))
}

/// Reads `X-Forwarded-For` from the right, for as long as each hop is a trusted proxy.
fn client_address(peer: IpAddr, headers: &HeaderMap, proxies: &[IpNet]) -> IpAddr {
    if !is_trusted(peer, proxies) {
        return peer;
    }
    let mut client = peer;
    let lines = headers.get_all("x-forwarded-for").into_iter().rev();
    for hop in lines.flat_map(|line| line.as_bytes().rsplit(|byte| *byte == b',')) {
        let hop = str::from_utf8(hop).unwrap_or_default().trim();
        let address =
            hop.parse().or_else(|_| hop.parse::<SocketAddr>().map(|with_port| with_port.ip()));
        // An unreadable hop is nobody, rather than the proxy, which an allow list may well include.
        client = address.map_or(std::net::Ipv4Addr::UNSPECIFIED.into(), |address: IpAddr| {
            address.to_canonical()
        });
        if !is_trusted(client, proxies) {
            break;
        }
    }
    client
}
