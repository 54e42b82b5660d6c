//! Lists that are read from an index, against the same lists worked out from all their items.

use super::lopsided::apply;
use crate::support::{Client, DAY, Json, Value, World, column, id_of, json, route, trash_route};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use shareledger_events::ResourceId;
use shareledger_projections::{SortKey, Sorting};
use std::collections::BTreeSet;

fn replays_to_the_same_state(mut world: World) {
    let live = world.ledger().head();
    world.restart_without_snapshots();
    assert!(world.ledger().head() == live);
}

#[test]
fn a_large_folder_comes_in_each_order_as_sorting_all_of_it_would_give() {
    let world = World::new();
    let mut random = StdRng::seed_from_u64(1);
    let admin = &world.admin;
    let top = world.admin.folder("top", None);
    // Two owners go by the same name, and one changes theirs.
    let owners = [("a", "Zoe"), ("b", "Kim"), ("c", "kim"), ("d", "Al")];
    apply(&world, owners.map(|(id, name)| json!({"op": "user", "id": id, "name": name})));
    let upload = |n: usize| admin.upload(&format!("f{}", n % 7), "x".repeat(n % 5), Some(&top));
    let mut files = Vec::from_iter((0..10).map(upload));
    apply(&world, (0..1050).map(|n| {
        let kind = if n % 50 == 0 { "folder" } else { "doc" };
        let owner = owners[n * n % 7 % 4].0;
        json!({"op": "resource", "type": kind, "id": format!("c{n}"), "name": format!("n{}", n % 90), "parent": top, "owner": owner})
    }));
    files.extend((10..20).map(upload));
    for step in 0..60 {
        let file = files.choose(&mut random).unwrap();
        match step % 5 {
            0 => admin.replace(file, "y".repeat(step)),
            1 => admin.patch(&route(file), json!({"name": format!("n{step}")})),
            2 => admin.patch(&route(file), json!({"owner": owners[step % 4].0})),
            3 => admin.delete(&route(file)),
            _ => admin.restore(file, false),
        };
    }
    admin.patch("/api/admin/users/d", json!({"name": "Max"})).expect(200);

    let state = &world.ledger().head().state;
    let keys = [SortKey::Name, SortKey::Size, SortKey::Modified, SortKey::Owner];
    for (name, key) in ["name", "size", "modified", "owner"].into_iter().zip(keys) {
        for (sign, descending) in [("", false), ("-", true)] {
            let children = state.children(ResourceId(0), state.position);
            let sorted = state.in_order(children, Sorting { key, descending }, None);
            let expected =
                Vec::from_iter(sorted.map(|id| id_of(&state.resources[id].reference).to_owned()));
            let path = format!("{}/children?sort={sign}{name}&limit=83", route(&top));
            assert_eq!(column(&admin.all(&path), "id"), expected, "{sign}{name}");
            let cursor = admin.get(&path).expect(200)["nextCursor"].take();
            admin.get(&format!("{}/children?cursor={}", route(&top), cursor.text())).expect(400);
            assert!((1055..1070).contains(&expected.len()));
        }
    }
    replays_to_the_same_state(world);
}

#[test]
fn ones_own_trash_follows_the_folders_above_it_and_keeps_what_one_deleted() {
    let world = World::new();
    let admin = &world.admin;
    let [alice, bob, carol] = ["alice", "bob", "carol"].map(|id| world.user(id));
    let trash = |who: &Client| column(&who.all("/api/trash?limit=1"), "name").join(" ");
    let top = alice.folder("top", None);
    let inner = alice.folder("inner", Some(&top));
    alice.grant(&top, "user:bob", "WRITE");
    let [first, second, third] = ["1", "2", "3"].map(|name| alice.upload(name, name, Some(&inner)));
    alice.trash(&first);
    bob.trash(&second);
    alice.trash(&third);
    assert_eq!([&alice, &bob, &carol].map(trash), ["3 2 1", "2", ""]);

    let hers = carol.folder("hers", None);
    carol.grant(&hers, "user:alice", "WRITE");
    alice.patch(&route(&top), json!({"parent": hers})).expect(200);
    assert_eq!(trash(&carol), "3 2 1");
    let dave = world.user("dave");
    carol.patch(&format!("{}?recursive=false", route(&hers)), json!({"owner": "dave"})).expect(200);
    assert_eq!([&carol, &dave].map(trash), ["", "3 2 1"]);
    alice.restore(&first, false).expect(200);
    alice.delete(&trash_route(&third)).expect(204);
    assert_eq!([&alice, &bob, &dave, admin].map(trash), ["2", "2", "2", ""]);
    replays_to_the_same_state(world);
}

