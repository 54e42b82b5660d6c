//! Lists are never cut, and work is bounded.

use super::notation::{model, question, tuples, with_condition};
use super::store::{Store, items};
use crate::support::{Json, World, json};
use shareledger_admission::Party;

#[test]
fn a_long_list_is_whole_streamed_or_in_pages_that_add_up_to_it() {
    let world = World::new();
    let store = Store::new(&world.admin, super::DOCS, &[]);
    let objects = Vec::from_iter((0..1234).map(|n| format!("doc:{n:04}")));
    store.write(&Vec::from_iter(objects.iter().map(|object| format!("{object}#viewer@user:anne"))));
    let request = question("doc#viewer@user:anne");
    assert_eq!(store.objects("doc#viewer@user:anne"), objects);
    assert_eq!(
        store.post("/streamed-list-objects", request.clone()).content().lines().count(),
        1234
    );

    let mut paged = Vec::new();
    let mut token = json!("");
    for _ in 0..3 {
        let mut page = store
            .post(
                "/list-objects",
                request.clone().with(json!({"page_size": 500, "continuation_token": token})),
            )
            .expect(200);
        paged.extend_from_slice(items(&page["objects"]));
        token = page["continuation_token"].take();
    }
    assert_eq!(json!([paged, token]), json!([objects, ""]));
}

#[test]
fn a_limit_under_an_exclusion_is_an_error_and_never_an_allow() {
    let world = World::new();
    let types = "doc { parent: [doc]; blocked: [user, user with cond] or blocked from parent;
        viewer: [user] but not blocked }";
    let store = Store::empty(&world.admin, "documents");
    store.add_model(with_condition(
        model(types),
        "all: list<int>",
        "all.exists(a, all.exists(b, a + b < 0))",
    ));
    store.write(&Vec::from_iter((0..40).map(|n| format!("doc:{n}#parent@doc:{}", n + 1))));
    store.write(&[
        "doc:40#blocked@user:anne",
        "doc:deep#parent@doc:0",
        "doc:deep#viewer@user:anne",
    ]);
    for route in ["/check", "/list-objects"] {
        store
            .post(route, question("doc:deep#viewer@user:anne"))
            .fails(400, "authorization_model_resolution_too_complex");
    }

    store.write(&["doc:dear#blocked@user:bob {}", "doc:dear#viewer@user:bob"]);
    let with = |count| format!("doc:dear#viewer@user:bob {}", json!({"all": vec![1; count]}));
    assert!(store.allows(&with(3)));
    store.post("/check", question(&with(500))).expect(400);
}

#[test]
fn oversized_requests_are_refused_whole() {
    let world = World::new();
    let store = Store::new(&world.admin, super::DOCS, &[]);
    let many = Vec::from_iter((0..101).map(|n| format!("doc:{n}#viewer@user:anne")));
    let types = String::from_iter((0..101).map(|n| format!("t{n} {{ r: [user] }}")));
    world.appends_nothing(|| {
        store.try_write(&many).fails(400, "exceeded_entity_limit");
        store.post("/authorization-models", model(&types)).fails(400, "exceeded_entity_limit");
        store
            .post("/check", question(&many[0]).with(json!({"contextual_tuples": tuples(&many)})))
            .fails(400, "validation_error");
        world
            .admin
            .send("POST", &store.path("/write"), "[".repeat(100_000))
            .fails(400, "validation_error");
    });
}

#[test]
fn checks_and_writes_go_on_while_costly_queries_wait_for_a_turn() {
    let world = World::new();
    let store = Store::new(
        &world.admin,
        "team { member: [user] } doc { viewer: [user, team#member]; both: all from part; part: [doc]; all: [user] and viewer }",
        &["doc:a#viewer@user:anne"],
    );
    store.write(&Vec::from_iter((0..3000).map(|n| format!("doc:wide#part@doc:{n}"))));
    let turns = &world.server().admission().store_queries;
    let taken = Vec::from_iter(std::iter::from_fn(|| turns.try_enter(Party::Server).ok()));
    std::thread::scope(|scope| {
        let list = scope.spawn(|| store.objects("doc#viewer@user:anne"));
        let wide = scope.spawn(|| store.allows("doc:wide#both@user:anne"));
        crate::support::wait_until(|| turns.waiting() == 2);
        assert!(store.allows("doc:a#viewer@user:anne"));
        store.write(&["doc:2999#viewer@user:anne", "doc:2999#all@user:anne"]);
        drop(taken);
        assert_eq!(list.join().unwrap(), ["doc:2999", "doc:a"]);
        assert!(wide.join().unwrap());
    });
}
