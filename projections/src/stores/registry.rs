//! Which stores there are, and whose.

use crate::FoldError;
use crate::containers::{MeteredTable, SortedMap, SortedSet, WordTable};
use crate::fold::{Context, Folded};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_containers::Span;
use shareledger_events::{Entity, KeyId, Position, StoreCreated, StoreDeleted, StoreId, TenantId};
use shareledger_relations::Store;
use std::ops::{Bound, Index};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RelationStore {
    pub tenant: TenantId,
    pub life: Span<Position>,
    /// The times from a deletion to the restore that followed it.
    pub gaps: Vec<Span<Position>>,
    pub id: Arc<str>,
    pub name: Arc<str>,
    /// Kept after the store's deletion, for its history and for erasure.
    pub content: Store,
    /// Whether a model came to use the ledger's types by someone who may not ask about others' access.
    /// Release 0.2 let them.
    pub has_unauthorised_model: bool,
    /// By entity.
    pub(super) keys: WordTable<usize, KeyId>,
}

impl RelationStore {
    pub fn was_deleted_at(&self, position: Position) -> bool {
        position >= self.life.until || self.gaps.iter().any(|gap| gap.covers(position))
    }

    /// Each entity, with the key that seals its id.
    pub fn keys(&self) -> impl Iterator<Item = (Entity, KeyId)> {
        self.keys.iter().map(|(entity, key)| (entity as Entity, *key))
    }

    pub fn key_of(&self, entity: Entity) -> Option<KeyId> {
        self.keys.get(entity as usize).copied()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Stores {
    all: MeteredTable<StoreId, Arc<RelationStore>>,
    by_id: SortedMap<Arc<str>, StoreId>,
    living: SortedSet<(TenantId, StoreId)>,
}

impl Stores {
    pub fn next_id(&self) -> StoreId {
        self.all.next_id()
    }

    /// Deleted ones too.
    pub fn find(&self, tenant: TenantId, id: &str) -> Option<StoreId> {
        self.by_id.get(id).copied().filter(|store| self[*store].tenant == tenant)
    }

    pub fn ever_of(&self, tenant: TenantId) -> impl Iterator<Item = StoreId> {
        self.all.iter().filter(move |(_, it)| it.tenant == tenant).map(|(store, _)| store)
    }

    /// Those that are not deleted, oldest first.
    pub fn of(&self, tenant: TenantId, after: Option<StoreId>) -> impl Iterator<Item = StoreId> {
        let start = after.map_or(Bound::Included((tenant, StoreId::MIN)), |last| {
            Bound::Excluded((tenant, last))
        });
        self.living.range((start, Bound::Included((tenant, StoreId::MAX)))).map(|(_, store)| *store)
    }

    pub(super) fn edit(
        &mut self,
        store: StoreId,
        cx: &Context,
    ) -> Result<&mut RelationStore, FoldError> {
        let found = Some(self.all.edit(store)?).filter(|it| it.tenant == cx.tenant);
        found.map(Arc::make_mut).ok_or(FoldError::UnknownId)
    }
}

impl Index<StoreId> for Stores {
    type Output = RelationStore;

    fn index(&self, store: StoreId) -> &RelationStore {
        &self.all[store]
    }
}

impl State {
    pub(crate) fn store_created(&mut self, e: &StoreCreated, cx: &Context) -> Folded {
        let store = RelationStore {
            tenant: cx.tenant,
            life: Span::starting(cx.position),
            gaps: Vec::new(),
            id: e.id.as_str().into(),
            name: e.name.as_str().into(),
            content: Store::default(),
            has_unauthorised_model: false,
            keys: WordTable::default(),
        };
        self.stores.by_id.insert(store.id.clone(), e.store);
        self.stores.living.insert((cx.tenant, e.store));
        Ok(self.stores.all.add(e.store, Arc::new(store))?)
    }

    pub(crate) fn store_restored(&mut self, id: StoreId, cx: &Context) -> Folded {
        let store = self.stores.edit(id, cx)?;
        let mut gap = Span::starting(store.life.until);
        gap.end(cx.position);
        store.gaps.push(gap);
        store.life = Span::starting(store.life.from);
        self.stores.living.insert((cx.tenant, id));
        Ok(())
    }

    pub(crate) fn store_deleted(&mut self, e: &StoreDeleted, cx: &Context) -> Folded {
        self.stores.edit(e.store, cx)?.life.end(cx.position);
        self.stores.living.remove(&(cx.tenant, e.store));
        Ok(())
    }
}
