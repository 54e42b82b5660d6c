//! Replacing a file, and who gets which version.

use super::uploads::{path_of, send, tus};
use crate::support::{Json, World, column, file_route, id_of, json, route, sha256};
use base64::prelude::{BASE64_STANDARD, Engine};

#[test]
fn a_new_version_keeps_grants_and_links_and_the_log_says_who_got_which_bytes() {
    let mut world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let file = alice.upload("a.txt", "first", None);
    alice.grant(&file, "user:bob", "READ");
    let link = alice.share(&file, json!({}));
    let both_get = |world: &World, text: &str| {
        assert_eq!(bob.get(&file_route(&file, "content")).content(), text);
        assert_eq!(world.anonymous().download(&link).content(), text);
    };
    both_get(&world, "first");
    let made = alice.replace(&file, "second").expect(200);
    assert_eq!(
        [&made["id"], &made["version"], &made["size"], &made["sha256"]],
        [&json!(id_of(&file)), &json!(2), &json!(6), &json!(sha256("second"))]
    );
    both_get(&world, "second");
    let restored = alice.post(&file_route(&file, "versions/1/restore"), json!({})).expect(200);
    assert_eq!((&restored["version"], &restored["restores"]), (&json!(3), &json!(1)));
    world.restart_without_snapshots();
    both_get(&world, "first");
    assert_eq!((alice.storage_used(), world.stored_files()), (11, 2));

    let downloads = world.audit("action=download");
    assert_eq!(column(&downloads, "version"), ["1", "1", "2", "2", "3", "3"]);
    let texts = ["first", "first", "second", "second", "first", "first"];
    assert_eq!(column(&downloads, "sha256"), texts.map(sha256));
    let csv = world.admin.get("/api/admin/audit-logs?action=download&format=csv").content();
    assert!(csv.contains(&sha256("second")));
}

#[test]
fn earlier_versions_are_for_writers() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let file = alice.upload("a.txt", "with a secret", None);
    alice.replace(&file, "redacted").expect(200);
    alice.grant(&file, "user:bob", "READ");
    alice.patch(&route(&file), json!({"public": true})).expect(200);
    let first = file_route(&file, "content?version=1");
    let list = file_route(&file, "versions");
    bob.get(&first).expect(403);
    world.anonymous().get(&first).expect(401);
    bob.replace(&file, "mine").expect(403);
    bob.post(&file_route(&file, "versions/1/restore"), json!({})).expect(403);
    assert_eq!(column(&bob.all(&list), "version"), ["2"]);
    assert_eq!(bob.get(&file_route(&file, "content?version=2")).content(), "redacted");

    alice.grant(&file, "user:bob", "WRITE");
    assert_eq!(bob.get(&first).content(), "with a secret");
    assert_eq!(column(&bob.all(&format!("{list}?limit=1")), "version"), ["1", "2"]);
    for missing in [0, 3] {
        bob.get(&file_route(&file, &format!("content?version={missing}"))).expect(404);
    }
    bob.get(&file_route(&file, "content?version=last")).invalid("version");
    assert_eq!(world.stored_files(), 2);
}

#[test]
fn if_match_keeps_two_writers_from_overwriting_each_other() {
    let world = World::new();
    let file = world.admin.upload("a.txt", "first", None);
    for (path, text) in [(route(&file), "second"), (file_route(&file, "content"), "third")] {
        let careful = world.admin.header("if-match", world.admin.get(&path).header("etag"));
        careful.replace(&file, text).expect(200);
        world.appends_nothing(|| _ = careful.replace(&file, "late").expect(412));
    }
    let once = world.admin.header("idempotency-key", "k");
    assert_eq!([0, 1].map(|_| once.replace(&file, "fourth").expect(200)["version"].take()), [4, 4]);

    let metadata = format!("file {}", BASE64_STANDARD.encode(id_of(&file)));
    let resumable =
        tus(&world.admin).header("upload-length", "5").header("upload-metadata", &metadata);
    let careful = resumable.header("if-match", world.admin.get(&route(&file)).header("etag"));
    let [early, late] = [0, 1].map(|_| path_of(&careful.send("POST", "/api/uploads", "")));
    assert_eq!(send(&world.admin, &early, 0, "fifth").header("upload-file"), id_of(&file));
    send(&world.admin, &late, 0, "sixth").expect(412);
    assert_eq!(world.admin.get(&file_route(&file, "content")).content(), "fifth");
    assert_eq!(world.stored_files(), 5);
}

