//! A server with a master key.

use super::{MARK, Stored, assert_nothing_readable, keys_of, marked};
use crate::files::uploads::{path_of, send, tus};
use crate::support::{
    Client, Value, World, file_route, files_in, id_of, json, new_key_file, route,
};
use std::fs;

const CHUNK: usize = 256 << 10;

fn status(client: &Client) -> Value {
    let keys = client.get("/api/admin/keys").expect(200);
    assert_eq!(keys["encrypted"], keys["masterKey"].is_string());
    json!([keys["encrypted"], keys["filesInClear"]])
}

#[test]
fn files_come_back_whole_and_in_any_range_and_the_store_shows_none_of_them() {
    let mut world = World::encrypted(&[]);
    let alice = world.user("alice");
    let stored = Stored::files(&alice, [0, 1, 65_535, 65_536, 65_537, CHUNK, 3 * CHUNK + 5]);
    world.restart();
    stored.assert_served(&alice);
    let (path, bytes) = stored.0.last().unwrap();
    for (first, last) in [
        (0, 0),
        (65_535, 65_536),
        (CHUNK - 1, CHUNK),
        (CHUNK, 2 * CHUNK - 1),
        (7, 3 * CHUNK),
        (3 * CHUNK + 4, 3 * CHUNK + 4),
    ] {
        let part = alice.header("range", &format!("bytes={first}-{last}")).get(path);
        assert!(part.status == 206 && part.body == bytes[first..=last], "{first}-{last}");
    }
    let folder = alice.folder("shared", None);
    let note = alice.upload("note.txt", MARK, Some(&folder));
    alice.upload("again.txt", MARK, Some(&folder));
    let link = alice.share(&folder, json!({}));
    let visitor = world.anonymous();
    assert_eq!(visitor.download(&alice.share(&note, json!({}))).content(), MARK);
    let zipped = visitor.download(&link).body;
    let mut zip = zip::ZipArchive::new(std::io::Cursor::new(zipped)).unwrap();
    let name = (0..zip.len()).find(|at| zip.by_index(*at).unwrap().is_file()).unwrap();
    assert_eq!(std::io::read_to_string(zip.by_index(name).unwrap()).unwrap(), MARK);
    assert_nothing_readable(&world, &keys_of(&world));
    assert_eq!(status(&world.admin), json!([true, 0]));
    assert_eq!(world.events_of("keys.master_set").len(), 1);
}

#[test]
fn an_unfinished_upload_is_encrypted_and_resumes_after_a_conversion_and_a_rotation() {
    let mut world = World::new();
    let alice = tus(&world.user("alice"));
    let length = (3 * MARK.len()).to_string();
    let path = path_of(
        &alice
            .header("upload-length", &length)
            .header("upload-metadata", "filename YS50eHQ=")
            .send("POST", "/api/uploads", ""),
    );
    send(&alice, &path, 0, MARK).expect(204);
    assert_eq!(world.places_of(MARK).len(), 1);
    world.encrypt();
    send(&alice, &path, MARK.len() as u64, MARK).expect(204);
    assert_nothing_readable(&world, &[]);
    assert_eq!(world.places_of("YS50eHQ="), [""; 0]);
    world.stop();
    super::rotation::rotate(&mut world, "second.key");
    world.start();
    let file = send(&alice, &path, 2 * MARK.len() as u64, MARK).header("upload-file").to_owned();
    assert_eq!(alice.get(&format!("/api/files/{file}/content")).content(), MARK.repeat(3));
}

#[test]
fn cached_pages_are_encrypted_and_still_served() {
    let mut world = World::encrypted(&[]);
    let alice = world.user("alice");
    let file = alice.upload("note.txt", MARK, None);
    let link = alice.share(&file, json!({"previewMode": "PAGES"}));
    let page = |world: &World| {
        let answer = world.anonymous().get(&link.at("/pages/1"));
        assert_eq!(answer.status, 200, "{}", answer.text());
        assert!(image::load_from_memory(&answer.body).is_ok());
    };
    page(&world);
    let cached = files_in(&world.data().join("pages"));
    assert!(!cached.is_empty());
    assert!(cached.iter().all(|path| image::guess_format(&fs::read(path).unwrap()).is_err()));
    world.restart();
    page(&world);
    // A damaged one is drawn again.
    cached.iter().for_each(|path| fs::write(path, [7; 100]).unwrap());
    page(&world);
}

