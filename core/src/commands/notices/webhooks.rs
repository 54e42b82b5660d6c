//! Making and deleting webhooks, and recording how far each has got.

use super::inbox;
use crate::caller::Caller;
use crate::input::{Text, WebhookFormatName};
use crate::openapi::ToSchema;
use crate::queries::notices::webhooks::host_of;
use crate::{Outcome, Refusal, Tx};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Deserialize;
use shareledger_events::{
    Action, Actor, Named, Payload, Position, Role, TenantId, Time, WebhookAdopted,
    WebhookAttempted, WebhookCreated, WebhookCreatedV2, WebhookDeleted, WebhookFailure,
    WebhookFormat, WebhookSetback, WebhookTarget,
};
use uuid::Uuid;

const MOST_PER_TENANT: usize = 20;
const MOST_TYPES: usize = 100;
const LONGEST_RETRY_AFTER_DAYS: i64 = 1;

#[derive(Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewWebhook {
    pub url: Text,
    /// Event types such as `grant.set` or `share.*`, or audit actions such as `download`. All if omitted.
    pub types: Option<Vec<Text>>,
    pub format: Option<WebhookFormatName>,
}

fn names_type(pattern: &str, name: &str) -> bool {
    pattern.strip_suffix('*').map_or(pattern == name, |prefix| name.starts_with(prefix))
}

/// Housekeeping is never sent: a webhook's own attempts would feed it for ever.
pub fn is_wanted(types: &[String], payload: &Payload) -> bool {
    let action = payload.stream_and_action().1;
    let fits = |pattern: &String| pattern == action.name() || names_type(pattern, payload.name());
    action != Action::System && (types.is_empty() || types.iter().any(fits))
}

/// Returns its id and its secret. The caller has checked where the URL leads.
pub fn create(tx: &mut Tx, caller: Caller, input: NewWebhook) -> Outcome<(Uuid, String)> {
    caller.require(Role::Admin)?;
    let types: Vec<_> =
        input.types.unwrap_or_default().iter().map(|pattern| pattern.to_lowercase()).collect();
    let known = |pattern: &String| {
        Action::parse(pattern).is_some()
            || Payload::NAMES.iter().any(|name| names_type(pattern, name))
    };
    if let Some(unknown) = types.iter().find(|pattern| !known(pattern)) {
        return Err(Refusal::invalid(format!(
            "`types`: `{unknown}` is neither an event type, like grant.set or share.*, nor an audit action"
        )).saying("why-event-type"));
    }
    if types.len() > MOST_TYPES || tx.state().webhooks_of(caller.tenant).len() >= MOST_PER_TENANT {
        return Err(Refusal::invalid(format!(
            "a tenant may have {MOST_PER_TENANT} webhooks, each with up to {MOST_TYPES} types"
        )));
    }
    let id = tx.random_uuid();
    let secret = format!("whsec_{}", BASE64_STANDARD.encode(tx.random_secret()));
    let target =
        tx.seal_with_new_key(&WebhookTarget { url: input.url.to_string(), secret: secret.clone() });
    let host = host_of(&input.url);
    let format = input.format.map_or(WebhookFormat::Json, |name| name.0);
    tx.emit(WebhookCreatedV2 { created: WebhookCreated { id, target, types, format }, host });
    Ok((id, secret))
}

fn administered(tx: &Tx, caller: Caller, id: &str) -> Outcome<Uuid> {
    caller.require(Role::Admin)?;
    let found = Uuid::try_parse(id)
        .ok()
        .filter(|id| tx.state().webhooks.contains_key(&(caller.tenant, *id)));
    found.ok_or_else(|| Refusal::not_found(format!("webhook {id}")))
}

/// A paused or disabled webhook then goes on from where it stopped.
pub fn adopt(tx: &mut Tx, caller: Caller, id: &str) -> Outcome {
    let id = administered(tx, caller, id)?;
    let webhook = &tx.state().webhooks[&(caller.tenant, id)];
    if webhook.keeper != Some(caller.user) || webhook.is_gone() {
        tx.emit(WebhookAdopted { id });
    }
    Ok(())
}

pub fn delete(tx: &mut Tx, caller: Caller, id: &str) -> Outcome {
    let id = administered(tx, caller, id)?;
    tx.emit(WebhookDeleted { id });
    Ok(())
}

/// Why an event was not delivered.
#[derive(Clone)]
pub struct FailedDelivery {
    pub cause: WebhookFailure,
    /// If the endpoint answered.
    pub status: Option<u16>,
    /// What its `Retry-After` asked for.
    pub not_before: Option<Time>,
}

impl From<WebhookFailure> for FailedDelivery {
    fn from(cause: WebhookFailure) -> Self {
        Self { cause, status: None, not_before: None }
    }
}

#[derive(Clone)]
pub struct Progress {
    pub reached: Position,
    pub delivered: u32,
    pub failure: Option<FailedDelivery>,
}

pub fn record_progress(
    tx: &mut Tx,
    tenant: TenantId,
    id: Uuid,
    Progress { reached, delivered, failure }: Progress,
) {
    let Some(webhook) = tx.state().webhooks.get(&(tenant, id)).filter(|it| it.reached <= reached)
    else {
        return;
    };
    let backed_off = inbox::back_off(tx.now, if delivered == 0 { webhook.failures } else { 0 });
    let latest = tx.now.plus_days(LONGEST_RETRY_AFTER_DAYS);
    let setback = |FailedDelivery { cause, status, not_before }| {
        let retry_at = not_before.map_or(backed_off, |asked| asked.min(latest).max(backed_off));
        WebhookSetback { failure: cause, status, retry_at }
    };
    tx.act_as(tenant, Actor::System);
    tx.emit(WebhookAttempted { id, reached, delivered, setback: failure.map(setback) });
}
