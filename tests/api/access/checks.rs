use crate::support::{Client, DAY, Value, World, column, id_of, json, route};

fn world_with_document() -> (World, Client, Client, String, String) {
    let world = World::with(&["--time-zone", "Asia/Seoul"]);
    let alice = world.user("alice");
    let bob = world.user("bob");
    let folder = alice.folder("folder", None);
    let document = alice.create(json!({"type": "doc", "name": "doc", "parent": folder}));
    (world, alice, bob, folder, document)
}

#[test]
fn each_line_of_the_rule_decides_in_its_turn() {
    let (world, alice, _, folder, document) = world_with_document();
    let bob_reads = || world.admin.check("user:bob", "READ", &document);
    assert_eq!(world.admin.check("user:nobody", "READ", &document), "not_found");
    assert_eq!(world.admin.check("user:bob", "READ", "doc:missing"), "not_found");
    assert_eq!(world.admin.check("user:admin", "READ", &document), "no_grant");
    assert_eq!(bob_reads(), "no_grant");
    alice.patch(&route(&folder), json!({"public": true})).expect(200);
    assert_eq!(
        [bob_reads(), world.admin.check("anonymous", "READ", &document)],
        ["public", "public"]
    );
    assert_eq!(world.admin.check("user:bob", "WRITE", &document), "no_grant");
    alice.untidy().grant(&folder, "group:everyone", "write");
    assert_eq!(
        [bob_reads(), world.admin.check("anonymous", "WRITE", &document)],
        ["grant", "no_grant"]
    );
    alice.embargo(&folder, world.time(60), &[]);
    assert_eq!(
        [bob_reads(), world.admin.check("user:alice", "ADMIN", &document)],
        ["embargo", "owner"]
    );
    world.admin.patch("/api/admin/users/alice", json!({"disabled": true})).expect(200);
    assert_eq!(world.admin.check("user:alice", "READ", &document), "disabled");
}

#[test]
fn a_grant_starts_inclusively_and_expires_exclusively_with_no_job_running() {
    let (world, alice, _, _, document) = world_with_document();
    let window = json!({"level": "READ", "startsAt": "2031-01-07", "expiresAt": "2031-01-07"});
    let grant = alice.put(&format!("{}/grants/user:bob", route(&document)), window).expect(200);
    assert_eq!(
        (&grant["startsAt"], &grant["expiresAt"]),
        (&json!("2031-01-06T15:00:00Z"), &json!("2031-01-07T15:00:00Z"))
    );
    for (seconds, reason) in
        [(3 * 3600 - 1, "no_grant"), (1, "grant"), (DAY - 1, "grant"), (1, "no_grant")]
    {
        world.advance(seconds);
        assert_eq!(alice.check("user:bob", "READ", &document), reason);
    }
}

#[test]
fn an_embargo_passes_a_break_in_inheritance_and_an_exemption_gives_nothing() {
    let (world, alice, _, folder, document) = world_with_document();
    world.admin.add_group("press", &["user:bob"]);
    alice.grant(&folder, "user:bob", "READ");
    alice.patch(&route(&document), json!({"inherit": false})).expect(200);
    alice.embargo(&folder, world.time(60), &["group:press"]);
    assert_eq!(alice.check("user:bob", "READ", &document), "no_grant");
    alice.grant(&document, "user:bob", "READ");
    assert_eq!(alice.check("user:bob", "READ", &document), "grant");
    alice.embargo(&folder, world.time(60), &[]);
    assert_eq!(alice.check("user:bob", "READ", &document), "embargo");
    world.advance(60);
    assert_eq!(alice.check("user:bob", "READ", &document), "grant");
}

#[test]
fn a_clock_that_goes_back_revives_nothing_that_the_log_has_passed() {
    let (world, alice, _, folder, document) = world_with_document();
    alice
        .put(
            &format!("{}/grants/user:bob", route(&document)),
            json!({"level": "READ", "expiresAt": world.time(10)}),
        )
        .expect(200);
    world.advance(20);
    alice.patch(&route(&folder), json!({"name": "later"})).expect(200);
    world.advance(-3600);
    alice.patch(&route(&folder), json!({"name": "earlier"})).expect(200);
    assert_eq!(alice.check("user:bob", "READ", &document), "no_grant");
    assert!(column(&world.admin.all("/api/events"), "time").is_sorted());
}

#[test]
fn only_those_with_the_right_learn_about_others_or_about_hidden_things() {
    let (world, alice, bob, _, document) = world_with_document();
    let access = format!("{}/access", route(&document));
    assert_eq!(
        [bob.check("user:bob", "READ", &document), bob.check("user:alice", "READ", &document)],
        ["not_found", "not_found"]
    );
    bob.get(&access).refused(404, "not_found");
    bob.get("/api/resources?subject=user:alice").refused(403, "forbidden");

    alice.grant(&document, "user:bob", "WRITE");
    assert_eq!(bob.check("user:bob", "ADMIN", &document), "no_grant");
    bob.post("/api/check", json!({"subject": "user:alice", "level": "READ", "resource": document}))
        .refused(403, "forbidden");
    bob.get(&access).refused(403, "forbidden");
    assert_eq!(bob.get(&route(&document)).expect(200)["parent"], Value::Null);

    let service = world.user_with("service", &["CHECK"]);
    assert_eq!(service.check("user:bob", "WRITE", &document), "grant");
    let holders = json!([
        {"subject": "user:alice", "level": "ADMIN", "reason": "owner"},
        {"subject": "user:bob", "level": "WRITE", "reason": "grant"},
    ]);
    assert_eq!(json!(service.all(&format!("{access}?limit=1"))), holders);
    assert_eq!(
        json!(service.all("/api/resources?subject=user:bob&type=doc")),
        json!([{"type": "doc", "id": id_of(&document), "name": "doc", "level": "WRITE"}])
    );
    service.get(&route(&document)).refused(404, "not_found");
}

#[test]
fn a_batch_of_checks_is_answered_in_order_from_one_position() {
    let (world, _, _, _, document) = world_with_document();
    let check = |subject| json!({"subject": subject, "level": "READ", "resource": document});
    let answer = world
        .admin
        .post("/api/check/batch", json!({"checks": [check("user:bob"), check("user:alice")]}))
        .expect(200);
    let position = world.position();
    assert_eq!(
        answer["results"],
        json!([
            {"allowed": false, "reason": "no_grant", "position": position},
            {"allowed": true, "reason": "owner", "position": position},
        ])
    );
    world
        .admin
        .post("/api/check/batch", json!({"checks": [check("user:bob"), check("bob")]}))
        .invalid("checks[1]");
    world
        .admin
        .post("/api/check/batch", json!({"checks": vec![check("user:bob"); 1001]}))
        .invalid("1000");
}
