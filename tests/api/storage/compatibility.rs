//! Stored formats that must stay as they are.

use crate::access::authorization::Story;
use crate::files::strays::leave_stray;
use crate::people::single_sign_on::stage::{Stage, verified};
use crate::support::fixtures::{
    WRITTEN_AT, fixture, fixtures, stored_world, stored_world_with, world_on,
};
use crate::support::{
    DAY, Json, MockScanner, Postgres, Value, World, copy_directory, id_of, json, output_of, route,
    shareledger, wait_until,
};
use sha2::{Digest, Sha256};
use shareledger_events::{Event, Payload, Position, codec};
use shareledger_projections::SCHEMA_VERSION;
use shareledger_snapshots::positions_in;
use shareledger_storage::Head;
use std::collections::{BTreeSet, HashSet};
use std::fs;
use std::mem::{Discriminant, discriminant};
use std::path::{Path, PathBuf};

pub fn leaves(world: &World) -> Vec<Vec<u8>> {
    (1..=world.position())
        .map(|position| world.ledger().leaf(Position(position)).unwrap())
        .collect()
}

fn types_missing_from(leaves: &[Vec<u8>]) -> Vec<&'static str> {
    let found: BTreeSet<_> =
        leaves.iter().map(|leaf| Event::decode(leaf).unwrap().payload.name()).collect();
    Payload::NAMES.iter().copied().filter(|name| !found.contains(name)).collect()
}

/// Later releases may add fields.
fn keeps(now: &Value, then: &Value) -> bool {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => {
            then.iter().all(|(key, then)| now.get(key).is_some_and(|now| keeps(now, then)))
        }
        (Value::Array(now), Value::Array(then)) => {
            now.len() == then.len() && now.iter().zip(then).all(|(now, then)| keeps(now, then))
        }
        _ => now == then,
    }
}

fn answer(world: &World, path: &str) -> Value {
    let text = world.admin.get(path).content().replace(&world.admin.base(), "");
    serde_json::from_str(&text).unwrap_or(Value::String(text))
}

fn assert_as_recorded(world: &World) {
    assert_answers(world, &fixture("answers.jsonl"), |_| true);
}

/// For a ledger that has had more events since.
pub fn assert_as_recorded_before_now(world: &World) {
    assert_answers(world, &fixture("answers.jsonl"), |path| path != "/api/ledger/checkpoint");
}

fn recorded_answers(file: &Path) -> impl Iterator<Item = (String, Value)> {
    let lines = fs::read_to_string(file).unwrap();
    Vec::from_iter(lines.lines().map(|line| serde_json::from_str(line).unwrap())).into_iter()
}

fn assert_answers(world: &World, recorded: &Path, is_wanted: impl Fn(&str) -> bool) {
    for (path, then) in recorded_answers(recorded).filter(|(path, _)| is_wanted(path)) {
        let now = answer(world, &path);
        assert!(keeps(&now, &then), "{path}:\n{now}\nwas\n{then}");
    }
}

#[test]
fn a_data_directory_of_format_1_gives_the_same_answers_with_and_without_its_snapshot() {
    let mut world = world_on("format-1/data");
    assert_as_recorded(&world);
    let mut replayed = stored_world(|data| {
        copy_directory(&fixture("data"), data);
        fs::remove_dir_all(data.join("snapshots")).unwrap();
    });
    assert_as_recorded(&replayed);
    for world in [&mut world, &mut replayed] {
        world.user("after");
        world.restart();
    }
}

/// A snapshot of another layout could load as a wrong state, so it must be known by its schema version.
#[test]
fn the_state_changes_its_layout_only_with_its_schema_version() {
    let world = world_on("format-2/data");
    let stored = positions_in(&fixtures().join("format-2/data/snapshots")).unwrap()[0];
    let mut head = Head::default();
    head.catch_up(world.ledger().log(), world.ledger().keys(), stored).unwrap();
    let mut encoded = Vec::new();
    codec::write_stream(&(head.state, head.tree), &mut encoded).unwrap();
    assert_eq!(
        (SCHEMA_VERSION, &hex::encode(Sha256::digest(encoded))[..16]),
        (22, "1ddfd4a6dee7845c"),
        "raise SCHEMA_VERSION, and then put it here with the new hash"
    );
}

