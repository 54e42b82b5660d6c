//! `keys encrypt`.

use super::{MARK, Stored, assert_nothing_readable, holds_any, keys_of, marked};
use crate::files::strays::leave_stray;
use crate::storage::compatibility::assert_as_recorded_before_now;
use crate::support::fixtures::world_on;
use crate::support::{World, complaint, file_route, files_in, json, output_of, route, shareledger};
use std::fs;

#[test]
fn a_converted_store_and_its_backup_hold_no_content_and_no_key() {
    let mut world = World::new();
    let alice = world.user("alice");
    let mut stored = Stored::files(&alice, [0, 50, 700_000]);
    let (versioned, trashed, deleted) =
        ["a", "b", "c"].map(|name| alice.upload(name, marked(100, 7), None)).into();
    alice.replace(&versioned, marked(200, 8)).expect(200);
    alice.post(&file_route(&versioned, "versions/1/restore"), json!({})).expect(200);
    for (version, bytes) in [(1, marked(100, 7)), (2, marked(200, 8)), (3, marked(100, 7))] {
        stored.0.push((file_route(&versioned, &format!("content?version={version}")), bytes));
    }
    alice.trash(&trashed);
    alice.delete(&route(&deleted)).expect(204);
    let link = alice.share(&versioned, json!({}));
    let ticket = world.anonymous().ticket(&link);
    world.run_job("snapshot");
    let keys = keys_of(&world);
    let files = world.stored_files();
    // The search finds them while they are there.
    assert!(!world.places_of(MARK).is_empty() && !world.places_of(keys[2].0).is_empty());

    world.encrypt();
    assert_nothing_readable(&world, &[keys.clone(), keys_of(&world)].concat());
    let secrets =
        Vec::from_iter(keys_of(&world).iter().map(|key| key.0.to_vec()).chain([MARK.into()]));
    assert!(!holds_any(&world.admin.get("/api/admin/backup").body, &secrets));
    assert_eq!(world.stored_files(), files);
    assert_eq!(world.events_of("file.encrypted").len(), files);
    assert!(world.anonymous().get(&ticket).body == marked(100, 7));
    alice.restore(&trashed, true).expect(200);
    stored.0.push((file_route(&trashed, "content"), marked(100, 7)));
    world.restart_without_snapshots();
    stored.assert_served(&alice);

    let before = world.position();
    world.stop();
    assert!(output_of(&mut world.command(&["keys", "encrypt"])).contains("filesConverted: 0"));
    assert!(
        output_of(&mut world.command(&["verify", "--files"]))
            .contains(&format!("events: {before}\n"))
    );
}

#[test]
fn the_released_data_directory_converts_and_answers_as_before() {
    let mut world = world_on("format-1/data");
    world.encrypt();
    assert_eq!(world.admin.get("/api/admin/keys").expect(200)["filesInClear"], 0);
    assert_nothing_readable(&world, &keys_of(&world));
    assert_as_recorded_before_now(&world);
}

#[test]
fn bytes_that_no_event_names_go_too() {
    let mut world = World::on_sled(&[]);
    leave_stray(&world);
    assert_eq!(world.stored_files(), 1);
    world.encrypt();
    assert_eq!(world.stored_files(), 0);
}

#[test]
fn a_damaged_file_is_named_and_the_others_are_converted() {
    let mut world = World::on_sled(&[]);
    let stored = Stored::files(&world.admin, [100, 200, 300]);
    world.stop();
    let blob = files_in(&world.data().join("content"))
        .into_iter()
        .find(|it| it.metadata().unwrap().len() == 200)
        .unwrap();
    fs::write(&blob, [0; 200]).unwrap();
    world.use_new_key("key");
    let error = complaint(&mut world.command(&["keys", "encrypt"]));
    assert!(
        error.contains("1 of 3 files")
            && error.contains(blob.file_name().unwrap().to_str().unwrap()),
        "{error}"
    );
    world.start();
    assert_eq!(world.admin.get("/api/admin/keys").expect(200)["filesInClear"], 1);
    world.stop();
    fs::write(&blob, &stored.0[1].1).unwrap();
    assert!(output_of(&mut world.command(&["keys", "encrypt"])).contains("filesConverted: 1"));
    world.start();
    stored.assert_served(&world.admin);
    assert_nothing_readable(&world, &[]);
}

#[test]
fn it_needs_a_key_a_ledger_and_a_stopped_server_and_takes_a_config_file() {
    let mut world = World::on_sled(&[]);
    assert!(complaint(&mut world.command(&["keys", "encrypt"])).contains("give --master-key-file"));
    let key = world.use_new_key("key");
    assert!(complaint(&mut world.command(&["keys", "encrypt"])).contains("is locked"));
    world.stop();
    let nowhere = world.beside("nowhere");
    complaint(
        shareledger()
            .args(["keys", "encrypt", "--master-key-file", &key, "--data-dir"])
            .arg(&nowhere),
    );
    assert!(!nowhere.exists());
    let config = world.beside("config.toml");
    fs::write(
        &config,
        format!(
            "data-dir = {:?}\nmaster-key-file = {key:?}\nlisten = \"127.0.0.1:0\"",
            world.data()
        ),
    )
    .unwrap();
    output_of(shareledger().args(["keys", "encrypt", "--config"]).arg(config));
    world.start();
    world.stop();
    world.use_new_key("another");
    assert!(complaint(&mut world.command(&["keys", "encrypt"])).contains("wrong master key"));
}

#[test]
fn a_copy_that_was_restored_beside_the_originals_files_does_not_convert_them_unasked() {
    let place = tempfile::tempdir().unwrap();
    let url = format!("file://{}", place.path().display());
    let world = World::on_sled(&["--content-url", &url]);
    let stored = Stored::files(&world.admin, [100]);
    let backup = world.beside("backup.tar");
    fs::write(&backup, world.admin.get("/api/admin/backup").body).unwrap();
    let (mut copy, _) = super::backups::restored(&backup, &["--content-url", &url], None);
    copy.stop();
    copy.set_flag("--content-url", Some(&url));
    copy.use_new_key("key");
    assert!(complaint(&mut copy.command(&["keys", "encrypt"])).contains("--files-are-its-own"));
    stored.assert_served(&world.admin);
    output_of(&mut copy.command(&["keys", "encrypt", "--files-are-its-own"]));
    copy.start();
    stored.assert_served(&copy.admin);
}
