//! A request on a link: who is visiting, and how what happens is recorded and answered.

use super::logins;
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::{HeaderMap, Method, Uri, header};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use shareledger_core::commands::notices::inbox;
use shareledger_core::commands::visitors::guard::{LinkGuard, Login, Visitor};
use shareledger_core::commands::visitors::visits::Shown;
use shareledger_core::input::hours::HourRange;
use shareledger_core::queries::visitors::landing::Served;
use shareledger_core::{Code, Origin};
use shareledger_events::{
    Actor, Denial, LinkId, Position, ResourceId, SignInTarget, TenantId, Time, VisitKind,
};
use shareledger_http::common::sign_in;
use shareledger_http::pages::PageContext;
use shareledger_http::problem::{self, Answer};
use shareledger_http::request::{self, Ids, bearer, cookies, header_text};
use shareledger_http::services::Services;
use shareledger_runtime::app::App;
use shareledger_runtime::error::Error;
use shareledger_runtime::traffic::{Repeatable, Visit};
use shareledger_storage::Head;
use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;

const LOGIN_COOKIE: &str = "shareledger_visit";

/// Anyone under `/s/` who is within the rate limit.
pub struct VisitorRequest {
    pub app: Arc<App>,
    pub origin: Origin,
    pub address: IpAddr,
    pub context: PageContext,
    pub wants_page: bool,
}

impl VisitorRequest {
    pub fn refuse(&self, error: Error) -> Response {
        match self.wants_page {
            true => problem::page(&self.context, error, None),
            false => error.into_response(),
        }
    }

    async fn watch(&self, tenant: TenantId, link: Option<LinkId>, failed: bool) {
        if self.app.traffic.anomalies.observe(tenant, self.address, link, failed, self.app.now()) {
            let raised = self
                .app
                .ledger
                .record(self.origin, move |tx| inbox::raise_anomaly(tx, tenant))
                .await;
            raised.unwrap_or_else(|error| tracing::error!("an alert could not be raised: {error}"));
        }
    }
}

impl FromRequestParts<Services> for VisitorRequest {
    type Rejection = Response;

    async fn from_request_parts(
        parts: &mut Parts,
        Services { app, .. }: &Services,
    ) -> Result<Self, Response> {
        let origin = request::origin(parts);
        let address = origin.address.unwrap_or(Ipv4Addr::UNSPECIFIED.into());
        let accept = header_text(&parts.headers, header::ACCEPT).unwrap_or_default();
        let is_landing = parts.uri.path().matches('/').count() == 2;
        let wants_page = accept.contains("text/html") || (is_landing && !accept.contains("json"));
        let client = Self {
            app: app.clone(),
            origin,
            address,
            context: PageContext::of(app, parts),
            wants_page,
        };
        match app.traffic.limit_rate(address) {
            Ok(()) => Ok(client),
            Err(refusal) => Err(client.refuse(refusal.into())),
        }
    }
}

#[derive(Default, Deserialize)]
struct LinkPath {
    code: String,
    #[serde(default, alias = "id", alias = "n")]
    token: String,
}

pub struct LinkRequest {
    pub client: VisitorRequest,
    pub head: Arc<Head>,
    pub link: LinkId,
    pub visitor: Visitor,
    /// The ticket, mailed token, upload or page in the path, if the route has one.
    pub token: String,
    pub method: Method,
    pub uri: Uri,
    pub headers: HeaderMap,
    pub code: String,
}

impl FromRequestParts<Services> for LinkRequest {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, services: &Services) -> Result<Self, Response> {
        let client = VisitorRequest::from_request_parts(parts, services).await?;
        let LinkPath { code, token } = Ids::from_request_parts(parts, services)
            .await
            .map(|Ids(path)| path)
            .unwrap_or_default();
        let offered = bearer(&parts.headers)
            .map(str::to_owned)
            .into_iter()
            .chain(cookies(&parts.headers, LOGIN_COOKIE));
        let logins = offered.filter_map(|text| logins::verify(&services.app, &text)).collect();
        Ok(Self { token, ..Self::at(client, parts, code, logins).await? })
    }
}

