//! Filtering the audit index, one column of one chunk at a time.

use super::columns::{self, CHUNK_ROWS, Chunk};
use crate::State;
use ipnet::IpNet;
use shareledger_events::*;
use std::ops::RangeInclusive;

/// `None` matches every row; an empty list matches none.
#[derive(Clone, Debug, Default)]
pub struct AuditFilter {
    pub actions: Option<Vec<Action>>,
    pub failed: Option<bool>,
    pub actors: Option<Vec<Actor>>,
    pub resources: Option<Vec<ResourceId>>,
    pub links: Option<Vec<LinkId>>,
    pub network: Option<IpNet>,
}

/// The cells that pass in one column, sorted.
struct Test {
    column: fn(&Chunk) -> &[u32],
    cells: Vec<u32>,
    /// One bit per value of a cell's low bits, which spares most rows the binary search.
    sieve: Vec<u64>,
}

const SIEVE_BITS: usize = 1 << 18;

impl Test {
    fn new(column: fn(&Chunk) -> &[u32], cells: impl Iterator<Item = u32>) -> Self {
        let mut cells: Vec<u32> = cells.collect();
        cells.sort_unstable();
        let mut sieve = if cells.len() > 1 { vec![0; SIEVE_BITS / 64] } else { Vec::new() };
        for bit in cells.iter().map(|cell| *cell as usize % SIEVE_BITS) {
            sieve.get_mut(bit / 64).into_iter().for_each(|word| *word |= 1 << (bit % 64));
        }
        Self { column, cells, sieve }
    }

    fn narrow(&self, chunk: &Chunk, keep: &mut [bool]) {
        let rows = keep.iter_mut().zip((self.column)(chunk));
        match self.cells[..] {
            [] => keep.fill(false),
            [only] => rows.for_each(|(keep, cell)| *keep &= *cell == only),
            _ => rows.for_each(|(keep, cell)| {
                let bit = *cell as usize % SIEVE_BITS;
                let maybe = *keep & (self.sieve[bit / 64] >> (bit % 64) & 1 == 1);
                *keep = maybe && self.cells.binary_search(cell).is_ok();
            }),
        }
    }
}

fn any(keep: &[bool]) -> bool {
    // A fold has no early exit, so it is vectorised.
    keep.iter().fold(false, |any, keep| any | keep)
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
        let outcomes = passing_outcomes(filter);
        let first = positions.start().0.max(1) as usize - 1;
        let end = positions.end().0.min(self.audit.len()) as usize;
        (first / CHUNK_ROWS..end.div_ceil(CHUNK_ROWS)).flat_map(move |index| {
            let (chunk, base) = (self.audit.chunk(index), index * CHUNK_ROWS);
            let keep = &mut [true; CHUNK_ROWS][..chunk.times.len()];
            let passes = |test: &Test| {
                test.narrow(chunk, keep);
                any(keep)
            };
            if chunk.outcomes_seen & outcomes == 0 || !tests.iter().all(passes) {
                return Vec::new();
            }
            let rows = keep.iter().zip(&chunk.outcomes).zip(base..);
            rows.filter(|((keep, outcome), _)| **keep & (outcomes >> **outcome & 1 == 1))
                .filter(|(_, row)| (first..end).contains(row))
                .map(|(_, row)| Position(row as u64 + 1))
                .collect()
        })
    }

    /// The most selective first.
    fn tests(&self, tenant: TenantId, filter: &AuditFilter) -> Vec<Test> {
        let links = filter
            .links
            .as_ref()
            .map(|links| Test::new(|chunk| &chunk.links.0, links.iter().map(|link| link.0)));
        let resources = filter.resources.as_ref().map(|wanted| {
            let bundles = self.audit.bundles.iter();
            let bundles = bundles.filter(|(_, bundle)| wanted.iter().any(|id| bundle.contains(id)));
            let bundles = bundles.map(|(index, _)| columns::BUNDLE + index as u32);
            Test::new(|chunk| &chunk.resources.0, wanted.iter().map(|id| id.0).chain(bundles))
        });
        let actors = filter.actors.as_ref().map(|actors| {
            Test::new(|chunk| &chunk.actors.0, actors.iter().copied().map(columns::actor))
        });
        let addresses = filter.network.map(|network| {
            Test::new(|chunk| &chunk.addresses.0, self.addresses.within(network).map(|id| id.0))
        });
        let shared_log = self.tenants.next_id().0 > 1;
        let tenant =
            shared_log.then(|| Test::new(|chunk| &chunk.tenants.0, [tenant.0].into_iter()));
        [links, resources, actors, addresses, tenant].into_iter().flatten().collect()
    }
}

/// One bit for each cell of the outcome column that passes.
fn passing_outcomes(filter: &AuditFilter) -> u64 {
    const { assert!(Action::ALL.len() * 2 <= 64) };
    let actions = filter.actions.as_deref().unwrap_or(Action::ALL);
    let results = [false, true].into_iter().filter(|failed| filter.failed != Some(!failed));
    let cells =
        results.flat_map(|failed| actions.iter().map(move |a| columns::outcome(*a, failed)));
    cells.fold(0, |bits, cell| bits | 1 << cell)
}
