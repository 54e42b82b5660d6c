//! The shapes of answers: explanations, batches, expansions, pages and AuthZEN.

use crate::support::{
    Ask, World, code, model, ok, parse, question, texts, tuple, tuples, with, with_condition,
};
use serde_json::{Value, json};
use shareledger_relations::Code;

const PATH: [&str; 4] = [
    "doc:1#parent@doc:0",
    "doc:0#viewer@group:all#member",
    "group:all#member@group:eng#member",
    "group:eng#member@user:anne",
];

fn world() -> World {
    let source = model(
        "group { member: [user, group#member] }
         doc { parent: [doc]; banned: [user]; editor: [user with cond];
               viewer: ([user, user:*, group#member] or viewer from parent) but not banned }",
    );
    World::new(with_condition(source, "subject_level: int", "subject_level > 1"), &PATH)
}

fn via(world: &World, text: &str) -> Vec<String> {
    texts(ok(world.now().explain(text)).via.into_iter().flatten().map(|via| via.tuple_key))
}

#[test]
fn an_explanation_is_the_path_that_allowed_or_excluded() {
    let mut world = world();
    assert_eq!(
        json!(ok(world.now().check(&parse(question("doc:1#viewer@user:anne"))))),
        json!({"allowed": true, "resolution": ""})
    );
    assert_eq!(via(&world, "doc:1#viewer@user:anne"), PATH);
    assert!(via(&world, "doc:1#viewer@user:bob").is_empty());
    world.write(&["doc:0#banned@user:anne"]);
    assert_eq!(via(&world, "doc:1#viewer@user:anne"), [PATH[0], "doc:0#banned@user:anne"]);

    let more = json!({"explain": true, "contextual_tuples": tuples(&["doc:0#viewer@user:bob"])});
    let answer =
        json!(ok(world.now().check(&parse(with(question("doc:1#viewer@user:bob"), more)))));
    let origin = |at: usize| {
        json!(["source", "position", "timestamp"].map(|field| &answer["via"][at][field]))
    };
    assert_eq!(
        (origin(0), origin(1)),
        (json!(["stored", 2, "1970-01-01T00:00:02Z"]), json!(["contextual", null, null]))
    );
    assert_eq!(world.now().allows("doc:1#viewer@user:bob"), Ok(false));
}

#[test]
fn contextual_tuples_that_disagree_are_refused() {
    let twins =
        tuples(&["doc:1#editor@user:bob {}", r#"doc:1#editor@user:bob {"subject_level":2}"#]);
    let request =
        parse(with(question("doc:1#editor@user:bob"), json!({"contextual_tuples": twins})));
    assert_eq!(code(world().now().check(&request)), Some(Code::DuplicateContextualTuple));
}

#[test]
fn a_batch_keeps_each_error_to_its_own_check() {
    let item = |id: &str, text| json!({"correlation_id": id, "tuple_key": tuple(text)});
    let batch = |checks: Value| world().now().batch_check(&parse(json!({"checks": checks})));
    let good = item("a", "doc:1#viewer@user:anne");
    let bad = item("b", "doc:1#none@user:anne");
    let error =
        json!({"input_error": "validation_error", "message": "relation 'doc#none' not found"});
    assert_eq!(
        json!(ok(batch(json!([good, bad])))),
        json!({"result": {"a": {"allowed": true}, "b": {"error": error}}})
    );
    for checks in [json!([]), json!([good, good]), json!([item("a b", "doc:1#viewer@user:anne")])] {
        assert_eq!(code(batch(checks)), Some(Code::ValidationError));
    }
}

#[test]
fn an_expansion_has_openfgas_shape() {
    let request = with(
        question("doc:1#viewer@"),
        json!({"contextual_tuples": tuples(&["doc:1#viewer@user:*"])}),
    );
    let node = |kind: &str, value| json!({"name": "doc:1#viewer", kind: value});
    let from = json!({"tupleToUserset": {"tupleset": "doc:1#parent", "computed": [{"userset": "doc:0#viewer"}]}});
    let base = node(
        "union",
        json!({"nodes": [node("leaf", json!({"users": {"users": ["user:*"]}})), node("leaf", from)]}),
    );
    let subtract = node("leaf", json!({"computed": {"userset": "doc:1#banned"}}));
    let root = node("difference", json!({"base": base, "subtract": subtract}));
    assert_eq!(json!(ok(world().now().expand(&parse(request)))), json!({"tree": {"root": root}}));
}

#[test]
fn pages_add_up_to_the_whole_list_with_a_wildcards_exceptions() {
    let mut world = world();
    world.write(&["doc:1#viewer@user:*", "doc:1#banned@user:eve", "doc:2#parent@doc:1"]);
    assert_eq!(ok(world.now().users("doc:2#viewer@user")), ["user:*", "user:anne", "-user:eve"]);
    let paged = |text, token: &str| {
        with(question(text), json!({"page_size": 1, "continuation_token": token}))
    };
    let mut tokens = [String::new(), String::new()];
    let mut objects = Vec::new();
    let mut users = Vec::new();
    for _ in 0..3 {
        let some = ok(world.now().list_objects(&parse(paged("doc#viewer@user:anne", &tokens[0]))));
        let others = ok(world.now().list_users(&parse(paged("doc:2#viewer@user", &tokens[1]))));
        objects.extend(some.objects);
        users.push((texts(others.users).concat(), texts(others.excluded_users).concat()));
        tokens = [some.continuation_token.unwrap(), others.continuation_token.unwrap()];
    }
    assert_eq!((objects, tokens), (texts(["doc:0", "doc:1", "doc:2"]), Default::default()));
    assert_eq!(json!(users), json!([["user:*", ""], ["user:anne", ""], ["", "user:eve"]]));

    let token = ok(world.now().list_objects(&parse(paged("doc#viewer@user:anne", ""))))
        .continuation_token
        .unwrap();
    assert_eq!(
        code(world.now().list_objects(&parse(paged("doc#viewer@user:bob", &token)))),
        Some(Code::InvalidContinuationToken)
    );
}

#[test]
fn pages_of_any_size_hold_the_sorted_list_though_most_candidates_are_refused() {
    let mut world = world();
    let mut numbers = Vec::from_iter(100..400);
    fastrand::Rng::with_seed(1).shuffle(&mut numbers);
    let is_allowed = |n: &i32| (130..380).contains(n) && n % 3 == 0;
    for n in numbers {
        world.write(&[format!("doc:{n}#viewer@user:bob"), format!("doc:x#viewer@user:{n}")]);
        if !is_allowed(&n) {
            world.write(&[format!("doc:{n}#banned@user:bob"), format!("doc:x#banned@user:{n}")]);
        }
    }
    let allowed = Vec::from_iter((100..400).filter(is_allowed));
    for size in [1, 2, 7, 82, 83, 84, 300] {
        let paged = |text, token: &str| {
            with(question(text), json!({"page_size": size, "continuation_token": token}))
        };
        let mut objects_token = String::new();
        let mut users_token = String::new();
        for page in allowed.chunks(size) {
            let named = |kind| texts(page.iter().map(|n| format!("{kind}:{n}")));
            let request = parse(paged("doc#viewer@user:bob", &objects_token));
            let objects = ok(world.now().list_objects(&request));
            assert_eq!(objects.objects, named("doc"));
            objects_token = objects.continuation_token.unwrap();

            let request = parse(paged("doc:x#viewer@user", &users_token));
            let users = ok(world.now().list_users(&request));
            assert_eq!(texts(users.users), named("user"));
            users_token = users.continuation_token.unwrap();

            // Refused candidates follow the last allowed one, so every full page has a token.
            assert_eq!(objects_token.is_empty(), page.len() < size);
            assert_eq!(users_token.is_empty(), page.len() < size);
        }
    }
}

#[test]
fn authzen_evaluates_with_defaults_properties_and_short_cuts() {
    let mut world = world();
    world.write(&["doc:1#editor@user:anne {}"]);
    let request = json!({
        "subject": {"type": "user", "id": "anne", "properties": {"level": 2}},
        "resource": {"type": "doc", "id": "1"},
        "action": {"name": "editor"},
        "evaluations": [{}, {"context": {"subject_level": 1}}, {"action": {"name": "none"}}],
    });
    assert_eq!(
        json!(ok(world.now().evaluation("", &parse(request.clone())))),
        json!({"decision": true})
    );
    assert_eq!(code(world.now().evaluation("", &parse(json!({})))), Some(Code::ValidationError));
    for (semantic, count) in
        [("execute_all", 3), ("deny_on_first_deny", 2), ("permit_on_first_permit", 1)]
    {
        let request =
            parse(with(request.clone(), json!({"options": {"evaluations_semantic": semantic}})));
        let answers = ok(world.now().evaluations("", &request)).evaluations;
        let answers: Vec<_> =
            answers.iter().map(|answer| (answer.decision, answer.context.is_some())).collect();
        assert_eq!(answers, [(true, false), (false, false), (false, true)][..count]);
    }

    let view = world.now();
    let search = parse(request.clone());
    assert_eq!(
        json!(ok(view.search_subjects("", &search)).results),
        json!([{"type": "user", "id": "anne"}])
    );
    assert_eq!(
        json!(ok(view.search_resources("", &search)).results),
        json!([{"type": "doc", "id": "1"}])
    );
    let actions = |token: &str| {
        ok(view.search_actions(
            "",
            &parse(with(request.clone(), json!({"page": {"limit": 1, "token": token}}))),
        ))
    };
    assert_eq!(actions("").results[0].name, "editor");
    let last = json!({"results": [{"name": "viewer"}], "page": {"next_token": "", "count": 1}});
    assert_eq!(json!(actions(&actions("").page.next_token)), last);
}
