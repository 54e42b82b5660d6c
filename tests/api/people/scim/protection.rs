//! Who may provision, and what provisioning cannot reach.

use super::{Directory, Failed, GROUPS, USERS, group, profile, provisioned, replace, user};
use crate::support::{Json, json};

#[test]
fn only_the_tenants_active_provisioners_get_in() {
    let (world, directory) = provisioned();
    let id = directory.provision(USERS, json!({"userName": "kim", "externalId": "k"}));
    let stranger = world.user("stranger");
    let auditor = world.user_with("auditor", &["AUDIT"]);
    let other = world.tenant("other");
    world.admin.patch("/api/admin/users/directory", json!({"disabled": true})).expect(200);
    world.appends_only_refusals(|| {
        for (who, status) in [(&stranger, 403), (&auditor, 403), (&directory, 401), (&other, 404)] {
            who.get(&user(&id)).failed(status, "");
            who.operate(&user(&id), &[replace("active", false)]).failed(status, "");
            who.delete(&user(&id)).failed(status, "");
        }
        let theirs = json!({"displayName": "Theirs", "members": [{"value": id}]});
        other.post(GROUPS, theirs).failed(400, "invalidValue");
    });
    for filter in ["userName eq \"kim\"", "externalId eq \"k\"", "externalId pr"] {
        assert!(other.find(USERS, filter).is_empty());
    }
    other.provision(USERS, json!({"userName": "kim"}));
}

#[test]
fn a_provisioner_cannot_take_over_a_privileged_user() {
    let (world, directory) = provisioned();
    for role in ["ADMIN", "AUDIT", "CHECK", "PROVISION"] {
        let id = format!("a-{role}");
        let email = format!("{role}@corp.example");
        world.admin.add_user(
            json!({"id": id, "email": email, "roles": [role], "password": "their password"}),
        );
        let route = user(&id);
        let all_are_refused = || {
            for operation in [
                replace("userName", "someone.else"),
                replace("externalId", "someone-elses"),
                replace("emails[type eq \"work\"].value", "else@corp.example"),
                json!({"op": "add", "path": "emails", "value": [{"value": "else@corp.example", "primary": true}]}),
                replace("password", "a new password"),
                replace("password", "their password"),
                json!({"op": "remove", "path": "password"}),
            ] {
                directory.operate(&route, &[operation]).failed(403, "");
            }
            directory.put(&route, json!({"userName": id})).failed(403, "");
        };
        world.appends_nothing(all_are_refused);
        directory
            .operate(&route, &[replace("userName", &*email), replace("title", "Boss")])
            .expect(200);
        directory.operate(&route, &[replace("userName", email.to_lowercase())]).expect(200);
        let read = world.admin.operate(&route, &[replace("externalId", role)]).expect(200);
        world.appends_nothing(|| {
            all_are_refused();
            directory.put(&route, read.clone()).expect(200);
            for copy in
                [json!({"externalId": role}), json!({"userName": role}), json!({"emails": [email]})]
            {
                directory
                    .post(USERS, json!({"userName": "copy"}).with(copy))
                    .failed(409, "uniqueness");
            }
        });
        directory.put(&route, read.with(json!({"active": false}))).expect(200);
        directory.operate(&route, &[replace("active", true)]).failed(403, "");
        let now = profile(&world, &id);
        assert_eq!((&now["disabled"], &now["roles"]), (&json!(true), &json!([role])));
        world.admin.operate(&route, &[replace("active", true)]).expect(200);
        directory.delete(&route).expect(204);
    }
}

#[test]
fn an_administrator_is_deactivated_without_the_names_that_come_along() {
    let (world, directory) = provisioned();
    let boss = world.user_with("boss", &["ADMIN"]);
    let put = json!({"userName": "boss", "externalId": "00u1", "password": "a synced password", "active": false});
    assert_eq!(directory.put(&user("boss"), put).expect(200).get("externalId"), None);
    boss.get("/api/me").expect(401);
    assert_eq!(profile(&world, "boss")["hasPassword"], false);

    // Entra ID renames whom it deletes, and a name may also be taken.
    directory.provision(USERS, json!({"userName": "taken"}));
    for (id, role, name) in [("chief", "ADMIN", "3f2a-chief"), ("clerk", "READ", "taken")] {
        let leaver = world.user_with(id, &[role]);
        let operations = [replace("userName", name), replace("active", "False")];
        let shown = directory.operate(&user(id), &operations).expect(200);
        assert_eq!((&shown["userName"], &shown["active"]), (&json!(id), &json!(false)));
        leaver.get("/api/me").expect(401);
    }
}

#[test]
fn nobody_changes_the_operator_or_an_administrators_password() {
    let (world, directory) = provisioned();
    let boss = world.user_with("boss", &["ADMIN"]);
    let operator = user("admin");
    world.appends_nothing(|| {
        for who in [&directory, &boss, &world.admin] {
            for change in [
                replace("active", false),
                replace("title", "Ex"),
                replace("password", "a new password"),
            ] {
                who.operate(&operator, &[change]).failed(403, "");
            }
            who.delete(&operator).failed(403, "");
            who.put(&operator, who.get(&operator).expect(200)).expect(200);
            who.operate(&user("boss"), &[replace("password", "a new password")]).failed(403, "");
        }
    });
}

#[test]
fn a_provisioner_cannot_join_a_group_even_through_another() {
    let (world, directory) = provisioned();
    world.admin.add_group("board", &[]);
    world.admin.add_group("robots", &["user:directory"]);
    world.admin.add_group("staff", &["group:everyone"]);
    let members = |id| [replace("members", json!([{"value": id}]))];
    world.appends_nothing(|| {
        for id in ["directory", "robots", "staff"] {
            directory.operate(&group("board"), &members(id)).failed(403, "");
            directory.post(GROUPS, json!({"displayName": "New", "members": [id]})).failed(403, "");
        }
        directory.operate(&group("robots"), &members("directory")).expect(204);
    });
    world.admin.operate(&group("board"), &members("directory")).expect(204);
}
