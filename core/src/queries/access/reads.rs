//! Who really read what, from the audit index.

use shareledger_events::{Action, Actor, LinkId, Position, ResourceId, TenantId, Time};
use shareledger_projections::{AuditFilter, Principal, State, USES};
use std::ops::RangeInclusive;

#[derive(Clone, Copy, Debug)]
pub struct Use {
    pub reader: Principal,
    pub resource: ResourceId,
    pub link: Option<LinkId>,
    pub position: Position,
    pub time: Time,
    pub count: u32,
    /// Otherwise it was an upload, or a look at a link's page.
    pub is_read: bool,
}

/// Oldest first. `filter` narrows by resource, actor or link.
pub fn uses(
    state: &State,
    tenant: TenantId,
    filter: AuditFilter,
    positions: RangeInclusive<Position>,
) -> impl DoubleEndedIterator<Item = Use> {
    let filter = AuditFilter { actions: Some(USES.into()), failed: Some(false), ..filter };
    let rows = state.search_audit(tenant, &filter, positions).filter_map(|position| {
        let row = state.audit.row(position)?;
        let reader = match row.actor {
            Actor::User { user, .. } => Principal::User(user),
            Actor::Guest(guest) => Principal::Guest(guest),
            Actor::Anonymous => row.link.map_or(Principal::Anonymous, Principal::Link),
            Actor::System | Actor::Operator => return None,
        };
        Some((position, reader, row))
    });
    rows.flat_map(move |(position, reader, row)| {
        row.resources.into_iter().map(move |resource| {
            let is_its_page = row.action == Action::Access && row.link.is_some();
            let is_read = !is_its_page && row.action != Action::Upload;
            Use {
                reader,
                resource,
                link: row.link,
                position,
                time: row.time,
                count: row.count,
                is_read,
            }
        })
    })
}
