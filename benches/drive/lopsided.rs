//! The drive workload with a few things that are huge, at two scales in one run.

use crate::ledger::{self, TOKEN, median, origin, percentile};
use crate::served::Served;
use crate::workload::Drive;
use crate::{history, report};
use anyhow::Result;
use serde_json::{Value, json};
use shareledger::internal::Clock;
use std::path::Path;
use tokio::runtime::Runtime;

fn grant(resource: &str, subject: String) -> Value {
    json!({"op": "grant", "resource": resource, "subject": subject, "level": "READ"})
}

/// A group and a folder of `scale`, and the rest in proportion.
fn operations(scale: usize) -> impl Iterator<Item = Value> {
    let fixed =
        ["wide", "reader", "keeper"].map(|id| json!({"op": "user", "id": id})).into_iter().chain([
            json!({"op": "group", "id": "crowd"}),
            json!({"op": "resource", "type": "folder", "id": "heap", "name": "Heap", "owner": "keeper"}),
            json!({"op": "resource", "type": "folder", "id": "first", "name": "First", "parent": "folder:heap"}),
            grant("folder:heap", "user:reader".into()),
        ]);
    let documents = ["crowded", "narrow", "granted", "flipped", "linked"]
        .map(|id| json!({"op": "resource", "type": "doc", "id": id, "name": id}));
    let crowd = (0..scale).flat_map(|n| {
        [
            json!({"op": "user", "id": format!("c{n}")}),
            json!({"op": "member", "group": "crowd", "subject": format!("user:c{n}")}),
        ]
    });
    let wide = (0..scale / 200).flat_map(|n| {
        [
            json!({"op": "group", "id": format!("w{n}")}),
            json!({"op": "member", "group": format!("w{n}"), "subject": "user:wide"}),
        ]
    });
    let heap = (0..scale).map(|n| json!({"op": "resource", "type": "doc", "id": format!("h{n}"), "name": format!("Scan {n}"), "parent": "folder:heap", "owner": "keeper"}));
    let granted = (0..scale / 10).map(|n| grant("doc:granted", format!("user:c{n}")));
    let flipped = (0..scale / 10).flat_map(|_| {
        [
            grant("doc:flipped", "user:reader".into()),
            json!({"op": "revoke", "resource": "doc:flipped", "subject": "user:reader"}),
        ]
    });
    // The keeper's deletions are the oldest.
    let trash = (0..scale / 10).flat_map(|n| {
        let parent = (n < 200).then_some("folder:bin");
        [
            json!({"op": "resource", "type": "doc", "id": format!("t{n}"), "name": format!("t{n}"), "parent": parent}),
            json!({"op": "delete", "resource": format!("doc:t{n}")}),
        ]
    });
    let bin = [
        json!({"op": "resource", "type": "folder", "id": "bin", "name": "Bin", "owner": "keeper"}),
        json!({"op": "grant", "resource": "folder:bin", "subject": "user:admin", "level": "ADMIN"}),
    ];
    let last = [
        grant("doc:crowded", "group:crowd".into()),
        grant("doc:narrow", format!("group:w{}", scale / 200 - 1)),
    ];
    fixed
        .chain(documents)
        .chain(crowd)
        .chain(wide)
        .chain(heap)
        .chain(granted)
        .chain(flipped)
        .chain(bin)
        .chain(trash)
        .chain(last)
}

/// Returns the position before the last two grants.
fn build(data: &Path, drive: &Drive, scale: usize) -> Result<u64> {
    let runtime = Runtime::new()?;
    let ledger = ledger::open(data, Clock::default())?;
    ledger::load(&runtime, &ledger, drive)?;
    let linked = shareledger_events::ResourceId(ledger.head().state.resources.next_id().0 + 6);
    ledger::apply(&runtime, &ledger, operations(scale))?;
    let before = ledger.position().0 - 2;
    let expiry = Clock::default().now().plus_days(9);
    runtime.block_on(ledger.record(origin(), move |tx| {
        (0..scale as u32 / 100).for_each(|n| history::add_link(tx, n, linked, expiry))
    }))?;
    ledger.snapshot(0)?;
    Ok(before)
}

fn token_of_keeper(server: &Served) -> String {
    let issued = server.call("POST", "/api/admin/users/keeper/tokens", json!({})).0;
    issued["token"].as_str().unwrap_or_default().to_owned()
}

/// Returns the link's path. The other children have no content, so a page of files is put
/// before them, by name and by age.
fn link_on_the_large_folder(server: &Served, keeper: &str) -> String {
    for n in 0..1200 {
        let parent = if n < 150 { "heap" } else { "first" };
        let path = format!("/api/files?name=A{n}.txt&parent=folder:{parent}");
        Served::time(server.request("POST", &path, keeper).body("text"));
    }
    let terms = json!({"resources": ["folder:heap"], "accessType": "PUBLIC"});
    let link = Served::time(server.request("POST", "/api/shares", keeper).json(&terms)).0;
    format!("/s/{}", link["shareCode"].as_str().unwrap_or_default())
}

