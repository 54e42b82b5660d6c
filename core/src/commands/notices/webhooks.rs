//! Making and deleting webhooks, and recording how far each has got.

use super::inbox;
use crate::caller::{Caller, Viewer};
use crate::input::when::AsOf;
use crate::input::{Text, WebhookFormatName};
use crate::openapi::ToSchema;
use crate::queries::history::feed::{TypeFilter, is_of_types};
use crate::queries::notices::webhooks::host_of;
use crate::{Outcome, Refusal, Tx};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Deserialize;
use shareledger_events::{
    Action, Actor, Payload, Position, Role, TenantId, Time, WebhookAdopted, WebhookAttempted,
    WebhookCreated, WebhookCreatedV2, WebhookCreatedV3, WebhookDeleted, WebhookFailure,
    WebhookFormat, WebhookSetback, WebhookTarget, WebhookTested,
};
use std::collections::BTreeMap;
use uuid::Uuid;

const MOST_PER_TENANT: usize = 20;
const MOST_IN_A_BATCH: u32 = 1000;
const MOST_HEADER_BYTES: usize = 8192;
const MOST_TYPES: usize = 100;
const LONGEST_RETRY_AFTER_DAYS: i64 = 1;

#[derive(Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewWebhook {
    pub url: Text,
    /// Event types such as `grant.set` or `share.*`, or audit actions such as `download`. All if omitted.
    pub types: Option<Vec<Text>>,
    pub format: Option<WebhookFormatName>,
    /// Sent with each request, such as `Authorization`. Their values are never shown again.
    pub headers: Option<BTreeMap<String, String>>,
    /// Start with the events after this position, or from this instant or date on, and not with the next one.
    pub from: Option<AsOf>,
    /// Send a JSON array of up to so many events in each request. At most 1,000.
    pub batch: Option<u32>,
}

/// Housekeeping is never sent: a webhook's own attempts would feed it for ever.
pub fn is_wanted(types: &[String], payload: &Payload) -> bool {
    payload.stream_and_action().1 != Action::System && is_of_types(types, payload)
}

/// Returns its id and its secret. The caller has checked where the URL leads.
pub fn create(tx: &mut Tx, caller: Caller, input: NewWebhook) -> Outcome<(Uuid, String)> {
    caller.require(Role::Admin)?;
    let TypeFilter(types) = TypeFilter::parse(input.types.iter().flatten().map(|it| &**it))?;
    if types.len() > MOST_TYPES || tx.state().webhooks_of(caller.tenant).len() >= MOST_PER_TENANT {
        return Err(Refusal::invalid(format!(
            "a tenant may have {MOST_PER_TENANT} webhooks, each with up to {MOST_TYPES} types"
        )));
    }
    let format = input.format.map_or(WebhookFormat::Json, |name| name.0);
    let headers = checked_headers(input.headers.unwrap_or_default())?;
    let from = input.from.map(|it| it.start_of_period(tx.state(), tx.zone, tx.now)).transpose()?;
    if input.batch.is_some_and(|size| !(1..=MOST_IN_A_BATCH).contains(&size)) {
        return Err(Refusal::invalid(format!("`batch` must be between 1 and {MOST_IN_A_BATCH}")));
    }
    if input.batch.is_some() && matches!(format, WebhookFormat::Slack | WebhookFormat::Teams) {
        return Err(Refusal::invalid("`batch` goes with the formats json and ocsf")
            .saying("why-webhook-batch"));
    }
    let id = tx.random_uuid();
    let secret = format!("whsec_{}", BASE64_STANDARD.encode(tx.random_secret()));
    let target =
        tx.seal_with_new_key(&WebhookTarget { url: input.url.to_string(), secret: secret.clone() });
    let host = host_of(&input.url);
    let key = target.key;
    let created = WebhookCreatedV2 { created: WebhookCreated { id, target, types, format }, host };
    if headers.is_empty() && from.is_none() && input.batch.is_none() {
        tx.emit(created);
    } else {
        let after = from.map_or(tx.state().position.next(), |it| it.position);
        let headers = tx.seal(key, &headers);
        tx.emit(WebhookCreatedV3 { created, headers, after, batch: input.batch });
    }
    Ok((id, secret))
}

/// No refusal quotes a value, which may be a secret.
fn checked_headers(given: BTreeMap<String, String>) -> Outcome<Vec<(String, String)>> {
    const OUR_OWN: [&str; 8] = [
        "connection",
        "content-length",
        "content-type",
        "host",
        "transfer-encoding",
        "webhook-id",
        "webhook-signature",
        "webhook-timestamp",
    ];
    let refusal = |cause: String| {
        Err(Refusal::invalid(format!("`headers`: {cause}")).saying("why-webhook-header"))
    };
    if given.iter().map(|(name, value)| name.len() + value.len() + 4).sum::<usize>()
        > MOST_HEADER_BYTES
    {
        return refusal(format!("they may have {MOST_HEADER_BYTES} bytes in all"));
    }
    let headers = Vec::from_iter(
        given
            .iter()
            .map(|(name, value)| (name.trim().to_ascii_lowercase(), value.trim().to_owned())),
    );
    for (name, value) in &headers {
        if name.is_empty()
            || !name.bytes().all(|it| it.is_ascii_alphanumeric() || b"-_.".contains(&it))
        {
            return refusal("a name has only letters, digits and any of -_.".into());
        }
        if headers.iter().filter(|(other, _)| other == name).count() > 1 {
            return refusal(format!("`{name}` is there twice"));
        }
        if OUR_OWN.contains(&name.as_str()) {
            return refusal(format!("the server sets `{name}` itself"));
        }
        if !value.bytes().all(|it| it == b' ' || it.is_ascii_graphic()) {
            return refusal(format!("the value of `{name}` must be one line of ASCII"));
        }
    }
    Ok(headers)
}

pub fn record_test(
    tx: &mut Tx,
    caller: Caller,
    id: &str,
    failure: Option<WebhookFailure>,
    status: Option<u16>,
) -> Outcome {
    let id = administered(&tx.viewer(caller), id)?;
    tx.emit(WebhookTested { id, failure, status });
    Ok(())
}

pub fn administered(viewer: &Viewer, id: &str) -> Outcome<Uuid> {
    viewer.caller.require(Role::Admin)?;
    let found = Uuid::try_parse(id)
        .ok()
        .filter(|id| viewer.state.webhooks.contains_key(&(viewer.caller.tenant, *id)));
    found.ok_or_else(|| Refusal::not_found(format!("webhook {id}")))
}

/// A paused or disabled webhook then goes on from where it stopped.
pub fn adopt(tx: &mut Tx, caller: Caller, id: &str) -> Outcome {
    let id = administered(&tx.viewer(caller), id)?;
    let webhook = &tx.state().webhooks[&(caller.tenant, id)];
    if webhook.keeper != Some(caller.user) || webhook.is_gone() {
        tx.emit(WebhookAdopted { id });
    }
    Ok(())
}

pub fn delete(tx: &mut Tx, caller: Caller, id: &str) -> Outcome {
    let id = administered(&tx.viewer(caller), id)?;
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
