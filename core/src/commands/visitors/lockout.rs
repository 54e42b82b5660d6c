//! Locking a link or an account after wrong secrets. It is decided in the writer, so guesses made
//! at the same time are counted one by one.

use crate::Tx;
use shareledger_events::{Denial, GuestId, LockedOut, SignInFailed, SignInTarget};
use shareledger_projections::ATTEMPT_WINDOW_MINUTES;

pub const MOST_FAILURES_PER_ADDRESS: usize = 5;
pub const MOST_FAILURES_PER_TARGET: usize = 50;

pub fn check(tx: &Tx, target: SignInTarget) -> Result<(), Denial> {
    let lock =
        tx.origin.address.and_then(|address| tx.state().locked_until(target, address, tx.clock));
    lock.map_or(Ok(()), |_| Err(Denial::Locked))
}

pub fn record_failure(tx: &mut Tx, target: SignInTarget, code_of: Option<GuestId>) -> Denial {
    tx.emit(SignInFailed { target, code_of });
    if let Some(address) = tx.origin.address {
        let (own, all) = tx.state().recent_failures(target, address, tx.clock);
        let every_address = all >= MOST_FAILURES_PER_TARGET;
        if every_address || own >= MOST_FAILURES_PER_ADDRESS {
            let until = tx.clock.plus_minutes(ATTEMPT_WINDOW_MINUTES);
            tx.emit(LockedOut { target, every_address, until });
        }
    }
    Denial::InvalidCredentials
}
