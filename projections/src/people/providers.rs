//! What SCIM and single sign-on know users and groups by.

use crate::containers::{SortedMap, SortedSet};
use crate::fold::{Context, Folded};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_events::{
    Aliases, AliasesSet, ClaimedGroupsSet, Errand, GroupId, Identity, IdentityBound, Position,
    ScimRecord, ScimRecordSet, Subject, TenantId, UserId,
};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Handle {
    /// In lower case.
    UserName(String),
    ExternalId(String),
    /// In lower case.
    Alias(String),
    /// The `sub` of an identity, whatever its issuer.
    Sub(String),
    Identity {
        issuer: String,
        subject: String,
    },
}

impl Handle {
    fn of_record(record: &ScimRecord) -> impl Iterator<Item = Self> + use<> {
        let name = record.user_name.as_ref().map(|name| Self::UserName(name.to_lowercase()));
        name.into_iter().chain(record.external_id.clone().map(Self::ExternalId))
    }

    fn of_aliases(aliases: &Aliases) -> impl Iterator<Item = Self> {
        let all = aliases.claim_values.iter().chain(&aliases.former_ids);
        all.map(|alias| Self::Alias(alias.to_lowercase()))
    }

    fn of_identity(Identity { issuer, subject }: &Identity) -> Self {
        Self::Identity { issuer: issuer.clone(), subject: subject.clone() }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Providers {
    records: SortedMap<Subject, Arc<ScimRecord>>,
    identities: SortedMap<UserId, Identity>,
    aliases: SortedMap<Subject, Aliases>,
    handles: SortedSet<(TenantId, Handle, Subject)>,
    claimed_groups: SortedMap<UserId, Vec<GroupId>>,
    refusals: SortedSet<(TenantId, Position)>,
}

impl Providers {
    pub fn record(&self, subject: Subject) -> Option<&ScimRecord> {
        self.records.get(&subject).map(Arc::as_ref)
    }

    pub fn identity(&self, user: UserId) -> Option<&Identity> {
        self.identities.get(&user)
    }

    pub fn aliases(&self, subject: Subject) -> &Aliases {
        static NONE: Aliases = Aliases { claim_values: Vec::new(), former_ids: Vec::new() };
        self.aliases.get(&subject).unwrap_or(&NONE)
    }

    pub fn claimed_groups(&self, user: UserId) -> &[GroupId] {
        self.claimed_groups.get(&user).map_or(&[], Vec::as_slice)
    }

    fn bearers(&self, tenant: TenantId, handle: Handle) -> impl Iterator<Item = Subject> + use<'_> {
        let first = (tenant, handle.clone(), Subject::User(UserId::MIN));
        self.handles.range(first..=(tenant, handle, Subject::Group(GroupId::MAX))).map(|it| it.2)
    }

    fn user_bearing(&self, tenant: TenantId, handle: Handle) -> Option<UserId> {
        self.bearers(tenant, handle).find_map(|it| match it {
            Subject::User(user) => Some(user),
            Subject::Group(_) => None,
        })
    }

    /// In any case.
    pub fn with_user_name(&self, tenant: TenantId, name: &str) -> Option<UserId> {
        self.user_bearing(tenant, Handle::UserName(name.to_lowercase()))
    }

    pub fn with_external_id(
        &self,
        tenant: TenantId,
        id: &str,
    ) -> impl Iterator<Item = Subject> + use<'_> {
        self.bearers(tenant, Handle::ExternalId(id.into()))
    }

