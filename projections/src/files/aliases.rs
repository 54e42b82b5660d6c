//! Finding resources by a name that is sealed, and so cannot be part of their `TYPE:ID`.

use crate::fold::Folded;
use crate::state::State;
use crate::{Kind, Resource};
use shareledger_events::{Position, ResourceId, Subject, TenantId, UserId};

pub enum Alias<'a> {
    Collection { owner: UserId, name: &'a str },
    SecureDocument { path: &'a str },
}

impl Alias<'_> {
    fn key(&self) -> String {
        match *self {
            Self::Collection { owner, name } => format!("{}.{name}", owner.0),
            Self::SecureDocument { path } if is_windows_path(path) => {
                format!("path {}", path.replace('\\', "/").to_lowercase())
            }
            Self::SecureDocument { path } => format!("path {path}"),
        }
    }
}

fn is_windows_path(path: &str) -> bool {
    let has_drive = matches!(path.as_bytes(), [letter, b':', ..] if letter.is_ascii_alphabetic());
    has_drive || path.starts_with("//") || (path.contains('\\') && !path.starts_with('/'))
}

fn key_of(resource: &Resource) -> Option<String> {
    let name = resource.details.name.as_deref()?;
    let owner = resource.placement.latest().owner;
    match resource.kind() {
        Kind::Collection => Some(Alias::Collection { owner, name }.key()),
        Kind::SecureDocument => Some(Alias::SecureDocument { path: name }.key()),
        _ => None,
    }
}

impl State {
    /// Everything that ever had the alias and is not erased, newest first.
    pub fn alias_bearers(
        &self,
        tenant: TenantId,
        alias: Alias<'_>,
    ) -> impl Iterator<Item = ResourceId> + use<'_> {
        let key = alias.key();
        self.aliases.candidates(self.hash_key, tenant, &key).filter(move |id| {
            let resource = &self.resources[*id];
            resource.tenant == tenant && key_of(resource).as_ref() == Some(&key)
        })
    }

    pub fn aliased(
        &self,
        tenant: TenantId,
        alias: Alias<'_>,
        position: Position,
    ) -> Option<ResourceId> {
        self.alias_bearers(tenant, alias).find(|id| self.resources[*id].existed_at(position))
    }

    /// Whether something that exists has the alias of this deleted resource.
    pub fn alias_is_taken(&self, id: ResourceId) -> bool {
        let (tenant, Some(key)) = (self.resources[id].tenant, key_of(&self.resources[id])) else {
            return false;
        };
        self.aliases.candidates(self.hash_key, tenant, &key).any(|other| {
            let found = &self.resources[other];
            self.exists(other) && found.tenant == tenant && key_of(found).as_ref() == Some(&key)
        })
    }

    /// A collection that has since been handed over, by its owner and name at `position`.
    pub fn former_collection(
        &self,
        owner: UserId,
        name: &str,
        position: Position,
    ) -> Option<ResourceId> {
        self.reach.ever_held(Subject::User(owner)).find(|id| {
            let resource = &self.resources[*id];
            resource.kind() == Kind::Collection
                && resource.existed_at(position)
                && resource.placement.at(position).is_some_and(|it| it.owner == owner)
                && self.name_at(*id, position) == Some(name)
        })
    }

    /// Puts the resource's alias, if it has one, into the index or takes it out.
    pub(crate) fn index_alias(&mut self, id: ResourceId, present: bool) -> Folded {
        let resource = self.resources.known(id)?;
        let Some(key) = key_of(resource) else { return Ok(()) };
        match present {
            true => self.aliases.add(self.hash_key, resource.tenant, &key, id),
            false => self.aliases.forget(self.hash_key, resource.tenant, &key, id),
        }
        Ok(())
    }
}
