//! Health, metrics, jobs and the API's description.

use axum::extract::State;
use serde_json::{Value, json};
use shareledger_core::Refusal;
use shareledger_core::queries::Page;
use shareledger_events::Named;
use shareledger_http::json::Json;
use shareledger_http::openapi::PARSED;
use shareledger_http::problem::Answer;
use shareledger_http::read::Read;
use shareledger_http::request::Ids;
use shareledger_http::request::to_its_end;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::services::Services;
use shareledger_jobs::scheduled::{Job, JobView, Trigger};
use shareledger_runtime::app::App;
use std::sync::Arc;

pub fn routes() -> Routes {
    routes![read_health, read_readiness, read_openapi, read_metrics, list_jobs, run_job]
}

/// Whether the process is alive.
#[route(get, path = "/healthz", security(()), responses((status = 200, body = String, content_type = "text/plain")))]
async fn read_health(State(app): State<Arc<App>>) -> Answer<&'static str> {
    Ok(app.ledger.require_writer().map(|()| "ok\n")?)
}

/// Whether this node should be sent requests.
#[route(get, path = "/readyz", security(()), responses((status = 200, body = String, content_type = "text/plain")))]
async fn read_readiness(State(app): State<Arc<App>>) -> Answer<&'static str> {
    if app.stopping.is_cancelled() {
        return Err(Refusal::unavailable("the server is shutting down").into());
    }
    Ok(app.ledger.require_writer().map(|()| "ready\n")?)
}

/// This document.
#[route(get, path = "/openapi.json", security(()), responses((status = 200, body = Object)))]
async fn read_openapi(State(app): State<Arc<App>>) -> Json<Value> {
    let mut document = PARSED.clone();
    if !app.base.prefix().is_empty() {
        document["servers"] = json!([{"url": app.base.prefix()}]);
    }
    Json(document)
}

/// Prometheus metrics (operator).
#[route(get, path = "/metrics", responses((status = 200, body = String, content_type = "text/plain")))]
async fn read_metrics(State(services): State<Services>, read: Read) -> Answer<String> {
    read.session.caller.require_operator()?;
    read.session
        .app
        .blocking(move |app| Ok(crate::operations::gauges::render(app, &services.jobs)))
        .await
}

/// List the jobs with their last and next runs (operator).
#[route(get, path = "/api/admin/jobs", responses((status = 200, body = Page<JobView>)))]
async fn list_jobs(State(services): State<Services>, read: Read) -> Answer<Json<Page<JobView>>> {
    read.session.caller.require_operator()?;
    Ok(Json(Page {
        items: services.jobs.configured().map(|job| services.jobs.view(job)).collect(),
        next_cursor: None,
    }))
}

/// Run `expiry`, `reminders`, `deliveries`, `webhooks`, `snapshot`, `cleanup` or `backup` to its end (operator).
#[route(post, path = "/api/admin/jobs/{name}/run", responses((status = 200, body = JobView)))]
async fn run_job(
    State(services): State<Services>,
    Ids(name): Ids<String>,
    read: Read,
) -> Answer<Json<JobView>> {
    read.session.caller.require_operator()?;
    let job = Job::parse(&name).ok_or_else(|| Refusal::not_found(format!("job `{name}`")))?;
    // A client that hangs up must not stop the job between a send and its record.
    to_its_end(async move { services.jobs.run(job, Trigger::Request).await }).await.map(Json)
}
