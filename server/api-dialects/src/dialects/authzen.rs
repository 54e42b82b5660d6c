//! OpenID AuthZEN 1.0.

use axum::body::Body;
use axum::extract::State;
use axum::http::{HeaderMap, header};
use serde_json::{Value, json};
use shareledger_core::caller::Viewer;
use shareledger_core::commands::dialects::actions;
use shareledger_core::input::LevelName;
use shareledger_core::queries::dialects::authzen::{self, AccessDecisions, AccessRequest, Found};
use shareledger_core::{Outcome, Refusal};
use shareledger_http::handler::get;
use shareledger_http::json::Json;
use shareledger_http::problem::Answer;
use shareledger_http::read::Read;
use shareledger_http::reply::Reply;
use shareledger_http::request::{Ids, header_text};
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::session::Session;
use shareledger_http::write::Write;
use shareledger_relations::wire::AccessDecision;
use shareledger_runtime::app::App;
use std::collections::BTreeMap;
use std::sync::Arc;

pub fn routes() -> Routes {
    routes![
        evaluate_access,
        evaluate_accesses,
        search_subjects,
        search_resources,
        search_actions,
        discover_authzen,
        read_actions,
        replace_actions
    ]
    // A sub-path of one segment comes to the route that relationship stores have here.
    .route("/.well-known/authzen-configuration/{first}/{*rest}", get(discover_below))
}

async fn parse(
    session: Session,
    headers: HeaderMap,
    body: Body,
) -> Answer<(AccessRequest, Session)> {
    let media_type =
        header_text(&headers, header::CONTENT_TYPE).and_then(|text| text.split(';').next());
    if !media_type.is_some_and(|it| it.trim().eq_ignore_ascii_case("application/json")) {
        return Err(Refusal::invalid("Content-Type must be application/json").into());
    }
    session.with_body(body).await
}

async fn search(
    parsed: Answer<(AccessRequest, Session)>,
    search: fn(&Viewer, AccessRequest) -> Outcome<Found>,
) -> Answer<Json<Found>> {
    let (request, session) = parsed?;
    session.blocking(move |viewer, _| Ok(Json(search(viewer, request)?))).await
}

/// Evaluate one access request.
#[route(post, path = "/access/v1/evaluation", request_body = AccessRequest, responses((status = 200, body = AccessDecision)))]
async fn evaluate_access(
    session: Session,
    headers: HeaderMap,
    body: Body,
) -> Answer<Json<AccessDecision>> {
    let (request, session) = parse(session, headers, body).await?;
    session.query(|viewer| authzen::evaluate(viewer, &request)).await.inspect(count).map(Json)
}

/// Evaluate several, from one position.
#[route(post, path = "/access/v1/evaluations", request_body = AccessRequest, responses((status = 200, body = AccessDecisions)))]
async fn evaluate_accesses(
    session: Session,
    headers: HeaderMap,
    body: Body,
) -> Answer<Json<AccessDecisions>> {
    let (request, session) = parse(session, headers, body).await?;
    session
        .query(|viewer| authzen::evaluate_all(viewer, &request))
        .await
        .inspect(|all| all.each().iter().for_each(count))
        .map(Json)
}

/// Find the users, links or guests who may do an action on a resource.
#[route(post, path = "/access/v1/search/subject", request_body = AccessRequest, responses((status = 200, body = Found)))]
async fn search_subjects(session: Session, headers: HeaderMap, body: Body) -> Answer<Json<Found>> {
    search(parse(session, headers, body).await, authzen::search_subjects).await
}

/// Find the resources of a type on which a subject may do an action.
#[route(post, path = "/access/v1/search/resource", request_body = AccessRequest, responses((status = 200, body = Found)))]
async fn search_resources(session: Session, headers: HeaderMap, body: Body) -> Answer<Json<Found>> {
    search(parse(session, headers, body).await, authzen::search_resources).await
}

/// Find the actions that a subject may do on a resource.
#[route(post, path = "/access/v1/search/action", request_body = AccessRequest, responses((status = 200, body = Found)))]
async fn search_actions(session: Session, headers: HeaderMap, body: Body) -> Answer<Json<Found>> {
    search(parse(session, headers, body).await, authzen::search_actions).await
}

/// Find the AuthZEN endpoints.
#[route(get, path = "/.well-known/authzen-configuration", security(()), responses((status = 200, body = Object)))]
async fn discover_authzen(State(app): State<Arc<App>>) -> Json<Value> {
    discovery(&app)
}

fn discovery(app: &App) -> Json<Value> {
    let endpoint = |path: &str| app.base.url(&format!("/access/v1/{path}"));
    Json(json!({
        "policy_decision_point": app.base.url(""),
        "access_evaluation_endpoint": endpoint("evaluation"),
        "access_evaluations_endpoint": endpoint("evaluations"),
        "search_subject_endpoint": endpoint("search/subject"),
        "search_resource_endpoint": endpoint("search/resource"),
        "search_action_endpoint": endpoint("search/action"),
    }))
}

async fn discover_below(
    State(app): State<Arc<App>>,
    Ids((first, rest)): Ids<(String, String)>,
) -> Answer<Json<Value>> {
    Ok(discovery_below(&app, &format!("{first}/{rest}"))
        .ok_or_else(|| Refusal::not_found("this route"))?)
}

/// The standard puts the well-known part before the public URL's sub-path.
pub fn discovery_below(app: &App, sub_path: &str) -> Option<Json<Value>> {
    (app.base.prefix().strip_prefix('/') == Some(sub_path)).then(|| discovery(app))
}

/// Read the action names and their levels.
#[route(get, path = "/api/admin/actions", responses((status = 200, body = BTreeMap<String, LevelName>)))]
async fn read_actions(read: Read) -> Answer<Json<BTreeMap<String, LevelName>>> {
    read.one(authzen::actions).await.map(Json)
}

/// Replace the action names.
#[route(put, path = "/api/admin/actions", request_body = BTreeMap<String, LevelName>, responses((status = 200, body = BTreeMap<String, LevelName>)))]
async fn replace_actions(write: Write<BTreeMap<String, LevelName>>) -> Answer<Reply> {
    write
        .run(|tx, caller, input| {
            actions::replace(tx, caller, input)
                .and_then(|()| authzen::actions(&tx.viewer(caller)))
                .map(Reply::ok)
        })
        .await
}

fn count(answer: &AccessDecision) {
    shareledger_runtime::telemetry::metrics::count_checks(answer.decision, 1);
}
