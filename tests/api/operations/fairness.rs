//! One caller's bounds and shares, and what the others get meanwhile.

use crate::support::{Client, Json, Value, World, column, json, route, wait_until};
use shareledger::internal::COMMAND_STEPS;
use shareledger_admission::{Gate, Party, Turn};
use shareledger_core::commands::operations::keys::note_backup;
use shareledger_core::{Origin, Tx};
use shareledger_projections::meter;

fn new_folder(name: &str) -> String {
    json!({"type": "folder", "name": name}).to_string()
}

/// A user whose token has had its first use, which is an event of its own.
fn regular(world: &World, id: &str) -> Client {
    let user = world.user(id);
    user.folder("first use", None);
    user.header("content-type", "application/json")
}

fn all_turns(gate: &Gate) -> Vec<Turn> {
    (1000..).map_while(|user| gate.try_enter(Party::User(user)).ok()).collect()
}

#[test]
fn a_write_waits_for_one_command_of_a_caller_who_has_queued_many() {
    let world = &World::new();
    let heavy = &regular(world, "heavy");
    let light = &regular(world, "light");
    let create = |user: &Client, id: &str| {
        _ = user.send("POST", "/api/resources", new_folder(id)).expect(201)
    };
    let before = world.events_of("resource.created").len();
    world.during_commit(
        || create(&world.admin, "first"),
        |scope| {
            (0..48).for_each(|n| _ = scope.spawn(move || create(heavy, &format!("h{n}"))));
            wait_until(|| world.ledger().queued_writes() == 48);
            scope.spawn(move || create(light, "l"));
            wait_until(|| world.ledger().queued_writes() == 49);
        },
    );
    let actors = column(&world.events_of("resource.created")[before..], "actor");
    assert_eq!(actors.len(), 50);
    assert!(actors[..3].contains(&"user:light".to_owned()), "{actors:?}");
}

#[test]
fn a_write_whose_client_has_left_before_its_turn_is_not_decided() {
    let world = World::new();
    let alice = regular(&world, "alice");
    let connections = &world.server().admission().connections_by_caller;
    world.during_commit(
        || _ = world.admin.folder("first", None),
        |_| {
            let request = alice.begin("POST", "/api/resources", &new_folder("abandoned"));
            wait_until(|| world.ledger().queued_writes() == 1);
            let open = connections.running();
            drop(request);
            wait_until(|| connections.running() < open);
        },
    );
    alice.folder("later", None);
    assert_eq!(
        column(&alice.all("/api/resources?subject=user:alice"), "name"),
        ["first use", "later"]
    );
}

#[test]
fn waiting_lists_are_bounded_for_each_caller_and_leave_with_their_clients() {
    let world = World::new();
    let alice = regular(&world, "alice");
    let bob = regular(&world, "bob");
    let access = format!("{}/access", route(&alice.folder("f", None)));
    let lists = &world.server().admission().lists;
    let taken = all_turns(lists);
    let requests = Vec::from_iter((0..512).map(|_| alice.begin("GET", &access, "")));
    wait_until(|| lists.waiting() == 512);
    let refused = alice.get(&access);
    assert!(refused.refused(503, "unavailable").contains("your"));
    assert!(refused.header("retry-after").parse::<u32>().is_ok());
    std::thread::scope(|scope| {
        let others = scope.spawn(|| bob.all("/api/resources?subject=user:bob"));
        wait_until(|| lists.waiting() == 513);
        drop(requests);
        wait_until(|| lists.waiting() == 1);
        drop(taken);
        assert_eq!(others.join().unwrap().len(), 1);
    });
}

#[test]
fn a_command_past_its_bound_stores_nothing_and_the_writer_goes_on() {
    let world = World::new();
    let endless = |tx: &mut Tx| {
        note_backup(tx, 0, 0);
        meter::charge(COMMAND_STEPS as usize / 2);
        loop {
            std::hint::black_box(tx.state().users.iter().count());
        }
    };
    world.appends_nothing(|| {
        let refused = world.block_on(world.ledger().execute::<()>(Origin::default(), endless));
        assert!(refused.unwrap_err().to_string().contains("more work than"));
    });
    world.admin.folder("later", None);
    assert!(world.events_of("backup.written").is_empty());
}

