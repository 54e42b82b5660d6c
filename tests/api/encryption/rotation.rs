//! Replacing the master key, the secret and the checkpoint key.

use super::{Stored, assert_nothing_readable, keys_of};
use crate::support::Mock;
use crate::support::{
    ADMIN_TOKEN, Json, World, complaint, file_route, json, new_key_file, output_of, shareledger,
    wait_until,
};
use crate::support::{Bucket, Postgres, S3};
use std::fs;
use std::process::Command;

/// The server must be stopped.
pub fn rotate(world: &mut World, name: &str) {
    let next = new_key_file(&world.beside(name));
    output_of(&mut world.command(&["keys", "rotate", "--new-master-key-file", &next]));
    world.set_flag("--master-key-file", Some(&next));
}

#[test]
fn a_new_master_key_rewrites_no_file_and_shuts_out_the_old_one() {
    let mut world = World::encrypted(&[]);
    let stored = Stored::files(&world.admin, [10, 400_000]);
    let blobs = |world: &World| {
        Vec::from_iter(
            world
                .all_stored()
                .into_iter()
                .filter(|(place, _)| place.contains("/content/") || place.starts_with("files/")),
        )
    };
    let before = blobs(&world);
    let old = world.flag("--master-key-file").unwrap().to_owned();
    world.stop();
    assert!(
        complaint(&mut world.command(&["keys", "rotate", "--new-master-key-file", &old]))
            .contains("the same key")
    );
    rotate(&mut world, "second.key");
    let new = world.flag("--master-key-file").unwrap().to_owned();
    world.set_flag("--master-key-file", Some(&old));
    assert!(
        output_of(&mut world.command(&["keys", "rotate", "--new-master-key-file", &new]))
            .contains("nothing changed")
    );
    world.set_flag("--master-key-file", Some(&new));
    world.start();
    stored.assert_served(&world.admin);
    assert!(before.len() == 2 && blobs(&world) == before);
    assert_nothing_readable(&world, &keys_of(&world));
    assert_eq!(world.events_of("keys.master_set").len(), 2);
    world.stop();
    world.set_flag("--master-key-file", Some(&old));
    assert!(format!("{:#}", world.try_start().unwrap_err()).contains("wrong master key"));
    let third = new_key_file(&world.beside("third.key"));
    assert!(
        complaint(&mut world.command(&["keys", "rotate", "--new-master-key-file", &third]))
            .contains("wrong master key")
    );
}

#[test]
fn a_new_secret_ends_logins_and_tickets_but_no_token_and_no_link() {
    let mut world = World::new();
    let alice = world
        .admin
        .add_user(json!({"id": "alice", "password": "a long password", "roles": ["CREATE"]}));
    let log_in = |world: &World| {
        world.anonymous().log_in(json!({"userId": "alice", "password": "a long password"}))
    };
    let login = log_in(&world);
    let link = alice.share_report(json!({}));
    let visitor = world.anonymous();
    let ticket = visitor.ticket(&link);
    login.get("/api/me").expect(200);
    let create = || {
        world.admin.header("idempotency-key", "k").post("/api/admin/users", json!({"id": "bob"}))
    };
    create().expect(201);
    world.admin.post("/api/admin/keys/secret/rotate", json!({})).expect(200);
    world.appends_nothing(|| _ = create().expect(201));
    let later = log_in(&world);
    for _ in 0..2 {
        login.get("/api/me").expect(401);
        assert!(visitor.get(&ticket).status >= 400);
        [&later, &alice].iter().for_each(|it| _ = it.get("/api/me").expect(200));
        assert_eq!(visitor.download(&link).status, 200);
        world.restart_without_snapshots();
    }
    assert_eq!(world.events_of("keys.secret_rotated").len(), 1);
    assert_eq!(
        world.admin.get("/api/admin/keys").expect(200)["secretRotatedAt"].text(),
        world.events_of("keys.secret_rotated")[0]["time"].text()
    );
}

/// Saves the answer beside the world, and returns the file's path.
fn save(world: &World, name: &str, route: &str) -> String {
    let answer = world.admin.get(route);
    assert_eq!(answer.status, 200, "{}", answer.text());
    fs::write(world.beside(name), answer.body).unwrap();
    world.beside(name).display().to_string()
}

fn monitor(world: &World, key: &str) -> Command {
    let mut command = shareledger();
    command
        .args([
            "monitor",
            "--once",
            "--token",
            ADMIN_TOKEN,
            "--url",
            &world.admin.base(),
            "--key",
            key,
            "--state",
        ])
        .arg(world.beside("state"));
    command
}

