//! Shareledger alone on the drive workload. `DRIVE_SIZE` is N, 100,000 unless set; the log grows
//! to ten times that many events. With `DRIVE_CHECK_ONLY` set, only the check in process is timed.
//! With `DRIVE_LOPSIDED` set to the size of its largest group, the lopsided workload is measured.
//! With `DRIVE_STORE` set, the workload is measured as a relationship store instead.
//! With `DRIVE_CONTENTION` set, writes are timed beside the heaviest requests of others.
//! With `DRIVE_REVERT` set, a large revert is timed. With `DRIVE_INDEX` set, the access index is.
//! With `DRIVE_KEEP` set, the data stays under `target/tmp`, for profiling.

mod access_index;
mod contention;
mod history;
mod ledger;
mod lopsided;
mod reverts;
mod served;
mod store;
mod store_http;
mod workload;

use anyhow::Result;
use ledger::{Questions, median};
use served::Served;
use shareledger::internal::{Clock, Ledger};
use shareledger_events::{Actor, GrantSet, TenantId, UserId};
use shareledger_storage::DataDir;
use shareledger_storage::logs::SledLog;
use std::path::Path;
use std::time::Instant;
use tokio::runtime::Runtime;
use workload::Drive;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn report(what: &str, value: f64, unit: &str) {
    println!("{what:<72} {value:>12.2} {unit}");
}

fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<(T, f64)> {
    let start = Instant::now();
    Ok((work()?, start.elapsed().as_secs_f64()))
}

/// Returns the last server, and the median of the seconds that they took to listen.
fn start_thrice(data: &Path) -> Result<(Served, f64)> {
    let start = || timed(|| Served::start(data));
    let first = start()?.1;
    let second = start()?.1;
    let (server, third) = start()?;
    Ok((server, ledger::percentile(&mut [first, second, third], 0.5)))
}

fn main() -> Result<()> {
    let size = std::env::var("DRIVE_SIZE").map_or(Ok(100_000), |text| text.parse())?;
    let mut directory = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    directory.disable_cleanup(std::env::var_os("DRIVE_KEEP").is_some());
    let data = directory.path();
    let drive = Drive::new(size);
    if std::env::var_os("DRIVE_CHECK_ONLY").is_some() {
        return check_only(data, &drive);
    }
    if std::env::var_os("DRIVE_CONTENTION").is_some() {
        return contention::measure(data);
    }
    if std::env::var_os("DRIVE_REVERT").is_some() {
        return reverts::measure(data);
    }
    if std::env::var_os("DRIVE_INDEX").is_some() {
        return access_index::measure(data, &drive);
    }
    if let Ok(scale) = std::env::var("DRIVE_LOPSIDED") {
        return lopsided::measure(data, &drive, scale.parse()?);
    }
    if std::env::var_os("DRIVE_STORE").is_some() {
        let store = store::measure(data, &drive)?;
        return store_http::measure(&Served::start(data)?.url, &store, &drive);
    }
    let (events, linked) = build(data, &drive)?;
    println!("N = {size}, {events} events");
    report(
        "log on disk",
        std::fs::metadata(data.join("log/db"))?.len() as f64 / events,
        "bytes/event",
    );
    drop(drive);
    // Its first opening after the load, which later ones need not repeat.
    let (_, seconds) =
        timed(|| SledLog::open(DataDir::open(data)?.into(), Default::default()).map(drop))?;
    report("sled's recovery of the log", seconds, "s");

    let (server, seconds) = start_thrice(data)?;
    report("full replay, from the start of the process", events / seconds, "events/s");
    report("peak resident memory after it", server.peak_megabytes(), "MB");
    drop(server);
    ledger::open(data, Clock::default())?.snapshot(0)?;

    let (server, seconds) = start_thrice(data)?;
    report("start from a snapshot", seconds, "s");
    let more = (server.peak_megabytes() - linked.megabytes) * 1e6 / (events - linked.events);
    report("memory for each event of link traffic", more, "bytes");
    server.pages(size);
    report("peak resident memory after it and the pages", server.peak_megabytes(), "MB");
    server.expiry_batch();
    server.name_search();
    server.directory_search(100_000);
    server.document_search(size);
    Ok(())
}

/// For `comparison/run`, which reads the line that this prints.
fn check_only(data: &Path, drive: &Drive) -> Result<()> {
    let ledger = ledger::open(data, Clock::default())?;
    ledger::load(&Runtime::new()?, &ledger, drive)?;
    let questions = Questions::of(drive);
    let head = ledger.head();
    let now = head.state.now(Clock::default().now());
    report("check in process", median(7, || questions.time(&head.state, now)), "ns");
    Ok(())
}

