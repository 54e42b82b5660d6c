//! Writing tuples, reading them, and following their changes.

use crate::support::{
    Ask, World, code, model, ok, parse, texts, tuple, tuples, with, with_condition,
};
use serde_json::{Value, json};
use shareledger_relations::{Code, Fact, Store, View};

fn world(tuples: &[&str]) -> World {
    World::new(
        with_condition(
            model("doc { a: [user, user with cond, user:*, doc#a]; b: [user with cond] }"),
            "x: int",
            "x > 0",
        ),
        tuples,
    )
}

/// Follows the tokens to the end, two tuples at a time.
fn read(view: View, filter: Value) -> Vec<String> {
    let mut all = Vec::new();
    let mut token = String::new();
    loop {
        let page = ok(view.read(&parse(
            json!({"tuple_key": filter, "page_size": 2, "continuation_token": token}),
        )));
        all.extend(texts(page.tuples.iter().map(|tuple| &tuple.key)));
        token = page.continuation_token;
        if token.is_empty() {
            return all;
        }
    }
}

#[test]
fn an_invalid_tuple_refuses_the_whole_write() {
    let long = format!("doc:{}#a@user:anne", "x".repeat(253));
    for text in [
        "doc:1#none@user:anne",
        "none:1#a@user:anne",
        "doc:*#a@user:anne",
        "doc:#a@user:anne",
        "doc:1#a@anne",
        "doc:1#a@*",
        "doc:1#a@doc:2",
        "doc:1#a@doc:*#a",
        "doc:1#a@doc:1#a",
        "doc:1#a@user:a\tb",
        "doc:1#a@user:~1",
        "doc:1#b@user:anne",
        "doc:1#a@user:* {}",
        r#"doc:1#b@user:anne {"y":1}"#,
        r#"doc:1#b@user:anne {"x":"one"}"#,
        &long,
    ] {
        let request = json!({"writes": tuples(&["doc:2#a@user:bob", text])});
        assert_eq!(code(world(&[]).send(request)), Some(Code::ValidationError), "{text}");
    }
    assert_eq!(code(world(&[]).send(json!({"writes": null}))), Some(Code::InvalidWriteInput));
}

#[test]
fn duplicates_and_missing_tuples_are_refused_unless_ignored() {
    let mut world = world(&["doc:1#a@user:anne"]);
    let there = tuples(&["doc:1#a@user:anne"]);
    let absent = tuples(&["doc:1#a@user:bob"]);
    let ignoring = |keys| with(keys, json!({"on_duplicate": "ignore", "on_missing": "ignore"}));
    for (request, expected) in [
        (json!({"writes": there}), Code::WriteFailedDueToInvalidInput),
        (json!({"deletes": absent}), Code::WriteFailedDueToInvalidInput),
        (json!({"writes": there, "deletes": there}), Code::CannotAllowDuplicateTuplesInOneRequest),
        (json!({"writes": ignoring(tuples(&["doc:1#a@user:anne {}"]))}), Code::Aborted),
        (
            json!({"writes": with(absent.clone(), json!({"on_duplicate": "skip"}))}),
            Code::ValidationError,
        ),
    ] {
        assert_eq!(code(world.send(request)), Some(expected));
    }
    assert_eq!(
        world
            .store
            .write(&parse(json!({"writes": ignoring(there), "deletes": ignoring(absent)})), 0),
        Ok(vec![])
    );
}

#[test]
fn an_expiry_is_judged_at_read_and_an_expired_tuple_can_be_written_again() {
    let mut world = world(&[]);
    let expiring = json!({"writes": {"tuple_keys": [with(tuple("doc:1#a@user:anne"), json!({"expires_at": "1970-01-01T00:00:03Z"}))]}});
    ok(world.send(expiring.clone()));
    for (time_ms, there) in [(2999, true), (3000, false)] {
        let view = View { time_ms, ..world.now() };
        assert_eq!(view.allows("doc:1#a@user:anne"), Ok(there));
        assert_eq!(read(view, Value::Null).len(), usize::from(there));
    }
    assert_eq!(code(world.send(expiring)), Some(Code::ValidationError));
    world.write(&["doc:1#a@user:anne"]);
    assert_eq!(world.now().allows("doc:1#a@user:anne"), Ok(true));
}

