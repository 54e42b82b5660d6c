//! Filtering the audit index, one column of one chunk at a time.

use super::cells::{self, About, Affected, Field};
use super::columns::{CHUNK_ROWS, Chunk, Column};
use crate::{Principal, State};
use ipnet::IpNet;
use shareledger_events::{Action, Actor, LinkId, Named, Position, ResourceId, TenantId};
use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

/// `None` matches every row; an empty list matches none.
#[derive(Clone, Debug, Default)]
pub struct AuditFilter {
    pub actions: Option<Vec<Action>>,
    pub failed: Option<bool>,
    pub actors: Option<Vec<Actor>>,
    pub resources: Option<Vec<ResourceId>>,
    /// Also whatever was below those resources at the time of each event.
    pub below: bool,
    pub subjects: Option<Vec<Principal>>,
    pub links: Option<Vec<LinkId>>,
    pub network: Option<IpNet>,
}

/// The cells that pass in one column.
struct Test {
    field: Field,
    /// In order.
    cells: Vec<u32>,
    /// The same as one bit each, from the first on. They come from dense ids, which bounds it.
    bits: Vec<u64>,
}

impl Test {
    fn new(field: Field, listed: impl IntoIterator<Item = u32>) -> Self {
        let mut cells = Vec::new();
        // Unlike `collect`, this runs a table's nested iterators as plain loops.
        listed.into_iter().for_each(|cell| cells.push(cell));
        cells.sort_unstable();
        let distances = cells.iter().map(|cell| (cell - cells[0]) as usize);
        let mut bits = vec![0; distances.clone().next_back().unwrap_or(0) / 64 + 1];
        distances.for_each(|bit| bits[bit / 64] |= 1 << (bit % 64));
        Self { field, cells, bits }
    }

    /// Those of its cells that the chunk could have.
    fn within(&self, chunk: &Chunk) -> &[u32] {
        let range = chunk.column(self.field).range();
        let rest = &self.cells[self.cells.partition_point(|cell| cell < range.start())..];
        &rest[..rest.partition_point(|cell| cell <= range.end())]
    }

    /// Returns whether any row is left.
    fn narrow(&self, chunk: &Chunk, column: &Column, keep: &mut [bool]) -> bool {
        match *self.within(chunk) {
            [] => return false,
            [only] => column.narrow(keep, |cell| cell == only),
            // A few comparisons are vectorised, and a look-up is not.
            ref few if few.len() <= 4 => {
                let [a, b, c, d] = std::array::from_fn(|index| few[index % few.len()]);
                column.narrow(keep, |cell| (cell == a) | (cell == b) | (cell == c) | (cell == d));
            }
            _ => {
                let least = self.cells[0];
                let bits = &self.bits[..];
                column.narrow(keep, |cell| {
                    let bit = cell.wrapping_sub(least) as usize;
                    bits.get(bit / 64).unwrap_or(&0) >> (bit % 64) & 1 == 1
                });
            }
        }
        // A fold has no early exit, so it is vectorised too.
        keep.iter().fold(false, |any, keep| any | keep)
    }
}

