//! Link templates and webhooks.

use super::{Cursor, Page, Paging, names};
use crate::commands::authority::Viewer;
use crate::commands::input::{AccessTypeName, WebhookFormatName};
use crate::commands::link_input::HourRange;
use crate::commands::when::Instant;
use crate::commands::{Outcome, templates};
use serde::Serialize;
use shareledger_events::{Named, Role};
use shareledger_projections::{State, Template};
use utoipa::ToSchema;
use uuid::Uuid;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct TemplateView {
    pub id: Uuid,
    pub name: String,
    pub owner: String,
    pub shared: bool,
    pub access_type: Option<AccessTypeName>,
    pub title: Option<String>,
    pub description: Option<String>,
    pub expires_in_days: Option<u32>,
    pub max_downloads: Option<u32>,
    pub allow_preview: Option<bool>,
    pub allow_download: Option<bool>,
    pub allowed_ips: Vec<String>,
    pub allowed_hours: Option<HourRange>,
    pub require_otp: Option<bool>,
    pub watermark: Option<bool>,
}

pub fn template(state: &State, (id, template): (Uuid, &Template)) -> TemplateView {
    let saved = &template.settings;
    TemplateView {
        id,
        name: saved.name.clone(),
        owner: names::user(state, template.owner),
        shared: saved.shared,
        access_type: saved.access.map(AccessTypeName),
        title: saved.title.clone(),
        description: saved.description.clone(),
        expires_in_days: saved.expires_in_days,
        max_downloads: saved.max_downloads,
        allow_preview: saved.allow_preview,
        allow_download: saved.allow_download,
        allowed_ips: saved.allowed_ips.iter().map(ToString::to_string).collect(),
        allowed_hours: saved.hours.map(HourRange::from),
        require_otp: saved.require_otp,
        watermark: saved.watermark,
    }
}

pub fn template_list(viewer: &Viewer, paging: Paging) -> Page<TemplateView> {
    paging
        .seek(templates::visible(viewer), |(_, it)| Cursor::at(it.created))
        .map(|found| template(viewer.state, found))
}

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