#[test]
fn a_batch_that_repeats_a_large_walk_is_refused_with_its_cause() {
    let world = World::new();
    let alice = &world.admin;
    let folder = alice.folder_of("d", 20_000);
    let places = ["a", "b"].map(|it| alice.folder(it, None));
    let moves = |count: usize| {
        let step = |n: usize| json!({"op": "update", "resource": folder, "parent": places[n % 2]});
        alice.post("/api/batch", json!({"operations": Vec::from_iter((0..count).map(step))}))
    };
    moves(2).expect(200);
    world
        .appends_nothing(|| assert!(moves(1000).refused(422, "too_much_work").contains("smaller")));
}

#[test]
fn a_long_list_of_values_is_matched_against_a_long_array() {
    let world = World::new();
    let alice = world.user("alice");
    let documents = "/api/collections/c/documents";
    alice.post("/api/collections", json!({"name": "c"})).expect(201);
    let numbers = [vec![1; 100_000], vec![5000]].concat();
    alice.post(documents, json!({"id": "a", "n": numbers})).expect(201);
    let found = |last: u32| -> Value {
        let values = Vec::from_iter((2..1001).chain([last]));
        let search = json!({"filter": {"n": {"$in": values}}});
        alice.post(&format!("{documents}/search"), search).expect(200)["documents"].take()
    };
    assert_eq!([5000, 5001].map(|last| found(last).as_array().unwrap().len()), [1, 0]);
}

#[test]
fn a_caller_past_their_share_of_the_log_waits_and_nobody_else_does() {
    let world = World::with(&["--log-bytes-per-hour", "20000"]);
    let alice = regular(&world, "alice");
    let bob = regular(&world, "bob");
    let shared = alice.folder("shared", None);
    alice.grant(&shared, "user:bob", "READ");
    let link = alice.share(&shared, json!({}));
    alice.post("/api/blocks", json!({"content": "x".repeat(30_000)})).expect(201);
    let refused = alice.send("POST", "/api/resources", new_folder("more"));
    assert!(refused.refused(429, "rate_limited").contains("--log-bytes-per-hour"));
    alice.revoke(&shared, "user:bob");
    alice.delete(&link.route).expect(204);
    bob.folder("still", None);
    world.admin.folder_of("b", 2000);
    let refused = alice.send("POST", "/api/resources", new_folder("more"));
    world.advance(refused.header("retry-after").parse().unwrap());
    alice.send("POST", "/api/resources", new_folder("more")).expect(201);
}

#[test]
fn one_caller_gets_half_of_the_connections() {
    let world = World::with(&["--max-connections", "16"]);
    let token = |id: &str| {
        world.admin.post("/api/admin/users", json!({"id": id})).expect(201);
        world.admin.post(&format!("/api/admin/users/{id}/tokens"), json!({})).expect(201)["token"]
            .text()
            .to_owned()
    };
    let alice = token("alice");
    let bob = token("bob");
    let connected = |token: &str| {
        let client = Client::to(&world.admin.base()).bearer(token);
        (client.get("/api/me").status, client)
    };
    let held = Vec::from_iter((0..9).map(|_| connected(&alice)));
    assert_eq!(
        Vec::from_iter(held.iter().map(|it| it.0)),
        [200, 200, 200, 200, 200, 200, 200, 200, 503]
    );
    assert_eq!(connected(&bob).0, 200);
    drop(held);
    wait_until(|| connected(&alice).0 == 200);
}

