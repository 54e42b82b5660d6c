use crate::support::{Client, Json, Value, World, column, id_of, json, route};

#[test]
fn a_revoked_contributor_keeps_nothing() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let folder = alice.folder("shared", None);
    let child = json!({"type": "doc", "name": "notes", "parent": folder});
    bob.post("/api/resources", child.clone()).refused(404, "not_found");
    alice.grant(&folder, "user:bob", "READ");
    bob.post("/api/resources", child.clone()).refused(403, "forbidden");
    alice.grant(&folder, "user:bob", "WRITE");
    let notes = bob.create(child.clone());
    let view = bob.get(&route(&notes)).expect(200);
    assert_eq!((&view["owner"], &view["createdBy"]), (&json!("alice"), &json!("bob")));
    let private = bob.create(child.with(json!({"inherit": false})));
    assert_eq!(column(&alice.all(&format!("{}/children", route(&folder))), "id"), [id_of(&notes)]);

    alice.revoke(&folder, "user:bob");
    assert_eq!(bob.get(&route(&notes)).refused(404, "not_found"), format!("{notes} was not found"));
    assert_eq!(bob.check("user:bob", "ADMIN", &private), "owner");
}

#[test]
fn each_change_needs_its_own_right() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let folder = alice.folder("hers", None);
    let his = bob.folder("his", None);
    let status = |change: Value| bob.patch(&route(&folder), change).status;
    let rights = || {
        let structure =
            [json!({"owner": "bob"}), json!({"parent": his}), json!({"inherit": false})]
                .map(&status);
        assert_eq!(structure, [structure[0]; 3]);
        [status(json!({"name": "x"})), status(json!({"public": false})), structure[0]]
    };
    assert_eq!(rights(), [404, 404, 404]);
    for (level, expected) in
        [("READ", [403, 403, 403]), ("WRITE", [200, 403, 403]), ("ADMIN", [200, 200, 403])]
    {
        alice.grant(&folder, "user:bob", level);
        assert_eq!(rights(), expected, "{level}");
    }
    alice.patch(&route(&folder), json!({"parent": his})).refused(404, "not_found");
    assert_eq!(alice.patch(&route(&folder), json!({"owner": "bob"})).expect(200)["owner"], "bob");
    alice.get(&route(&folder)).refused(404, "not_found");
}

#[test]
fn a_move_changes_access_and_a_dry_run_says_how() {
    let world = World::new();
    let alice = world.user("alice");
    let [old, new] = ["bob", "carol"].map(|user| {
        world.user(user);
        let folder = alice.folder(user, None);
        alice.grant(&folder, &format!("user:{user}"), "READ");
        folder
    });
    let moved = alice.folder("moved", Some(&old));
    world.appends_nothing(|| {
        let impact = alice
            .patch(&format!("{}?dryRun=true", route(&moved)), json!({"parent": new}))
            .expect(200);
        assert_eq!(
            impact["gained"],
            json!([{"subject": "user:carol", "before": null, "after": "READ"}])
        );
        assert_eq!(
            impact["lost"],
            json!([{"subject": "user:bob", "before": "READ", "after": null}])
        );
        alice
            .patch(&route(&old), json!({"name": "renamed", "parent": moved}))
            .refused(409, "cycle");
        alice.delete(&format!("{}?dryRun=true", route(&moved))).invalid("dryRun");
    });
    alice.patch(&route(&moved), json!({"parent": new})).expect(200);
    assert_eq!(
        [alice.check("user:bob", "READ", &moved), alice.check("user:carol", "READ", &moved)],
        ["no_grant", "grant"]
    );
}

#[test]
fn deleting_takes_a_subtree_only_when_asked_and_allowed() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let folder =
        world.admin.create(json!({"type": "folder", "id": "f", "name": "f", "owner": "alice"}));
    alice.grant(&folder, "user:bob", "WRITE");
    let inner = alice.folder("inner", Some(&folder));
    let kept = alice.folder("kept", Some(&folder));
    let private =
        bob.create(json!({"type": "doc", "name": "p", "parent": folder, "inherit": false}));
    bob.delete(&route(&folder)).refused(403, "forbidden");
    bob.delete(&route(&inner)).expect(204);
    alice.delete(&route(&folder)).refused(409, "conflict");
    let recursive = format!("{}?recursive=true", route(&folder));
    assert!(!alice.delete(&recursive).refused(409, "conflict").contains(id_of(&private)));
    bob.delete(&route(&private)).expect(204);
    alice.delete(&recursive).expect(204);
    alice.get(&route(&kept)).refused(404, "not_found");

    world.admin.create(json!({"type": "folder", "id": "f", "name": "again", "owner": "alice"}));
    assert_eq!(alice.check("user:bob", "READ", &folder), "no_grant");
}

