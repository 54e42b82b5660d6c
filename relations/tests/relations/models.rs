//! Writing, reading and printing models.

use crate::support::{Ask, World, code, model, ok, parse, question, with, with_condition};
use serde_json::{Value, json};
use shareledger_relations::{Code, to_dsl};

fn refusal(model: Value) -> Option<Code> {
    code(World::default().add_model(model))
}

#[test]
fn unsound_models_are_refused() {
    for text in [
        "doc { a: [nobody] }",
        "doc { a: [user#none] }",
        "doc { a: [user with none] }",
        "doc { a: [] }",
        "doc { a: none }",
        "doc { a: a }",
        "doc { a: [user] or b; b: [user] or a }",
        "doc { a: [doc#a] }",
        "doc { p: [doc]; a: a from p }",
        "doc { p: [doc]; a: [user] and a from p }",
        "doc { p: [doc]; a: [user] but not a from p }",
        "doc { p: [doc]; a: [user] or none from p }",
        "doc { a: [user] or a from none }",
        "doc { p: [doc, doc:*]; a: [user] or a from p }",
        "doc { p: [doc, doc#a]; a: [user] or a from p }",
        "doc { q: [doc]; p: [doc] or q; a: [user] or a from p }",
        "doc { self: [user] }",
        "this { }",
        "doc { } doc { }",
        "ledger_group { member: [user, user:*] }",
        "ledger_resource { admin: [user]; reader: [user] or admin }",
    ] {
        assert_eq!(refusal(model(text)), Some(Code::InvalidAuthorizationModel), "{text}");
    }
    let direct = json!({"this": {}});
    let computed = json!({"computedUserset": {"relation": "b"}});
    for rewrite in
        [json!({}), json!({"union": {"child": [direct]}}), with(direct, computed.clone()), computed]
    {
        let mut source = model("doc { a: [user]; b: [user] }");
        source["type_definitions"][1]["relations"]["a"] = rewrite;
        assert_eq!(refusal(source), Some(Code::InvalidAuthorizationModel));
    }
}

#[test]
fn malformed_models_get_openfgas_codes() {
    let version = |version: &str| refusal(with(model(""), json!({"schema_version": version})));
    assert_eq!(version("1.2"), None);
    assert_eq!(version("1.0"), Some(Code::InvalidAuthorizationModel));
    assert_eq!(version(""), Some(Code::ValidationError));
    assert_eq!(refusal(json!({"schema_version": "1.1"})), Some(Code::TypeDefinitionsTooFewItems));
    assert_eq!(refusal(model("a@b { }")), Some(Code::TypeInvalidPattern));
    assert_eq!(refusal(model("doc { a b: [user] }")), Some(Code::RelationsInvalidPattern));
}

#[test]
fn a_model_is_read_back_with_openfgas_defaults() {
    let world = World::new(model("doc { a: [user:*]; b: a }"), &[]);
    let metadata =
        |types| json!({"directly_related_user_types": types, "module": "", "source_info": null});
    let expected = json!({"id": "0".repeat(26), "schema_version": "1.1", "conditions": {}, "type_definitions": [
        {"type": "user", "relations": {}, "metadata": null},
        {
            "type": "doc",
            "relations": {"a": {"this": {}}, "b": {"computedUserset": {"object": "", "relation": "a"}}},
            "metadata": {"module": "", "source_info": null, "relations": {
                "a": metadata(json!([{"type": "user", "wildcard": {}, "condition": ""}])), "b": metadata(json!([])),
            }},
        },
    ]});
    assert_eq!(json!(ok(world.now().read_model("")))["authorization_model"], expected);
}

#[test]
fn a_question_gets_the_latest_model_of_its_moment_or_the_one_it_names() {
    let mut world = World::new(model("doc { a: [user]; b: a }"), &["doc:1#a@user:anne"]);
    let second = ok(world.add_model(model("doc { a: [user]; b: [user] }")));
    let pinned = |id: &str| {
        parse(with(question("doc:1#b@user:anne"), json!({"authorization_model_id": id})))
    };
    assert_eq!(world.now().allows("doc:1#b@user:anne"), Ok(false));
    assert_eq!(world.at(2).allows("doc:1#b@user:anne"), Ok(true));
    assert!(ok(world.now().check(&pinned(&"0".repeat(26)))).allowed);
    assert_eq!(code(world.at(2).check(&pinned(&second))), Some(Code::AuthorizationModelNotFound));
    assert_eq!(code(world.at(0).check(&pinned(""))), Some(Code::LatestAuthorizationModelNotFound));
    assert_eq!(code(world.now().check(&pinned("latest"))), Some(Code::ValidationError));

    let page = |token: &str| {
        ok(world.now().read_models(&parse(json!({"page_size": 1, "continuation_token": token}))))
    };
    let newest = page("");
    let oldest = page(&page("").continuation_token);
    assert_eq!(newest.authorization_models[0].id, second);
    assert_eq!((oldest.authorization_models.len(), oldest.continuation_token.as_str()), (1, ""));
}

#[test]
fn a_model_prints_in_the_modelling_language() {
    let source = model(
        "doc { a: [user, user:* with cond, doc#a]; b: (a from p or [user]) but not a; p: [doc] }",
    );
    let expected = "model
  schema 1.1

type user

type doc
  relations
    define a: [user, user:* with cond, doc#a]
    define b: ([user] or a from p) but not a
    define p: [doc]

condition cond(ip: ipaddress, nets: list<string>) {
  ip.in_cidr(nets[0])
}
";
    assert_eq!(
        to_dsl(&parse(with_condition(
            source,
            "nets: list<string>, ip: ipaddress",
            "ip.in_cidr(nets[0])"
        ))),
        expected
    );
}
