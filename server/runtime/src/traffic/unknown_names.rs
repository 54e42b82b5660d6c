//! Wrong passwords for names that no account has. They lock as an account's would, or the lock
//! would tell the two apart; but they stay out of the log, which anyone could fill with them.

use super::MOST_CLIENTS;
use parking_lot::Mutex;
use shareledger_core::commands::visitors::lockout::{
    MOST_FAILURES_PER_ADDRESS, MOST_FAILURES_PER_TARGET,
};
use shareledger_core::{Outcome, Refusal};
use shareledger_events::{Denial, Time};
use shareledger_projections::{ATTEMPT_WINDOW_MINUTES, client_network};
use std::collections::HashMap;
use std::hash::{BuildHasher, Hash, RandomState};
use std::net::IpAddr;

struct FailedGuess {
    /// It counts, and its lock lasts, until then.
    until: Time,
    network: Option<IpAddr>,
    locks_own: bool,
    locks_all: bool,
}

#[derive(Default)]
pub struct UnknownNames {
    hasher: RandomState,
    failures: Mutex<HashMap<u64, Vec<FailedGuess>>>,
}

fn unlocked(failures: &[FailedGuess], network: Option<IpAddr>, now: Time) -> Outcome {
    let locks =
        failures.iter().filter(|it| it.locks_all || (it.locks_own && it.network == network));
    match locks.map(|it| it.until).max().filter(|until| now < *until) {
        Some(until) => Err(Refusal::from(Denial::Locked).retry_after(now.seconds_until(until))),
        None => Ok(()),
    }
}

impl UnknownNames {
    pub fn check(&self, name: &impl Hash, address: Option<IpAddr>, now: Time) -> Outcome {
        let all = self.failures.lock();
        let failures = all.get(&self.hasher.hash_one(name)).map_or(&[][..], Vec::as_slice);
        unlocked(failures, address.map(client_network), now)
    }

    pub fn fail(&self, name: &impl Hash, address: Option<IpAddr>, now: Time) -> Outcome {
        let mut all = self.failures.lock();
        let network = address.map(client_network);
        if let Some(dropped) = all.keys().next().copied().filter(|_| all.len() >= MOST_CLIENTS) {
            all.remove(&dropped);
        }
        let failures = all.entry(self.hasher.hash_one(name)).or_default();
        failures.retain(|it| now < it.until);
        unlocked(failures, network, now)?;
        let own = failures.iter().filter(|it| it.network == network).count();
        failures.push(FailedGuess {
            until: now.plus_minutes(ATTEMPT_WINDOW_MINUTES),
            network,
            locks_own: own + 1 >= MOST_FAILURES_PER_ADDRESS,
            locks_all: failures.len() + 1 >= MOST_FAILURES_PER_TARGET,
        });
        Ok(())
    }

    pub fn forget_old(&self, now: Time) {
        self.failures.lock().retain(|_, failures| failures.iter().any(|it| now < it.until));
    }
}
