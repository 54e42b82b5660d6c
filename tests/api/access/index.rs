//! The access index and the filter.

use crate::support::{IndexCopy, Json, World, json, route, wait_until};

#[test]
fn a_change_is_as_few_items_as_it_can_be_also_after_a_restart() {
    let mut world = World::new();
    let admin = world.admin.clone();
    let checker = world.user_with("checker", &["CHECK"]);
    let [_, _] = ["ann", "bob"].map(|id| world.user(id));
    admin.add_group("team", &["user:ann"]);
    admin.add_group("all", &[]);
    let folder = admin.folder_of("plan", 3);
    admin.grant(&folder, "group:all", "READ");
    admin.embargo("doc:plan0", world.time(60), &["group:team"]);
    let mut copy = IndexCopy::of("type=doc");
    assert_eq!(
        copy.catch_up(&checker),
        [
            "user:admin",
            "user:checker",
            "user:ann",
            "user:bob",
            "doc:plan0",
            "doc:plan1",
            "doc:plan2"
        ]
    );

    admin.put("/api/admin/groups/all/members/group:team", json!({})).expect(204);
    admin.patch(&route(&folder), json!({"name": "renamed"})).expect(200);
    admin.grant(&folder, "group:all", "WRITE");
    assert_eq!(copy.catch_up(&checker), ["user:ann"]);
    admin.put("/api/admin/groups/all/members/user:bob", json!({})).expect(204);
    world.restart();
    assert_eq!(copy.catch_up(&checker), ["user:bob"]);
    assert_eq!(["user:ann", "user:bob"].map(|user| copy.allows(user, "doc:plan0")), [true, false]);

    for (seconds, items) in [(59, &[][..]), (1, &["user:ann", "doc:plan0"])] {
        world.advance(seconds);
        world.appends_nothing(|| assert_eq!(copy.catch_up(&checker), items));
    }
    assert!(copy.allows("user:bob", "doc:plan0"));

    admin.delete("/api/admin/users/ann").expect(204);
    assert_eq!(copy.catch_up(&checker), ["user:ann"]);
    admin.post("/api/admin/users/ann/erase", json!({})).expect(204);
    assert_eq!(copy.catch_up(&checker), ["user:~2"]);
    admin.post("/api/admin/users/bob/erase", json!({})).expect(204);
    assert!(!copy.catch_up(&checker).concat().contains("bob"));
    assert_eq!(
        ["user:bob", "user:admin"].map(|user| copy.allows(user, "doc:plan0")),
        [false, true]
    );
}

#[test]
fn a_change_to_more_than_is_worth_listing_is_found_all_the_same() {
    let world = World::new();
    world.user("ann");
    let mut copy = IndexCopy::default();
    copy.catch_up(&world.admin);
    let folder = world.admin.folder_of("many", 20_100);
    assert_eq!(copy.catch_up(&world.admin).len(), 20_101);
    world.admin.grant(&folder, "user:ann", "READ");
    assert_eq!(copy.catch_up(&world.admin).len(), 20_101);
    assert!(copy.allows("user:ann", "doc:many20099"));
}

#[test]
fn a_waiting_consumer_is_woken_by_a_revoke_and_by_the_clock() {
    let world = World::new();
    world.user("ann");
    let doc = world.admin.create(json!({"type": "doc", "name": "d"}));
    world.admin.grant(&doc, "user:ann", "READ");
    let mut copy = IndexCopy::default();
    copy.catch_up(&world.admin);
    copy.query = "wait=60".into();
    let admin = &world.admin;
    let streams = &world.server().admission().streams;

    let revoke = || {
        admin.revoke(&doc, "user:ann");
        admin
            .put(
                &format!("{}/grants/group:everyone", route(&doc)),
                json!({"level": "READ", "startsAt": world.time(5)}),
            )
            .expect(200);
    };
    for (change, allowed) in [(&revoke as &dyn Fn(), false), (&|| world.advance(5), true)] {
        std::thread::scope(|scope| {
            let waiting = scope.spawn(|| copy.catch_up(admin));
            wait_until(|| streams.running() == 1);
            change();
            assert_eq!(waiting.join().unwrap(), [doc.as_str()]);
        });
        assert_eq!(copy.allows("user:ann", &doc), allowed);
    }
}

#[test]
fn a_cursor_is_good_for_one_tenant_level_and_type_only() {
    let world = World::new();
    let other = world.tenant("other");
    world.admin.create(json!({"type": "doc", "id": "ours", "name": "d"}));
    assert_eq!(IndexCopy::default().catch_up(&other), ["user:admin"]);
    let mut copy = IndexCopy::default();
    copy.catch_up(&world.admin);

    other.get(&copy.path()).invalid("start again");
    World::new().admin.get(&copy.path()).invalid("start again");
    for more in ["&level=WRITE", "&type=doc", "x"] {
        world.admin.get(&(copy.path() + more)).invalid("start again");
    }
    world.admin.get("/api/access/index?wait=61").invalid("`wait`");
    world.admin.get("/api/access/index?limit=0").invalid("`limit`");
}

