//! Making, changing and listing links, and what they lend.

use crate::support::{Client, DAY, Json, Value, World, column, id_of, json, route};

#[test]
fn a_new_link_has_the_defaults_and_only_its_creator_sees_its_code() {
    let world = World::new();
    let alice = world.user("alice");
    let link = alice
        .untidy()
        .share_report(json!({"accessType": " protected ", "password": "pw", "title": "Q3"}));
    let expected = json!({
        "status": "ACTIVE", "accessType": "PROTECTED", "expiresAt": world.time(7 * DAY), "currentDownloads": 0,
        "allowPreview": true, "allowDownload": true, "lastAccessedAt": null, "warnings": [],
        "url": format!("{}{}", alice.base(), link.path),
    });
    assert_eq!(link.view.clone().with(expected), link.view);
    assert!(link.view.get("password").is_none() && link.view["shareCode"].text().len() >= 32);
    assert_eq!(alice.get(&link.route).expect(200), link.view);
    let overseen = world.admin.get(&link.route).expect(200);
    assert!(overseen.get("shareCode").is_none() && overseen.get("url").is_none());
    for stranger in [world.user("bob"), world.tenant("other")] {
        for method in ["GET", "PUT", "DELETE"] {
            stranger.json(method, &link.route, json!({})).refused(404, "not_found");
        }
        stranger.get(&format!("{}/logs", link.route)).refused(404, "not_found");
    }
}

#[test]
fn contradictory_settings_are_refused() {
    let world = World::new();
    let file = world.admin.upload("a", "a", None);
    for (settings, cause) in [
        (json!({"accessType": "PROTECTED"}), "needs a `password`"),
        (json!({"password": "pw"}), "only a PROTECTED link"),
        (json!({"requireOtp": true}), "requireOtp"),
        (json!({"maxDownloads": 0}), "maxDownloads"),
        (json!({"maxDownloads": -1}), "maxDownloads"),
        (json!({"expiresAt": "2031-01-01"}), "has passed"),
        (json!({"allowedIps": ["10.0.0.0/33"]}), "allowedIps"),
        (json!({"allowedHours": "9-5"}), "allowedHours"),
        (json!({"resources": []}), "resources"),
        (
            json!({"resources": [world.admin.create(json!({"type": "doc", "name": "d"}))]}),
            "not a file",
        ),
    ] {
        world.appends_nothing(|| world.admin.try_share(&file, settings).invalid(cause));
    }
}

#[test]
fn a_link_needs_access_by_ownership_or_grant() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let file = alice.upload("a", "a", None);
    bob.try_share(&file, json!({})).refused(404, "not_found");
    world.admin.try_share(&file, json!({})).refused(403, "forbidden");
    alice.patch(&route(&file), json!({"public": true})).expect(200);
    bob.try_share(&file, json!({})).refused(403, "forbidden");
    alice.grant(&file, "group:everyone", "READ");
    let link = bob.share(&file, json!({}));
    world.user_with("limited", &["SHARED"]).try_share(&file, json!({})).refused(403, "forbidden");
    world.admin.put(&link.route, json!({"resources": [file]})).refused(403, "forbidden");
    world.policy(json!({"linkRequiresLevel": "ADMIN"}));
    bob.try_share(&file, json!({})).refused(403, "forbidden");
    world.anonymous().download(&link).expect(200);
}

#[test]
fn a_link_ends_the_moment_its_creator_loses_access() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let file = alice.upload("secret-name.txt", "a", None);
    let grant = || {
        alice
            .put(
                &format!("{}/grants/user:bob", route(&file)),
                json!({"level": "READ", "expiresAt": world.time(60)}),
            )
            .expect(200)
    };
    grant();
    let link = bob.share(&file, json!({"title": "secret-title"}));
    let losses: [&dyn Fn(); 3] =
        [&|| alice.revoke(&file, "user:bob"), &|| world.advance(60), &|| {
            drop(world.admin.patch("/api/admin/users/bob", json!({"disabled": true})).expect(200))
        }];
    for lose in losses {
        grant();
        let ticket = world.anonymous().ticket(&link);
        lose();
        for path in [
            link.path.clone(),
            link.at("/files"),
            link.at("/preview"),
            link.at("/download"),
            ticket,
        ] {
            world.anonymous().get(&path).refused(410, "ended");
            assert!(!world.anonymous().browser().get(&path).text().contains("secret-"));
        }
    }
}

