//! Who could and who did over a period, and what outsiders can read now.

use crate::support::{Client, DAY, Value, World, column, file_route, id_of, json, route};

fn exposure(who: &Client, query: &str) -> Vec<Value> {
    who.all(&format!("/api/access/exposure?{query}&limit=1"))
}

#[test]
fn access_that_came_and_went_between_two_moments_is_listed_with_its_cause_and_reads() {
    let mut world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    world.admin.add_group("team", &["user:bob"]);
    let folder = alice.folder("Plans", None);
    let file = alice.upload("=plan.txt", "the plan", Some(&folder));
    let from = world.time(0);
    let starts = world.time(10);
    let ends = world.time(20);
    alice
        .put(
            &format!("{}/grants/group:team", route(&folder)),
            json!({"level": "READ", "startsAt": starts, "expiresAt": ends}),
        )
        .expect(200);
    world.advance(15);
    bob.get(&file_route(&file, "content")).expect(200);
    let link = alice.share(&file, json!({"maxDownloads": 1}));
    world.anonymous().browser().get(&link.path).expect(200);
    world.anonymous().download(&link).expect(200);
    world.advance(60);
    alice.trash(&folder);
    world.restart_without_snapshots();

    for asker in [&alice, &world.admin] {
        let found = exposure(asker, &format!("resource={file}&from={from}"));
        assert_eq!(
            column(&found, "subject"),
            ["user:alice".into(), "user:bob".into(), link.subject()]
        );
        assert_eq!(
            (column(&found, "reads"), &found[0]["resourceName"]),
            (["0", "1", "1"].map(String::from).to_vec(), &json!("=plan.txt"))
        );
        let period = &found[1]["periods"][0];
        assert_eq!(
            [&period["from"], &period["to"], &period["via"]["fact"]],
            [&starts, &ends, "grant"]
        );
    }
    assert_eq!(
        column(&exposure(&world.admin, &format!("resource={file}&from={ends}")), "subject"),
        ["user:alice"]
    );
    assert_eq!(
        column(&exposure(&world.admin, &format!("subject=user:bob&to={starts}")), "resource"),
        [folder, file.clone()]
    );
    world.admin.post("/api/admin/users/bob/erase", json!({})).expect(204);
    let csv =
        world.admin.get(&format!("/api/access/exposure?resource={file}&format=csv")).content();
    assert!(
        csv.contains("\"user:~2\",\"user:~2\"")
            && csv.contains("\"'=plan.txt\"")
            && !csv.contains("bob"),
        "{csv}"
    );
}

#[test]
fn a_folder_covers_what_was_in_it_for_as_long_as_it_was_and_hides_what_its_manager_may_not_see() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let carol = world.user("carol");
    let folder = alice.folder("Plans", None);
    let moved = alice.upload("moved.txt", "a", Some(&folder));
    let hidden = alice.upload("hush.txt", "b", Some(&folder));
    alice.patch(&route(&hidden), json!({"inherit": false})).expect(200);
    alice.grant(&folder, "user:bob", "ADMIN");
    world.advance(10);
    alice.patch(&route(&moved), json!({"parent": null})).expect(200);
    alice.grant(&moved, "user:carol", "READ");
    carol.get(&file_route(&moved, "content")).expect(200);

    let query = format!("resource={folder}&below=true");
    let found = exposure(&alice, &query);
    assert_eq!(
        column(&found, "resourceName"),
        ["Plans", "Plans", "moved.txt", "moved.txt", "hush.txt"]
    );
    assert!(found[2..4].iter().all(|it| it["periods"][0]["to"] == world.time(0)));
    assert_eq!(column(&exposure(&bob, &query), "resourceName"), ["Plans", "Plans"]);
    carol.get(&format!("/api/access/exposure?resource={moved}")).expect(403);
    alice.revoke(&folder, "user:bob");
    bob.get(&format!("/api/access/exposure?{query}")).expect(404);
    alice
        .get(&format!("/api/access/exposure?{query}&from=5&to=4&format=csv"))
        .invalid("`from` is after `to`");
    alice.get("/api/access/exposure").invalid("either");
}

#[test]
fn what_outsiders_can_read_is_ranked_by_risk_and_ended_in_bulk() {
    let world = World::new();
    world.policy(json!({"defaultExpiryDays": null, "maxExpiryDays": null}));
    let alice = world.user("alice");
    let safe = alice.share_report(json!({"title": "safe", "accessType": "PROTECTED", "password": "pw", "expiresAt": world.time(200 * DAY)}));
    let open = alice.share_report(json!({"title": "open"}));
    alice.share_report(json!({"title": "no guests", "accessType": "PRIVATE"}));
    let secret = alice.upload("secret", "a", None);
    let public = alice.upload("public", "b", None);
    alice.patch(&route(&secret), json!({"sensitive": true})).expect(200);
    alice.patch(&route(&public), json!({"public": true})).expect(200);
    let held = alice.share(&secret, json!({"accessType": "PROTECTED", "password": "pw"}));
    world.admin.put(&format!("/api/admin/shares/{}/approve", held.id), json!({})).expect(200);
    world.advance(91 * DAY);
    world.anonymous().get(&file_route(&public, "content")).expect(200);

    let found = world.admin.all("/api/admin/exposed?limit=1");
    assert_eq!(column(&found, "name"), ["secret", "open", "public", "safe"]);
    assert_eq!(
        [&found[1]["risks"], &found[2]["risks"]],
        [&json!(["no_password", "no_expiry", "unused_90d"]), &json!(["no_password", "no_expiry"])]
    );
    world.appends_nothing(|| {
        _ = world
            .admin
            .post("/api/admin/exposed/end", json!({"shares": [open.id, id_of(&public)]}))
            .expect(404)
    });
    world
        .admin
        .post(
            "/api/admin/exposed/end",
            json!({"shares": [open.id, held.id], "resources": [public]}),
        )
        .expect(204);
    assert_eq!(column(&world.admin.all("/api/admin/exposed"), "subject"), [safe.subject()]);
    alice.put(&open.route, json!({"status": "ACTIVE"})).expect(403);
}

#[test]
fn a_link_stands_for_its_guests_and_a_group_for_its_members_and_a_links_page_is_no_read() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let [file, other] = ["a", "b"].map(|name| alice.upload(name, name, None));
    let kim = alice.add_guest("kim@example.com", json!({}));
    let [link, _] = [&file, &other].map(|it| {
        let link = alice.share(it, json!({"accessType": "PRIVATE"}));
        alice.invite(&link, &kim, json!({}));
        link
    });
    let found = |query: String| {
        let items = world.admin.all(&format!("/api/access/exposure?{query}"));
        Vec::from_iter(items.iter().map(|it| json!([it["subject"], it["resource"], it["reads"]])))
    };
    assert_eq!(
        found(format!("subject={}", link.subject())),
        [json!([format!("guest:{kim}"), file, 0])]
    );

    world.admin.add_group("team", &["user:bob"]);
    alice.grant(&file, "group:team", "READ");
    for reader in [&bob, &alice] {
        reader.get(&crate::support::file_route(&file, "content")).expect(200);
    }
    assert_eq!(found("subject=group:team".into()), [json!(["group:team", file, 1])]);

    let folder = alice.folder("inbox", None);
    let open = alice.share(&folder, json!({}));
    world.anonymous().get(&open.path).expect(200);
    assert_eq!(found(format!("subject={}", open.subject())), [json!([open.subject(), folder, 0])]);
}
