//! How long one user's write waits beside another's worst legal requests, and beside an import.

use crate::ledger::{self, TOKEN, origin, percentile};
use crate::served::Served;
use crate::{history, report};
use anyhow::{Context, Result};
use serde_json::{Value, json};
use shareledger::internal::Clock;
use shareledger_core::Origin;
use shareledger_core::commands::people::tenants::bootstrap;
use shareledger_events::TenantId;
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use tokio::runtime::Runtime;

const LOAD_TIME: Duration = Duration::from_secs(5);
const PAUSE_BETWEEN_WRITES: Duration = Duration::from_millis(10);
const IMPORTED_USERS: usize = 450_000;

fn resource(kind: &str, id: &str, name: &str, parent: Option<&str>) -> Value {
    let parent = parent.map(|parent| format!("folder:{parent}"));
    json!({"op": "resource", "type": kind, "id": id, "name": name, "parent": parent, "owner": "heavy"})
}

/// A folder with so many children, whose names start with `name`.
fn folder(id: &str, parent: Option<&str>, (kind, count): (&str, usize), name: &str) -> Vec<Value> {
    let child = |n| resource(kind, &format!("{id}-{n}"), &format!("{name} {n}"), Some(id));
    [resource("folder", id, id, parent)].into_iter().chain((0..count).map(child)).collect()
}

/// All of it is the user `heavy`'s, who has no special role.
fn operations() -> impl Iterator<Item = Value> {
    let users = ["heavy", "other"].map(|id| json!({"op": "user", "id": id}));
    let chain = (0..60usize).map(|level| {
        let parent = level.checked_sub(1).map(|above| format!("level{above}"));
        resource("folder", &format!("level{level}"), "Level", parent.as_deref())
    });
    let groups = (0..100).flat_map(|group| {
        let members = (0..199).flat_map(move |n| {
            let id = format!("m{group}-{n}");
            [
                json!({"op": "user", "id": id, "email": format!("{id}@example.com")}),
                json!({"op": "member", "group": format!("g{group}"), "subject": format!("user:{id}")}),
            ]
        });
        [json!({"op": "group", "id": format!("g{group}")})].into_iter().chain(members)
    });
    let marks = [
        json!({"op": "update", "resource": "doc:marked-0", "sensitive": true}),
        json!({"op": "resource", "type": "doc", "id": "written", "name": "Written"}),
    ];
    let folders = [
        folder("small", None, ("doc", 2500), "Scan"),
        folder("large", None, ("doc", 99_999), "Scan"),
        folder("purged", None, ("doc", 99_999), "Scan"),
        folder("deep", Some("level59"), ("doc", 99_999), "Scan"),
        folder("moved", None, ("doc", 1900), "Scan"),
        folder("marked", None, ("doc", 1900), "Scan"),
        folder("linked", None, ("doc", 0), ""),
        folder("empty", None, ("folder", 50_000), "Folder"),
    ];
    users.into_iter().chain(chain).chain(groups).chain(folders.into_iter().flatten()).chain(marks)
}

fn build(data: &Path) -> Result<()> {
    let runtime = Runtime::new()?;
    let ledger = ledger::open(data, Clock::default())?;
    runtime.block_on(ledger.record(Origin::default(), |tx| bootstrap(tx, Some(TOKEN.into()))))?;
    ledger::apply(&runtime, &ledger, operations())?;
    for some in folder("long", None, ("doc", 5000), &"x".repeat(4000)).chunks(100) {
        ledger::apply(&runtime, &ledger, some.iter().cloned())?;
    }
    let head = ledger.head();
    let expiry = Clock::default().now().plus_days(9);
    let named = |reference| {
        let found = head.state.resource_named(TenantId::DEFAULT, reference, head.state.position);
        found.context("the folder was not made")
    };
    let linked = named("folder:linked")?;
    let empty = named("folder:empty")?;
    runtime.block_on(ledger.record(origin(), move |tx| {
        (0..10_000).for_each(|n| history::add_link(tx, n, linked, expiry));
        (10_000..10_100).for_each(|n| history::add_link(tx, n, empty, expiry));
    }))?;
    Ok(())
}

/// The administrator grants and revokes in turn for as long as `load` runs.
fn writes_beside(server: &Served, load: impl FnOnce() + Send) -> Vec<f64> {
    let path = "/api/resources/doc/written/grants/user:other";
    let mut waits = Vec::new();
    std::thread::scope(|scope| {
        let load = scope.spawn(load);
        while !load.is_finished() {
            waits.push(server.call("PUT", path, json!({"level": "READ"})).1);
            std::thread::sleep(PAUSE_BETWEEN_WRITES);
            waits.push(server.call("DELETE", path, json!({})).1);
            std::thread::sleep(PAUSE_BETWEEN_WRITES);
        }
    });
    waits
}

/// Its sender's token, method, path and body.
type Request<'a> = (&'a str, &'a str, String, Value);

