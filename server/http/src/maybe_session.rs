//! Callers who may have sent no token, on routes that serve what is public.

use crate::problem::Answer;
use crate::request::origin;
use crate::services::Services;
use crate::session::Session;
use axum::extract::FromRequestParts;
use axum::http::header;
use axum::http::request::Parts;
use shareledger_core::caller::Credential;
use shareledger_core::caller::reader::{self, Reader};
use shareledger_core::commands::history::reads::{self, Unrecorded};
use shareledger_core::{Origin, Outcome, Refusal};
use shareledger_runtime::app::App;
use shareledger_runtime::error::Error;
use std::sync::Arc;

#[derive(Clone)]
pub struct MaybeSession {
    pub app: Arc<App>,
    pub credential: Option<Credential>,
    pub origin: Origin,
}

impl MaybeSession {
    /// Runs a query on the newest state. The answer is given up only by [`MaybeSession::record`].
    /// `reference` tells which tenant `anonymous` is in.
    pub async fn query<T>(
        &self,
        reference: &str,
        query: impl Fn(&Reader) -> Outcome<T> + Send + Sync,
    ) -> Outcome<Unrecorded<T>> {
        self.app.run_briefly(self.origin, &|| self.query_now(reference, &query)).await
    }

    fn query_now<T>(
        &self,
        reference: &str,
        query: impl FnOnce(&Reader) -> Outcome<T>,
    ) -> Outcome<Unrecorded<T>> {
        self.app.require_fresh()?;
        let head = self.app.ledger.head();
        let clock = self.app.now();
        let state = &head.state;
        let at = head.state.now(clock);
        let caller =
            self.credential.map(|credential| credential.caller(state, clock)).transpose()?;
        let tenant =
            caller.map_or_else(|| reader::tenant_holding(state, reference), |caller| caller.tenant);
        reads::follow((state, at), tenant, caller, |trail| {
            query(&Reader::new(state, at, tenant, caller, trail))
        })
    }

    pub async fn record<T: Send + 'static>(&self, answer: Unrecorded<T>) -> Answer<T> {
        self.app.record_reads(answer, self.credential, self.origin).await
    }

    pub async fn read<T: Send + 'static>(
        &self,
        reference: &str,
        query: impl Fn(&Reader) -> Outcome<T> + Send + Sync,
    ) -> Answer<T> {
        match self.query(reference, query).await {
            Ok(answer) => self.record(answer).await,
            Err(refusal) => Err(self.refuse(refusal).await),
        }
    }

    /// Gives the refusal back once it is on the record, if it belongs there.
    pub async fn refuse(&self, refusal: Refusal) -> Error {
        let caller = self
            .credential
            .and_then(|it| it.caller(&self.app.ledger.head().state, self.app.now()).ok());
        match caller {
            Some(caller) => self.app.record_refusal(refusal.into(), caller, self.origin).await,
            None => refusal.into(),
        }
    }
}

impl From<&Session> for MaybeSession {
    fn from(session: &Session) -> Self {
        Self {
            app: session.app.clone(),
            credential: Some(session.credential),
            origin: session.origin,
        }
    }
}

impl FromRequestParts<Services> for MaybeSession {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, services: &Services) -> Answer<Self> {
        let app = services.app.clone();
        let origin = origin(parts);
        match Session::of(parts, &app).await {
            Ok(session) => Ok(Self::from(&session)),
            Err(error) if parts.headers.contains_key(header::AUTHORIZATION) => Err(error),
            Err(_) => {
                origin.address.map_or(Ok(()), |address| app.traffic.limit_rate(address))?;
                Ok(Self { app, credential: None, origin })
            }
        }
    }
}
