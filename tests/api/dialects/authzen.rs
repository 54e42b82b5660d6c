//! AuthZEN's Core levels, on the fixture that its certification asks for.

use crate::support::{Client, Json, Value, World, column, id_of, json, route};

fn fixture() -> (World, Client) {
    let world = World::new();
    ["alice", "bob"].into_iter().for_each(|id| _ = world.user(id));
    for id in ["record-1", "record-2"] {
        world.admin.create(json!({"type": "record", "id": id, "name": id, "owner": "alice"}));
    }
    world.admin.grant("record:record-1", "user:bob", "READ");
    let gateway = world.user_with("gateway", &["CHECK"]);
    (world, gateway)
}

fn request(user: &str, action: &str, resource: &str) -> Value {
    let (kind, id) = resource.split_once(':').unwrap();
    json!({"subject": {"type": "user", "id": user}, "action": {"name": action}, "resource": {"type": kind, "id": id}})
}

fn decide(caller: &Client, request: Value) -> bool {
    let answer = caller.post("/access/v1/evaluation", request).expect(200);
    assert_eq!(answer.as_object().unwrap().len(), 1);
    answer["decision"].as_bool().unwrap()
}

#[test]
fn an_evaluation_decides_by_the_rule_and_ignores_what_it_does_not_know() {
    let (world, gateway) = fixture();
    let cases = [
        ("alice", "read"),
        ("alice", "write"),
        ("bob", "read"),
        ("bob", "write"),
        ("nobody", "read"),
        ("alice", "delete"),
    ];
    assert_eq!(
        cases.map(|(user, action)| decide(&gateway, request(user, action, "record:record-1"))),
        [true, true, true, false, false, false]
    );
    let noisy = json!({"context": {"time": "1999-06-27T18:03-07:00"}, "future": {"x": 1}, "action": {"name": "read", "properties": {"method": "GET"}}});
    assert!(decide(&gateway, request("bob", "read", "record:record-1").with(noisy)));
    assert_eq!(
        gateway
            .header("x-request-id", "r-1")
            .post("/access/v1/evaluation", json!({}))
            .header("x-request-id"),
        "r-1"
    );

    world.admin.untidy().put("/api/admin/actions", json!({"delete": "admin"})).expect(200);
    assert_eq!(
        ["delete", "read"]
            .map(|action| decide(&gateway, request("alice", action, "record:record-1"))),
        [true, false]
    );
    assert!(!decide(&world.tenant("other"), request("alice", "read", "record:record-1")));
    assert!(!decide(&world.user("stranger"), request("alice", "delete", "record:record-1")));
}

#[test]
fn every_malformed_request_is_a_400() {
    let (_world, gateway) = fixture();
    let good = request("alice", "read", "record:record-1");
    let spoilt = [
        json!({"subject": null}),
        json!({"action": null}),
        json!({"resource": null}),
        json!({"subject": {"id": "alice"}}),
        json!({"subject": {"type": "user"}}),
        json!({"action": {}}),
        json!({"resource": {"id": "x"}}),
        json!({"resource": {"type": "record"}}),
        json!({"subject": "alice"}),
        json!({"action": {"name": 123}}),
        json!({"context": {"as_of": "never"}}),
    ];
    for path in ["/access/v1/evaluation", "/access/v1/evaluations"] {
        spoilt.iter().for_each(|change| {
            _ = gateway.post(path, good.clone().with(change.clone())).expect(400)
        });
        ["", "{"].into_iter().for_each(|body| {
            _ = gateway
                .header("content-type", "application/json")
                .send("POST", path, body)
                .expect(400)
        });
        gateway
            .header("content-type", "text/plain")
            .send("POST", path, good.to_string())
            .expect(400);
    }
    for (search, change) in
        [("subject", 1), ("subject", 7), ("resource", 0), ("resource", 4), ("action", 2)]
    {
        gateway
            .post(&format!("/access/v1/search/{search}"), good.clone().with(spoilt[change].clone()))
            .expect(400);
    }
}

#[test]
fn a_batch_takes_defaults_and_each_semantic() {
    let (_world, gateway) = fixture();
    let batch = |more: Value| {
        gateway.post("/access/v1/evaluations", request("bob", "read", "record:record-1").with(more))
    };
    let decisions = |semantic: &str, items: &Value| {
        let answer =
            batch(json!({"evaluations": items, "options": {"evaluations_semantic": semantic}}))
                .expect(200);
        column(answer["evaluations"].as_array().unwrap(), "decision").join(" ")
    };
    let items = json!([{}, {"resource": {"id": "record-2"}}, {"subject": {"type": "user", "id": "alice"}, "action": {"name": "write"}}, {"action": 1}]);
    assert_eq!(decisions("execute_all", &items), "true false true false");
    assert_eq!(decisions("execute_all", &json!([{"subject": {"type": "user"}}])), "false");
    assert_eq!(decisions("deny_on_first_deny", &items), "true false");
    assert_eq!(decisions("permit_on_first_permit", &items), "true");
    assert_eq!(
        batch(json!({"resource": null, "evaluations": [{}]})).expect(200)["evaluations"][0]["context"]
            ["error"]["status"],
        400
    );
    assert_eq!(
        [batch(json!({})).expect(200), batch(json!({"evaluations": []})).expect(200)],
        [json!({"decision": true}), json!({"decision": true})]
    );
    batch(json!({"evaluations": items, "options": {"evaluations_semantic": "some"}})).expect(400);
}

