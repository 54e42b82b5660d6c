//! How long a revert takes beside the batches that it takes back, and how long a write waits meanwhile.

use crate::ledger::{self, TOKEN};
use crate::report;
use crate::served::Served;
use anyhow::{Result, ensure};
use serde_json::{Value, json};
use shareledger::internal::Clock;
use shareledger_core::Origin;
use shareledger_core::commands::people::tenants::bootstrap;
use std::path::Path;

const CHANGES: usize = 100_000;

/// Returns the milliseconds that it took.
fn in_batches(server: &Served, operation: impl Fn(usize) -> Value) -> f64 {
    let batch =
        |first| json!({"operations": Vec::from_iter((first..first + 1000).map(&operation))});
    (0..CHANGES).step_by(1000).map(|first| server.call("POST", "/api/batch", batch(first)).1).sum()
}

pub fn measure(data: &Path) -> Result<()> {
    let runtime = tokio::runtime::Runtime::new()?;
    let ledger = ledger::open(data, Clock::default())?;
    runtime.block_on(ledger.record(Origin::default(), |tx| bootstrap(tx, Some(TOKEN.into()))))?;
    drop(ledger);
    let server = Served::start(data)?;
    server.call("POST", "/api/admin/users", json!({"id": "bob"}));
    in_batches(
        &server,
        |n| json!({"op": "resource", "type": "doc", "id": n.to_string(), "name": "doc"}),
    );
    // A slow commit adds an event of its own, so the last grant's position cannot be counted out.
    let last_position = || {
        server.call("GET", "/api/admin/audit-logs?limit=1", Value::Null).0["items"][0]["position"]
            .take()
    };
    let from = last_position();
    let made = in_batches(
        &server,
        |n| json!({"op": "grant", "resource": format!("doc:{n}"), "subject": "user:bob", "level": "READ"}),
    );
    let to = last_position();

    let ((done, undone), longest) = std::thread::scope(|threads| {
        let revert =
            threads.spawn(|| server.call("POST", "/api/reverts", json!({"from": from, "to": to})));
        let mut longest = 0_f64;
        while !revert.is_finished() {
            longest = longest.max(
                server.call("POST", "/api/resources", json!({"type": "doc", "name": "beside"})).1,
            );
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        (revert.join().expect("the revert is answered"), longest)
    });
    ensure!(done["changes"] == CHANGES, "the revert made {} changes", done["changes"]);
    report("100,000 grants in batches", made, "ms");
    report("their revert", undone, "ms");
    report("longest write beside it", longest, "ms");
    Ok(())
}
