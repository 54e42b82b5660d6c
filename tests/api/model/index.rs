//! A copy that is kept from the access index gives the naive model's answers.

use super::naive::{LEVELS, Naive};
use super::seeds;
use super::steps::{self, DOCS, USERS};
use crate::support::{Client, IndexCopy, Json, Postgres, World, json};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

fn pairs() -> impl Iterator<Item = (String, String)> {
    USERS
        .into_iter()
        .chain(["admin"])
        .flat_map(|user| DOCS.map(|id| (format!("user:{user}"), format!("doc:{id}"))))
}

fn copies() -> [IndexCopy; 3] {
    [("READ", 3), ("WRITE", 10_000), ("ADMIN", 1)]
        .map(|(level, limit)| IndexCopy::of(&format!("level={level}&limit={limit}")))
}

/// Writes go to the first node, and each page comes from any.
fn play(nodes: &[&World], seed: u64) -> usize {
    let world = nodes[0];
    let mut random = StdRng::seed_from_u64(seed);
    let mut model = Naive::new();
    let mut opening = steps::opening();
    let mut copies = copies();
    let mut allowed = 0;
    for step in 0..200 {
        let seconds = random.random_range(0..4);
        nodes.iter().for_each(|node| node.advance(seconds));
        let now = world.clock.now();
        let (method, path, body) =
            opening.next().unwrap_or_else(|| match random.random_ratio(1, 25) {
                true => (
                    "PATCH",
                    format!("/api/resources/doc/{}", DOCS.choose(&mut random).unwrap()),
                    json!({"sensitive": random.random_bool(0.5)}),
                ),
                false => steps::request(&mut random, now),
            });
        let erases =
            method == "DELETE" && path.starts_with("/api/admin/users/") && random.random_bool(0.7);
        let is_there = || world.admin.get(&path).status == 200;
        let status = match erases && is_there() {
            true => world.admin.post(&format!("{path}/erase"), json!({})).status,
            false => world.admin.json(method, &path, body.clone()).status,
        };
        if status < 300 {
            model.apply(method, &path, &body);
        }

        for (level, copy) in copies.iter_mut().enumerate() {
            let node = nodes
                .choose(&mut random)
                .unwrap()
                .admin
                .header("ledger-min-position", &world.position().to_string());
            match random.random_range(0..6) {
                0 => _ = copy.catch_up(&node),
                // The next steps then come in the middle of a pass.
                1 => {
                    copy.take_a_page(&node);
                    continue;
                }
                _ => continue,
            }
            for (user, doc) in pairs() {
                let expected =
                    ["owner", "grant", "public"].contains(&model.reason(&user, level, &doc, now));
                assert_eq!(
                    copy.allows(&user, &doc),
                    expected,
                    "seed {seed}, step {step}: {user} {} {doc}",
                    LEVELS[level]
                );
                allowed += usize::from(expected);
            }
        }
    }
    allowed
}

#[test]
fn a_copy_equals_the_naive_model_at_every_catch_up() {
    let allowed: usize = seeds(16).map(|seed| play(&[&World::new()], seed)).sum();
    assert!(allowed > 2000, "{allowed}");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_copy_equals_the_naive_model_whichever_node_gives_each_page() {
    let postgres = Postgres::start();
    for seed in seeds(3) {
        let database = shareledger_test_services::new_database(&postgres.url());
        let nodes = [(); 2].map(|()| World::on_sled(&["--database-url", &database]));
        assert!(play(&nodes.each_ref(), seed) > 0);
    }
}

/// The naive model has no view windows, so here the filter is the judge. Other tests hold that to the check.
#[test]
fn a_copy_follows_view_windows_under_embargoes_and_moves() {
    let mut windows = 0;
    for seed in seeds(8) {
        let world = World::new();
        let mut random = StdRng::seed_from_u64(seed);
        let readers: [Client; 4] = USERS.map(|id| world.user(id));
        steps::opening()
            .skip(USERS.len())
            .for_each(|(method, path, body)| _ = world.admin.json(method, &path, body));
        let files = ["a", "b"].map(|name| world.admin.upload(name, name, None));
        let mut copy = IndexCopy::of("limit=4");
        for step in 0..200 {
            world.advance(random.random_range(0..3));
            let (method, path, mut body) = steps::request(&mut random, world.clock.now());
            if method == "PUT" && path.contains("/grants/") && random.random_bool(0.7) {
                body = body
                    .with(json!({"level": "READ", "viewWindowSeconds": random.random_range(1..9)}));
            }
            if !path.starts_with("/api/admin/users") {
                world.admin.json(method, &path, body);
            }
            let file = files.choose(&mut random).unwrap();
            match random.random_range(0..6) {
                0 => world.admin.patch(
                    &crate::support::route(file),
                    json!({"parent": format!("doc:{}", DOCS.choose(&mut random).unwrap())}),
                ),
                _ => readers
                    .choose(&mut random)
                    .unwrap()
                    .get(&crate::support::file_route(file, "content")),
            };
            if random.random_bool(0.3) {
                copy.catch_up(&world.admin);
                let all = Vec::from_iter(
                    DOCS.map(|id| format!("doc:{id}")).into_iter().chain(files.clone()),
                );
                for user in USERS.map(|id| format!("user:{id}")) {
                    let filtered = world
                        .admin
                        .post(
                            "/api/check/filter",
                            json!({"subject": user, "level": "READ", "resources": all}),
                        )
                        .expect(200);
                    assert_eq!(
                        json!(Vec::from_iter(all.iter().filter(|it| copy.allows(&user, it)))),
                        filtered["allowed"],
                        "seed {seed}, step {step}"
                    );
                }
            }
        }
        windows += world.events_of("grant.window_started").len();
    }
    assert!(windows > 20, "{windows}");
}
