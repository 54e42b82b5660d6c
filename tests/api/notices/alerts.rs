//! Alert rules.

use crate::model::seeds;
use crate::support::{
    Client, Json, Postgres, Value, World, column, file_route, json, route, wait_until,
};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

const RULES: &str = "/api/admin/alert-rules";

fn rule(more: Value) -> Value {
    json!({"name": "Mass download", "actions": ["download"], "by": "actor", "count": 3, "windowSeconds": 10}).with(more)
}

fn for_everyone(world: &World) -> String {
    let file = world.admin.upload("a.txt", "a", None);
    world.admin.grant(&file, "group:everyone", "READ");
    file
}

fn download(who: &Client, file: &str, times: usize) {
    (0..times).for_each(|_| _ = who.get(&file_route(file, "content")).content());
}

/// Oldest first.
fn raised(world: &World) -> Vec<Value> {
    world.run_job("alerts");
    world.admin.all("/api/admin/alerts").into_iter().rev().collect()
}

#[test]
fn a_burst_is_one_alert_that_tells_administrators_where_to_look() {
    let world = World::new();
    let boss = world
        .admin
        .add_user(json!({"id": "boss", "email": "boss@example.com", "roles": ["ADMIN"]}));
    let [ann, bob] = ["ann", "bob"].map(|id| world.user(id));
    let file = for_everyone(&world);
    download(&bob, &file, 5);
    let made = boss.post(RULES, rule(json!({}))).expect(201);
    world.appends_nothing(|| assert_eq!(boss.post(RULES, rule(json!({}))).expect(201), made));

    download(&bob, &file, 2);
    download(&ann, &file, 2);
    world.advance(10);
    download(&ann, &file, 2);
    assert_eq!(raised(&world), [Value::Null; 0]);
    world.advance(9);
    download(&ann, &file, 20);

    let alerts = raised(&world);
    assert_eq!(
        (column(&alerts, "actor"), column(&alerts, "count")),
        (vec!["user:ann".into()], vec!["3".into()])
    );
    assert!(
        alerts[0]["exposure"].text().starts_with("/app/exposure?about=user")
            && alerts[0]["undo"].is_null()
    );
    assert_eq!(boss.all("/api/notifications")[0]["alert"], alerts[0]);
    assert!(
        world.last_mail_to("boss@example.com").body.contains("“Mass download” has raised an alert")
    );
    assert_eq!(ann.all("/api/notifications?kind=alert"), [Value::Null; 0]);

    boss.delete(&format!("{RULES}/{}", made["id"].text())).expect(204);
    download(&bob, &file, 3);
    assert_eq!(raised(&world), alerts);
}

#[test]
fn live_alerts_are_those_of_a_dry_run_and_of_plain_counting_however_often_the_server_restarts() {
    for seed in seeds(3) {
        let mut world = World::new();
        let mut random = StdRng::seed_from_u64(seed);
        let users = ["ann", "bob", "cy"].map(|id| world.user(id));
        let file = for_everyone(&world);
        world.admin.post(RULES, rule(json!({}))).expect(201);
        let mut second = 0;
        let mut counted = [const { (Vec::new(), 0) }; 3];
        let mut expected = Vec::new();
        for _ in 0..150 {
            let wait = random.random_range(0..4);
            world.advance(wait);
            second += wait;
            let who = random.random_range(0..3);
            download(&users[who], &file, 1);
            let (times, quiet_until) = &mut counted[who];
            times.extend(Some(second).filter(|it| it >= quiet_until));
            times.retain(|time| second - time < 10);
            if times.len() == 3 {
                expected.push(world.position().to_string());
                counted[who] = (Vec::new(), second + 10);
            }
            match random.random_range(0..20) {
                0 => world.restart(),
                1..6 => _ = world.run_job("alerts"),
                _ => {}
            }
        }
        assert!(expected.len() > 5);
        assert_eq!(column(&raised(&world), "last"), expected, "seed {seed}");
        world.appends_nothing(|| {
            let tried = world
                .admin
                .post(&format!("{RULES}?dryRun=true&from=2031-01-06"), rule(json!({})))
                .expect(200);
            assert_eq!(column(tried["items"].as_array().unwrap(), "last"), expected, "seed {seed}");
        });
        assert_eq!(world.admin.all("/api/notifications").len(), expected.len().min(10));
    }
}

#[test]
fn each_way_of_opening_something_sensitive_to_everyone_is_an_alert_that_leads_to_its_undo() {
    let world = World::new();
    let ann = world.user("ann");
    let terms = json!({"actions": ["grant", "create", "update"], "by": "resource", "count": 1, "sensitive": true, "widely": true});
    world.admin.post(RULES, rule(terms)).expect(201);
    let [open, holder] = ["open", "holder"].map(|name| ann.folder(name, None));
    let [granted, moved, linked, private, _] =
        [None, None, None, None, Some(holder.as_str())].map(|parent| {
            let file = ann.upload("secret.txt", "s", parent);
            ann.patch(&route(&file), json!({"sensitive": true})).expect(200);
            file
        });

    ann.grant(&open, "group:everyone", "READ");
    ann.grant(&private, "user:admin", "READ");
    ann.share(&private, json!({"accessType": "PRIVATE"}));
    ann.grant(&granted, "group:everyone", "READ");
    ann.patch(&route(&moved), json!({"parent": open})).expect(200);
    ann.share(&linked, json!({}));
    ann.grant(&holder, "group:everyone", "READ");

    let alerts = raised(&world);
    assert_eq!(column(&alerts, "resource"), [granted, moved, linked, holder]);
    assert!(alerts[0]["undo"].text().starts_with("/app/undo?resource=file"));
}

