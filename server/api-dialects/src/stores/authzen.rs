//! AuthZEN for each store.

use super::answer::{Answer, Refused, json};
use super::request::StoreRequest;
use crate::dialects::authzen::discovery_below;
use axum::extract::State;
use axum::response::IntoResponse;
use shareledger_core::Outcome;
use shareledger_core::queries::stores::registry;
use shareledger_http::request::Ids;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_relations::wire;
use shareledger_relations::wire::authzen::Configuration;
use shareledger_runtime::app::App;
use std::sync::Arc;

pub fn routes() -> Routes {
    routes![
        evaluate_in_store,
        evaluate_many_in_store,
        search_store_subjects,
        search_store_resources,
        search_store_actions,
        read_store_configuration
    ]
}

/// An empty id stands for the store's latest model.
fn model_id(request: &StoreRequest) -> Outcome<String> {
    Ok(request.header("openfga-authorization-model-id")?.unwrap_or_default().trim().to_owned())
}

/// AuthZEN: decide one request in a store.
#[route(post, path = "/stores/{store_id}/access/v1/evaluation", request_body = wire::authzen::EvaluationRequest, responses((status = 200, body = wire::AccessDecision), Refused))]
async fn evaluate_in_store(request: StoreRequest) -> Answer {
    let model = model_id(&request)?;
    request.check(move |_, view, input| view.evaluation(&model, input)).await
}

/// AuthZEN: decide up to 50 requests in a store.
#[route(post, path = "/stores/{store_id}/access/v1/evaluations", request_body = wire::authzen::EvaluationsRequest, responses((status = 200, body = wire::authzen::EvaluationsResponse), Refused))]
async fn evaluate_many_in_store(request: StoreRequest) -> Answer {
    let model = model_id(&request)?;
    request.check(move |_, view, input| view.evaluations(&model, input)).await
}

/// AuthZEN: find the subjects in a store who may act on a resource.
#[route(post, path = "/stores/{store_id}/access/v1/search/subject", request_body = wire::authzen::SearchRequest, responses((status = 200, body = wire::authzen::SearchResponse<wire::authzen::Party>), Refused))]
async fn search_store_subjects(request: StoreRequest) -> Answer {
    let model = model_id(&request)?;
    request.list(move |view, input| view.search_subjects(&model, input)).await
}

/// AuthZEN: find the resources in a store that a subject may act on.
#[route(post, path = "/stores/{store_id}/access/v1/search/resource", request_body = wire::authzen::SearchRequest, responses((status = 200, body = wire::authzen::SearchResponse<wire::authzen::Party>), Refused))]
async fn search_store_resources(request: StoreRequest) -> Answer {
    let model = model_id(&request)?;
    request.list(move |view, input| view.search_resources(&model, input)).await
}

/// AuthZEN: find the relations that a subject has to a resource in a store.
#[route(post, path = "/stores/{store_id}/access/v1/search/action", request_body = wire::authzen::SearchRequest, responses((status = 200, body = wire::authzen::SearchResponse<wire::authzen::Action>), Refused))]
async fn search_store_actions(request: StoreRequest) -> Answer {
    let model = model_id(&request)?;
    request.list(move |view, input| view.search_actions(&model, input)).await
}

/// AuthZEN: the addresses of a store's routes.
#[route(get, path = "/.well-known/authzen-configuration/{store_id}", responses((status = 200, body = wire::authzen::Configuration), Refused))]
async fn read_store_configuration(
    State(app): State<Arc<App>>,
    Ids(id): Ids<String>,
    request: Answer<StoreRequest>,
) -> Answer {
    if let Some(ledgers_own) = discovery_below(&app, &id) {
        return Ok(ledgers_own.into_response());
    }
    let session = request?.session;
    let store = session.query(|viewer| registry::read(viewer, &id)).await?;
    Ok(json(Configuration::new(&app.base.url(&format!("/stores/{}", store.id)))))
}
