//! Tenants: each has its own guests, action names and policy.

use crate::containers::{SortedMap, Timeline};
use crate::fold::{Context, Folded};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_events::{
    ActionsSet, BrandSet, FileRules, GroupId, GuestId, Level, Logo, LogoSet, Named, Policy,
    PolicySetting, PolicySettings, TenantCreated, TenantId,
};
use std::sync::Arc;
use uuid::Uuid;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tenant {
    pub name: Arc<str>,
    pub everyone: GroupId,
    pub policy: Arc<Policy>,
    /// The policy's, over time.
    pub(crate) file_rules: Timeline<FileRules>,
    pub settings: PolicySettings,
    pub brand: Brand,
    /// The names that AuthZEN requests may use for levels.
    pub actions: Arc<[(String, Level)]>,
    pub guests_by_id: SortedMap<Uuid, GuestId>,
    pub guests_by_email: SortedMap<String, GuestId>,
    /// If so, an id that nobody is known to have had may have been theirs.
    pub has_erased_users: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Brand {
    pub name: Option<Arc<str>>,
    pub color: Option<[u8; 3]>,
    pub logo: Option<Arc<Logo>>,
}

impl State {
    pub fn tenant_named(&self, name: &str) -> Option<TenantId> {
        self.tenant_names.get(name).copied()
    }

    /// What pages and mails call a tenant. `configured` is the server's own name, which is the first tenant's.
    pub fn organization<'a>(&'a self, tenant: TenantId, configured: &'a str) -> &'a str {
        let Some(found) = self.tenants.get(tenant) else { return configured };
        let plain = if tenant == TenantId::DEFAULT { configured } else { &found.name };
        found.brand.name.as_deref().unwrap_or(plain)
    }

    pub fn policy(&self, tenant: TenantId) -> &Policy {
        &self.tenants[tenant].policy
    }

    pub(crate) fn tenant_mut(&mut self, cx: &Context) -> Result<&mut Tenant, crate::FoldError> {
        Ok(Arc::make_mut(self.tenants.edit(cx.tenant)?))
    }

    pub(crate) fn tenant_created(&mut self, e: &TenantCreated, cx: &Context) -> Folded {
        let tenant = Tenant {
            name: e.name.as_str().into(),
            everyone: e.everyone,
            policy: Arc::default(),
            file_rules: Timeline::new(cx.position, Policy::default().files),
            settings: PolicySettings::default(),
            brand: Brand::default(),
            actions: Level::ALL.iter().map(|level| (level.name().to_lowercase(), *level)).collect(),
            guests_by_id: SortedMap::default(),
            guests_by_email: SortedMap::default(),
            has_erased_users: false,
        };
        self.tenants.add(cx.tenant, Arc::new(tenant))?;
        self.tenant_names.insert(e.name.clone(), cx.tenant);
        self.add_group(e.everyone, "everyone", None, None, cx)
    }

    pub(crate) fn brand_set(&mut self, e: &BrandSet, cx: &Context) -> Folded {
        let brand = &mut self.tenant_mut(cx)?.brand;
        (brand.name, brand.color) = (e.name.as_deref().map(Arc::from), e.color);
        Ok(())
    }

    pub(crate) fn logo_set(&mut self, e: &LogoSet, cx: &Context) -> Folded {
        self.tenant_mut(cx)?.brand.logo = e.logo.clone().map(Arc::new);
        Ok(())
    }

    pub(crate) fn actions_set(&mut self, e: &ActionsSet, cx: &Context) -> Folded {
        self.tenant_mut(cx)?.actions = e.actions[..].into();
        Ok(())
    }

    pub(crate) fn policy_set(
        &mut self,
        policy: &Policy,
        settings: &[PolicySetting],
        cx: &Context,
    ) -> Folded {
        self.rule_changes.public_files.matters |= policy.files.limit_files();
        let tenant = self.tenant_mut(cx)?;
        if policy.files != *tenant.file_rules.latest() {
            tenant.file_rules.set(cx.position, policy.files.clone());
        }
        (tenant.policy, tenant.settings) = (Arc::new(policy.clone()), PolicySettings::of(settings));
        Ok(())
    }
}
