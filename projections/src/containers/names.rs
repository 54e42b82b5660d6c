//! An index from names to the ids that may have had them.

use super::{HashIndex, HashKey};
use serde::{Deserialize, Serialize};
use shareledger_events::{DenseId, TenantId};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Names<Id>(HashIndex<Id>);

impl<Id> Default for Names<Id> {
    fn default() -> Self {
        Self(HashIndex::default())
    }
}

impl<Id: DenseId> Names<Id> {
    pub fn add(&mut self, key: HashKey, tenant: TenantId, name: &str, id: Id) {
        self.0.insert(key.hash(tenant.0, name), id);
    }

    pub fn forget(&mut self, key: HashKey, tenant: TenantId, name: &str, id: Id) {
        self.0.remove(key.hash(tenant.0, name), id);
    }

    /// What may have had the name, newest first. The caller compares tenant and name.
    #[inline]
    pub fn candidates(
        &self,
        key: HashKey,
        tenant: TenantId,
        name: &str,
    ) -> impl Iterator<Item = Id> + use<'_, Id> {
        self.0.get(key.hash(tenant.0, name))
    }
}
