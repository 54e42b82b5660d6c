use crate::support::{Answer, Client, Json, Value, World, column, json, route};

const PATH: &str = "E:\\test\\orgin\\test.xlsx";

fn register(admin: &Client, header: Value) -> String {
    format!(
        "secure-document:{}",
        admin
            .untidy()
            .put("/api/admin/secure-documents", json!({"srcFilePath": PATH}).with(header))
            .expect(200)["id"]
            .text()
    )
}

fn auth_check(caller: &Client, request: Value) -> Answer {
    caller.post(
        "/api/internal/authCheck",
        json!({"srcFilePath": PATH, "companyId": "default", "userId": "huiju.lee"}).with(request),
    )
}

fn flags(caller: &Client, request: Value) -> String {
    let answer = auth_check(caller, request).expect(200);
    ["read", "edit", "decrypt"].map(|flag| answer[flag].to_string()).concat()
}

fn entry(kind: u8, id: &str, flags: &str) -> Value {
    let flag = |index: usize| flags.as_bytes()[index] - b'0';
    json!({"type": kind, "id": id, "read": flag(0), "edit": flag(1), "decrypt": flag(2)})
}

#[test]
fn success_and_a_bad_token_have_that_apis_bodies() {
    let world = World::new();
    let company = "7FDKQsEK-QVGKyXA2-fx1LxIzy-SNIre0s9";
    let admin = world.tenant(company);
    register(&admin, json!({"mode": "DAC", "dac": [entry(0, "huiju.lee", "100")]}));
    let request = json!({"companyId": company});
    assert_eq!(flags(&admin, request.clone()), "000");
    let lee = admin.add_user(json!({"id": "huiju.lee"}));
    assert_eq!(
        auth_check(&lee, request.clone()).expect(200),
        json!({"code": 0, "userId": "huiju.lee", "read": 1, "edit": 0, "decrypt": 0})
    );
    for caller in [world.anonymous(), lee.bearer("not.a.token")] {
        assert_eq!(
            auth_check(&caller, request.clone()).expect(400),
            json!({"code": 40101, "message": "Invalid token", "detail": "invalid_token"})
        );
    }
    assert_eq!(auth_check(&world.admin, request.clone()).expect(403)["code"], 40301);
    assert_eq!(
        auth_check(&lee, request.clone().with(json!({"userId": "admin"}))).expect(403)["code"],
        40301
    );
    assert_eq!(
        auth_check(&lee, request.with(json!({"srcFilePath": null}))).expect(400)["code"],
        40001
    );
}

