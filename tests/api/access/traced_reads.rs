//! View windows and audited resources.

use crate::support::{Answer, DAY, Fault, Json, World, id_of, json, route};

#[test]
fn a_view_window_starts_at_the_first_read_of_the_content() {
    let mut world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let file = alice.upload("a.txt", "brief", None);
    let content = format!("/api/files/{}/content", id_of(&file));
    alice
        .put(
            &format!("{}/grants/user:bob", route(&file)),
            json!({"level": "READ", "viewWindowSeconds": 60}),
        )
        .expect(200);
    bob.get(&route(&file)).expect(200);
    assert_eq!(alice.check("user:bob", "READ", &file), "grant");
    world.advance(DAY);
    assert_eq!(bob.get(&content).content(), "brief");
    world.advance(59);
    world.restart_without_snapshots();
    assert_eq!(bob.get(&content).content(), "brief");
    world.advance(1);
    assert!(matches!(bob.get(&content).status, 403 | 404));
    assert_ne!(alice.check("user:bob", "READ", &file), "grant");
}

#[test]
fn every_read_below_an_audited_resource_is_an_event_or_is_refused() {
    let world = World::new();
    let alice = world.user("alice");
    let folder = alice.folder("f", None);
    let child = route(&alice.folder("child", Some(&folder)));
    world.appends_nothing(|| _ = alice.get(&child).expect(200));
    alice.patch(&route(&folder), json!({"audited": true})).expect(200);
    let before = world.position();
    (0..3).for_each(|_| _ = alice.get(&child).expect(200));
    assert_eq!(world.position(), before + 3);
    alice.patch(&route(&folder), json!({"audited": false})).expect(403);
    world.faults.set(Some(Fault::Lost));
    alice.get(&child).expect(503);
}

#[test]
fn repeated_reads_of_audited_content_through_a_link_are_each_an_event() {
    let world = World::new();
    let block = format!(
        "block:{}",
        world.admin.post("/api/blocks", json!({"content": "text"})).expect(201)["id"].text()
    );
    let file = world.admin.upload("a.txt", "text", Some(&block));
    world.admin.patch(&route(&block), json!({"audited": true})).expect(200);
    let link = world.admin.share(&block, json!({}));
    for path in [link.path.clone(), link.at("/preview")] {
        (0..3).for_each(|_| _ = world.anonymous().get(&path).expect(200));
    }
    assert_eq!(
        [block, file].map(|it| world.audit(&format!("action=preview&resource={it}")).len()),
        [3, 3]
    );
}

#[test]
fn an_audited_record_is_recorded_whichever_way_it_is_read() {
    let world = World::new();
    let alice = world.admin.add_user(json!({"id": "alice", "password": "pw"}));
    let folder = alice.folder("f", None);
    let file = alice.upload("a.txt", "x", Some(&folder));
    alice.patch(&route(&file), json!({"audited": true})).expect(200);
    let pages = crate::web::pages::sign_in(&alice, "alice", "pw");
    let repeater = alice.header("idempotency-key", "k");
    let ways: [&dyn Fn() -> Answer; 8] = [
        &|| alice.get(&route(&file)),
        &|| alice.patch(&route(&file), json!({})),
        &|| repeater.patch(&route(&file), json!({})),
        &|| repeater.patch(&route(&file), json!({})),
        &|| alice.get(&format!("{}/children", route(&folder))),
        &|| alice.send("HEAD", &format!("/api/files/{}/content", id_of(&file)), ""),
        &|| pages.get(&format!("/app/files/file/{}", id_of(&file))),
        &|| pages.get(&format!("/app/files/folder/{}", id_of(&folder))),
    ];
    let reads = || world.audit(&format!("action=access&resource={file}&actor=alice")).len();
    for (index, read) in ways.into_iter().enumerate() {
        let before = reads();
        read().expect(200);
        assert_eq!(reads(), before + 1, "way {index}");
    }
}

#[test]
fn a_view_window_shows_when_it_closes() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    alice.post("/api/collections", json!({"name": "notes"})).expect(201);
    let notes = route("collection:alice.notes");
    alice
        .put(&format!("{notes}/grants/user:bob"), json!({"level": "READ", "viewWindowSeconds": 60}))
        .expect(200);
    let shown = || {
        let grant = bob.get("/api/collections/shared-with-me").expect(200)["grants"][0].take();
        json!([grant["viewWindowSeconds"], grant["expiresAt"], grant["expired"]])
    };
    assert_eq!(shown(), json!([60, null, false]));
    bob.get("/api/collections/alice.notes/documents").expect(200);
    let end = world.time(60);
    assert_eq!(shown(), json!([60, end, false]));
    assert_eq!(bob.get(&notes).expect(200)["windowEndsAt"], end);
    world.advance(60);
    assert_eq!(shown(), json!([60, end, true]));
    let grant = alice.all(&format!("{notes}/grants")).remove(0);
    assert_eq!(json!([grant["windowEndsAt"], grant["expired"]]), json!([end, true]));
}
