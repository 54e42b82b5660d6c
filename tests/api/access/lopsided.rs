//! Users in many groups and resources with many grants, which take other paths than the usual few.

use crate::support::{Json, Value, World, column, json, route};
use rand::{Rng, SeedableRng};
use std::collections::BTreeSet;

const GROUPS: usize = 150;
const USERS: usize = 60;

pub fn apply(world: &World, operations: impl IntoIterator<Item = Value>) {
    for part in Vec::from_iter(operations).chunks(1000) {
        world.admin.post("/api/batch", json!({"operations": part})).expect(200);
    }
}

/// Members by group, and grantees by document, as plain sets of names.
#[derive(Clone, Default)]
struct Naive {
    members: BTreeSet<(usize, String)>,
    grants: BTreeSet<(usize, String)>,
}

impl Naive {
    fn readers(&self, document: usize) -> BTreeSet<String> {
        let of = |set: &BTreeSet<(usize, String)>, key| {
            Vec::from_iter(set.iter().filter(|it| it.0 == key).map(|it| it.1.clone()))
        };
        let mut waiting = of(&self.grants, document);
        let mut found = BTreeSet::from(["user:admin".to_owned()]);
        while let Some(subject) = waiting.pop() {
            if found.insert(subject.clone())
                && let Some(group) = subject.strip_prefix("group:g")
            {
                waiting.extend(of(&self.members, group.parse().unwrap()));
            }
        }
        found.into_iter().filter(|it| it.starts_with("user:")).collect()
    }
}

#[test]
fn checks_lists_and_diffs_agree_with_plain_sets_now_and_in_the_past() {
    let world = World::new();
    let mut random = rand::rngs::StdRng::seed_from_u64(5);
    let mut naive = Naive::default();
    apply(&world, (0..GROUPS).map(|n| json!({"op": "group", "id": format!("g{n}")})));
    apply(&world, (0..USERS).map(|n| json!({"op": "user", "id": format!("u{n}")})));
    apply(&world, (0..24).map(|n| json!({"op": "resource", "type": "doc", "id": format!("d{n}"), "name": format!("d{n}")})));
    // Four users are in half of the groups. Group 0 holds too many groups to be searched from above.
    for group in 1..GROUPS {
        naive.members.extend(
            (0..USERS)
                .filter(|user| random.random_bool(if *user < 4 { 0.5 } else { 0.01 }))
                .map(|user| (group, format!("user:u{user}"))),
        );
        let outer = if group > 70 { 0 } else { random.random_range(group / 2..group) };
        naive.members.extend(random.random_bool(0.95).then(|| (outer, format!("group:g{group}"))));
    }
    for document in 0..24 {
        let (groups, users) = [(1, 0), (1, 55), (90, 0)][document % 3];
        naive.grants.extend((0..groups).map(|_| {
            (
                document,
                format!(
                    "group:g{}",
                    if document == 0 { 0 } else { random.random_range(1..GROUPS) }
                ),
            )
        }));
        naive.grants.extend((USERS - users..USERS).map(|user| (document, format!("user:u{user}"))));
    }
    let member = |op, (group, subject): &(usize, String)| json!({"op": op, "group": format!("g{group}"), "subject": subject});
    apply(&world, naive.members.iter().map(|it| member("member", it)));
    apply(&world, naive.grants.iter().map(|(document, subject)| json!({"op": "grant", "resource": format!("doc:d{document}"), "subject": subject, "level": "READ"})));
    let then = world.position();
    let earlier = naive.clone();
    naive.members.retain(|_| random.random_bool(0.6));
    apply(&world, earlier.members.difference(&naive.members).map(|it| member("removeMember", it)));

    let mut answers = BTreeSet::new();
    for document in 0..24 {
        for (position, model) in [(then, &earlier), (world.position(), &naive)] {
            let readers = model.readers(document);
            let listed = column(
                &world.admin.all(&format!(
                    "/api/resources/doc/d{document}/access?limit=17&asOf={position}"
                )),
                "subject",
            );
            assert_eq!(
                (listed.len(), BTreeSet::from_iter(listed)),
                (readers.len(), readers.clone()),
                "d{document}"
            );
            for subject in (0..6).map(|user| format!("user:u{user}")) {
                let check = json!({"subject": subject, "level": "READ", "resource": format!("doc:d{document}"), "asOf": position});
                assert_eq!(
                    world.admin.post("/api/check", check).expect(200)["allowed"],
                    readers.contains(&subject),
                    "{subject} on d{document}"
                );
                answers.insert(readers.contains(&subject));
            }
        }
        let lost = column(
            &world
                .admin
                .all(&format!("/api/access/diff?resource=doc:d{document}&from={then}&limit=2")),
            "subject",
        );
        assert_eq!(
            BTreeSet::from_iter(lost),
            &earlier.readers(document) - &naive.readers(document)
        );
    }
    assert_eq!(answers.len(), 2);
}