#[test]
fn each_step_of_dac_mac_and_grade_decides() {
    let world = World::new();
    world.user("huiju.lee");
    let vault = |path: &str, body: Value| {
        world.admin.put(&format!("/api/admin/vault/{path}"), body).expect(200)
    };
    vault("categories/7", json!({"onlineGradeAuth": {"secret": "1101111", "short": "1"}}));
    vault("keys/k1", json!({"onlineGradeAuth": "1011000"}));
    vault("keys/k2", json!({"onlineGradeAuth": "010"}));
    let dac = |entries: &[Value]| json!({"mode": "DAC", "dac": entries});
    let mac = |category: Value| json!({"mode": "mac", "macCategory": category, "dac": [entry(0, "huiju.lee", "111")]});
    let key = |id: &str, classes: &[&str]| json!({"type": 2, "id": id, "classIds": classes});
    let grade = |entries: &[Value]| json!({"mode": "GRADE", "dac": entries});
    let member = json!({"groupPath": ["team", "division"], "classification": "secret"});
    for (step, user, header, expected) in [
        ("DAC 1: no group path", json!({}), dac(&[entry(1, "team", "111")]), "000"),
        (
            "DAC 2: a user's id in a group entry",
            member.clone(),
            dac(&[entry(1, "huiju.lee", "111"), entry(0, "team", "111")]),
            "000",
        ),
        (
            "DAC 3: the user",
            member.clone(),
            dac(&[entry(1, "team", "111"), entry(0, "huiju.lee", "010")]),
            "010",
        ),
        (
            "DAC 3: even with zeros",
            member.clone(),
            dac(&[entry(1, "team", "111"), entry(0, "huiju.lee", "000")]),
            "000",
        ),
        (
            "DAC 4: the path's order",
            member.clone(),
            dac(&[entry(1, "division", "111"), entry(1, "team", "101")]),
            "101",
        ),
        ("DAC 4: a later group", member.clone(), dac(&[entry(1, "division", "110")]), "110"),
        (
            "DAC 5: no match",
            member.clone(),
            dac(&[entry(1, "other", "111"), entry(0, "admin", "111")]),
            "000",
        ),
        ("MAC 1: no classification", json!({"groupPath": ["team"]}), mac(json!("7")), "000"),
        ("MAC 2: no category", member.clone(), mac(Value::Null), "000"),
        ("MAC 3: unknown category", member.clone(), mac(json!("8")), "000"),
        ("MAC 3: unknown classification", json!({"classification": "top"}), mac(json!("7")), "000"),
        ("MAC 4: the first three", member.clone(), mac(json!(7)), "110"),
        ("MAC 4: fewer than three", json!({"classification": "short"}), mac(json!(7)), "100"),
        ("GRADE 1: no classification", json!({}), grade(&[key("k1", &["secret"])]), "000"),
        ("GRADE 2: no list", member.clone(), json!({"mode": "GRADE"}), "000"),
        (
            "GRADE 3: only type 2",
            member.clone(),
            grade(&[entry(0, "huiju.lee", "111"), entry(1, "k1", "111")]),
            "000",
        ),
        ("GRADE 4: unknown key", member.clone(), grade(&[key("k9", &["secret"])]), "000"),
        ("GRADE 5: not admitted", member.clone(), grade(&[key("k1", &["secrets", "top"])]), "000"),
        (
            "GRADE 6: admitted",
            member.clone(),
            grade(&[key("k2", &["top"]), key("k1", &["top", "secret"])]),
            "101",
        ),
    ] {
        vault("users/huiju.lee", user);
        let document = register(&world.admin, header);
        assert_eq!(flags(&world.admin, json!({})), expected, "{step}");
        let checked = ["READ", "WRITE", "ADMIN"].map(|level| {
            u8::from(world.admin.check("user:huiju.lee", level, &document) == "grant").to_string()
        });
        assert_eq!(checked.concat(), format!("{}0", &expected[..2]), "{step}");
    }
}

#[test]
fn paths_embargoes_and_history_work_and_grants_do_not() {
    let world = World::new();
    world.user("huiju.lee");
    let document =
        register(&world.admin, json!({"mode": "DAC", "dac": [entry(0, "huiju.lee", "111")]}));
    assert_eq!(flags(&world.admin, json!({"srcFilePath": "e:/TEST/orgin\\Test.XLSX"})), "111");
    register(
        &world.admin,
        json!({"srcFilePath": "/srv/A", "mode": "DAC", "dac": [entry(0, "huiju.lee", "111")]}),
    );
    assert_eq!(flags(&world.admin, json!({"srcFilePath": "/srv/a"})), "000");
    assert_eq!(world.admin.check("user:admin", "READ", &document), "no_grant");
    assert_eq!(
        column(&world.admin.all(&format!("{}/access", route(&document))), "subject"),
        ["user:huiju.lee"]
    );
    assert_eq!(world.admin.all("/api/resources?subject=user:huiju.lee").len(), 2);
    world
        .admin
        .put(&format!("{}/grants/user:admin", route(&document)), json!({"level": "READ"}))
        .invalid("no grants");
    world.admin.patch(&route(&document), json!({"public": true})).invalid("public");

    let before = world.position();
    world.admin.embargo(&document, world.time(60), &[]);
    assert_eq!(
        [flags(&world.admin, json!({})), flags(&world.admin, json!({"asOf": before}))],
        ["000", "111"]
    );
    world.advance(60);
    world.admin.patch("/api/admin/users/huiju.lee", json!({"disabled": true})).expect(200);
    assert_eq!(flags(&world.admin, json!({})), "000");
}
