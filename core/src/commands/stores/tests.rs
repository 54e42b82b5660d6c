use super::{create, delete, erase, write, write_model};
use crate::Code;
use crate::test_kit::{Given, input, when};
use shareledger_relations::wire::WriteRequest;
use shareledger_relations::{self as relations, ValidModel};

fn store() -> (Given, String) {
    let mut given = Given::tenant();
    let store = when!(given, eve => create(input!({"name": "docs"}))).emits(&["store.created"]);
    let id = given.state.stores[store].id.to_string();
    let model = input!({"schema_version": "1.1", "type_definitions": [{"type": "user"}, {
        "type": "doc",
        "relations": {"viewer": {"this": {}}},
        "metadata": {"relations": {"viewer": {"directly_related_user_types": [{"type": "user"}]}}},
    }]});
    let model = ValidModel::new(&model).unwrap();
    when!(given, eve => write_model(&id, model)).emits(&["store.model_written"]);
    (given, id)
}

fn viewers(users: &[&str]) -> WriteRequest {
    let tuple =
        |user| serde_json::json!({"user": user, "relation": "viewer", "object": "doc:plan"});
    input!({"writes": {"tuple_keys": Vec::from_iter(users.iter().map(tuple))}})
}

#[test]
fn an_id_is_sealed_once_before_its_first_tuple() {
    let (mut given, id) = store();
    let sealed = "store.id_sealed";
    let written = "tuple.written";
    when!(given, eve => write(&id, &viewers(&["user:a"]))).emits(&[sealed, sealed, written]);
    when!(given, eve => write(&id, &viewers(&["user:b"]))).emits(&[sealed, written]);
}

#[test]
fn one_bad_tuple_keeps_out_the_whole_write() {
    let (mut given, id) = store();
    when!(given, eve => write(&id, &viewers(&["user:a", "doc:b"])))
        .refuses(Code::Store(relations::Code::ValidationError), "doc:b");
    when!(given, ann => write(&id, &viewers(&["user:a"]))).refuses(Code::Forbidden, "STORES");
}

#[test]
fn a_deleted_store_takes_no_tuples_but_can_be_erased_from() {
    let (mut given, id) = store();
    when!(given, eve => write(&id, &viewers(&["user:a"]))).succeeds();
    when!(given, eve => delete(&id)).emits(&["store.deleted"]);
    when!(given, eve => write(&id, &viewers(&["user:b"])))
        .refuses(Code::Store(relations::Code::StoreIdNotFound), "not found");
    when!(given, eve => erase(&id, "user:a")).emits(&["store.id_erased"]);
    when!(given, eve => erase(&id, "user:a")).emits(&[]);
}
