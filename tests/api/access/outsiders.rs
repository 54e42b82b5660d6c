//! Links and guests as subjects of the access rule, and what owners can do about them.

use crate::support::fixtures::world_on;
use crate::support::{Client, DAY, Json, Link, World, column, id_of, json, route};

/// Alice's folder with a file in it, which Bob may read through a group.
fn lent(world: &World) -> (Client, Client, String, String) {
    let alice = world.user("alice");
    let bob = world.user("bob");
    let folder = alice.folder("Deals", None);
    let file = alice.upload("q3.txt", "figures", Some(&folder));
    world.admin.add_group("sales", &["user:bob"]);
    alice.grant(&folder, "group:sales", "READ");
    (alice, bob, folder, file)
}

#[test]
fn an_allow_names_the_link_its_conditions_and_its_creators_path() {
    let world = World::new();
    let (alice, bob, folder, file) = lent(&world);
    let link =
        bob.share(&folder, json!({"allowedIps": ["192.0.2.0/24"], "allowedHours": "01:00-02:00"}));
    let question =
        json!({"subject": link.subject(), "level": "READ", "resource": file, "explain": true});
    let verdict = alice.post("/api/check", question.clone()).expect(200);
    let conditions =
        json!({"allowedIps": ["192.0.2.0/24"], "allowedHours": {"from": "01:00", "to": "02:00"}});
    assert_eq!(
        json!([verdict["allowed"], verdict["reason"], verdict["conditions"]]),
        json!([true, "link", conditions])
    );
    let via = &verdict["via"]["link"];
    assert_eq!(
        json!([via["id"], via["creator"], via["creatorVia"]["grantee"]]),
        json!([link.subject(), "user:bob", "group:sales"])
    );
    assert_eq!(alice.check(&link.subject(), "WRITE", &file), "no_grant");
    bob.post("/api/check", question.clone()).expect(403);
    assert_eq!(world.tenant("other").check(&link.subject(), "READ", &file), "not_found");
    alice
        .put(&format!("{}/grants/{}", route(&file), link.subject()), json!({"level": "READ"}))
        .invalid("cannot be a grantee");

    alice.revoke(&folder, "group:sales");
    let via = alice.post("/api/check", question).expect(200)["via"].take();
    assert_eq!(
        json!([via["fact"], via["link"]["creatorVia"]["fact"]]),
        json!(["creator_lacks_access", "grant_revoked"])
    );
}

#[test]
fn the_access_list_counts_outsiders_always_and_names_them_when_asked() {
    let world = World::new();
    let (alice, bob, folder, file) = lent(&world);
    let open = bob.share(&file, json!({}));
    let private = bob.share(&folder, json!({"accessType": "PRIVATE"}));
    let kim = bob.add_guest("kim@example.com", json!({}));
    bob.invite(&private, &kim, json!({}));
    alice.patch(&route(&file), json!({"public": true})).expect(200);
    let list = |query: &str| alice.all(&format!("{}/access?limit=1&{query}", route(&file)));
    let by_default = alice.get(&format!("{}/access", route(&file))).expect(200);
    assert_eq!(by_default["outside"], json!({"links": 1, "guests": 1}));
    assert_eq!(column(&list(""), "subject"), ["user:admin", "user:alice", "user:bob"]);
    assert_eq!(
        column(&list("subjects=outside"), "subject"),
        ["anonymous".into(), open.subject(), format!("guest:{kim}")]
    );
    assert_eq!(column(&list("subjects=outside"), "name"), ["Anyone", "q3.txt", "kim@example.com"]);
    assert_eq!(list("subjects=ALL").len(), 6);
    alice.get(&format!("{}/access?subjects=guests", route(&file))).invalid("users, outside, all");

    let resource = json!({"type": "file", "id": id_of(&file)});
    for (kind, id) in [("link", &open.id), ("guest", &kim)] {
        let request = json!({"subject": {"type": kind, "id": id}, "action": {"name": "read"}, "resource": resource});
        let ask = |path: &str| {
            world.admin.post(&format!("/access/v1/{path}"), request.clone()).expect(200)
        };
        assert_eq!(ask("evaluation")["decision"], true);
        assert_eq!(ask("search/subject")["results"], json!([{"type": kind, "id": id}]));
        assert_eq!(ask("search/resource")["results"], json!([resource]));
    }
}

#[test]
fn a_dry_run_reports_outsiders_also_of_links_further_down() {
    let world = World::new();
    let (alice, bob, folder, file) = lent(&world);
    let link = bob.share(&file, json!({}));
    let elsewhere = alice.folder("Elsewhere", None);
    let rehearse = |resource: &str, change| {
        alice.patch(&format!("{}?dryRun=true", route(resource)), change).expect(200)
    };
    let impact = rehearse(&folder, json!({"sensitive": true}));
    assert_eq!(
        impact["lost"],
        json!([{"subject": link.subject(), "name": "q3.txt", "resource": file, "before": "READ", "after": null}])
    );
    assert_eq!(impact["outside"], json!({"links": 1, "guests": 0}));
    let wider = alice.share(&elsewhere, json!({}));
    let impact = rehearse(&file, json!({"parent": elsewhere}));
    assert_eq!(column(impact["gained"].as_array().unwrap(), "subject"), [wider.subject()]);
    assert_eq!(
        column(impact["lost"].as_array().unwrap(), "subject"),
        ["user:bob".into(), link.subject()]
    );
}