impl State {
    /// The positions of the tenant's matching events, oldest first; `rev` gives the newest first.
    pub fn search_audit(
        &self,
        tenant: TenantId,
        filter: &AuditFilter,
        positions: RangeInclusive<Position>,
    ) -> impl DoubleEndedIterator<Item = Position> + use<'_> {
        let tests = self.tests(tenant, filter);
        let audit = &self.audit;
        let outcomes = passing_outcomes(filter).fold(0_u64, |bits, cell| bits | 1 << cell);
        let tops = filter.resources.clone().filter(|_| filter.below);
        let first = positions.start().0.max(1) as usize - 1;
        let end = positions.end().0.min(audit.len()) as usize;
        let numbers = if first < end { first / CHUNK_ROWS..end.div_ceil(CHUNK_ROWS) } else { 0..0 };
        numbers.flat_map(move |number| {
            let stored = audit.chunks.get(number).map(|chunk| Cow::Borrowed(&**chunk));
            let chunk = stored.unwrap_or_else(|| Cow::Owned(audit.tail_as_chunk()));
            if chunk.outcomes_seen & outcomes == 0
                || tests.iter().any(|test| test.within(&chunk).is_empty())
            {
                return Vec::new();
            }
            crate::meter::charge(CHUNK_ROWS / 8);
            let keep = &mut [true; CHUNK_ROWS][..chunk.rows];
            let column = |test: &Test| audit.column_of(number, &chunk, test.field);
            if !tests.iter().all(|test| test.narrow(&chunk, &column(test), keep)) {
                return Vec::new();
            }
            let rows = keep.iter().zip(number * CHUNK_ROWS..);
            let kept = rows.filter(|(keep, row)| **keep && (first..end).contains(row));
            let found = kept.map(|(_, row)| Position(row as u64 + 1));
            found
                .filter(|position| {
                    tops.as_ref().is_none_or(|tops| self.happened_below(tops, *position))
                })
                .collect()
        })
    }

    /// A move counts on both of its sides.
    fn happened_below(&self, tops: &[ResourceId], position: Position) -> bool {
        let was_below =
            |resource: ResourceId, at| self.lineage(resource, at).any(|(id, _)| tops.contains(&id));
        let resources = self.audit.row(position).map(|row| row.resources).unwrap_or_default();
        resources
            .into_iter()
            .any(|id| was_below(id, position) || was_below(id, position.previous()))
    }

    /// `tops`, and with `below` all that was ever under them.
    fn ever_within(&self, tops: &[ResourceId], below: bool) -> BTreeSet<ResourceId> {
        let mut found = BTreeSet::new();
        let mut waiting = tops.to_vec();
        while let Some(resource) = waiting.pop() {
            if found.insert(resource) && below {
                waiting.extend(self.reach.ever_children(resource));
            }
        }
        found
    }

    /// Those with the fewest cells first, as they are the fastest.
    fn tests(&self, tenant: TenantId, filter: &AuditFilter) -> Vec<Test> {
        let links = filter
            .links
            .as_ref()
            .map(|links| Test::new(Field::Link, links.iter().copied().map(cells::id)));
        let resources = filter.resources.as_ref().map(|wanted| {
            let wanted = self.ever_within(wanted, filter.below);
            let bundles = self.audit.bundles.iter();
            let bundles = bundles.filter(|(_, bundle)| bundle.iter().any(|id| wanted.contains(id)));
            let bundles = bundles.map(|(number, _)| About::Bundle(number));
            Test::new(
                Field::Resources,
                wanted.iter().copied().map(About::One).chain(bundles).map(cells::about),
            )
        });
        let subjects = filter.subjects.as_ref().map(|wanted| {
            let lists = self
                .audit
                .subject_lists
                .iter()
                .filter(|(_, list)| wanted.iter().any(|it| list.contains(it)));
            let affected = wanted
                .iter()
                .copied()
                .map(Affected::One)
                .chain(lists.map(|(number, _)| Affected::Several(number)));
            Test::new(Field::Subjects, affected.map(cells::affected).filter(|cell| *cell != 0))
        });
        let actors = filter
            .actors
            .as_ref()
            .map(|actors| Test::new(Field::Actor, actors.iter().copied().map(cells::actor)));
        let addresses = filter.network.map(|network| {
            Test::new(Field::Address, self.addresses.within(network).map(cells::id))
        });
        let outcomes = (filter.actions.is_some() || filter.failed.is_some())
            .then(|| Test::new(Field::Outcome, passing_outcomes(filter)));
        let tenant = Some(Test::new(Field::Tenant, [tenant.0]));
        let mut tests = Vec::from_iter(
            [links, resources, subjects, actors, addresses, outcomes, tenant].into_iter().flatten(),
        );
        tests.sort_by_key(|test| test.cells.len());
        tests
    }
}

fn passing_outcomes(filter: &AuditFilter) -> impl Iterator<Item = u32> {
    let actions = filter.actions.as_deref().unwrap_or(Action::ALL);
    let results = [false, true].into_iter().filter(|failed| filter.failed != Some(!failed));
    results.flat_map(|failed| actions.iter().map(move |action| cells::outcome(*action, failed)))
}
