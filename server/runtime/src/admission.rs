//! What callers share, each with its bound and one caller's share of it. The writer's queue is in
//! the storage crate and the converters' in the rendering crate; they take turns in the same way.

use crate::config::Config;
use parking_lot::Mutex;
use shareledger_admission::{Bound, Busy, Gate, Party, Turn};
use shareledger_core::{Origin, Refusal};
use shareledger_projections::client_network;
use shareledger_projections::meter::Budget;
use std::sync::Arc;

/// The steps of one command. Deleting or handing over 100,000 resources fits.
pub const COMMAND_STEPS: u64 = 20_000_000;
/// The steps of one list or report.
pub const QUERY_STEPS: u64 = 200_000_000;
/// The steps that a query may take on an async worker, where it keeps checks waiting.
pub const BRIEF_QUERY_STEPS: u64 = 100_000;

/// Each core runs several lists, so that a few slow queries do not hold up every page.
const LISTS_PER_CORE: usize = 4;
const WAITING_REQUESTS: Bound = Bound { total: 2048, each: 512 };
const WAITING_PASSWORDS: Bound = Bound { total: 256, each: 128 };
const WAITING_IMPORTS: Bound = Bound { total: 16, each: 4 };

pub fn party_of(origin: Origin) -> Party {
    let by_network = || origin.address.map(|address| Party::Network(client_network(address)));
    origin.user.map(|user| Party::User(user.0)).or_else(by_network).unwrap_or(Party::Server)
}

pub fn refusal(busy: Busy) -> Refusal {
    Refusal::unavailable(busy.to_string())
}

/// A budget that ends when the first value is dropped. A request's future holds that, and is itself
/// dropped when its client leaves.
pub fn budget_while_wanted(steps: u64) -> (Arc<()>, Budget) {
    let client = Arc::new(());
    let budget = Budget { steps, client: Some(Arc::downgrade(&client)) };
    (client, budget)
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// How many lists run at once.
pub(crate) fn most_lists() -> usize {
    cores() * LISTS_PER_CORE
}

/// How many costly checks and queries of relationship stores run at once, together.
pub(crate) fn most_checks() -> usize {
    cores() + half_the_cores()
}

/// The other half is left for checks.
fn half_the_cores() -> usize {
    cores().div_ceil(2)
}

pub struct Admission {
    pub lists: Gate,
    /// Checks that are too many or too costly for an async worker.
    pub checks: Gate,
    /// Lists and costly checks in relationship stores.
    pub store_queries: Gate,
    /// Each hash takes 19 MiB and a core.
    pub passwords: Gate,
    /// An import is held in memory whole.
    pub imports: Gate,
    /// Once it is parsed, a body can take many times its size in memory.
    pub large_bodies: Gate,
    pub scans: Gate,
    /// Connections are counted by their other end, unless that is a trusted proxy.
    pub connections_by_peer: Gate,
    /// They are also counted by whoever sent their last request.
    pub connections_by_caller: Gate,
    /// Event streams never end, so they are kept from taking every connection.
    pub streams: Gate,
    pub anonymous_streams: Gate,
}

impl Admission {
    pub fn new(config: &Config) -> Self {
        let whole = |count| Bound { total: count, each: count };
        let halved = |total: usize| Bound { total, each: total.div_ceil(2) };
        let half_the_cores = whole(half_the_cores());
        let lists = Bound { total: most_lists(), each: cores() };
        let connections = config.max_connections.get() as usize;
        let share_of_connections =
            |each| Gate::new("connections", Bound { total: usize::MAX, each }, Bound::NONE);
        let anonymous_streams = Bound { total: connections / 4, each: 32 };
        Self {
            lists: Gate::new("lists", lists, WAITING_REQUESTS),
            checks: Gate::new("checks", whole(cores()), WAITING_REQUESTS),
            store_queries: Gate::new("queries", half_the_cores, WAITING_REQUESTS),
            passwords: Gate::new("password checks", half_the_cores, WAITING_PASSWORDS),
            imports: Gate::new("imports", halved(2), WAITING_IMPORTS),
            large_bodies: Gate::new(
                "large requests",
                Bound { total: 64, each: 4 },
                WAITING_REQUESTS,
            ),
            scans: Gate::new("malware scans", halved(8), WAITING_REQUESTS),
            connections_by_peer: share_of_connections(connections - connections / 4),
            connections_by_caller: share_of_connections(connections.div_ceil(2)),
            streams: Gate::new("event streams", halved(connections / 2), Bound::NONE),
            anonymous_streams: Gate::new("event streams", anonymous_streams, Bound::NONE),
        }
    }

    /// The gates at which work can wait. The others refuse at once.
    pub fn queues(&self) -> [&Gate; 7] {
        [
            &self.lists,
            &self.checks,
            &self.store_queries,
            &self.passwords,
            &self.imports,
            &self.large_bodies,
            &self.scans,
        ]
    }
}

/// Counts one connection against the share of whoever is using it.
#[derive(Clone, Default)]
pub struct ConnectionSeat(Arc<Mutex<Option<(Party, Turn)>>>);

impl ConnectionSeat {
    #[inline]
    pub fn is_taken(&self) -> bool {
        self.0.lock().is_some()
    }

    #[inline]
    pub fn give_to(&self, admission: &Admission, origin: Origin) -> Result<(), Refusal> {
        let party = party_of(origin);
        let mut seat = self.0.lock();
        if seat.as_ref().is_none_or(|(holder, _)| *holder != party) {
            *seat = None;
            let turn = admission.connections_by_caller.try_enter(party).map_err(refusal)?;
            *seat = Some((party, turn));
        }
        Ok(())
    }
}
