//! Continuous backups, and restores to a moment.

use super::backups::age_pair;
use crate::support::{
    Bucket, Client, DAY, Json, Process, S3, World, complaint, file_route, files_in, holds, id_of,
    json, output_of, route, shareledger, trash_route, wait_until,
};
use std::fs;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};

struct Shipped {
    world: World,
    place: tempfile::TempDir,
}

impl Shipped {
    fn by(world: impl Fn(&[&str]) -> World, flags: &[&str]) -> Self {
        let place = tempfile::tempdir().unwrap();
        let url = format!("file://{}", place.path().display());
        Self {
            world: world(&[&["--backup-url", &url, "--backup-continuous", "true"], flags].concat()),
            place,
        }
    }

    fn url(&self) -> &str {
        self.world.flag("--backup-url").unwrap()
    }

    /// In the order in which they were shipped.
    fn named(&self, ending: &str) -> Vec<PathBuf> {
        let mut found = files_in(self.place.path());
        found.retain(|path| path.to_str().unwrap().trim_end_matches(".age").ends_with(ending));
        found.sort();
        found
    }

    fn ship(&self) -> u64 {
        self.world.advance(1);
        self.world.run_job("shipping")
    }

    fn holds(&self, text: &str) -> bool {
        self.named("").iter().any(|path| holds(&fs::read(path).unwrap(), text))
    }

    fn restore(&self, flags: &[&str]) -> (World, String) {
        restore(&self.world, &[&["--from", self.url()], flags].concat())
    }

    fn refusal(&self, flags: &[&str]) -> String {
        let target = self.world.beside("refused");
        let error = complaint(
            shareledger()
                .args(["restore", "--from", self.url(), "--data-dir"])
                .arg(&target)
                .args(flags),
        );
        assert!(!target.exists());
        error
    }
}

/// Restores into a store of the same kind as `original` has, and verifies it.
fn restore(original: &World, flags: &[&str]) -> (World, String) {
    let mut world = World::on_sled(&[]);
    world.stop();
    fs::remove_dir_all(world.data()).unwrap();
    world.set_flag("--master-key-file", original.flag("--master-key-file"));
    let printed = output_of(world.command(&["restore"]).args(flags));
    output_of(&mut world.command(&["verify", "--files"]));
    world.clock.set(original.clock.now());
    world.start();
    (world, printed)
}

fn content(admin: &Client, file: &str) -> String {
    admin.get(&file_route(file, "content")).content()
}

fn purge(admin: &Client, file: &str) {
    admin.trash(file);
    admin.delete(&trash_route(file)).expect(204);
}

fn erase(admin: &Client, resource: &str) {
    admin.trash(resource);
    admin
        .post(&format!("/api/admin/resources/{}/erase", resource.replacen(':', "/", 1)), json!({}))
        .expect(204);
}

#[test]
fn each_file_is_shipped_once_across_restarts_and_bases_and_only_the_identity_opens_it() {
    let keys = tempfile::tempdir().unwrap();
    let (identity, recipient) = age_pair(&keys.path().join("identity"));
    let mut shipped = Shipped::by(World::with, &["--backup-encrypt-to", &recipient]);
    let admin = shipped.world.admin.clone();
    let first = admin.upload("a.txt", "the first secret", None);
    assert_eq!(shipped.ship(), shipped.world.position());
    let once = shipped.named(".file").pop().unwrap();
    let bytes = fs::read(&once).unwrap();
    shipped.world.appends_nothing(|| assert_eq!(shipped.ship(), 0));

    shipped.world.restart();
    admin.replace(&first, "the second secret").expect(200);
    let empty = admin.upload("empty.txt", "", None);
    shipped.world.run_job("backup");
    shipped.world.user("late");
    shipped.ship();

    assert_eq!((shipped.named(".file").len(), fs::read(once).unwrap()), (3, bytes));
    assert!(
        !shipped.holds("secret")
            && !shipped.holds("grant.set")
            && !shipped.holds("resource.created")
    );
    assert!(shipped.refusal(&[]).contains("--identity"));
    let (restored, _) = shipped.restore(&["--identity", &identity]);
    assert_eq!(restored.ledger().head().tree.root(), shipped.world.ledger().head().tree.root());
    assert_eq!([&first, &empty].map(|it| content(&restored.admin, it)), ["the second secret", ""]);
}