#[test]
fn read_filters_and_pages_at_any_moment() {
    let all = [
        "doc:1#a@user:anne",
        "doc:1#a@user:bob",
        "doc:1#a@user:*",
        "doc:1#a@doc:2#a",
        "doc:2#a@user:anne",
    ];
    let mut world = world(&all);
    world.delete(&all[..1]);
    assert_eq!(read(world.now(), Value::Null), all[1..]);
    assert_eq!(read(world.at(2), Value::Null), all);
    world.write(&all[..1]);
    assert_eq!(read(world.now(), json!({})).len(), 5);
    for (filter, expected) in [
        (json!({"object": "doc:1"}), &all[..4]),
        (json!({"object": "doc:1", "user": "user:"}), &all[..3]),
        (json!({"object": "doc:1", "relation": "a", "user": "user:bob"}), &all[1..2]),
        (json!({"object": "doc:", "user": "user:anne"}), &[all[0], all[4]]),
        (json!({"object": "doc:", "user": "user:*"}), &all[2..3]),
        (json!({"object": "doc:", "user": "doc:2#a"}), &all[3..4]),
        (json!({"object": "doc:", "user": "doc:2"}), &[]),
        (json!({"object": "doc:1", "relation": "b"}), &[]),
        (json!({"object": "doc:9"}), &[]),
    ] {
        assert_eq!(read(world.now(), filter), expected);
    }
    for (request, expected) in [
        (json!({"tuple_key": {"object": "doc:"}}), Code::ValidationError),
        (json!({"tuple_key": {"user": "user:anne"}}), Code::ValidationError),
        (json!({"page_size": 101}), Code::PageSizeInvalid),
        (json!({"continuation_token": "stale"}), Code::InvalidContinuationToken),
    ] {
        assert_eq!(code(world.now().read(&parse(request))), Some(expected));
    }
}

#[test]
fn changes_resume_from_a_token_or_a_time() {
    let mut world = world(&[r#"doc:1#b@user:anne {"x":1}"#]);
    let first = ok(world.now().changes(&parse(json!({}))));
    assert_eq!(json!(first.changes[0].tuple_key), tuple(r#"doc:1#b@user:anne {"x":1}"#));
    let resume = json!({"continuation_token": first.continuation_token});
    assert_eq!(
        json!(ok(world.now().changes(&parse(resume.clone())))),
        with(resume.clone(), json!({"changes": []}))
    );

    world.delete(&["doc:1#b@user:anne"]);
    let expected = json!([{
        "tuple_key": {"user": "user:anne", "relation": "b", "object": "doc:1", "condition": null},
        "operation": "TUPLE_OPERATION_DELETE", "timestamp": "1970-01-01T00:00:03Z", "position": 3,
    }]);
    let changes = |request| world.now().changes(&parse(request)).map(|page| json!(page.changes));
    assert_eq!(ok(changes(resume.clone())), expected);
    assert_eq!(ok(changes(json!({"type": "doc", "start_time": "1970-01-01T00:00:03Z"}))), expected);
    assert_eq!(ok(changes(json!({"type": "user"}))), json!([]));
    assert_eq!(
        code(changes(with(resume, json!({"type": "doc"})))),
        Some(Code::QueryStringTypeContinuationTokenMismatch)
    );
}

#[test]
fn every_turn_of_a_tuple_is_kept_and_a_clone_does_not_move() {
    let mut world = world(&[]);
    world.write(&texts((0..5000).map(|n| format!("doc:1#a@user:{n}"))));
    let start = world.position;
    let clone = world.clone();
    let bytes = world.snapshot();
    for _ in 0..100 {
        world.delete(&["doc:1#a@user:4999"]);
        world.write(&["doc:1#a@user:4999"]);
    }
    assert!(
        (0..=200)
            .all(|turn| world.at(start + turn).allows("doc:1#a@user:4999") == Ok(turn % 2 == 0))
    );
    assert_eq!(world.at(start - 1).allows("doc:1#a@user:4999"), Ok(false));
    assert!(
        clone.snapshot() == bytes && clone.store == clone.restored() && clone.store != world.store
    );
    assert!(world.store == world.restored());
}

#[test]
fn a_fact_out_of_turn_changes_nothing() {
    let mut store = Store::default();
    for fact in [
        Fact::Named { entity: 1, entity_type: "user".into(), id: None },
        Fact::Forgotten { entity: 0 },
    ] {
        assert_eq!(code(store.apply(1, 0, &fact)), Some(Code::InternalError));
    }
    assert_eq!(store, Store::default());
}
