//! Finding resources by a name that is sealed, and so cannot be part of their `TYPE:ID`.

use crate::state::{Context, Folded, State};
use shareledger_events::*;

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

impl State {
    /// Everything that ever had the alias, oldest first.
    pub fn alias_bearers(&self, tenant: TenantId, alias: Alias<'_>) -> &[ResourceId] {
        self.tenants[tenant].aliases.bearers(&alias.key())
    }

    pub fn aliased(
        &self,
        tenant: TenantId,
        alias: Alias<'_>,
        position: Position,
    ) -> Option<ResourceId> {
        self.alias_bearers(tenant, alias)
            .iter()
            .copied()
            .rfind(|id| self.resources[*id].life.covers(position))
    }

    /// Puts the resource's alias, if it has one, into the index or takes it out.
    pub(crate) fn index_alias(&mut self, id: ResourceId, present: bool, cx: &Context) -> Folded {
        let resource = self.resources.known(id)?;
        let key = match (resource.kind(), resource.details.name.as_deref()) {
            ("collection", Some(name)) => {
                Alias::Collection { owner: resource.placement.latest().owner, name }.key()
            }
            ("secure-document", Some(path)) => Alias::SecureDocument { path }.key(),
            _ => return Ok(()),
        };
        let aliases = &mut self.tenant_mut(cx)?.aliases;
        if present {
            aliases.add(&key, id)
        } else {
            aliases.forget(&key, id)
        }
        Ok(())
    }
}
