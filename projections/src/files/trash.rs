//! Deleted resources, until they are restored, purged or erased.

use super::resources::Children;
use crate::containers::{SortedMap, SortedSet};
use crate::fold::{Context, Folded};
use crate::state::State;
use crate::{Resource, SortKey};
use serde::{Deserialize, Serialize};
use shareledger_containers::Span;
use shareledger_events::{Actor, Position, ResourceId, TenantId, UserId};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Trash {
    /// The top of each deletion, by its position.
    tops: SortedMap<(TenantId, Position), ResourceId>,
    /// The deletions that each user made, or that are at or below something of theirs. Some no longer are.
    by_user: SortedSet<(UserId, Position)>,
    /// The deletions at or below each resource, likewise.
    by_ancestor: SortedSet<(ResourceId, Position)>,
}

impl Trash {
    fn below(&self, top: ResourceId) -> Vec<Position> {
        let entries = self.by_ancestor.range((top, Position(0))..(top, Position::NEVER));
        entries.map(|(_, at)| *at).collect()
    }
}

impl Resource {
    #[inline]
    pub fn existed_at(&self, position: Position) -> bool {
        self.life.covers(position)
            || (position < self.life.from
                && self.details.past().earlier_lives.iter().any(|it| it.covers(position)))
    }

    pub fn created(&self) -> Position {
        self.details.past().earlier_lives.first().unwrap_or(&self.life).from
    }

    /// `None` while it exists.
    pub fn deleted(&self) -> Option<Position> {
        Some(self.life.until).filter(|until| *until != Position::NEVER)
    }

    /// Whether its content is gone, by itself or with an erasure.
    pub fn is_purged(&self) -> bool {
        self.details.past().purged.is_some()
    }

    pub(crate) fn was_purged_by(&self, position: Position) -> bool {
        self.details.past().purged.is_some_and(|at| at <= position)
    }

    pub(crate) fn lives(&self) -> impl Iterator<Item = Span<Position>> {
        self.details.past().earlier_lives.iter().copied().chain([self.life])
    }
}

impl State {
    /// The tops of the tenant's deletions before `end`, oldest first. Purged ones too, until erased.
    pub fn deletions(
        &self,
        tenant: TenantId,
        end: Position,
    ) -> impl DoubleEndedIterator<Item = (Position, ResourceId)> {
        self.trash.tops.range((tenant, Position(0))..(tenant, end)).map(|((_, at), id)| (*at, *id))
    }

    /// Those of [`Self::deletions`] that may be in the user's own trash. Only a check can tell.
    pub fn deletions_near(
        &self,
        user: UserId,
        end: Position,
    ) -> impl DoubleEndedIterator<Item = (Position, ResourceId)> {
        let tenant = self.users[user].tenant;
        let entries = self.trash.by_user.range((user, Position(0))..(user, end));
        entries.filter_map(move |(_, at)| Some((*at, *self.trash.tops.get(&(tenant, *at))?)))
    }

    /// What had gone to the trash from inside `top` before it did, and is still there.
    pub fn deleted_earlier(&self, top: ResourceId) -> impl Iterator<Item = ResourceId> {
        let tenant = self.resources[top].tenant;
        let tops = self
            .trash
            .below(top)
            .into_iter()
            .filter_map(move |at| self.trash.tops.get(&(tenant, at)));
        tops.copied().filter(move |id| {
            self.is_in_trash(*id)
                && self.lineage(*id, self.position).skip(1).any(|(above, _)| above == top)
        })
    }

    fn index_deletion(&mut self, top: ResourceId, at: Position, present: bool) {
        let above = self.lineage(top, Position::NEVER).map(|(id, it)| (id, it.owner));
        for (ancestor, owner) in Vec::from_iter(above) {
            if present {
                self.trash.by_ancestor.insert((ancestor, at));
                self.trash.by_user.insert((owner, at));
            } else {
                self.trash.by_ancestor.remove(&(ancestor, at));
                self.trash.by_user.remove(&(owner, at));
            }
        }
    }

    /// For when a deletion can no longer be restored.
    fn unindex_deletion(&mut self, top: ResourceId, at: Position) {
        self.index_deletion(top, at, false);
        if let Some(user) = self.deleter(at) {
            self.trash.by_user.remove(&(user, at));
        }
    }

    pub(crate) fn trash_moved(&mut self, moved: ResourceId) {
        self.trash.below(moved).into_iter().for_each(|at| self.index_deletion(moved, at, true));
    }

    pub(crate) fn trash_handed_over(&mut self, resource: ResourceId, owner: UserId) {
        let deletions = self.trash.below(resource);
        self.trash.by_user.extend(deletions.into_iter().map(|at| (owner, at)));
    }

    fn tops_a_deletion(&self, id: ResourceId) -> bool {
        let resource = &self.resources[id];
        self.trash.tops.contains_key(&(resource.tenant, resource.life.until))
    }

    /// Whether it was deleted by itself, and can still be restored.
    pub fn is_in_trash(&self, id: ResourceId) -> bool {
        self.tops_a_deletion(id) && !self.resources[id].is_purged()
    }

    /// The resource and what was deleted with it, each parent before its children.
    pub fn deleted_with(&self, top: ResourceId) -> impl Iterator<Item = ResourceId> {
        self.deleted_below(top, |id| !self.tops_a_deletion(id) && !self.resources[id].is_purged())
    }

