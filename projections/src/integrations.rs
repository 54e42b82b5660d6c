//! Link templates and webhooks.

use crate::state::{Context, FoldError, Folded, State};
use imbl::OrdMap;
use serde::{Deserialize, Serialize};
use shareledger_events::*;
use std::sync::Arc;
use uuid::Uuid;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Template {
    pub owner: UserId,
    pub created: Position,
    pub settings: Arc<LinkTemplate>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Webhook {
    pub created: Position,
    pub target: Arc<WebhookTarget>,
    pub types: Arc<[String]>,
    pub format: WebhookFormat,
    pub reached: Position,
    pub delivered: u64,
    /// In a row, on the event after `reached`.
    pub failures: u32,
    pub setback: Option<WebhookSetback>,
    key: KeyId,
}

pub type ByTenant<T> = OrdMap<(TenantId, Uuid), T>;

/// One tenant's entries, oldest first.
fn of_tenant<T: Clone>(
    entries: &ByTenant<T>,
    tenant: TenantId,
    created: fn(&T) -> Position,
) -> Vec<(Uuid, &T)> {
    let mut found: Vec<_> = entries
        .range((tenant, Uuid::nil())..=(tenant, Uuid::max()))
        .map(|((_, id), it)| (*id, it))
        .collect();
    found.sort_by_key(|(_, it)| created(it));
    found
}

impl State {
    pub fn templates_of(&self, tenant: TenantId) -> Vec<(Uuid, &Template)> {
        of_tenant(&self.templates, tenant, |it| it.created)
    }

    pub fn webhooks_of(&self, tenant: TenantId) -> Vec<(Uuid, &Webhook)> {
        of_tenant(&self.webhooks, tenant, |it| it.created)
    }

    pub(crate) fn template_set(&mut self, e: &TemplateSet, cx: &Context) -> Folded {
        self.users.known(e.owner)?;
        let created =
            self.templates.remove(&(cx.tenant, e.id)).map_or(cx.position, |old| old.created);
        let template = cx.open_optional(&e.template)?.map(|it| Template {
            owner: e.owner,
            created,
            settings: Arc::new(it),
        });
        self.templates.extend(template.map(|template| ((cx.tenant, e.id), template)));
        Ok(())
    }

    pub(crate) fn drop_templates(&mut self, owner: UserId, cx: &Context) {
        let owned: Vec<_> = self
            .templates_of(cx.tenant)
            .into_iter()
            .filter(|(_, it)| it.owner == owner)
            .map(|(id, _)| id)
            .collect();
        owned.into_iter().for_each(|id| drop(self.templates.remove(&(cx.tenant, id))));
    }

    pub(crate) fn webhook_created(&mut self, e: &WebhookCreated, cx: &Context) -> Folded {
        // Erased only after its deletion, so an empty target is never sent to.
        let target = cx
            .open(&e.target)?
            .unwrap_or(WebhookTarget { url: String::new(), secret: String::new() });
        let webhook = Webhook {
            created: cx.position,
            target: Arc::new(target),
            types: e.types[..].into(),
            format: e.format,
            reached: cx.position,
            delivered: 0,
            failures: 0,
            setback: None,
            key: self.keys.claim(e.target.key),
        };
        self.webhooks.insert((cx.tenant, e.id), webhook);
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
