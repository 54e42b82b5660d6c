//! Someone who reads content: a user, or `anonymous` on what is public. No role helps here.

use super::{Caller, Viewer};
use crate::input::clean;
use crate::{Outcome, Refusal};
use shareledger_events::{ResourceId, Roles, TenantId, UserId};
use shareledger_projections::{Checker, Disclosure, Moment, Principal, State, Trail};

pub struct Reader<'a> {
    pub state: &'a State,
    pub at: Moment,
    pub tenant: TenantId,
    pub user: Option<UserId>,
    pub checker: Checker<'a>,
    trail: &'a Trail,
}

/// The tenant in which `anonymous` finds `reference`, whose id is a UUID.
pub fn tenant_holding(state: &State, reference: &str) -> TenantId {
    let mut tenants = state.tenants.iter().map(|(id, _)| id);
    tenants
        .find(|id| state.resource_named(*id, reference, state.position).is_some())
        .unwrap_or(TenantId::DEFAULT)
}

impl<'a> Reader<'a> {
    pub fn new(
        state: &'a State,
        at: Moment,
        tenant: TenantId,
        caller: Option<Caller>,
        trail: &'a Trail,
    ) -> Self {
        let checker = match caller {
            Some(caller) => caller.checker(state, at),
            None => state.checker(tenant, Principal::Anonymous, at),
        };
        Self { state, at, tenant, user: caller.map(|caller| caller.user), checker, trail }
    }

    pub fn of(viewer: &Viewer<'a>) -> Self {
        Self::new(viewer.state, viewer.at, viewer.caller.tenant, Some(viewer.caller), viewer.trail)
    }

    pub fn open(&self, resource: ResourceId) -> Option<Disclosure<'a>> {
        self.checker.disclose(resource, Roles::default(), self.trail)
    }

    pub fn version(&self, file: ResourceId, number: u32) -> Outcome<Disclosure<'a>> {
        let found = self.checker.disclose_version(file, number, Roles::default(), self.trail);
        if found.is_some_and(|it| it.file().is_none()) {
            return Err(Refusal::not_found(format!("version {number}, which has been deleted,"))
                .saying("why-version-dropped"));
        }
        found.ok_or_else(|| match self.state.resources[file].version(number) {
            Some(_) => {
                Refusal::forbidden("an earlier version needs level WRITE").withholding(Some(file))
            }
            None => Refusal::not_found(format!("version {number}")),
        })
    }

    pub fn resource(&self, reference: &str) -> Outcome<Disclosure<'a>> {
        let found = self.state.resource_named(self.tenant, &clean(reference), self.at.position);
        found
            .and_then(|id| self.open(id))
            .ok_or_else(|| Refusal::not_found(reference).withholding(found))
    }
}
