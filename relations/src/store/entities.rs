//! The names and numbers of users and objects.

use super::ShallowTable;
use crate::Entity;
use crate::names::{self, ObjectName};
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Entities {
    /// `type:id`, or once erased `type:~N`.
    pub(super) names: ShallowTable<Arc<str>>,
    /// Holds placeholders too, so that the past of an erased entity can be asked about.
    numbers: imbl::HashMap<Arc<str>, Entity>,
}

impl Entities {
    pub fn len(&self) -> u32 {
        self.names.next_id()
    }

    #[inline]
    pub fn find(&self, name: ObjectName) -> Option<Entity> {
        self.numbers.get(name.full).copied()
    }

    pub fn name(&self, entity: Entity) -> Option<&str> {
        self.names.get(entity).map(Arc::as_ref)
    }

    pub fn add(&mut self, name: &str) -> Entity {
        let name = Arc::<str>::from(name);
        let entity = self.names.push(name.clone());
        self.numbers.insert(name, entity);
        entity
    }

    pub fn forget(&mut self, entity: Entity) {
        let Some(old) = self.names.slot(entity).take() else { return };
        let name = Arc::<str>::from(names::placeholder(names::parts(&old).0, entity));
        self.numbers.remove(&old);
        self.numbers.insert(name.clone(), entity);
        *self.names.slot(entity) = Some(name);
    }
}
