//! Time travel, explanations, diffs and the event stream.

use crate::support::{Answer, Client, DAY, Json, Value, World, column, id_of, json, route};

struct Story {
    world: World,
    alice: Client,
    bob: Client,
    folder: String,
    document: String,
    granted: u64,
}

/// Bob reads a document through two groups and its folder.
fn story() -> Story {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    world.admin.add_group("team", &["user:bob"]);
    world.admin.add_group("division", &["group:team"]);
    let folder = alice.folder("folder", None);
    let document = alice.create(json!({"type": "doc", "name": "doc", "parent": folder}));
    world.advance(DAY);
    alice
        .put(
            &format!("{}/grants/group:division", route(&folder)),
            json!({"level": "READ", "expiresAt": world.time(5 * DAY)}),
        )
        .expect(200);
    Story { granted: world.position(), world, alice, bob, folder, document }
}

impl Story {
    fn ask(&self, caller: &Client, more: Value) -> Answer {
        caller.post(
            "/api/check",
            json!({"subject": "user:bob", "level": "READ", "resource": self.document}).with(more),
        )
    }

    fn why(&self, caller: &Client) -> Value {
        self.ask(caller, json!({"explain": true})).expect(200)["via"].clone()
    }
}

#[test]
fn the_past_is_answered_also_for_users_and_resources_since_deleted() {
    let story = story();
    let world = &story.world;
    world.advance(9 * DAY);
    story.alice.delete(&format!("{}?recursive=true", route(&story.folder))).expect(204);
    world.admin.delete("/api/admin/users/bob").expect(204);
    world.user("bob");
    for (as_of, reason) in [
        (json!("2031-01-05"), "not_found"),
        (json!("2031-01-06"), "no_grant"),
        (json!("2031-01-07"), "grant"),
        (json!("2031-01-07T11:59:59.999Z"), "no_grant"),
        (json!("2031-01-12T20:59:59+09:00"), "grant"),
        (json!("2031-01-12"), "no_grant"),
        (json!(story.granted - 1), "no_grant"),
        (json!(story.granted), "grant"),
        (Value::Null, "not_found"),
    ] {
        assert_eq!(
            story.ask(&world.admin, json!({"asOf": as_of})).expect(200)["reason"],
            reason,
            "{as_of}"
        );
    }
    assert_eq!(
        column(
            &world.admin.all(&format!("{}/access?asOf=2031-01-08", route(&story.document))),
            "subject"
        ),
        ["user:alice", "user:bob"]
    );
    assert_eq!(
        column(
            &world.admin.all("/api/resources?subject=user:bob&asOf=2031-01-08T09:00:00+09:00"),
            "name"
        ),
        ["folder", "doc"]
    );
    story.ask(&world.admin, json!({"asOf": 9999})).invalid("beyond the log");
    for caller in [&story.alice, &world.user_with("service", &["CHECK"])] {
        story.ask(caller, json!({"asOf": story.granted})).refused(403, "forbidden");
    }
}

#[test]
fn an_allow_names_the_groups_the_ancestor_and_who_granted() {
    let story = story();
    let via = story.why(&story.world.admin);
    assert_eq!(
        (&via["fact"], &via["resource"], &via["grantee"]),
        (&json!("grant"), &json!(story.folder), &json!("group:division"))
    );
    assert_eq!(
        via["event"],
        json!({"position": story.granted, "time": story.world.time(0), "actor": "user:alice"})
    );
    assert_eq!(column(via["groups"].as_array().unwrap(), "id"), ["group:team", "group:division"]);
    assert_eq!(
        (&via["groups"][0]["event"]["actor"], &via["ancestors"][0]["id"]),
        (&json!("user:admin"), &json!(story.folder))
    );

    story.alice.grant(&story.document, "user:bob", "READ");
    story.alice.revoke(&story.folder, "group:division");
    let own = story
        .ask(&story.bob, json!({"subject": "user:bob", "level": "READ", "explain": true}))
        .text();
    assert!(own.contains("\"grant\"") && !own.contains(id_of(&story.folder)));
}

#[test]
fn a_denial_names_the_embargo_or_the_grant_that_was_lost() {
    let story = story();
    let world = &story.world;
    let alice = &story.alice;
    let denial = || {
        let via = story.why(alice);
        (via["fact"].clone(), via["event"]["position"].as_u64().unwrap())
    };
    alice.embargo(&story.folder, world.time(60), &[]);
    assert_eq!(
        (denial(), story.why(alice)["until"].clone()),
        ((json!("embargo"), world.position()), json!(world.time(60)))
    );
    assert_eq!(story.why(&story.bob)["fact"], Value::Null);
    world.advance(5 * DAY);
    assert_eq!(denial(), (json!("grant_expired"), story.granted));
    alice.grant(&story.document, "user:bob", "WRITE");
    alice.revoke(&story.document, "user:bob");
    assert_eq!(denial(), (json!("grant_revoked"), world.position()));
}

