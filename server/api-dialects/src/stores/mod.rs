//! Relationship stores, by OpenFGA's HTTP API.

mod answer;
mod authzen;
mod models;
mod questions;
mod registry;
mod request;
mod tuples;

use answer::StoreError;
use shareledger_core::Refusal;
use shareledger_http::edge::wrong_method;
use shareledger_http::handler::{ErasedHandler, any};
use shareledger_http::routes::Routes;

pub fn routes() -> Routes {
    let unknown = any(async || StoreError::from(Refusal::not_found("this route")));
    registry::routes()
        .merge(models::routes())
        .merge(tuples::routes())
        .merge(questions::routes())
        .merge(authzen::routes())
        .with_other_methods(ErasedHandler::new(async || StoreError::from(wrong_method())))
        .route("/stores/", unknown.clone())
        .route("/stores/{store_id}/{*rest}", unknown)
}
