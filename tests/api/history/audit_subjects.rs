//! What happened to someone, what happened in a folder, and what an update changed.

use crate::support::{DAY, Value, World, column, json, route};

fn last_changes(world: &World, query: &str) -> Value {
    world.audit(query).pop().unwrap()["changes"].take()
}

fn change(field: &str, before: impl Into<Value>, after: impl Into<Value>) -> Value {
    json!({"field": field, "before": before.into(), "after": after.into()})
}

#[test]
fn one_query_finds_what_happened_to_a_person_by_id_or_email() {
    let mut world = World::new();
    let (alice, _) = (world.user("alice"), world.user("bob"));
    let folder = alice.folder("f", None);
    alice.grant(&folder, "user:bob", "READ");
    world.admin.add_group("team", &["user:bob"]);
    alice.grant(&folder, "group:team", "WRITE");
    world.admin.delete("/api/admin/groups/team").expect(204);
    alice.patch(&route(&folder), json!({"owner": "bob"})).expect(200);
    world
        .anonymous()
        .post("/api/auth/token", json!({"userId": "bob", "password": "wrong"}))
        .expect(401);
    world.restart_without_snapshots();
    let story = [
        "user.created",
        "token.issued",
        "grant.set",
        "member.added",
        "group.deleted",
        "resource.owner_changed",
        "sign_in.failed",
    ];
    for bob in ["user:bob", "bob", "Bob@Example.com"] {
        assert_eq!(column(&world.audit(&format!("subject={bob}")), "type"), story, "{bob}");
    }
    let deleted = world.audit("subject=group:team").pop().unwrap();
    assert_eq!(
        json!([deleted["type"], deleted["subject"], deleted["resources"]]),
        json!(["group.deleted", "group:team", [folder]])
    );
    assert_eq!(world.audit("actor=alice@example.com"), world.audit("actor=user:alice"));
    assert_eq!(world.audit("actor=alice@example.com").len(), 4);
    assert!(world.tenant("other").all("/api/admin/audit-logs?subject=bob@example.com").is_empty());
}

#[test]
fn a_guests_wrong_password_and_refused_download_name_the_guest_and_the_file() {
    let world = World::new();
    let folder = world.admin.folder("f", None);
    let [a, b] = ["a.txt", "b.txt"].map(|name| world.admin.upload(name, "x", Some(&folder)));
    let link = world.admin.share(&folder, json!({"accessType": "PRIVATE"}));
    let kim = world.admin.add_guest("kim@example.com", json!({"password": "pw"}));
    world.admin.invite(&link, &kim, json!({}));
    let sign_in = |password| json!({"email": "kim@example.com", "password": password});
    world.anonymous().post(&link.at("/auth"), sign_in("wrong")).expect(401);
    let visitor = world.anonymous().prove(&link.at("/auth"), sign_in("pw"));
    visitor.download(&link).expect(200);
    let ticket = visitor.get(&link.file(&a));
    world.admin.embargo(&b, world.time(DAY), &[]);
    visitor.follow(&link.file(&b)).expect(403);
    world.admin.put(&format!("/api/admin/guests/{kim}/suspend"), json!({})).expect(200);
    visitor.get(ticket.header("location")).expect(401);

    let refusals = world.audit("subject=kim@example.com&result=failure");
    assert_eq!(
        column(&refusals, "reason"),
        ["invalid_credentials", "not_available", "login_required"]
    );
    assert_eq!(column(&refusals, "resource"), [&*folder, &b, &a]);
    assert!(refusals.iter().all(|it| it["subject"] == format!("guest:{kim}")));
    assert_eq!(
        world.audit("actor=kim@example.com&action=download&result=success")[0]["resources"],
        json!([a, b])
    );
}

#[test]
fn below_finds_what_was_in_the_folder_at_the_time() {
    let world = World::new();
    let admin = &world.admin;
    let top = admin.folder("top", None);
    let elsewhere = admin.folder("elsewhere", None);
    let sub = admin.folder("sub", Some(&top));
    let file = admin.upload("outside before", "x", Some(&elsewhere));
    for (parent, name) in [(&sub, "inside"), (&elsewhere, "outside after")] {
        admin.patch(&route(&file), json!({"parent": parent})).expect(200);
        admin.patch(&route(&file), json!({"name": name})).expect(200);
    }
    admin.delete(&route(&sub)).expect(204);
    let found = world.audit(&format!("resource={top}&below=true&limit=2"));
    let kinds = ["created", "created", "moved", "renamed", "moved", "deleted"]
        .map(|it| format!("resource.{it}"));
    assert_eq!(column(&found, "type"), kinds);
    assert_eq!(found[3]["changes"], json!([change("name", "outside before", "inside")]));
    assert_eq!(found[4]["changes"], json!([change("parent", sub, elsewhere)]));
    admin.get("/api/admin/audit-logs?below=true").invalid("`resource`");
}

#[test]
fn an_update_lists_its_changes_and_never_a_secret() {
    let world = World::new();
    let alice = world.user("alice");
    let [a, b] = ["a.txt", "b.txt"].map(|name| alice.upload(name, "x", None));
    let link = alice
        .share(&a, json!({"resources": [a, b], "accessType": "PROTECTED", "password": "first"}));
    alice
        .put(&link.route, json!({"resources": [a], "password": "second", "title": "T"}))
        .expect(200);
    let expected = [
        change("resources", json!([a, b]), json!([a])),
        change("title", (), "T"),
        change("password", "(hidden)", "(hidden)"),
    ];
    assert_eq!(last_changes(&world, &format!("resource={b}")), json!(expected));
    assert!(
        world
            .admin
            .get("/api/admin/audit-logs?format=csv")
            .content()
            .contains("\"\"field\"\":\"\"title")
    );

    ["READ", "WRITE"].iter().for_each(|level| alice.grant(&a, "user:admin", level));
    assert_eq!(last_changes(&world, ""), json!([change("level", "READ", "WRITE")]));
    for (before, days) in [(7, 5), (5, 3)] {
        world.policy(json!({"defaultExpiryDays": days}));
        assert_eq!(last_changes(&world, ""), json!([change("defaultExpiryDays", before, days)]));
    }
    let user = |update| {
        world.admin.patch("/api/admin/users/alice", update).expect(200);
        last_changes(&world, "")
    };
    assert_eq!(user(json!({"disabled": true})), json!([change("disabled", false, true)]));
    assert_eq!(
        user(json!({"email": "new@example.com"})),
        json!([change("email", "alice@example.com", "new@example.com")])
    );
    let kim = world.admin.add_guest("kim@example.com", json!({}));
    world.admin.patch(&format!("/api/admin/guests/{kim}"), json!({"phone": "12"})).expect(200);
    assert_eq!(last_changes(&world, ""), json!([change("phone", (), "12")]));
    world.admin.post("/api/admin/users/alice/erase", json!({})).expect(204);
    assert!(!world.admin.get("/api/admin/audit-logs").content().contains("new@example.com"));
}
