//! The resource tree.

use crate::containers::{Facts, Timeline};
use crate::fold::{Context, FoldError, Folded};
use crate::sketch::Sketch;
use crate::state::State;
use crate::{Embargo, Grant, Kind, SortKey, Version};
use compact_str::CompactString;
use serde::{Deserialize, Serialize};
use shareledger_containers::Span;
use shareledger_events::{
    KeyId, OwnerChanged, Position, PublicSet, ResourceCreated, ResourceId, ResourceMoved,
    ResourceRenamed, SecureHeader, SecureMode, Subject, TenantId, Time, UserId,
};
use std::sync::Arc;

const MOST_FORMER_NAMES: usize = 20;

/// What a check reads is inline: of an ancestor the first cache line, and of its target both.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[repr(C, align(64))]
pub struct Resource {
    /// Covers everyone who ever had a grant here, which spares most checks a look at `grants`.
    pub(crate) grantees: Sketch,
    pub placement: Timeline<Placement>,
    pub tenant: TenantId,
    /// Since it was made, or last restored.
    pub(crate) life: Span<Position>,
    pub grants: Facts<Subject, Grant>,
    /// `TYPE:ID`.
    pub reference: CompactString,
    pub(crate) details: triomphe::Arc<Details>,
}

const _: () = assert!(size_of::<Option<Resource>>() <= 128);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Placement {
    pub parent: Option<ResourceId>,
    pub inherit: bool,
    pub owner: UserId,
    pub public: bool,
    pub sensitive: bool,
    pub audited: bool,
    pub embargo: Option<Arc<Embargo>>,
    /// A secure document's header, whose rules stand in for owners, grants and publishing.
    pub secure: Option<Arc<SecureHeader>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Details {
    pub key: KeyId,
    /// `None` once erased.
    pub name: Option<CompactString>,
    pub created_by: UserId,
    /// `None` while it has the default.
    past: Option<Box<Past>>,
}

/// What an application's own resources seldom have.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Past {
    pub versions: Vec<Version>,
    /// Before each time that it was restored.
    pub earlier_lives: Vec<Span<Position>>,
    /// Where its content went.
    pub purged: Option<Position>,
}

/// Which children a walk down the tree goes into.
#[derive(Clone, Copy)]
pub(crate) enum Children {
    All,
    /// At least those that are files or blocks, or lead to one.
    WithContent,
}

impl Details {
    #[inline]
    pub fn past(&self) -> &Past {
        static NONE: Past = Past { versions: Vec::new(), earlier_lives: Vec::new(), purged: None };
        self.past.as_deref().unwrap_or(&NONE)
    }
}

impl Resource {
    pub fn kind(&self) -> Kind {
        Kind::of(self.type_name())
    }

    /// The `TYPE` of `TYPE:ID`.
    pub fn type_name(&self) -> &str {
        self.reference.split_once(':').map_or("", |(kind, _)| kind)
    }

    /// The key that seals its name and content.
    pub fn key(&self) -> KeyId {
        self.details.key
    }

    pub fn is_erased(&self) -> bool {
        self.details.name.is_none()
    }

    /// The versions of a file, oldest first. Anything but a file has none.
    pub fn versions(&self) -> &[Version] {
        &self.details.past().versions
    }

    pub fn version(&self, number: u32) -> Option<&Version> {
        self.versions().get(number.checked_sub(1)? as usize)
    }

    /// The version that was the latest at `position`; before the first, the first.
    pub fn version_at(&self, position: Position) -> Option<&Version> {
        let made = self.versions().partition_point(|version| version.since <= position);
        self.versions().get(made.saturating_sub(1))
    }

    /// Where its latest version came, or else where it was made.
    pub fn modified(&self) -> Position {
        self.versions().last().map_or(self.created(), |it| it.since)
    }