#[test]
fn a_token_that_proves_nothing_leaves_its_connection_counted_against_its_address() {
    let world = World::with(&["--max-connections", "16"]);
    let connected = |address: &str| {
        let client = Client::to(&world.admin.base()).from(address).bearer("junk");
        (client.get("/healthz").status, client)
    };
    let held = Vec::from_iter((0..8).map(|_| connected("192.0.2.1")));
    assert!(held.iter().all(|(status, _)| *status == 200));
    assert_eq!([connected("192.0.2.1").0, connected("192.0.2.2").0], [503, 200]);
}

#[test]
fn a_code_goes_before_a_mass_of_notices_and_senders_take_turns() {
    let world = World::new();
    let (alice, bob, _) = (world.user("alice"), world.user("bob"), world.user("carol"));
    let rows = String::from_iter((0..60).map(|n| format!("u{n},u{n}@example.com\n")));
    world.admin.send("POST", "/api/admin/import/users", format!("id,email\n{rows}")).expect(200);
    let members = Vec::from_iter((0..60).map(|n| format!("user:u{n}")));
    world.admin.add_group("crowd", &Vec::from_iter(members.iter().map(String::as_str)));
    let link = world.admin.share_report(json!({"accessType": "PRIVATE"}));
    world.admin.invite(&link, &world.admin.add_guest("kim@example.com", json!({})), json!({}));
    world.run_job("deliveries");
    let share = |sender: &Client, with: &str| {
        let path = format!("{}/share", route(&sender.folder("f", None)));
        sender.post(&path, json!({"with": [with]})).expect(200);
    };
    let before = world.events_of("mail.attempted").len();
    share(&alice, "group:crowd");
    share(&bob, "user:carol");
    world.anonymous().post(&link.at("/auth"), json!({"email": "kim@example.com"})).expect(202);
    world.run_job("deliveries");
    let sent = world.events_of("mail.attempted").split_off(before);
    let queued_at = Vec::from_iter(sent.iter().map(|it| it["data"]["delivery"].as_u64().unwrap()));
    let mut in_order = queued_at.clone();
    in_order.sort();
    assert_eq!(queued_at.len(), 62);
    // A few are sent at once, so they end in no fixed order.
    assert!(in_order[60..].iter().all(|last| queued_at[..30].contains(last)), "{queued_at:?}");
}

#[test]
fn an_abandoned_zip_records_only_what_was_on_its_way() {
    let world = World::new();
    let admin = &world.admin;
    let folder = world.admin.folder("f", None);
    admin.upload("a", vec![0; 48 << 20], Some(&folder));
    (0..30).for_each(|n| _ = admin.upload(&format!("b{n}"), "x", Some(&folder)));
    let zip = format!("/api/zip?resource={folder}");
    let reads = || world.audit("action=download").len();
    let connections = &world.server().admission().connections_by_caller;
    let unread = admin.open("GET", &zip, "").unwrap();
    assert_eq!((unread.status().as_u16(), reads()), (200, 1));
    let open = connections.running();
    drop(unread);
    wait_until(|| connections.running() < open);
    assert_eq!(reads(), 1);
    assert_eq!((admin.get(&zip).status, reads()), (200, 32));
}

#[test]
fn a_zip_breaks_off_at_a_file_that_was_redacted_or_revoked_meanwhile() {
    let world = World::new();
    let admin = &world.admin;
    let bob = world.user("bob");
    let folder = world.admin.folder("f", None);
    admin.upload("a", vec![0; 48 << 20], Some(&folder));
    let last = admin.upload("z", "hush", Some(&folder));
    admin.grant(&folder, "user:bob", "READ");
    let redact = || _ = admin.replace(&last, "redacted").expect(200);
    let changes: [&dyn Fn(); 2] = [&redact, &|| admin.revoke(&folder, "user:bob")];
    for change in changes {
        let zip = bob.open("GET", &format!("/api/zip?resource={folder}"), "").unwrap();
        change();
        assert!(zip.bytes().is_err());
    }
    assert!(world.audit(&format!("action=download&resource={last}")).is_empty());
}
