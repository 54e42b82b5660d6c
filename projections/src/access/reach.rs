//! Lists who has access to a resource, and what a subject can reach.
//!
//! The indexes here only propose candidates. The access rule is then asked about each of them.

use crate::containers::{Pairs, SortedSet, merged};
use crate::files::resources::Children;
use crate::fold::Folded;
use crate::state::State;
use crate::{Checker, Closeness, Decision, Kind, Moment, Population, Principal, Words};

use serde::{Deserialize, Serialize};
use shareledger_events::{
    DenseId, GroupId, Level, Named, Position, ResourceId, Subject, TenantId, UserId,
};
use smallvec::SmallVec;
use std::collections::BTreeSet;

/// Past this many candidates, enough of the table matches that scanning it fills a page sooner.
pub(crate) const MOST_CANDIDATES: usize = 20_000;

/// Pairs that held at some position. Nothing is removed, so they serve the past too.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ReachIndex {
    children: Pairs<ResourceId>,
    /// What each user was granted, or owned outside a folder of their own.
    held_by_users: Pairs<ResourceId>,
    /// What each user owned inside a folder of their own.
    owned_inside: Pairs<ResourceId>,
    /// Collections and blocks, which have lists of their own.
    by_kind: SortedSet<(TenantId, Kind, ResourceId)>,
    held_by_groups: Pairs<ResourceId>,
    /// Those of the children that are files or blocks, or have had one anywhere below them.
    children_with_content: Pairs<ResourceId>,
    pub members: Pairs<Subject>,
}

impl ReachIndex {
    pub fn ever_children(&self, parent: ResourceId) -> impl Iterator<Item = ResourceId> {
        self.children.of(parent)
    }

    pub fn count_ever_children(&self, parent: ResourceId) -> usize {
        self.children.count(parent)
    }

    /// What the subject ever owned or had a grant on.
    pub fn ever_held(&self, holder: Subject) -> impl Iterator<Item = ResourceId> {
        self.ever_held_from(holder, ResourceId::MIN)
    }

    pub fn ever_held_from(
        &self,
        holder: Subject,
        first: ResourceId,
    ) -> impl Iterator<Item = ResourceId> {
        let lists = match holder {
            Subject::User(user) => vec![
                self.held_by_users.of_from(user.index(), first),
                self.owned_inside.of_from(user.index(), first),
            ],
            Subject::Group(group) => vec![self.held_by_groups.of_from(group.index(), first)],
        };
        merged(lists)
    }

    /// Like [`Self::ever_held`], but without what a user only owned inside their own folders.
    /// That is most of what they hold, and it can be found through those folders.
    pub fn ever_held_apart(&self, holder: Subject) -> impl Iterator<Item = ResourceId> {
        match holder {
            Subject::User(user) => self.held_by_users.of(user.index()),
            Subject::Group(group) => self.held_by_groups.of(group.index()),
        }
    }

    pub(crate) fn ever_children_from(
        &self,
        parent: ResourceId,
        which: Children,
        first: ResourceId,
    ) -> impl Iterator<Item = ResourceId> {
        let children = match which {
            Children::All => &self.children,
            Children::WithContent => &self.children_with_content,
        };
        children.of_from(parent, first)
    }

    pub fn ever_members(&self, group: GroupId) -> impl Iterator<Item = Subject> {
        self.members.of(group)
    }
}

/// The highest level that a subject has on a resource, and why.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Access {
    pub level: Level,
    pub decision: Decision,
}

