use super::resource_changes::update;
use super::resources::{create, delete};
use crate::Code::{AgainstPolicy, Conflict, Cycle, Forbidden, Invalid, NotFound, TooDeep};
use crate::commands::access::grants::{embargo, grant, lift_embargo, revoke};
use crate::commands::links::policy;
use crate::commands::people::users;
use crate::test_kit::{FILE, Given, TOP, input, when};
use shareledger_events::Level::{Admin, Read};

fn with_bob_as_writer() -> Given {
    let mut given = Given::tenant();
    when!(given, ann => grant(TOP, "user:bob", input!({"level": "WRITE"}))).succeeds();
    given
}

#[test]
fn a_contributor_keeps_nothing_of_what_they_added() {
    Given::tenant().upload("bob", "b").refuses(NotFound, TOP);
    let mut given = with_bob_as_writer();
    given.upload("bob", "b").emits(&["resource.created"]);
    when!(given, ann => revoke(TOP, "user:bob")).succeeds();
    assert!(given.may("user:ann", Admin, "file:b") && !given.may("user:bob", Read, "file:b"));
}

#[test]
fn a_new_resource_is_refused_with_its_cause() {
    let mut given = Given::tenant();
    for (resource, code, cause) in [
        (input!({"type": "a b", "name": "x"}), Invalid, "starts with a letter"),
        (input!({"type": "doc", "name": " "}), Invalid, "name"),
        (
            input!({"type": "doc", "name": "x", "parent": FILE}),
            Invalid,
            "a file cannot be a parent",
        ),
    ] {
        when!(given, ann => create(resource)).refuses(code, cause);
    }
    let taken = input!({"type": "folder", "name": "x", "id": "top"});
    when!(given, eve => create(taken)).refuses(Conflict, TOP);
}

#[test]
fn a_writer_may_rename_and_no_more() {
    let mut given = with_bob_as_writer();
    when!(given, bob => update(FILE, input!({"name": "b.txt"}), true)).emits(&["resource.renamed"]);
    when!(given, bob => update(FILE, input!({"name": "b.txt"}), true)).emits(&[]);
    for (change, cause) in [
        (input!({"public": true}), "level ADMIN"),
        (input!({"audited": true}), "level ADMIN"),
        (input!({"parent": null}), "only an owner"),
        (input!({"owner": "bob"}), "only an owner"),
    ] {
        when!(given, bob => update(FILE, change, true)).refuses(Forbidden, cause);
    }
}

#[test]
fn a_hand_over_takes_what_inherits_unless_told_otherwise() {
    for recursive in [true, false] {
        let mut given = Given::tenant();
        when!(given, ann => update(TOP, input!({"owner": "bob"}), recursive)).succeeds();
        assert!(given.may("user:bob", Admin, FILE));
        assert_eq!(given.may("user:ann", Read, FILE), !recursive);
    }
}

#[test]
fn publishing_obeys_the_policy_and_the_sensitive_mark() {
    let mut given = Given::tenant();
    when!(given, ann => update(FILE, input!({"public": true}), true)).succeeds();
    assert!(given.may("anonymous", Read, FILE));
    when!(given, ann => update(TOP, input!({"sensitive": true}), true)).succeeds();
    assert!(!given.may("anonymous", Read, FILE));
    when!(given, eve => policy::update(input!({"allowPublic": false}))).succeeds();
    when!(given, ann => update(TOP, input!({"public": true}), true))
        .refuses(AgainstPolicy, "allowPublic");
}

#[test]
fn only_an_administrator_takes_something_out_from_under_a_mark() {
    for mark in ["sensitive", "audited"] {
        let mut given = Given::tenant();
        when!(given, ann => update(TOP, input!({mark: true}), true)).succeeds();
        when!(given, ann => update(TOP, input!({mark: false}), true))
            .refuses(Forbidden, "clearing");
        when!(given, ann => update(FILE, input!({"parent": null}), true))
            .refuses(Forbidden, "moving out");
        when!(given, eve => update(FILE, input!({"parent": null}), true))
            .emits(&["resource.moved"]);
    }
}

#[test]
fn a_writer_deletes_what_is_in_a_folder_but_not_the_folder() {
    let mut given = with_bob_as_writer();
    given.upload("ann", "b").succeeds();
    when!(given, bob => delete(TOP, true)).refuses(Forbidden, "level ADMIN");
    when!(given, bob => delete("file:b", false)).emits(&["resource.deleted"]);
    when!(given, ann => delete(TOP, false)).refuses(Conflict, "has children");
    when!(given, ann => delete(TOP, true)).emits(&["resource.deleted"; 2]);
}

#[test]
fn a_tree_is_at_most_64_deep_whether_built_or_moved_and_has_no_circle() {
    let mut given = Given::tenant();
    let mut folder = |id: u32, parent: Option<u32>| {
        let parent = parent.map(|id| format!("folder:{id}"));
        let folder =
            input!({"type": "folder", "name": "x", "id": id.to_string(), "parent": parent});
        when!(given, eve => create(folder))
    };
    (1..=64).for_each(|id| _ = folder(id, (id > 1).then(|| id - 1)).succeeds());
    folder(65, Some(64)).refuses(TooDeep, "64 deep");
    let mut shift =
        |moved, parent| when!(given, eve => update(moved, input!({"parent": parent}), true));
    shift(TOP, "folder:63").refuses(TooDeep, "64 deep");
    shift(TOP, "folder:62").emits(&["resource.moved"]);
    shift("folder:1", "folder:9").refuses(Cycle, "subtree");
}

#[test]
fn leaving_an_embargo_needs_the_right_to_lift_it() {
    let mut given = with_bob_as_writer();
    let doc = input!({"type": "doc", "name": "his", "parent": TOP, "inherit": false});
    let his = when!(given, bob => create(doc)).succeeds();
    let his = given.state.resources[his].reference.clone();
    let out = || input!({"parent": null});
    let terms = input!({"until": "2031-02-01", "exempt": ["user:bob"]});
    when!(given, ann => embargo(TOP, terms)).succeeds();
    when!(given, bob => update(&his, out(), true)).refuses(Forbidden, "embargo");
    when!(given, ann => lift_embargo(TOP)).succeeds();
    when!(given, bob => update(&his, out(), true)).emits(&["resource.moved"]);
}

#[test]
fn roles_limit_what_can_be_made() {
    let mut given = Given::tenant();
    let named = |kind: &str| input!({"type": kind, "name": "f"});
    for role in ["SHARED", "AUDIT", "CHECK", "READ"] {
        when!(given, eve => users::update("bob", input!({"roles": [role]}), None)).succeeds();
        when!(given, bob => create(named("folder"))).refuses(Forbidden, "CREATE role");
    }
    for field in ["id", "owner"] {
        let folder = input!({"type": "folder", "name": "f", field: "admin"});
        when!(given, ann => create(folder)).refuses(Forbidden, "ADMIN role");
    }
    for kind in ["file", "Block", "collection", "table", "secure-document"] {
        when!(given, admin => create(named(kind))).refuses(Invalid, "its own route");
    }
}
