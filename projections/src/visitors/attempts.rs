//! Recent wrong secrets, and the locks that they led to.

use crate::client_network;
use crate::containers::SortedMap;
use crate::fold::{Context, Folded};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_events::{AddressId, LockedOut, SignInFailed, SignInTarget, Time};
use std::net::IpAddr;

/// How long a wrong secret counts, and how long a lock lasts.
pub const ATTEMPT_WINDOW_MINUTES: i64 = 15;
const MOST_CLOCK_SKEW_MINUTES: i64 = 60;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Attempts(SortedMap<SignInTarget, Recent>);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Recent {
    failures: Vec<FailedSignIn>,
    locks: Vec<(Time, Option<AddressId>)>,
    all_locked_until: Time,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct FailedSignIn {
    address: Option<AddressId>,
    /// By the clock.
    counts_until: Time,
    /// By the log's time.
    kept_until: Time,
}

impl Attempts {
    pub(crate) fn forgive(&mut self, target: SignInTarget) {
        self.0.remove(&target);
    }
}

impl State {
    pub fn locked_until(&self, target: SignInTarget, address: IpAddr, now: Time) -> Option<Time> {
        let recent = self.attempts.0.get(&target)?;
        let own = recent.locks.iter().filter(|(_, locked)| self.is_client(*locked, address));
        // One that ends later was made by a clock that ran ahead, and would last for as long as it did.
        let latest = now.plus_minutes(ATTEMPT_WINDOW_MINUTES + MOST_CLOCK_SKEW_MINUTES);
        let ends = own.map(|(until, _)| *until).chain([recent.all_locked_until]);
        ends.filter(|end| now < *end && *end <= latest).max()
    }

    /// When the last lock on the target ends, for whichever address.
    pub fn last_lock(&self, target: SignInTarget, now: Time) -> Option<Time> {
        let recent = self.attempts.0.get(&target)?;
        let ends = recent.locks.iter().map(|(until, _)| *until).chain([recent.all_locked_until]);
        ends.max().filter(|end| now < *end)
    }

    /// How many wrong secrets still count: from this address, and from all.
    pub fn recent_failures(
        &self,
        target: SignInTarget,
        address: IpAddr,
        now: Time,
    ) -> (usize, usize) {
        let failures = self.attempts.0.get(&target).map_or(&[][..], |recent| &recent.failures);
        let counting = failures.iter().filter(|it| now < it.counts_until);
        (
            counting.clone().filter(|it| self.is_client(it.address, address)).count(),
            counting.count(),
        )
    }

    fn is_client(&self, recorded: Option<AddressId>, address: IpAddr) -> bool {
        let recorded = recorded.and_then(|id| self.addresses.get(id));
        recorded.map(client_network) == Some(client_network(address))
    }

    pub(crate) fn sign_in_failed(&mut self, e: &SignInFailed, cx: &Context) -> Folded {
        let failures = &mut self.attempts.0.get_or_insert(e.target, Recent::default()).failures;
        failures.retain(|it| cx.time < it.kept_until);
        let until = cx.time.plus_minutes(ATTEMPT_WINDOW_MINUTES);
        failures.push(FailedSignIn { address: cx.address, counts_until: until, kept_until: until });
        match (e.target, e.code_of) {
            (SignInTarget::Link(link), Some(guest)) => self.code_missed(guest, link),
            _ => Ok(()),
        }
    }

    pub(crate) fn locked_out(&mut self, e: &LockedOut, cx: &Context) -> Folded {
        let recent = self.attempts.0.get_or_insert(e.target, Recent::default());
        // Locks go by the clock. While that is behind the log, the log's time stands still, and the
        // failures that led to this lock would otherwise outlast it.
        let clock = e.until.plus_minutes(-ATTEMPT_WINDOW_MINUTES);
        for failure in &mut recent.failures {
            failure.counts_until = e.until.min(failure.counts_until);
        }
        recent.locks.retain(|(until, _)| clock < *until);
        if e.every_address {
            recent.all_locked_until = e.until;
        } else {
            recent.locks.push((e.until, cx.address));
        }
        Ok(())
    }
}