impl<'a> Checker<'a> {
    /// As [`Self::reach`], for a caller that cannot keep the checker.
    pub fn into_reach(
        self,
        least: Level,
        after: Option<ResourceId>,
    ) -> impl Iterator<Item = ResourceId> + 'a {
        let state = self.state;
        candidates_or_all(self.reach_candidates(), after, move || {
            state.resources.after(after).map(|(id, _)| id)
        })
        .filter(move |id| self.may(least, *id))
    }

    /// The subject's highest level on the resource, or `None` if it does not have even `least`.
    pub fn access(&self, least: Level, resource: ResourceId) -> Option<Access> {
        let levels = Level::ALL.iter().copied().filter(|level| *level >= least);
        let checked = levels.map(|level| Access { level, decision: self.check(level, resource) });
        checked.take_while(|access| access.decision.allowed()).last()
    }

    /// What the subject can reach at `least` or above, oldest first.
    pub fn reach(
        &self,
        least: Level,
        after: Option<ResourceId>,
    ) -> impl Iterator<Item = (ResourceId, Access)> {
        self.candidates(after)
            .filter_map(move |resource| Some((resource, self.access(least, resource)?)))
    }

    /// All that the subject might reach, oldest first. The caller must still check each resource.
    pub fn candidates(&self, after: Option<ResourceId>) -> impl Iterator<Item = ResourceId> {
        let everything = move || self.state.resources.after(after).map(|(id, _)| id);
        candidates_or_all(self.reach_candidates(), after, everything)
    }

    /// Gives what the subject may read whose name is just that close, oldest first. For someone who
    /// reaches little it looks only at that, so hidden matches cost no time.
    pub fn find_by_name<'w>(
        &'w self,
        words: &'w Words,
    ) -> impl Fn(Closeness, Option<ResourceId>) -> Box<dyn Iterator<Item = ResourceId> + 'w> {
        let index = &self.state.resource_words;
        let reached = self.reach_candidates();
        move |closeness, after| {
            let fits = |id: &ResourceId| index.closeness(words, *id) == Some(closeness);
            let few = reached.as_ref().map(|ids| ids.iter().copied().filter(fits).collect());
            let found = candidates_or_all(few, after, move || index.find(words, closeness, after));
            Box::new(found.filter(|id| self.may(Level::Read, *id)))
        }
    }

    /// For an auditor: the tenant's resources of that name, deleted ones too.
    pub fn find_in_tenant<'w>(
        &'w self,
        words: &'w Words,
        closeness: Closeness,
    ) -> impl Iterator<Item = ResourceId> {
        let indexes = [&self.state.resource_words, &self.state.former_words];
        let found = indexes.into_iter().flat_map(move |index| index.find(words, closeness, None));
        found.filter(|id| self.state.resources[*id].tenant == self.tenant)
    }

    /// As [`Self::candidates`], of collections or of blocks.
    pub fn candidates_of(
        &self,
        kind: Kind,
        after: Option<ResourceId>,
    ) -> impl Iterator<Item = ResourceId> {
        let state = self.state;
        let tenant = self.tenant;
        let all = move || {
            let first = (tenant, kind, after.unwrap_or(ResourceId::MIN));
            let entries = state.reach.by_kind.range(first..=(tenant, kind, ResourceId::MAX));
            entries.map(|(.., id)| *id).filter(move |id| Some(*id) > after)
        };
        candidates_or_all(self.reach_candidates(), after, all)
            .filter(move |id| state.resources[*id].kind() == kind)
    }

    /// All that may be the top of a tree that the subject owns or can read; some more than once.
    pub fn possible_tops(&self) -> impl Iterator<Item = ResourceId> {
        self.possible_tops_at(self.state.position)
    }

    /// The same among what existed at `position`.
    pub fn possible_tops_at(&self, position: Position) -> impl Iterator<Item = ResourceId> {
        let state = self.state;
        let kept_in = move |holder, folder: ResourceId| {
            let Subject::User(user) = holder else { return None };
            let placement = &state.resources[folder].placement;
            let was_given_away = placement.latest().owner != user
                && placement.back_from(Position::NEVER).any(|(_, it)| it.owner == user);
            was_given_away.then(|| state.children_owned_by(folder, user))
        };
        let held = self.identities().flat_map(move |holder| {
            let held = state
                .reach
                .ever_held_apart(holder)
                .filter(move |id| state.resources[*id].existed_at(position));
            held.flat_map(move |id| kept_in(holder, id).into_iter().flatten().chain([id]))
        });
        held.chain(self.scope_tops().into_iter().flatten().copied())
    }

    fn reach_candidates(&self) -> Option<BTreeSet<ResourceId>> {
        let index = &self.state.reach;
        if let Some(tops) = self.scope_tops() {
            return closure(tops.iter().copied(), |parent| index.ever_children(parent));
        }
        let everyone = Subject::Group(self.state.tenants[self.tenant].everyone);
        let holders =
            self.identities().chain((self.principal == Principal::Anonymous).then_some(everyone));
        let held = holders.flat_map(|holder| index.ever_held_apart(holder));
        let versions = self
            .possible_links()
            .filter_map(|link| self.state.links[link].versions.at(self.at.position));
        closure(
            held.chain(versions.flat_map(|version| version.terms.resources.iter().copied())),
            |parent| index.ever_children(parent),
        )
    }
}

impl State {
    /// The principals with `least` or above on the resource, in order.
    pub fn who_has_access(
        &self,
        resource: ResourceId,
        least: Level,
        at: Moment,
        population: Population,
        after: Option<Principal>,
    ) -> impl Iterator<Item = (Principal, Access)> {
        let tenant = self.resources[resource].tenant;
        self.who_may_have_access(resource, at, population, after).filter_map(move |who| {
            Some((who, self.checker(tenant, who, at).access(least, resource)?))
        })
    }