    /// In any case.
    pub fn with_alias(
        &self,
        tenant: TenantId,
        alias: &str,
    ) -> impl Iterator<Item = Subject> + use<'_> {
        self.bearers(tenant, Handle::Alias(alias.to_lowercase()))
    }

    /// Those who are bound to this `sub` of any issuer.
    pub fn with_sub(&self, tenant: TenantId, sub: &str) -> impl Iterator<Item = Subject> + use<'_> {
        self.bearers(tenant, Handle::Sub(sub.into()))
    }

    pub fn with_identity(&self, tenant: TenantId, identity: &Identity) -> Option<UserId> {
        self.user_bearing(tenant, Handle::of_identity(identity))
    }

    /// The positions of refused sign-ons, newest first.
    pub fn refusals_before(
        &self,
        tenant: TenantId,
        end: Position,
    ) -> impl Iterator<Item = Position> {
        self.refusals.range((tenant, Position(0))..(tenant, end)).rev().map(|(_, at)| *at)
    }

    fn set_record(&mut self, tenant: TenantId, subject: Subject, record: Option<ScimRecord>) {
        for handle in self.records.remove(&subject).iter().flat_map(|old| Handle::of_record(old)) {
            self.handles.remove(&(tenant, handle, subject));
        }
        if let Some(record) = record {
            self.handles.extend(Handle::of_record(&record).map(|it| (tenant, it, subject)));
            self.records.insert(subject, Arc::new(record));
        }
    }

    fn set_aliases(&mut self, tenant: TenantId, subject: Subject, aliases: Option<Aliases>) {
        for handle in self.aliases.remove(&subject).iter().flat_map(Handle::of_aliases) {
            self.handles.remove(&(tenant, handle, subject));
        }
        if let Some(aliases) = aliases {
            self.handles.extend(Handle::of_aliases(&aliases).map(|it| (tenant, it, subject)));
            self.aliases.insert(subject, aliases);
        }
    }

    fn set_identity(&mut self, tenant: TenantId, user: UserId, identity: Option<Identity>) {
        if let Some(old) = self.identities.remove(&user) {
            self.handles.remove(&(tenant, Handle::of_identity(&old), Subject::User(user)));
            self.handles.remove(&(tenant, Handle::Sub(old.subject), Subject::User(user)));
        }
        if let Some(identity) = identity {
            self.handles.insert((tenant, Handle::of_identity(&identity), Subject::User(user)));
            self.handles.insert((
                tenant,
                Handle::Sub(identity.subject.clone()),
                Subject::User(user),
            ));
            self.identities.insert(user, identity);
        }
    }
}

impl State {
    pub(crate) fn scim_record_set(&mut self, e: &ScimRecordSet, cx: &Context) -> Folded {
        self.providers.set_record(cx.tenant, e.subject, cx.open(&e.record)?);
        Ok(())
    }

    pub(crate) fn aliases_set(&mut self, e: &AliasesSet, cx: &Context) -> Folded {
        self.providers.set_aliases(cx.tenant, e.subject, cx.open(&e.aliases)?);
        Ok(())
    }

    pub(crate) fn identity_bound(&mut self, e: &IdentityBound, cx: &Context) -> Folded {
        let user = self.users.known(e.user)?;
        let (email_set, chooser) = user.account.email_set;
        let chooser = Some(chooser).filter(|_| email_set > user.life.from);
        self.providers.set_identity(cx.tenant, e.user, cx.open_optional(&e.identity)?);
        if e.identity.is_some() {
            self.note_way_in(e.user)?;
            let inviter = self.mailed.latest(e.user, Errand::Invitation).map(|it| it.asked_by);
            self.note_stand_ins(e.user, inviter.into_iter().chain(chooser), cx);
            self.mailed.end(e.user, &[Errand::Invitation]);
        }
        Ok(())
    }

    pub(crate) fn claimed_groups_set(&mut self, e: &ClaimedGroupsSet) -> Folded {
        self.providers.claimed_groups.insert(e.user, e.groups.clone());
        e.groups.iter().try_for_each(|group| Ok(self.groups.require(*group)?))
    }

    pub(crate) fn sign_on_refused(&mut self, cx: &Context) -> Folded {
        self.providers.refusals.insert((cx.tenant, cx.position));
        Ok(())
    }

    pub(super) fn forget_at_providers(&mut self, subject: Subject, cx: &Context) {
        self.providers.set_record(cx.tenant, subject, None);
        self.providers.set_aliases(cx.tenant, subject, None);
        if let Subject::User(user) = subject {
            self.providers.set_identity(cx.tenant, user, None);
            self.providers.claimed_groups.remove(&user);
        }
    }
}
