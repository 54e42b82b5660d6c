use crate::support::{Json, Value, World, column, json, route};

#[test]
fn a_user_gets_the_default_roles_and_can_be_changed() {
    let world = World::new();
    let made = world
        .admin
        .post("/api/admin/users", json!({"id": " 이희주|x@y.z ", "email": " Lee@Example.COM"}))
        .expect(201);
    assert_eq!((&made["id"], &made["email"]), (&json!("이희주|x@y.z"), &json!("lee@example.com")));
    assert_eq!(made["roles"], json!(["CREATE", "DROP", "READ"]));
    let route = "/api/admin/users/이희주%7Cx@y.z";
    let changed = world
        .admin
        .untidy()
        .patch(route, json!({"name": "Lee", "email": null, "roles": ["audit"]}))
        .expect(200);
    assert_eq!(
        (&changed["name"], &changed["email"], &changed["roles"]),
        (&json!("Lee"), &Value::Null, &json!(["AUDIT"]))
    );
    assert_eq!(world.admin.patch(route, json!({})).expect(200), changed);
    world.admin.post("/api/admin/users", json!({"id": "이희주|x@y.z"})).refused(409, "conflict");
    assert_eq!(
        column(&world.admin.all("/api/admin/users?limit=1"), "id"),
        ["admin", "이희주|x@y.z"]
    );
}

#[test]
fn a_token_ends_when_it_is_revoked_or_its_user_is_disabled() {
    let world = World::new();
    let alice = world.user("alice");
    world.admin.patch("/api/admin/users/alice", json!({"disabled": true})).expect(200);
    alice.get("/api/me").refused(401, "unauthorized");
    world.admin.patch("/api/admin/users/alice", json!({"disabled": false})).expect(200);
    alice.get("/api/me").expect(200);

    let tokens = world.admin.all("/api/admin/users/alice/tokens");
    assert_eq!(column(&tokens, "issuedBy"), ["user:admin"]);
    world
        .admin
        .delete(&format!("/api/admin/users/alice/tokens/{}", tokens[0]["id"].text()))
        .expect(204);
    alice.get("/api/me").refused(401, "unauthorized");
}

#[test]
fn events_name_both_the_user_and_the_issuer_of_the_token() {
    let world = World::new();
    let deputy = world.user_with("deputy", &["ADMIN"]);
    let laundered = deputy.bearer(
        deputy.post("/api/admin/users/deputy/tokens", json!({})).expect(201)["token"].text(),
    );
    let folder = laundered.folder("f", None);
    let entry = &world.audit(&format!("resource={folder}"))[0];
    assert_eq!(
        (&entry["actor"], &entry["issuedBy"]),
        (&json!("user:deputy"), &json!("user:admin"))
    );
}

#[test]
fn a_password_gives_a_jwt_that_ends_with_time_or_a_new_password() {
    let world = World::new();
    world
        .admin
        .post("/api/admin/users", json!({"id": "alice", "password": "open sesame"}))
        .expect(201);
    let attempt = |user, password| {
        world.anonymous().post("/api/auth/token", json!({"userId": user, "password": password}))
    };
    let sign_in =
        || world.anonymous().bearer(attempt("alice", "open sesame").expect(200)["token"].text());
    assert_eq!(
        attempt("alice", "wrong").refused(401, "invalid_credentials"),
        attempt("nobody", "x").refused(401, "invalid_credentials")
    );
    attempt("admin", "admin").refused(401, "invalid_credentials");

    let alice = sign_in();
    assert_eq!(alice.get("/api/me").expect(200)["id"], "alice");
    world.advance(3600);
    alice.get("/api/me").refused(401, "unauthorized");
    let alice = sign_in();
    world.admin.patch("/api/admin/users/alice", json!({"password": "another"})).expect(200);
    alice.get("/api/me").refused(401, "unauthorized");

    (0..5).for_each(|_| _ = attempt("alice", "wrong").refused(401, "invalid_credentials"));
    attempt("alice", "another").refused(429, "locked");
}