#[test]
fn a_moment_has_what_was_purged_since_and_not_what_was_erased_since() {
    for world in [World::with, World::encrypted] {
        let shipped = Shipped::by(world, &[]);
        let (world, admin) = (&shipped.world, &shipped.world.admin);
        let [_, _] = ["leaver", "bob"].map(|id| world.user(id));
        let guest = admin.add_guest("kim@example.com", json!({}));
        let open = admin.folder("Open", None);
        admin.grant(&open, "user:bob", "READ");
        let folder = admin
            .create(json!({"type": "folder", "name": "Old", "parent": open, "inherit": false}));
        admin.patch(&route(&folder), json!({"sensitive": true})).expect(200);
        admin.embargo(&folder, world.time(DAY), &[]);
        let rescued = admin.upload("rescued.txt", "rescued", Some(&folder));
        let [purged, erased, ransomed] = ["purged", "erased", "ransomed"]
            .map(|it| admin.upload(it, format!("the {it} text"), None));
        let grant = |subject| json!({"op": "grant", "resource": ransomed, "subject": subject, "level": "READ"});
        admin
            .post("/api/batch", json!({"operations": [grant("user:leaver"), grant("user:bob")]}))
            .expect(200);
        let moment = world.position();
        shipped.ship();

        admin.revoke(&ransomed, "user:bob");
        admin.replace(&ransomed, "pay up").expect(200);
        admin.patch(&route(&rescued), json!({"parent": null})).expect(200);
        purge(admin, &purged);
        for resource in [&erased, &folder] {
            erase(admin, resource);
        }
        for person in ["users/leaver".into(), format!("guests/{guest}")] {
            admin.post(&format!("/api/admin/{person}/erase"), json!({})).expect(204);
        }
        world.run_job("backup");
        shipped.ship();
        assert!(!shipped.holds("the erased text"));

        let first_part = shipped.named(".part").remove(0);
        let (by_part, _) =
            shipped.restore(&["--last-part", first_part.file_name().unwrap().to_str().unwrap()]);
        by_part.admin.get("/api/admin/users/leaver").expect(404);

        // The position is in the middle of the batch.
        let (restored, printed) = shipped.restore(&["--until", &(moment - 1).to_string()]);
        assert!(printed.contains(&format!("until: {moment}\n")), "{printed}");
        assert_eq!(restored.admin.check("user:bob", "READ", &ransomed), "grant");
        assert_eq!(
            [&ransomed, &purged].map(|it| content(&restored.admin, it)),
            ["the ransomed text", "the purged text"]
        );
        for gone in [route(&erased), route(&folder), "/api/admin/users/leaver".into()] {
            restored.admin.get(&gone).expect(404);
        }
        restored.admin.restore(&rescued, true).expect(200);
        assert_eq!(content(&restored.admin, &rescued), "rescued");
        assert_eq!(restored.admin.get(&route(&rescued)).expect(200)["sensitive"], true);
        for reason in ["embargo", "no_grant"] {
            assert_eq!(restored.admin.check("user:bob", "READ", &rescued), reason);
            restored.advance(DAY);
        }
        let history = json!(restored.audit("")).to_string();
        assert!(!history.contains("leaver") && !history.contains("kim@"), "{history}");
        assert_eq!(restored.events_of("log.events_lost")[0]["data"]["endedAt"], moment);
    }
}

#[test]
fn a_tar_is_restored_to_a_time_and_says_what_it_no_longer_has() {
    let world = World::new();
    let admin = &world.admin;
    let [kept, purged] = ["kept", "purged"].map(|it| admin.upload(it, it, None));
    let then = world.time(30);
    world.advance(60);
    purge(admin, &purged);
    admin.replace(&kept, "later").expect(200);
    let tar = world.beside("backup.tar");
    fs::write(&tar, admin.get("/api/admin/backup").body).unwrap();
    let tar = tar.to_str().unwrap();

    let (restored, printed) = restore(&world, &[tar, "--until", &then]);
    assert!(printed.contains("filesGone: 1"), "{printed}");
    assert_eq!(content(&restored.admin, &kept), "kept");
    assert_eq!(restored.events_of("resource.purged")[0]["resource"], purged);
    assert!(
        restore(&world, &[tar, "--until", "2040-01-01"]).0.events_of("log.events_lost").is_empty()
    );

    for (moment, cause) in [("2001-01-01", "before the ledger began"), ("9999", "beyond the log")] {
        let target = world.beside("target");
        let error = complaint(
            shareledger().args(["restore", tar, "--until", moment, "--data-dir"]).arg(&target),
        );
        assert!(error.contains(cause) && !target.exists(), "{error}");
    }
}