#[test]
fn collection_grants_come_in_pages_for_whoever_asks() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    world.user("carol");
    for name in ["a", "b", "c"] {
        alice.post("/api/collections", json!({"name": name})).expect(201);
        ["user:bob", "user:carol"]
            .iter()
            .for_each(|user| alice.grant(&format!("collection:alice.{name}"), user, "READ"));
    }
    for (client, path, count) in
        [(&alice, "/api/collections/grants", 6), (&bob, "/api/collections/shared-with-me", 3)]
    {
        let whole = client.get(path).expect(200);
        let mut paged = Vec::new();
        let mut cursor = Some(String::new());
        while let Some(after) = cursor {
            let page = client.get(&format!("{path}?limit=1&cursor={after}")).expect(200);
            assert_eq!(page["count"], 1);
            paged.push(page["grants"][0].clone());
            cursor = page["nextCursor"].as_str().map(str::to_owned);
        }
        assert_eq!(whole, json!({"grants": paged, "count": count}));
    }
}

#[test]
fn a_diff_finds_the_few_changes_among_many_who_have_access() {
    let world = World::new();
    let member = |op: &str, group: &str, subject: String| json!({"op": op, "group": group, "subject": subject});
    let grant = |subject: &str, more: Value| {
        json!({"op": "grant", "resource": "folder:top", "subject": subject, "level": "READ"})
            .with(more)
    };
    apply(&world, ["crowd", "inner", "apart", "brief"].map(|id| json!({"op": "group", "id": id})));
    apply(&world, (0..200).map(|n| json!({"op": "user", "id": format!("u{n}")})));
    apply(&world, (0..100).map(|n| member("member", "crowd", format!("user:u{n}"))));
    apply(
        &world,
        [
            json!({"op": "resource", "type": "folder", "id": "top", "name": "top"}),
            json!({"op": "resource", "type": "doc", "id": "d", "name": "d", "parent": "folder:top"}),
            member("member", "inner", "user:u100".into()),
            member("member", "brief", "user:u101".into()),
            grant("group:crowd", json!({})),
            grant("group:brief", json!({"expiresAt": world.time(60)})),
            grant("user:u102", json!({"startsAt": world.time(120)})),
        ],
    );
    let changed_by = |step: &dyn Fn()| {
        let from = world.time(0);
        world.advance(1);
        step();
        let found = world
            .admin
            .all(&format!("/api/access/diff?resource=doc:d&from={from}&subjects=all&limit=1"));
        Vec::from_iter(
            found.iter().map(|it| format!("{} {}", it["subject"].text(), it["change"].text())),
        )
        .join(", ")
    };
    let after = |operation: Value| changed_by(&|| apply(&world, [operation.clone()]));
    assert_eq!(after(member("member", "apart", "user:u1".into())), "");
    assert_eq!(after(member("member", "crowd", "user:u199".into())), "user:u199 gained");
    assert_eq!(after(member("removeMember", "crowd", "user:u99".into())), "user:u99 lost");
    assert_eq!(after(member("member", "crowd", "group:inner".into())), "user:u100 gained");
    assert_eq!(after(json!({"op": "delete", "group": "inner"})), "user:u100 lost");
    assert_eq!(after(json!({"op": "delete", "user": "u98"})), "user:u98 lost");
    assert_eq!(after(json!({"op": "update", "user": "u97", "disabled": true})), "user:u97 lost");
    assert_eq!(after(grant("group:apart", json!({"level": "WRITE"}))), "user:u1 gained");
    assert_eq!(changed_by(&|| world.advance(60)), "user:u101 lost");
    assert_eq!(changed_by(&|| world.advance(60)), "user:u102 gained");
    let moved = after(json!({"op": "update", "resource": "doc:d", "inherit": false}));
    assert_eq!(moved.matches("lost").count(), 99);
}