/// What a ledger takes after a start from a snapshot.
struct Loaded {
    events: f64,
    megabytes: f64,
}

impl Loaded {
    fn measure(data: &Path, ledger: Ledger) -> Result<Self> {
        let events = ledger.position().0 as f64;
        ledger.snapshot(0)?;
        drop(ledger);
        // The first start after a load also holds a copy of what sled is about to recover.
        Ok(Self { events, megabytes: start_thrice(data)?.0.peak_megabytes() })
    }
}

fn report_workload(data: &Path, &Loaded { events, megabytes }: &Loaded, grants: f64) -> Result<()> {
    let empty = tempfile::tempdir()?;
    let more = megabytes - Served::start(empty.path())?.peak_megabytes();
    report("for each grant, with its share of the workload: memory", more * 1e6 / grants, "bytes");
    report("  events", events / grants, "");
    report("  log", std::fs::metadata(data.join("log/db"))?.len() as f64 / grants, "bytes");
    Ok(())
}

/// Returns the number of events, and what the ledger took before the links' traffic.
fn build(data: &Path, drive: &Drive) -> Result<(f64, Loaded)> {
    let runtime = Runtime::new()?;
    let size = drive.resources.len();
    let now = Clock::default().now();
    let clock = Clock::manual(now.plus_days(-history::DAYS - 2));
    let ledger = ledger::open(data, clock.clone())?;
    let ((), seconds) = timed(|| ledger::load(&runtime, &ledger, drive))?;
    report("load, in batches of 1,000", ledger.position().0 as f64 / seconds, "events/s");

    let alone = Loaded::measure(data, ledger)?;
    report_workload(data, &alone, size as f64)?;
    let ledger = ledger::open(data, clock.clone())?;

    let questions = Questions::of(drive);
    let loaded = ledger.head().state.now(clock.now());
    let head = ledger.head();
    let live = median(7, || questions.time(&head.state, loaded));
    report("check in process", live, "ns");
    drop(head);

    for writers in [1, 64] {
        report(
            &format!("durable appends in process, {writers} at a time"),
            regrant(&runtime, &ledger, writers, writers * 1500)?,
            "events/s",
        );
    }
    let regranted = Loaded::measure(data, ledger)?;
    let ledger = ledger::open(data, clock.clone())?;
    let links = size as u32 / 10;
    history::add_links(&runtime, &ledger, links, now.plus_days(-1))?;
    let linked = Loaded::measure(data, ledger)?;
    let more = (linked.megabytes - regranted.megabytes) * 1e6;
    report("memory for each link", more / f64::from(links), "bytes");
    let ledger = ledger::open(data, clock.clone())?;
    std::fs::remove_dir_all(data.join("snapshots"))?;
    history::add_traffic(&runtime, &ledger, &clock, size as u64 * 10)?;
    let head = ledger.head();
    let mut ratios = Vec::new();
    for _ in 0..7 {
        ratios.push(
            questions.time(&head.state, loaded) / questions.time(&head.state, head.state.now(now)),
        );
    }
    report(
        "check at a past moment, against a live one",
        ledger::percentile(&mut ratios, 0.5),
        "times",
    );
    Ok((ledger.position().0 as f64, linked))
}

/// Replaces grants with equal ones: the answers stay, and a past check must look behind them.
fn regrant(runtime: &Runtime, ledger: &Ledger, writers: usize, count: usize) -> Result<f64> {
    let head = ledger.head();
    let all = head.state.resources.iter().flat_map(|(resource, found)| {
        let grants = found.grants.all(head.state.position);
        grants.map(move |(subject, it)| GrantSet {
            resource,
            subject,
            level: it.level,
            starts_at: None,
            expires_at: None,
            view_window_seconds: None,
        })
    });
    let grants: Vec<_> =
        all.step_by((head.state.resources.next_id().0 as usize / count).max(1)).collect();
    drop(head);
    let writer = |first| {
        let own = grants.iter().skip(first).step_by(writers).cloned();
        async move {
            for grant in own {
                ledger
                    .record(ledger::origin(), |tx| {
                        tx.act_as(
                            TenantId::DEFAULT,
                            Actor::User { user: UserId::OPERATOR, issuer: None },
                        );
                        tx.emit(grant);
                    })
                    .await?;
            }
            anyhow::Ok(())
        }
    };
    let (_, seconds) =
        timed(|| runtime.block_on(futures_util::future::try_join_all((0..writers).map(writer))))?;
    Ok(grants.len() as f64 / seconds)
}
