//! What a SIEM is given: refusals on the record, a log that can be tailed, and OCSF.

use crate::access::authorization::Story;
use crate::support::{Client, Json, Mock, Value, World, column, file_route, json, peer, route};

fn ocsf(who: &Client, query: &str) -> Vec<Value> {
    let lines = who.get(&format!("/api/admin/audit-logs?format=ocsf&order=asc&{query}")).content();
    lines.lines().map(|line| line.parse().unwrap()).collect()
}

#[test]
fn refused_downloads_and_audited_reads_are_recorded_and_answer_as_before() {
    let mut world = World::new();
    let bob = world.user("bob").from("192.0.2.4");
    let [plain, audited] =
        ["plain.txt", "audited.txt"].map(|name| world.admin.upload(name, name, None));
    world.admin.patch(&route(&audited), json!({"audited": true})).expect(200);
    let stranger = world.tenant("other");
    world.appends_nothing(|| {
        bob.get(&route(&plain)).expect(404);
        bob.get("/api/files/00000000-0000-4000-8000-000000000000/content").expect(404);
        stranger.get(&file_route(&plain, "content")).expect(404);
        world.anonymous().get(&file_route(&plain, "content")).expect(401);
    });

    for _ in 0..3 {
        assert_eq!(
            bob.get(&file_route(&plain, "content")).refused(404, "not_found"),
            format!("{plain} was not found")
        );
    }
    bob.get(&route(&audited)).expect(404);
    bob.get(&format!("/api/zip?resource={audited}")).expect(404);
    world.restart();
    let refused = world.audit("result=failure&actor=user:bob&ip=192.0.2.4");
    assert_eq!(column(&refused, "action"), ["download", "access", "download", "download"]);
    assert_eq!(
        column(&refused, "resourceName"),
        ["plain.txt", "audited.txt", "audited.txt", "plain.txt"]
    );
    assert_eq!(column(&refused, "count"), ["1", "1", "1", "2"]);
    assert!(!world.admin.get(&format!("{}/activity", route(&plain))).content().contains("refused"));
}

#[test]
fn a_token_that_no_longer_works_is_recorded_until_its_user_is_erased() {
    let mut world = World::new();
    let disabled = world.user("bob").from("192.0.2.4");
    let issue = |terms| world.admin.post("/api/admin/users/bob/tokens", terms).expect(201);
    let [revoked, expired] = [json!({}), json!({"expiresAt": world.time(5)})].map(issue);
    world
        .admin
        .delete(&format!("/api/admin/users/bob/tokens/{}", revoked["id"].text()))
        .expect(204);
    world.admin.patch("/api/admin/users/bob", json!({"disabled": true})).expect(200);
    world.advance(5);
    world.restart_without_snapshots();
    let all = [
        disabled.bearer(revoked["token"].text()),
        disabled.bearer(expired["token"].text()),
        disabled,
    ];
    let try_all = || all.iter().for_each(|it| _ = it.get("/api/me").expect(401));

    try_all();
    world.appends_nothing(try_all);
    world.appends_nothing(|| _ = world.admin.bearer("never-issued").get("/api/me").expect(401));
    let recorded = world.audit("subject=user:bob&result=failure");
    assert_eq!(column(&recorded, "reason"), ["revoked", "expired", "disabled"]);
    assert_eq!(
        (&recorded[0]["data"]["tokenId"], &recorded[0]["ip"]),
        (&revoked["id"], &json!("192.0.2.4"))
    );

    world.admin.post("/api/admin/users/bob/erase", json!({})).expect(204);
    world.restart();
    world.appends_nothing(try_all);
    assert!(!json!(ocsf(&world.admin, "")).to_string().contains("192.0.2.4"));
}

#[test]
fn backups_and_exports_are_recorded_and_the_log_is_tailed_without_gap_or_repeat() {
    let world = World::new();
    let admin = &world.admin;
    let seen = world.position();
    world.appends_nothing(|| _ = admin.send("HEAD", "/api/admin/backup", ""));
    for kind in ["backup", "export"] {
        admin.get(&format!("/api/admin/{kind}")).expect(200);
    }
    let file = admin.upload("report.txt", "the report", None);
    admin.from("192.0.2.9").get(&file_route(&file, "content")).expect(200);

    let tail = admin.all(&format!("/api/admin/audit-logs?order=asc&limit=1&after={seen}"));
    assert!(tail.iter().map(|it| it["position"].as_u64().unwrap()).eq(seen + 1..=world.position()));
    assert_eq!([&tail[0]["data"]["kind"], &tail[1]["data"]["kind"]], ["backup", "export"]);
    let download = ocsf(admin, &format!("after={}", world.position() - 1)).remove(0);
    assert_eq!(
        [&download["type_uid"], &download["metadata"]["sequence"]],
        [600_602, world.position()]
    );
    assert_eq!(
        [&download["file"]["name"], &download["src_endpoint"]["ip"]],
        ["report.txt", "192.0.2.9"]
    );
    assert_eq!(ocsf(admin, &format!("after={}", world.position())), [Value::Null; 0]);
    admin.get("/api/admin/audit-logs?order=up").invalid("`order`");
}

