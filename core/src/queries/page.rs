//! Lists in pages. A cursor names the last item shown, so changes between pages skip nothing.

use crate::openapi::{IntoParams, ToSchema};
use crate::{Outcome, Refusal};
use serde::Serialize;
use shareledger_events::Subject;
use shareledger_events::{DenseId, GroupId, GuestId, LinkId, Position, ResourceId, UserId};
use shareledger_projections::{Closeness, Principal, Sorting, State};

const DEFAULT_LIMIT: usize = 100;
const MAX_LIMIT: usize = 1000;
/// A page of documents or blocks ends early once it has this much.
const MAX_PAGE_BYTES: usize = 4 << 20;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Page<T> {
    pub items: Vec<T>,
    pub next_cursor: Option<String>,
}

impl<T> Page<T> {
    /// For whoever reads the whole list.
    pub fn next(&self) -> Option<Paging> {
        Some(Paging { cursor: Some(Cursor::parse(self.next_cursor.as_ref()?)?), ..Paging::LARGEST })
    }

    pub fn map<U>(self, convert: impl FnMut(T) -> U) -> Page<U> {
        Page { items: self.items.into_iter().map(convert).collect(), next_cursor: self.next_cursor }
    }

    pub fn try_map<U, E>(self, convert: impl FnMut(T) -> Result<U, E>) -> Result<Page<U>, E> {
        Ok(Page {
            items: self.items.into_iter().map(convert).collect::<Result<_, E>>()?,
            next_cursor: self.next_cursor,
        })
    }
}

/// An item's place in a list: what the list is sorted by, and an id to break ties.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cursor {
    pub key: i64,
    pub id: u64,
}

impl Cursor {
    pub fn of(id: impl DenseId) -> Self {
        Self { key: 0, id: id.index() as u64 }
    }

    pub fn at(position: Position) -> Self {
        Self { key: 0, id: position.0 }
    }

    /// It no longer equals the one given out once the resource has moved in that order.
    pub fn in_order(state: &State, id: ResourceId, sorting: Sorting) -> Self {
        Self { key: state.place_mark(id, sorting).into(), ..Self::of(id) }
    }

    /// In the order of [`Principal`].
    pub fn of_subject(subject: impl Into<Principal>) -> Self {
        let (key, id) = match subject.into() {
            Principal::User(user) => (0, user.0),
            Principal::Group(group) => (1, group.0),
            Principal::Anonymous => (2, 0),
            Principal::Link(link) => (3, link.0),
            Principal::Guest(guest) => (4, guest.0),
        };
        Self { key, id: id.into() }
    }

    pub fn subject(self) -> Principal {
        let id = self.id.try_into().unwrap_or(u32::MAX);
        match self.key {
            ..=0 => Principal::User(UserId(id)),
            1 => Principal::Group(GroupId(id)),
            2 => Principal::Anonymous,
            3 => Principal::Link(LinkId(id)),
            4.. => Principal::Guest(GuestId(id)),
        }
    }

    fn parse(text: &str) -> Option<Self> {
        let (key, id) = text.split_once('_').unwrap_or(("0", text));
        Some(Self { key: key.parse().ok()?, id: id.parse().ok()? })
    }

    fn text(self) -> String {
        if self.key == 0 { self.id.to_string() } else { format!("{}_{}", self.key, self.id) }
    }
}

#[derive(Clone, Copy, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Paging {
    /// 100 if omitted.
    #[param(value_type = Option<u32>, minimum = 1, maximum = 1000)]
    pub limit: usize,
    /// The `nextCursor` of the page before.
    #[param(value_type = Option<String>)]
    pub cursor: Option<Cursor>,
}

impl Default for Paging {
    fn default() -> Self {
        Self { limit: DEFAULT_LIMIT, cursor: None }
    }
}

impl Paging {
    pub const LARGEST: Self = Self { limit: MAX_LIMIT, cursor: None };

