//! Webhooks, and how far each has got.

use crate::containers::of_tenant;
use crate::fold::{Context, FoldError, Folded};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_events::{
    KeyId, Position, Role, TenantId, UserId, WebhookAdopted, WebhookAttempted, WebhookCreated,
    WebhookCreatedV3, WebhookDeleted, WebhookFailure, WebhookFormat, WebhookSetback, WebhookTarget,
};
use std::sync::Arc;
use uuid::Uuid;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Webhook {
    pub created: Position,
    /// Whoever made or last adopted it. It is sent what they may read.
    pub keeper: Option<UserId>,
    pub target: Arc<WebhookTarget>,
    pub types: Arc<[String]>,
    pub format: WebhookFormat,
    pub headers: Arc<[(String, String)]>,
    /// With this, each request is a list of up to so many events.
    pub batch: Option<u32>,
    pub reached: Position,
    pub delivered: u64,
    /// In a row, on the event after `reached`.
    pub failures: u32,
    pub setback: Option<WebhookSetback>,
    pub key: KeyId,
}

impl Webhook {
    /// Its endpoint has said that it wants no more.
    pub fn is_gone(&self) -> bool {
        self.setback.as_ref().is_some_and(|it| it.failure == WebhookFailure::Gone)
    }
}

impl State {
    pub fn webhooks_of(&self, tenant: TenantId) -> Vec<(Uuid, &Webhook)> {
        of_tenant(&self.webhooks, tenant, |it| it.created)
    }

    /// `None` while it is paused, since its keeper is no longer an administrator.
    pub fn active_keeper(&self, webhook: &Webhook) -> Option<UserId> {
        webhook
            .keeper
            .filter(|user| self.is_active(*user) && self.users[*user].roles.has(Role::Admin))
    }

    pub(crate) fn webhook_adopted(&mut self, e: &WebhookAdopted, cx: &Context) -> Folded {
        let webhook = self.webhooks.get_mut(&(cx.tenant, e.id)).ok_or(FoldError::UnknownId)?;
        (webhook.keeper, webhook.failures, webhook.setback) = (cx.user(), 0, None);
        Ok(())
    }

    pub(crate) fn webhook_created(&mut self, e: &WebhookCreated, cx: &Context) -> Folded {
        // Erased only after its deletion, so an empty target is never sent to.
        let target = cx
            .open(&e.target)?
            .unwrap_or(WebhookTarget { url: String::new(), secret: String::new() });
        let webhook = Webhook {
            created: cx.position,
            keeper: cx.user(),
            target: Arc::new(target),
            types: e.types[..].into(),
            format: e.format,
            headers: Arc::default(),
            batch: None,
            reached: cx.position,
            delivered: 0,
            failures: 0,
            setback: None,
            key: self.keys.claim(e.target.key),
        };
        self.webhooks.insert((cx.tenant, e.id), webhook);
        Ok(())
    }

    pub(crate) fn webhook_created_with_options(
        &mut self,
        e: &WebhookCreatedV3,
        cx: &Context,
    ) -> Folded {
        self.webhook_created(&e.created.created, cx)?;
        let webhook = self
            .webhooks
            .get_mut(&(cx.tenant, e.created.created.id))
            .ok_or(FoldError::UnknownId)?;
        webhook.headers = cx.open(&e.headers)?.unwrap_or_default().into();
        (webhook.reached, webhook.batch) = (e.after, e.batch);
        Ok(())
    }

    /// A chat service's URL is itself a secret, so it goes with the webhook.
    pub(crate) fn webhook_deleted(&mut self, e: &WebhookDeleted, cx: &Context) -> Folded {
        let webhook = self.webhooks.remove(&(cx.tenant, e.id)).ok_or(FoldError::UnknownId)?;
        self.keys.destroy(webhook.key, cx);
        Ok(())
    }

    pub(crate) fn webhook_attempted(&mut self, e: &WebhookAttempted, cx: &Context) -> Folded {
        let webhook = self.webhooks.get_mut(&(cx.tenant, e.id)).ok_or(FoldError::UnknownId)?;
        let earlier_failures = if e.delivered == 0 { webhook.failures } else { 0 };
        webhook.failures = e.setback.as_ref().map_or(0, |_| earlier_failures.saturating_add(1));
        (webhook.reached, webhook.setback) = (e.reached, e.setback.clone());
        webhook.delivered += u64::from(e.delivered);
        Ok(())
    }
}
