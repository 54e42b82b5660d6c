//! Asking for access, and deciding on it.

use super::grants;
use crate::caller::{Caller, check_reference};
use crate::commands::notices::inbox::{self, About};
use crate::input::when::{self, When};
use crate::input::{LevelName, Text, folded};
use crate::openapi::ToSchema;
use crate::queries::access::requests;
use crate::queries::names;
use crate::{Code, Outcome, Refusal, Tx};
use serde::Deserialize;
use shareledger_events::{
    AccessRequested, Level, MessageAttached, NoticeKind, RequestDecided, ResourceId, Subject, Time,
    UserId,
};
use shareledger_projections::{AccessRequest, Population, Principal};

const MOST_OPEN_PER_USER: usize = 100;
/// An older request can still be decided, but no longer counts against its sender, and can be made again.
const DAYS_COUNTED: i64 = 14;
const MOST_TOLD: usize = 20;

#[derive(Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewRequest {
    pub level: LevelName,
    pub message: Option<Text>,
}

#[derive(Clone, Copy, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "UPPERCASE", try_from = "Text")]
pub enum Verdict {
    Grant,
    Deny,
}

impl TryFrom<Text> for Verdict {
    type Error = &'static str;

    fn try_from(text: Text) -> Result<Self, Self::Error> {
        match &*folded(&text) {
            "grant" => Ok(Self::Grant),
            "deny" => Ok(Self::Deny),
            _ => Err("use GRANT or DENY"),
        }
    }
}

#[derive(Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct RequestDecision {
    #[schema(inline)]
    pub decision: Verdict,
    /// When the grant ends.
    pub expires_at: Option<When>,
}

/// The outcome is the same whether or not the resource exists, and whether or not this was asked before.
pub fn ask(tx: &mut Tx, caller: Caller, reference: &str, input: NewRequest) -> Outcome {
    caller.require_unscoped()?;
    check_reference(reference)?;
    // A failed `If-Match` would show that the resource exists.
    tx.expected_versions = Default::default();
    let (viewer, user, level) = (tx.viewer(caller), caller.user, input.level.0);
    let state = viewer.state;
    let is_recent =
        |it: &&AccessRequest| state.audit.time_of(it.made) > Some(tx.now.plus_days(-DAYS_COUNTED));
    let open = Vec::from_iter(state.requests.open_of(caller.tenant, user).filter(is_recent));
    if open.len() >= MOST_OPEN_PER_USER {
        let detail = format!("{MOST_OPEN_PER_USER} requests of yours are waiting for a decision");
        return Err(Refusal::new(Code::RateLimited, detail));
    }
    let is_news = |id: &ResourceId| {
        !viewer.checker().may(level, *id)
            && !open.iter().any(|it| it.resource == *id && it.level >= level)
    };
    let Some(resource) = viewer.look_up(reference, state.position).filter(is_news) else {
        return Ok(());
    };

    let id = tx.random_uuid();
    tx.emit(AccessRequested { id, resource, user, level });
    let mut to = vec![tx.state().position];
    for decider in deciders(tx, resource) {
        inbox::raise(
            tx,
            decider,
            NoticeKind::AccessRequested,
            About { resource: Some(resource), ..About::default() },
        );
        to.push(tx.state().position);
    }
    let key = tx.state().users[user].account.key;
    let text = input.message.and_then(Text::non_empty).map(|text| tx.seal(key, &text));
    tx.emit(MessageAttached { to, text });
    Ok(())
}

/// Those with level `ADMIN` on the resource, or if there are none, the administrators.
fn deciders(tx: &Tx, resource: ResourceId) -> Vec<UserId> {
    let state = tx.state();
    let holders =
        state.who_has_access(resource, Level::Admin, tx.moment(), Population::Users, None);
    let users = holders
        .filter_map(|(who, _)| if let Principal::User(user) = who { Some(user) } else { None });
    let mut found = Vec::from_iter(users.take(MOST_TOLD));
    if found.is_empty() {
        found = inbox::administrators(state, tx.tenant());
    }
    found
}

/// A grant that is as good stays as it is. The decision must not then seem to have set an end.
fn require_held_grant_to_end(
    tx: &Tx,
    resource: ResourceId,
    subject: Subject,
    end: Option<Time>,
) -> Outcome {
    let state = tx.state();
    let held = state.resources[resource].grants.get(subject, state.position);
    if end.is_none() || held.and_then(|it| it.expires_at()) == end {
        return Ok(());
    }
    let detail =
        "they have a grant there that lasts longer; change that grant, or leave out `expiresAt`";
    Err(Refusal::conflict(detail).saying("why-request-outlasted"))
}

/// The same decision again changes nothing.
pub fn decide(
    tx: &mut Tx,
    caller: Caller,
    id: &str,
    input: RequestDecision,
) -> Outcome<AccessRequest> {
    let request = requests::find(&tx.viewer(caller), id)?;
    let AccessRequest { resource, user, level, made, .. } = request;
    let granted = input.decision == Verdict::Grant;
    if !granted && input.expires_at.is_some() {
        return Err(Refusal::invalid("`expiresAt` goes with GRANT"));
    }
    match request.decided {
        Some((earlier, _)) if earlier == granted => return Ok(request),
        _ if !requests::waits(tx.state(), &request) => {
            let detail = "the request has been decided or replaced, or its sender is disabled";
            return Err(Refusal::conflict(detail).saying("why-request-settled"));
        }
        _ => {}
    }
    let expires_at = input.expires_at.map(|it| it.end(tx.zone));
    when::require_future(expires_at, tx.now)?;
    let subject = Subject::User(user);
    let mut grant = None;
    if granted {
        match grants::grant_to_set(tx, resource, subject, level, expires_at)? {
            Some(new) => {
                let reference = tx.state().resources[resource].reference.to_string();
                grants::grant(tx, caller, &reference, &names::subject(tx.state(), subject), new)?;
                grant = Some(tx.state().position);
            }
            None => require_held_grant_to_end(tx, resource, subject, expires_at)?,
        }
    }
    tx.emit(RequestDecided { request: made, resource, user, granted, grant });
    let decided = Some((granted, tx.state().position));
    let kind = if granted { NoticeKind::RequestGranted } else { NoticeKind::RequestDenied };
    inbox::raise(tx, user, kind, About { resource: Some(resource), ..About::default() });
    Ok(AccessRequest { decided, ..request })
}
