//! Vault data, and the DAC, MAC and GRADE rules that read it.

use crate::containers::{SortedMap, Timeline};
use crate::fold::{Context, Folded};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_events::{
    Position, ResourceId, Rights, SecureHeader, SecureHeaderSet, SecureMode, Subject, TenantId,
    UserId, VaultCategorySet, VaultKeySet, VaultUser, VaultUserSet,
};
use std::sync::Arc;

type ByClassification = Arc<[(String, Rights)]>;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Vault {
    users: SortedMap<UserId, Timeline<Arc<VaultUser>>>,
    categories: SortedMap<(TenantId, String), Timeline<ByClassification>>,
    keys: SortedMap<(TenantId, String), Timeline<Rights>>,
    /// The last event that changed any of them.
    pub(crate) last_set: Position,
}

fn first<'a, K: PartialEq, V>(entries: &'a [(K, V)], wanted: &K) -> Option<&'a V> {
    entries.iter().find(|(key, _)| key == wanted).map(|(_, value)| value)
}

fn set<K: Ord + Clone, V: Clone>(
    map: &mut SortedMap<K, Timeline<V>>,
    key: K,
    value: V,
    cx: &Context,
) -> Folded {
    match map.get_mut(&key) {
        Some(timeline) => timeline.set(cx.position, value),
        None => drop(map.insert(key, Timeline::new(cx.position, value))),
    }
    Ok(())
}

impl Vault {
    /// Of all tenants, and in no order.
    pub(crate) fn users(&self) -> impl Iterator<Item = UserId> {
        self.users.keys().copied()
    }

    /// `None` where data is missing or nothing matches, which gives no rights.
    pub(crate) fn rights(
        &self,
        header: &SecureHeader,
        tenant: TenantId,
        user: UserId,
        at: Position,
    ) -> Option<Rights> {
        let entry = self.users.get(&user).and_then(|timeline| timeline.at(at));
        let classification = || entry?.classification.as_ref();
        match header.mode {
            SecureMode::Dac => {
                let by_group =
                    || entry?.group_path.iter().find_map(|group| first(&header.groups, group));
                first(&header.users, &user).or_else(by_group).copied()
            }
            SecureMode::Mac => {
                let category = self.categories.get(&(tenant, header.mac_category.clone()?))?;
                first(category.at(at)?, classification()?).copied()
            }
            SecureMode::Grade => {
                let classification = classification()?;
                let (key, _) =
                    header.grades.iter().find(|(_, admitted)| admitted.contains(classification))?;
                self.keys.get(&(tenant, key.clone()))?.at(at).copied()
            }
        }
    }

    /// The last position up to `at` that changed vault data which the header reads for this user.
    pub(crate) fn last_change(
        &self,
        header: &SecureHeader,
        tenant: TenantId,
        user: UserId,
        at: Position,
    ) -> Option<Position> {
        let own = self.users.get(&user).and_then(|timeline| timeline.since(at));
        let category = header
            .mac_category
            .iter()
            .filter_map(|name| self.categories.get(&(tenant, name.clone()))?.since(at));
        let keys = header
            .grades
            .iter()
            .filter_map(|(key, _)| self.keys.get(&(tenant, key.clone()))?.since(at));
        category.chain(keys).chain(own).max()
    }
}

impl State {
    /// The secure documents whose header gives the user, by name, some right.
    pub fn secure_headers_naming(
        &self,
        user: UserId,
    ) -> impl Iterator<Item = (ResourceId, &SecureHeader)> {
        let everyone = Subject::Group(self.tenants[self.users[user].tenant].everyone);
        self.reach.ever_held(everyone).filter(|id| self.exists(*id)).filter_map(move |id| {
            let header = self.resources[id].placement.latest().secure.as_deref()?;
            first(&header.users, &user).filter(|it| **it != Rights::default()).map(|_| (id, header))
        })
    }

    pub(crate) fn secure_header_set(&mut self, e: &SecureHeaderSet, cx: &Context) -> Folded {
        e.header.users.iter().try_for_each(|(user, _)| self.users.known(*user).map(drop))?;
        // Anyone may turn out to have rights, so reach starts from it as from a grant to everyone.
        self.index_holder(e.resource, Subject::Group(self.tenants[cx.tenant].everyone))?;
        self.change_placement(e.resource, cx, |placement| {
            placement.secure = Some(Arc::new(e.header.clone()))
        })
    }

    pub(crate) fn vault_user_set(&mut self, e: &VaultUserSet, cx: &Context) -> Folded {
        self.users.known(e.user)?;
        self.vault.last_set = cx.position;
        set(&mut self.vault.users, e.user, Arc::new(e.entry.clone()), cx)
    }

    pub(crate) fn vault_category_set(&mut self, e: &VaultCategorySet, cx: &Context) -> Folded {
        self.vault.last_set = cx.position;
        set(&mut self.vault.categories, (cx.tenant, e.category.clone()), e.rights[..].into(), cx)
    }

    pub(crate) fn vault_key_set(&mut self, e: &VaultKeySet, cx: &Context) -> Folded {
        self.vault.last_set = cx.position;
        set(&mut self.vault.keys, (cx.tenant, e.key.clone()), e.rights, cx)
    }
}