#[test]
fn the_three_searches_page_and_find_nothing_for_unknown_things() {
    let (_world, gateway) = fixture();
    let search = |what: &str, more: Value| {
        gateway
            .post(
                &format!("/access/v1/search/{what}"),
                request("alice", "read", "record:record-1").with(more),
            )
            .expect(200)
    };
    let first = search("subject", json!({"subject": {"type": "user"}, "page": {"limit": 1}}));
    assert_eq!(first["results"], json!([{"type": "user", "id": "alice"}]));
    let rest = search("subject", json!({"page": {"token": first["page"]["next_token"]}}));
    assert_eq!(
        rest,
        json!({"results": [{"type": "user", "id": "bob"}], "page": {"next_token": ""}})
    );
    assert_eq!(
        column(
            search("resource", json!({"resource": {"type": "record"}}))["results"]
                .as_array()
                .unwrap(),
            "id"
        ),
        ["record-1", "record-2"]
    );
    assert_eq!(
        search("action", json!({"action": null})),
        json!({"results": [{"name": "read"}, {"name": "write"}, {"name": "admin"}]})
    );
    for what in ["subject", "resource", "action"] {
        for unknown in [
            json!({"subject": {"type": "spaceship", "id": "x"}}),
            json!({"resource": {"type": "planet", "id": "x"}}),
        ] {
            assert_eq!(search(what, unknown), json!({"results": []}));
        }
    }
}

#[test]
fn discovery_names_the_public_url() {
    let world = World::with(&["--public-url", "https://example.com/pdp"]);
    let found = world.anonymous().get("/.well-known/authzen-configuration/pdp").expect(200);
    assert_eq!(
        (&found["policy_decision_point"], &found["search_action_endpoint"]),
        (
            &json!("https://example.com/pdp"),
            &json!("https://example.com/pdp/access/v1/search/action")
        )
    );
    assert_eq!(world.anonymous().get("/.well-known/authzen-configuration").expect(200), found);

    let deeper = World::with(&["--public-url", "https://example.com/a/pdp"]);
    let status =
        |path| deeper.anonymous().get(&format!("/.well-known/authzen-configuration/{path}")).status;
    assert_eq!(["a/pdp", "a/other"].map(status), [200, 404]);
}

#[test]
fn one_grant_and_one_embargo_hold_in_every_api() {
    let world = World::new();
    let guid = "8b6e740c-24b1-41d1-a4c5-39db2520f92a";
    let (alice, user, subject) = (world.user("alice"), world.user(guid), format!("user:{guid}"));
    alice.post("/api/collections", json!({"name": "c"})).expect(201);
    alice
        .post("/api/collections/c/grant", json!({"grantTo": guid, "permission": "READ"}))
        .expect(201);
    alice.send("POST", "/api/sonar/tables", "table=t").expect(201);
    alice
        .send("PUT", "/api/sonar/tables/t/privileges", format!("type=user&shared_users={guid}"))
        .expect(200);
    let block = format!(
        "block:{}",
        alice.post("/api/blocks", json!({"content": "x"})).expect(201)["id"].text()
    );
    alice.grant(&block, &subject, "READ");
    let header =
        json!({"srcFilePath": "/a", "mode": "DAC", "dac": [{"type": 0, "id": guid, "read": 1}]});
    let secure = format!(
        "secure-document:{}",
        world.admin.put("/api/admin/secure-documents", header).expect(200)["id"].text()
    );

    let own_routes = [
        ("collection:alice.c", "/api/collections/alice.c/documents".to_owned()),
        ("table:t", route("table:t")),
        (&block, format!("/api/blocks/{}", id_of(&block))),
        (&secure, route(&secure)),
    ];
    for (resource, own_route) in own_routes {
        let everywhere = || {
            (
                world.admin.check(&subject, "READ", resource),
                decide(&user, request(guid, "read", resource)),
                user.get(&own_route).status,
            )
        };
        assert_eq!(everywhere(), ("grant".into(), true, 200), "{resource}");
        assert_eq!(
            column(&world.audit(&format!("action=grant&resource={resource}")), "resource"),
            [resource]
        );
        let before = json!({"context": {"as_of": world.position()}});
        world.admin.embargo(resource, world.time(60), &[]);
        assert_eq!(everywhere(), ("embargo".into(), false, 404), "{resource}");
        assert!(decide(&world.admin, request(guid, "read", resource).with(before)));
    }
    assert_eq!(user.get("/api/collections/shared-with-me").expect(200)["count"], 0);
}
