//! Checks, who has access, and what a subject can reach.

use axum::body::Body;
use shareledger_core::Outcome;
use shareledger_core::caller::Viewer;
use shareledger_core::queries::access::checks::{
    self, AccessQuery, Check, CheckFilter, Checks, Filtered, Holders, ReachQuery, Reached, Verdict,
    Verdicts,
};
use shareledger_core::queries::access::diff::{self, AccessChanges, DiffQuery};
use shareledger_core::queries::{Page, Paging};
use shareledger_http::json::Json;
use shareledger_http::problem::Answer;
use shareledger_http::read::Read;
use shareledger_http::request::{Ids, Target};
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::session::Session;
use shareledger_projections::meter;
use shareledger_runtime::admission::BRIEF_QUERY_STEPS;
use shareledger_runtime::query_pool::Lane;
use shareledger_runtime::telemetry::metrics::count_checks;

/// More would keep an async worker from other checks for too long.
const MOST_LIGHT_CHECKS: usize = 200;
/// A filter of so many takes about as long as that batch, as it has one subject and less JSON.
const MOST_LIGHTLY_FILTERED: usize = 1000;

pub fn routes() -> Routes {
    routes![check, check_batch, filter_resources, list_access, list_reach, diff_access]
}

/// Once for a whole batch, since all threads share the counters.
fn count(verdicts: &[Verdict]) {
    let allowed = verdicts.iter().filter(|it| it.allowed).count();
    count_checks(true, allowed);
    count_checks(false, verdicts.len() - allowed);
}

/// What looks light is first tried on this async worker. If it takes many steps after all, it starts again like
/// the rest: on the threads for checks, with their bound, and only for as long as its client waits.
async fn ask_many<Input: Send + Sync + 'static, Output: Send + 'static>(
    session: Session,
    input: Input,
    is_light: bool,
    query: fn(&Viewer, &Input) -> Outcome<Output>,
) -> Answer<Output> {
    let briefly = |viewer: &Viewer| {
        let budget = meter::for_same_client(BRIEF_QUERY_STEPS);
        meter::run(budget, || query(viewer, &input)).ok().transpose()
    };
    if is_light && let Some(answer) = session.query(briefly).await? {
        return Ok(answer);
    }
    let turn = session.app.admission.checks.enter(session.party()).await?;
    session.blocking_in(Lane::Checks, turn, move |viewer, _| Ok(query(viewer, &input)?)).await
}

/// Ask whether a subject has a level on a resource.
#[route(post, path = "/api/check", request_body = Check, responses((status = 200, body = Verdict)))]
async fn check(read: Read, body: Body) -> Answer<Json<Verdict>> {
    let (input, session) = read.session.with_body(body).await?;
    session
        .query(|viewer| checks::check(viewer, &input))
        .await
        .inspect(|it| count_checks(it.allowed, 1))
        .map(Json)
}

/// Ask up to 1,000 checks, answered in order from one position.
#[route(post, path = "/api/check/batch", request_body = Checks, responses((status = 200, body = Verdicts)))]
async fn check_batch(read: Read, body: Body) -> Answer<Json<Verdicts>> {
    let (input, session): (Checks, _) = read.session.with_body(body).await?;
    let is_light = input.checks.len() <= MOST_LIGHT_CHECKS
        && input.checks.iter().all(|it| it.explain != Some(true));
    let verdicts = ask_many(session, input, is_light, checks::check_all).await?;
    count(&verdicts.results);
    Ok(Json(verdicts))
}

/// Keep those of up to 10,000 resources on which a subject has a level.
#[route(post, path = "/api/check/filter", request_body = CheckFilter, responses((status = 200, body = Filtered)))]
async fn filter_resources(read: Read, body: Body) -> Answer<Json<Filtered>> {
    let (input, session): (CheckFilter, _) = read.session.with_body(body).await?;
    let is_light = input.resources.len() <= MOST_LIGHTLY_FILTERED;
    ask_many(session, input, is_light, checks::filter).await.map(Json)
}

/// List the users, links and guests with access to a resource.
#[route(get, path = "/api/resources/{type}/{id}/access", params(AccessQuery, Paging), responses((status = 200, body = Holders)))]
async fn list_access(Ids(target): Ids<Target>, read: Read<AccessQuery>) -> Answer<Json<Holders>> {
    read.list(move |viewer, query, paging| {
        checks::holders(viewer, &target.reference(), query, paging)
    })
    .await
}

/// List what a subject can reach.
#[route(get, path = "/api/resources", params(ReachQuery, Paging), responses((status = 200, body = Page<Reached>)))]
async fn list_reach(read: Read<ReachQuery>) -> Answer<Json<Page<Reached>>> {
    read.list(checks::reach).await
}

/// List who gained and lost access between two moments, and by which event.
#[route(get, path = "/api/access/diff", params(DiffQuery, Paging), responses((status = 200, body = AccessChanges)))]
async fn diff_access(read: Read<DiffQuery>) -> Answer<Json<AccessChanges>> {
    read.list(diff::diff).await
}