#[test]
fn a_rule_can_watch_one_person_in_one_folder_and_goes_nameless_when_they_are_erased() {
    let mut world = World::new();
    let [frank, bob] = ["frank", "bob"].map(|id| world.user(id));
    let folder = world.admin.folder("Watched", None);
    (0..3).for_each(|n| _ = world.admin.upload(&format!("{n}.txt"), "x", Some(&folder)));
    world.admin.grant(&folder, "group:everyone", "READ");
    let elsewhere = for_everyone(&world);
    world
        .admin
        .post(
            RULES,
            rule(json!({"name": "frank is leaving", "subject": "user:frank", "resource": folder})),
        )
        .expect(201);

    download(&frank, &elsewhere, 3);
    bob.get(&format!("/api/zip?resource={folder}")).expect(200);
    assert_eq!(raised(&world).len(), 0);
    frank.get(&format!("/api/zip?resource={folder}")).expect(200);
    assert_eq!(column(&raised(&world), "actor"), ["user:frank"]);

    world.admin.post("/api/admin/users/frank/erase", json!({})).expect(204);
    let live = world.ledger().head();
    world.restart_without_snapshots();
    assert_eq!(world.ledger().head().state.alerts, live.state.alerts);
    for list in [RULES, "/api/admin/alerts", "/api/events", "/api/notifications"] {
        assert!(!json!(world.admin.all(list)).to_string().contains("frank"), "{list}");
    }
}

#[test]
fn a_rule_that_could_never_fire_is_refused() {
    let world = World::new();
    for (more, cause) in [
        (json!({"actions": []}), "`actions`"),
        (json!({"actions": ["downloads"]}), "unknown action"),
        (json!({"actions": ["alert"]}), "own doing"),
        (json!({"by": "colour"}), "use one of actor"),
        (json!({"count": 0}), "`count`"),
        (json!({"windowSeconds": 604_801}), "`windowSeconds`"),
        (json!({"subject": "anonymous"}), "`subject`"),
    ] {
        world.admin.post(RULES, rule(more)).invalid(cause);
    }
    world.admin.post(RULES, rule(json!({"subject": "user:nobody"}))).expect(404);
    world.admin.post(&format!("{RULES}?from=1"), rule(json!({}))).invalid("dryRun");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn two_nodes_raise_an_alert_once_for_a_burst_that_is_spread_over_both() {
    let postgres = Postgres::start();
    let nodes = [(); 2]
        .map(|()| World::on_sled(&["--database-url", &postgres.url(), "--scheduled-jobs", "true"]));
    nodes[0].admin.post(RULES, rule(json!({"actions": ["create"], "count": 20}))).expect(201);
    (0..30).for_each(|n| _ = nodes[n % 2].admin.folder("f", None));
    wait_until(|| !nodes[0].admin.all("/api/admin/alerts").is_empty());
    nodes.iter().for_each(|node| assert_eq!(node.run_job("alerts"), 0));
    assert_eq!(nodes[0].events_of("alert.raised").len(), 1);
}

#[test]
fn a_rule_about_lockouts_fires_and_names_the_account_and_one_that_never_could_is_refused() {
    let world = World::new();
    world.admin.add_user(json!({"id": "bob", "password": "pw"}));
    let rule = json!({"name": "Locked", "actions": ["lockout"], "by": "tenant", "count": 1, "windowSeconds": 60});
    let make = |change| world.admin.post("/api/admin/alert-rules", rule.clone().with(change));
    make(json!({"result": "success"})).invalid("lockout");
    make(json!({"actions": ["download"], "widely": true})).invalid("widely");
    make(json!({"actions": ["download"], "subject": "group:everyone"})).invalid("group");
    make(json!({"name": " "})).invalid("name");
    make(json!({})).expect(201);
    let visitor = world.anonymous().from("192.0.2.7");
    (0..5).for_each(|_| _ = visitor.try_log_in(json!({"userId": "bob", "password": "wrong"})));
    world.run_job("alerts");
    assert_eq!(world.admin.all("/api/admin/alerts")[0]["subject"], "user:bob");
    let finding: serde_json::Value = serde_json::from_str(
        &world.admin.get("/api/admin/audit-logs?format=ocsf&action=alert").content(),
    )
    .unwrap();
    let evidence = &finding["evidences"][0];
    assert_eq!(
        json!([evidence["user"]["uid"], evidence["src_endpoint"]["ip"]]),
        json!(["user:bob", "192.0.2.7"])
    );
}
