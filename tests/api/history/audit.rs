use crate::support::{ADMIN_TOKEN, DAY, Json, Value, World, column, holds, json, route};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use std::collections::BTreeMap;

#[test]
fn the_feed_is_gapless_and_resumes_after_a_position() {
    let world = World::new();
    let folder = world.user("alice").folder("f", None);
    world.admin.grant(&folder, "group:everyone", "READ");
    let events = world.admin.all("/api/events?limit=2");
    assert!(
        events.iter().map(|event| event["position"].as_u64().unwrap()).eq(1..=world.position())
    );
    let tail = world.admin.all(&format!("/api/events?after={}", world.position() - 1));
    assert_eq!(
        (tail.len(), &tail[0]["type"], &tail[0]["stream"], &tail[0]["streamVersion"]),
        (1, &json!("grant.set"), &json!(folder), &json!(2))
    );
    assert_eq!(
        tail[0]["data"],
        json!({"resource": folder, "subject": "group:everyone", "level": "READ", "startsAt": null, "expiresAt": null, "viewWindowSeconds": null})
    );
    world.user("bob").get("/api/events").refused(403, "forbidden");
}

#[test]
fn each_filter_narrows_the_audit_log() {
    let world = World::new();
    let alice = world.user("alice").from("198.51.100.1");
    let (first, second) = (alice.upload("a", "a", None), alice.upload("b", "b", None));
    world.advance(DAY);
    let link = alice.share(&first, json!({"resources": [first, second], "maxDownloads": 1}));
    world.advance(DAY);
    let visitor = world.anonymous().from("2001:db8::7");
    visitor.download(&link).expect(200);
    visitor.download(&link).expect(410);

    let actions = |query: &str| column(&world.audit(query), "action");
    assert_eq!(actions("actor=user:alice"), ["create"; 3]);
    assert_eq!(actions("ip=198.51.100.1&from=2031-01-07&to=2031-01-07"), ["create"]);
    assert_eq!(actions("ip=2001:db8::/32"), ["download", "download"]);
    assert_eq!(actions("ip=::/0"), ["download", "download"]);
    assert_eq!(
        actions(&format!("resource={second}&action=create,Download&result=success")),
        ["create", "create", "download"]
    );
    assert_eq!(
        column(&world.audit(&format!("share={}&result=failure", link.id)), "reason"),
        ["download_limit"]
    );
    for nothing in [
        "actor=user:nobody",
        "resource=doc:none",
        "share=none",
        "ip=192.0.2.1",
        "from=2032-01-01",
        "to=2030-01-01",
    ] {
        assert!(actions(nothing).is_empty(), "{nothing}");
    }
    world.admin.get("/api/admin/audit-logs?action=steal").invalid("unknown action");

    let download = &world.audit("action=download&result=success")[0];
    assert_eq!(
        (&download["actor"], &download["ip"], &download["share"]),
        (&json!("anonymous"), &json!("2001:db8::7"), &json!(link.id))
    );
    let detail = format!("/api/admin/audit-logs/{}", download["position"]);
    assert_eq!(world.admin.get(&detail).expect(200), *download);
    world.tenant("other").get(&detail).refused(404, "not_found");
    alice.get(&detail).refused(403, "forbidden");
}

#[test]
fn pages_and_the_csv_cover_a_log_of_several_index_chunks() {
    let world = World::new();
    for _ in 0..3 {
        let operations = vec![json!({"op": "resource", "type": "doc", "name": "d"}); 900];
        world.admin.post("/api/batch", json!({"operations": operations})).expect(200);
        world.advance(1);
    }
    let listed = world.audit("limit=700");
    assert!(
        listed.iter().map(|entry| entry["position"].as_u64().unwrap()).eq(1..=world.position())
    );
    assert_eq!(world.audit(&format!("limit=1000&from={0}&to={0}", world.time(-2))).len(), 900);
    assert_eq!(
        world.admin.get("/api/admin/audit-logs?format=csv").content().lines().count(),
        listed.len() + 1
    );
}