    /// All who might have access, in order. The caller must still check each of them.
    pub fn who_may_have_access(
        &self,
        resource: ResourceId,
        at: Moment,
        population: Population,
        after: Option<Principal>,
    ) -> impl Iterator<Item = Principal> {
        let past_users = after > Some(Principal::User(UserId::MAX));
        let users = (population != Population::Outside && !past_users).then(|| {
            let after = if let Some(Principal::User(user)) = after { Some(user) } else { None };
            let named = self.access_candidates(resource, at, after);
            let everyone = named.is_none().then(|| self.users.after(after).map(|(id, _)| id));
            named.into_iter().flatten().chain(everyone.into_iter().flatten()).map(Principal::User)
        });
        let outside =
            (population != Population::Users).then(|| self.outside_candidates(resource, at));
        users
            .into_iter()
            .flatten()
            .chain(outside.into_iter().flatten().filter(move |it| Some(*it) > after))
    }

    /// How many resources were ever at or below `top`, with their grants and a collection's
    /// documents, counted up to just past `most`.
    pub fn bulk_of(&self, top: ResourceId, most: usize) -> usize {
        let mut waiting = vec![top];
        let mut count = 1;
        while let Some(id) = waiting.pop().filter(|_| count <= most) {
            count += self.reach.count_ever_children(id)
                + self.resources[id].grants.timelines().take(most).count()
                + self.collections.documents(id, &[], None).take(most).count();
            waiting.extend(self.reach.ever_children(id).take(most));
        }
        count
    }