#[test]
fn what_was_signed_before_or_after_a_new_checkpoint_key_verifies_with_either_key() {
    let mut world = World::new();
    let evidence = format!("/api/access/evidence?resource={}", world.admin.upload("a", "a", None));
    let stage = |world: &World, name: &str| {
        [
            ("key", "/api/ledger/key"),
            ("checkpoint", "/api/ledger/checkpoint"),
            ("evidence", &evidence),
        ]
        .map(|(kind, route)| save(world, &format!("{name}.{kind}"), route))
    };
    let old = stage(&world, "old");
    let seed = keys_of(&world)[1];
    output_of(&mut monitor(&world, &old[0]));
    (0..2).for_each(|_| {
        _ = world.admin.post("/api/admin/keys/checkpoint/rotate", json!({})).expect(200)
    });
    assert_eq!(world.places_of(seed.0), [""; 0], "the old key is destroyed");
    world.restart_without_snapshots();
    let new = stage(&world, "new");
    let all = save(&world, "all", "/api/ledger/keys");
    assert_eq!(fs::read_to_string(&all).unwrap().lines().count(), 3);
    assert_ne!(fs::read(&old[0]).unwrap(), fs::read(&new[0]).unwrap());
    [&new[0], &old[0], &new[0]].iter().for_each(|key| _ = output_of(&mut monitor(&world, key)));
    assert_eq!(world.events_of("keys.checkpoint_rotated").len(), 2);
    let foreign = World::on_sled(&[]).admin.get("/api/ledger/key").content();
    world.stop();
    for checkpoint in [&old[1], &new[1]] {
        for key in [&old[0], &new[0], &all] {
            assert!(
                output_of(&mut world.command(&[
                    "verify",
                    "--checkpoint",
                    checkpoint,
                    "--key",
                    key
                ]))
                .contains("holds for the first")
            );
        }
        assert!(
            complaint(&mut world.command(&[
                "verify",
                "--checkpoint",
                checkpoint,
                "--key",
                &foreign
            ]))
            .contains("not signed by this key")
        );
    }
    for (bundle, key) in
        [(&old[2], &old[0]), (&old[2], &all), (&new[2], &old[0]), (&new[2], &new[0])]
    {
        output_of(shareledger().args(["verify", "--evidence", bundle, "--key", key]));
    }
    complaint(shareledger().args(["verify", "--evidence", &new[2], "--key", &foreign]));
}

#[test]
fn a_monitor_that_has_seen_a_key_hand_over_takes_nothing_more_from_that_key() {
    let mut world = World::on_sled(&[]);
    let key = save(&world, "key", "/api/ledger/key");
    let stolen = world.ledger().checkpoint_key().unwrap();
    world.admin.post("/api/admin/keys/checkpoint/rotate", json!({})).expect(200);
    output_of(&mut monitor(&world, &key));
    let thief = Mock::start();
    thief.answer("/api/ledger/checkpoint", 200, stolen.sign(&world.ledger().head().tree).unwrap());
    world.stop();
    world.admin.point_at(thief.url.clone());
    assert!(complaint(&mut monitor(&world, &key)).contains("not signed by this key"));
}

#[test]
fn a_retired_key_forges_nothing_for_whoever_has_the_new_one() {
    let mut world = World::on_sled(&[]);
    let old = save(&world, "old", "/api/ledger/key");
    output_of(&mut monitor(&world, &old));
    let stolen = world.ledger().checkpoint_key().unwrap();
    world.admin.post("/api/admin/keys/checkpoint/rotate", json!({})).expect(200);
    world.user("later");
    let new = save(&world, "new", "/api/ledger/key");
    let forged = stolen.sign(&world.ledger().head().tree).unwrap();
    let thief = Mock::start();
    let path = world.beside("forged").display().to_string();
    fs::write(&path, &forged).unwrap();
    thief.answer("/api/ledger/checkpoint", 200, forged);
    world.stop();
    let error = complaint(&mut world.command(&["verify", "--checkpoint", &path, "--key", &new]));
    assert!(error.contains("not signed by this key"), "{error}");
    world.admin.point_at(thief.url.clone());
    assert!(!monitor(&world, &new).output().unwrap().status.success());
}

#[test]
#[ignore = "needs PostgreSQL and an S3 server"]
fn other_nodes_follow_a_new_secret_and_write_nothing_in_clear_after_a_conversion() {
    let database = Postgres::start();
    let s3 = S3::start();
    let bucket = Bucket::create(&s3.endpoint);
    let flags = ["--database-url", &database.url(), "--content-url", &bucket.url()];
    let mut one = World::on_sled(&flags);
    let two = World::on_sled(&flags);
    one.admin.add_user(json!({"id": "alice", "password": "a long password"}));
    let login = two
        .anonymous()
        .header("ledger-min-position", &one.position().to_string())
        .log_in(json!({"userId": "alice", "password": "a long password"}));
    login.get("/api/me").expect(200);
    one.admin.post("/api/admin/keys/secret/rotate", json!({})).expect(200);
    login.header("ledger-min-position", &one.position().to_string()).get("/api/me").expect(401);
    let file = one.admin.upload("a", "kept", None);
    one.encrypt();
    let before = one.position();
    wait_until(|| {
        two.admin
            .post("/api/admin/users", json!({"id": "late", "email": "late@example.com"}))
            .status
            == 503
    });
    assert_eq!(one.position(), before);
    let as_release_0_1_appends = "UPDATE shareledger_head SET position = position + 1";
    assert!(
        database.sql(as_release_0_1_appends).unwrap_err().contains("this_release_cannot_write")
    );
    assert_eq!(one.admin.get(&file_route(&file, "content")).content(), "kept");
}
