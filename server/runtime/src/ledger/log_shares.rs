//! Each caller's share of the log. Events stay for ever, on the disk and in every node's memory.
//!
//! A caller may run an hour ahead of their rate. A command that takes them further still lands, and
//! the next waits until that is made up. A revoke or a delete never waits: each thing can go only once.

use crate::admission::party_of;
use parking_lot::Mutex;
use shareledger_admission::Party;
use shareledger_core::{Code, Outcome, Refusal, Tx};
use shareledger_events::{Role, Time};
use std::collections::HashMap;
use std::num::NonZeroU64;

const HOUR_MS: f64 = 3_600_000.0;

pub struct LogShares {
    bytes_per_hour: Option<NonZeroU64>,
    debts: Mutex<HashMap<Party, Debt>>,
}

/// The bytes that a caller was ahead of their rate at some time.
struct Debt {
    bytes: f64,
    at: Time,
}

impl Debt {
    fn left(&self, bytes_per_hour: f64, now: Time) -> f64 {
        let hours = (now.0 - self.at.0).max(0) as f64 / HOUR_MS;
        (self.bytes - hours * bytes_per_hour).max(0.0)
    }
}

impl LogShares {
    pub fn new(bytes_per_hour: Option<NonZeroU64>) -> Self {
        Self { bytes_per_hour, debts: Mutex::default() }
    }

    /// Returns who is charged, and their rate. Administrators and the server's own work are not charged.
    fn share_of(&self, tx: &Tx) -> Option<(Party, f64)> {
        let party = party_of(tx.origin);
        let user = tx.origin.user.and_then(|user| tx.state().users.get(user));
        let is_exempt = party == Party::Server || user.is_some_and(|it| it.roles.has(Role::Admin));
        self.bytes_per_hour.filter(|_| !is_exempt).map(|rate| (party, rate.get() as f64))
    }

    /// Adds the command's events to its caller's debt, or refuses it. This must come after the command is
    /// decided, since only its events tell what it does.
    pub fn charge(&self, tx: &Tx) -> Outcome {
        let Some((party, rate)) = self.share_of(tx) else { return Ok(()) };
        let mut debts = self.debts.lock();
        let bytes = tx.emitted_bytes();
        let owed = debts.get(&party).map_or(0.0, |it| it.left(rate, tx.clock));
        if owed > rate && bytes > 0 && !tx.takes_away {
            let seconds = ((owed - rate) / rate * HOUR_MS / 1000.0).ceil() as u64;
            let detail = format!(
                "you have added over {rate} bytes an hour to the log (`--log-bytes-per-hour`); try again in {seconds} s"
            );
            return Err(Refusal::new(Code::RateLimited, detail)
                .saying("why-log-share")
                .retry_after(seconds));
        }
        debts.insert(party, Debt { bytes: owed + bytes as f64, at: tx.clock });
        Ok(())
    }

    pub fn forget_idle(&self, now: Time) {
        if let Some(rate) = self.bytes_per_hour {
            self.debts.lock().retain(|_, debt| debt.left(rate.get() as f64, now) > 0.0);
        }
    }
}
