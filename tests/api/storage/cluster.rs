//! Several processes on one PostgreSQL database and one bucket.

use super::crashes::write_until_killed;
use crate::support::{
    Answer, Bucket, Client, DAY, Json, Mail, Postgres, Process, S3, column, files_in, id_of, json,
    output_of, shareledger, totp, wait_until,
};
use shareledger_events::Time;
use std::process::Command;
use tempfile::TempDir;

struct Cluster {
    database: Postgres,
    bucket: Bucket,
    directory: TempDir,
    _s3: S3,
}

impl Cluster {
    fn start() -> Self {
        let s3 = S3::start();
        Self {
            database: Postgres::start(),
            bucket: Bucket::create(&s3.endpoint),
            directory: tempfile::tempdir().unwrap(),
            _s3: s3,
        }
    }

    fn storage(&self) -> [String; 4] {
        ["--database-url".into(), self.database.url(), "--content-url".into(), self.bucket.url()]
    }

    fn node(&self, name: &str, flags: &[&str]) -> Process {
        let storage = self.storage();
        let flags: Vec<_> =
            storage.iter().map(String::as_str).chain(flags.iter().copied()).collect();
        Process::serve(&self.directory.path().join(name), &flags)
    }

    fn head(&self) -> String {
        self.database.sql("SELECT position FROM shareledger_head").unwrap()
    }

    /// A client that sees everything written so far.
    fn level(&self, node: &Process) -> Client {
        node.admin().header("ledger-min-position", &self.head())
    }
}

/// The size and the root.
fn tree(admin: &Client) -> Vec<String> {
    admin
        .without("accept")
        .get("/api/ledger/checkpoint")
        .content()
        .lines()
        .skip(1)
        .take(2)
        .map(str::to_owned)
        .collect()
}

#[test]
#[ignore = "needs PostgreSQL and moto"]
fn the_http_tests_pass_on_postgres_and_s3() {
    let database = Postgres::start();
    let s3 = S3::start();
    let mut tests = Command::new(std::env::current_exe().unwrap());
    // These choose sled themselves, so they would only do the same again.
    tests.args([
        "--skip",
        "storage::losses::",
        "--skip",
        "storage::crashes::",
        "--skip",
        "model::faults::",
    ]);
    let report = output_of(tests.env("TEST_POSTGRES", database.url()).env("TEST_S3", &s3.endpoint));
    assert!(report.contains("test result: ok"));
    assert!(
        database.sql("SELECT count(*) FROM pg_database").unwrap().parse::<u32>().unwrap() > 100
    );
}

