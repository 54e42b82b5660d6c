use crate::support::{Answer, Client, DAY, Json, Link, World, id_of, json, route};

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

/// Alice's two sensitive folders, and an approved link to the second.
fn approved_folder(world: &World) -> (Client, [String; 2], Link) {
    let alice = world.user("alice");
    let folders = ["A", "B"].map(|name| alice.folder(name, None));
    folders
        .iter()
        .for_each(|folder| _ = alice.patch(&route(folder), json!({"sensitive": true})).expect(200));
    let link = alice.share(&folders[1], json!({}));
    review(&world.admin, &link, "approve").expect(200);
    (alice, folders, link)
}

#[test]
fn what_comes_into_an_approved_link_is_withheld_and_the_reviewers_are_asked_once() {
    let world = World::new();
    let (alice, [a, b], link) = approved_folder(&world);
    let moved = alice.upload("moved.txt", "x", Some(&a));
    alice.patch(&route(&moved), json!({"parent": b})).expect(200);
    let uploaded = alice.upload("new.txt", "x", Some(&b));
    let statuses =
        || [&moved, &uploaded].map(|file| world.anonymous().follow(&link.file(file)).status);
    assert_eq!(statuses(), [403, 403]);
    assert_eq!(world.admin.all("/api/notifications?kind=approval_requested").len(), 2);
    assert_eq!(alice.get(&link.route).expect(200)["notServingReason"], "awaiting_approval");
    review(&world.admin, &link, "approve").expect(200);
    assert_eq!(statuses(), [200, 200]);
}

#[test]
fn under_the_policy_an_approval_covers_only_the_files_and_text_that_were_there() {
    let world = World::new();
    world.policy(json!({"requireApproval": true}));
    let alice = world.user("alice");
    let folder = alice.folder("f", None);
    let block = alice.post("/api/blocks", json!({"content": "mild", "parent": folder})).expect(201)
        ["id"]
        .take();
    let link = alice.share(&folder, json!({}));
    review(&world.admin, &link, "approve").expect(200);
    assert!(world.anonymous().get(&link.path).content().contains("mild"));
    alice.patch(&format!("/api/blocks/{}", block.text()), json!({"content": "wild"})).expect(200);
    alice.upload("wild.txt", "x", Some(&folder));
    assert!(!world.anonymous().get(&link.path).content().contains("wild"));
    review(&world.admin, &link, "approve").expect(200);
    assert_eq!(world.anonymous().get(&link.path).content().matches("wild").count(), 3);
}

#[test]
fn an_administrator_who_widened_a_link_in_any_way_may_not_approve_it() {
    let world = World::new();
    let (alice, [a, b], link) = approved_folder(&world);
    let bob = world.user_with("bob", &["ADMIN"]);
    let kim = alice.add_guest("kim@example.com", json!({}));
    let file = alice.upload("a.txt", "x", Some(&a));
    let guest = format!("/api/admin/guests/{kim}");
    let ways: [&dyn Fn(); 6] = [
        &|| {
            alice.put(&link.route, json!({"expiresAt": world.time(9 * DAY)})).expect(200);
            bob.invite(&link, &kim, json!({}));
        },
        &|| {
            alice.put(&link.route, json!({"status": "DISABLED"})).expect(200);
            assert_eq!(
                bob.put(&link.route, json!({"status": "ACTIVE"})).expect(200)["status"],
                "PENDING_APPROVAL"
            );
        },
        &|| {
            bob.patch(&format!("/api/admin/guests/{kim}"), json!({"email": "eve@example.com"}))
                .expect(200);
            assert_eq!(bob.get(&link.route).expect(200)["status"], "PENDING_APPROVAL");
        },
        &|| _ = bob.patch(&route(&file), json!({"parent": b})).expect(200),
        &|| _ = bob.upload("b.txt", "x", Some(&b)),
        &|| {
            bob.put(&format!("{guest}/suspend"), json!({})).expect(200);
            review(&world.admin, &link, "approve").expect(200);
            bob.put(&format!("{guest}/reinstate"), json!({})).expect(200);
            assert_eq!(bob.get(&link.route).expect(200)["status"], "PENDING_APPROVAL");
        },
    ];
    for widen in ways {
        widen();
        review(&bob, &link, "approve").expect(403);
        review(&world.admin, &link, "approve").expect(200);
    }
}