    /// What was deleted with `folder` from directly inside it, oldest first.
    pub fn deleted_children(
        &self,
        folder: ResourceId,
        first: ResourceId,
    ) -> impl Iterator<Item = ResourceId> {
        self.reach.ever_children_from(folder, Children::All, first).filter(move |id| {
            self.resources[*id].placement.latest().parent == Some(folder)
                && self.is_inside_a_deletion(*id)
        })
    }

    fn is_inside_a_deletion(&self, id: ResourceId) -> bool {
        !self.exists(id) && !self.tops_a_deletion(id) && !self.resources[id].is_purged()
    }

    /// The folders that were deleted with it, from the deletion's top down. Empty for a top.
    pub fn deleted_path(&self, id: ResourceId) -> Vec<ResourceId> {
        let lineage =
            self.lineage(id, self.position).take_while(|(id, _)| self.is_inside_a_deletion(*id));
        let mut path = Vec::from_iter(lineage.filter_map(|(_, placement)| placement.parent));
        path.reverse();
        path
    }

    /// The resource and all that was below it when each was deleted.
    pub fn deleted_subtree(&self, top: ResourceId) -> impl Iterator<Item = ResourceId> {
        self.deleted_below(top, |_| true)
    }

    fn deleted_below(
        &self,
        top: ResourceId,
        wanted: impl Fn(ResourceId) -> bool,
    ) -> impl Iterator<Item = ResourceId> {
        let mut waiting = vec![top];
        std::iter::from_fn(move || {
            let parent = waiting.pop()?;
            let stayed = |child: &ResourceId| {
                self.resources[*child].placement.latest().parent == Some(parent) && wanted(*child)
            };
            waiting.extend(self.reach.ever_children(parent).filter(stayed));
            Some(parent)
        })
    }

    /// A parent is deleted before its children.
    pub(crate) fn resource_deleted(&mut self, id: ResourceId, cx: &Context) -> Folded {
        let resource = self.resources.edit(id)?;
        resource.life.end(cx.position);
        if resource.placement.latest().parent.is_none_or(|parent| self.exists(parent)) {
            self.list_deletion(id, cx.user());
        }
        self.schedule_resource(id, None);
        Ok(())
    }

    fn list_deletion(&mut self, top: ResourceId, deleter: Option<UserId>) {
        let Resource { tenant, life, .. } = self.resources[top];
        self.trash.tops.insert((tenant, life.until), top);
        self.trash.by_user.extend(deleter.map(|user| (user, life.until)));
        self.index_deletion(top, life.until, true);
        self.index_child(top, &SortKey::ALL, false);
    }

    fn deleter(&self, deletion: Position) -> Option<UserId> {
        match self.audit.actor_of(deletion)? {
            Actor::User { user, .. } => Some(user),
            _ => None,
        }
    }

    pub(crate) fn trash_split(&mut self, folder: ResourceId) -> Folded {
        self.resources.require(folder)?;
        for child in Vec::from_iter(self.deleted_children(folder, ResourceId::MIN)) {
            self.list_deletion(child, self.deleter(self.resources[child].life.until));
        }
        Ok(())
    }

    pub(crate) fn resource_restored(&mut self, id: ResourceId, cx: &Context) -> Folded {
        let ended =
            std::mem::replace(&mut self.resources.edit(id)?.life, Span::starting(cx.position));
        self.past_mut(id)?.earlier_lives.push(ended);
        if self.trash.tops.remove(&(cx.tenant, ended.until)).is_some() {
            self.unindex_deletion(id, ended.until);
            self.index_child(id, &SortKey::ALL, true);
        }
        self.schedule_resource(id, Some(cx.time));
        Ok(())
    }

    pub(crate) fn resource_purged(&mut self, id: ResourceId, cx: &Context) -> Folded {
        if self.resources.known(id)?.is_purged() {
            return Ok(());
        }
        self.count_text(id, self.text_bytes(id), 0);
        self.count_storage(id, false);
        self.index_child(id, &SortKey::ALL, false);
        if self.tops_a_deletion(id) {
            self.unindex_deletion(id, self.resources[id].life.until);
        }
        self.past_mut(id)?.purged = Some(cx.position);
        self.versioned.remove(&(cx.tenant, id));
        self.resources[id].uploads().for_each(|version| self.keys.destroy_bytes(version, cx));
        self.collections.drop_documents(id);
        self.blocks.drop_content(id);
        self.properties.forget(id);
        self.resource_words.set(id, []);
        self.index_former_name(id, self.resources[id].details.name.clone());
        Ok(())
    }

    pub(crate) fn resource_erased(&mut self, id: ResourceId, cx: &Context) -> Folded {
        self.resource_purged(id, cx)?;
        self.trash.tops.remove(&(cx.tenant, self.resources[id].life.until));
        self.index_alias(id, false)?;
        self.details_mut(id)?.name = None;
        self.past_mut(id)?.versions.iter_mut().for_each(|version| version.file = None);
        let key = self.resources[id].key();
        for (entry, _) in self.former_names.clone().range((id, Position(0))..=(id, Position::NEVER))
        {
            self.former_names.insert(*entry, None);
        }
        self.former_words.set(id, []);
        self.keys.erase(key, cx);
        Ok(())
    }
}
