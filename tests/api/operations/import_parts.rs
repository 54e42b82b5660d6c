//! Imports that are checked whole and stored in parts.

use crate::support::{
    Answer, Browser, Client, Fault, Json, Postgres, Process, World, json, wait_until,
};

const IN_PARTS: &str = "/api/admin/import/users?parts=true";
const PROGRESS: &str = "/api/admin/import/progress";

/// `u0` is in row 2.
pub fn users(count: usize) -> String {
    "id\n".to_owned() + &String::from_iter((0..count).map(|n| format!("u{n}\n")))
}

fn user_count(world: &World) -> usize {
    world.admin.all("/api/admin/users?limit=1000").len()
}

/// Imports 1,200 users. `other` is sent while the first part is being stored, and so lands next.
fn import_beside(world: &World, importer: &Client, other: impl FnOnce() + Send) -> Answer {
    let mut answer = None;
    let import = || answer = Some(importer.send("POST", IN_PARTS, users(1200)));
    importer.get("/api/me").expect(200);
    world.during_commit(import, |scope| {
        assert_eq!(importer.get(PROGRESS).expect(200), json!({"rows": 1200, "done": 0}));
        assert_eq!(world.admin.get(PROGRESS).expect(200), json!({"rows": 0, "done": 0}));
        scope.spawn(other);
        wait_until(|| world.ledger().queued_writes() == 1);
    });
    answer.unwrap()
}

fn importer(world: &World) -> Client {
    let alice = world.user_with("alice", &["ADMIN"]);
    // A token's first use is an event, which must not be taken for the import's first part.
    alice.folder("first use", None);
    alice
}

#[test]
fn one_bad_row_refuses_the_whole_file_and_a_repeat_stores_nothing_more() {
    let mut world = World::new();
    let keyed = world.admin.header("idempotency-key", "once");
    world.appends_nothing(|| {
        let refused = world.admin.send("POST", IN_PARTS, users(1200) + "u7\n");
        assert_eq!(refused.expect(409)["row"], 1202);
        let tried = world.admin.send("POST", &format!("{IN_PARTS}&dryRun=true"), users(1200));
        assert_eq!(tried.expect(200)["imported"], 0);
    });
    let answer = keyed.send("POST", IN_PARTS, users(1200)).expect(200);
    assert_eq!((&answer["imported"], &answer["skippedRows"]), (&json!(1200), &json!([])));
    world.restart_without_snapshots();
    world.appends_nothing(|| {
        assert_eq!(keyed.send("POST", IN_PARTS, users(1200)).expect(200), answer);
        world.admin.send("POST", IN_PARTS, users(1200)).refused(409, "conflict");
    });
    assert_eq!(user_count(&world), 1201);
}

#[test]
fn another_write_lands_between_parts_and_the_row_that_it_made_impossible_is_named() {
    let world = World::new();
    let alice = importer(&world);
    let other = || {
        _ = world
            .admin
            .post("/api/admin/users", json!({"id": "u1100", "name": "First"}))
            .expect(201)
    };
    let answer = import_beside(&world, &alice, other).expect(200);
    assert_eq!((&answer["imported"], &answer["skippedRows"]), (&json!(1199), &json!([1102])));
    assert!(answer["skippedReasons"][0].text().contains("row 1102"));
    assert_eq!(world.admin.get("/api/admin/users/u1100").expect(200)["name"], "First");
    assert_eq!(
        (user_count(&world), alice.get(PROGRESS).expect(200)["rows"].take()),
        (1202, json!(0))
    );
}

#[test]
fn it_stops_when_its_administrator_is_disabled_and_says_how_far_it_came() {
    let world = World::new();
    let disable =
        || _ = world.admin.patch("/api/admin/users/alice", json!({"disabled": true})).expect(200);
    let problem = import_beside(&world, &importer(&world), disable).expect(401);
    assert_eq!((&problem["imported"], &problem["nextRow"]), (&json!(500), &json!(502)));
    assert_eq!(user_count(&world), 502);
}

#[test]
fn it_says_how_far_it_came_when_the_log_fails() {
    let world = World::new();
    let faults = world.faults.clone();
    world.faults.during_next_append(move || faults.set(Some(Fault::Lost)));
    let problem = world.admin.send("POST", IN_PARTS, users(1200)).expect(503);
    world.faults.set(None);
    assert_eq!((&problem["imported"], user_count(&world)), (&json!(500), 501));
}

#[test]
fn it_goes_on_when_its_client_leaves() {
    let world = World::new();
    let (keep, kept) = std::sync::mpsc::channel();
    let import = || keep.send(world.admin.begin("POST", IN_PARTS, &users(1200))).unwrap();
    world.during_commit(import, |_| drop(kept.recv().unwrap()));
    wait_until(|| user_count(&world) == 1201);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn another_node_answers_checks_and_takes_writes_throughout() {
    let database = Postgres::start();
    let directory = tempfile::tempdir().unwrap();
    let files = format!("file://{}", directory.path().display());
    let flags = ["--database-url", &database.url(), "--content-url", &files];
    let nodes = ["a", "b"].map(|name| Process::serve(&directory.path().join(name), &flags));
    let [importer, other] = nodes.each_ref().map(Process::admin);
    let folder = other.folder("f", None);
    let mut writes_between_parts = 0;
    std::thread::scope(|scope| {
        let import = scope.spawn(|| importer.send("POST", IN_PARTS, users(30_000)).expect(200));
        while !import.is_finished() {
            assert_eq!(other.check("user:admin", "READ", &folder), "owner");
            other.folder("meanwhile", None);
            let has = |id| other.get(&format!("/api/admin/users/{id}")).status == 200;
            writes_between_parts += usize::from(has("u0") && !has("u29999"));
        }
    });
    assert!(writes_between_parts > 0);
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_imports_a_long_file_in_parts_and_shows_how_far_it_is() {
    let world = World::new();
    let browser = Browser::start();
    world.admin.add_user(json!({"id": "root", "password": "pw", "roles": ["ADMIN"]}));
    let base = world.admin.base();
    let file = world.beside("users.csv");
    std::fs::write(&file, users(10_001)).unwrap();
    browser.sign_in(&base, "root", "pw").open(&format!("{base}/app/admin/import"));
    browser.type_in("#import [type=file]", file.to_str().unwrap());
    let (release, released) = std::sync::mpsc::channel::<()>();
    world.faults.during_next_append(move || _ = released.recv());
    browser.click("#import [name=dryRun]").click("#import .primary").sees("#import", "0 / 10001");
    assert_eq!(browser.run("return document.querySelector('#import progress').max"), 10_001);
    std::thread::scope(|scope| {
        scope.spawn(|| world.user("u9000"));
        wait_until(|| world.ledger().queued_writes() == 1);
        drop(release);
    });
    browser.sees("#import", "10000").sees("#import", "row 9002");
}
