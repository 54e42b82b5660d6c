//! What is left of an entity once it is erased.

use crate::support::{Ask, World, code, model, ok, parse, tuple, with_condition};
use serde_json::json;
use shareledger_relations::{Code, Fact};

fn world() -> World {
    let source = model(
        "doc { banned: [user with cond]; a: [user, user:*, user with cond, user:* with cond] but not banned }",
    );
    let tuples = [
        "doc:1#a@user:anne",
        r#"doc:2#a@user:anne {"x":"secret"}"#,
        "doc:3#a@user:*",
        r#"doc:3#banned@user:anne {"x":"open"}"#,
        r#"doc:diary#a@user:* {"x":"private"}"#,
    ];
    World::new(with_condition(source, "x: string", "x == 'open'"), &tuples)
}

#[test]
fn names_and_contexts_leave_the_state_as_they_leave_the_log() {
    let mut world = world();
    world.delete(&["doc:2#a@user:anne"]);
    world.erase("user:anne");
    world.erase("doc:diary");
    assert_eq!(ok(world.now().read(&parse(json!({})))).tuples.len(), 1);
    assert_eq!(world.store, world.replayed());
    assert_eq!(world.store, world.restored());
    let remains = format!("{:?} {}", world.store, String::from_utf8_lossy(&world.snapshot()));
    assert!([":anne", "secret", "diary", "private"].iter().all(|word| !remains.contains(word)));
    assert_eq!(
        (world.store.erase("user:anne"), world.store.erase("user:~1")),
        (Ok(vec![]), Ok(vec![]))
    );
    assert_eq!(code(world.store.erase("user:*")), Some(Code::ValidationError));
}

#[test]
fn the_past_shows_a_number_and_a_new_holder_of_the_name_inherits_nothing() {
    let mut world = world();
    world.erase("user:anne");
    world.write(&["doc:4#a@user:anne"]);
    assert_eq!(ok(world.at(2).users("doc:1#a@user")), ["user:~1"]);
    assert_eq!(world.at(2).allows("doc:1#a@user:~1"), Ok(true));
    assert_eq!(world.at(2).allows("doc:1#a@user:anne"), Ok(false));
    assert_eq!(world.store, world.replayed());
}

#[test]
fn a_question_cannot_fill_in_for_an_erased_context() {
    let mut world = world();
    world.erase("user:anne");
    for question in [r#"doc:2#a@user:~1 {"x":"open"}"#, r#"doc:3#a@user:~1 {"x":"shut"}"#] {
        let answer = ok(world.at(2).explain(question));
        assert!(!answer.allowed && answer.resolution.contains("erased"));
    }
    assert_eq!(ok(world.at(2).users("doc:3#a@user")), ["user:*", "-user:~1"]);
}

#[test]
fn assertions_hold_no_ids_and_go_with_anyone_they_name() {
    let mut world = world();
    let id = "0".repeat(26);
    let assertion = |text, contextual| json!({"tuple_key": tuple(text), "expectation": true, "contextual_tuples": [tuple(contextual)], "context": {"x": "hers"}});
    let assertions = json!([
        assertion("doc:1#a@user:zoe", "doc:1#a@user:* {}"),
        assertion("doc:1#a@user:bob", "doc:1#a@user:zoe {}"),
        assertion("doc:1#a@user:*", "doc:1#a@user:bob {}"),
    ]);
    let facts = ok(world.store.write_assertions(&id, &parse(json!({"assertions": assertions}))));
    assert!(
        matches!(facts.last(), Some(fact @ Fact::AssertionsWritten { .. }) if !format!("{fact:?}").contains("zoe"))
    );
    world.commit(facts);
    assert_eq!(json!(ok(world.now().read_assertions(&id)).assertions), assertions);
    world.erase("user:zoe");
    assert_eq!(json!(ok(world.now().read_assertions(&id)).assertions), json!([assertions[2]]));
    assert!(world.store == world.replayed() && world.store == world.restored());

    let unknown = json!({"assertions": [{"tuple_key": tuple("doc:1#none@user:bob")}]});
    assert_eq!(
        code(world.store.write_assertions(&id, &parse(unknown))),
        Some(Code::ValidationError)
    );
}
