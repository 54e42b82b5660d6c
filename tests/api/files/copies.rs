//! Copying files and folders.

use crate::support::{
    Answer, Client, DAY, Json, Value, World, column, file_route, json, route, trash_route,
};

fn copy(client: &Client, resource: &str, body: Value) -> Answer {
    client.post(&format!("{}/copy", route(resource)), body)
}

fn children(client: &Client, folder: &str) -> Vec<Value> {
    client.all(&format!("{}/children?sort=name", route(folder)))
}

#[test]
fn a_copy_has_what_the_caller_reads_and_outlives_its_original() {
    let mut world = World::new();
    let [ann, bob] = ["ann", "bob"].map(|id| world.user(id));
    let top = ann.folder("top", None);
    ann.folder("empty", Some(&top));
    ann.create(json!({"type": "folder", "name": "private", "parent": top, "inherit": false}));
    ann.create(json!({"type": "doc", "name": "record", "parent": top}));
    let file = ann.upload("a.txt", "old", Some(&top));
    ann.send("PUT", &file_route(&file, "content?modifiedAt=2020-02-02"), "new").expect(200);
    copy(&bob, &top, json!({})).expect(404);
    copy(&world.tenant("other"), &top, json!({})).expect(404);
    ann.grant(&top, "user:bob", "READ");
    copy(&bob, &file, json!({"parent": top})).expect(403);

    let made = copy(&bob.header("idempotency-key", "k"), &top, json!({}));
    assert_eq!(json!([made.expect(201)["owner"], made.expect(201)["leftOut"]]), json!(["bob", 1]));
    let stored = world.stored_files();
    world.appends_nothing(|| {
        assert_eq!(
            copy(&bob.header("idempotency-key", "k"), &top, json!({})).reference(),
            made.reference()
        )
    });
    assert_eq!(world.stored_files(), stored);
    let inside = children(&bob, &made.reference());
    assert_eq!(column(&inside, "name"), ["empty", "a.txt"]);
    assert_eq!(
        json!([inside[1]["version"], inside[1]["modifiedAt"]]),
        json!([1, "2020-02-02T00:00:00Z"])
    );
    let reads = world.audit(&format!("resource={file}&action=download&result=success"));
    assert_eq!(
        json!([reads.len(), reads[0]["actor"], reads[0]["version"]]),
        json!([1, "user:bob", 2])
    );

    let own = copy(&ann, &top, json!({"parent": top})).reference();
    assert_eq!(column(&children(&ann, &own), "name"), ["empty", "private", "a.txt"]);
    assert_eq!(column(&children(&bob, &own), "name"), ["empty", "a.txt"]);
    assert_eq!(copy(&ann, &file, json!({"parent": top})).expect(201)["name"], "a (2).txt");
    copy(&ann, &file, json!({"name": " "})).invalid("name");

    ann.trash(&top);
    ann.delete(&trash_route(&top)).expect(204);
    world.restart_without_snapshots();
    assert_eq!(
        bob.get(&file_route(&format!("file:{}", inside[1]["id"].text()), "content")).content(),
        "new"
    );
    assert_eq!((world.stored_files(), bob.storage_used()), (1, 3));
}

#[test]
fn a_copy_is_no_way_out_of_a_mark_an_embargo_a_view_window_or_a_quota() {
    let world = World::new();
    let [ann, bob] = ["ann", "bob"].map(|id| world.user(id));
    let top = ann.folder("top", None);
    let folder = ann.folder("folder", Some(&top));
    let file = ann.upload("a.txt", "12345", Some(&folder));
    let refused = |client: &Client, status, cause: &str| {
        let before = (world.stored_files(), world.events_of("resource.created").len());
        assert!(copy(client, &folder, json!({})).expect(status)["detail"].text().contains(cause));
        assert_eq!((world.stored_files(), world.events_of("resource.created").len()), before);
    };
    ann.put(
        &format!("{}/grants/user:bob", route(&top)),
        json!({"level": "READ", "viewWindowSeconds": 60}),
    )
    .expect(200);
    refused(&bob, 403, "view window");
    ann.grant(&top, "user:bob", "WRITE");
    ann.embargo(&top, world.time(DAY), &["user:bob"]);
    refused(&bob, 409, "embargo");
    refused(&ann, 409, "embargo");
    copy(&bob, &folder, json!({"parent": top})).expect(201);
    let own = bob.folder("own", None);
    bob.patch(&route(&own), json!({"parent": top})).expect(200);
    copy(&bob, &folder, json!({"parent": own})).expect(409);
    let apart =
        ann.create(json!({"type": "folder", "name": "apart", "parent": top, "inherit": false}));
    ann.grant(&apart, "user:bob", "READ");
    copy(&bob, &apart, json!({"parent": top})).expect(409);
    ann.embargo(&file, world.time(2 * DAY), &["user:bob"]);
    world.advance(DAY);
    refused(&bob, 409, "embargo");
    world.advance(DAY);
    world.policy(json!({"storageQuotaBytes": 4}));
    copy(&bob, &folder, json!({})).refused(413, "quota_exceeded");
    world.policy(json!({"storageQuotaBytes": null}));

    ann.patch(&route(&top), json!({"sensitive": true, "audited": true})).expect(200);
    let made = copy(&bob, &folder, json!({}));
    assert_eq!(
        json!([made.expect(201)["sensitive"], made.expect(201)["audited"]]),
        json!([true, true])
    );
    bob.patch(&route(&made.reference()), json!({"sensitive": false})).expect(403);
}