#[test]
fn an_owner_sees_anyones_link_and_stops_it_for_good() {
    let mut world = World::new();
    let (alice, bob, folder, file) = lent(&world);
    let other = alice.upload("q4.txt", "more", Some(&folder));
    let own = bob.upload("hush.txt", "x", None);
    let link = bob.share(&folder, json!({"resources": [folder, own]}));
    let links = format!("{}/links", route(&file));
    let ticket = world.anonymous().get(&link.file(&file));
    let listed = alice.get(&links).content();
    assert!(listed.contains(&link.id) && !listed.contains(link.view["shareCode"].text()));
    assert!(!listed.contains("hush") && !listed.contains(id_of(&own)), "{listed}");
    let by_filter = |resource: &str| {
        column(&world.admin.all(&format!("/api/admin/shares?resource={resource}")), "id")
    };
    assert_eq!(by_filter(&file), [link.id.as_str()]);
    let stop = format!("{links}/{}", link.id);
    let before = world.position();
    bob.get(&links).expect(403);
    bob.delete(&stop).expect(403);
    alice
        .delete(&format!("{}/links/{}", route(&alice.folder("unshared", None)), link.id))
        .expect(404);
    alice.delete(&stop).expect(204);
    world.appends_nothing(|| _ = alice.delete(&stop).expect(204));
    assert!(by_filter(&file).is_empty());

    world.restart_without_snapshots();
    let visitor = world.anonymous();
    visitor.get(ticket.header("location")).expect(404);
    visitor.follow(&link.file(&file)).expect(404);
    assert_eq!(visitor.follow(&link.file(&other)).content(), "more");
    assert!(alice.all(&links).is_empty());
    assert!(
        bob.put(&link.route, json!({"resources": [file]}))
            .refused(403, "forbidden")
            .contains("stopped")
    );
    let notice = bob.all("/api/notifications?kind=link_stopped").remove(0);
    assert_eq!(json!([notice["shareId"], notice["resourceName"]]), json!([link.id, "q3.txt"]));
    assert!(
        world
            .mails()
            .iter()
            .any(|mail| mail.to == "bob@example.com" && mail.body.contains("q3.txt"))
    );
    let lost = world
        .admin
        .all(&format!("/api/access/diff?subject={}&from={before}", link.subject()))
        .remove(0);
    assert_eq!(
        json!([lost["resource"], lost["event"]["actor"], lost["via"]["fact"]]),
        json!([file, "user:alice", "stopped_by_owner"])
    );
}

#[test]
fn a_link_that_serves_nothing_says_why_and_is_not_counted_as_active() {
    let world = World::new();
    let (alice, bob, folder, file) = lent(&world);
    let reason = |link: &Link| {
        let view = world.admin.get(&link.route).expect(200);
        assert_eq!(view["serving"], view.get("notServingReason").is_none());
        view["notServingReason"].as_str().unwrap_or_default().to_owned()
    };
    let active = || world.admin.get("/api/admin/shares/stats").expect(200)["activeShares"].take();
    let link = bob.share(&folder, json!({}));
    for (settings, why) in [
        (json!({"accessType": "PRIVATE"}), "no_guests"),
        (json!({"startsAt": world.time(DAY)}), "not_started"),
        (json!({"allowDownload": false, "allowPreview": false}), "no_download_or_preview"),
        (json!({"watermark": true}), "no_download_or_preview"),
    ] {
        assert_eq!(reason(&alice.share(&file, settings)), why);
    }
    assert_eq!((reason(&link), active()), (String::new(), json!(1)));
    alice.embargo(&file, world.time(60), &[]);
    assert_eq!((reason(&link), active()), ("embargo".into(), json!(0)));
    world.advance(60);
    alice.revoke(&folder, "group:sales");
    assert_eq!(reason(&link), "creator_lacks_access");
    world.admin.patch("/api/admin/users/bob", json!({"disabled": true})).expect(200);
    assert_eq!(reason(&link), "creator_disabled");
    alice.delete(&format!("{}?recursive=true", route(&folder))).expect(204);
    assert_eq!(reason(&link), "resource_deleted");
    assert_eq!(world.admin.get(&link.route).expect(200)["status"], "ACTIVE");
}

