//! Checks, who has access, and what a subject can reach, now or at a past moment.

use super::explanation::{self, Via};
use super::outsiders::{self, Conditions, OutsideCounts};
use crate::caller::{SubjectName, Viewer, check_reference};
use crate::input::when::AsOf;
use crate::input::{LevelName, PopulationName, Text};
use crate::openapi::{IntoParams, ToSchema};
use crate::queries::{Cursor, Page, Paging, names};
use crate::{Outcome, Refusal};
use serde::{Deserialize, Serialize};
use shareledger_events::{Level, ResourceId};
use shareledger_projections::{Decision, Moment, Population, Principal, Reason, WARMED_TOGETHER};

const MOST_CHECKS: usize = 1000;
const MOST_FILTERED: usize = 10_000;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct Check {
    /// `user:ID`, `group:ID`, `link:ID`, `guest:ID` or `anonymous`.
    pub subject: Text,
    pub level: LevelName,
    /// `TYPE:ID`.
    pub resource: Text,
    pub as_of: Option<AsOf>,
    pub explain: Option<bool>,
}

#[derive(Serialize, ToSchema)]
pub struct Verdict {
    pub allowed: bool,
    /// `not_found`, `disabled`, `owner`, `embargo`, `grant`, `public`, `link` or `no_grant`.
    pub reason: &'static str,
    /// The position that the answer is for.
    pub position: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub via: Option<Box<Via>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conditions: Option<Box<Conditions>>,
}

pub fn check(viewer: &Viewer, check: &Check) -> Outcome<Verdict> {
    let at = viewer.moment(check.as_of)?;
    let name = SubjectName::parse(&check.subject)?;
    check_reference(&check.resource)?;
    verdict(viewer, check, viewer.subject_and_resource(name, &check.resource, at.position), at)
}

/// Answers a check whose names have been looked up.
#[inline]
fn verdict(
    viewer: &Viewer,
    check: &Check,
    (subject, resource): (Option<Principal>, Option<ResourceId>),
    at: Moment,
) -> Outcome<Verdict> {
    let level = check.level.0;
    let resource = askable(viewer, subject, resource)?;
    let asked = subject.zip(resource).map(|(subject, resource)| {
        (viewer.state.checker(viewer.caller.tenant, subject, at), resource)
    });
    let decision = asked
        .as_ref()
        .map_or(Decision::NOT_FOUND, |(checker, resource)| checker.check(level, *resource));
    let via = check.explain.unwrap_or(false).then(|| {
        let found = asked.map(|(checker, resource)| checker.explain(decision, level, resource));
        Box::new(explanation::via(viewer, found.unwrap_or_default()))
    });
    Ok(Verdict {
        allowed: decision.allowed(),
        reason: decision.reason.name(),
        position: at.position.0,
        via,
        conditions: outsiders::conditions(viewer.state, decision, at),
    })
}

/// `None` if the caller may not know of the resource, and a refusal if they may not ask about this subject there.
#[inline]
fn askable(
    viewer: &Viewer,
    subject: Option<Principal>,
    mut resource: Option<ResourceId>,
) -> Outcome<Option<ResourceId>> {
    resource = resource.filter(|resource| viewer.is_in_scope(*resource));
    if !viewer.caller.asks_about_anyone() {
        resource = resource.filter(|resource| viewer.sees(*resource));
        if let Some(resource) = resource.filter(|_| subject != Some(viewer.caller.principal())) {
            require_oversight(viewer, resource)?;
        }
    }
    Ok(resource)
}

