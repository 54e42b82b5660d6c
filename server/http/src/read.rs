//! Requests that change nothing.

use crate::json::Json;
use crate::problem::Answer;
use crate::request::{Nothing, paged_query};
use crate::services::Services;
use crate::session::Session;
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use serde::de::DeserializeOwned;
use shareledger_core::Outcome;
use shareledger_core::caller::Viewer;
use shareledger_core::queries::Paging;
use shareledger_runtime::erased::Typed;
use shareledger_runtime::error::Error;

/// A signed-in caller's request, with its query `Q`.
pub struct Read<Q = Nothing> {
    pub session: Session,
    pub query: Q,
    pub paging: Paging,
}

impl<Q: DeserializeOwned> FromRequestParts<Services> for Read<Q> {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, services: &Services) -> Answer<Self> {
        let session = Session::of(parts, &services.app).await?;
        let (query, paging) = paged_query(parts.uri.query())?;
        Ok(Self { session, query, paging })
    }
}

impl<Q: Send + 'static> Read<Q> {
    /// Reads one thing, which is nearly always quick.
    pub fn one<'a, T: Send + 'static>(
        &'a self,
        query: impl Fn(&Viewer) -> Outcome<T> + Send + Sync + 'a,
    ) -> Typed<'a, T> {
        self.session.query(query)
    }

    /// Reads a page of a list, in the caller's turn.
    pub fn list<T: Send + 'static>(
        self,
        list: impl FnOnce(&Viewer, Q, Paging) -> Outcome<T> + Send + 'static,
    ) -> Typed<'static, Json<T>> {
        let Self { session, query, paging } = self;
        session.blocking(move |viewer, _| Ok(Json(list(viewer, query, paging)?)))
    }
}
