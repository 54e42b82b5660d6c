//! Matching by what the directory knows users and groups by.

use super::stage::{Stage, groups_of};
use crate::support::{World, json};
use shareledger_core::{Origin, Tx};
use shareledger_events::{ScimRecord, ScimRecordSet, Subject};

/// Appended directly, since SCIM's routes choose the ids of what they make.
fn set_record(world: &World, id: &'static str, user_name: Option<&str>, external_id: &str) {
    let record = ScimRecord {
        user_name: user_name.map(str::to_owned),
        external_id: Some(external_id.into()),
        attributes: "{}".into(),
    };
    let append = move |tx: &mut Tx| {
        let state = tx.state();
        let tenant = tx.tenant();
        let (subject, key) = match state.user_named(tenant, id, state.position) {
            Some(user) => (Subject::User(user), state.users[user].account.key),
            None => {
                let group = state.group_named(tenant, id, state.position).unwrap();
                (Subject::Group(group), state.groups[group].key.unwrap())
            }
        };
        let record = tx.seal(key, &record);
        tx.emit(ScimRecordSet { subject, record });
    };
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    runtime.block_on(world.ledger().record(Origin::default(), append)).unwrap();
}

#[test]
fn an_id_comes_before_a_user_name_and_that_before_an_external_id() {
    let stage = Stage::flagged(&["--oidc-user-claim", "oid", "--oidc-groups-claim", "groups"]);
    let world = &stage.world;
    for (id, user_name, external_id) in [
        ("bob", "alice", "twice"),
        ("kim", "Kim@corp.example", "twice"),
        ("lee", "lee@corp.example", "kim@corp.example"),
        ("park", "park@corp.example", "o4"),
    ] {
        world.user(id);
        set_record(world, id, Some(user_name), external_id);
    }
    for (value, user) in [("alice", "alice"), ("kim@corp.example", "kim"), ("o4", "park")] {
        assert_eq!(stage.enters(json!({"sub": user, "oid": value})), user);
    }
    assert_eq!(stage.refuses(json!({"sub": "x1", "oid": "twice"})), "ambiguous");

    world.admin.add_group("legal", &[]);
    set_record(world, "legal", None, "g1");
    assert_eq!(stage.refuses(json!({"sub": "x1", "oid": "g1"})), "unknown_user");
    stage.enters(json!({"sub": "park", "groups": ["g1", "o4"]}));
    assert_eq!(groups_of(&world.admin, "park", &["legal"]), ["legal"]);
}