#[test]
fn the_top_of_ones_files_has_what_is_left_in_a_folder_given_away_and_what_was_moved_out() {
    let world = World::new();
    let (alice, _) = (world.user("alice"), world.user("bob"));
    let given = alice.folder("given", None);
    let kept = alice.folder("kept", None);
    let [_, moved, _] = [("left-behind", &given), ("moved-out", &kept), ("still-inside", &kept)]
        .map(|(name, folder)| alice.upload(name, "a", Some(folder)));
    let at_the_top = || {
        let found = alice.get("/api/suggestions?kinds=resource").expect(200);
        BTreeSet::from_iter(column(found["items"].as_array().unwrap(), "name"))
    };
    assert_eq!(Vec::from_iter(at_the_top()), ["given", "kept"]);
    alice.patch(&format!("{}?recursive=false", route(&given)), json!({"owner": "bob"})).expect(200);
    alice.patch(&route(&moved), json!({"parent": null})).expect(200);
    assert_eq!(Vec::from_iter(at_the_top()), ["kept", "left-behind", "moved-out"]);
}

/// Links of every kind on a few files and folders, some changed afterwards, the oldest first.
fn assorted_links(world: &World, people: &[Client]) -> (Vec<String>, Vec<Value>) {
    let mut random = StdRng::seed_from_u64(2);
    world.policy(json!({"defaultExpiryDays": null, "maxExpiryDays": null}));
    let top = world.admin.folder("top", None);
    let inner = world.admin.folder("inner", Some(&top));
    let files = [&top, &inner].map(|folder| world.admin.upload("f", "f", Some(folder)));
    ["user:alice", "user:bob"].iter().for_each(|user| world.admin.grant(&top, user, "ADMIN"));
    let resources = [vec![top, inner], files.into()].concat();
    let mut links = Vec::new();
    for step in 0..60 {
        let who = people.choose(&mut random).unwrap();
        let count = random.random_range(1..3);
        let named = Vec::from_iter(resources.choose_multiple(&mut random, count));
        let mut terms = json!({"resources": named});
        if random.random() {
            terms =
                terms.with(json!({"expiresAt": world.time(random.random_range(300..303) * DAY)}));
        }
        if step % 8 == 0 {
            terms = terms.with(json!({"accessType": "PROTECTED", "password": "pw"}));
        }
        let link = who.share(named[0], terms);
        match random.random_range(0..8) {
            0 => _ = who.delete(&link.route).expect(204),
            1 => _ = who.put(&link.route, json!({"expiresAt": world.time(400 * DAY)})).expect(200),
            2 => _ = who.put(&link.route, json!({"resources": [resources[3]]})).expect(200),
            3 => _ = who.put(&link.route, json!({"status": "DISABLED"})).expect(200),
            _ => {}
        }
        links.push(link);
        world.advance(random.random_range(0..2) * 6 * DAY);
    }
    links.iter().step_by(3).for_each(|link| _ = world.anonymous().get(&link.at("")));
    let views = links.iter().map(|link| world.admin.get(&link.route).expect(200)).collect();
    (resources, views)
}

