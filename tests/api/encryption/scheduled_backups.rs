//! The `backup` job.

use super::Stored;
use super::backups::{age_pair, restored};
use crate::support::{Bucket, S3};
use crate::support::{DAY, World, column, files_in, json, wait_until};
use std::fs;
use std::path::{Path, PathBuf};

fn backups_in(directory: &Path) -> Vec<PathBuf> {
    let mut found = files_in(directory);
    found.retain(|path| path.file_name().unwrap().to_str().unwrap().starts_with("shareledger-"));
    found.sort();
    found
}

fn url_of(directory: &Path) -> String {
    format!("file://{}", directory.display())
}

#[test]
fn the_newest_are_kept_and_nothing_else_is_removed() {
    let place = tempfile::tempdir().unwrap();
    let (identity, recipient) = age_pair(&place.path().join("identity"));
    let url = url_of(place.path());
    let neighbour = World::on_sled(&["--backup-url", &url]);
    neighbour.run_job("backup");
    let theirs = backups_in(place.path());
    let world = World::encrypted(&[
        "--backup-url",
        &url,
        "--backup-keep",
        "2",
        "--backup-encrypt-to",
        &recipient,
    ]);
    let ours =
        || Vec::from_iter(backups_in(place.path()).into_iter().filter(|it| !theirs.contains(it)));
    let stored = Stored::files(&world.admin, [100_000]);
    let mut newest = Vec::new();
    for _ in 0..4 {
        world.advance(DAY);
        assert_eq!(world.run_job("backup"), 1);
        newest.extend(ours().pop());
    }
    assert_eq!(ours(), newest[2..]);
    assert!(theirs[0].exists() && Path::new(&identity).exists());
    assert_eq!(world.events_of("backup.written").len(), 4);
    stored.assert_served(&restored(&newest[3], &["--identity", &identity], None).0.admin);
}

#[test]
fn one_is_written_when_it_is_due_however_often_the_server_restarts() {
    let place = tempfile::tempdir().unwrap();
    let mut world = World::with(&[
        "--backup-url",
        &url_of(place.path()),
        "--scheduled-jobs",
        "true",
        "--backup-every-hours",
        "6",
    ]);
    let written = |world: &World| world.events_of("backup.written").len();
    wait_until(|| written(&world) == 1);
    world.advance(6 * 3600 - 1);
    world.restart();
    let job = |world: &World| world.admin.all("/api/admin/jobs").pop().unwrap();
    assert_eq!(job(&world)["nextRun"], world.time(1));
    world.restart();
    assert_eq!(written(&world), 1);
    world.advance(1);
    world.restart();
    wait_until(|| written(&world) == 2);
    assert_eq!(backups_in(place.path()).len(), 2);
}

#[test]
fn a_backup_that_fails_leaves_the_earlier_ones_and_says_why() {
    let place = tempfile::tempdir().unwrap();
    let world = World::on_sled(&["--backup-url", &url_of(place.path()), "--backup-keep", "1"]);
    Stored::files(&world.admin, [100]);
    world.run_job("backup");
    let before = files_in(place.path());
    fs::write(&files_in(&world.data().join("content"))[0], [0; 100]).unwrap();
    world.advance(DAY);
    world.admin.post("/api/admin/jobs/backup/run", json!({})).expect(503);
    assert_eq!(files_in(place.path()), before);
    let error = world.admin.all("/api/admin/jobs").pop().unwrap()["lastError"].to_string();
    assert!(error.contains("is missing or damaged"), "{error}");
}

#[test]
fn without_a_place_there_is_no_such_job() {
    let mut world = World::new();
    assert!(!column(&world.admin.all("/api/admin/jobs"), "name").contains(&"backup".into()));
    assert!(
        world
            .admin
            .post("/api/admin/jobs/backup/run", json!({}))
            .refused(409, "conflict")
            .contains("--backup-url")
    );
    world.stop();
    world.set_flag("--backup-url", Some("backups"));
    assert!(world.try_start().unwrap_err().to_string().contains("--backup-url is s3://"));
}

#[test]
#[ignore = "needs an S3 server"]
fn they_go_to_a_bucket() {
    let s3 = S3::start();
    let bucket = Bucket::create(&s3.endpoint);
    let world = World::encrypted(&["--backup-url", &bucket.url(), "--backup-keep", "2"]);
    let stored = Stored::files(&world.admin, [20 << 20]);
    for _ in 0..3 {
        world.advance(DAY);
        world.run_job("backup");
    }
    let mut objects = bucket.contents();
    assert_eq!((objects.len(), bucket.unfinished_uploads()), (2, 0));
    fs::write(world.beside("b.tar"), objects.pop().unwrap().1).unwrap();
    stored.assert_served(
        &restored(&world.beside("b.tar"), &[], world.flag("--master-key-file")).0.admin,
    );
}
