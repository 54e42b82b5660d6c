//! Who has asked to be told of changes, and where.

use crate::State;
use crate::containers::{SortedMap, SortedSet};
use crate::fold::Folded;
use serde::{Deserialize, Serialize};
use shareledger_events::{Position, ResourceId, UserId, WatchSet};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Watches {
    /// Each with the last notice that it has raised.
    on_resources: SortedMap<(ResourceId, UserId), Option<Position>>,
    of_users: SortedSet<(UserId, ResourceId)>,
}

impl Watches {
    pub fn is_empty(&self) -> bool {
        self.of_users.is_empty()
    }

    pub fn has(&self, user: UserId, resource: ResourceId) -> bool {
        self.of_users.contains(&(user, resource))
    }

    /// Each watcher, with their last notice about it.
    pub fn on(&self, resource: ResourceId) -> impl Iterator<Item = (UserId, Option<Position>)> {
        let all = self.on_resources.range((resource, UserId::MIN)..=(resource, UserId::MAX));
        all.map(|((_, user), told)| (*user, *told))
    }

    pub fn of(&self, user: UserId) -> impl Iterator<Item = ResourceId> {
        self.of_users.range((user, ResourceId::MIN)..=(user, ResourceId::MAX)).map(|it| it.1)
    }

    pub(crate) fn note_notice(&mut self, user: UserId, resource: ResourceId, notice: Position) {
        self.on_resources.get_mut(&(resource, user)).into_iter().for_each(|it| *it = Some(notice));
    }

    fn remove(&mut self, user: UserId, resource: ResourceId) {
        self.on_resources.remove(&(resource, user));
        self.of_users.remove(&(user, resource));
    }

    pub(crate) fn forget_user(&mut self, user: UserId) {
        Vec::from_iter(self.of(user)).into_iter().for_each(|resource| self.remove(user, resource));
    }
}

impl State {
    /// Office programs and file managers make these when someone only opens a file or a folder.
    pub fn is_a_programs_own_file(&self, id: ResourceId) -> bool {
        self.name_at(id, self.position).is_some_and(|name| {
            ["~$", ".~lock.", "._"].iter().any(|start| name.starts_with(start))
                || [".DS_Store", "Thumbs.db"].contains(&name)
        })
    }

    pub(crate) fn watch_set(&mut self, &WatchSet { resource, user, is_on }: &WatchSet) -> Folded {
        self.resources.require(resource)?;
        self.users.require(user)?;
        self.watches.remove(user, resource);
        if is_on {
            self.watches.on_resources.insert((resource, user), None);
            self.watches.of_users.insert((user, resource));
        }
        Ok(())
    }
}