#[test]
fn a_batch_sees_its_own_operations_and_lands_whole_or_not_at_all() {
    let world = World::new();
    let mut operations = vec![
        json!({"op": "user", "id": "dana"}),
        json!({"op": "group", "id": "team"}),
        json!({"op": "member", "group": "team", "subject": "user:dana"}),
        json!({"op": "resource", "type": "doc", "id": "d", "name": "D"}),
        json!({"op": "grant", "resource": "doc:d", "subject": "group:team", "level": "WRITE"}),
        json!({"op": "grant", "resource": "doc:d", "subject": "user:dana", "level": "ADMIN"}),
        json!({"op": "revoke", "resource": "doc:d", "subject": "user:dana"}),
        json!({"op": "grant", "resource": "doc:missing", "subject": "user:dana", "level": "READ"}),
    ];
    let alice = world.user("alice");
    let run = |caller: &Client, operations: &[Value]| {
        caller.post("/api/batch", json!({"operations": operations}))
    };
    world.appends_nothing(|| {
        assert!(
            run(&world.admin, &operations).refused(404, "not_found").starts_with("operations[7]")
        );
        run(&alice, &operations[..1]).refused(403, "forbidden");
        run(&world.admin, &vec![json!({"op": "user"}); 1001]).invalid("1000");
        run(&world.admin, &[operations[4].clone().with(json!({"expires": "2031-01-01"}))])
            .invalid("expires");
    });
    operations.pop();
    assert_eq!(run(&world.admin, &operations).expect(200)["results"][3]["id"], "d");
    assert_eq!(
        [
            world.admin.check("user:dana", "WRITE", "doc:d"),
            world.admin.check("user:dana", "ADMIN", "doc:d")
        ],
        ["grant", "no_grant"]
    );
}

#[test]
fn a_malformed_operation_is_named_by_its_index() {
    let operations = json!([{"op": "group", "id": "g"}, {"op": "grant", "resource": "a:b", "subject": "group:g", "level": "X"}]);
    assert_eq!(
        World::new().admin.post("/api/batch", json!({"operations": operations})).expect(400)["index"],
        1
    );
}

#[test]
fn a_hand_over_takes_along_what_inherits_and_was_the_former_owners() {
    let world = World::new();
    let (ann, bob, _) = (world.user("ann"), world.user("bob"), world.user("carol"));
    let top = ann.folder("top", None);
    let sub = ann.folder("sub", Some(&top));
    let apart =
        ann.create(json!({"type": "folder", "name": "apart", "parent": top, "inherit": false}));
    let carols =
        world.admin.create(json!({"type": "folder", "name": "c", "parent": sub, "owner": "carol"}));
    let link = ann.share(&sub, json!({}));
    let owners = || {
        [&top, &sub, &apart, &carols]
            .map(|it| world.admin.get(&route(it)).expect(200)["owner"].take())
    };
    assert_eq!(ann.patch(&route(&top), json!({"owner": "bob"})).expect(200)["owner"], "bob");
    assert_eq!(owners(), ["bob", "bob", "ann", "carol"]);
    let file = bob.upload("new.txt", "x", Some(&sub));
    assert_eq!(
        [
            world.admin.check("user:ann", "READ", &file),
            world.admin.check("user:bob", "ADMIN", &file)
        ],
        ["no_grant", "owner"]
    );
    world.anonymous().follow(&link.file(&file)).refused(410, "ended");
    bob.patch(&format!("{}?recursive=false", route(&top)), json!({"owner": "ann"})).expect(200);
    assert_eq!(owners(), ["ann", "bob", "ann", "carol"]);
}
