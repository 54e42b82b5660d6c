//! Alerts, and their rules. A new rule is tried on the history before it can be turned on.

use crate::page_request::{PageInput, PageRequest};
use axum::response::Response;
use serde::Deserialize;
use serde_json::{Value, json};
use shareledger_core::Refusal;
use shareledger_core::commands::notices::alerts::NewAlertRule;
use shareledger_core::queries::notices::alerts::{self, AlertRuleView, AlertTrial, AlertView};
use shareledger_core::queries::{Page, Paging, names};
use shareledger_events::Role;
use shareledger_http::handler::get;
use shareledger_http::json::parse_json;
use shareledger_http::routes::Routes;

/// Each has its words under `ready-rule-NAME`.
const READY_RULES: [&str; 5] =
    ["mass-download", "mass-change", "leaver", "opened-widely", "refusals"];

pub fn routes() -> Routes {
    Routes::default().route("/app/alerts", get(list)).route("/app/alerts/new", get(new_rule))
}

page!(AlertsPage, "app/auditing/alerts.html", { alerts: Page<AlertView>, rules: Vec<AlertRuleView> });

async fn list(request: PageRequest) -> Response {
    request
        .show(|PageInput { viewer, context, paging, .. }| {
            let rules = alerts::rules(viewer, Paging::LARGEST)?.items;
            Ok(AlertsPage { context, alerts: alerts::alerts(viewer, paging)?, rules })
        })
        .await
}

/// What the reader may change of a ready rule.
#[derive(Deserialize)]
struct RuleForm {
    ready: String,
    name: Option<String>,
    count: Option<u32>,
    minutes: Option<u32>,
    subject: Option<String>,
    resource: Option<String>,
}

fn ready_rule(name: &str) -> Option<Value> {
    Some(match name {
        "mass-download" => {
            json!({"actions": ["download"], "by": "actor", "count": 200, "windowSeconds": 600})
        }
        "mass-change" => {
            json!({"actions": ["update", "delete"], "by": "actor", "count": 200, "windowSeconds": 600})
        }
        "leaver" => {
            json!({"actions": ["download", "grant", "delete"], "by": "actor", "count": 20, "windowSeconds": 3600})
        }
        "opened-widely" => json!({
            "actions": ["grant", "create", "update"], "by": "resource", "count": 1, "windowSeconds": 60,
            "sensitive": true, "widely": true,
        }),
        "refusals" => json!({
            "actions": ["download", "access", "login"], "result": "failure", "by": "ip", "count": 20, "windowSeconds": 600,
        }),
        _ => return None,
    })
}

page!(NewRulePage, "app/auditing/alert_rule.html", {
    ready: String,
    // As the API takes it.
    rule: Value,
    subject_name: String,
    resource_name: String,
    // `None` while a leaver's rule has nobody to watch.
    trial: Option<AlertTrial>,
});

async fn new_rule(request: PageRequest<RuleForm>) -> Response {
    request
        .show(|PageInput { viewer, context, query, .. }| {
            viewer.caller.require(Role::Audit)?;
            let mut rule =
                ready_rule(&query.ready).ok_or_else(|| Refusal::not_found("that kind of rule"))?;
            rule["name"] =
                query.name.unwrap_or_else(|| context.term("ready-rule", &query.ready)).into();
            let window = query.minutes.map(|it| it.saturating_mul(60));
            let given = [
                ("count", json!(query.count)),
                ("windowSeconds", json!(window)),
                ("subject", json!(query.subject)),
                ("resource", json!(query.resource)),
            ];
            given
                .into_iter()
                .filter(|(_, it)| !it.is_null())
                .for_each(|(field, value)| rule[field] = value);

            let terms = parse_json::<NewAlertRule>(rule.to_string().as_bytes())?.terms(viewer)?;
            let is_whole = query.ready != "leaver" || terms.subject.is_some();
            Ok(NewRulePage {
                subject_name: terms
                    .subject
                    .map(|it| names::told_apart(viewer.state, it))
                    .unwrap_or_default(),
                resource_name: terms
                    .resource
                    .and_then(|it| names::resource_name(viewer, it))
                    .unwrap_or_default(),
                trial: is_whole.then(|| alerts::try_on_history(viewer, terms, None)).transpose()?,
                ready: query.ready,
                rule,
                context,
            })
        })
        .await
}