#[test]
fn a_backup_of_format_1_restores_to_the_same_answers() {
    let restore = |data: &Path| {
        _ = output_of(
            shareledger().args(["restore", "--data-dir"]).arg(data).arg(fixture("backup.tar")),
        )
    };
    assert_as_recorded(&stored_world(restore));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_database_of_format_1_gives_the_same_answers() {
    let postgres = Postgres::start();
    postgres.sql(&fs::read_to_string(fixture("postgres.sql")).unwrap()).unwrap();
    let mut world = stored_world_with(&["--database-url", &postgres.url()], |data| {
        copy_directory(&fixture("data/content"), &data.join("content"));
        fs::copy(fixture("data/format"), data.join("format")).unwrap();
    });
    assert_as_recorded(&world);
    world.user("after");
    world.restart_without_snapshots();
    world.admin.get("/api/admin/users/after").expect(200);
    assert!(!world.data().join("log").exists());
}

fn assert_as_recorded_in_format_2(world: &World) {
    let recorded = fixtures().join("format-2/answers.jsonl");
    let users = "/api/admin/users";
    assert_answers(world, &recorded, |path| path != users);
    // That release left documents and blocks out of `storageUsed`.
    let (_, mut then) = recorded_answers(&recorded).find(|(path, _)| path == users).unwrap();
    assert_eq!(then["items"][1]["storageUsed"], 12);
    then["items"][1]["storageUsed"] = 91.into();
    assert!(keeps(&answer(world, users), &then));
}

#[test]
fn a_data_directory_and_a_backup_of_format_2_give_the_same_answers() {
    let stored = fixtures().join("format-2");
    let replayed = stored_world(|data| {
        copy_directory(&stored.join("data"), data);
        fs::remove_dir_all(data.join("snapshots")).unwrap();
    });
    let restored = stored_world(|data| {
        output_of(
            shareledger().args(["restore", "--data-dir"]).arg(data).arg(stored.join("backup.tar")),
        );
    });
    for mut world in [world_on("format-2/data"), replayed, restored] {
        assert_as_recorded_in_format_2(&world);
        world.user("after");
        world.restart();
        world.stop();
        output_of(&mut world.command(&["verify"]));
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_database_of_format_2_gives_the_same_answers() {
    let postgres = Postgres::start();
    let stored = fixtures().join("format-2");
    let mut load = std::process::Command::new("psql");
    output_of(
        load.args([&postgres.url(), "-Xv", "ON_ERROR_STOP=1", "-f"])
            .arg(stored.join("postgres.sql")),
    );
    let mut world = stored_world_with(&["--database-url", &postgres.url()], |data| {
        copy_directory(&stored.join("data/content"), &data.join("content"));
        fs::copy(stored.join("data/format"), data.join("format")).unwrap();
    });
    assert_as_recorded_in_format_2(&world);
    world.user("after");
    world.restart_without_snapshots();
    world.admin.get("/api/admin/users/after").expect(200);
}

#[test]
fn a_directory_of_format_2_that_a_kill_left_has_its_journal_and_its_unfinished_upload() {
    let mut world = World::on_sled(&[]);
    world.stop();
    fs::remove_dir_all(world.data()).unwrap();
    copy_directory(&fixtures().join("format-2-killed"), &world.data());
    // An hour after it was written, while the upload has not expired.
    world.clock.set(shareledger_events::Time(1_798_209_541_963));
    world.start();
    assert_eq!(
        (world.position(), world.admin.check("user:bob", "READ", "doc:d")),
        (9, "no_grant".into())
    );
    assert_eq!(world.admin.get("/api/collections/notes/documents/a").expect(200)["text"], "hello");
    let upload = "/api/uploads/ef04fab5-db22-4f52-a46b-ed216b85a5c8";
    assert_eq!(
        crate::files::uploads::tus(&world.admin).send("HEAD", upload, "").header("upload-offset"),
        "10"
    );
    assert!((1010..1100).contains(&world.admin.storage_used()));
}

fn stored_leaves() -> Vec<Vec<u8>> {
    let later = fs::read_to_string(fixtures().join("later-events.txt")).unwrap();
    let mut stored = leaves(&world_on("format-1/data"));
    stored.extend(later.lines().map(|line| hex::decode(line.split_once(' ').unwrap().1).unwrap()));
    stored
}

/// It tells the versions of a type apart.
fn variant(leaf: &[u8]) -> Discriminant<Payload> {
    discriminant(&Event::decode(leaf).unwrap().payload)
}

/// What takes a server that is set up for it.
fn leaves_of_other_servers() -> Vec<Vec<u8>> {
    let stage = Stage::flagged(&["--oidc-user-claim", "email", "--oidc-groups-claim", "groups"]);
    stage.world.admin.add_group("legal", &[]);
    stage.enters(verified("1", "alice@example.com").with(json!({"groups": ["legal"]})));
    stage.refuses(verified("2", "nobody@example.com"));
    let scanned =
        World::with(&["--clamd", &MockScanner::saying("stream: Some.Thing FOUND\0").address]);
    scanned.admin.send("POST", "/api/files?name=a", "a").expect(422);
    let place = tempfile::tempdir().unwrap();
    let mut encrypted =
        World::with(&["--backup-url", &format!("file://{}", place.path().display())]);
    encrypted.admin.upload("a", "a", None);
    encrypted.encrypt();
    encrypted.run_job("backup");
    crate::web::names::every_event_reads_as_a_sentence(&encrypted);
    let troubled = super::losses::world_after_a_loss();
    crate::history::delays::delay_a_commit(&troubled);
    crate::web::names::every_event_reads_as_a_sentence(&troubled);
    [&stage.world, &scanned, &encrypted, &troubled].map(leaves).concat()
}

#[test]
fn every_event_type_is_still_written_as_its_stored_bytes() {
    let stored = stored_leaves();
    assert_eq!(types_missing_from(&stored), [""; 0]);
    let versions: HashSet<_> = stored.iter().map(|leaf| variant(leaf)).collect();
    assert_eq!(versions.len(), Payload::NAMES.len(), "a version of a type has no fixture");
    for leaf in stored {
        assert_eq!(Event::decode(&leaf).unwrap().encode(), leaf);
    }
}

/// With `NEW_FIXTURE=DIRECTORY`, keeps the ledger as the fixture of a new format.
#[test]
fn the_api_can_cause_every_event_type() {
    let mut story = Story::begin(World::on_sled);
    assert_eq!(story.play(false), [""; 0]);
    let Story { mut world, alice, names, .. } = story;
    let visitor = world.anonymous().from("192.0.2.7");
    (0..5).for_each(|_| {
        _ = visitor.post(&format!("/s/{}/verify", names["locked"]), json!({"password": "wrong"}))
    });
    let ticket = visitor.ticket(
        &alice.header("idempotency-key", "k").share(&format!("file:{}", names["file"]), json!({})),
    );
    ["bytes=0-1", "bytes=2-"]
        .iter()
        .for_each(|range| _ = visitor.header("range", range).get(&ticket).expect(206));
    let large = alice.share(&alice.upload("large", vec![0; 32 << 20], None), json!({}));
    let ticket = visitor.ticket(&large);
    let before = world.audit("action=system").len();
    (0..2).for_each(|_| drop(visitor.header("range", "bytes=1-").open("GET", &ticket, "")));
    wait_until(|| world.audit("action=system").len() > before);
    let large = large.view["resources"][0].text();
    alice.delete(&route(large)).expect(204);
    alice.post(&format!("/api/admin/resources/file/{}/erase", id_of(large)), json!({})).expect(204);
    let bob = world.admin.bearer(
        world.admin.post("/api/admin/users/bob/tokens", json!({})).expect(201)["token"].text(),
    );
    bob.get(&format!("/api/files/{}/content", names["spare"])).expect(200);
    bob.get("/api/resources/doc/d").expect(200);
    bob.embargo("doc:d", world.time(DAY), &["group:team"]);
    crate::web::pages::sign_in_and_out(&alice, "alice", "pw");
    let held = bob.folder("held", None);
    bob.patch(&route(&held), json!({"sensitive": true})).expect(200);
    bob.share(&held, json!({}));
    bob.folder("added", Some(&held));
    let leaver = world.user("leaver");
    let own = leaver.post("/api/me/tokens", json!({"name": "own"})).expect(201);
    leaver.bearer(own["token"].text()).share_report(json!({}));
    let plan = json!({"to": "bob", "links": "TRANSFER"});
    alice.post("/api/admin/users/leaver/offboard", plan).expect(200);
    let minutes = world.admin.upload("minutes", "All agreed.", None);
    world.admin.patch(&route(&minutes), json!({"name": "minutes.txt"})).expect(200);
    let kept = world.admin.upload("보고서.txt", "kept", None);
    world.admin.post(&format!("{}/copy", route(&minutes)), json!({})).expect(201);
    let locking = world.admin.lock("files/draft.txt");
    let note = r#"<propertyupdate xmlns="DAV:"><set><prop><note xmlns="urn:x">kept</note></prop></set></propertyupdate>"#;
    locking.dav("PROPPATCH", "files/draft.txt", note).expect(207);
    locking.dav_to("MOVE", "files/draft.txt", "files/draft.bak").expect(201);
    let case = world.admin.folder("case", None);
    let exhibit = world.admin.upload("exhibit.txt", "A", Some(&case));
    world.admin.trash(&case);
    world
        .admin
        .post(&format!("/api/trash/file/{}/restore", id_of(&exhibit)), json!({"withFolders": true}))
        .expect(200);
    world.admin.patch(&route(&case), json!({"retainUntil": world.time(1)})).expect(200);
    world
        .admin
        .put(
            &format!("{}/embargo", route(&case)),
            json!({"until": world.time(DAY), "locked": true}),
        )
        .expect(200);
    world.admin.add_group("undone", &[]);
    let undoing = json!({"from": world.position()});
    world.admin.delete("/api/admin/groups/undone").expect(204);
    world.admin.post("/api/reverts", undoing).expect(200);
    let store = world.admin.post("/stores", json!({"name": "undone"})).expect(201)["id"].take();
    let undoing = json!({"from": world.position(), "store": store});
    world.admin.delete(&format!("/stores/{}", store.text())).expect(204);
    world.admin.post("/api/reverts", undoing).expect(200);
    world.policy(json!({"blockedFileTypes": ["exe"]}));
    let private = world.admin.share(&kept, json!({"accessType": "PRIVATE"}));
    world.admin.invite(&private, &world.admin.add_guest("han@example.org", json!({})), json!({}));
    let in_korean = visitor.browser().header("accept-language", "ko");
    in_korean.submit(&private.at("/auth"), &[("email", "han@example.org")]);
    world.clock.set(WRITTEN_AT);
    world.run_job("reminders");
    (0..2).for_each(|_| _ = world.run_job("expiry"));
    leave_stray(&world);
    world.restart();
    world.run_job("cleanup");
    leaver.get("/api/me").expect(401);
    bob.get(&crate::support::file_route(&kept, "content")).expect(404);
    crate::history::feed::assert_events_fit_their_schemas(&world.admin.all("/api/events"));
    let caused = [leaves(&world), leaves_of_other_servers()].concat();
    assert_eq!(types_missing_from(&caused), [""; 0]);
    crate::web::names::every_event_reads_as_a_sentence(&world);

    let Some(directory) = std::env::var_os("NEW_FIXTURE").map(PathBuf::from) else { return };
    fs::create_dir_all(&directory).unwrap();
    let line = |leaf: &Vec<u8>| {
        format!("{} {}\n", Event::decode(leaf).unwrap().payload.name(), hex::encode(leaf))
    };
    let mut known: HashSet<_> = stored_leaves().iter().map(|leaf| variant(leaf)).collect();
    let new = caused.iter().filter(|leaf| known.insert(variant(leaf)));
    fs::write(directory.join("new-events.txt"), new.map(line).collect::<String>()).unwrap();
    world.restart();
    let lists = ["users", "groups", "guests", "shares", "policies", "deliveries"]
        .map(|list| format!("/api/admin/{list}"));
    let events = (1..=world.position()).map(|position| format!("/api/admin/audit-logs/{position}"));
    let access = (0..10).map(|tenth| {
        format!("/api/resources/folder/top/access?asOf={}", world.position() * (10 + tenth) / 20)
    });
    let others = ["/api/ledger/key", "/api/ledger/checkpoint", "/api/resources?subject=user:alice"]
        .map(String::from);
    let line = |path: String| format!("{}\n", json!([path, answer(&world, &path)]));
    // A download is an event, so it comes before the checkpoint here, and after it when compared.
    let download = line(format!("/api/files/{}/content", id_of(&kept)));
    let paths = lists.into_iter().chain(events).chain(access).chain(others);
    let answers =
        paths.filter(|path| world.admin.get(path).status == 200).map(line).collect::<String>()
            + &download;
    let backup = world.admin.get("/api/admin/backup").body;
    world.stop();
    fs::remove_dir_all(world.data().join("outbox")).unwrap();
    copy_directory(&world.data(), &directory.join("data"));
    fs::write(directory.join("backup.tar"), backup).unwrap();
    fs::write(directory.join("answers.jsonl"), answers).unwrap();
}

#[test]
fn a_response_that_the_released_version_stored_is_still_found_by_its_key() {
    let world = world_on("format-1-approvals");
    world.clock.set(world.ledger().head().state.time);
    let repeat = || {
        world.admin.untidy().header("idempotency-key", "k").send(
            "POST",
            "/api/admin/users",
            r#"{"id":"alice"}"#,
        )
    };
    world.appends_nothing(|| assert_eq!(repeat().expect(201)["id"], "alice"));
}
