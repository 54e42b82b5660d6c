//! Alert rules, their alerts, and when a rule would have fired.

use crate::caller::Viewer;
use crate::input::when::{AsOf, Instant};
use crate::input::{ActionName, CountedByName};
use crate::openapi::ToSchema;
use crate::queries::{Cursor, Page, Paging, names};
use crate::{Outcome, Refusal};
use serde::Serialize;
use shareledger_events::{Actor, AlertTerms, CountedBy, Position, Role};
use shareledger_projections::{AlertRule, Burst, CHANGES, Principal, Watch};
use std::sync::Arc;
use uuid::Uuid;

const DAYS_TRIED: i64 = 30;
const MOST_LISTED: usize = 1000;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct AlertRuleView {
    pub id: Uuid,
    /// `null` once the user whom it watches is erased.
    pub name: Option<String>,
    pub actions: Vec<ActionName>,
    pub result: &'static str,
    pub by: CountedByName,
    pub count: u32,
    pub window_seconds: u32,
    pub subject: Option<String>,
    pub resource: Option<String>,
    pub resource_name: Option<String>,
    pub sensitive: bool,
    pub widely: bool,
    pub created_at: Option<Instant>,
}

pub fn find_rule<'a>(viewer: &Viewer<'a>, id: &str) -> Outcome<&'a AlertRule> {
    viewer.caller.require(Role::Audit)?;
    let found =
        viewer.state.alerts.rules_of(viewer.caller.tenant).find(|it| id.parse() == Ok(it.id));
    found.ok_or_else(|| Refusal::not_found(format!("alert rule {id}")))
}

pub fn rule(viewer: &Viewer, rule: &AlertRule) -> AlertRuleView {
    let terms = &rule.terms;
    AlertRuleView {
        id: rule.id,
        name: rule.name.as_deref().map(Into::into),
        actions: terms.actions.iter().copied().map(ActionName).collect(),
        result: if terms.failed { "failure" } else { "success" },
        by: CountedByName(terms.by),
        count: terms.count,
        window_seconds: terms.window_seconds,
        subject: terms.subject.map(|it| names::subject(viewer.state, it)),
        resource: terms.resource.map(|it| names::resource(viewer, it)),
        resource_name: terms.resource.and_then(|it| names::resource_name(viewer, it)),
        sensitive: terms.sensitive,
        widely: terms.widely,
        created_at: viewer.state.audit.time_of(rule.created).map(Instant),
    }
}