#[test]
fn a_missing_wrong_or_malformed_master_key_stops_the_start_and_harms_nothing() {
    let mut world = World::encrypted(&[]);
    let stored = Stored::files(&world.admin, [100]);
    let right = world.flag("--master-key-file").unwrap().to_owned();
    world.stop();
    let [wrong, short, absent] =
        ["wrong", "short", "absent"].map(|name| world.beside(name).display().to_string());
    new_key_file(wrong.as_ref());
    fs::write(&short, "abcd").unwrap();
    for (key, cause) in [
        (None, "the data is encrypted"),
        (Some(&wrong), "wrong master key"),
        (Some(&short), "64 hex digits"),
        (Some(&absent), "cannot read the master key"),
    ] {
        world.set_flag("--master-key-file", key.map(String::as_str));
        let error = format!("{:#}", world.try_start().unwrap_err());
        assert!(error.contains(cause), "{error}");
    }
    world.set_flag("--master-key-file", Some(&right));
    world.start();
    stored.assert_served(&world.admin);
}

#[test]
fn a_store_in_clear_says_so_and_takes_no_master_key_before_its_conversion() {
    let mut world = World::new();
    let other = world.tenant("other");
    world.admin.upload("a", "a", None);
    assert_eq!([status(&world.admin), status(&other)], [json!([false, 1]), json!([false, 0])]);
    world.stop();
    world.use_new_key("key");
    assert!(
        format!("{:#}", world.try_start().unwrap_err())
            .contains("run `shareledger keys encrypt` first")
    );
}

#[test]
fn truncated_swapped_reordered_or_changed_chunks_are_never_served() {
    let mut world = World::on_sled(&[]);
    world.encrypt();
    let content = world.data().join("content");
    let size = 3 * CHUNK;
    let other = (
        world.admin.upload("other", marked(size, 1), None),
        fs::read(&files_in(&content)[0]).unwrap(),
    )
        .1;
    let path = file_route(&world.admin.upload("file", marked(size, 2), None), "content");
    let blob = files_in(&content).into_iter().find(|it| fs::read(it).unwrap() != other).unwrap();
    let sound = fs::read(&blob).unwrap();
    let stored_chunk = (1..)
        .map(|bits| 1 << bits)
        .map(shareledger_storage::encryption::chunks::stored_size)
        .zip((1..).map(|bits| 1u64 << bits));
    let chunk =
        stored_chunk.take_while(|(stored, plain)| stored - plain == 16).last().unwrap().0 as usize;
    let mut flipped = sound.clone();
    flipped[chunk + 9] ^= 1;
    let first = &sound[..chunk];
    let second = &sound[chunk..2 * chunk];
    let rest = &sound[2 * chunk..];
    let harmed = [
        sound[..sound.len() - 1].to_vec(),
        sound[..sound.len() - chunk].to_vec(),
        [second, first, rest].concat(),
        [first, first, rest].concat(),
        [first, &other[chunk..2 * chunk], rest].concat(),
        other.clone(),
        flipped,
    ];
    for (case, bytes) in harmed.iter().enumerate() {
        fs::write(&blob, bytes).unwrap();
        let mut got = Vec::new();
        let answer = world.admin.open("GET", &path, "");
        let is_whole = answer
            .is_ok_and(|mut it| it.status() == 200 && std::io::copy(&mut it, &mut got).is_ok());
        assert!(!is_whole && marked(size, 2).starts_with(&got), "case {case}");
    }
    fs::write(&blob, sound).unwrap();
    assert!(world.admin.get(&path).body == marked(size, 2));
}

#[test]
fn erasing_a_file_destroys_the_key_of_each_version_and_no_other() {
    let mut world = World::encrypted(&[]);
    let alice = world.user("alice");
    let file = alice.upload("a", "first", None);
    let kept = Stored::files(&alice, [100]);
    alice.replace(&file, "second").expect(200);
    let head = world.ledger().head();
    let versions = Vec::from_iter(
        head.state.stored_files().filter(|(_, it)| it.size < 100).map(|(_, it)| it.clone()),
    );
    let opens = |world: &World| {
        Vec::from_iter(versions.iter().map(|it| {
            shareledger_storage::content::FileCheck::new(it, world.ledger().keys()).is_ok()
        }))
    };
    assert_eq!(opens(&world), [true; 2]);
    alice.delete(&route(&file)).expect(204);
    world
        .admin
        .post(&format!("/api/admin/resources/file/{}/erase", id_of(&file)), json!({}))
        .expect(204);
    world.restart_without_snapshots();
    assert_eq!(opens(&world), [false; 2]);
    kept.assert_served(&alice);
}
