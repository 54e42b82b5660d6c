//! The children of large folders in each order, so that a page of them sorts nothing.

use crate::containers::{SortedSet, merged};
use crate::text::{NameKey, name_key};
use crate::{Kind, SortKey, Sorting, State};
use serde::{Deserialize, Serialize};
use shareledger_events::{ResourceId, UserId};
use std::cmp::Reverse;
use std::ops::Bound::{Excluded, Included};

/// Fewer are sorted when they are asked for.
const LEAST_CHILDREN: usize = 1000;

/// A folder's subfolders (0) or its other children (1), in one order.
type Run = (ResourceId, SortKey, u8);

/// The run; the size, the time of the last change or the owner; what breaks a tie; the child.
type Entry = (Run, u64, NameKey, ResourceId);

type Ids<'a> = Box<dyn Iterator<Item = ResourceId> + 'a>;

/// It has the children that were deleted with their folder too, until they are purged.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LargeFolders {
    folders: SortedSet<ResourceId>,
    children: SortedSet<Entry>,
    /// The folders of any size that ever held a block, whose files a link lists in its place.
    with_blocks: SortedSet<ResourceId>,
}

fn least(run: Run, number: u64) -> Entry {
    (run, number, NameKey::default(), ResourceId::MIN)
}

impl LargeFolders {
    /// Those of the run with these numbers that come after `last`.
    fn entries<'a>(
        &'a self,
        run: Run,
        [first, end]: [u64; 2],
        descending: bool,
        last: Option<Entry>,
    ) -> impl Iterator<Item = &'a Entry> + use<'a> {
        let mut ends = [Included(least(run, first)), Excluded(least(run, end))];
        if let Some(last) = last {
            ends[usize::from(descending)] = Excluded(last);
        }
        let [from, to] = ends;
        let mut range = self.children.range((from, to));
        std::iter::from_fn(move || if descending { range.next_back() } else { range.next() })
    }

    fn owners(&self, run: Run) -> impl Iterator<Item = UserId> {
        let from = move |first| Some(self.entries(run, [first, u64::MAX], false, None).next()?.1);
        std::iter::successors(from(0), move |owner| from(owner + 1)).map(|it| UserId(it as u32))
    }

    fn owned<'a>(
        &'a self,
        run: Run,
        owner: UserId,
        descending: bool,
        last: Option<&Entry>,
    ) -> impl Iterator<Item = (&'a [u8], ResourceId)> + use<'a> {
        let number = u64::from(owner.0);
        let last = last.map(|(_, _, name, id)| (run, number, name.clone(), *id));
        self.entries(run, [number, number + 1], descending, last).map(|it| (&*it.2, it.3))
    }
}

impl State {
    fn entry_in(&self, folder: ResourceId, id: ResourceId, order: SortKey) -> Entry {
        // For the change to the index that it is made for.
        crate::meter::charge(crate::meter::STEPS_PER_CHANGE * 2);
        let child = &self.resources[id];
        let number = match order {
            SortKey::Owner => child.placement.latest().owner.0.into(),
            _ => self.sort_number(id, order),
        };
        let tie_breaker = match order {
            // No two were changed at one position, so their names never decide.
            SortKey::Modified => NameKey::from_slice(&child.modified().0.to_be_bytes()),
            _ => name_key(child.details.name.as_deref().unwrap_or_default()),
        };
        ((folder, order, u8::from(child.kind() != Kind::Folder)), number, tie_breaker, id)
    }

    /// A folder's present children of exactly that name, oldest first, whoever may know of them.
    pub fn children_named(&self, folder: ResourceId, name: &str) -> Vec<ResourceId> {
        let has_name = |id: &ResourceId| {
            self.exists(*id) && self.resources[*id].details.name.as_deref() == Some(name)
        };
        if !self.is_large(folder) {
            return self.children(folder, self.position).filter(has_name).collect();
        }
        let alike = (0..2).flat_map(|run| {
            let entry = |id| ((folder, SortKey::Name, run), 0, name_key(name), id);
            self.large_folders.children.range(entry(ResourceId::MIN)..=entry(ResourceId::MAX))
        });
        let mut found = Vec::from_iter(alike.map(|it| it.3).filter(has_name));
        found.sort_unstable();
        found
    }

