//! Webhooks and their state.

use super::{Cursor, Page, Paging};
use crate::commands::Outcome;
use crate::commands::authority::Viewer;
use crate::commands::input::WebhookFormatName;
use crate::commands::when::Instant;
use serde::Serialize;
use shareledger_events::{Named, Role};
use utoipa::ToSchema;
use uuid::Uuid;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct WebhookView {
    pub id: Uuid,
    pub url: String,
    pub types: Vec<String>,
    pub format: WebhookFormatName,
    /// `ACTIVE`, or `RETRYING` after a failure.
    pub status: &'static str,
    pub delivered: u64,
    /// Everything wanted up to this position has been delivered.
    pub position: u64,
    /// In a row, on the next event.
    pub failures: u32,
    /// `unreachable`, `target_not_allowed` or `refused`.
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
        status: if webhook.setback.is_some() { "RETRYING" } else { "ACTIVE" },
        delivered: webhook.delivered,
        position: webhook.reached.0,
        failures: webhook.failures,
        last_error: webhook.setback.as_ref().map(|it| it.failure.name()),
        last_status: webhook.setback.as_ref().and_then(|it| it.status),
        next_attempt_at: webhook.setback.as_ref().map(|it| Instant(it.retry_at)),
    }))
}
