//! The requests that Entra ID and Okta are documented or reported to send.

use super::{
    CORE, Directory, ENTERPRISE, GROUPS, USERS, each, group, profile, provisioned, sign_in, user,
};
use crate::support::{Json, json};

#[test]
fn entra_id_makes_and_updates_a_user_with_and_without_its_flag() {
    let (world, entra) = provisioned();
    assert!(entra.find(USERS, "userName eq \"5d1c0f3e-connection-test\"").is_empty());
    let id = entra.provision(
        &format!("{USERS}?aadOptscim062020"),
        json!({"schemas": [CORE, ENTERPRISE], "externalId": "minsu", "userName": "Minsu@corp.example",
            "active": true, "meta": {"resourceType": "User"}, "roles": [], "title": null,
            "name": {"familyName": "Kim", "givenName": "Minsu"}}),
    );
    assert_eq!(profile(&world, &id)["email"], "minsu@corp.example");

    let unflagged = [
        ("Add", "emails[type eq \"work\"].value".to_owned(), "kim@corp.example"),
        ("Replace", "addresses[type eq \"work\"].locality".into(), "Busan"),
        ("Add", "addresses[type eq \"work\"].country".into(), "KR"),
        ("Replace", "name.familyName".into(), "Park"),
        ("Add", "roles[primary eq \"True\"].value".into(), "ADMIN"),
        ("Add", format!("{ENTERPRISE}:manager"), "boss"),
        ("Add", "urn:ietf:params:scim:schemas:extension:Corp:2.0:User:floor".into(), "7"),
    ];
    let unflagged =
        unflagged.map(|(op, path, value)| json!({"op": op, "path": path, "value": value}));
    let shown = entra.operate(&user(&id), &unflagged).expect(200);
    assert_eq!(shown["addresses"], json!([{"type": "work", "locality": "Busan", "country": "KR"}]));
    assert_eq!(shown["roles"], json!([{"primary": true, "value": "ADMIN"}]));
    assert_eq!(shown["schemas"], json!([CORE, ENTERPRISE]));
    let now = profile(&world, &id);
    assert_eq!([&now["name"], &now["email"]], ["Minsu Park", "kim@corp.example"]);
    assert_eq!(now["roles"], json!(["CREATE", "DROP", "READ"]));
    world.appends_nothing(|| _ = entra.operate(&user(&id), &unflagged).expect(200));
    for filter in [
        "externalId eq minsu",
        "emails[type eq \"work\"].value eq \"kim@corp.example\"",
        &format!("id eq \"{id}\" and manager eq \"boss\""),
    ] {
        assert_eq!(entra.find(USERS, filter), [&*id]);
    }

    let flagged = [
        json!({"op": "replace", "value": {"name.givenName": "Jisu", format!("{ENTERPRISE}:department"): "Legal"}}),
        json!({"op": "remove", "path": format!("{ENTERPRISE}:manager")}),
        json!({"op": "remove", "path": "emails[type eq \"work\"].value"}),
    ];
    let shown = entra.operate(&user(&id), &flagged).expect(200);
    assert_eq!(shown["name"], json!({"familyName": "Park", "givenName": "Jisu"}));
    assert_eq!(shown[ENTERPRISE], json!({"department": "Legal"}));
    assert_eq!(profile(&world, &id)["email"], "minsu@corp.example");
}

#[test]
fn each_way_to_remove_a_member_removes_only_that_one() {
    let (world, directory) = provisioned();
    let _ = ["kim", "lee"].map(|id| world.user(id));
    let id =
        directory.provision(GROUPS, json!({"displayName": "Legal", "members": [{"value": "lee"}]}));
    let removals = [
        json!({"op": "Remove", "path": "members", "value": [{"$ref": null, "value": "kim"}]}),
        json!({"op": "remove", "path": "members", "value": {"value": "kim"}}),
        json!({"op": "remove", "path": "members[value eq \"kim\"]"}),
        json!({"op": "remove", "path": "members[value sw \"k\" and type eq \"User\"]"}),
        json!({"op": "replace", "path": "members", "value": [{"value": "lee", "display": "Lee"}]}),
    ];
    let has_kim = format!("id eq \"{id}\" and members eq \"kim\"");
    for removal in removals {
        let add =
            json!({"op": "Add", "path": "members", "value": [{"$ref": null, "value": "kim"}]});
        directory.operate(&group(&id), &[add]).expect(204);
        assert_eq!(directory.find(GROUPS, &has_kim), [&*id]);
        let remove =
            || _ = directory.operate(&group(&id), std::slice::from_ref(&removal)).expect(204);
        remove();
        assert_eq!(each(&directory.get(&group(&id)).expect(200)["members"], "value"), ["lee"]);
        world.appends_nothing(remove);
    }
}

#[test]
fn okta_sends_back_what_it_read() {
    let (world, okta) = provisioned();
    let id = okta
        .provision(USERS, json!({"userName": "lee@corp.example", "locale": "ko-KR", "groups": []}));
    let team = okta.provision(GROUPS, json!({"displayName": "Legal", "members": [{"value": id}]}));
    let read = okta.get(&user(&id)).expect(200);
    let read_team = okta.get(&group(&team)).expect(200);
    assert_eq!(each(&read["groups"], "display"), ["Legal"]);
    let rename = |name| [json!({"op": "replace", "value": {"id": team, "displayName": name}})];
    world.appends_nothing(|| {
        assert_eq!(okta.put(&user(&id), read.clone()).expect(200), read);
        assert_eq!(okta.put(&group(&team), read_team.clone()).expect(200), read_team);
        okta.operate(&group(&team), &rename("Legal")).expect(204);
    });
    okta.operate(&group(&team), &rename("Law")).expect(204);
    let after = okta.put(&user(&id), read.with(json!({"active": false}))).expect(200);
    assert_eq!(each(&after["groups"], "display"), ["Law"]);
    let now = profile(&world, &id);
    assert_eq!((&now["disabled"], &now["language"]), (&json!(true), &json!("ko")));
}

#[test]
fn a_placeholder_password_neither_blocks_nor_signs_in() {
    let (world, directory) = provisioned();
    let okta = directory.header("user-agent", "Okta SCIM Client 1.0.0");
    for (client, password) in [(&directory, "8letters"), (&okta, "a long placeholder")] {
        let id = client.provision(USERS, json!({"userName": password, "password": password}));
        assert_eq!(profile(&world, &id)["hasPassword"], false);
        let sync = json!({"op": "replace", "value": {"password": "a synced password"}});
        client.operate(&user(&id), &[sync]).expect(200);
        sign_in(&world, &id, "a synced password").expect(200);
    }
}
