use crate::support::*;

fn review(admin: &Client, link: &Link, verdict: &str) -> Answer {
    admin.put(&format!("/api/admin/shares/{}/{verdict}", link.id), json!({}))
}

#[test]
fn a_held_link_opens_only_after_another_administrator_approves() {
    let world = World::new();
    world.policy(json!({"requireApproval": true}));
    let alice = world.user_with("alice", &["ADMIN"]);
    let link = alice.share_report(json!({"maxDownloads": 5}));
    assert_eq!(link.view["status"], "PENDING_APPROVAL");
    world.anonymous().download(&link).expect(403);

    let puppet = alice.add_user(json!({"id": "puppet", "roles": ["ADMIN"]}));
    let further = puppet.add_user(json!({"id": "further", "roles": ["ADMIN"]}));
    let renewed = puppet.bearer(
        puppet.post("/api/admin/users/puppet/tokens", json!({})).expect(201)["token"].text(),
    );
    world.appends_nothing(|| {
        for barred in [&alice, &puppet, &further, &renewed] {
            review(barred, &link, "approve").expect(403);
        }
    });
    review(&world.user("stranger"), &link, "approve").expect(403);
    review(&world.tenant("other"), &link, "approve").expect(404);
    assert_eq!(review(&world.admin, &link, "approve").expect(200)["status"], "ACTIVE");
    world.anonymous().download(&link).expect(200);

    assert_eq!(
        alice.put(&link.route, json!({"maxDownloads": 4, "title": "Less"})).expect(200)["status"],
        "ACTIVE"
    );
    for wider in [
        json!({"maxDownloads": 9}),
        json!({"expiresAt": world.time(20 * DAY)}),
        json!({"allowPreview": true}),
    ] {
        assert_eq!(
            alice.put(&link.route, wider.clone()).expect(200)["status"],
            "PENDING_APPROVAL",
            "{wider}"
        );
        world.anonymous().download(&link).expect(403);
        review(&world.admin, &link, "approve").expect(200);
    }
    review(&world.admin, &link, "reject").expect(200);
    alice.put(&link.route, json!({"status": "ACTIVE"})).expect(403);
    world.anonymous().download(&link).expect(410);

    let bob = world.user_with("bob", &["ADMIN"]);
    for (widener, limit) in [(&bob, 20), (&alice, 30)] {
        widener.put(&link.route, json!({"maxDownloads": limit})).expect(200);
    }
    review(&bob, &link, "approve").expect(403);
    assert_eq!(review(&world.admin, &link, "approve").expect(200)["status"], "ACTIVE");
}

#[test]
fn a_sensitive_ancestor_holds_a_link_and_only_an_administrator_clears_the_mark() {
    let world = World::new();
    let alice = world.user("alice");
    let folder = alice.folder("f", None);
    let file = alice.upload("a.txt", "secret", Some(&folder));
    alice.patch(&route(&folder), json!({"sensitive": true})).expect(200);
    assert_eq!(alice.share(&file, json!({})).view["status"], "PENDING_APPROVAL");
    alice.patch(&route(&folder), json!({"sensitive": false})).expect(403);
    world.admin.patch(&route(&folder), json!({"sensitive": false})).expect(200);
    assert_eq!(alice.share(&file, json!({})).view["status"], "ACTIVE");
}

#[test]
fn sharing_the_folder_above_a_sensitive_file_does_not_reveal_it() {
    let world = World::new();
    let alice = world.user("alice");
    let folder = alice.folder("f", None);
    let file = alice.upload("a.txt", "secret", Some(&folder));
    alice.patch(&route(&file), json!({"sensitive": true})).expect(200);
    let link = alice.share(&folder, json!({}));
    let fetch = || world.anonymous().follow(&link.at(&format!("/download?file={}", id_of(&file))));
    assert!(matches!(fetch().status, 403 | 404));
    review(&world.admin, &link, "approve").expect(200);
    assert_eq!(fetch().content(), "secret");

    let [marked_later, moved_in] =
        [Some(&*folder), None].map(|parent| alice.upload("b.txt", "unseen", parent));
    alice.patch(&route(&moved_in), json!({"sensitive": true})).expect(200);
    review(&world.admin, &link, "approve").expect(200);
    alice.patch(&route(&marked_later), json!({"sensitive": true})).expect(200);
    alice.patch(&route(&moved_in), json!({"parent": folder})).expect(200);
    assert_eq!(world.anonymous().all(&link.at("/files")).len(), 1);
    review(&world.admin, &link, "approve").expect(200);
    assert_eq!(world.anonymous().all(&link.at("/files")).len(), 3);
}
