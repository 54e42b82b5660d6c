use crate::support::{Client, Value, World, column, json, route};

const KNOWN: &str = "8b6e740c-24b1-41d1-a4c5-39db2520f92a";
const UNKNOWN: &str = "32ef0629-9646-4eba-bd2d-4b99e4a5097d";

fn world_with_table() -> World {
    let world = World::new();
    world.user(KNOWN);
    world.admin.send("POST", "/api/sonar/tables", "table=demo").expect(201);
    world
}

fn privileges(caller: &Client, method: &str, table: &str, form: &str) -> (u16, Value) {
    let caller = caller.header("content-type", "application/x-www-form-urlencoded");
    let answer = caller.send(method, &format!("/api/sonar/tables/{table}/privileges"), form);
    (answer.status, answer.expect(answer.status))
}

#[test]
fn known_guids_are_granted_even_when_others_fail() {
    let world = world_with_table();
    let put = |form: String| privileges(&world.admin, "PUT", "demo", &form);
    let failed = |reason| (200, json!({"failures": [{"guid": UNKNOWN, "reason": reason}]}));
    let level = |level| world.admin.check(&format!("user:{KNOWN}"), level, "table:demo");
    assert_eq!(put(format!("type=user&shared_users={KNOWN},{UNKNOWN}")), failed("user-not-found"));
    assert_eq!(put(format!("type=group&shared_groups={UNKNOWN}")), failed("group-not-found"));
    assert_eq!([level("READ"), level("WRITE")], ["grant", "no_grant"]);

    world.admin.grant("table:demo", &format!("user:{KNOWN}"), "WRITE");
    world.user(UNKNOWN);
    assert_eq!(
        put(format!("type=user&shared_users={KNOWN},{UNKNOWN}")),
        (200, json!({"failures": []}))
    );
    assert_eq!(
        column(&world.admin.all("/api/sonar/tables/demo/privileges"), "level"),
        ["WRITE", "READ"]
    );
    assert_eq!(
        privileges(
            &world.admin,
            "DELETE",
            "demo",
            &format!("type=user&shared_users={}", KNOWN.to_uppercase())
        )
        .0,
        200
    );
    assert_eq!(level("READ"), "no_grant");
}

#[test]
fn every_error_has_its_exact_status_code_and_message() {
    let world = world_with_table();
    let long = "a".repeat(51);
    let both = format!("shared_users={KNOWN}&shared_groups={KNOWN}");
    let as_user = format!("type=user&{both}");
    let as_group = format!("type=group&{both}");
    for (table, form, status, code, message) in [
        ("", "type=user", 400, "null-argument", "table should be not null"),
        (
            &long,
            "type=user",
            400,
            "invalid-argument",
            "'table' must be shorter than or equal to 50 characters.",
        ),
        (
            "0123",
            "type=user",
            400,
            "invalid-argument",
            "'table' must begin with a letter and may contain alphanumeric and underscore characters: 0123",
        ),
        ("demo", "", 400, "null-argument", "type should be not null"),
        ("demo", "type=users", 400, "invalid-argument", "unsupported type: users"),
        (
            "demo",
            &as_user,
            400,
            "invalid-argument",
            "'shared_groups' must not be set when type is 'user'.",
        ),
        (
            "demo",
            &as_group,
            400,
            "invalid-argument",
            "'shared_users' must not be set when type is 'group'.",
        ),
        (
            "demo",
            "type=user&shared_users=invalid_value",
            400,
            "invalid-argument",
            "shared_users 'invalid_value' should be list type.",
        ),
        (
            "demo",
            "type=group&shared_groups=invalid_value",
            400,
            "invalid-argument",
            "shared_groups 'invalid_value' should be list type.",
        ),
        ("test", "type=user", 500, "illegal-state", "table not found: test"),
    ] {
        world.appends_nothing(|| {
            assert_eq!(
                privileges(&world.admin, "PUT", table, form),
                (status, json!({"error_code": code, "error_msg": message}))
            )
        });
    }
    let reader = world.user("reader");
    world.admin.grant("table:demo", "user:reader", "READ");
    for (method, table) in [("PUT", "demo"), ("DELETE", "demo"), ("GET", "demo"), ("PUT", "test")] {
        assert_eq!(
            privileges(&reader, method, table, "type=user"),
            (500, json!({"error_code": "illegal-state", "error_msg": "no-permission"}))
        );
    }
    assert_eq!(
        privileges(&world.tenant("other"), "PUT", "demo", "type=user").1["error_msg"],
        "table not found: demo"
    );
    assert_eq!(privileges(&world.anonymous(), "PUT", "demo", "type=user").0, 401);
}

#[test]
fn the_policy_can_keep_every_way_of_opening_a_table_to_administrators() {
    let world = World::new();
    let owner = world.user("owner");
    let guid = "8b6e740c-24b1-41d1-a4c5-39db2520f92a";
    world.user(guid);
    let [folder, other] = ["f", "g"].map(|name| owner.folder(name, None));
    ["top", "nested"]
        .iter()
        .for_each(|name| _ = owner.submit("/api/sonar/tables", &[("table", name)]).expect(201));
    owner.patch(&route("table:nested"), json!({"parent": folder})).expect(200);
    let by_table_api = |who: &Client| {
        who.send(
            "PUT",
            &format!("/api/sonar/tables/top/privileges?type=user&shared_users={guid}"),
            "",
        )
    };
    by_table_api(&owner).expect(200);
    world.policy(json!({"tableGrantsNeedAdminRole": true}));
    world.policy(json!({"maxGuestsPerShare": 3}));
    world.appends_nothing(|| {
        assert_eq!(by_table_api(&owner).expect(500)["error_msg"], "no-permission");
        for resource in ["table:top", &folder] {
            let grant = owner
                .put(&format!("{}/grants/user:{guid}", route(resource)), json!({"level": "READ"}));
            assert!(grant.refused(403, "forbidden").contains("tableGrantsNeedAdminRole"));
            for change in
                [json!({"public": true}), json!({"owner": guid}), json!({"parent": other})]
            {
                owner.patch(&route(resource), change).expect(403);
            }
        }
    });
    owner.grant(&other, &format!("user:{guid}"), "READ");
    owner.revoke("table:top", &format!("user:{guid}"));
    by_table_api(&world.admin).expect(200);
}
