//! Storage per owner.

use super::uploads::{begin, path_of, send, tus};
use crate::support::{World, file_route, files_in, json, route, trash_route};
use std::io::Read;

#[test]
fn the_owner_pays_for_versions_trash_and_what_others_put_in_their_folders() {
    let mut world = World::new();
    world.policy(json!({"storageQuotaBytes": 20}));
    let alice = world.user("alice");
    let bob = world.user("bob");
    let folder = alice.folder("f", None);
    alice.grant(&folder, "user:bob", "WRITE");
    let link = alice.share(&folder, json!({"allowUpload": true}));
    let [file, trashed] = ["a", "b"].map(|it| bob.upload(it, "12345", Some(&folder)));
    bob.replace(&file, "12345").expect(200);
    alice.trash(&trashed);
    world.restart_without_snapshots();
    assert_eq!([alice.storage_used(), bob.storage_used()], [15, 0]);

    let path = format!("/api/files?name=c&parent={folder}");
    for refused in [
        bob.send("POST", &path, "123456"),
        alice.replace(&file, "123456"),
        begin(&alice, ""),
        world.anonymous().send_in(&link, "c", "123456"),
    ] {
        refused.refused(413, "quota_exceeded");
    }
    let unannounced = reqwest::blocking::Body::new(std::io::repeat(0).take(6));
    assert_eq!(bob.open("POST", &path, unannounced).unwrap().status(), 413);
    assert_eq!((alice.storage_used(), world.stored_files()), (15, 3));
    assert!(files_in(&world.data().join("uploads")).is_empty());

    bob.send("POST", &path, "12345").expect(201);
    alice.post(&file_route(&file, "versions/1/restore"), json!({})).expect(200);
    alice.delete(&trash_route(&trashed)).expect(204);
    alice.patch(&route(&folder), json!({"owner": "bob"})).expect(200);
    assert_eq!([alice.storage_used(), bob.storage_used()], [0, 15]);
}

#[test]
fn parallel_uploads_do_not_pass_the_quota() {
    let world = World::new();
    world.policy(json!({"storageQuotaBytes": 12}));
    let statuses = std::thread::scope(|scope| {
        let upload = || world.admin.send("POST", "/api/files?name=a", "1234").status;
        [(); 16].map(|()| scope.spawn(upload)).map(|run| run.join().unwrap())
    });
    let count = |status| statuses.iter().filter(|it| **it == status).count();
    assert_eq!((count(201), count(413), world.stored_files()), (3, 13, 3));
}

#[test]
fn documents_and_blocks_count_and_what_shrinks_is_always_taken() {
    let mut world = World::new();
    world.policy(json!({"storageQuotaBytes": 2500}));
    let alice = world.user("alice");
    let documents = "/api/collections/c/documents";
    let text = |bytes| "x".repeat(bytes);
    alice.post("/api/collections", json!({"name": "c"})).expect(201);
    alice.post(documents, json!({"id": "a", "text": text(1000)})).expect(201);
    let block = alice.post("/api/blocks", json!({"content": text(1000)})).expect(201);
    let block = format!("/api/blocks/{}", block["id"].as_str().unwrap());
    let used = alice.storage_used();
    assert!((2000..2100).contains(&used), "{used}");
    world.restart_without_snapshots();
    world.appends_nothing(|| {
        for refused in [
            alice.post(documents, json!({"id": "b", "text": text(1000)})),
            alice.put(&format!("{documents}/a"), json!({"text": text(2000)})),
            alice.post("/api/blocks", json!({"content": text(1000)})),
            alice.patch(&block, json!({"content": text(2000)})),
            alice.send("POST", "/api/files?name=a", text(1000)),
        ] {
            assert_eq!(refused.status, 413, "{}", refused.text());
        }
    });
    assert_eq!(alice.storage_used(), used);

    world.policy(json!({"storageQuotaBytes": 10}));
    alice.patch(&block, json!({"content": text(400)})).expect(200);
    assert_eq!(alice.storage_used(), used - 600);
}

#[test]
fn an_unfinished_upload_counts_once_until_it_ends_or_is_cancelled() {
    let mut world = World::new();
    world.policy(json!({"storageQuotaBytes": 25}));
    let alice = world.user("alice");
    let [finished, cancelled] = [(); 2].map(|()| path_of(&begin(&alice, "")));
    world.restart();
    assert_eq!(alice.storage_used(), 20);
    begin(&alice, "").refused(413, "quota_exceeded");
    alice.send("POST", "/api/files?name=a", "123456").refused(413, "quota_exceeded");
    send(&alice, &finished, 0, "0123456789").expect(204);
    assert_eq!(alice.storage_used(), 20);
    tus(&alice).delete(&cancelled).expect(204);
    assert_eq!(alice.storage_used(), 10);
    // Someone else's upload into her folder takes only the room of what has arrived.
    let bob = world.user("bob");
    let folder = alice.folder("f", None);
    alice.grant(&folder, "user:bob", "WRITE");
    send(&bob, &path_of(&begin(&bob, &folder)), 0, "012").expect(204);
    assert_eq!(alice.storage_used(), 13);
    world.restart();
    assert_eq!([alice.storage_used(), bob.storage_used()], [13, 0]);
}