#[test]
fn every_pair_of_filters_agrees_with_a_plain_scan_of_several_index_chunks() {
    let world = World::new();
    let random = &mut StdRng::seed_from_u64(1);
    let people = ["ann", "ben"].map(|id| world.user_with(id, &["ADMIN"]));
    let links = people.each_ref().map(|person| person.share_report(json!({"maxDownloads": 9})));
    for round in 0..60 {
        let address = format!("198.51.{}.{}", round / 20, random.random_range(0..4));
        let operations = vec![json!({"op": "resource", "type": "doc", "name": "d"}); 60];
        let person = people.choose(random).unwrap().from(&address);
        person.post("/api/batch", json!({"operations": operations})).expect(200);
        person.anonymous().download(links.choose(random).unwrap());
        world.advance(random.random_range(0..3000));
    }
    let all = world.audit("limit=1000");
    let file = links[1].view["resources"][0].text();
    // The parameter, its value, and how the field of that name starts in a match.
    let filters = [
        ("ip", "198.51.1.0/24", "198.51.1."),
        ("ip", "198.51.2.3", "198.51.2.3"),
        ("actor", "user:ben", "user:ben"),
        ("action", "download", "download"),
        ("result", "failure", "failure"),
        ("share", &links[0].id, &links[0].id),
        ("resource", file, file),
    ];
    for (index, one) in filters.iter().enumerate() {
        for other in filters[index..].iter().filter(|other| other == &one || other.0 != one.0) {
            let fits = |entry: &&Value| {
                [one, other].iter().all(|(field, _, start)| {
                    entry[field].as_str().is_some_and(|it| it.starts_with(start))
                })
            };
            let parameters = BTreeMap::from([one, other].map(|(name, value, _)| (name, value)));
            let query = serde_urlencoded::to_string(parameters).unwrap();
            let found = world.audit(&format!("limit=1000&{query}"));
            assert!(found.iter().eq(all.iter().filter(fits)), "{query}");
            assert!(one != other || !found.is_empty(), "{query}");
        }
    }
}

#[test]
fn the_csv_has_a_bom_and_no_cell_that_runs() {
    let world = World::new();
    for title in ["분기 보고서", "=1+1", "@SUM(A1)\r\n-2"] {
        world.admin.share_report(json!({"title": title}));
    }
    let csv = world.admin.get("/api/admin/audit-logs?format=csv&action=create").content();
    let mut reader = csv::Reader::from_reader(csv.strip_prefix('\u{feff}').unwrap().as_bytes());
    let titles: Vec<_> = reader
        .records()
        .map(|row| row.unwrap()[12].to_owned())
        .filter(|title| !title.is_empty())
        .collect();
    assert_eq!(titles, ["'@SUM(A1)\r\n-2", "'=1+1", "분기 보고서"]);
}

#[test]
fn the_expiry_job_records_each_ending_once() {
    let mut world = World::new();
    let alice = world.user("alice");
    let file = alice.upload("a", "a", None);
    let soon = world.time(60);
    for subject in ["user:admin", "group:everyone"] {
        alice
            .put(
                &format!("{}/grants/{subject}", route(&file)),
                json!({"level": "READ", "expiresAt": soon}),
            )
            .expect(200);
    }
    alice.revoke(&file, "group:everyone");
    alice.share(&file, json!({"expiresAt": soon}));
    alice.embargo(&file, soon, &[]);
    assert_eq!(world.run_job("expiry"), 0);
    world.advance(60);
    assert_eq!(world.run_job("expiry"), 3);
    world.restart_without_snapshots();
    assert_eq!(world.run_job("expiry"), 0);
    assert_eq!(
        column(&world.audit("action=expire&actor=system"), "type"),
        ["grant.expired", "embargo.ended", "share.expired"]
    );
    assert_eq!(column(&alice.all("/api/notifications"), "kind"), ["embargo_ended"]);
    assert_eq!(world.admin.all("/api/admin/jobs")[0]["lastRun"], world.time(0));
}

#[test]
fn nothing_personal_or_secret_is_in_a_leaf_and_no_secret_is_in_a_feed() {
    let world = World::new();
    let alice = world.admin.add_user(json!({"id": "alice.outside", "name": "Alice Name", "email": "alice@corp.example", "password": "pw"}));
    let alice = alice.from("203.0.113.77").header("idempotency-key", "k");
    let file = alice.without("idempotency-key").upload("merger-plan.txt", "file body", None);
    let link = alice.share(
        &file,
        json!({"accessType": "PROTECTED", "password": "pw", "title": "Secret Title"}),
    );
    let guest = world
        .admin
        .add_guest("kim@partner.example", json!({"phone": "010-1234", "company": "Partner Inc"}));
    world.admin.invite(&link, &guest, json!({}));
    world.anonymous().post(&link.at("/auth"), json!({"email": "kim@partner.example"})).expect(202);
    let mail = world.last_mail_to("kim@partner.example");

    let secrets = [
        "argon2",
        link.view["shareCode"].text(),
        mail.path().rsplit('/').next().unwrap(),
        ADMIN_TOKEN,
        "file body",
    ]
    .map(str::to_owned);
    let personal = [
        "alice.outside",
        "Alice Name",
        "corp.example",
        "merger-plan",
        "Secret Title",
        "partner.example",
        "010-1234",
        "Partner Inc",
    ];
    let leaves: Vec<u8> = (1..=world.position())
        .flat_map(|at| world.ledger().leaf(shareledger_events::Position(at)).unwrap())
        .collect();
    let feeds = json!([world.admin.all("/api/events"), world.audit("")]).to_string();
    assert!(!holds(&leaves, [203, 0, 113, 77]));
    personal.iter().for_each(|text| assert!(!holds(&leaves, text), "{text}"));
    secrets
        .iter()
        .for_each(|text| assert!(!holds(&leaves, text) && !feeds.contains(text), "{text}"));
}
