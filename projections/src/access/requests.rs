//! Requests for access, and what became of them.

use crate::containers::SortedMap;
use crate::fold::{Context, Folded};
use crate::{FoldError, State};
use serde::{Deserialize, Serialize};
use shareledger_events::{
    AccessRequested, Level, Position, RequestDecided, ResourceId, TenantId, UserId,
};
use uuid::Uuid;

/// Its message is the [`Message`](crate::Message) at `made`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct AccessRequest {
    pub id: Uuid,
    pub made: Position,
    pub resource: ResourceId,
    pub user: UserId,
    pub level: Level,
    /// Whether it was granted, and by which event.
    pub decided: Option<(bool, Position)>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Requests {
    all: SortedMap<(TenantId, Position), AccessRequest>,
    by_id: SortedMap<Uuid, Position>,
    open: SortedMap<(UserId, ResourceId), Position>,
    /// From the position of each grant that a decision set.
    by_grant: SortedMap<Position, Position>,
}

impl Requests {
    /// The last one that was made at or before `position`.
    pub fn made_by(&self, tenant: TenantId, position: Position) -> Option<&AccessRequest> {
        self.before(tenant, position.next()).next()
    }

    /// Newest first.
    pub fn before(&self, tenant: TenantId, end: Position) -> impl Iterator<Item = &AccessRequest> {
        self.all.range((tenant, Position(0))..(tenant, end)).rev().map(|(_, it)| it)
    }

    pub fn with_id(&self, tenant: TenantId, id: Uuid) -> Option<&AccessRequest> {
        self.all.get(&(tenant, *self.by_id.get(&id)?))
    }

    pub fn behind_grant(&self, tenant: TenantId, grant: Position) -> Option<&AccessRequest> {
        self.all.get(&(tenant, *self.by_grant.get(&grant)?))
    }

    pub fn open_of(&self, tenant: TenantId, user: UserId) -> impl Iterator<Item = &AccessRequest> {
        let open = self.open.range((user, ResourceId::MIN)..=(user, ResourceId::MAX));
        open.filter_map(move |(_, made)| self.all.get(&(tenant, *made)))
    }

    /// False once it is decided, or a later one has taken its place.
    pub fn is_open(&self, request: &AccessRequest) -> bool {
        self.open.get(&(request.user, request.resource)) == Some(&request.made)
    }
}

impl State {
    pub(crate) fn access_requested(&mut self, e: &AccessRequested, cx: &Context) -> Folded {
        let AccessRequested { id, resource, user, level } = *e;
        self.resources.require(resource)?;
        self.users.require(user)?;
        let made = cx.position;
        let request = AccessRequest { id, made, resource, user, level, decided: None };
        self.requests.all.insert((cx.tenant, made), request);
        self.requests.by_id.insert(id, made);
        self.requests.open.insert((user, resource), made);
        Ok(())
    }

    pub(crate) fn request_decided(&mut self, e: &RequestDecided, cx: &Context) -> Folded {
        self.resources.require(e.resource)?;
        self.users.require(e.user)?;
        let Requests { all, open, by_grant, .. } = &mut self.requests;
        let request = all.get_mut(&(cx.tenant, e.request)).ok_or(FoldError::UnknownId)?;
        request.decided = Some((e.granted, cx.position));
        open.remove(&(e.user, e.resource));
        by_grant.extend(e.grant.map(|grant| (grant, e.request)));
        Ok(())
    }
}
