use crate::support::{Fault, Json, Process, World, files_in, id_of, json, route, wait_until};
use std::collections::BTreeSet;
use std::fs;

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
    let mut world = busy_world();
    let mut other = busy_world();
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
fn a_commit_whose_outcome_was_unknown_is_found_without_another_write() {
    let mut world = World::new();
    let alice = world.user("alice").header("idempotency-key", "k");
    world.faults.set(Some(Fault::Unconfirmed));
    alice.send("POST", "/api/files?name=a.txt", "kept").refused(503, "unavailable");
    world.faults.set(None);
    // On PostgreSQL it is the follower that finds it.
    wait_until(|| alice.all("/api/resources").len() == 1);
    let file = alice.upload("a.txt", "kept", None);
    world.restart_without_snapshots();
    assert_eq!(alice.all("/api/resources").len(), 1);
    assert_eq!(alice.get(&format!("/api/files/{}/content", id_of(&file))).content(), "kept");
}

#[test]
#[ignore = "needs strace"]
fn each_acknowledgement_follows_a_sync_of_all_that_the_log_wrote() {
    let directory = tempfile::tempdir().unwrap();
    let server = Process::serve(&directory.path().join("data"), &[]);
    let trace = directory.path().join("trace");
    let calls = "trace=fsync,fdatasync,pwrite64,write,writev";
    let tracer = server.trace(&["-y", "-e", calls, "-o", trace.to_str().unwrap()]);
    // More than the journal holds.
    (0..600).for_each(|_| _ = server.admin().folder("f", None));
    tracer.terminate();

    let mut written = BTreeSet::new();
    let mut ever_written = BTreeSet::new();
    let mut unsynced = BTreeSet::new();
    let mut syncing = None;
    let mut acknowledgements = 0;
    for line in fs::read_to_string(trace).unwrap().lines() {
        let file = ["/log/journal>", "/log/db>"].into_iter().find(|file| line.contains(file));
        if let Some(file) = file.filter(|_| line.contains("pwrite64")) {
            assert!(unsynced.iter().all(|other| *other == file), "{line} overtook a sync");
            for files in [&mut written, &mut ever_written, &mut unsynced] {
                files.insert(file);
            }
        }
        syncing = file.filter(|_| line.contains("sync(")).or(syncing);
        if let Some(file) = syncing.take_if(|_| line.contains("sync") && line.ends_with("= 0")) {
            unsynced.remove(file);
        }
        if line.contains("HTTP/1.1 201") {
            assert!(
                !written.is_empty() && unsynced.is_empty(),
                "acknowledged before a sync: {line}"
            );
            written.clear();
            acknowledgements += 1;
        }
    }
    assert_eq!((acknowledgements, ever_written.len()), (600, 2));
}
