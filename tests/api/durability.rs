use crate::support::*;
use std::fs;
use std::sync::Mutex;

fn busy_world() -> World {
    let world = World::new();
    let alice = world.user("alice");
    let link = alice.share_report(json!({"maxDownloads": 3}));
    world.run_job("snapshot");
    world.anonymous().download(&link).expect(200);
    alice.grant(link.view["resources"][0].text(), "user:admin", "WRITE");
    world
}

#[test]
fn a_snapshot_that_is_missing_damaged_or_foreign_changes_no_answer() {
    let (mut world, mut other) = (busy_world(), busy_world());
    other.stop();
    let expected = world.ledger().head();
    let foreign = files_in(&other.data().join("snapshots"));
    let spoilers: [&dyn Fn(&std::path::Path); 4] = [
        &|_| {},
        &|path| fs::write(path, &fs::read(path).unwrap()[..200]).unwrap(),
        &|path| _ = fs::copy(foreign.last().unwrap(), path).unwrap(),
        &|path| fs::remove_file(path).unwrap(),
    ];
    for spoil in spoilers {
        for how_many in [1, 2] {
            world.stop();
            files_in(&world.data().join("snapshots"))
                .iter()
                .rev()
                .take(how_many)
                .for_each(|path| spoil(path));
            world.start();
            assert!(world.ledger().head() == expected);
        }
    }
}

#[test]
fn when_the_log_fails_nothing_is_served_or_seen_and_checks_go_on() {
    let world = World::new();
    let alice = world.user("alice");
    let link = alice.share_report(json!({}));
    let file = link.view["resources"][0].text();
    world.faults.set(Some(Fault::Lost));
    alice
        .put(&format!("{}/grants/user:admin", route(file)), json!({"level": "READ"}))
        .refused(503, "unavailable");
    assert_eq!(alice.check("user:admin", "READ", file), "no_grant");
    for path in [
        link.at("/download"),
        link.at("/preview"),
        link.at("/preview"),
        format!("/api/files/{}/content", id_of(file)),
    ] {
        alice.follow(&path).refused(503, "unavailable");
    }
    world.faults.set(None);
    assert_eq!(world.anonymous().download(&link).content(), "the report");
    assert_eq!(alice.get(&link.route).expect(200)["currentDownloads"], 1);
}

#[test]
fn a_node_without_its_writer_is_neither_healthy_nor_ready() {
    let world = World::new();
    let statuses = || ["/healthz", "/readyz"].map(|path| world.anonymous().get(path).status);
    assert_eq!(statuses(), [200; 2]);
    world.ledger().close();
    assert_eq!(statuses(), [503; 2]);
}

#[test]
fn a_commit_whose_outcome_was_unknown_is_found_before_the_next() {
    let mut world = World::new();
    let alice = world.user("alice").header("idempotency-key", "k");
    world.faults.set(Some(Fault::Unconfirmed));
    alice.send("POST", "/api/files?name=a.txt", "kept").refused(503, "unavailable");
    world.faults.set(None);
    let file = alice.upload("a.txt", "kept", None);
    world.restart_without_snapshots();
    assert_eq!(alice.all("/api/resources").len(), 1);
    assert_eq!(alice.get(&format!("/api/files/{}/content", id_of(&file))).content(), "kept");
}

/// Writes from several threads until the servers go away. Returns what was acknowledged.
pub fn write_until_killed(
    nodes: &[Client],
    prefix: &str,
    kill: impl FnOnce(&dyn Fn() -> usize),
) -> Vec<String> {
    let acknowledged = Mutex::new(Vec::new());
    std::thread::scope(|scope| {
        for (writer, admin) in nodes.iter().cycle().take(8).enumerate() {
            let acknowledged = &acknowledged;
            scope.spawn(move || {
                for id in (0..2000).map(|n| format!("{prefix}-{writer}-{n}")) {
                    let body = json!({"type": "doc", "id": id, "name": id}).to_string();
                    let Ok(answer) = admin.try_send("POST", "/api/resources", body) else { return };
                    if answer.status == 503 {
                        std::thread::sleep(std::time::Duration::from_millis(50));
                        continue;
                    }
                    answer.expect(201);
                    acknowledged.lock().unwrap().push(id);
                }
            });
        }
        kill(&|| acknowledged.lock().unwrap().len());
    });
    acknowledged.into_inner().unwrap()
}

#[test]
fn every_acknowledged_write_survives_kill_9() {
    let (directory, mut acknowledged) = (tempfile::tempdir().unwrap(), Vec::new());
    for round in 0..3 {
        let server = Process::serve(directory.path(), &["--snapshot-every", "1"]);
        acknowledged.extend(write_until_killed(&[server.admin()], &round.to_string(), |count| {
            wait_until(|| count() > 100);
            drop(server);
        }));
    }
    let server = Process::serve(directory.path(), &[]);
    let found = column(&server.admin().all("/api/resources?limit=1000"), "name");
    assert!(acknowledged.iter().all(|id| found.contains(id)));
}

#[test]
#[ignore = "needs strace"]
fn each_acknowledgement_follows_a_sync_of_the_log() {
    let directory = tempfile::tempdir().unwrap();
    let (server, trace) =
        (Process::serve(&directory.path().join("data"), &[]), directory.path().join("trace"));
    let tracer = server.trace(&[
        "-y",
        "-e",
        "trace=fsync,fdatasync,pwrite64,write,writev",
        "-o",
        trace.to_str().unwrap(),
    ]);
    (0..20).for_each(|_| _ = server.admin().folder("f", None));
    tracer.terminate();

    let (mut written, mut synced, mut syncing, mut acknowledgements) = (false, false, false, 0);
    for line in fs::read_to_string(trace).unwrap().lines() {
        let on_log = line.contains("/log/db>");
        if on_log && line.contains("pwrite64") {
            (written, synced) = (true, false);
        }
        syncing |= on_log && line.contains("sync(");
        if syncing && line.contains("sync") && line.ends_with("= 0") {
            (synced, syncing) = (written, false);
        }
        if line.contains("HTTP/1.1 201") {
            assert!(synced, "acknowledged before a sync: {line}");
            (written, synced, acknowledgements) = (false, false, acknowledgements + 1);
        }
    }
    assert_eq!(acknowledgements, 20);
}
