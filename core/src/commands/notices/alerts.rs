//! Making and deleting alert rules, and raising their alerts.

use super::inbox::{self, About};
use crate::caller::{Caller, SubjectName, Viewer};
use crate::input::{ActionName, CountedByName, Text};
use crate::openapi::ToSchema;
use crate::queries::notices::alerts::find_rule;
use crate::{Outcome, Refusal, Tx};
use serde::{Deserialize, Serialize};
use shareledger_events::{
    Action, Actor, AlertRaised, AlertRuleCreated, AlertRuleDeleted, AlertTerms, NoticeKind,
    Position, Role, Subject, TenantId,
};
use shareledger_projections::{Burst, CHANGES};

const MOST_PER_TENANT: usize = 100;
const MOST_COUNTED: u32 = 1_000_000;
const LONGEST_WINDOW_SECONDS: u32 = 7 * 86_400;
/// Later alerts are still raised and listed. They just fill nobody's mailbox.
const MOST_NOTICES_AN_HOUR: usize = 10;

#[derive(Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct NewAlertRule {
    pub name: Text,
    /// The audit actions that count.
    pub actions: Vec<ActionName>,
    /// Events are counted apart for each of these.
    pub by: CountedByName,
    /// It fires at so many within the window. Each file of a zip counts.
    #[schema(minimum = 1, maximum = 1000000)]
    pub count: u32,
    #[schema(minimum = 1, maximum = 604800)]
    pub window_seconds: u32,
    /// `user:ID` or `group:ID`: only what that user does, or what is done to either.
    pub subject: Option<Text>,
    /// `TYPE:ID`: only what happens to it, or below it.
    pub resource: Option<Text>,
    /// `success` if omitted, except for lockouts.
    pub result: Option<CountedResult>,
    /// Only what happens to something sensitive.
    pub sensitive: Option<bool>,
    /// Only what opens something to everyone, or makes a link that needs no invitation.
    pub widely: Option<bool>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum CountedResult {
    Success,
    Failure,
}

impl NewAlertRule {
    pub fn terms(&self, viewer: &Viewer) -> Outcome<AlertTerms> {
        let mut actions = Vec::from_iter(self.actions.iter().map(|it| it.0));
        actions.sort_unstable();
        actions.dedup();
        if actions.is_empty() {
            return Err(Refusal::invalid("`actions` must not be empty").saying("why-alert-actions"));
        }
        if let Some(own) = actions.iter().find(|it| {
            matches!(it, Action::Alert | Action::Notify | Action::System | Action::Expire)
        }) {
            return Err(Refusal::invalid(format!(
                "`actions`: `{}` is the server's own doing, which no rule counts",
                ActionName(*own).as_ref()
            )));
        }
        if !(1..=MOST_COUNTED).contains(&self.count) {
            return Err(Refusal::invalid(format!("`count` must be between 1 and {MOST_COUNTED}")));
        }
        if !(1..=LONGEST_WINDOW_SECONDS).contains(&self.window_seconds) {
            return Err(Refusal::invalid(format!(
                "`windowSeconds` must be between 1 and {LONGEST_WINDOW_SECONDS}"
            )));
        }
        let is_about_lockouts = actions == [Action::Lockout];
        let failed = self.result.map_or(is_about_lockouts, |it| it == CountedResult::Failure);
        let has_changes = !failed && actions.iter().any(|it| CHANGES.contains(it));
        let is_about_a_group = self
            .subject
            .as_deref()
            .is_some_and(|it| matches!(SubjectName::parse(it), Ok(SubjectName::Group(_))));
        if actions.contains(&Action::Lockout) && !failed {
            return Err(Refusal::invalid("a lockout is a failure, so it needs `result: failure`"));
        }
        if (self.widely == Some(true) || is_about_a_group) && !has_changes {
            return Err(Refusal::invalid(
                "`widely`, and a group as `subject`, need an action that changes something, such as `grant`",
            ));
        }
        let subject = |text: &Text| match SubjectName::parse(text)? {
            SubjectName::User(_) | SubjectName::Group(_) => viewer.subject(text),
            _ => Err(Refusal::invalid("`subject` is user:ID or group:ID")),
        };
        Ok(AlertTerms {
            actions,
            failed,
            by: self.by.0,
            count: self.count,
            window_seconds: self.window_seconds,
            subject: self.subject.as_ref().map(subject).transpose()?,
            resource: self.resource.as_ref().map(|it| viewer.resource(it)).transpose()?,
            sensitive: self.sensitive == Some(true),
            widely: self.widely == Some(true),
        })
    }
}

/// Returns the position that the rule is known by. The same rule again is the one that is there.
pub fn create(tx: &mut Tx, caller: Caller, input: NewAlertRule) -> Outcome<Position> {
    caller.require(Role::Admin)?;
    let terms = input.terms(&tx.viewer(caller))?;
    let rules = || tx.state().alerts.rules_of(caller.tenant);
    if let Some(same) =
        rules().find(|it| *it.terms == terms && it.name.as_deref() == Some(&*input.name))
    {
        return Ok(same.created);
    }
    if rules().count() >= MOST_PER_TENANT {
        return Err(Refusal::invalid(format!("a tenant may have {MOST_PER_TENANT} alert rules")));
    }
    let id = tx.random_uuid();
    let name = input.name.required("name")?;
    let name = match terms.subject {
        Some(Subject::User(user)) => tx.seal(tx.state().users[user].account.key, &name),
        _ => tx.seal_with_new_key(&name),
    };
    tx.emit(AlertRuleCreated { id, name, terms });
    Ok(tx.state().position)
}

pub fn delete(tx: &mut Tx, caller: Caller, id: &str) -> Outcome {
    caller.require(Role::Admin)?;
    let rule = find_rule(&tx.viewer(caller), id)?.created;
    tx.emit(AlertRuleDeleted { rule });
    Ok(())
}

/// Returns whether it is new. Every node watches, and finds the same bursts in the same order.
pub fn raise(
    tx: &mut Tx,
    tenant: TenantId,
    rule: Position,
    Burst { first, last, count }: Burst,
) -> bool {
    let state = tx.state();
    if state.alerts.rule(tenant, rule).is_none_or(|it| it.is_deleted || last <= it.raised_to) {
        return false;
    }
    let hour_ago = state.audit.moment_at(tx.now.plus_minutes(-60)).position;
    let recent = state.alerts.before(tenant, Position::NEVER).take_while(|(at, _)| *at > hour_ago);
    let is_a_flood =
        recent.filter(|(_, it)| it.rule == rule).nth(MOST_NOTICES_AN_HOUR - 1).is_some();
    tx.act_as(tenant, Actor::System);
    tx.emit(AlertRaised { rule, first, last, count });
    if !is_a_flood {
        for admin in inbox::administrators(tx.state(), tenant) {
            inbox::raise(tx, admin, NoticeKind::Alert, About::default());
        }
    }
    true
}