    /// The versions that brought bytes of their own, which some version still needs.
    pub(crate) fn uploads(&self) -> impl Iterator<Item = &Version> {
        self.versions().iter().filter(|version| version.restores.is_none() && !version.is_freed)
    }
}

impl State {
    pub fn exists(&self, resource: ResourceId) -> bool {
        self.resources[resource].life.covers(self.position)
    }

    /// When a file's latest version was last changed, by its sender's word if they gave it. For anything
    /// else, when it was made.
    pub fn modified_at(&self, id: ResourceId) -> Time {
        let resource = &self.resources[id];
        let made = || self.audit.time_of(resource.created()).unwrap_or_default();
        resource.versions().last().map_or_else(made, |it| it.modified_at)
    }

    /// `None` once erased.
    pub(crate) fn name_at(&self, id: ResourceId, position: Position) -> Option<&str> {
        let replaced_later = self
            .former_names
            .ceiling(&(id, position.next()))
            .filter(|((other, _), _)| *other == id);
        replaced_later
            .map(|(_, name)| name)
            .map_or(self.resources[id].details.name.as_deref(), Option::as_deref)
    }

    /// Lets auditors find the resource by a name that it has lost, through a rename or a purge.
    pub(super) fn index_former_name(&mut self, id: ResourceId, name: Option<CompactString>) {
        name.iter().for_each(|name| self.former_words.add(id, name, MOST_FORMER_NAMES));
    }

    pub(crate) fn last_rename(&self, id: ResourceId, position: Position) -> Option<Position> {
        self.former_names
            .floor(&(id, position))
            .filter(|((other, _), _)| *other == id)
            .map(|((_, at), _)| *at)
    }

    /// The tables that have the resource in their chain, and so take its grants.
    pub fn tables_inheriting(&self, resource: ResourceId) -> impl Iterator<Item = ResourceId> {
        let own = (self.resources[resource].kind() == Kind::Table).then_some(resource);
        let inherits = move |table: &ResourceId| {
            self.exists(*table) && self.chain(*table, self.position).any(|(id, _)| id == resource)
        };
        own.into_iter().chain(self.moved_tables.iter().copied().filter(inherits))
    }

    /// The resource and all its ancestors, nearest first.
    #[inline]
    pub fn lineage(
        &self,
        resource: ResourceId,
        position: Position,
    ) -> impl Iterator<Item = (ResourceId, &Placement)> {
        self.records_of_lineage(resource, position).map(|(id, _, placement)| (id, placement))
    }

    #[inline]
    pub(crate) fn records_of_lineage(
        &self,
        resource: ResourceId,
        position: Position,
    ) -> impl Iterator<Item = (ResourceId, &Resource, &Placement)> {
        let mut next = Some(resource);
        std::iter::from_fn(move || {
            let id = next?;
            let record = &self.resources[id];
            let placement = record.placement.at(position)?;
            next = placement.parent;
            Some((id, record, placement))
        })
    }

    /// Whether `inner` is `outer`, or below it at any depth.
    pub fn is_within(&self, inner: ResourceId, outer: ResourceId, position: Position) -> bool {
        self.lineage(inner, position).any(|(id, _)| id == outer)
    }

    /// The lineage up to and including the first resource that does not inherit.
    #[inline]
    pub fn chain(
        &self,
        resource: ResourceId,
        position: Position,
    ) -> impl Iterator<Item = (ResourceId, &Placement)> {
        let mut inherits = true;
        self.lineage(resource, position)
            .take_while(move |(_, placement)| std::mem::replace(&mut inherits, placement.inherit))
    }

    /// Whether the resource or any ancestor has the mark.
    pub fn is_marked(&self, resource: ResourceId, mark: fn(&Placement) -> bool) -> bool {
        self.lineage(resource, self.position).any(|(_, placement)| mark(placement))
    }

    pub fn is_audited(&self, resource: ResourceId) -> bool {
        self.is_marked(resource, |placement| placement.audited)
    }