#[test]
fn lists_of_links_have_each_link_that_fits_in_the_order_asked_for() {
    let world = World::new();
    let people = ["alice", "bob"].map(|id| world.user(id));
    let (resources, links) = assorted_links(&world, &people);
    let names = |link: &Value, of: &[&String]| {
        link["resources"].as_array().unwrap().iter().any(|it| of.iter().any(|one| it == *one))
    };
    let is_living = |link: &Value| link["status"] != "DELETED";
    let agrees = |who: &Client, path: String, fits: &dyn Fn(&Value) -> bool| {
        for field in ["createdAt", "expiresAt"] {
            let mut expected = Vec::from_iter(links.iter().filter(|it| fits(it)).cloned());
            expected.sort_by_key(|it| it[field].as_str().unwrap_or("never").to_owned());
            assert!(expected.len() > 2, "{path}");
            for sign in ["", "-"] {
                let listed = who.all(&format!("{path}&sort={sign}{field}"));
                assert_eq!(column(&listed, "id"), column(&expected, "id"), "{path} {sign}{field}");
                expected.reverse();
            }
        }
    };
    let admin = &world.admin;
    let all = "/api/admin/shares?limit=3";
    let since = links[20]["createdAt"].text();
    agrees(admin, all.into(), &is_living);
    agrees(admin, format!("{all}&status=DELETED"), &|it| !is_living(it));
    agrees(admin, format!("{all}&from={since}"), &|it| {
        is_living(it) && it["createdAt"].text() >= since
    });
    agrees(admin, format!("{all}&to={since}"), &|it| {
        is_living(it) && it["createdAt"].text() <= since
    });
    let over_inner = |it: &Value| is_living(it) && names(it, &[&resources[0], &resources[1]]);
    agrees(admin, format!("{all}&resource={}", resources[1]), &over_inner);
    let own = "/api/shares?limit=3";
    agrees(&people[1], own.into(), &|it| is_living(it) && it["createdBy"] == "bob");
    agrees(&people[1], format!("{own}&resource={}", resources[1]), &|it| {
        over_inner(it) && it["createdBy"] == "bob"
    });

    let at_or_below =
        |it: &&Value| over_inner(it) || (is_living(it) && names(it, &[&resources[3]]));
    let expected = column(&Vec::from_iter(links.iter().filter(at_or_below).cloned()), "id");
    let below = format!("{}/links?below=true&limit=3", route(&resources[1]));
    assert_eq!(column(&admin.all(&below), "id"), expected);
    apply(
        &world,
        (0..1001)
            .map(|_| json!({"op": "resource", "type": "doc", "name": "d", "parent": resources[1]})),
    );
    assert_eq!(column(&admin.all(&below), "id"), expected, "under a large folder");
    replays_to_the_same_state(world);
}

#[test]
fn what_is_exposed_is_each_serving_link_once_in_order_of_risk() {
    let world = World::new();
    let (resources, links) = assorted_links(&world, &["alice", "bob"].map(|id| world.user(id)));
    for public in [&resources[1], &resources[2]] {
        world.admin.patch(&route(public), json!({"public": true})).expect(200);
    }
    let found = world.admin.all("/api/admin/exposed?limit=2");
    let serving = links.iter().filter(|it| it["status"] == "ACTIVE");
    let mut expected = Vec::from_iter(serving.map(|it| format!("link:{}", it["id"].text())));
    expected.extend(["anonymous".into(), "anonymous".into()]);
    let mut listed = column(&found, "subject");
    [&mut listed, &mut expected].into_iter().for_each(|it| it.sort());
    assert_eq!(listed, expected);

    let risks = ["no_password", "no_expiry", "unused_90d", "whole_folder"];
    let has = |item: &Value, risk: &str| item["risks"].as_array().unwrap().contains(&json!(risk));
    let ranks = Vec::from_iter(found.iter().map(|it| risks.map(|risk| !has(it, risk))));
    assert!(ranks.is_sorted() && BTreeSet::from_iter(&ranks).len() > 8, "{ranks:?}");
    for risk in risks {
        let with_it = Vec::from_iter(found.iter().filter(|it| has(it, risk)).cloned());
        assert_eq!(world.admin.all(&format!("/api/admin/exposed?limit=3&risk={risk}")), with_it);
    }

    let brief = world.admin.share(&resources[2], json!({"expiresAt": world.time(60)}));
    let is_listed =
        || column(&world.admin.all("/api/admin/exposed"), "subject").contains(&brief.subject());
    world.advance(2 * DAY);
    world.run_job("expiry");
    assert!(
        !is_listed()
            && world.events_of("share.expired").iter().any(|it| it.to_string().contains(&brief.id))
    );
    world.admin.put(&brief.route, json!({"expiresAt": world.time(DAY)})).expect(200);
    assert!(is_listed());
}