#[test]
fn a_file_uploaded_under_a_deleted_name_is_not_served() {
    let world = World::new();
    let link = world.admin.share_report(json!({}));
    world.admin.delete(&route(link.view["resources"][0].text())).expect(204);
    let successor = world.admin.upload("report.txt", "another", None);
    world.anonymous().download(&link).refused(410, "ended");
    world
        .anonymous()
        .get(&link.at(&format!("/download?file={}", id_of(&successor))))
        .refused(410, "ended");
}

#[test]
fn a_folder_link_checks_each_file_on_each_request() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let visitor = world.anonymous();
    world.policy(json!({"blockedFileTypes": ["exe"], "maxFileSize": 10}));
    let folder = alice.folder("top", None);
    alice.grant(&folder, "user:bob", "READ");
    let link = bob.share(&folder, json!({}));
    world.policy(json!({"blockedFileTypes": null, "maxFileSize": null}));

    let inner = alice.folder("inner", Some(&folder));
    let hidden = alice
        .create(json!({"type": "folder", "name": "hidden", "parent": folder, "inherit": false}));
    let served = alice.upload("later.txt", "ok", Some(&inner));
    let held = alice.upload("held.txt", "x", Some(&folder));
    alice.embargo(&held, world.time(60), &["user:bob"]);
    let below_hidden = alice.upload("below.txt", "x", Some(&hidden));
    alice.grant(&below_hidden, "user:bob", "READ");
    let unserved = [
        below_hidden,
        alice.upload("a.EXE.", "x", Some(&folder)),
        alice.upload("big.txt", "eleven bytes", Some(&folder)),
        bob.upload("outside.txt", "x", None),
        inner,
    ];

    let fetch = |file: &str| visitor.follow(&link.at(&format!("/download?file={}", id_of(file))));
    assert_eq!(column(&visitor.all(&link.at("/files")), "path"), ["top/inner/later.txt"]);
    assert_eq!(fetch(&served).content(), "ok");
    fetch(&held).refused(403, "not_available");
    unserved.iter().for_each(|file| _ = fetch(file).refused(404, "not_found"));
    world.advance(60);
    assert_eq!(column(&visitor.all(&link.at("/files?limit=1")), "name"), ["later.txt", "held.txt"]);
}

#[test]
fn a_link_keeps_to_its_period_and_an_embargo() {
    let world = World::with(&["--time-zone", "Asia/Seoul"]);
    let link =
        world.admin.share_report(json!({"startsAt": world.time(10), "expiresAt": "2031-03-01"}));
    let open = || world.anonymous().get(&link.path);
    open().refused(403, "not_started");
    world.admin.embargo(link.view["resources"][0].text(), world.time(20), &[]);
    world.advance(10);
    open().refused(403, "not_available");
    world.advance(10);
    assert_eq!(open().expect(200)["files"][0]["size"], 10);
    world
        .clock
        .set(chrono::DateTime::parse_from_rfc3339("2031-03-01T23:59:59+09:00").unwrap().into());
    open().expect(200);
    world.advance(1);
    open().refused(410, "expired");
    assert_eq!(world.admin.get(&link.route).expect(200)["status"], "EXPIRED");
    world.run_job("expiry");
    assert_eq!(
        world.admin.put(&link.route, json!({"expiresAt": "2031-03-09"})).expect(200)["status"],
        "ACTIVE"
    );
    open().expect(200);
}

#[test]
fn an_update_keeps_what_it_omits_and_warns_of_a_limit_already_passed() {
    let world = World::new();
    let link =
        world.admin.share_report(json!({"title": "T", "description": "D", "maxDownloads": 5}));
    assert_eq!(link.view["allowPreview"], false);
    (0..2).for_each(|_| _ = world.anonymous().download(&link).expect(200));
    let lowered =
        world.admin.put(&link.route, json!({"maxDownloads": 1, "description": null})).expect(200);
    assert_eq!(
        (&lowered["status"], &lowered["title"], &lowered["description"]),
        (&json!("EXHAUSTED"), &json!("T"), &Value::Null)
    );
    assert!(lowered["warnings"][0].text().contains("below the number of downloads"));
    let cleared = world.admin.put(&link.route, json!({"maxDownloads": null})).expect(200);
    assert_eq!((&cleared["status"], &cleared["allowPreview"]), (&json!("ACTIVE"), &json!(true)));
}