/// The milliseconds that each kind of request takes.
fn times(server: &Served, before: u64, scale: usize) -> Vec<(&'static str, f64)> {
    // To the middle of the times that the grant came and went.
    let flips_ago = scale as u64 * 3 / 10;
    let checks = |subject: &str, resource: &str, as_of: Option<u64>| {
        let batch = json!({"checks": vec![json!({"subject": subject, "level": "READ", "resource": resource, "asOf": as_of}); 200]});
        median(31, || server.call("POST", "/api/check/batch", batch.clone()).1)
    };
    let page = |path: &str| median(9, || server.call("GET", path, json!({})).1);
    let keeper = token_of_keeper(server);
    let own_page = |path: &str| median(9, || Served::time(server.request("GET", path, &keeper)).1);
    let link = link_on_the_large_folder(server, &keeper);
    let flips = format!("from={}&to={}", before - flips_ago - 200, before - flips_ago);
    vec![
        ("200 checks: a member of the large group", checks("user:c7", "doc:crowded", None)),
        ("200 checks: the user in many groups", checks("user:wide", "doc:narrow", None)),
        (
            "200 checks: that user, on the resource of many grants",
            checks("user:wide", "doc:granted", None),
        ),
        (
            "200 checks: the grant that came and went, in the past",
            checks("user:reader", "doc:flipped", Some(before - flips_ago)),
        ),
        ("who has access, through the large group", page("/api/resources/doc/crowded/access")),
        ("who has access, by many grants", page("/api/resources/doc/granted/access")),
        (
            "who has access, under many links",
            page("/api/resources/doc/linked/access?subjects=outside"),
        ),
        (
            "diff of the large group's grant",
            page(&format!("/api/access/diff?resource=doc:crowded&from={before}")),
        ),
        (
            "diff of that resource when nothing changed",
            page(&format!("/api/access/diff?resource=doc:crowded&from={}", before + 2)),
        ),
        ("exposure, through the large group", page("/api/access/exposure?resource=doc:crowded")),
        (
            "exposure of the grant that came and went",
            page("/api/access/exposure?resource=doc:flipped"),
        ),
        (
            "the same, of a hundred of those times",
            page(&format!("/api/access/exposure?resource=doc:flipped&{flips}")),
        ),
        (
            "exposure of all in the large folder",
            page("/api/access/exposure?resource=folder:heap&below=true"),
        ),
        ("all links", page("/api/admin/shares")),
        ("the same, by expiry", page("/api/admin/shares?sort=expiresAt")),
        ("the many links", page("/api/resources/doc/linked/links")),
        ("all that is exposed", page("/api/admin/exposed")),
        ("one's own trash, among others' deletions", own_page("/api/trash")),
        ("the top of the large folder's owner", own_page("/api/suggestions?kinds=resource")),
        ("their collections", own_page("/api/collections")),
        ("members of the large group", page("/api/admin/groups/crowd/members")),
        ("the many grants", page("/api/resources/doc/granted/grants")),
        ("what the reader of the large folder reaches", page("/api/resources?subject=user:reader")),
        ("children of the large folder", own_page("/api/resources/folder/heap/children")),
        ("the same, by name", own_page("/api/resources/folder/heap/children?sort=name")),
        (
            "the same, by time of change",
            own_page("/api/resources/folder/heap/children?sort=modified"),
        ),
        ("the same, by size", own_page("/api/resources/folder/heap/children?sort=-size")),
        ("the same, by owner", own_page("/api/resources/folder/heap/children?sort=owner")),
        (
            "a visitor's page of it",
            median(9, || {
                Served::time(server.request("GET", &link, "").header("accept", "text/html")).1
            }),
        ),
        ("search by name in it", own_page("/api/search?q=scan+4242")),
    ]
}

fn check_p99(server: &Served) -> f64 {
    let check = json!({"subject": "user:u1", "level": "READ", "resource": "folder:r1"});
    percentile(
        &mut Vec::from_iter((0..5000).map(|_| server.call("POST", "/api/check", check.clone()).1)),
        0.99,
    )
}

fn checks_beside_heavy_queries(server: &Served) {
    let idle = check_p99(server);
    let beside = std::thread::scope(|scope| {
        let checks = scope.spawn(|| check_p99(server));
        // Each lists every period of the grant that came and went.
        let heavy = || server.request("GET", "/api/access/exposure?resource=doc:flipped", TOKEN);
        while !checks.is_finished() {
            std::thread::scope(|scope| {
                (0..8).for_each(|_| _ = scope.spawn(|| Served::time(heavy())))
            });
        }
        checks.join().expect("the checks answer")
    });
    report("check p99, idle", idle, "ms");
    report("check p99, beside 8 heavy queries", beside, "ms");
}

pub fn measure(directory: &Path, drive: &Drive, scale: usize) -> Result<()> {
    let [small, large] = ["small", "large"].map(|name| directory.join(name));
    let before_small = build(&small, drive, scale / 10)?;
    let before_large = build(&large, drive, scale)?;
    let small = Served::start(&small)?;
    let large = Served::start(&large)?;
    for ((what, less), (_, more)) in
        times(&small, before_small, scale / 10).into_iter().zip(times(&large, before_large, scale))
    {
        println!("{what:<58} {less:>9.2} ms {more:>9.2} ms {:>6.1} times", more / less);
    }
    checks_beside_heavy_queries(&large);
    Ok(())
}
