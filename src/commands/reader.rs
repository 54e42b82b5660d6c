//! Someone who reads content: a user, or `anonymous` on what is public. No role helps here.

use super::authority::{Caller, Credential};
use super::input::clean;
use super::{Outcome, Refusal, Tx};
use shareledger_events::*;
use shareledger_projections::{Asker, Moment, State};

pub struct Reader<'a> {
    pub state: &'a State,
    pub at: Moment,
    pub tenant: TenantId,
    pub user: Option<UserId>,
    pub asker: Asker<'a>,
}

impl<'a> Reader<'a> {
    /// Without a caller the tenant is that of `reference`, whose id is a UUID.
    pub fn new(state: &'a State, at: Moment, caller: Option<Caller>, reference: &str) -> Self {
        let holder = || {
            state
                .tenants
                .iter()
                .map(|(id, _)| id)
                .find(|id| state.resource_named(*id, reference, at.position).is_some())
        };
        let tenant =
            caller.map(|caller| caller.tenant).or_else(holder).unwrap_or(TenantId::DEFAULT);
        let user = caller.map(|caller| caller.user);
        Self { state, at, tenant, user, asker: state.asker(tenant, user.map(Subject::User), at) }
    }

    /// Also makes the reader the command's actor.
    pub fn in_command(
        tx: &'a mut Tx,
        credential: Option<Credential>,
        reference: &str,
    ) -> Outcome<Self> {
        let caller = credential.map(|credential| tx.authenticate(&credential)).transpose()?;
        if caller.is_none() {
            let tenant = Reader::new(tx.state(), tx.moment(), None, reference).tenant;
            tx.act_as(tenant, Actor::Anonymous);
        }
        Ok(Self::new(tx.state(), tx.moment(), caller, reference))
    }

    pub fn may_read(&self, resource: ResourceId) -> bool {
        self.asker.may(Level::Read, resource)
    }

    pub fn resource(&self, reference: &str) -> Outcome<ResourceId> {
        let found = self.state.resource_named(self.tenant, &clean(reference), self.at.position);
        found.filter(|id| self.may_read(*id)).ok_or_else(|| Refusal::not_found(reference))
    }
}
