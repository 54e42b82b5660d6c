//! Records that each belong to a tenant and have a UUID.

use super::SortedMap;
use shareledger_events::{Position, TenantId};
use uuid::Uuid;

pub type ByTenant<T> = SortedMap<(TenantId, Uuid), T>;

/// One tenant's entries, oldest first.
pub(crate) fn of_tenant<T: Clone>(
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