#[test]
fn the_past_keeps_a_files_old_name_and_outlives_erasure() {
    let mut world = World::new();
    world.policy(json!({"blockedFileTypes": ["exe"]}));
    let (alice, _, folder, file) = lent(&world);
    let link = alice.share(&folder, json!({}));
    let kim = alice.add_guest("kim@example.com", json!({}));
    alice.invite(&link, &kim, json!({}));
    let served = world.position();
    alice.patch(&route(&file), json!({"name": "q3.exe"})).expect(200);
    let holders = |world: &World, at: u64| {
        column(
            &world.admin.all(&format!("{}/access?subjects=outside&asOf={at}", route(&file))),
            "subject",
        )
    };
    let both = [link.subject(), format!("guest:{kim}")];
    assert_eq!(
        (holders(&world, served), holders(&world, world.position()).len()),
        (both.to_vec(), 0)
    );

    alice.delete(&link.route).expect(204);
    alice.delete(&route(&file)).expect(204);
    for erased in [
        format!("guests/{kim}"),
        format!("shares/{}", link.id),
        format!("resources/file/{}", id_of(&file)),
    ] {
        world.admin.post(&format!("/api/admin/{erased}/erase"), json!({})).expect(204);
    }
    assert_eq!(holders(&world, served), both);
    world.restart_without_snapshots();
    assert_eq!(holders(&world, served), both);
}

#[test]
fn every_download_in_a_released_log_was_allowed_to_its_visitor() {
    let world = world_on("format-1/data");
    let mut downloads = world.audit("action=download&result=success");
    downloads.retain(|entry| entry["type"] == "share.downloaded");
    assert_eq!(downloads.len(), 2);
    for entry in downloads {
        let link = format!("link:{}", entry["share"].text());
        let subject = if entry["actor"] == "anonymous" { &link } else { entry["actor"].text() };
        let before = entry["position"].as_u64().unwrap() - 1;
        let holders = world.admin.all(&format!(
            "{}/access?subjects=outside&asOf={before}",
            route(entry["resource"].text())
        ));
        assert!(column(&holders, "subject").iter().any(|it| it == subject), "{entry}");
    }
}

#[test]
fn a_folders_owner_sees_and_stops_links_to_what_is_inside() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let folder = alice.folder("f", None);
    let inside = alice.upload("a.txt", "x", Some(&folder));
    let own = bob.upload("b.txt", "x", None);
    alice.put(&format!("{}/grants/user:bob", route(&folder)), json!({"level": "WRITE"}));
    let link = bob.share(&inside, json!({}));
    bob.put(&link.route, json!({"resources": [inside, own]})).expect(200);
    let links = format!("{}/links", route(&folder));
    assert_eq!(alice.all(&links).len(), 0);
    assert_eq!(alice.all(&format!("{links}?below=true"))[0]["resources"], json!([inside]));
    bob.get(&format!("{links}?below=true")).expect(403);

    alice.delete(&format!("{links}/{}", link.id)).expect(204);
    assert_eq!(alice.all(&format!("{links}?below=true")).len(), 0);
    assert_eq!(
        [&inside, &own].map(|file| world.anonymous().follow(&link.file(file)).status),
        [410, 200]
    );
    let view = bob.get(&link.route).expect(200);
    assert_eq!(view["stoppedResources"], json!([inside]));
    assert!(view["warnings"][0].text().contains("part of what it holds"));
}

#[test]
fn a_link_to_an_emptied_folder_serves_nothing() {
    let world = World::new();
    let alice = world.user("alice");
    let folder = alice.folder("f", None);
    let file = alice.upload("a.txt", "x", Some(&folder));
    let link = alice.share(&folder, json!({}));
    assert_eq!(alice.get(&link.route).expect(200)["serving"], true);
    alice.delete(&route(&file)).expect(204);
    assert_eq!(alice.get(&link.route).expect(200)["notServingReason"], "not_shared");
}

#[test]
fn a_dry_run_reports_anonymous_also_for_what_is_public_further_down() {
    let world = World::new();
    let alice = world.user("alice");
    let folder = alice.folder("f", None);
    let file = alice.upload("a.txt", "x", Some(&folder));
    alice.patch(&route(&file), json!({"public": true})).expect(200);
    for (target, change) in
        [(&file, json!({"public": false})), (&folder, json!({"sensitive": true}))]
    {
        let impact = alice.patch(&format!("{}?dryRun=true", route(target)), change).expect(200);
        let lost = impact["lost"].as_array().unwrap();
        assert!(lost.iter().any(|it| it["subject"] == "anonymous"), "{impact}");
    }
}

#[test]
fn erasing_a_file_that_was_too_large_does_not_open_its_past() {
    let mut world = World::new();
    world.policy(json!({"maxFileSize": 10}));
    let alice = world.user("alice");
    let folder = alice.folder("f", None);
    let link = alice.share(&folder, json!({}));
    let file = alice.upload("a.txt", "more than ten bytes", Some(&folder));
    let position = world.audit("")[0]["position"].clone();
    let then = json!({"subject": format!("link:{}", link.id), "level": "READ", "resource": file, "asOf": position});
    alice.delete(&route(&file)).expect(204);
    world
        .admin
        .post(&format!("{}/erase", route(&file).replace("/api/", "/api/admin/")), json!({}))
        .expect(204);
    for _ in 0..2 {
        assert_eq!(world.admin.post("/api/check", then.clone()).expect(200)["allowed"], false);
        world.restart();
    }
}
