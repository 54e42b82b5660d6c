use super::collections::{self, DocumentInput};
use super::tables::{self, GranteeKind};
use super::{actions, blocks, secure_documents};
use crate::Code::{Conflict, Forbidden, Invalid, NotFound};
use crate::commands::access::grants::grant;
use crate::commands::files::resource_changes;
use crate::commands::links::policy;
use crate::test_kit::{Given, input, when};
use shareledger_events::Level::{Read, Write};

fn document(json: &str) -> DocumentInput {
    let fields = serde_json::from_str(json).expect("an object");
    DocumentInput::new(json, &fields).expect("its id is fit")
}

#[test]
fn a_collections_documents_follow_its_grants() {
    let mut given = Given::tenant();
    let notes = || input!({"name": "notes"});
    let one = || document(r#"{"id": 1}"#);
    when!(given, ann => collections::create(input!({"name": "a.b"}))).refuses(Invalid, "no dot");
    when!(given, ann => collections::create(notes())).succeeds();
    when!(given, ann => collections::create(notes())).refuses(Conflict, "already");
    when!(given, bob => collections::add_document("ann.notes", one()))
        .refuses(NotFound, "ann.notes");
    when!(given, ann => collections::grant("notes", input!({"grantTo": "bob", "permission": "WRITE"})))
        .succeeds();
    when!(given, bob => collections::add_document("ann.notes", one())).emits(&["document.saved"]);
    when!(given, bob => collections::add_document("ann.notes", one())).refuses(Conflict, "exists");
    let other = document(r#"{"id": 2}"#);
    when!(given, bob => collections::replace_document("ann.notes", "1", other))
        .refuses(Invalid, "path");
    when!(given, bob => collections::replace_document("ann.notes", "1", one()))
        .emits(&["document.saved"]);
    assert!(when!(given, ann => collections::revoke("notes", "bob")).succeeds());
    when!(given, bob => collections::delete_document("ann.notes", "1"))
        .refuses(NotFound, "ann.notes");
    when!(given, ann => collections::delete_document("notes", "1")).emits(&["document.deleted"]);
    when!(given, ann => collections::delete("notes")).emits(&["resource.deleted"]);
}

#[test]
fn a_shared_collection_is_read_by_all_and_keeps_its_name_owner_and_grants() {
    let mut given = Given::tenant();
    let news = "collection:ann.news";
    when!(given, ann => collections::create(input!({"name": "news", "shared": true}))).succeeds();
    assert!(given.may("user:bob", Read, news) && !given.may("user:bob", Write, news));
    when!(given, ann => grant(news, "user:bob", input!({"level": "WRITE"})))
        .refuses(Invalid, "no grants");
    for field in ["name", "owner"] {
        when!(given, ann => resource_changes::update(news, input!({field: "bob"}), true))
            .refuses(Invalid, field);
    }
}

#[test]
fn table_privileges_skip_unknown_grantees_and_obey_the_policy() {
    let mut given = Given::tenant();
    when!(given, ann => tables::create("t".into())).succeeds();
    let set = |given: &mut Given, granted| {
        let guids = vec!["BOB".to_owned(), "nobody".to_owned()];
        when!(given, ann => tables::set_privileges("t", GranteeKind::User, guids, granted))
    };
    assert_eq!(set(&mut given, true).emits(&["grant.set"])[0].guid, "nobody");
    set(&mut given, true).emits(&[]);
    when!(given, eve => policy::update(input!({"tableGrantsNeedAdminRole": true}))).succeeds();
    set(&mut given, true).refuses(Forbidden, "tableGrantsNeedAdminRole");
    set(&mut given, false).emits(&["grant.revoked"]);
}

#[test]
fn blocks_are_written_and_joined_only_by_those_with_access() {
    let mut given = Given::tenant();
    let [own, foreign, second] = ["ann", "bob", "ann"].map(|who| {
        let block = given
            .when(who, |tx, caller| blocks::create(tx, caller, input!({"content": "x"})))
            .succeeds();
        given.state.resources[block].reference.to_string()
    });
    when!(given, eve => blocks::update(&own, input!({"content": "y"}))).refuses(NotFound, &own);
    when!(given, ann => blocks::update(&own, input!({"public": true})))
        .refuses(Invalid, "`public`");
    when!(given, ann => blocks::update(&own, input!({"content": "y"}))).emits(&["block.written"]);
    when!(given, ann => blocks::set_edge(&own, &foreign, true)).refuses(NotFound, &foreign);
    when!(given, ann => blocks::set_edge(&own, &own, true)).refuses(Invalid, "different");
    when!(given, ann => blocks::set_edge(&own, &second, true)).emits(&["block.edge_set"]);
    when!(given, ann => blocks::set_edge(&own, &second, true)).emits(&[]);
}

#[test]
fn a_secure_document_is_ruled_by_its_header_and_the_vault() {
    let mut given = Given::tenant();
    let header = |read| input!({"srcFilePath": "/a", "mode": "DAC", "dac": [{"type": 1, "id": 7, "read": read}]});
    when!(given, ann => secure_documents::register(header(1))).refuses(Forbidden, "ADMIN role");
    when!(given, admin => secure_documents::register(header(2))).refuses(Invalid, "0 or 1");
    let made = when!(given, admin => secure_documents::register(header(1))).succeeds();
    let reference = given.state.resources[made].reference.to_string();
    assert!(!given.may("user:bob", Read, &reference));
    when!(given, eve => secure_documents::set_user("bob", input!({"groupPath": [7]}))).succeeds();
    assert!(given.may("user:bob", Read, &reference));
    assert_eq!(when!(given, admin => secure_documents::register(header(0))).succeeds(), made);
    assert!(!given.may("user:bob", Read, &reference));
    when!(given, eve => secure_documents::set_key("k", input!({"onlineGradeAuth": "190"})))
        .refuses(Invalid, "0 or 1");
    let category = input!({"onlineGradeAuth": {"c": "110"}});
    when!(given, ann => secure_documents::set_category("m", category))
        .refuses(Forbidden, "ADMIN role");
}

#[test]
fn action_names_are_replaced_by_administrators_and_never_by_none() {
    let mut given = Given::tenant();
    when!(given, ann => actions::replace(input!({"view": "READ"})))
        .refuses(Forbidden, "ADMIN role");
    when!(given, eve => actions::replace(input!({}))).refuses(Invalid, "1 to 1000");
    when!(given, eve => actions::replace(input!({"view": "READ"}))).emits(&["actions.set"]);
}
