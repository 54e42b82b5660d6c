//! Erasing a user or an object from a store.

use super::notation::{model, tuple, with_condition};
use super::store::{Store, spelled};
use crate::history::erasure::assert_erased;
use crate::support::{World, json};

#[test]
fn an_erased_user_loses_their_tuples_and_history_keeps_a_number() {
    let mut world = World::new();
    let store =
        Store::empty(&world.admin.header("idempotency-key", "store"), "documents").by(&world.admin);
    let types = model("doc { viewer: [user, user with cond] }");
    let assertions = format!(
        "/assertions/{}",
        store.add_model(with_condition(types, "desk: string", "desk != ''"))
    );
    let minsu = "doc:plan#viewer@user:minsu.kim";
    let bob = "doc:plan#viewer@user:bob";
    store
        .by(&world.admin.header("idempotency-key", "write"))
        .write(&[&format!(r#"{minsu} {{"desk":"by the window"}}"#), bob]);
    let assertion = json!({"tuple_key": tuple(minsu), "expectation": true, "context": {"desk": "in the cellar"}});
    world.admin.put(&store.path(&assertions), json!({"assertions": [assertion]})).expect(204);
    let before = store.at(world.position());

    store.erase("minsu.kim").invalid("user");
    assert_erased(&mut world, &[b"minsu.kim", b"by the window", b"in the cellar"], |_| {
        store.erase("user:minsu.kim").expect(204);
    });
    assert!(!store.allows(minsu) && !before.allows(minsu) && store.allows(bob));
    assert_eq!(store.tuples(), [bob]);
    assert_eq!(before.tuples(), ["doc:plan#viewer@user:~1", bob]);
    let changes = store.get("/changes").expect(200)["changes"].take();
    assert_eq!(spelled(&changes, "tuple_key")[2], "doc:plan#viewer@user:~1");
    assert_eq!(changes[2]["operation"], "TUPLE_OPERATION_DELETE");
    assert_eq!(store.get(&assertions).expect(200)["assertions"], json!([]));

    world.appends_nothing(|| _ = store.erase("user:minsu.kim").expect(204));
    store.write(&[minsu]);
    assert!(store.allows(minsu) && !before.allows(minsu));
}

#[test]
fn an_object_can_be_erased_from_a_deleted_store() {
    let mut world = World::new();
    let store = Store::new(&world.admin, super::DOCS, &["doc:merger-with-acme#viewer@user:*"]);
    let before = store.at(world.position());
    world.admin.delete(&store.path("")).expect(204);
    assert_erased(&mut world, &[b"merger-with-acme"], |_| {
        _ = store.erase("doc:merger-with-acme").expect(204)
    });
    assert_eq!(before.tuples(), ["doc:~0#viewer@user:*"]);
}

#[test]
fn erasing_a_ledger_user_reaches_only_the_stores_that_use_the_ledger() {
    let mut world = World::new();
    ["huiju.lee", "bob"].iter().for_each(|id| _ = world.user(id));
    let lee = "doc:a#viewer@user:huiju.lee";
    let bob = "doc:a#viewer@user:bob";
    let bridged = Store::new(
        &world.admin,
        "ledger_group { member: [user] } doc { viewer: [user] }",
        &[lee, bob],
    );
    let apart = Store::new(&world.admin, "doc { viewer: [user] }", &[bob]);
    assert_erased(&mut world, &[b"huiju.lee"], |world| {
        for id in ["huiju.lee", "bob"] {
            world.admin.post(&format!("/api/admin/users/{id}/erase"), json!({})).expect(204);
        }
    });
    assert_eq!(bridged.tuples(), [""; 0]);
    assert!(apart.allows(bob));
}