    /// `tops`, and with `below` all that was ever under them; in order from `first` on.
    pub fn ever_within_from<Tops: AsRef<[ResourceId]>>(
        &self,
        tops: Tops,
        below: bool,
        first: ResourceId,
    ) -> impl Iterator<Item = ResourceId> + use<'_, Tops> {
        let before = first.0.checked_sub(1).map(ResourceId);
        let few = closure(tops.as_ref().iter().copied(), |parent| {
            self.reach.ever_children(parent).take(if below { usize::MAX } else { 0 })
        });
        candidates_or_all(few, before, move || {
            let all = self.resources.after(before).map(|(id, _)| id);
            all.filter(move |id| match below {
                true => self.was_ever_within(*id, tops.as_ref()),
                false => tops.as_ref().contains(id),
            })
        })
    }

    fn was_ever_within(&self, resource: ResourceId, tops: &[ResourceId]) -> bool {
        let mut above = SmallVec::<[_; 16]>::from_elem(resource, 1);
        let mut done = 0;
        while let Some(&id) = above.get(done) {
            if tops.contains(&id) {
                return true;
            }
            for (_, placement) in self.resources[id].placement.back_from(Position::NEVER) {
                above.extend(placement.parent.filter(|it| !above.contains(it)));
            }
            done += 1;
        }
        false
    }

    /// The resources on which the subject itself has a grant, in force or not.
    pub fn granted_to(&self, subject: Subject) -> impl Iterator<Item = ResourceId> {
        self.reach.ever_held_apart(subject).filter(move |id| {
            self.exists(*id) && self.resources[*id].grants.get(subject, self.position).is_some()
        })
    }

    /// The users who might have access, in order, or `None` if that may be anyone. They are found
    /// only as far as they are read.
    fn access_candidates(
        &self,
        resource: ResourceId,
        at: Moment,
        after: Option<UserId>,
    ) -> Option<impl Iterator<Item = UserId>> {
        let everyone = Subject::Group(self.tenants[self.resources[resource].tenant].everyone);
        let mut granted_on = Vec::new();
        let mut holders = Vec::new();
        for (id, placement) in self.chain(resource, at.position) {
            granted_on.push(id);
            holders.push(self.holder_for(placement.owner));
            holders.extend((placement.public || placement.secure.is_some()).then_some(everyone));
        }
        self.users_behind(holders, granted_on, [at.position; 2], after)
    }

    /// The users after `after` who may be among `holders`, or among those with a grant on one of the
    /// resources at some position from `since` to `until`. `None` if that may be anyone.
    pub(crate) fn users_behind(
        &self,
        holders: Vec<Subject>,
        granted_on: Vec<ResourceId>,
        [since, until]: [Position; 2],
        after: Option<UserId>,
    ) -> Option<impl Iterator<Item = UserId> + use<'_>> {
        let grantees_from = move |id: ResourceId, first| {
            let grants = self.resources[id].grants.timelines_from(first);
            grants
                .filter(move |(_, it)| {
                    it.entry(until)
                        .is_some_and(|(changed, grant)| grant.is_some() || changed > since)
                })
                .map(|(grantee, _)| grantee)
        };
        let granted =
            granted_on.iter().flat_map(|on| grantees_from(*on, Subject::Group(GroupId::MIN)));
        let tops = granted
            .chain(holders.iter().copied())
            .filter_map(|it| if let Subject::Group(group) = it { Some(group) } else { None });
        let is_everyone =
            |group: &GroupId| self.tenants[self.groups[*group].tenant].everyone == *group;
        let groups = closure(tops, |group| self.ever_subgroups(group))
            .filter(|all| !all.iter().any(is_everyone))?;
        let first = Subject::User(after.unwrap_or(UserId::MIN));
        let mut lists: Vec<Box<dyn Iterator<Item = Subject>>> =
            vec![Box::new(BTreeSet::from_iter(holders).into_iter())];
        lists.extend(granted_on.into_iter().map(|on| Box::new(grantees_from(on, first)) as _));
        lists.extend(
            groups.into_iter().map(|group| Box::new(self.reach.members.of_from(group, first)) as _),
        );
        let users = merged(lists)
            .map_while(|it| if let Subject::User(user) = it { Some(user) } else { None });
        Some(users.filter(move |user| Some(*user) > after))
    }

    pub(crate) fn index_parent(&mut self, child: ResourceId, parent: Option<ResourceId>) -> Folded {
        if let Some(parent) = parent {
            self.resources.require(parent)?;
            self.reach.children.insert(parent, child);
        }
        Ok(())
    }

    pub(crate) fn index_kind(&mut self, id: ResourceId) {
        let tenant = self.resources[id].tenant;
        let kind = self.resources[id].kind();
        if matches!(kind, Kind::Collection | Kind::Block) {
            self.reach.by_kind.insert((tenant, kind, id));
        }
    }

    /// False only if it is no file or block, and none was ever below it.
    pub(crate) fn may_hold_content(&self, id: ResourceId) -> bool {
        matches!(self.resources[id].kind(), Kind::File | Kind::Block)
            || self.reach.children_with_content.count(id) > 0
    }

    /// Notes the way down to content, after a resource has been made or moved.
    pub(crate) fn index_content(&mut self, id: ResourceId) {
        let mut unnoted = Some(id).filter(|id| self.may_hold_content(*id));
        while let Some(child) = unnoted
            && let Some(parent) = self.resources[child].placement.latest().parent
        {
            // A parent that had content already is noted in its own parent too.
            unnoted = Some(parent).filter(|it| !self.may_hold_content(*it));
            self.reach.children_with_content.insert(parent, child);
        }
    }

    pub(crate) fn index_owner(
        &mut self,
        resource: ResourceId,
        owner: UserId,
        parent: Option<ResourceId>,
    ) -> Folded {
        if parent.is_some_and(|it| self.resources[it].placement.latest().owner == owner) {
            self.reach.owned_inside.insert(owner, resource);
            return Ok(());
        }
        if let Some(managers) = self.team(owner).map(|it| it.managers) {
            self.index_holder(resource, Subject::Group(managers))?;
        }
        self.index_holder(resource, Subject::User(owner))
    }

    pub(crate) fn index_holder(&mut self, resource: ResourceId, holder: Subject) -> Folded {
        match holder {
            Subject::User(user) => {
                self.users.require(user)?;
                self.reach.held_by_users.insert(user, resource);
            }
            Subject::Group(group) => {
                self.groups.require(group)?;
                self.reach.held_by_groups.insert(group, resource);
            }
        }
        Ok(())
    }
}

/// `roots` and all below them; `None` if that is too many.
pub(crate) fn closure<T: Ord + Copy, Below: Iterator<Item = T>>(
    roots: impl Iterator<Item = T>,
    below: impl Fn(T) -> Below,
) -> Option<BTreeSet<T>> {
    let mut waiting: Vec<T> = roots.take(MOST_CANDIDATES + 1).collect();
    let mut found = BTreeSet::new();
    while found.len() + waiting.len() <= MOST_CANDIDATES {
        let Some(next) = waiting.pop() else { return Some(found) };
        if found.insert(next) {
            waiting.extend(below(next).take(MOST_CANDIDATES));
        }
    }
    None
}

pub(crate) fn candidates_or_all<Id: Ord + Copy, All: Iterator<Item = Id>>(
    candidates: Option<BTreeSet<Id>>,
    after: Option<Id>,
    all: impl FnOnce() -> All,
) -> impl Iterator<Item = Id> {
    let all = candidates.is_none().then(all);
    let candidates = candidates.into_iter().flatten().filter(move |id| Some(*id) > after);
    candidates.chain(all.into_iter().flatten())
}
