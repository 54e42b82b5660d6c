//! Webhooks and their state.

use crate::caller::Viewer;
use crate::input::WebhookFormatName;
use crate::input::when::Instant;
use crate::openapi::ToSchema;
use crate::queries::{Cursor, Page, Paging, names};
use crate::{Outcome, Refusal};
use serde::Serialize;
use shareledger_events::{Named, Role};
use uuid::Uuid;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct WebhookView {
    pub id: Uuid,
    pub url: String,
    pub types: Vec<String>,
    pub format: WebhookFormatName,
    pub header_names: Vec<String>,
    pub batch: Option<u32>,
    /// The administrator who made or last adopted it.
    pub owner: Option<String>,
    /// `ACTIVE`; `RETRYING` after a failure; `PAUSED`, since its owner is no longer an administrator;
    /// or `DISABLED`, since its endpoint answered 410.
    pub status: &'static str,
    pub delivered: u64,
    /// Everything wanted up to this position has been delivered.
    pub position: u64,
    /// In a row, on the next event.
    pub failures: u32,
    /// `unreachable`, `target_not_allowed`, `refused`, `throttled` or `gone`.
    pub last_error: Option<&'static str>,
    pub last_status: Option<u16>,
    pub next_attempt_at: Option<Instant>,
}

/// For administrators only, since a chat service's URL is a secret.
pub fn webhooks(viewer: &Viewer, paging: Paging) -> Outcome<Page<WebhookView>> {
    viewer.caller.require(Role::Admin)?;
    let page = paging
        .seek(viewer.state.webhooks_of(viewer.caller.tenant).into_iter(), |(_, it)| {
            Cursor::at(it.created)
        });
    Ok(page.map(|(id, webhook)| WebhookView {
        id,
        url: webhook.target.url.clone(),
        types: webhook.types.to_vec(),
        format: WebhookFormatName(webhook.format),
        header_names: webhook.headers.iter().map(|(name, _)| name.clone()).collect(),
        batch: webhook.batch,
        owner: webhook.keeper.map(|user| names::user(viewer.state, user)),
        status: match (viewer.state.active_keeper(webhook), &webhook.setback) {
            (None, _) => "PAUSED",
            _ if webhook.is_gone() => "DISABLED",
            (_, Some(_)) => "RETRYING",
            _ => "ACTIVE",
        },
        delivered: webhook.delivered,
        position: webhook.reached.0,
        failures: webhook.failures,
        last_error: webhook.setback.as_ref().map(|it| it.failure.name()),
        last_status: webhook.setback.as_ref().and_then(|it| it.status),
        next_attempt_at: webhook
            .setback
            .as_ref()
            .filter(|_| !webhook.is_gone())
            .map(|it| Instant(it.retry_at)),
    }))
}

pub fn webhook(viewer: &Viewer, id: &str) -> Outcome<WebhookView> {
    let found =
        webhooks(viewer, Paging::LARGEST)?.items.into_iter().find(|it| id.parse() == Ok(it.id));
    found.ok_or_else(|| Refusal::not_found(format!("webhook {id}")))
}

pub fn host_of(url: &str) -> String {
    url::Url::parse(url).ok().and_then(|url| url.host_str().map(str::to_owned)).unwrap_or_default()
}
