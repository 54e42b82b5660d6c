//! Alert rules, and the alerts that they have raised.

use crate::containers::SortedMap;
use crate::fold::{Context, Folded};
use crate::{FoldError, State};
use serde::{Deserialize, Serialize};
use shareledger_events::{
    AlertRaised, AlertRuleCreated, AlertTerms, Position, Subject, TenantId, UserId,
};
use std::sync::Arc;
use uuid::Uuid;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AlertRule {
    pub id: Uuid,
    pub created: Position,
    /// `None` once the user whom it watches is erased.
    pub name: Option<Arc<str>>,
    pub terms: Arc<AlertTerms>,
    /// It is kept for its alerts' sake.
    pub is_deleted: bool,
    /// The last event of its latest alert, or else its own.
    pub raised_to: Position,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Alerts {
    rules: SortedMap<(TenantId, Position), AlertRule>,
    raised: SortedMap<(TenantId, Position), AlertRaised>,
}

impl Alerts {
    pub fn rule(&self, tenant: TenantId, created: Position) -> Option<&AlertRule> {
        self.rules.get(&(tenant, created))
    }

    /// Of all tenants.
    pub fn rules_in_force(&self) -> impl Iterator<Item = (TenantId, &AlertRule)> {
        self.rules
            .iter()
            .filter(|(_, it)| !it.is_deleted)
            .map(|((tenant, _), rule)| (*tenant, rule))
    }

    /// Oldest first.
    pub fn rules_of(&self, tenant: TenantId) -> impl Iterator<Item = &AlertRule> {
        self.rules
            .range((tenant, Position(0))..=(tenant, Position::NEVER))
            .map(|(_, it)| it)
            .filter(|it| !it.is_deleted)
    }

    /// Newest first.
    pub fn before(
        &self,
        tenant: TenantId,
        end: Position,
    ) -> impl Iterator<Item = (Position, &AlertRaised)> {
        self.raised.range((tenant, Position(0))..(tenant, end)).rev().map(|((_, at), it)| (*at, it))
    }
}

impl State {
    /// The key of the user whom the rule of the last alert before `position` watches, and whom its name may name.
    pub fn key_of_alert_before(
        &self,
        tenant: TenantId,
        position: Position,
    ) -> Option<shareledger_events::KeyId> {
        let (_, alert) = self.alerts.before(tenant, position).next()?;
        let Subject::User(user) = self.alerts.rule(tenant, alert.rule)?.terms.subject? else {
            return None;
        };
        Some(self.users[user].account.key)
    }

    pub(crate) fn alert_rule_created(&mut self, e: &AlertRuleCreated, cx: &Context) -> Folded {
        match e.terms.subject {
            Some(Subject::User(user)) => self.users.require(user)?,
            Some(Subject::Group(group)) => self.groups.require(group)?,
            None => {}
        }
        e.terms.resource.map(|id| self.resources.require(id)).transpose()?;
        self.keys.claim(e.name.key);
        let rule = AlertRule {
            id: e.id,
            created: cx.position,
            name: cx.open(&e.name)?.map(Arc::from),
            terms: Arc::new(e.terms.clone()),
            is_deleted: false,
            raised_to: cx.position,
        };
        self.alerts.rules.insert((cx.tenant, cx.position), rule);
        Ok(())
    }

    fn alert_rule_mut(
        &mut self,
        rule: Position,
        cx: &Context,
    ) -> Result<&mut AlertRule, FoldError> {
        self.alerts.rules.get_mut(&(cx.tenant, rule)).ok_or(FoldError::UnknownId)
    }

    pub(crate) fn alert_rule_deleted(&mut self, rule: Position, cx: &Context) -> Folded {
        self.alert_rule_mut(rule, cx).map(|it| it.is_deleted = true)
    }

    pub(crate) fn alert_raised(&mut self, e: &AlertRaised, cx: &Context) -> Folded {
        self.alert_rule_mut(e.rule, cx)?.raised_to = e.last;
        self.alerts.raised.insert((cx.tenant, cx.position), e.clone());
        Ok(())
    }

    pub(crate) fn erase_alert_rule_names(&mut self, user: UserId) {
        let rules = self.alerts.rules.clone();
        let watching = rules.iter().filter(|(_, it)| it.terms.subject == Some(Subject::User(user)));
        let unnamed = watching.map(|(key, rule)| (*key, AlertRule { name: None, ..rule.clone() }));
        self.alerts.rules.extend(unnamed);
    }
}
