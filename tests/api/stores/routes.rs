//! Each route's answers and errors, and that they outlast the process.

use super::DOCS;
use super::notation::{model, question, tuple, tuples, with_condition};
use super::store::{Store, items, spelled};
use crate::support::{Json, Postgres, Process, Value, World, column, json};

const TUPLES: [&str; 4] = [
    "team:red#member@user:anne",
    "doc:plan#viewer@team:red#member",
    "doc:menu#viewer@user:*",
    "doc:menu#blocked@user:bob",
];

#[test]
fn stores_are_listed_in_pages_and_by_name_until_they_are_deleted() {
    let world = World::new();
    let stores = ["one", "two", "one"].map(|name| Store::empty(&world.admin, name));
    let list = |query: &str| world.admin.get(&format!("/stores?{query}")).expect(200);
    let first = list("page_size=2");
    let second =
        list(&format!("page_size=2&continuation_token={}", first["continuation_token"].text()));
    assert_eq!(column(items(&first["stores"]), "name"), ["one", "two"]);
    assert_eq!(
        second,
        json!({"stores": [stores[2].get("").expect(200)], "continuation_token": ""})
    );

    world.admin.delete(&stores[0].path("")).expect(204);
    assert_eq!(column(items(&list("name=one")["stores"]), "id"), [stores[2].id.as_str()]);
    stores[0].get("").fails(404, "store_id_not_found");
    stores[0].post("/check", question(TUPLES[0])).fails(404, "store_id_not_found");
}

#[test]
fn a_question_uses_the_latest_model_unless_it_names_one() {
    let world = World::new();
    let store = Store::empty(&world.admin, "documents");
    store
        .post("/check", question("doc:a#viewer@user:anne"))
        .fails(400, "latest_authorization_model_not_found");
    let old = store.add_model(model("doc { owner: [user]; viewer: owner }"));
    store.write(&["doc:a#owner@user:anne"]);
    let new = store.add_model(model("doc { owner: [user]; viewer: [user] }"));

    assert!(!store.allows("doc:a#viewer@user:anne"));
    let named = question("doc:a#viewer@user:anne").with(json!({"authorization_model_id": old}));
    assert_eq!(store.post("/check", named).expect(200)["allowed"], true);
    let all = store.get("/authorization-models").expect(200)["authorization_models"].take();
    assert_eq!(column(items(&all), "id"), [new, old.clone()]);
    assert_eq!(
        store.get(&format!("/authorization-models/{old}")).expect(200)["authorization_model"],
        all[1]
    );
}

#[test]
fn bad_input_gets_openfgas_code_and_stores_nothing() {
    let world = World::new();
    let store = Store::new(&world.admin, DOCS, &TUPLES);
    let good = "doc:new#viewer@user:new";
    world.appends_nothing(|| {
        world.admin.post("/stores", json!({"name": ""})).fails(400, "validation_error");
        world.admin.get("/stores/documents").fails(400, "validation_error");
        world.admin.send("POST", &store.path("/write"), "{").fails(400, "validation_error");
        store.get("/nothing").fails(404, "undefined_endpoint");
        store.get("/check").fails(405, "undefined_endpoint");
        store.get("/changes?continuation_token=x").fails(400, "invalid_continuation_token");
        for types in ["doc { viewer: owner }", "doc { a: b; b: a }", "doc { viewer: [robot] }"] {
            store
                .post("/authorization-models", model(types))
                .fails(400, "invalid_authorization_model");
        }
        let mistyped =
            with_condition(model("doc { viewer: [user with cond] }"), "x: int", "x + 'a'");
        store.post("/authorization-models", mistyped).fails(400, "invalid_authorization_model");
        store.post("/write", json!({})).fails(400, "invalid_write_input");
        store.try_write(&[good, "doc:a#blocked@user:*"]).fails(400, "validation_error");
        store.try_write(&[good, good]).fails(400, "cannot_allow_duplicate_tuples_in_one_request");
        store.try_write(&[good, TUPLES[0]]).fails(400, "write_failed_due_to_invalid_input");
        store
            .post("/write", json!({"deletes": tuples(&[TUPLES[0], good])}))
            .fails(400, "write_failed_due_to_invalid_input");

        let harmless = json!({
            "writes": tuples(&[TUPLES[0]]).with(json!({"on_duplicate": "ignore"})),
            "deletes": tuples(&[good]).with(json!({"on_missing": "ignore"})),
        });
        store.post("/write", harmless).expect(200);
    });
}

#[test]
fn a_batch_answers_each_check_and_keeps_an_error_to_its_own() {
    let world = World::new();
    let store = Store::new(&world.admin, DOCS, &TUPLES);
    let check = |id, text| json!({"correlation_id": id, "tuple_key": tuple(text)});
    let guest = json!({"contextual_tuples": tuples(&["team:red#member@user:bob"])});
    let checks = [
        check("guest", "doc:plan#viewer@user:bob").with(guest),
        check("plain", "doc:plan#viewer@user:bob"),
        check("wrong", "doc:plan#owner@user:bob"),
    ];
    let result = &store.post("/batch-check", json!({"checks": checks})).expect(200)["result"];
    assert_eq!(
        json!([result["guest"], result["plain"]]),
        json!([{"allowed": true}, {"allowed": false}])
    );
    assert_eq!(result["wrong"]["error"]["input_error"], "validation_error");
}

