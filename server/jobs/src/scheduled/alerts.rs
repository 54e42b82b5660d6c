//! Running the alert rules over new events.

use parking_lot::Mutex;
use shareledger_core::Origin;
use shareledger_core::commands::notices::alerts;
use shareledger_events::Position;
use shareledger_projections::Watch;
use shareledger_runtime::app::App;
use shareledger_runtime::error::Error;
use std::collections::HashMap;
use std::sync::Arc;

/// This bounds the alerts of one command, and how long a run keeps one state.
const EVENTS_PER_ROUND: u64 = 5000;

/// The counts so far, by rule. They can be made again from the state, and are whenever a run fails.
#[derive(Default)]
pub struct Watcher(Mutex<HashMap<Position, Watch>>);

impl Watcher {
    /// Returns how many alerts it has raised.
    pub async fn run(&self, app: &Arc<App>) -> Result<u64, Error> {
        let mut watches = std::mem::take(&mut *self.0.lock());
        let end = app.ledger.position();
        let mut raised = 0;
        loop {
            let bursts;
            (watches, bursts) = app
                .blocking(move |app| {
                    let state = &app.ledger.head().state;
                    let mut bursts = Vec::new();
                    let mut advanced = HashMap::new();
                    for (tenant, rule) in state.alerts.rules_in_force() {
                        let mut watch = watches
                            .remove(&rule.created)
                            .unwrap_or_else(|| Watch::resume(state, tenant, rule));
                        // Rules that are up to date go on with new events while another catches up.
                        let until =
                            Position(watch.seen_to().0 + EVENTS_PER_ROUND).min(state.position);
                        watch.advance(state, until, |burst| {
                            bursts.push((tenant, rule.created, burst))
                        });
                        advanced.insert(rule.created, watch);
                    }
                    anyhow::Ok((advanced, bursts))
                })
                .await?;
            for some in bursts.chunks(EVENTS_PER_ROUND as usize).map(<[_]>::to_vec) {
                let count = app.ledger.record(Origin::default(), |tx| {
                    some.into_iter()
                        .filter(|(tenant, rule, burst)| alerts::raise(tx, *tenant, *rule, *burst))
                        .count()
                });
                raised += count.await? as u64;
            }
            if app.stopping.is_cancelled() || watches.values().all(|it| it.seen_to() >= end) {
                *self.0.lock() = watches;
                return Ok(raised);
            }
        }
    }
}