    /// Oldest first.
    pub fn children(
        &self,
        parent: ResourceId,
        position: Position,
    ) -> impl Iterator<Item = ResourceId> {
        self.children_from(parent, position, ResourceId::MIN)
    }

    pub fn children_from(
        &self,
        parent: ResourceId,
        position: Position,
        first: ResourceId,
    ) -> impl Iterator<Item = ResourceId> {
        self.children_among(parent, Children::All, position, first)
    }

    pub(crate) fn children_among(
        &self,
        parent: ResourceId,
        which: Children,
        position: Position,
        first: ResourceId,
    ) -> impl Iterator<Item = ResourceId> {
        self.reach.ever_children_from(parent, which, first).filter(move |child| {
            let child = &self.resources[*child];
            child.existed_at(position)
                && child.placement.at(position).is_some_and(|at| at.parent == Some(parent))
        })
    }

    /// The resource and its descendants with their depth below it, each parent before its children.
    pub fn subtree(&self, root: ResourceId) -> impl Iterator<Item = (ResourceId, usize)> {
        let mut waiting = vec![(root, 0)];
        std::iter::from_fn(move || {
            let (resource, depth) = waiting.pop()?;
            waiting.extend(self.children(resource, self.position).map(|child| (child, depth + 1)));
            Some((resource, depth))
        })
    }

    pub fn owned_by(&self, user: UserId) -> impl Iterator<Item = ResourceId> {
        self.reach.ever_held(Subject::User(user)).filter(move |resource| {
            self.exists(*resource) && self.resources[*resource].placement.latest().owner == user
        })
    }

    pub fn owned_even_if_deleted(&self, user: UserId) -> impl Iterator<Item = ResourceId> {
        self.reach
            .ever_held(Subject::User(user))
            .filter(move |id| self.resources[*id].placement.latest().owner == user)
    }

    /// What the subject has owned or been granted, and is deleted but not for good.
    pub fn held_in_trash(&self, holder: Subject) -> impl Iterator<Item = ResourceId> {
        self.reach
            .ever_held(holder)
            .filter(|id| !self.exists(*id) && !self.resources[*id].is_purged())
    }

    pub(crate) fn change_placement(
        &mut self,
        resource: ResourceId,
        cx: &Context,
        change: impl FnOnce(&mut Placement),
    ) -> Folded {
        self.resources.edit(resource)?.placement.change(cx.position, change);
        Ok(())
    }

    pub(crate) fn details_mut(&mut self, resource: ResourceId) -> Result<&mut Details, FoldError> {
        Ok(triomphe::Arc::make_mut(&mut self.resources.edit(resource)?.details))
    }

    pub(crate) fn past_mut(&mut self, resource: ResourceId) -> Result<&mut Past, FoldError> {
        Ok(self.details_mut(resource)?.past.get_or_insert_default())
    }

    pub(crate) fn resource_created(&mut self, e: &ResourceCreated, cx: &Context) -> Folded {
        let first = e.file.as_ref().map(|file| Version::new(1, file, None, cx)).transpose()?;
        let details = Details {
            key: self.keys.claim(e.name.key),
            name: cx.open(&e.name)?.map(CompactString::from),
            created_by: e.created_by,
            past: first.map(|first| Box::new(Past { versions: vec![first], ..Past::default() })),
        };
        self.resource_words.set(e.resource, details.name.as_deref());
        self.resource_names.add(self.hash_key, cx.tenant, &e.reference, e.resource);
        self.index_parent(e.resource, e.parent)?;
        self.index_owner(e.resource, e.owner, e.parent)?;
        let ResourceCreated { parent, inherit, owner, .. } = *e;
        let kind = e.reference.split_once(':').map(|(type_name, _)| Kind::of(type_name));
        // Until its header follows, a secure document gives nobody anything.
        let secure = (kind == Some(Kind::SecureDocument)).then(|| {
            let (users, groups, grades) = Default::default();
            Arc::new(SecureHeader {
                mode: SecureMode::Dac,
                users,
                groups,
                grades,
                mac_category: None,
            })
        });
        let placement = Placement {
            parent,
            inherit,
            owner,
            public: false,
            sensitive: false,
            audited: false,
            embargo: None,
            secure,
        };
        let resource = Resource {
            tenant: cx.tenant,
            life: Span::starting(cx.position),
            placement: Timeline::new(cx.position, placement),
            grants: Facts::default(),
            grantees: Sketch::default(),
            reference: e.reference.as_str().into(),
            details: details.into(),
        };
        self.resources.add(e.resource, resource)?;
        self.index_kind(e.resource);
        self.index_content(e.resource);
        self.count_storage(e.resource, true);
        self.index_alias(e.resource, true)
    }

