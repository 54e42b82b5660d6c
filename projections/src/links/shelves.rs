//! Links by whose they are, what they name and how open they are, each in the orders of its list.

use crate::containers::{SortedSet, merged};
use crate::fold::FoldError;
use crate::state::State;
use crate::{Kind, Link};
use serde::{Deserialize, Serialize};
use shareledger_events::{AccessType, LinkId, ResourceId, Switch, TenantId, Time, UserId};
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Shelf {
    Tenant(TenantId),
    Creator(UserId),
    Naming(ResourceId),
    /// Only those that are switched on and not known to have expired, and only by age.
    Open(TenantId, Openness),
}

/// What a link's terms tell of its risks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Openness {
    /// Nothing sensitive is served without an approval.
    pub is_approved: bool,
    pub has_password: bool,
    pub expires: bool,
    pub names_folder: bool,
    pub names_other: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum LinkOrder {
    Created,
    Expiry,
}

impl LinkOrder {
    pub fn time_of(self, link: &Link) -> Time {
        match self {
            Self::Created => link.created_at,
            Self::Expiry => link.terms().expires_at.unwrap_or(Time::MAX),
        }
    }
}

/// A stretch of some shelves.
#[derive(Clone, Debug)]
pub struct LinkRange {
    pub deleted: bool,
    pub order: LinkOrder,
    pub places: RangeInclusive<(Time, LinkId)>,
    pub descending: bool,
}

impl LinkRange {
    /// Those that are not deleted, oldest first.
    pub const LIVING: Self = Self {
        deleted: false,
        order: LinkOrder::Created,
        places: (Time::MIN, LinkId::MIN)..=(Time::MAX, LinkId::MAX),
        descending: false,
    };
}

/// The shelf, whether the link is deleted, and its place in one order.
type Entry = (Shelf, bool, LinkOrder, Time, LinkId);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Shelves(SortedSet<Entry>);

impl State {
    /// Each once, whichever of the shelves it is on.
    pub fn links_on<Listed: IntoIterator<Item = Shelf>>(
        &self,
        shelves: Listed,
        range: LinkRange,
    ) -> impl Iterator<Item = LinkId> + use<'_, Listed> {
        let LinkRange { deleted, order, places, descending } = range;
        let turned = move |time: i64, id: u32| if descending { (!time, !id) } else { (time, id) };
        let lists = shelves.into_iter().map(|shelf| {
            let entry = |&(time, id)| (shelf, deleted, order, time, id);
            let mut all =
                self.link_index.shelves.0.range(entry(places.start())..=entry(places.end()));
            std::iter::from_fn(move || if descending { all.next_back() } else { all.next() })
                .map(move |&(.., time, id)| turned(time.0, id.0))
        });
        merged(Vec::from_iter(lists)).map(move |(time, id)| LinkId(turned(time, id).1))
    }

    /// Those that are not deleted, oldest first from `first` on.
    pub fn living_links_from<Listed: IntoIterator<Item = Shelf>>(
        &self,
        shelves: Listed,
        first: LinkId,
    ) -> impl Iterator<Item = LinkId> + use<'_, Listed> {
        let since = self.links.get(first).map_or(Time::MAX, |it| it.created_at);
        let places = (since, first)..=*LinkRange::LIVING.places.end();
        self.links_on(shelves, LinkRange { places, ..LinkRange::LIVING })
    }

    /// Those that are not deleted, oldest first.
    pub fn links_of(&self, user: UserId) -> impl Iterator<Item = LinkId> {
        self.links_on([Shelf::Creator(user)], LinkRange::LIVING)
    }

    fn entries_of(&self, id: LinkId) -> Vec<Entry> {
        let link = &self.links[id];
        let version = link.current();
        let terms = link.terms();
        let entry =
            |shelf, order: LinkOrder| (shelf, version.deleted, order, order.time_of(link), id);
        let is_folder = |id: &ResourceId| self.resources[*id].kind() == Kind::Folder;
        let openness = Openness {
            is_approved: version.approved_at.is_some(),
            has_password: terms.access != AccessType::Public,
            expires: terms.expires_at.is_some(),
            names_folder: terms.resources.iter().any(is_folder),
            names_other: !terms.resources.iter().all(is_folder),
        };
        let has_lapsed = link.lapsed_at.is_some() && link.lapsed_at == terms.expires_at;
        let open = (version.switch == Switch::On && !version.deleted && !has_lapsed)
            .then(|| entry(Shelf::Open(link.tenant, openness), LinkOrder::Created));
        let named = terms.resources.iter().copied().map(Shelf::Naming);
        let shelves = named.chain([Shelf::Tenant(link.tenant), Shelf::Creator(link.creator)]);
        let in_both = |shelf| [LinkOrder::Created, LinkOrder::Expiry].map(|it| entry(shelf, it));
        shelves.flat_map(in_both).chain(open).collect()
    }

    pub(super) fn shelve(&mut self, id: LinkId) {
        let entries = self.entries_of(id);
        self.link_index.shelves.0.extend(entries);
    }

    /// For each change that may move the link to another shelf or place.
    pub(super) fn change_link<T>(
        &mut self,
        id: LinkId,
        change: impl FnOnce(&mut Link) -> T,
    ) -> Result<T, FoldError> {
        self.links.require(id)?;
        let before = self.entries_of(id);
        let outcome = change(self.links.edit(id)?);
        let after = self.entries_of(id);
        if before != after {
            let [before, after] = [before, after].map(BTreeSet::from_iter);
            let shelves = &mut self.link_index.shelves.0;
            before.difference(&after).for_each(|entry| _ = shelves.remove(entry));
            shelves.extend(after.difference(&before).copied());
        }
        Ok(outcome)
    }
}