#[test]
fn a_large_folder_is_listed_by_name_through_renames_moves_and_deletions() {
    let mut world = World::new();
    let top = world.admin.folder("top", None);
    let other = world.admin.folder("other", None);
    // By whether it is no folder, the number in its name, and its age.
    let mut expected = BTreeSet::from_iter((0..1100).map(|n| (n % 100 != 0, n * 7 % 550, n)));
    let reference =
        |n: usize| format!("{}:c{n}", if n.is_multiple_of(100) { "folder" } else { "doc" });
    let name = |number: usize| format!("{} {number}", ["scan", "SCAN"][number % 2]);
    apply(&world, (0..1100).map(|n| {
        json!({"op": "resource", "type": reference(n).split(':').next(), "id": format!("c{n}"), "name": name(n * 7 % 550), "parent": top})
    }));
    for n in [0, 1, 2, 3, 100, 1099] {
        expected.retain(|it| it.2 != n);
    }
    expected.extend([(false, 900, 0), (true, 901, 1), (true, 21, 3)]);
    apply(
        &world,
        [
            json!({"op": "update", "resource": reference(0), "name": name(900)}),
            json!({"op": "update", "resource": reference(1), "parent": other}),
            json!({"op": "update", "resource": reference(1), "name": name(901)}),
            json!({"op": "update", "resource": reference(1), "parent": top}),
            json!({"op": "update", "resource": reference(2), "parent": other}),
        ],
    );
    apply(&world, [3, 100, 1099].map(|n| json!({"op": "delete", "resource": reference(n)})));
    world.admin.restore(&reference(3), false).expect(200);
    world.admin.post("/api/admin/resources/doc/c1099/erase", json!({})).expect(204);

    let listed = |sort| {
        column(&world.admin.all(&format!("{}/children?sort={sort}&limit=97", route(&top))), "id")
    };
    let mut expected = Vec::from_iter(expected);
    let ids =
        |all: &[(bool, usize, usize)]| Vec::from_iter(all.iter().map(|it| format!("c{}", it.2)));
    assert_eq!(listed("name"), ids(&expected));
    expected.chunk_by_mut(|a, b| a.0 == b.0).for_each(<[_]>::reverse);
    assert_eq!(listed("-name"), ids(&expected));
    let live = world.ledger().head();
    world.restart_without_snapshots();
    assert!(world.ledger().head() == live);
}

#[test]
fn a_link_lists_a_large_folder_by_name_and_a_blocks_files_in_its_place() {
    let world = World::new();
    let top = world.admin.folder("top", None);
    apply(
        &world,
        (0..1000).map(
            |n| json!({"op": "resource", "type": "doc", "name": format!("d{n}"), "parent": top}),
        ),
    );
    let files =
        ["k10.txt", "k9.txt", "gone.txt"].map(|name| world.admin.upload(name, name, Some(&top)));
    world.admin.delete(&route(&files[2])).expect(204);
    let link = world.admin.share(&top, json!({}));
    let listed = || {
        let page = world.anonymous().header("accept", "text/html").get(&link.at("")).content();
        let names = ["gone.txt", "k10.txt", "k9.txt", "k1.txt"];
        let places = BTreeSet::from_iter(
            names.into_iter().filter_map(|name| Some((page.find(name)?, name))),
        );
        Vec::from_iter(places.into_iter().map(|(_, name)| name))
    };
    assert_eq!(listed(), ["k9.txt", "k10.txt"]);
    let block = world.admin.post("/api/blocks", json!({"content": "note"})).expect(201);
    let block = format!("block:{}", block["id"].text());
    world.admin.patch(&route(&block), json!({"parent": top})).expect(200);
    world.admin.upload("k1.txt", "k1", Some(&block));
    assert_eq!(listed(), ["k1.txt", "k9.txt", "k10.txt"]);
}