#[test]
#[ignore = "needs PostgreSQL and moto"]
fn three_nodes_keep_one_limit_one_lockout_one_reminder_and_one_idempotency_key() {
    let cluster = Cluster::start();
    let nodes = ["a", "b", "c"].map(|name| cluster.node(name, &[]));
    let everyone = || nodes.each_ref().map(|node| cluster.level(node));
    let bytes: Vec<u8> = (0..13 << 20).map(|n: u32| (n % 251) as u8).collect();
    let large = nodes[0].admin().upload("large.bin", bytes.clone(), None);
    let range = everyone()[1]
        .header("range", "bytes=5000000-")
        .get(&format!("/api/files/{}/content", id_of(&large)));
    assert!(range.status == 206 && range.body == bytes[5_000_000..]);

    let tomorrow = (chrono::Utc::now() + chrono::Duration::seconds(DAY + 15)).to_rfc3339();
    let link = nodes[0].admin().share_report(json!({"maxDownloads": 5}));
    nodes[0].admin().share_report(json!({"expiresAt": tomorrow}));
    let clients = everyone();
    let tickets: Vec<_> = (0..100).map(|n| clients[n % 3].anonymous().ticket(&link)).collect();
    let served = std::thread::scope(|scope| {
        let runs: Vec<_> = (tickets.iter().zip(clients.iter().cycle().skip(1)))
            .map(|(ticket, node)| scope.spawn(move || node.anonymous().get(ticket)))
            .collect();

        runs.into_iter()
            .map(|run| run.join().unwrap())
            .filter(|answer| answer.body == b"the report")
            .count()
    });
    assert_eq!(served, 5);
    let notices = || {
        let remind =
            |node: &Client| node.post("/api/admin/jobs/reminders/run", json!({})).expect(200);
        std::thread::scope(|scope| {
            clients.iter().for_each(|node| _ = scope.spawn(|| remind(node)))
        });
        column(&everyone()[2].all("/api/notifications"), "kind")
    };
    wait_until(|| notices().contains(&"expiry_1d".into()));
    let mut kinds = notices();
    // Each node watches its own traffic.
    kinds.retain(|kind| kind != "anomaly");
    kinds.sort();
    assert_eq!(kinds, ["downloads_100", "downloads_80", "expiry_1d", "first_access"]);

    let locked =
        nodes[0].admin().share_report(json!({"accessType": "PROTECTED", "password": "right"}));
    let attempt = |node: usize, password| {
        everyone()[node].anonymous().post(&locked.at("/verify"), json!({"password": password}))
    };
    let login = attempt(0, "right").expect(200);
    everyone()[1].bearer(login["sessionToken"].text()).get(&locked.path).expect(200);
    (0..5).for_each(|n| assert_ne!(attempt(n % 3, "wrong").status, 200));
    attempt(2, "right").expect(429);

    let made = everyone().map(|node| node.header("idempotency-key", "once").folder("f", None));
    assert!(made.iter().all(|folder| *folder == made[0]));

    let guest = nodes[0].admin().add_guest("kim@example.com", json!({}));
    assert!(
        everyone()[1].post(&format!("/api/admin/guests/{guest}/erase"), json!({})).status < 300
    );
    assert!(
        everyone()
            .iter()
            .all(|node| !node.get("/api/events?limit=1000").content().contains("kim@"))
    );
}

#[test]
#[ignore = "needs PostgreSQL and moto"]
fn killing_a_node_and_the_database_loses_nothing_and_stale_nodes_refuse() {
    let cluster = Cluster::start();
    let flags = ["--max-staleness-ms", "1000", "--scheduled-jobs", "false"];
    let [doomed, second, third] = ["a", "b", "c"].map(|name| cluster.node(name, &flags));
    let question = json!({"subject": "user:admin", "level": "READ", "resource": second.admin().folder("f", None)});
    let clients = [doomed.admin(), second.admin()];
    let acknowledged = write_until_killed(&clients, "doc", |count| {
        wait_until(|| count() > 200);
        drop(doomed);
        cluster.database.halt();
        wait_until(|| third.admin().get("/readyz").status == 503);
        third.admin().post("/api/check", question.clone()).refused(503, "unavailable");
        cluster.database.resume("");
        wait_until(|| third.admin().post("/api/check", question.clone()).status == 200);
        let before = count();
        wait_until(|| count() > before + 100);
        drop(second);
    });

    let nodes = [cluster.node("a", &flags), cluster.node("b", &flags), third];
    assert_eq!(
        cluster.database.sql("SELECT count(*) FROM shareledger_events").unwrap(),
        cluster.head()
    );
    for node in nodes.each_ref().map(|node| cluster.level(node)) {
        let found = column(&node.all("/api/resources?limit=1000"), "name");
        assert!(acknowledged.iter().all(|id| found.contains(id)));
        assert_eq!(tree(&node), tree(&cluster.level(&nodes[2])));
    }
}