#[test]
fn only_the_operator_touches_the_operator_or_makes_tenants() {
    let world = World::new();
    let deputy = world.user_with("deputy", &["ADMIN"]);
    let other = world.tenant("other");
    deputy.post("/api/admin/users/admin/tokens", json!({})).refused(403, "forbidden");
    deputy
        .patch("/api/admin/users/admin", json!({"password": "mine now"}))
        .refused(403, "forbidden");
    deputy.delete("/api/admin/users/admin").refused(403, "forbidden");
    for caller in [&deputy, &other] {
        caller.post("/api/admin/tenants", json!({"id": "third"})).refused(403, "forbidden");
        caller.get("/metrics").refused(403, "forbidden");
        caller.post("/api/admin/jobs/expiry/run", json!({})).refused(403, "forbidden");
    }
    world.admin.patch("/api/admin/users/admin", json!({"disabled": true})).refused(409, "conflict");
    assert!(world.admin.get("/metrics").content().contains("shareledger_position"));
}

#[test]
fn tenants_share_nothing() {
    let world = World::new();
    let alice = world.user("alice");
    let other = world.tenant("other");
    let folder = alice.folder("plans", None);
    alice.patch(&route(&folder), json!({"public": true})).expect(200);
    other.get("/api/admin/users/alice").refused(404, "not_found");
    let namesake = other.add_user(json!({"id": "alice"}));
    namesake.get(&route(&folder)).refused(404, "not_found");
    assert_eq!(other.check("user:alice", "READ", &folder), "not_found");
    assert!(namesake.all("/api/resources").is_empty());
    let seen = json!([other.all("/api/events"), other.all("/api/admin/audit-logs")]).to_string();
    assert!(
        !seen.contains("plans") && !seen.contains("alice@example.com") && !seen.contains("default"),
        "{seen}"
    );
}

#[test]
fn a_recreated_user_or_group_is_a_new_one() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    world.admin.add_group("team", &["user:bob"]);
    let folder = alice.folder("f", None);
    alice.grant(&folder, "user:bob", "WRITE");
    alice.grant(&folder, "group:team", "READ");
    world.admin.delete("/api/admin/users/alice").refused(409, "conflict");
    world.admin.delete("/api/admin/users/bob").expect(204);
    world.admin.delete("/api/admin/groups/team").expect(204);
    world.user("bob");
    world.admin.add_group("team", &["user:bob"]);
    bob.get("/api/me").refused(401, "unauthorized");
    assert_eq!(alice.check("user:bob", "READ", &folder), "no_grant");
    assert!(alice.all(&format!("{}/grants", route(&folder))).is_empty());
}

#[test]
fn groups_nest_up_to_32_deep_and_never_in_a_cycle() {
    let world = World::new();
    let alice = world.user("alice");
    world.user("bob");
    world.admin.add_group("g1", &["user:bob"]);
    (2..=32).for_each(|n| world.admin.add_group(&format!("g{n}"), &[&format!("group:g{}", n - 1)]));
    world.admin.add_group("extra", &[]);
    let folder = alice.folder("f", None);
    alice.grant(&folder, "group:g32", "READ");
    assert_eq!(alice.check("user:bob", "READ", &folder), "grant");

    let add = |group, member| {
        world.admin.put(&format!("/api/admin/groups/{group}/members/{member}"), json!({}))
    };
    world.appends_nothing(|| {
        add("g1", "group:g32").refused(409, "cycle");
        add("g1", "group:g1").refused(409, "cycle");
        add("extra", "group:g32").refused(400, "too_deep");
        add("g1", "group:extra").refused(400, "too_deep");
        add("g1", "anonymous").invalid("anonymous");
        add("everyone", "user:bob").invalid("built in");
    });
    world.admin.delete("/api/admin/groups/g17/members/group:g16").expect(204);
    assert_eq!(alice.check("user:bob", "READ", &folder), "no_grant");
}