pub fn rules(viewer: &Viewer, paging: Paging) -> Outcome<Page<AlertRuleView>> {
    viewer.caller.require(Role::Audit)?;
    let page = paging
        .seek(viewer.state.alerts.rules_of(viewer.caller.tenant), |it| Cursor::at(it.created));
    Ok(page.map(|it| rule(viewer, it)))
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct AlertView {
    /// The position of its event. Like `rule`, it is `null` in a dry run.
    pub position: Option<u64>,
    pub rule: Option<Uuid>,
    pub name: Option<String>,
    /// When the count was met.
    pub time: Option<Instant>,
    /// The first and the last event that were counted.
    pub first: u64,
    pub last: u64,
    pub count: u32,
    /// These are of the last event.
    pub actor: Option<String>,
    /// Whom it was about, such as the account of a refused sign-in.
    pub subject: Option<String>,
    pub ip: Option<String>,
    pub resource: Option<String>,
    pub resource_name: Option<String>,
    pub share: Option<Uuid>,
    /// The path of the page that shows who could read what, from the first event on.
    pub exposure: Option<String>,
    /// The path of the page that previews taking the changes back, if they were changes.
    pub undo: Option<String>,
}

fn view(viewer: &Viewer, terms: &AlertTerms, Burst { first, last, count }: Burst) -> AlertView {
    let state = viewer.state;
    let row = state.audit.row(last);
    let row = row.as_ref();
    let resource = row.and_then(|it| it.resources.first().copied());
    let link = row.and_then(|it| it.link);
    // A number still names the user once their id is another's.
    let person = row.and_then(|it| match it.actor {
        Actor::User { user, .. } => Some(format!("user:~{}", user.0)),
        Actor::Guest(guest) => Some(names::subject(state, Principal::Guest(guest))),
        _ => None,
    });
    let of_resource = || resource.map(|it| names::resource(viewer, it));
    let of_link = || link.map(|it| names::subject(state, Principal::Link(it)));
    let about = match terms.by {
        _ if terms.widely => of_resource(),
        CountedBy::Resource => of_resource(),
        CountedBy::Link => of_link(),
        _ => person.clone().or_else(of_link).or_else(of_resource),
    };
    let path = |page: &str, name: &str, value: &str| {
        let from = first.previous().to_string();
        let mut query =
            url::form_urlencoded::Serializer::for_suffix(format!("{page}?"), page.len() + 1);
        query.append_pair(name, value).append_pair("from", &from).finish()
    };
    let is_a_change = !terms.failed && terms.actions.iter().any(|it| CHANGES.contains(it));
    AlertView {
        position: None,
        rule: None,
        name: None,
        time: row.map(|it| Instant(it.time)),
        first: first.0,
        last: last.0,
        count,
        actor: row.map(|it| names::actor(state, it.actor)),
        subject: row.and_then(|it| it.subjects.first()).map(|it| names::subject(state, *it)),
        ip: row.and_then(|it| state.addresses.get(it.address?)).map(|it| it.to_string()),
        resource: of_resource(),
        resource_name: resource.and_then(|it| names::resource_name(viewer, it)),
        share: link.map(|it| state.links[it].id),
        exposure: about.map(|it| path("/app/exposure", "about", &it)),
        undo: match (terms.by, person, of_resource()) {
            _ if !is_a_change => None,
            (CountedBy::Resource, _, Some(resource)) => {
                Some(path("/app/undo", "resource", &resource))
            }
            (_, person, _) => person.map(|it| path("/app/undo", "actor", &it)),
        },
    }
}

fn raised(viewer: &Viewer, end: Position) -> impl Iterator<Item = AlertView> {
    let tenant = viewer.caller.tenant;
    viewer.state.alerts.before(tenant, end).filter_map(move |(position, it)| {
        let rule = viewer.state.alerts.rule(tenant, it.rule)?;
        Some(AlertView {
            position: Some(position.0),
            rule: Some(rule.id),
            name: rule.name.as_deref().map(Into::into),
            ..view(viewer, &rule.terms, Burst { first: it.first, last: it.last, count: it.count })
        })
    })
}

/// Newest first.
pub fn alerts(viewer: &Viewer, paging: Paging) -> Outcome<Page<AlertView>> {
    viewer.caller.require(Role::Audit)?;
    Ok(paging
        .take(raised(viewer, paging.before()), |it| Cursor::at(Position(it.position.unwrap_or(0)))))
}

/// The alert whose event is at that position.
pub fn at(viewer: &Viewer, position: Position) -> Option<AlertView> {
    raised(viewer, position.next()).next().filter(|it| it.position == Some(position.0))
}

/// The alert that the notice at this position is about, which is the last before it.
pub fn of_notice(viewer: &Viewer, notice: Position) -> Option<AlertView> {
    raised(viewer, notice).next().filter(|_| viewer.caller.has(Role::Audit))
}

#[derive(Serialize, ToSchema)]
pub struct AlertTrial {
    /// The first 1,000, oldest first.
    pub items: Vec<AlertView>,
    pub count: usize,
}

/// When a rule would have fired, had it been made at `from`.
pub fn try_on_history(
    viewer: &Viewer,
    terms: AlertTerms,
    from: Option<AsOf>,
) -> Outcome<AlertTrial> {
    viewer.caller.require(Role::Audit)?;
    let state = viewer.state;
    let after = match from {
        Some(from) => from.start_of_period(state, viewer.zone, viewer.at.time)?,
        None => state.audit.moment_at(viewer.at.time.plus_days(-DAYS_TRIED)),
    };
    let terms = Arc::new(terms);
    let mut trial = AlertTrial { items: Vec::new(), count: 0 };
    Watch::new(viewer.caller.tenant, terms.clone(), after.position).advance(
        state,
        state.position,
        |burst| {
            trial.count += 1;
            if trial.items.len() < MOST_LISTED {
                trial.items.push(view(viewer, &terms, burst));
            }
        },
    );
    Ok(trial)
}