#[test]
fn a_links_files_come_once_each_whatever_happens_between_two_pages() {
    let world = World::new();
    let admin = &world.admin;
    let top = admin.folder("top", None);
    let [one, two, three] = ["one", "two", "three"].map(|name| admin.folder(name, Some(&top)));
    let places = [("a", &one), ("b", &one), ("c", &two), ("d", &two), ("e", &three), ("f", &top)];
    let files = places.map(|(name, folder)| admin.upload(name, name, Some(folder)));
    let link = admin.share(&top, json!({"resources": [two, top, files[0], three]}));
    let page = |cursor: &str, limit: usize| {
        let path = link.at(&format!("/files?limit={limit}&cursor={cursor}"));
        let page = world.anonymous().get(&path).expect(200);
        let paths = column(page["items"].as_array().unwrap(), "path").join(" ");
        (paths, page["nextCursor"].as_str().unwrap_or_default().to_owned())
    };
    let whole = "two/c two/d top/one/a top/one/b top/three/e top/f";
    assert_eq!(page("", 100).0, whole);
    assert_eq!(column(&world.anonymous().all(&link.at("/files?limit=1")), "path").join(" "), whole);

    let after_a = page("", 3).1;
    admin.patch(&route(&files[0]), json!({"parent": three})).expect(200);
    assert_eq!(page(&after_a, 100).0, "top/one/b top/three/a top/three/e top/f");
    admin.patch(&route(&files[0]), json!({"parent": one})).expect(200);
    admin.trash(&files[2]);
    admin.trash(&files[0]);
    assert_eq!(page(&after_a, 100).0, "top/one/b top/three/e top/f");
    admin.embargo(&one, world.time(DAY), &[]);
    assert_eq!(page(&after_a, 100).0, "top/three/e top/f");
    let outside = admin.folder("outside", None);
    admin.upload("secret", "s", Some(&outside));
    let mark = after_a.split_once('_').unwrap().0;
    let forged =
        (0..14_u64).flat_map(|root| (0..14).map(move |id| format!("{mark}_{}", root << 32 | id)));
    for cursor in forged.chain([format!("{}_{}", i64::MIN, u64::MAX)]) {
        let shown = page(&cursor, 100).0;
        assert!(!shown.contains("secret") && !shown.contains("/b"), "{cursor}: {shown}");
    }
}

#[test]
fn exposure_of_a_stretch_in_the_past_has_its_periods_whole() {
    let world = World::new();
    let (admin, _) = (&world.admin, world.user("bob"));
    let file = admin.upload("a", "a", None);
    let mut marks = Vec::new();
    // The periods outlast ever more events, and the last one lasts.
    for filling in [0, 1, 40, 600, 3] {
        admin.grant(&file, "user:bob", "READ");
        marks.push(world.position());
        world.advance(60);
        apply(&world, (0..filling).map(|_| json!({"op": "resource", "type": "doc", "name": "d"})));
        if filling != 3 {
            admin.revoke(&file, "user:bob");
        }
        world.advance(60);
    }
    let periods = |query: String| {
        let found = admin.all(&format!("/api/access/exposure?resource={file}{query}"));
        found.into_iter().find(|it| it["subject"] == "user:bob").unwrap()["periods"].take()
    };
    let all = periods(String::new());
    for (index, mark) in marks.into_iter().enumerate() {
        assert_eq!(periods(format!("&from={mark}&to={mark}")), json!([all[index]]));
        assert_eq!(all[index]["to"].is_null(), index == 4);
    }
}
