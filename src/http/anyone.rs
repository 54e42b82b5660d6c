//! Callers who may have sent no token, on routes that serve what is public.

use super::Context;
use super::problem::Answer;
use super::request::origin;
use super::session::Session;
use crate::app::App;
use crate::commands::authority::Credential;
use crate::commands::reader::Reader;
use crate::commands::{Origin, Outcome, reads};
use crate::ledger::Error;
use axum::extract::FromRequestParts;
use axum::http::header;
use axum::http::request::Parts;
use std::sync::Arc;

#[derive(Clone)]
pub struct Anyone {
    pub app: Arc<App>,
    pub credential: Option<Credential>,
    pub origin: Origin,
}

impl Anyone {
    /// Reads the newest state. `reference` tells which tenant `anonymous` is in.
    pub fn read<T>(
        &self,
        reference: &str,
        query: impl FnOnce(&Reader) -> Outcome<T>,
    ) -> Outcome<T> {
        self.app.require_fresh()?;
        let (head, now) = (self.app.ledger.head(), self.app.now());
        let caller =
            self.credential.map(|credential| credential.caller(&head.state, now)).transpose()?;
        query(&Reader::new(&head.state, head.state.now(now), caller, reference))
    }

    /// Call this before showing the resources' content. It records the reads of audited ones, and
    /// starts view windows.
    pub async fn record_reads(&self, references: Vec<String>) -> Answer<()> {
        let (credential, Some(first)) = (self.credential, references.first()) else {
            return Ok(());
        };
        if self.read(first, |reader| {
            Ok(references.iter().any(|reference| reads::needs_record(reader, reference)))
        })? {
            self.app
                .ledger
                .execute(self.origin, move |tx| reads::record(tx, credential, &references))
                .await?;
        }
        Ok(())
    }
}

impl From<&Session> for Anyone {
    fn from(session: &Session) -> Self {
        Self {
            app: session.app.clone(),
            credential: Some(session.credential),
            origin: session.origin,
        }
    }
}

impl FromRequestParts<Context> for Anyone {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, context: &Context) -> Answer<Self> {
        let (app, origin) = (context.app.clone(), origin(parts));
        match Session::from_request_parts(parts, context).await {
            Ok(session) => Ok(Self::from(&session)),
            Err(error) if parts.headers.contains_key(header::AUTHORIZATION) => Err(error),
            Err(_) => {
                origin.address.map_or(Ok(()), |address| app.traffic.limit_rate(address))?;
                Ok(Self { app, credential: None, origin })
            }
        }
    }
}