    pub(crate) fn resource_renamed(&mut self, e: &ResourceRenamed, cx: &Context) -> Folded {
        let name = cx.open(&e.name)?.map(CompactString::from);
        self.index_alias(e.resource, false)?;
        self.resource_words.set(e.resource, name.as_deref());
        self.index_child(e.resource, &SortKey::ALL, false);
        let former = std::mem::replace(&mut self.details_mut(e.resource)?.name, name);
        self.index_child(e.resource, &SortKey::ALL, true);
        self.former_names.insert((e.resource, cx.position), former.clone());
        self.index_former_name(e.resource, former);
        self.index_alias(e.resource, true)
    }

    pub(crate) fn resource_moved(&mut self, e: &ResourceMoved, cx: &Context) -> Folded {
        self.index_parent(e.resource, e.parent)?;
        let mut above = e.parent.into_iter().flat_map(|parent| self.lineage(parent, cx.position));
        if above.any(|(ancestor, _)| ancestor == e.resource) {
            return Err(FoldError::Cycle);
        }
        drop(above);
        if self.resources.known(e.resource)?.kind() == Kind::Table {
            self.moved_tables.insert(e.resource);
        }
        let before = self.links_over(e.resource, cx.position);
        self.index_child(e.resource, &SortKey::ALL, false);
        self.change_placement(e.resource, cx, |at| {
            (at.parent, at.inherit) = (e.parent, e.inherit)
        })?;
        self.index_child(e.resource, &SortKey::ALL, true);
        self.index_owner(
            e.resource,
            self.resources[e.resource].placement.latest().owner,
            e.parent,
        )?;
        self.index_content(e.resource);
        self.trash_moved(e.resource);
        self.links_over(e.resource, cx.position)
            .difference(&before)
            .try_for_each(|link| self.note_widening(*link, cx))
    }

    pub(crate) fn owner_changed(&mut self, e: &OwnerChanged, cx: &Context) -> Folded {
        let &Placement { parent, owner: former, .. } =
            self.resources.known(e.resource)?.placement.latest();
        self.index_owner(e.resource, e.owner, parent)?;
        if self.reach.count_ever_children(e.resource) > 0 {
            // What they keep of its children is found through it.
            self.index_holder(e.resource, Subject::User(former))?;
        }
        self.index_alias(e.resource, false)?;
        self.count_storage(e.resource, false);
        self.index_child(e.resource, &[SortKey::Owner], false);
        self.change_placement(e.resource, cx, |placement| placement.owner = e.owner)?;
        self.index_child(e.resource, &[SortKey::Owner], true);
        self.trash_handed_over(e.resource, e.owner);
        self.count_storage(e.resource, true);
        self.index_alias(e.resource, true)
    }

    pub(crate) fn public_set(&mut self, e: &PublicSet, cx: &Context) -> Folded {
        // Everyone reaches a public resource, so reach starts from it as from a grant to everyone.
        self.index_holder(e.resource, Subject::Group(self.tenants[cx.tenant].everyone))?;
        self.change_placement(e.resource, cx, |placement| placement.public = e.public)
    }
}