#[test]
fn a_link_can_be_disabled_enabled_and_deleted() {
    let world = World::new();
    let alice = world.user("alice");
    let link = alice.share_report(json!({}));
    let set = |caller: &Client, status| caller.put(&link.route, json!({"status": status}));
    set(&alice.untidy(), "disabled").expect(200);
    world.anonymous().get(&link.path).refused(410, "ended");
    set(&alice, "ACTIVE").expect(200);
    world.anonymous().get(&link.path).expect(200);

    let force = format!("/api/admin/shares/{}/disable", link.id);
    alice.put(&force, json!({})).refused(403, "forbidden");
    assert_eq!(world.admin.put(&force, json!({})).expect(200)["status"], "DISABLED");
    set(&alice, "DISABLED").expect(200);
    set(&alice, "ACTIVE").refused(403, "forbidden");
    set(&world.admin, "ACTIVE").expect(200);

    alice.delete(&link.route).expect(204);
    assert_eq!(alice.get(&link.route).expect(200)["status"], "DELETED");
    set(&alice, "ACTIVE").refused(409, "conflict");
    let page =
        world.anonymous().browser().header("accept-language", "ko-KR,en;q=0.5").get(&link.path);
    assert!(page.status == 410 && page.text().contains("공유가 종료되었습니다"));
}

#[test]
fn my_links_can_be_filtered_sorted_and_searched() {
    let world = World::new();
    let alice = world.user("alice");
    for (title, file, days) in [
        ("Beta", "plan.pdf", 3),
        ("Alpha", "photo.png", 1),
        ("Gamma", "PLAN-b.txt", 2),
        ("Gone", "x", 4),
    ] {
        let link = alice.share(
            &alice.upload(file, "x", None),
            json!({"title": title, "expiresAt": world.time(days * DAY)}),
        );
        (title == "Gone").then(|| alice.delete(&link.route).expect(204));
        world.advance(1);
    }
    world.admin.share_report(json!({"title": "Not hers"}));
    world.advance(DAY);
    let titles = |query| column(&alice.all(&format!("/api/shares?limit=1&{query}")), "title");
    assert_eq!(titles(""), ["Gamma", "Alpha", "Beta"]);
    assert_eq!(titles("sort=expiresAt"), ["Alpha", "Gamma", "Beta"]);
    assert_eq!(titles("sort=expiresAt&order=desc"), ["Beta", "Gamma", "Alpha"]);
    assert_eq!(titles("status=expired"), ["Alpha"]);
    assert_eq!(titles("status=DELETED"), ["Gone"]);
    assert_eq!(titles("q=plan&sort=createdAt"), ["Beta", "Gamma"]);
    assert_eq!(titles("q=ALPH"), ["Alpha"]);
}

#[test]
fn below_a_sub_path_every_url_keeps_the_prefix() {
    let world = World::with(&["--public-url", "https://example.com/share/"]);
    let link = world
        .admin
        .header("host", "evil.example")
        .share_report(json!({"accessType": "PROTECTED", "password": "pw"}));
    assert_eq!(link.view["url"], format!("https://example.com/share{}", link.path));
    let prefixed = |rest: &str| format!("/share{}{rest}", link.path);
    let unlocked = world.anonymous().browser().send("POST", &prefixed("/verify"), "password=pw");
    assert_eq!((unlocked.status, unlocked.header("location")), (303, prefixed("").as_str()));
    let cookie = unlocked.header("set-cookie");
    assert!(
        cookie.contains(&format!("Path={}", prefixed("")))
            && cookie.contains("Secure")
            && cookie.contains("HttpOnly")
    );

    let visitor = world.anonymous().browser().header("cookie", cookie.split(';').next().unwrap());
    let page = visitor.get(&link.path).content();
    let urls: Vec<_> = page.split("=\"/").skip(1).collect();
    assert!(
        urls.len() >= 5
            && urls.iter().all(|url| url.starts_with("share/") || url.starts_with("share\"")),
        "{page}"
    );
    assert!(visitor.ticket(&link).starts_with("/share/s/"));
    assert_eq!(visitor.download(&link).content(), "the report");
    visitor.get("/share/assets/style.css").expect(200);
    let downgraded = visitor.header("x-forwarded-proto", "http").get(&link.path);
    assert_eq!(downgraded.header("location"), link.view["url"].text());
}