#[test]
fn a_secure_document_follows_its_header_and_the_vault() {
    let world = World::new();
    let admin = &world.admin;
    let [_, _] = ["ann", "bob"].map(|id| world.user(id));
    let header = json!({"srcFilePath": "/a.xlsx", "mode": "DAC", "dac": [{"type": 0, "id": "ann"}, {"type": 1, "id": "sales", "read": 1}]});
    let document = format!(
        "secure-document:{}",
        admin.put("/api/admin/secure-documents", header).expect(200)["id"].text()
    );
    let mut copy = IndexCopy::default();
    for (group, allowed) in [("sales", [false, false, true]), ("support", [false; 3])] {
        copy.catch_up(admin);
        for user in ["ann", "bob"] {
            admin
                .put(&format!("/api/admin/vault/users/{user}"), json!({"groupPath": [group]}))
                .expect(200);
        }
        copy.catch_up(admin);
        let users = ["user:admin", "user:ann", "user:bob"];
        assert_eq!(users.map(|user| admin.check(user, "READ", &document) == "grant"), allowed);
        assert_eq!(users.map(|user| copy.allows(user, &document)), allowed);
    }
}

#[test]
fn the_filter_keeps_what_checks_allow_in_the_order_given() {
    let world = World::new();
    let [ann, _] = ["ann", "bob"].map(|id| world.user(id));
    world.admin.folder_of("d", 3);
    for doc in ["doc:d0", "doc:d2"] {
        world.admin.grant(doc, "user:ann", "READ");
    }
    let before = world.position();
    world.admin.revoke("doc:d0", "user:ann");
    let asked = json!({"subject": "user:ann", "level": "READ", "resources": ["doc:d2", "doc:none", "doc:d1", "doc:d0", "doc:d2"]});
    let filter = |who: &crate::support::Client, more| {
        who.post("/api/check/filter", asked.clone().with(more))
    };

    assert_eq!(filter(&ann, json!({})).expect(200)["allowed"], json!(["doc:d2", "doc:d2"]));
    assert_eq!(
        filter(&world.admin, json!({"asOf": before})).expect(200)["allowed"],
        json!(["doc:d2", "doc:d0", "doc:d2"])
    );
    assert_eq!(
        filter(&world.admin, json!({"subject": "user:nobody"})).expect(200)["allowed"],
        json!([])
    );
    filter(&ann, json!({"subject": "user:bob"})).expect(403);
    filter(&ann, json!({"resources": ["doc:d2", "plain"]})).invalid("resources[1]");
    let late_fault = [vec!["doc:d2"; 70], vec!["plain"]].concat();
    filter(&ann, json!({"resources": late_fault})).invalid("resources[70]");
    assert_eq!(
        filter(&ann, json!({"resources": [" doc:d2 "]})).expect(200)["allowed"],
        json!([" doc:d2 "])
    );
    assert_eq!(
        filter(&ann, json!({"resources": vec!["doc:d2"; 10_000]})).expect(200)["allowed"]
            .as_array()
            .unwrap()
            .len(),
        10_000
    );
    filter(&ann, json!({"resources": vec!["doc:d2"; 10_001]})).invalid("10000");
}

#[test]
fn a_short_filter_that_turns_out_to_be_much_work_is_still_answered() {
    let world = World::new();
    let ann = world.user("ann");
    let top = world.admin.folder("0", None);
    let deepest =
        (1..60).fold(top.clone(), |parent, n| world.admin.folder(&n.to_string(), Some(&parent)));
    world.admin.grant(&top, "user:ann", "READ");
    let resources = vec![deepest; 1000];
    let asked = json!({"subject": "user:ann", "level": "READ", "resources": resources});
    assert_eq!(ann.post("/api/check/filter", asked).expect(200)["allowed"], json!(resources));
}

#[test]
fn an_erasure_in_the_middle_of_a_pass_leaves_nothing_stale_and_is_always_told() {
    let world = World::new();
    ["gina", "hana"].iter().for_each(|id| _ = world.user(id));
    world.admin.patch("/api/admin/users/hana", json!({"disabled": true})).expect(200);
    let mut copy = IndexCopy::of("limit=1");
    copy.catch_up(&world.admin);
    world.admin.post("/api/admin/users/hana/erase", json!({})).expect(204);
    assert!(matches!(&copy.catch_up(&world.admin)[..], [only] if only.starts_with("user:~")));

    for id in ["a", "b"] {
        world.admin.grant(
            &world.admin.create(json!({"type": "doc", "id": id, "name": id})),
            "group:everyone",
            "READ",
        );
    }
    copy.take_a_page(&world.admin);
    assert!(copy.allows("user:gina", "doc:a"));
    world.admin.trash("doc:a");
    world.admin.post("/api/admin/users/gina/erase", json!({})).expect(204);
    copy.catch_up(&world.admin);
    let pairs = [("user:gina", "doc:a"), ("user:gina", "doc:b"), ("user:admin", "doc:b")];
    assert_eq!(pairs.map(|(user, doc)| copy.allows(user, doc)), [false, false, true]);
    world.admin.get("/api/access/index?type=file,doc").invalid("one type");
}

#[test]
fn a_users_item_grows_with_the_sum_of_view_windows_and_embargoes_and_not_their_product() {
    let world = World::new();
    world.user("bob");
    let docs =
        Vec::from_iter((0..30).map(|_| world.admin.create(json!({"type": "doc", "name": "d"}))));
    for doc in &docs {
        let grant = format!("{}/grants/group:everyone", crate::support::route(doc));
        world.admin.put(&grant, json!({"level": "READ", "viewWindowSeconds": 60})).expect(200);
        world.admin.embargo(doc, world.time(600), &["group:everyone"]);
    }
    let mut copy = IndexCopy::default();
    let page = copy.take_a_page(&world.admin);
    assert!(page["items"][1]["principals"].as_array().unwrap().len() < 5 * docs.len());
    assert!(docs.iter().all(|doc| copy.allows("user:bob", doc)));
}
