//! The bound on one request's work.
//!
//! The containers charge for each record that is read or changed, so no command or query has to
//! remember to. Work that runs out of steps, or whose client has left, is unwound to [`run`]. It is
//! never cut short in place, since a walk that ended early could pass for a whole one and allow
//! what it should not. Steps are counted rather than timed, so a request that fits always fits.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Weak;

/// Reading a record is one step. These are the costs of other work in that unit.
pub const STEPS_PER_CHANGE: usize = 4;
pub const STEPS_PER_EVENT: usize = 60;
pub const BYTES_PER_STEP: usize = 4;

/// After so many steps the meter looks whether the client is still there.
const STEPS_PER_SLICE: u64 = 1 << 16;

#[derive(Clone)]
pub struct Budget {
    pub steps: u64,
    /// The work stops once nothing holds this any more.
    pub client: Option<Weak<()>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stopped {
    OverBudget,
    Abandoned,
}

thread_local! {
    /// What is left of the current slice. Outside [`run`] it never runs out.
    static SLICE: Cell<i64> = const { Cell::new(i64::MAX) };
    /// What is left besides.
    static RESERVE: RefCell<Option<Budget>> = const { RefCell::new(None) };
}

/// Whatever `work` was changing when it was stopped is half changed, and must be dropped.
#[inline]
pub fn run<T>(budget: Budget, work: impl FnOnce() -> T) -> Result<T, Stopped> {
    let outer = (SLICE.replace(0), RESERVE.replace(Some(budget)));
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        next_slice();
        work()
    }));
    SLICE.set(outer.0);
    RESERVE.set(outer.1);
    outcome.map_err(|cause| *cause.downcast().unwrap_or_else(|panic| resume_unwind(panic)))
}

#[inline]
pub fn charge(steps: usize) {
    let left = SLICE.get() - steps as i64;
    SLICE.set(left);
    if left < 0 {
        next_slice();
    }
}

/// For text that is parsed, compared or written.
#[inline]
pub fn charge_bytes(bytes: usize) {
    charge(bytes / BYTES_PER_STEP);
}

/// Stops at once if so many steps are not left, which spares work that could not be finished.
pub fn expect(steps: usize) {
    let reserve = RESERVE.with_borrow(|it| it.as_ref().map_or(u64::MAX, |budget| budget.steps));
    if reserve.saturating_add_signed(SLICE.get()) < steps as u64 {
        stop(Stopped::OverBudget);
    }
}

/// A budget of its own for a part of the work that is running, which stops when that would.
pub fn for_same_client(steps: u64) -> Budget {
    Budget { steps, client: RESERVE.with_borrow(|it| it.as_ref()?.client.clone()) }
}

/// Raises the bound of the work that is running.
pub fn allow(steps: usize) {
    RESERVE.with_borrow_mut(|reserve| {
        if let Some(budget) = reserve {
            budget.steps = budget.steps.saturating_add(steps as u64);
        }
    });
}

/// Takes the bound off the work that is running. It still stops when its client leaves.
pub fn lift() {
    allow(usize::MAX);
}

/// Runs `work` without charging the request for it. It still stops when the request's client leaves.
pub fn without_bound<T>(work: impl FnOnce() -> T) -> T {
    run(for_same_client(u64::MAX), work).unwrap_or_else(|why| stop(why))
}

#[cold]
fn next_slice() {
    let owed = SLICE.get().unsigned_abs();
    let granted = RESERVE.with_borrow_mut(|reserve| {
        let Some(budget) = reserve else { return Ok(i64::MAX) };
        if budget.client.as_ref().is_some_and(|client| client.strong_count() == 0) {
            return Err(Stopped::Abandoned);
        }
        let left = budget.steps.checked_sub(owed).ok_or(Stopped::OverBudget)?;
        let slice = left.min(STEPS_PER_SLICE);
        budget.steps = left - slice;
        Ok(slice as i64)
    });
    SLICE.set(granted.unwrap_or_else(|why| stop(why)));
}

fn stop(why: Stopped) -> ! {
    // What is dropped on the way may charge too, and must not start a second unwinding.
    SLICE.set(i64::MAX);
    resume_unwind(Box::new(why))
}

#[cfg(test)]
mod tests {
    use super::{Budget, STEPS_PER_SLICE, Stopped, charge, expect, lift, run, without_bound};
    use std::sync::Arc;

    fn steps(steps: u64) -> Budget {
        Budget { steps, client: None }
    }

    #[test]
    fn work_gets_exactly_its_steps_however_they_are_charged() {
        let most = 3 * STEPS_PER_SLICE + 6;
        for size in [1, 6, most] {
            let spend = || (0..most / size).for_each(|_| charge(size as usize));
            assert_eq!(run(steps(most), spend), Ok(()));
            assert_eq!(run(steps(most - 1), spend), Err(Stopped::OverBudget));
        }
        charge(usize::MAX / 4);
    }

    #[test]
    fn the_bound_holds_again_after_work_that_is_exempt_from_it() {
        let spend = |afterwards| {
            without_bound(|| charge(1_000_000));
            charge(afterwards);
        };
        assert_eq!(run(steps(10), || spend(10)), Ok(()));
        assert_eq!(run(steps(10), || spend(11)), Err(Stopped::OverBudget));
    }

    #[test]
    fn work_that_cannot_fit_stops_before_it_starts() {
        assert_eq!(run(steps(10), || expect(10)), Ok(()));
        assert_eq!(run(steps(10), || expect(11)), Err(Stopped::OverBudget));
    }

    #[test]
    fn work_without_a_bound_still_stops_when_its_client_leaves() {
        let client = Arc::new(());
        let budget = Budget { steps: 1, client: Some(Arc::downgrade(&client)) };
        let endless = || {
            lift();
            charge(1_000_000);
            drop(client);
            loop {
                charge(1);
            }
        };
        assert_eq!(run::<()>(budget.clone(), endless), Err(Stopped::Abandoned));
        assert_eq!(run(budget, || ()), Err(Stopped::Abandoned));
    }

    #[test]
    #[should_panic(expected = "a bug")]
    fn a_panic_is_not_taken_for_a_stop() {
        let _ = run::<()>(steps(1), || panic!("a bug"));
    }
}
