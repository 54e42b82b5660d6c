//! Link templates.

use crate::containers::of_tenant;
use crate::fold::{Context, Folded};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_events::{LinkTemplate, Position, TemplateSet, TenantId, UserId};
use std::sync::Arc;
use uuid::Uuid;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Template {
    pub owner: UserId,
    pub created: Position,
    pub settings: Arc<LinkTemplate>,
}

impl State {
    pub fn templates_of(&self, tenant: TenantId) -> Vec<(Uuid, &Template)> {
        of_tenant(&self.templates, tenant, |it| it.created)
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
}