#[test]
fn authzen_decides_and_searches_in_a_store() {
    let world = World::new();
    let store = Store::new(&world.admin, DOCS, &TUPLES);
    let party = |kind, id| json!({"type": kind, "id": id});
    let request = json!({"subject": party("user", "anne"), "action": {"name": "viewer"}, "resource": party("doc", "plan")});
    let routes =
        world.admin.get(&format!("/.well-known/authzen-configuration/{}", store.id)).expect(200);
    let ask = |name: &str, body| {
        let url = routes[format!("{name}_endpoint")].text();
        world.admin.post(&url[url.find("/stores").unwrap()..], body).expect(200)
    };
    assert_eq!(ask("access_evaluation", request.clone())["decision"], true);
    let two = request.clone().with(json!({"evaluations": [{"subject": party("user", "bob")}, {}]}));
    assert_eq!(
        column(items(&ask("access_evaluations", two)["evaluations"]), "decision"),
        ["false", "true"]
    );
    assert_eq!(ask("search_subject", request.clone())["results"], json!([party("user", "anne")]));
    assert_eq!(
        column(items(&ask("search_resource", request.clone())["results"]), "id"),
        ["menu", "plan"]
    );
    assert_eq!(ask("search_action", request)["results"], json!([{"name": "viewer"}]));
}

/// Returns the route of its assertions too.
fn furnished(client: &crate::support::Client) -> (Store, String) {
    let store = Store::empty(client, "documents");
    let types = DOCS.replace("[user, ", "[user, user with cond, ");
    let assertions = format!(
        "/assertions/{}",
        store.add_model(with_condition(model(&types), "x: int, y: int", "x < y"))
    );
    store.write(&TUPLES);
    store.write(&[r#"doc:plan#viewer@user:민수 {"y":5}"#, "doc:plan#viewer@user:gone"]);
    store.delete("doc:plan#viewer@user:gone");
    let expectations = json!({"assertions": [{"tuple_key": tuple("doc:plan#viewer@user:anne"), "expectation": true}]});
    client.put(&store.path(&assertions), expectations).expect(204);
    (store, assertions)
}

/// What every kind of read answers in a furnished store.
fn everything(store: &Store, assertions: &str) -> Value {
    assert!(store.allows(r#"doc:plan#viewer@user:민수 {"x":4}"#));
    assert!(!store.allows(r#"doc:plan#viewer@user:민수 {"x":5,"y":9}"#));
    assert_eq!(store.objects("doc#viewer@user:anne"), ["doc:menu", "doc:plan"]);
    assert_eq!(store.users("doc:menu#viewer@user"), ["user:*", "-user:bob"]);
    let streamed = store.post("/streamed-list-objects", question("doc#viewer@user:zoe")).content();
    assert_eq!(streamed, "{\"result\":{\"object\":\"doc:menu\"}}\n");
    let tree = store.post("/expand", question("doc:menu#blocked@user")).expect(200);
    assert_eq!(
        tree["tree"]["root"],
        json!({"name": "doc:menu#blocked", "leaf": {"users": {"users": ["user:bob"]}}})
    );

    let [info, models, changes, assertions] = ["", "/authorization-models", "/changes", assertions]
        .map(|rest| store.get(rest).expect(200));
    assert_eq!(spelled(&assertions["assertions"], "tuple_key"), ["doc:plan#viewer@user:anne"]);
    assert_eq!(changes["changes"][6]["operation"], "TUPLE_OPERATION_DELETE");
    assert_eq!(store.tuples(), spelled(&changes["changes"], "tuple_key")[..5]);
    json!([info, models, changes, assertions, store.explain("doc:plan#viewer@user:anne")])
}

#[test]
fn a_store_is_the_same_after_a_snapshot_and_after_a_replay() {
    let mut world = World::new();
    let (store, assertions) = furnished(&world.admin);
    let before = everything(&store, &assertions);
    for restart in [World::restart, World::restart_without_snapshots] {
        restart(&mut world);
        assert_eq!(everything(&store, &assertions), before);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn two_nodes_on_postgresql_share_a_store_and_its_erasures_and_outlast_a_kill() {
    let database = Postgres::start();
    let directory = tempfile::tempdir().unwrap();
    let node =
        |name| Process::serve(&directory.path().join(name), &["--database-url", &database.url()]);
    let level = |node: &Process| {
        node.admin().header(
            "ledger-min-position",
            &database.sql("SELECT position FROM shareledger_head").unwrap(),
        )
    };
    let (first, second) = (node("first"), node("second"));
    let (store, assertions) = furnished(&first.admin());
    assert_eq!(
        everything(&store.by(&level(&second)), &assertions),
        everything(&store, &assertions)
    );

    store
        .by(&second.admin())
        .try_write(&[TUPLES[0]])
        .fails(400, "write_failed_due_to_invalid_input");
    store.by(&second.admin()).erase("user:anne").expect(204);
    let left = store.by(&level(&first)).tuples();
    assert_eq!(left[..3], TUPLES[1..]);
    drop((first, second));
    let third = node("third");
    assert_eq!(store.by(&third.admin()).tuples(), left);
    assert!(!store.by(&third.admin()).get("/changes").content().contains("anne"));
}