#[test]
fn a_pinned_link_keeps_to_the_versions_that_came_into_it() {
    let world = World::new();
    let alice = world.user("alice");
    let visitor = world.anonymous();
    let folder = alice.folder("f", None);
    let early = alice.upload("a.txt", "a1", Some(&folder));
    let late = alice.upload("b.txt", "b1", None);
    let link = alice.share(&folder, json!({"pinned": true}));
    alice.replace(&late, "b2").expect(200);
    alice.patch(&route(&late), json!({"parent": folder})).expect(200);
    alice.replace(&early, "a2, longer").expect(200);
    alice.replace(&late, "b3, longer").expect(200);
    alice
        .patch(&route(&early), json!({"parent": alice.folder("inner", Some(&folder))}))
        .expect(200);
    let served = || [&early, &late].map(|file| visitor.follow(&link.file(file)).content());
    assert_eq!(served(), ["a1", "b2"]);
    assert_eq!(column(&visitor.all(&link.at("/files")), "size"), ["2", "2"]);
    visitor.download(&link).expect(200);
    let zipped = world.audit("action=download").pop().unwrap();
    let digests = column(zipped["files"].as_array().unwrap(), "sha256");
    assert!(digests.len() == 2 && ["a1", "b2"].iter().all(|it| digests.contains(&sha256(it))));
    alice.put(&link.route, json!({"pinned": false})).expect(200);
    assert_eq!(served(), ["a2, longer", "b3, longer"]);
}

#[test]
fn a_pin_gives_neither_a_reader_nor_a_reviewers_link_a_version_that_they_never_saw() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let folder = alice.folder("f", None);
    let file = alice.upload("a.txt", "secret", Some(&folder));
    alice.patch(&route(&file), json!({"inherit": false})).expect(200);
    alice.grant(&folder, "user:bob", "READ");
    let bobs = bob.share(&folder, json!({"pinned": true}));
    world.policy(json!({"requireApproval": true}));
    let held = alice.share(&file, json!({"pinned": true}));
    alice.replace(&file, "redacted").expect(200);
    alice.grant(&file, "user:bob", "READ");
    world.anonymous().follow(&bobs.file(&file)).expect(404);
    world.admin.put(&format!("/api/admin/shares/{}/approve", held.id), json!({})).expect(200);
    world.anonymous().download(&held).expect(403);
}

#[test]
fn a_ticket_never_mixes_two_versions() {
    let world = World::new();
    let file = world.admin.upload("a.txt", "0123456789", None);
    let visitor = world.anonymous();
    let link = world.admin.share(&file, json!({}));
    let ticket = visitor.ticket(&link);
    assert_eq!(visitor.header("range", "bytes=0-4").get(&ticket).text(), "01234");
    world.admin.replace(&file, "abcdefghij").expect(200);
    visitor.header("range", "bytes=5-").get(&ticket).expect(410);
    assert_eq!(visitor.download(&link).content(), "abcdefghij");
}

#[test]
fn an_approval_covers_only_the_versions_that_were_approved() {
    let world = World::new();
    world.policy(json!({"requireApproval": true}));
    let alice = world.user("alice");
    let bob = world.user_with("bob", &["ADMIN"]);
    let file = alice.upload("a.txt", "harmless", None);
    let [following, pinned] = [false, true].map(|it| alice.share(&file, json!({"pinned": it})));
    let approval = |id: &str| format!("/api/admin/shares/{id}/approve");
    for link in [&following, &pinned] {
        world.admin.put(&approval(&link.id), json!({})).expect(200);
    }
    alice.grant(&file, "user:bob", "WRITE");
    bob.replace(&file, "secret").expect(200);
    world.anonymous().download(&following).expect(403);
    assert_eq!(world.anonymous().download(&pinned).content(), "harmless");
    let unpinned = alice.put(&pinned.route, json!({"pinned": false})).expect(200);
    assert_eq!(unpinned["status"], "PENDING_APPROVAL");
    bob.put(&approval(&following.id), json!({})).expect(403);
    world.admin.put(&approval(&following.id), json!({})).expect(200);
    assert_eq!(world.anonymous().download(&following).content(), "secret");
}

#[test]
fn erasure_reaches_every_version() {
    let mut world = World::new();
    let file = world.admin.upload("a.txt", "first", None);
    world.admin.replace(&file, "second").expect(200);
    world.admin.get(&file_route(&file, "content?version=1")).expect(200);
    world.admin.trash(&file);
    world
        .admin
        .post(&format!("/api/admin/resources/file/{}/erase", id_of(&file)), json!({}))
        .expect(204);
    for _ in 0..2 {
        assert_eq!((world.stored_files(), world.admin.storage_used()), (0, 0));
        let told = ["/api/events", "/api/admin/audit-logs"]
            .map(|it| world.admin.get(it).content())
            .concat();
        assert!(!told.contains(&sha256("first")) && !told.contains(&sha256("second")));
        assert_eq!(world.audit("action=download")[0]["type"].text(), "file.downloaded");
        world.restart_without_snapshots();
    }
}
