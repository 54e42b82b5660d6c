//! The past, explanations and expiry.

use super::DOCS;
use super::notation::{model, question, tuple};
use super::store::{Store, items, spelled};
use crate::support::{Json, World, column, json};

const ANNE: &str = "doc:plan#viewer@user:anne";

#[test]
fn each_question_can_be_put_to_the_tuples_and_model_of_a_past_moment() {
    let world = World::new();
    let store = Store::new(&world.admin, DOCS, &[ANNE]);
    let batch = json!({"checks": [{"correlation_id": "1", "tuple_key": tuple(ANNE)}]});
    let routes =
        ["/check", "/expand", "/read", "/list-objects"].map(|route| (route, question(ANNE)));
    let requests = routes
        .into_iter()
        .chain([("/batch-check", batch), ("/list-users", question("doc:plan#viewer@user"))]);
    let asked = Vec::from_iter(
        requests.map(|(route, body)| (route, store.post(route, body.clone()).expect(200), body)),
    );
    let position = world.position();
    let time = world.time(30);
    world.advance(60);
    store.delete(ANNE);
    store.add_model(model("doc { owner: [user] }"));

    for (route, then, body) in &asked {
        assert_ne!(store.post(route, body.clone()).text(), then.to_string());
        assert_eq!(store.at(position).post(route, body.clone()).expect(200), *then);
        for moment in [json!(position), json!(time)] {
            assert_eq!(
                store.post(route, body.clone().with(json!({"as_of": moment}))).expect(200),
                *then,
                "{route}"
            );
        }
        store.at("last week").post(route, body.clone()).fails(400, "validation_error");
        store.post(route, body.clone().with(json!({"as_of": true}))).fails(400, "validation_error");
    }
    assert!(!store.at(position - 1).allows(ANNE));
    let item = json!({"correlation_id": "1", "tuple_key": tuple(ANNE), "as_of": position});
    store.post("/batch-check", json!({"checks": [item]})).fails(400, "validation_error");
    world.admin.delete(&store.path("")).expect(204);
    assert!(store.at(position).allows(ANNE));
}

#[test]
fn an_explanation_names_each_deciding_tuple_with_its_event_actor_and_time() {
    let world = World::new();
    let store = Store::new(
        &world.admin,
        DOCS,
        &["doc:plan#viewer@team:red#member", "doc:plan#viewer@user:bob"],
    );
    world.advance(60);
    store.by(&world.user_with("app", &["STORES"])).write(&["team:red#member@user:anne"]);
    let via = store.explain(ANNE)["via"].take();
    assert_eq!(
        spelled(&via, "tuple_key"),
        ["doc:plan#viewer@team:red#member", "team:red#member@user:anne"]
    );
    assert_eq!(column(items(&via), "actor"), ["user:admin", "user:app"]);
    assert_eq!(via[1]["position"], world.position());
    assert!(via[1]["timestamp"].text().starts_with("2031-01-06T12:01:00"));

    store.write(&["doc:plan#blocked@user:anne"]);
    let denial = store.explain(ANNE);
    assert_eq!(denial["allowed"], false);
    assert_eq!(spelled(&denial["via"], "tuple_key"), ["doc:plan#blocked@user:anne"]);
    assert_eq!(
        store.post("/check", question(ANNE)).expect(200),
        json!({"allowed": false, "resolution": ""})
    );
}

#[test]
fn a_tuple_ends_at_its_expiry_with_no_event_and_can_then_be_written_again() {
    let world = World::new();
    let store = Store::new(&world.admin, DOCS, &[]);
    let brief = tuple(ANNE).with(json!({"expires_at": world.time(60)}));
    store.write_keys(std::slice::from_ref(&brief));
    world.appends_nothing(|| {
        world.advance(59);
        assert!(store.allows(ANNE));
        world.advance(1);
        assert!(!store.allows(ANNE));
        let lists = [store.objects(ANNE), store.users("doc:plan#viewer@user"), store.tuples()];
        assert_eq!(lists.concat(), [""; 0]);
        assert!(store.at(world.time(-1)).allows(ANNE));
        store
            .post("/write", json!({"writes": {"tuple_keys": [brief]}}))
            .fails(400, "validation_error");
    });
    world.advance(60);
    store.write(&[ANNE]);
    assert!(store.allows(ANNE) && !store.at(world.time(-1)).allows(ANNE));
}