#[test]
fn a_broken_chain_is_refused_with_a_way_to_restore_what_is_before_the_gap() {
    let shipped = Shipped::by(World::with, &[]);
    assert!(shipped.refusal(&[]).contains("no continuous backup"));
    let files = ["a", "b", "c", "d"]
        .map(|name| (shipped.world.admin.upload(name, name, None), shipped.ship()).0);
    let parts = shipped.named(".part");

    for path in parts.iter().chain(&shipped.named(".file")) {
        let bytes = fs::read(path).unwrap();
        fs::remove_file(path).unwrap();
        let error = shipped.refusal(&[]);
        assert!(
            error.contains(if parts.contains(path) {
                "is broken"
            } else {
                "to restore without such files"
            }),
            "{error}"
        );
        fs::write(path, &bytes[..bytes.len() / 2]).unwrap();
        assert!(shipped.refusal(&[]).contains("not a sound backup"));
        fs::write(path, bytes).unwrap();
    }

    fs::remove_file(&parts[2]).unwrap();
    let last_whole = parts[1].file_name().unwrap().to_str().unwrap();
    assert!(shipped.refusal(&[]).contains(&format!("--last-part {last_whole}")));
    let (restored, printed) = shipped.restore(&["--last-part", last_whole]);
    assert!(printed.contains("erase it again"), "{printed}");
    assert_eq!(
        files.each_ref().map(|it| restored.admin.get(&route(it)).status),
        [200, 200, 404, 404]
    );
    assert_eq!(
        restored.events_of("log.events_lost")[0]["data"]["acknowledged"],
        shipped.world.position()
    );

    fs::remove_file(&shipped.named(".file")[0]).unwrap();
    shipped.world.run_job("backup");
    let (mended, _) = shipped.restore(&[]);
    assert_eq!(files.map(|it| content(&mended.admin, &it)), ["a", "b", "c", "d"]);
}

#[test]
fn what_only_the_backups_past_the_limit_need_goes_with_them() {
    let mut shipped = Shipped::by(World::on_sled, &["--backup-keep", "2"]);
    let admin = shipped.world.admin.clone();
    let [kept, purged] =
        ["kept", "purged"].map(|it| admin.upload(it, format!("the {it} text"), None));
    shipped.world.user("leaver");
    let state = shipped.world.ledger().head().state.clone();
    let (_, leaver) = state.users.iter().last().unwrap();
    let key = shipped.world.ledger().keys().get(leaver.account.key).unwrap().unwrap().0;
    let has_key =
        |shipped: &Shipped| shipped.named("").iter().any(|it| holds(&fs::read(it).unwrap(), key));
    shipped.ship();
    purge(&admin, &purged);
    admin.post("/api/admin/users/leaver/erase", json!({})).expect(204);

    for is_still_there in [true, false] {
        shipped.world.advance(DAY);
        shipped.world.run_job("backup");
        assert_eq!([shipped.holds("the purged text"), has_key(&shipped)], [is_still_there; 2]);
        assert_eq!(content(&shipped.restore(&[]).0.admin, &kept), "the kept text");
    }

    shipped.world.stop();
    shipped.world.set_flag("--backup-continuous", Some("false"));
    shipped.world.set_flag("--backup-keep", Some("1"));
    shipped.world.start();
    shipped.world.run_job("backup");
    assert_eq!(shipped.named(""), shipped.named(".tar"));
}

#[test]
fn a_copy_that_has_gone_another_way_ships_a_line_of_its_own() {
    let shipped = Shipped::by(World::on_sled, &[]);
    let common = shipped.world.admin.upload("common", "common", None);
    let moment = shipped.world.position().to_string();
    let abandoned = shipped.world.admin.upload("abandoned", "abandoned", None);
    shipped.ship();
    let old_end = shipped.named(".part").pop().unwrap();

    let (mut copy, _) = shipped.restore(&["--until", &moment]);
    copy.stop();
    copy.set_flag("--backup-url", Some(shipped.url()));
    copy.set_flag("--backup-continuous", Some("true"));
    copy.start();
    let own = copy.admin.upload("own", "own", None);
    copy.run_job("backup");

    shipped.world.user("unaware");
    shipped.world.admin.post("/api/admin/jobs/shipping/run", json!({})).expect(503);
    erase(&copy.admin, &common);
    copy.run_job("shipping");

    let found = |flags| {
        let (world, _) = shipped.restore(flags);
        [&common, &abandoned, &own].map(|it| world.admin.get(&file_route(it, "content")).status)
    };
    assert_eq!(found(&[]), [404, 404, 200]);
    assert_eq!(
        found(&["--last-part", old_end.file_name().unwrap().to_str().unwrap()]),
        [404, 200, 404]
    );
}