    pub fn parse(limit: Option<&str>, cursor: Option<&str>) -> Outcome<Self> {
        let limit = limit.map_or(Some(DEFAULT_LIMIT), |text| text.trim().parse().ok());
        let limit = limit.filter(|limit| (1..=MAX_LIMIT).contains(limit));
        let limit = limit.ok_or_else(|| {
            Refusal::invalid(format!("`limit` must be between 1 and {MAX_LIMIT}"))
        })?;
        let cursor = cursor.filter(|text| !text.is_empty()).map(|text| {
            Cursor::parse(text)
                .ok_or_else(|| Refusal::invalid("`cursor` is not one that this list gave out"))
        });
        Ok(Self { limit, cursor: cursor.transpose()? })
    }

    /// For lists in order of id.
    pub fn after<Id: DenseId>(&self) -> Option<Id> {
        self.cursor.map(|cursor| Id::from_index(cursor.id.min(u32::MAX.into()) as usize))
    }

    /// For lists of events, newest first.
    pub fn before(&self) -> Position {
        self.cursor.map_or(Position::NEVER, |cursor| Position(cursor.id))
    }

    /// Where a list of users and groups need not start before.
    pub fn first_subject(&self) -> Subject {
        self.cursor.and_then(|it| it.subject().grantee()).unwrap_or(Subject::User(UserId::MIN))
    }

    /// `items` must start after the cursor.
    pub fn take<T>(&self, items: impl Iterator<Item = T>, place: impl Fn(&T) -> Cursor) -> Page<T> {
        self.take_heavy(items, place, |_| 0)
    }

    pub fn take_heavy<T>(
        &self,
        mut rest: impl Iterator<Item = T>,
        place: impl Fn(&T) -> Cursor,
        bytes: impl Fn(&T) -> usize,
    ) -> Page<T> {
        let mut items = Vec::new();
        let mut weight = 0;
        let more = loop {
            let Some(item) = rest.next() else { break false };
            if items.len() == self.limit || weight >= MAX_PAGE_BYTES {
                break true;
            }
            weight += bytes(&item);
            items.push(item);
        };
        Page { next_cursor: items.last().filter(|_| more).map(|last| place(last).text()), items }
    }

    /// `items` must be in order of `place`, and may start before the cursor.
    pub fn seek<T>(&self, items: impl Iterator<Item = T>, place: impl Fn(&T) -> Cursor) -> Page<T> {
        self.take(items.skip_while(|item| Some(place(item)) <= self.cursor), &place)
    }

    /// Whole matches first, then those that start so, then the rest. `find` lists those of one
    /// closeness after a place, whose key is 0 or 1.
    pub fn by_closeness<T, Found: Iterator<Item = T>>(
        &self,
        loosest: Closeness,
        find: impl Fn(Closeness, Option<Cursor>) -> Found,
        place: impl Fn(&T) -> Cursor,
    ) -> Page<T> {
        let last = self.cursor.map(|it| (it.key >> 1, Cursor { key: it.key & 1, ..it }));
        let ranks = [Closeness::Whole, Closeness::Start, Closeness::Part].into_iter();
        let due = ranks
            .filter(|rank| *rank <= loosest && last.is_none_or(|(done, _)| *rank as i64 >= done));
        let found = due.flat_map(|rank| {
            let after = last.filter(|(done, _)| *done == rank as i64).map(|(_, place)| place);
            find(rank, after).map(move |item| (rank, item))
        });
        let ranked = |(rank, item): &(Closeness, T)| Cursor {
            key: (*rank as i64) << 1 | place(item).key,
            ..place(item)
        };
        self.take(found, ranked).map(|(_, item)| item)
    }

    pub fn of_ids<Id: DenseId>(&self, ids: impl Iterator<Item = Id>) -> Page<Id> {
        self.seek(ids, |id| Cursor::of(*id))
    }
}
