//! OpenFGA's own cases, from the directory in `OPENFGA_CASES`.

use super::store::{Store, items, user_name};
use crate::support::{Json, Value, World, json};
use std::path::PathBuf;

fn tests() -> Vec<Value> {
    let directory =
        PathBuf::from(std::env::var_os("OPENFGA_CASES").expect("OPENFGA_CASES is not set"));
    let read = |file| {
        // JSON has no infinity. Protobuf's JSON sends it as a string.
        let text = std::fs::read_to_string(directory.join(file)).unwrap();
        let text =
            text.replace(": Infinity", r#":"Infinity""#).replace(": -Infinity", r#":"-Infinity""#);
        items(&text.parse::<Value>().unwrap()["tests"]).to_vec()
    };
    ["relations.json", "conditions.json"].map(read).concat()
}

/// The route and the body of each of a stage's assertions, beside the assertion.
fn requests(stage: &Value) -> impl Iterator<Item = (&'static str, Value, &Value)> {
    let common = |case: &Value| json!({"context": case["context"], "contextual_tuples": {"tuple_keys": case["contextualTuples"]}});
    let checks = items(&stage["checkAssertions"])
        .iter()
        .map(move |case| ("/check", common(case).with(json!({"tuple_key": case["tuple"]})), case));
    let objects = items(&stage["listObjectsAssertions"])
        .iter()
        .map(move |case| ("/list-objects", common(case).with(case["request"].clone()), case));
    let users = items(&stage["listUsersAssertions"])
        .iter()
        .map(|case| ("/list-users", list_users(case), case));
    checks.chain(objects).chain(users)
}

fn list_users(case: &Value) -> Value {
    let halves = |name: &Value, mark, [first, second]: [&str; 2]| {
        let (before, after) = name.text().split_once(mark).unwrap_or((name.text(), ""));
        json!({first: before, second: after})
    };
    let request = &case["request"];
    let filters = items(&request["filters"]).iter().map(|it| halves(it, '#', ["type", "relation"]));
    json!({
        "object": halves(&request["object"], ':', ["type", "id"]),
        "relation": request["relation"],
        "user_filters": Vec::from_iter(filters),
        "contextual_tuples": case["contextualTuples"],
        "context": case["context"],
    })
}

fn sorted(names: impl Iterator<Item = String>) -> Value {
    let mut names = Vec::from_iter(names);
    names.sort();
    names.into()
}

/// A boolean, a sorted list, or an error's code.
fn outcome(store: &Store, route: &str, body: Value) -> Value {
    let answer = store.post(route, body);
    match route {
        _ if answer.status != 200 => answer.expect(400)["code"].take(),
        "/check" => answer.expect(200)["allowed"].take(),
        "/list-users" => {
            sorted(answer.expect(200)["users"].as_array().unwrap().iter().map(user_name))
        }
        _ => sorted(
            answer.expect(200)["objects"].as_array().unwrap().iter().map(|it| it.text().into()),
        ),
    }
}

fn expected(case: &Value) -> Value {
    match (case["errorCode"].as_u64(), &case["expectation"]) {
        (None, Value::Bool(allowed)) => json!(allowed),
        (None, names) => sorted(items(names).iter().map(|it| it.text().into())),
        (Some(2000), _) => json!("validation_error"),
        (Some(2002), _) => json!("authorization_model_resolution_too_complex"),
        (Some(2021), _) => json!("type_not_found"),
        (Some(2022), _) => json!("relation_not_found"),
        (Some(2027), _) => json!("invalid_tuple"),
        (Some(other), _) => panic!("unknown code {other}"),
    }
}

/// Returns how many assertions it tried.
fn judge(store: &Store, name: &Value, stage: &Value, failures: &mut Vec<String>) -> usize {
    let tried = requests(stage).map(|(route, body, case)| {
        let got = outcome(store, route, body);
        failures.extend((got != expected(case)).then(|| format!("{name}: {case} gave {got}")));
    });
    tried.count()
}

#[test]
#[ignore = "needs OpenFGA's cases in OPENFGA_CASES"]
fn all_of_openfgas_assertions_hold_live_and_as_the_past_after_a_replay() {
    let mut world = World::new();
    let tests = tests();
    let mut live = 0;
    let mut stages = Vec::new();
    let mut failures = Vec::new();
    for test in &tests {
        // The cases' missing fields are sent as `null`, which Protobuf's JSON allows and the document does not offer.
        let store = Store::empty(&world.admin.untidy(), "conformance");
        for stage in items(&test["stages"]) {
            store.add_model(stage["model"].clone());
            store.write_keys(items(&stage["tuples"]));
            live += judge(&store, &test["name"], stage, &mut failures);
            stages.push((store.at(world.position()), &test["name"], stage));
        }
    }
    world.restart_without_snapshots();
    let past = stages.iter().map(|(then, name, stage)| judge(then, name, stage, &mut failures));
    assert_eq!([live, past.sum()], [1216; 2]);
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
