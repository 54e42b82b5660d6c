//! Running deliveries side by side, so that a slow one holds up no other.

use futures_util::stream::{FuturesUnordered, StreamExt};
use shareledger_runtime::app::App;
use shareledger_runtime::error::Error;
use std::collections::HashSet;
use std::hash::Hash;
use std::time::Duration;

/// How often what has come due is taken up while something slow is still under way.
const LOOK_AGAIN: Duration = Duration::from_millis(100);

/// What there is to deliver, in its order.
pub trait Backlog {
    type Key: Copy + Eq + Hash;

    /// Never one that is `busy`.
    fn next(&mut self, busy: &HashSet<Self::Key>) -> Option<Self::Key>;

    /// Called now and then while something slow is under way.
    fn look_again(&mut self, _busy: &HashSet<Self::Key>) {}
}

/// Delivers the backlog, up to `at_once` at a time, until nothing is under way. Returns the sum of
/// what `deliver` returned.
pub async fn run<B: Backlog, F: Future<Output = Result<u64, Error>>>(
    app: &App,
    at_once: usize,
    mut backlog: B,
    deliver: impl Fn(B::Key) -> F,
) -> Result<u64, Error> {
    let mut busy = HashSet::new();
    let mut running = FuturesUnordered::new();
    let mut outcome = Ok(0);
    loop {
        // After a fault what is under way still ends, so that nothing sent goes unrecorded.
        while running.len() < at_once && outcome.is_ok() && !app.stopping.is_cancelled() {
            let Some(key) = backlog.next(&busy) else { break };
            busy.insert(key);
            let delivery = deliver(key);
            running.push(async move { (key, delivery.await) });
        }
        match tokio::time::timeout(LOOK_AGAIN, running.next()).await {
            Ok(None) => return outcome,
            Ok(Some((key, done))) => {
                busy.remove(&key);
                outcome = outcome.and_then(|sum| Ok(sum + done?));
            }
            Err(_) => backlog.look_again(&busy),
        }
    }
}
