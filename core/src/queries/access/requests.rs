//! Requests for access, as those who can decide on them see them.

use crate::caller::Viewer;
use crate::input::when::Instant;
use crate::input::{LevelName, Text, folded};
use crate::openapi::{IntoParams, ToSchema};
use crate::queries::{Cursor, Page, Paging, names};
use crate::{Outcome, Refusal};
use serde::{Deserialize, Serialize};
use shareledger_events::{Level, Subject};
use shareledger_projections::{AccessRequest, State};
use uuid::Uuid;

const STATUSES: [&str; 4] = ["OPEN", "GRANTED", "DENIED", "LAPSED"];

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct RequestView {
    pub id: Uuid,
    pub resource: String,
    pub resource_name: Option<String>,
    /// Who asks.
    pub subject: String,
    pub subject_name: String,
    pub level: LevelName,
    pub message: Option<String>,
    pub requested_at: Option<Instant>,
    /// `OPEN`, `GRANTED` or `DENIED`; or `LAPSED`, if its sender has asked again or is disabled.
    pub status: &'static str,
    pub decided_by: Option<String>,
    pub decided_at: Option<Instant>,
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct RequestQuery {
    /// `OPEN`, `GRANTED`, `DENIED` or `LAPSED`.
    #[param(value_type = Option<String>)]
    pub status: Option<Text>,
}

pub fn waits(state: &State, request: &AccessRequest) -> bool {
    state.requests.is_open(request) && state.is_active(request.user)
}

fn status(state: &State, request: &AccessRequest) -> &'static str {
    match request.decided {
        Some((true, _)) => "GRANTED",
        Some((false, _)) => "DENIED",
        None if waits(state, request) => "OPEN",
        None => "LAPSED",
    }
}

pub fn view(viewer: &Viewer, request: &AccessRequest) -> RequestView {
    let state = viewer.state;
    let sender = Subject::User(request.user);
    let decision = request.decided.and_then(|(_, at)| state.audit.stamp(at));
    RequestView {
        id: request.id,
        resource: names::resource(viewer, request.resource),
        resource_name: names::resource_name(viewer, request.resource),
        subject: names::subject(state, sender),
        subject_name: names::told_apart(state, sender),
        level: LevelName(request.level),
        message: state
            .notices
            .message(request.made)
            .and_then(|it| it.text.as_deref())
            .map(str::to_owned),
        requested_at: state.audit.time_of(request.made).map(Instant),
        status: status(state, request),
        decided_by: decision.as_ref().map(|stamp| names::actor(state, stamp.actor)),
        decided_at: decision.map(|stamp| Instant(stamp.time)),
    }
}

/// Not even its sender is shown a request, since that would tell them that the resource exists.
pub fn may_decide(viewer: &Viewer, request: &AccessRequest) -> bool {
    viewer.state.exists(request.resource) && viewer.may_manage(Level::Admin, request.resource)
}

pub fn find(viewer: &Viewer, id: &str) -> Outcome<AccessRequest> {
    let found = Uuid::try_parse(id.trim())
        .ok()
        .and_then(|id| viewer.state.requests.with_id(viewer.caller.tenant, id));
    found
        .filter(|it| may_decide(viewer, it))
        .copied()
        .ok_or_else(|| Refusal::not_found(format!("request {id}")))
}

/// Newest first.
pub fn requests(
    viewer: &Viewer,
    query: RequestQuery,
    paging: Paging,
) -> Outcome<Page<RequestView>> {
    let wanted = query.status.map(|it| folded(&it).to_uppercase());
    if wanted.as_deref().is_some_and(|it| !STATUSES.contains(&it)) {
        return Err(Refusal::invalid(format!("`status` is one of {}", STATUSES.join(", "))));
    }
    let state = viewer.state;
    let listed = state.requests.before(viewer.caller.tenant, paging.before()).filter(|it| {
        wanted.as_deref().is_none_or(|wanted| wanted == status(state, it)) && may_decide(viewer, it)
    });
    Ok(paging.take(listed, |it| Cursor::at(it.made)).map(|it| view(viewer, it)))
}