impl LinkRequest {
    /// `logins` are those that the visitor holds, for whatever link.
    pub async fn at(
        mut client: VisitorRequest,
        parts: &Parts,
        code: String,
        logins: Vec<Login>,
    ) -> Result<Self, Response> {
        let head = client.app.ledger.head();
        let found = shareledger_http::mangling::likely_codes(&code)
            .find_map(|code| Some((head.state.link_with_code(&code)?, code)));
        let Some((link, code)) = found else {
            // A guessed code has no tenant, so it is the operator's concern.
            client.watch(TenantId::DEFAULT, None, true).await;
            return Err(client.refuse(Denial::NotFound.into()));
        };
        client.context = client.context.of_tenant(&client.app, head.state.links[link].tenant);
        if !parts.method.is_safe() {
            client.context = client.context.returning_to(format!("/s/{code}"));
        }
        let visitor = Visitor {
            address: client.address,
            login: logins.into_iter().find(|login| login.link == link),
        };
        let method = parts.method.clone();
        let uri = parts.uri.clone();
        let headers = parts.headers.clone();
        let mut request =
            Self { client, head, link, visitor, token: String::new(), method, uri, headers, code };
        let reached = request.reach(visitor.login.map_or(Position(0), |login| login.issued)).await;
        reached.map_err(|error| request.client.refuse(error)).map(|()| request)
    }

    /// A login or ticket from another node may be a moment ahead of this one.
    pub async fn reach(&mut self, position: Position) -> Answer<()> {
        if self.head.state.position < position {
            self.app().ledger.reach(position).await?;
            self.head = self.app().ledger.head();
        }
        Ok(())
    }
    pub fn app(&self) -> &Arc<App> {
        &self.client.app
    }

    pub fn now(&self) -> Time {
        self.head.state.now(self.app().now()).time
    }