/// Each connection sends the requests in turn, again and again. Returns the longest wait.
fn measure_load(server: &Served, what: &str, connections: usize, requests: &[Request]) -> f64 {
    let statuses = parking_lot::Mutex::new(BTreeSet::new());
    let is_over = AtomicBool::new(false);
    let bodies = Vec::from_iter(requests.iter().map(|it| it.3.to_string()));
    let send_all = || {
        for ((token, method, path, _), body) in requests.iter().zip(&bodies) {
            let answer = server.request(method, path, token).body(body.clone()).send();
            statuses.lock().insert(answer.map_or(0, |it| it.status().as_u16()));
        }
    };
    let began = Instant::now();
    send_all();
    let alone = began.elapsed().as_secs_f64() * 1000.0 / requests.len() as f64;
    let mut waits = writes_beside(server, || {
        std::thread::scope(|scope| {
            for _ in 0..connections {
                scope.spawn(|| {
                    while !is_over.load(Ordering::Relaxed) {
                        send_all();
                    }
                });
            }
            std::thread::sleep(LOAD_TIME);
            is_over.store(true, Ordering::Relaxed);
        })
    });
    let median = percentile(&mut waits, 0.5);
    let longest = percentile(&mut waits, 1.0);
    let statuses = statuses.into_inner();
    println!("{what:<62} {connections:>3} {alone:>8.1} {median:>8.1} {longest:>8.1}  {statuses:?}");
    longest
}

fn token_of(server: &Served, user: &str) -> String {
    let issued = server.call("POST", &format!("/api/admin/users/{user}/tokens"), json!({})).0;
    issued["token"].as_str().unwrap_or_default().to_owned()
}

fn worst_requests(server: &Served) -> f64 {
    let heavy = &*token_of(server, "heavy");
    let other = &*token_of(server, "other");
    let ask = |method, path: &str, body| (heavy, method, path.to_owned(), body);
    let change = |id: &str, body| ask("PATCH", &format!("/api/resources/folder/{id}"), body);
    let delete =
        |id: &str| ask("DELETE", &format!("/api/resources/folder/{id}?recursive=true"), json!({}));
    let trash =
        |id| vec![delete(id), ask("POST", &format!("/api/trash/folder/{id}/restore"), json!({}))];
    let hand_over = |id| {
        let back =
            (other, "PATCH", format!("/api/resources/folder/{id}"), json!({"owner": "heavy"}));
        vec![change(id, json!({"owner": "other"})), back]
    };
    let move_in = |id| {
        vec![change(id, json!({"parent": "folder:linked"})), change(id, json!({"parent": null}))]
    };
    let numbers = json!({"id": "a", "numbers": vec![1; 500_000]});
    let documents = "/api/collections/numbers/documents";
    Served::time(
        server.request("POST", "/api/collections", heavy).json(&json!({"name": "numbers"})),
    );
    Served::time(server.request("POST", documents, heavy).json(&numbers));
    let search = json!({"filter": {"numbers": {"$in": Vec::from_iter(2..1002)}}});
    let groups = json!({"with": Vec::from_iter((0..100).map(|n| format!("group:g{n}")))});
    let loads = [
        (
            "deleting a folder of 2,500 without `recursive`",
            48,
            vec![ask("DELETE", "/api/resources/folder/small", json!({}))],
        ),
        ("deleting and restoring 100,000", 8, trash("large")),
        ("the same, 60 folders deep", 8, trash("deep")),
        ("handing over 100,000", 1, hand_over("large")),
        ("handing over 5,000 with names of 4,000 letters", 1, hand_over("long")),
        ("moving 1,900 under 10,000 links", 8, move_in("moved")),
        ("the same, with one of them sensitive", 8, move_in("marked")),
        (
            "sharing with 100 groups of 199",
            8,
            vec![ask("POST", "/api/resources/folder/small/share", groups)],
        ),
        (
            "saving a document of 500,000 numbers",
            48,
            vec![ask("PUT", &format!("{documents}/a"), numbers)],
        ),
        (
            "searching it for 1,000 values",
            8,
            vec![ask("POST", &format!("{documents}/search"), search)],
        ),
        (
            "who has access under 10,000 links",
            48,
            vec![ask("GET", "/api/resources/folder/linked/access?subjects=all", json!({}))],
        ),
        (
            "listing 100 links to 50,000 empty folders",
            8,
            vec![ask("GET", "/api/resources/folder/empty/links", json!({}))],
        ),
    ];
    println!(
        "{:<62} {:>3} {:>8} {:>8} {:>8}  statuses",
        "beside (ms)", "at once", "alone", "median", "longest"
    );
    let longest = loads
        .iter()
        .map(|(what, connections, requests)| measure_load(server, what, *connections, requests));
    let longest = longest.fold(0.0, f64::max);

    Served::time(server.request("DELETE", "/api/resources/folder/purged?recursive=true", heavy));
    let purge = || _ = Served::time(server.request("DELETE", "/api/trash/folder/purged", heavy));
    let beside_purge = percentile(&mut writes_beside(server, purge), 1.0);
    report("purging 100,000, once: longest", beside_purge, "ms");
    longest.max(beside_purge)
}

fn import(server: &Served, prefix: &str, query: &str) -> Vec<f64> {
    let row = |n| format!("{prefix}{n},Person {n},{prefix}{n}@example.com\n");
    let file = "id,name,email\n".to_owned() + &String::from_iter((0..IMPORTED_USERS).map(row));
    let request = server.request("POST", &format!("/api/admin/import/users{query}"), TOKEN);
    writes_beside(server, || {
        let took = Served::time(request.body(file)).1;
        report(&format!("importing {IMPORTED_USERS} users{query}"), took, "ms");
    })
}

pub fn measure(data: &Path) -> Result<()> {
    build(data)?;
    let server = Served::start(data)?;
    report("a write beside another user's worst legal requests", worst_requests(&server), "ms");
    let mut waits = import(&server, "p", "?parts=true");
    report("  a write beside it, median", percentile(&mut waits, 0.5), "ms");
    report("a write beside an import in parts", percentile(&mut waits, 1.0), "ms");
    report("  a write beside it, longest", percentile(&mut import(&server, "w", ""), 1.0), "ms");
    Ok(())
}
