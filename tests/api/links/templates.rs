use crate::support::{DAY, Json, World, json};

#[test]
fn a_template_fills_in_what_a_request_omits_for_those_who_may_see_it() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let settings =
        json!({"name": "Short", "expiresInDays": 2, "maxDownloads": 3, "title": "Saved"});
    let id =
        alice.post("/api/share-templates", settings.clone()).expect(201)["id"].text().to_owned();
    alice.post("/api/share-templates", settings.clone()).expect(409);
    alice.post("/api/share-templates", settings.with(json!({"shared": true}))).expect(403);
    let link = alice.share_report(json!({"template": id, "title": "Own"})).view;
    assert_eq!(
        json!([link["title"], link["maxDownloads"], link["expiresAt"]]),
        json!(["Own", 3, world.time(2 * DAY)])
    );

    let path = format!("/api/share-templates/{id}");
    for other in [&bob, &world.tenant("other")] {
        assert!(other.all("/api/share-templates").is_empty());
        other.get(&path).expect(404);
        other.delete(&path).expect(404);
    }
    world
        .admin
        .post("/api/share-templates", json!({"name": "House", "shared": true, "maxDownloads": 1}))
        .expect(201);
    let link = bob.share_report(json!({"template": "House"})).view;
    assert_eq!(
        json!([link["maxDownloads"], link["expiresAt"]]),
        json!([1, bob.share_report(json!({})).view["expiresAt"]])
    );
    alice.delete(&path).expect(204);
    alice.get(&path).expect(404);
}
