//! The names and numbers of users and objects.

use super::ShallowTable;
use crate::Entity;
use crate::names::{self, ObjectName};
use compact_str::CompactString;
use shareledger_containers::{Hash, HashIndex, HashKey};

#[derive(Clone, Debug)]
pub struct Entities {
    /// `type:id`, or once erased `type:~N`. A short name is inline, which saves a check a cache miss.
    pub(super) names: ShallowTable<CompactString>,
    /// Holds placeholders too, so that the past of an erased entity can be asked about.
    numbers: HashIndex<Entity>,
    hash_key: HashKey,
}

impl Default for Entities {
    fn default() -> Self {
        let (names, numbers) = Default::default();
        Self { names, numbers, hash_key: HashKey::random() }
    }
}

/// The index follows from the names, under whichever key.
impl PartialEq for Entities {
    fn eq(&self, other: &Self) -> bool {
        self.names == other.names
    }
}

impl Entities {
    pub fn len(&self) -> u32 {
        self.names.next_id()
    }

    #[inline]
    fn hash(&self, name: &str) -> Hash {
        self.hash_key.hash(0, name)
    }

    #[inline]
    pub fn find(&self, name: ObjectName) -> Option<Entity> {
        self.numbers.get(self.hash(name.full)).find(|entity| self.name(*entity) == Some(name.full))
    }

    /// Both numbers, if each name is the newest with its hash; else use [`Self::find`]. Going in step,
    /// the two look-ups wait for memory together.
    #[inline]
    pub fn find_both(&self, names: [&str; 2]) -> Option<[Entity; 2]> {
        let [first, second] =
            names.map(|name| self.hash(name)).map(|it| self.numbers.get(it).next());
        let found = [first?, second?];
        (found.map(|entity| self.name(entity)) == names.map(Some)).then_some(found)
    }

    #[inline]
    pub fn name(&self, entity: Entity) -> Option<&str> {
        self.names.get(entity).map(CompactString::as_str)
    }

    pub fn add(&mut self, name: &str) -> Entity {
        let entity = self.names.push(name.into());
        self.numbers.insert(self.hash(name), entity);
        entity
    }

    pub fn forget(&mut self, entity: Entity) {
        let Some(old) = self.names.slot(entity).take() else { return };
        let name = names::placeholder(names::parts(&old).0, entity);
        self.numbers.remove(self.hash(&old), entity);
        self.numbers.insert(self.hash(&name), entity);
        *self.names.slot(entity) = Some(name.into());
    }
}