#[test]
fn a_webhook_takes_headers_a_start_and_batches_and_can_be_tested() {
    let mut world = World::with(&["--webhook-allow", "127.0.0.1"]);
    let admin = world.admin.clone();
    let mock = Mock::start();
    let from = world.position();
    admin.folder_of("d", 249);
    let hook = json!({"url": mock.url, "format": "ocsf", "types": ["resource.*"], "from": from, "batch": 100});
    let create = |more| admin.post("/api/admin/webhooks", hook.clone().with(more));
    world.appends_nothing(|| {
        for (more, cause) in [
            (json!({"headers": {"Host": "x"}}), "`host`"),
            (json!({"headers": {"a b": "x"}}), "a name"),
            (json!({"headers": {"x-key": "a\r\nb: c"}}), "one line"),
            (json!({"batch": 1001}), "`batch`"),
            (json!({"format": "slack"}), "`batch`"),
            (json!({"from": 99_999}), "`from`"),
        ] {
            create(more).invalid(cause);
        }
    });
    let path = format!(
        "/api/admin/webhooks/{}",
        create(json!({"headers": {"Authorization": "Splunk s3cret"}})).expect(201)["id"].text()
    );
    world.restart_without_snapshots();

    assert_eq!(world.run_job("webhooks"), 250);
    let received = mock.received("/");
    let batches = Vec::from_iter(
        received.iter().map(|it| serde_json::from_str::<Vec<Value>>(&it.body).unwrap()),
    );
    assert_eq!(Vec::from_iter(batches.iter().map(Vec::len)), [100, 100, 50]);
    assert_eq!(batches.concat(), ocsf(&admin, &format!("after={from}"))[..250]);
    assert!(received.iter().all(|it| it.headers["authorization"] == "Splunk s3cret"));
    assert_eq!(admin.get(&path).expect(200)["headerNames"], json!(["authorization"]));
    assert!(!(admin.get(&path).text() + &json!(world.audit("")).to_string()).contains("s3cret"));

    let test = || admin.post(&format!("{path}/test"), json!({})).expect(200);
    assert_eq!(test(), json!({"delivered": true, "status": 200, "error": null}));
    mock.answer("/", 401, "");
    assert_eq!(test(), json!({"delivered": false, "status": 401, "error": "refused"}));
    assert_eq!(column(&world.events_of("webhook.tested"), "result"), ["success", "failure"]);
    assert_eq!(admin.get(&path).expect(200)["status"], "ACTIVE");
}

#[test]
#[ignore = "needs the Python package ocsf-json-schema"]
fn every_record_fits_the_published_schema_of_its_class() {
    let mut story = Story::begin(World::with);
    story.play(true);
    let world = &story.world;
    let test = shareledger_core::queries::history::ocsf::test_record(world.clock.now());
    let lines = world.admin.get("/api/admin/audit-logs?format=ocsf").content() + &test.to_string();
    std::fs::write(world.beside("records"), lines).unwrap();
    assert_eq!(
        peer("validate_ocsf.py", &[world.beside("records").to_str().unwrap()]).trim(),
        "account_change authentication base_event detection_finding entity_management file_hosting group_management user_access"
    );
}

#[test]
fn a_tail_that_names_its_last_entry_notices_that_the_log_has_another_there() {
    let worlds = [World::new(), World::new()];
    worlds.iter().for_each(|world| _ = world.user("bob"));
    let read = &worlds[0].audit("order=asc")[1];
    let tail = format!(
        "/api/admin/audit-logs?order=asc&after={}&afterId={}",
        read["position"],
        read["id"].text()
    );
    worlds[0].admin.get(&tail).expect(200);
    worlds[1].admin.get(&tail).refused(409, "log_diverged");
    worlds[0]
        .admin
        .get(&format!("/api/admin/audit-logs?afterId={}", read["id"].text()))
        .invalid("`after`");
}