    pub fn guard(&self) -> LinkGuard<'_> {
        let state = &self.head.state;
        LinkGuard::new(state, self.link, state.now(self.now()), self.app().config.time_zone)
    }

    /// The link's own path, with the public prefix.
    pub fn path(&self) -> String {
        self.app().base.path(&format!("/s/{}", self.code))
    }

    /// A parameter of the request's query, or nothing.
    pub fn param(&self, wanted: &str) -> String {
        let mut pairs = form_urlencoded::parse(self.uri.query().unwrap_or_default().as_bytes());
        pairs
            .find(|(name, _)| name == wanted)
            .map(|(_, value)| value.into_owned())
            .unwrap_or_default()
    }

    /// The header that makes the browser forget its login on this link.
    pub fn forget_login(&self) -> [(header::HeaderName, String); 1] {
        request::set_cookie(self.app(), LOGIN_COOKIE, "", &format!("/s/{}", self.code), 0)
    }

    /// The signed login, and the header that sets it as a cookie for this link alone.
    pub fn hand_out(&self, login: &Login) -> (String, [(header::HeaderName, String); 1]) {
        let token = logins::sign(self.app(), login);
        let seconds = self.now().seconds_until(login.expires_at);
        let cookie = request::set_cookie(
            self.app(),
            LOGIN_COOKIE,
            &token,
            &format!("/s/{}", self.code),
            seconds,
        );
        (token, cookie)
    }

    pub fn denied(&self, denial: Denial) -> Error {
        sign_in::refusal_at(self.app(), SignInTarget::Link(self.link), self.client.origin, denial)
    }

    pub async fn record(
        &self,
        kind: VisitKind,
        denial: Option<Denial>,
        file: Option<ResourceId>,
    ) -> Answer<Option<Position>> {
        self.record_visit(kind, denial, file, None).await
    }

    pub async fn record_preview(
        &self,
        served: &Served,
        page: Option<u32>,
    ) -> Answer<Option<Position>> {
        let shown = Shown { version: served.file.version, page };
        self.record_visit(VisitKind::Preview, None, Some(served.resource), Some(shown)).await
    }

    /// A HEAD request is shown nothing, so it is not recorded.
    async fn record_visit(
        &self,
        kind: VisitKind,
        denial: Option<Denial>,
        file: Option<ResourceId>,
        shown: Option<Shown>,
    ) -> Answer<Option<Position>> {
        if self.method == Method::HEAD {
            return Ok(None);
        }
        // A login that has been ended still proves who is being refused.
        let refused = self.visitor.login.and_then(|login| login.guest).filter(|_| denial.is_some());
        let actor = refused.map_or_else(|| self.guard().actor(&self.visitor), Actor::Guest);
        let visit = Visit { link: self.link, actor, kind, denial, file, shown };
        let app = self.app();
        let origin = self.client.origin;
        if denial.is_none() && file.is_some_and(|file| self.head.state.is_audited(file)) {
            return visit.append(&app.ledger, origin, 1).await.map(Some);
        }
        app.traffic.repeats.record(&app.ledger, origin, Repeatable::Visit(visit)).await.map(Some)
    }

    /// The file below the link that the query or the ticket names, served or not.
    fn file_asked_for(&self) -> Option<ResourceId> {
        let named = self.query().ok().and_then(|(query, _)| self.guard().named(&query.file?));
        named.or_else(|| self.ticket().filter(|(ticket, _)| ticket.link() == self.link)?.0.file())
    }

    /// Answers, after recording a refusal as a failed visit of this kind.
    pub async fn finish(&self, kind: VisitKind, outcome: Answer) -> Response {
        let denial = match &outcome {
            Err(Error::Refused(refusal)) => {
                if let Code::Visitor(denial) = refusal.code {
                    Some(denial)
                } else {
                    None
                }
            }
            _ => None,
        };
        let prompts = matches!(
            denial,
            Some(
                Denial::PasswordRequired
                    | Denial::LoginRequired
                    | Denial::OtpRequired
                    | Denial::TermsRequired
            )
        );
        let tenant = self.head.state.links[self.link].tenant;
        let is_the_files_fault = matches!(denial, Some(Denial::NoPreview | Denial::NotMarkable));
        self.client
            .watch(tenant, Some(self.link), denial.is_some() && !prompts && !is_the_files_fault)
            .await;
        // The command has recorded a wrong secret already.
        if denial.is_some_and(|denial| denial != Denial::InvalidCredentials)
            && let Err(error) = self.record(kind, denial, self.file_asked_for()).await
        {
            tracing::error!("a refusal could not be recorded: {error}");
        }
        outcome.map_err(|error| self.with_times(error)).unwrap_or_else(|error| {
            let note = (kind == VisitKind::Upload).then_some("upload-not-received");
            match self.client.wants_page && (prompts || denial == Some(Denial::InvalidCredentials))
            {
                true => problem::respond(error, |it| {
                    (problem::status(it.code), self.prompt(denial, note)).into_response()
                }),
                false if self.client.wants_page => {
                    problem::page(&self.client.context, error, self.way_back())
                }
                false => self.with_terms(error).into_response(),
            }
        })
    }

    /// The link's page, for a visitor who was refused one thing on it.
    pub fn way_back(&self) -> Option<String> {
        let guard = self.guard();
        let is_in = guard
            .open_for_anything(self.visitor.address)
            .and_then(|()| guard.identify(&self.visitor));
        is_in.ok().map(|_| self.path())
    }

    /// Says when to come back, where the link's own terms tell that.
    fn with_times(&self, error: Error) -> Error {
        let Error::Refused(refusal) = error else { return error };
        let terms = self.head.state.links[self.link].terms();
        match (refusal.code, terms.starts_at, terms.hours.map(HourRange::from)) {
            (Code::Visitor(Denial::NotStarted), Some(start), _) => {
                refusal.with("startsAt", start.to_string())
            }
            (Code::Visitor(Denial::OutsideHours), _, Some(hours)) => refusal
                .with("allowedHours", format!("{}-{}", hours.from, hours.to))
                .with("timeZone", self.app().config.time_zone.name()),
            _ => refusal,
        }
        .into()
    }

    /// The text, and its hash in hex.
    pub(super) fn terms(&self) -> (&str, String) {
        let link = self.head.state.links[self.link].current();
        (
            link.consent_text().unwrap_or_default(),
            link.options().consent.map(hex::encode).unwrap_or_default(),
        )
    }

    fn with_terms(&self, error: Error) -> Error {
        match (error, self.terms()) {
            (Error::Refused(it), (text, sha256))
                if it.code == Code::Visitor(Denial::TermsRequired) =>
            {
                it.with("terms", text).with("sha256", sha256).into()
            }
            (error, _) => error,
        }
    }
}
