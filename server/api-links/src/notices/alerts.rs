//! Alert rules and their alerts.

use serde::Deserialize;
use shareledger_core::Refusal;
use shareledger_core::commands::notices::alerts::{self, NewAlertRule};
use shareledger_core::input::when::AsOf;
use shareledger_core::openapi::IntoParams;
use shareledger_core::queries::notices::alerts::{
    self as views, AlertRuleView, AlertTrial, AlertView,
};
use shareledger_core::queries::{Page, Paging};
use shareledger_events::Role;
use shareledger_http::json::Json;
use shareledger_http::problem::Answer;
use shareledger_http::read::Read;
use shareledger_http::reply::Reply;
use shareledger_http::request::Ids;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::write::Write;

pub fn routes() -> Routes {
    routes![create_alert_rule, list_alert_rules, read_alert_rule, delete_alert_rule, list_alerts]
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
struct TrialQuery {
    /// Answers 200 with when the rule would have fired, and stores nothing. The `AUDIT` role is enough for that.
    dry_run: Option<bool>,
    /// For a dry run: an instant, a date or a position to start from. 30 days ago if omitted.
    #[param(value_type = Option<String>)]
    from: Option<AsOf>,
}

/// Raise an alert whenever so many events of some kind come within a time.
#[route(post, path = "/api/admin/alert-rules", params(TrialQuery), request_body = NewAlertRule, responses((status = 201, body = AlertRuleView), (status = 200, body = AlertTrial)))]
async fn create_alert_rule(write: Write<NewAlertRule, TrialQuery>) -> Answer<Reply> {
    let TrialQuery { dry_run, from } = write.query;
    write.session.caller.require(Role::Audit)?;
    if dry_run == Some(true) {
        let Write { session, body, .. } = write;
        return session
            .blocking(move |viewer, _| {
                Ok(Reply::ok(views::try_on_history(viewer, body.terms(viewer)?, from)?))
            })
            .await;
    }
    if from.is_some() {
        return Err(Refusal::invalid(
            "`from` goes with `dryRun=true`; a rule counts from when it is made",
        )
        .into());
    }
    write
        .run(|tx, caller, input| {
            let created = alerts::create(tx, caller, input)?;
            Ok(Reply::created(
                tx.state()
                    .alerts
                    .rule(caller.tenant, created)
                    .map(|it| views::rule(&tx.viewer(caller), it)),
            ))
        })
        .await
}

/// List the alert rules.
#[route(get, path = "/api/admin/alert-rules", params(Paging), responses((status = 200, body = Page<AlertRuleView>)))]
async fn list_alert_rules(read: Read) -> Answer<Json<Page<AlertRuleView>>> {
    read.list(|viewer, _, paging| views::rules(viewer, paging)).await
}

/// Get an alert rule.
#[route(get, path = "/api/admin/alert-rules/{id}", responses((status = 200, body = AlertRuleView)))]
async fn read_alert_rule(Ids(id): Ids<String>, read: Read) -> Answer<Json<AlertRuleView>> {
    read.one(|viewer| views::find_rule(viewer, &id).map(|it| views::rule(viewer, it)))
        .await
        .map(Json)
}

/// Delete an alert rule. Its alerts stay.
#[route(delete, path = "/api/admin/alert-rules/{id}", responses((status = 204)))]
async fn delete_alert_rule(Ids(id): Ids<String>, write: Write) -> Answer<Reply> {
    write.run_quietly(move |tx, caller| alerts::delete(tx, caller, &id)).await
}

/// List the alerts, newest first.
#[route(get, path = "/api/admin/alerts", params(Paging), responses((status = 200, body = Page<AlertView>)))]
async fn list_alerts(read: Read) -> Answer<Json<Page<AlertView>>> {
    read.list(|viewer, _, paging| views::alerts(viewer, paging)).await
}