    /// Comes before and after each change to a resource's place in these orders.
    pub(crate) fn index_child(&mut self, id: ResourceId, orders: &[SortKey], listed: bool) {
        let Some(child) = self.resources.get(id).filter(|it| !it.is_purged()) else { return };
        let Some(folder) = child.placement.latest().parent else { return };
        if child.kind() == Kind::Block && self.resources[folder].kind() == Kind::Folder {
            self.large_folders.with_blocks.insert(folder);
        }
        if self.reach.count_ever_children(folder) < LEAST_CHILDREN {
            return;
        }
        if !self.is_large(folder) {
            self.index_all_children(folder);
        }
        for order in orders {
            let entry = self.entry_in(folder, id, *order);
            match listed {
                true => self.large_folders.children.insert(entry),
                false => self.large_folders.children.remove(&entry),
            };
        }
    }

    fn index_all_children(&mut self, folder: ResourceId) {
        let is_here = |id: &ResourceId| {
            let child = &self.resources[*id];
            !child.is_purged() && child.placement.latest().parent == Some(folder)
        };
        let all = self.reach.ever_children(folder).filter(is_here);
        let entries =
            Vec::from_iter(all.flat_map(|id| SortKey::ALL.map(|it| self.entry_in(folder, id, it))));
        self.large_folders.children.extend(entries);
        self.large_folders.folders.insert(folder);
    }

    pub(super) fn is_large(&self, folder: ResourceId) -> bool {
        self.large_folders.folders.contains(&folder)
    }

    pub(crate) fn is_large_without_blocks(&self, folder: ResourceId) -> bool {
        self.resources[folder].kind() == Kind::Folder
            && self.is_large(folder)
            && !self.large_folders.with_blocks.contains(&folder)
    }

    /// Those after `after`, folders first.
    pub(super) fn children_of_large(
        &self,
        folder: ResourceId,
        Sorting { key, descending }: Sorting,
        after: Option<ResourceId>,
    ) -> impl Iterator<Item = ResourceId> {
        let last = after.map(|id| self.entry_in(folder, id, key));
        let first_run = last.as_ref().map_or(0, |((.., run), ..)| *run);
        let found = (first_run..2).map(move |run| (folder, key, run)).flat_map(move |run| {
            let last = last.clone().filter(|it| it.0 == run);
            if key == SortKey::Owner {
                return self.by_owner(run, descending, last);
            }
            Box::new(
                self.large_folders.entries(run, [0, u64::MAX], descending, last).map(|it| it.3),
            )
        });
        found.filter(|id| self.exists(*id))
    }

    /// People change their names, so the index has owners by number, and they are sorted here.
    fn by_owner(&self, run: Run, descending: bool, last: Option<Entry>) -> Ids<'_> {
        let called = |owner| name_key(self.owner_label(owner));
        let mut namesakes = std::collections::BTreeMap::<_, Vec<_>>::new();
        for owner in self.large_folders.owners(run) {
            namesakes.entry(called(owner)).or_default().push(owner);
        }
        let reached = last.as_ref().map(|it| called(UserId(it.1 as u32)));
        let mut due = Vec::from_iter(namesakes);
        if descending {
            due.reverse();
        }
        due.retain(|(name, _)| {
            reached.as_ref().is_none_or(|it| if descending { name <= it } else { name >= it })
        });
        Box::new(due.into_iter().flat_map(move |(name, owners)| -> Ids {
            let last = last.as_ref().filter(|_| reached == Some(name));
            let lists = Vec::from_iter(
                owners.into_iter().map(|it| self.large_folders.owned(run, it, descending, last)),
            );
            if descending {
                Box::new(merged(lists.into_iter().map(|it| it.map(Reverse))).map(|it| it.0.1))
            } else {
                Box::new(merged(lists).map(|(_, id)| id))
            }
        }))
    }

    /// A folder's present children that name this owner.
    pub(crate) fn children_owned_by(&self, folder: ResourceId, owner: UserId) -> Ids<'_> {
        if !self.is_large(folder) {
            let is_theirs = move |id: &_| self.resources[*id].placement.latest().owner == owner;
            return Box::new(self.children(folder, self.position).filter(is_theirs));
        }
        let of_run =
            move |run| self.large_folders.owned((folder, SortKey::Owner, run), owner, false, None);
        Box::new((0..2).flat_map(of_run).map(|(_, id)| id).filter(|id| self.exists(*id)))
    }
}