#[test]
fn a_diff_names_who_gained_and_lost_and_by_which_event() {
    let story = story();
    let world = &story.world;
    let alice = &story.alice;
    let diff = |query: String| {
        let items = world.admin.all(&format!("/api/access/diff?limit=1&{query}"));
        let brief = |it: &Value| {
            format!(
                "{} {} {} {}",
                it["change"].text(),
                it["subject"].text(),
                it["event"]["position"],
                it["byClock"]
            )
        };
        items.iter().map(brief).collect::<Vec<_>>()
    };
    let on_document = |from: u64| diff(format!("resource={}&from={from}", story.document));
    assert_eq!(
        on_document(story.granted - 1),
        [format!("gained user:bob {} false", story.granted)]
    );

    world.user("carol");
    let membership = |method, user| {
        (
            world.admin.json(
                method,
                &format!("/api/admin/groups/team/members/user:{user}"),
                json!({}),
            ),
            world.position(),
        )
            .1
    };
    let (_, _, left, joined) = (
        membership("DELETE", "bob"),
        membership("PUT", "bob"),
        membership("DELETE", "bob"),
        membership("PUT", "carol"),
    );
    alice.patch(&route(&story.document), json!({"name": "renamed", "inherit": true})).expect(200);
    assert_eq!(
        on_document(story.granted),
        [format!("lost user:bob {left} false"), format!("gained user:carol {joined} false")]
    );
    assert_eq!(
        diff(format!("subject=user:carol&from=0&to={joined}")),
        vec![format!("gained user:carol {joined} false"); 2]
    );
    world.advance(5 * DAY);
    assert_eq!(on_document(joined), [format!("lost user:carol {} true", story.granted)]);
    alice
        .get(&format!("/api/access/diff?resource={}&from=0", story.document))
        .refused(403, "forbidden");
    assert!(
        world
            .tenant("other")
            .all(&format!("/api/access/diff?resource={}&from=0", story.document))
            .is_empty()
    );
}

#[test]
fn a_links_detail_can_be_read_as_it_was() {
    let world = World::new();
    let alice = world.user("alice");
    let link = alice.share_report(json!({"title": "Then", "maxDownloads": 1}));
    let made = world.position();
    world.anonymous().download(&link).expect(200);
    world.advance(DAY);
    alice.put(&link.route, json!({"title": "Now", "maxDownloads": 2})).expect(200);
    alice.delete(&link.route).expect(204);
    let then = |as_of: &str| world.admin.get(&format!("{}?asOf={as_of}", link.route));
    let brief = |as_of: &str| {
        ["title", "status", "currentDownloads"].map(|field| then(as_of).expect(200)[field].clone())
    };
    assert_eq!(brief(&made.to_string()), [json!("Then"), json!("ACTIVE"), json!(0)]);
    assert_eq!(brief("2031-01-06"), [json!("Then"), json!("EXHAUSTED"), json!(1)]);
    then("2031-01-05").refused(404, "not_found");
    alice.get(&format!("{}?asOf={made}", link.route)).refused(403, "forbidden");
}

#[test]
fn the_stream_catches_up_and_goes_on_live_with_no_gap_or_repeat() {
    let world = World::new();
    let auditor = world.user_with("auditor", &["AUDIT"]);
    let other = world.tenant("other");
    let batch = |count| {
        world.admin.post("/api/batch", json!({"operations": vec![json!({"op": "resource", "type": "doc", "name": "d"}); count]})).expect(200)
    };
    batch(250);
    let _stalled = auditor.open("GET", "/api/events/stream", "").unwrap();
    let mut stream = auditor.header("last-event-id", "2").listen("/api/events/stream?after=100");
    let received: Vec<_> = std::thread::scope(|scope| {
        scope.spawn(|| (0..20).for_each(|_| _ = (batch(10), other.folder("theirs", None))));
        stream.by_ref().take(3 + 250 + 200).collect()
    });
    assert!(received.iter().all(|(id, event)| id.parse().ok() == event["position"].as_u64()));
    let plain = received.into_iter().map(|(_, mut event)| {
        event.as_object_mut().unwrap().remove("resume");
        event
    });
    assert!(plain.eq(world.admin.all("/api/events?after=2")));
    world.admin.patch("/api/admin/users/auditor", json!({"roles": []})).expect(200);
    assert!(stream.next().is_none());
    auditor.get("/api/events/stream").refused(403, "forbidden");
}