pub fn require_oversight(viewer: &Viewer, resource: ResourceId) -> Outcome {
    if viewer.caller.asks_about_anyone() || viewer.may_manage(Level::Admin, resource) {
        return Ok(());
    }
    Err(Refusal::forbidden(
        "asking about others needs the CHECK or AUDIT role, or level ADMIN on the resource",
    ))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Checks {
    #[schema(max_items = 1000)]
    pub checks: Vec<Check>,
}

#[derive(Serialize, ToSchema)]
pub struct Verdicts {
    pub results: Vec<Verdict>,
}

pub fn check_all(viewer: &Viewer, input: &Checks) -> Outcome<Verdicts> {
    if input.checks.len() > MOST_CHECKS {
        return Err(Refusal::invalid(format!(
            "a batch may have {MOST_CHECKS} checks, not {}",
            input.checks.len()
        )));
    }
    let mut results = Vec::with_capacity(input.checks.len());
    for checks in input.checks.chunks(WARMED_TOGETHER) {
        let names = Vec::from_iter(checks.iter().map(names_for_the_present));
        let found =
            viewer.state.newest_named_together(viewer.caller.tenant, &names, viewer.at.position);
        for (one, found) in checks.iter().zip(found) {
            let answer = match found {
                Some((user, resource)) => {
                    verdict(viewer, one, (Some(Principal::User(user)), Some(resource)), viewer.at)
                }
                None => check(viewer, one),
            };
            results
                .push(answer.map_err(|refusal| refusal.at(format!("checks[{}]", results.len())))?);
        }
    }
    Ok(Verdicts { results })
}

/// The user's id and the resource, if the check is about a user and not about the past.
fn names_for_the_present(check: &Check) -> Option<(&str, &str)> {
    let id = check.subject.strip_prefix("user:").filter(|_| check.as_of.is_none())?;
    Some((id, &check.resource))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct CheckFilter {
    pub subject: Text,
    pub level: LevelName,
    /// Each as `TYPE:ID`.
    #[schema(max_items = 10000)]
    pub resources: Vec<String>,
    pub as_of: Option<AsOf>,
}

#[derive(Serialize, ToSchema)]
pub struct Filtered {
    /// Those that pass, as they were given and in that order.
    pub allowed: Vec<String>,
    /// The position that the answer is for.
    pub position: u64,
}

/// Answers as a check of each would.
pub fn filter(viewer: &Viewer, input: &CheckFilter) -> Outcome<Filtered> {
    if input.resources.len() > MOST_FILTERED {
        return Err(Refusal::invalid(format!(
            "a filter takes {MOST_FILTERED} resources, not {}",
            input.resources.len()
        )));
    }
    let at = viewer.moment(input.as_of)?;
    let subject = viewer.subject_at(SubjectName::parse(&input.subject)?, at.position);
    let checker = subject.map(|subject| viewer.state.checker(viewer.caller.tenant, subject, at));
    let mut allowed = Vec::new();
    for (first, references) in
        (0..).step_by(WARMED_TOGETHER).zip(input.resources.chunks(WARMED_TOGETHER))
    {
        let newest =
            checker.as_ref().map(|it| it.newest_named_together(references)).unwrap_or_default();
        for (index, reference) in references.iter().enumerate() {
            let found = match newest.get(index).copied().flatten() {
                Some(resource) => Ok(Some(resource)),
                None => check_reference(reference).map(|()| viewer.look_up(reference, at.position)),
            };
            let found = found.and_then(|resource| askable(viewer, subject, resource));
            let found =
                found.map_err(|refusal| refusal.at(format!("resources[{}]", first + index)))?;
            if checker
                .as_ref()
                .zip(found)
                .is_some_and(|(checker, id)| checker.may(input.level.0, id))
            {
                allowed.push(reference.clone());
            }
        }
    }
    Ok(Filtered { allowed, position: at.position.0 })
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
pub struct AccessQuery {
    /// The least level. `READ` if omitted.
    #[param(inline)]
    pub level: Option<LevelName>,
    #[param(value_type = Option<String>)]
    pub as_of: Option<AsOf>,
    /// `users` if omitted. `outside` is links, guests and `anonymous`.
    #[param(inline)]
    pub subjects: Option<PopulationName>,
    /// Adds `via` to each item.
    pub explain: Option<bool>,
    /// Leaves out the users who may read it only because anyone may.
    pub beyond_public: Option<bool>,
}

#[derive(Serialize, ToSchema)]
pub struct Holder {
    pub subject: String,
    /// For outsiders: a link's title or first file, or a guest's email.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conditions: Option<Box<Conditions>>,
    /// The highest that they have.
    pub level: LevelName,
    pub reason: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub via: Option<Via>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Holders {
    pub items: Vec<Holder>,
    pub next_cursor: Option<String>,
    /// Whether `anonymous` may read it.
    pub public: bool,
    pub outside: OutsideCounts,
    pub position: u64,
}

/// A resource, as it was at `at`, whose access the caller may ask about.
pub fn overseen(viewer: &Viewer, reference: &str, at: Moment) -> Outcome<ResourceId> {
    let found = viewer.look_up(reference, at.position).filter(|id| viewer.is_in_scope(*id));
    let found =
        found.filter(|resource| viewer.caller.asks_about_anyone() || viewer.sees(*resource));
    let resource = found.ok_or_else(|| Refusal::not_found(reference))?;
    require_oversight(viewer, resource).map(|()| resource)
}

pub fn holders(
    viewer: &Viewer,
    reference: &str,
    query: AccessQuery,
    paging: Paging,
) -> Outcome<Holders> {
    let state = viewer.state;
    let tenant = viewer.caller.tenant;
    let at = viewer.moment(query.as_of)?;
    let resource = overseen(viewer, reference, at)?;
    let least = query.level.map_or(Level::Read, |name| name.0);
    let among = |population, after| state.who_has_access(resource, least, at, population, after);
    let found = among(
        query.subjects.map(|name| name.0).unwrap_or_default(),
        paging.cursor.map(Cursor::subject),
    );
    let found = found.filter(|(who, access)| {
        query.beyond_public != Some(true)
            || *who == Principal::Anonymous
            || access.decision.reason != Reason::Public
    });
    let page =
        paging.take(found, |(subject, _)| Cursor::of_subject(*subject)).map(|(subject, access)| {
            let checker = state.checker(tenant, subject, at);
            let via = || {
                explanation::via(viewer, checker.explain(access.decision, access.level, resource))
            };
            Holder {
                subject: names::subject(state, subject),
                name: outsiders::name(viewer, subject),
                conditions: outsiders::conditions(state, access.decision, at),
                level: LevelName(access.level),
                reason: access.decision.reason.name(),
                via: query.explain.unwrap_or(false).then(via),
            }
        });
    let public = state.checker(tenant, Principal::Anonymous, at).may(Level::Read, resource);
    Ok(Holders {
        items: page.items,
        next_cursor: page.next_cursor,
        outside: among(Population::Outside, None).map(|(subject, _)| subject).collect(),
        public,
        position: at.position.0,
    })
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
pub struct ReachQuery {
    /// The caller if omitted.
    #[param(value_type = Option<String>)]
    pub subject: Option<Text>,
    /// The least level. `READ` if omitted.
    #[param(inline)]
    pub level: Option<LevelName>,
    #[serde(rename = "type")]
    #[param(value_type = Option<String>)]
    pub kind: Option<Text>,
    #[param(value_type = Option<String>)]
    pub as_of: Option<AsOf>,
    /// Adds `via` to each item.
    pub explain: Option<bool>,
}

#[derive(Serialize, ToSchema)]
pub struct Reached {
    /// The folders above it, in an explained list.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<String>,
    #[serde(rename = "type")]
    pub kind: String,
    pub id: String,
    pub name: String,
    pub level: LevelName,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conditions: Option<Box<Conditions>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub via: Option<Via>,
}

/// The subject that a list is asked for: `None` if there was none such.
pub fn asked_subject(
    viewer: &Viewer,
    text: Option<&str>,
    at: Moment,
) -> Outcome<Option<Principal>> {
    let own = Some(viewer.caller.principal());
    let subject = text.map_or(Ok(own), |text| {
        SubjectName::parse(text).map(|name| viewer.subject_at(name, at.position))
    })?;
    if subject != own && !viewer.caller.asks_about_anyone() {
        return Err(Refusal::forbidden("asking about others needs the CHECK or AUDIT role"));
    }
    Ok(subject)
}

pub fn reach(viewer: &Viewer, query: ReachQuery, paging: Paging) -> Outcome<Page<Reached>> {
    let state = viewer.state;
    let at = viewer.moment(query.as_of)?;
    let subject = asked_subject(viewer, query.subject.as_deref(), at)?;
    let checker = subject.map(|subject| match subject == viewer.caller.principal() {
        true => viewer.checker_at(at),
        false => state.checker(viewer.caller.tenant, subject, at),
    });
    let least = query.level.map_or(Level::Read, |name| name.0);
    let found = checker.iter().flat_map(|checker| {
        checker.reach(least, paging.after()).map(move |(id, access)| (checker, id, access))
    });
    let found = found.filter(|(_, id, _)| {
        viewer.is_in_scope(*id)
            && query.kind.as_deref().is_none_or(|kind| state.resources[*id].type_name() == kind)
    });
    Ok(paging.take(found, |(_, id, _)| Cursor::of(*id)).map(|(checker, id, access)| Reached {
        place: (query.explain == Some(true)).then(|| names::place(viewer, id)).flatten(),
        kind: state.resources[id].type_name().to_owned(),
        id: names::resource_id(viewer, id),
        name: viewer.identify(id).map(|it| it.name().to_owned()).unwrap_or_default(),
        level: LevelName(access.level),
        conditions: outsiders::conditions(state, access.decision, at),
        via: (query.explain == Some(true))
            .then(|| explanation::via(viewer, checker.explain(access.decision, access.level, id))),
    }))
}
