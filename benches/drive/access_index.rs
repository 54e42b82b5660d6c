//! What it costs to keep a copy of the access index, or to filter afterwards instead.

use crate::ledger::{self, percentile};
use crate::report;
use crate::served::Served;
use crate::workload::Drive;
use anyhow::{Result, ensure};
use serde_json::{Value, json};
use shareledger::internal::Clock;
use std::path::Path;
use std::time::{Duration, Instant};

fn page(server: &Served, cursor: &Value, more: &str) -> (Value, f64) {
    let cursor = cursor.as_str().unwrap_or_default();
    server.call("GET", &format!("/api/access/index?cursor={cursor}{more}"), Value::Null)
}

/// Returns the cursor, the number of items, and the milliseconds that the server took to send them.
fn catch_up(server: &Served, mut cursor: Value) -> (Value, usize, f64) {
    let (mut items, mut took) = (0, 0.0);
    loop {
        let (mut page, milliseconds) = page(server, &cursor, "");
        items += page["items"].as_array().map_or(0, Vec::len);
        took += milliseconds;
        cursor = page["nextCursor"].take();
        if page["caughtUp"] == true {
            return (cursor, items, took);
        }
    }
}

pub fn measure(data: &Path, drive: &Drive) -> Result<()> {
    let ledger = ledger::open(data, Clock::default())?;
    ledger::load(&tokio::runtime::Runtime::new()?, &ledger, drive)?;
    ledger.snapshot(0)?;
    drop(ledger);
    let server = Served::start(data)?;
    let size = drive.resources.len();
    let (mut cursor, items, took) = catch_up(&server, Value::Null);
    ensure!(items >= size, "the copy has only {items} items");
    report(&format!("a whole copy, of {items} items"), took / 1000.0, "s");

    server.call("POST", "/api/admin/users", json!({"id": "reader"}));
    let mut times = Vec::new();
    for resource in (size / 2..).take(100).map(|n| drive.reference(n)) {
        let grant = format!("/api/resources/{}/grants/user:reader", resource.replace(':', "/"));
        server.call("PUT", &grant, json!({"level": "READ"}));
        cursor = catch_up(&server, cursor).0;
        let (changed, waited) = std::thread::scope(|threads| {
            let consumer = threads.spawn(|| (page(&server, &cursor, "&wait=30").0, Instant::now()));
            std::thread::sleep(Duration::from_millis(20));
            let sent = Instant::now();
            server.call("DELETE", &grant, json!({}));
            let (changed, arrived) = consumer.join().expect("the page is answered");
            (changed, arrived - sent)
        });
        ensure!(changed["items"][0]["resource"] == resource, "the revoke came as {changed}");
        times.push(waited.as_secs_f64() * 1000.0);
    }
    report("from sending a revoke to its item, median", percentile(&mut times, 0.5), "ms");
    report("  p99", percentile(&mut times, 0.99), "ms");

    let resources = Vec::from_iter((0..size).step_by(size / 10_000).map(|n| drive.reference(n)));
    let filter = json!({"subject": "user:u7", "level": "READ", "resources": resources});
    let took = ledger::median(9, || server.call("POST", "/api/check/filter", filter.clone()).1);
    report("a filter of 10,000 resources", took, "ms");
    Ok(())
}