#[test]
fn administrators_are_told_once_a_day_while_it_is_behind_and_it_catches_up() {
    let shipped = Shipped::by(World::with, &[]);
    let world = &shipped.world;
    let boss = world
        .admin
        .add_user(json!({"id": "boss", "email": "boss@example.com", "roles": ["ADMIN"]}));
    shipped.ship();
    let file = world.admin.upload("a.txt", "late", None);
    let incoming = shipped.place.path().join("incoming");
    fs::remove_dir(&incoming).unwrap();

    for (wait, notices) in [(60, 0), (60, 1), (3600, 1), (DAY, 2)] {
        world.advance(wait);
        world.admin.post("/api/admin/jobs/shipping/run", json!({})).expect(503);
        assert_eq!(boss.all("/api/notifications?kind=backup_late").len(), notices);
    }
    assert!(world.last_mail_to("boss@example.com").body.contains("has fallen behind"));
    fs::create_dir(incoming).unwrap();
    shipped.ship();
    assert_eq!(content(&shipped.restore(&[]).0.admin, &file), "late");

    let error = complaint(
        shareledger()
            .args(["serve", "--backup-continuous", "--listen", "127.0.0.1:0", "--data-dir"])
            .arg(world.beside("other")),
    );
    assert!(error.contains("--backup-url"), "{error}");
}

#[test]
fn a_server_that_is_stopped_ships_the_rest_first() {
    let mut shipped = Shipped::by(World::with, &["--scheduled-jobs", "true"]);
    let file = shipped.world.admin.upload("a.txt", "the last words", None);
    shipped.world.stop();
    assert_eq!(content(&shipped.restore(&[]).0.admin, &file), "the last words");
}

#[test]
#[ignore = "needs an S3 server, and half a minute"]
fn a_server_under_load_is_killed_and_its_disk_discarded_and_the_bucket_has_all_but_the_end() {
    let s3 = S3::start();
    let bucket = Bucket::create(&s3.endpoint);
    let directory = tempfile::tempdir().unwrap();
    let (identity, recipient) = age_pair(&directory.path().join("identity"));
    let data = directory.path().join("data");
    let server = Process::serve(
        &data,
        &["--backup-url", &bucket.url(), "--backup-continuous", "--backup-encrypt-to", &recipient],
    );
    let admin = server.admin();
    let folder = admin.folder("Load", None);
    let count = AtomicU64::new(0);

    // Shipments start every ten seconds, and each must hold all that was acknowledged before it started.
    let (acknowledged, last_shipment) = std::thread::scope(|scope| {
        let load = |_| {
            scope.spawn(|| {
                let write = || {
                    let number = count.fetch_add(1, Ordering::Relaxed);
                    let answer = match number % 200 {
                        0 => admin.try_send(
                            "POST",
                            &format!("/api/files?name={number}&parent={folder}"),
                            number.to_string(),
                        ),
                        _ => admin.try_send(
                            "POST",
                            "/api/resources",
                            json!({"type": "doc", "name": "doc"}).to_string(),
                        ),
                    };
                    Some((number, answer.ok()?.reference(), chrono::Utc::now()))
                };
                Vec::from_iter(std::iter::from_fn(write))
            })
        };
        let writers = [0, 1].map(load);
        let mut starts = Vec::new();
        for shipments in 1..=3 {
            wait_until(|| {
                let job = admin.all("/api/admin/jobs").pop().unwrap();
                let start = job["lastRun"]
                    .as_str()
                    .map(|it| it.parse::<chrono::DateTime<chrono::Utc>>().unwrap());
                starts.extend(
                    start.filter(|it| job["lastError"].is_null() && starts.last() != Some(it)),
                );
                starts.len() >= shipments
            });
        }
        drop(server);
        (Vec::from_iter(writers.into_iter().flat_map(|it| it.join().unwrap())), starts[2])
    });
    fs::remove_dir_all(&data).unwrap();

    output_of(
        shareledger()
            .args(["restore", "--from", &bucket.url(), "--identity", &identity, "--data-dir"])
            .arg(&data),
    );
    output_of(shareledger().args(["verify", "--files", "--data-dir"]).arg(&data));
    let restored = Process::serve(&data, &[]);
    let admin = restored.admin();
    let there = std::collections::HashSet::<_>::from_iter(
        admin.all("/api/resources?limit=1000").iter().map(|it| it["id"].text().to_owned()),
    );
    let due = Vec::from_iter(acknowledged.iter().filter(|(.., time)| *time < last_shipment));
    assert!(due.len() > 200, "{}", due.len());
    for (number, resource, _) in due {
        assert!(there.contains(id_of(resource)), "write {number} is lost");
        if number % 200 == 0 {
            assert_eq!(content(&admin, resource), number.to_string());
        }
    }
}