#[test]
#[ignore = "needs PostgreSQL and moto"]
fn a_ledger_moves_to_postgres_and_back_with_the_same_root() {
    let cluster = Cluster::start();
    let path = |name: &str| cluster.directory.path().join(name);
    let run = |command: &str, data: &str, archive: &[&str], storage: &[String]| {
        output_of(
            shareledger()
                .current_dir(path(""))
                .args([command, "--data-dir", data])
                .args(archive)
                .args(storage),
        );
    };
    let quiet = ["--scheduled-jobs", "false"];
    let first = Process::serve(&path("first"), &quiet);
    let link = first.admin().share_report(json!({}));
    let mut expected = tree(&first.admin());
    first.terminate();

    run("backup", "first", &["--output", "one.tar"], &[]);
    run("restore", "second", &["one.tar"], &cluster.storage());
    let second = cluster.node("second", &quiet);
    assert_eq!(tree(&second.admin()), expected);
    assert_eq!(second.admin().anonymous().download(&link).content(), "the report");
    expected = tree(&second.admin());
    second.terminate();

    run("backup", "second", &["--output", "two.tar"], &cluster.storage());
    run("restore", "third", &["two.tar"], &[]);
    let third = Process::serve(&path("third"), &quiet);
    assert_eq!(tree(&third.admin()), expected);
    assert_eq!(third.admin().anonymous().download(&link).content(), "the report");
}

/// How many of `count` requests at once, spread over the nodes, are accepted.
fn accepted(nodes: &[Client], count: usize, request: impl Fn(&Client) -> Answer + Sync) -> usize {
    std::thread::scope(|scope| {
        let request = &request;
        let start = |node| scope.spawn(move || request(node).status);
        let runs = Vec::from_iter(nodes.iter().cycle().take(count).map(start));
        let statuses = Vec::from_iter(runs.into_iter().map(|run| run.join().unwrap()));
        assert!(statuses.iter().all(|status| *status < 500), "{statuses:?}");
        statuses.iter().filter(|status| **status < 300).count()
    })
}

#[test]
#[ignore = "needs PostgreSQL and moto"]
fn across_nodes_a_token_or_code_works_once_and_upload_limits_hold() {
    let cluster = Cluster::start();
    let nodes = ["a", "b", "c"].map(|name| cluster.node(name, &["--scheduled-jobs", "false"]));
    let admin = nodes[0].admin();
    let visitors = || nodes.each_ref().map(|it| cluster.level(it).anonymous());
    let email = "kim@example.com";
    let password = "correct horse";
    let redeems_once = |route: &str| {
        admin.post("/api/admin/jobs/deliveries/run", json!({})).expect(200);
        let mails = files_in(&cluster.directory.path().join("a/outbox"));
        let path = format!("/api/auth/{route}/{}", Mail::read(mails.last().unwrap()).token());
        assert_eq!(accepted(&visitors(), 6, |it| it.post(&path, json!({"password": password}))), 1);
    };
    admin.post("/api/admin/invitations", json!({"email": email})).expect(201);
    redeems_once("invitations");
    visitors()[0].post("/api/auth/reset", json!({"email": email})).expect(202);
    wait_until(|| admin.get("/api/events").content().contains("user.reset_requested"));
    redeems_once("reset");

    let kim = visitors()[0].log_in(json!({"email": email, "password": password}));
    let secret = kim.post("/api/me/totp", json!({})).expect(200)["secret"].take();
    let code = |seconds| totp(secret.text(), Time::from(chrono::Utc::now()).plus_seconds(seconds));
    let recovery =
        kim.put("/api/me/totp", json!({"code": code(0)})).expect(200)["recoveryCodes"][0].take();
    for code in [json!(code(30)), recovery] {
        let proof = json!({"email": email, "password": password, "code": code});
        assert_eq!(accepted(&visitors(), 3, |it| it.try_log_in(proof.clone())), 1);
    }

    let link = admin.share(&admin.folder("f", None), json!({"uploadOnly": true, "maxUploads": 4}));
    assert_eq!(accepted(&visitors(), 24, |it| it.send_in(&link, "a.txt", "bytes")), 4);
    assert_eq!(cluster.bucket.objects(), 4);
}