#[test]
fn an_approval_with_if_match_fails_once_the_link_has_changed() {
    let world = World::new();
    world.policy(json!({"requireApproval": true}));
    let alice = world.user("alice");
    let folder = alice.folder("f", None);
    let kim = alice.add_guest("kim@example.com", json!({}));
    let link = alice.share(&folder, json!({}));
    let bob = world.user_with("bob", &["ADMIN"]);
    let changes: [&dyn Fn(); 4] = [
        &|| alice.invite(&link, &kim, json!({})),
        &|| _ = alice.upload("late.txt", "x", Some(&folder)),
        &|| {
            _ = bob
                .patch(&format!("/api/admin/guests/{kim}"), json!({"email": "eve@example.com"}))
                .expect(200)
        },
        &|| _ = alice.post("/api/blocks", json!({"content": "late", "parent": folder})).expect(201),
    ];
    let as_seen_now =
        || world.admin.header("if-match", world.admin.get(&link.route).header("etag"));
    for change in changes {
        let reviewer = as_seen_now();
        change();
        review(&reviewer, &link, "approve").expect(412);
    }
    review(&as_seen_now(), &link, "approve").expect(200);
    let reviewer = as_seen_now();
    alice.upload("later.txt", "x", Some(&folder));
    review(&reviewer, &link, "approve").expect(412);
}

/// The released version served `moved.txt`, which came into the link after its approval.
#[test]
fn the_past_of_a_released_log_is_judged_by_the_rule_that_it_was_written_under() {
    let mut world = crate::support::fixtures::world_on("format-1-approvals");
    let download = world.audit("action=download&result=success").remove(0);
    let link = format!("link:{}", download["share"].text());
    let file = download["resource"].text();
    for _ in 0..2 {
        let then = json!({"subject": link, "level": "READ", "resource": file, "asOf": download["position"]});
        assert_eq!(world.admin.post("/api/check", then).expect(200)["reason"], "link");
        let now = json!({"subject": link, "level": "READ", "resource": file, "explain": true});
        assert_eq!(
            world.admin.post("/api/check", now).expect(200)["via"]["fact"],
            "awaiting_approval"
        );
        world.admin.folder("after the upgrade", None);
        world.restart_without_snapshots();
    }
}

#[test]
fn no_chain_of_invitations_or_borrowed_token_gives_a_links_maker_a_second_approver() {
    let world = World::new();
    world.policy(json!({"requireApproval": true}));
    let alice = world.user_with("alice", &["ADMIN"]);
    let link = alice.share_report(json!({}));
    let opened = |route: &str, email: &str| {
        let path = format!("/api/auth/{route}/{}", world.last_mail_to(email).token());
        let password = "long enough";
        world.anonymous().post(&path, json!({"password": password})).expect(204);
        alice.log_in(json!({"email": email, "password": password}))
    };
    let mut inviter = alice.clone();
    for email in ["b@example.com", "c@example.com"] {
        inviter
            .post("/api/admin/invitations", json!({"email": email, "roles": ["ADMIN"]}))
            .expect(201);
        inviter = opened("invitations", email);
        review(&inviter, &link, "approve").expect(403);
    }
    world.user_with("carol", &["ADMIN"]);
    let borrowed = alice.post("/api/admin/users/carol/tokens", json!({})).expect(201);
    let email = json!({"email": "alices@example.com"});
    alice
        .bearer(borrowed["token"].text())
        .patch("/api/admin/users/carol", email.clone())
        .expect(200);
    world.anonymous().post("/api/auth/reset", email).expect(202);
    review(&opened("reset", "alices@example.com"), &link, "approve").expect(403);
}
