use crate::model::seeds;
use crate::support::{Client, Json, Value, World, column, id_of, json, route};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

fn block(author: &Client, content: &str, more: Value) -> String {
    format!(
        "block:{}",
        author.post("/api/blocks", json!({"content": content}).with(more)).expect(201)["id"].text()
    )
}

fn at(block: &str, rest: &str) -> String {
    format!("/api/blocks/{}{rest}", id_of(block))
}

#[test]
fn a_shared_document_keeps_its_private_block_and_its_files_follow_their_block() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let page = block(&alice, "Page", json!({}));
    let open = block(&alice, "open note", json!({"parent": id_of(&page)}));
    let private = block(&alice, "private note", json!({"parent": page, "inherit": false}));
    let [shown, kept] = [&open, &private].map(|parent| {
        format!("/api/files/{}/content", id_of(&alice.upload("a.txt", "x", Some(parent))))
    });
    alice.grant(&page, "user:bob", "READ");
    assert_eq!(column(&bob.all(&at(&page, "/children")), "content"), ["open note"]);
    assert_eq!(column(&bob.all("/api/blocks/search?q=NOTE"), "content"), ["open note"]);
    assert_eq!([bob.get(&shown).status, bob.get(&kept).status], [200, 404]);
    bob.patch(&at(&open, ""), json!({"content": "mine"})).refused(403, "forbidden");
    alice.patch(&at(&open, ""), json!({"inherit": false})).invalid("/api/resources/block");
    world.admin.get(&at(&open, "")).refused(404, "not_found");

    alice.patch(&route(&open), json!({"parent": private})).expect(200);
    assert_eq!([bob.get(&at(&open, "")).status, bob.get(&shown).status], [404, 404]);
    alice.delete(&at(&page, "")).refused(409, "conflict");
    alice.delete(&at(&page, "?recursive=true")).expect(204);
    assert!(alice.all("/api/blocks/search").is_empty());
}

#[test]
fn a_public_block_and_its_files_need_no_token_once_the_embargo_ends() {
    let world = World::new();
    let author = world.tenant("press");
    let paper = block(&author, "Findings", json!({}));
    let file =
        format!("/api/files/{}/content", id_of(&author.upload("data.csv", "1,2", Some(&paper))));
    author.patch(&route(&paper), json!({"public": true})).expect(200);
    author.embargo(&paper, world.time(60), &[]);
    assert_eq!(
        [world.anonymous().get(&at(&paper, "")).status, world.anonymous().get(&file).status],
        [404, 401]
    );
    world.advance(60);
    let seen = world.anonymous().get(&at(&paper, "")).expect(200);
    assert_eq!((&seen["content"], &seen["owner"]), (&json!("Findings"), &Value::Null));
    assert_eq!(world.anonymous().get(&file).content(), "1,2");
    assert_eq!(
        column(&author.all("/api/admin/audit-logs?action=download"), "actor"),
        ["anonymous"]
    );
    world.anonymous().patch(&at(&paper, ""), json!({"content": "x"})).refused(401, "unauthorized");
}

#[test]
fn a_watcher_sees_only_changes_that_they_may_and_is_closed_when_access_ends() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let page = block(&alice, "one", json!({}));
    let endings: [&dyn Fn(); 2] = [&|| alice.revoke(&page, "user:bob"), &|| world.advance(60)];
    for end_access in endings {
        alice.patch(&at(&page, ""), json!({"content": "one"})).expect(200);
        alice
            .put(
                &format!("{}/grants/user:bob", route(&page)),
                json!({"level": "READ", "expiresAt": world.time(60)}),
            )
            .expect(200);
        let mut watch = bob
            .listen(&at(&page, "/watch"))
            .map(|(_, data)| (data["content"].clone(), data["children"].clone()));
        assert_eq!(watch.next(), Some((json!("one"), json!([]))));
        block(&alice, "hidden", json!({"parent": page, "inherit": false}));
        alice.patch(&at(&page, ""), json!({"content": "two"})).expect(200);
        assert_eq!(watch.next(), Some((json!("two"), json!([]))));
        end_access();
        assert_eq!(watch.next(), None);
    }
}

#[test]
fn a_link_shows_a_block_as_text_with_what_its_creator_may_lend() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let page = block(&alice, "<b>Page</b>", json!({}));
    alice.upload("a.txt", "attached", Some(&block(&alice, "child", json!({"parent": page}))));
    block(&alice, "private", json!({"parent": page, "inherit": false}));
    alice.grant(&page, "user:bob", "READ");
    let link = bob.share(&page, json!({}));
    let landing = world.anonymous().get(&link.path).expect(200);
    assert_eq!(column(landing["blocks"].as_array().unwrap(), "content"), ["<b>Page</b>", "child"]);
    assert!(!world.anonymous().browser().get(&link.path).content().contains("<b>"));
    assert_eq!(world.anonymous().download(&link).content(), "attached");
}

fn grow(world: &World, random: &mut StdRng, users: &[Client]) -> Vec<(String, String)> {
    let mut blocks: Vec<(String, String)> = Vec::new();
    for step in 0..70 {
        let user = users.choose(random).unwrap();
        let text = format!("text-{step}-end");
        let [one, other] = [(); 2]
            .map(|()| blocks.choose(random).map_or("block:none".into(), |(id, _)| id.clone()));
        match random.random_range(0..12) {
            0..5 => {
                let made = user.post("/api/blocks", json!({"content": text, "parent": random.random_bool(0.7).then_some(one), "inherit": random.random_bool(0.7)}));
                blocks.extend(
                    (made.status == 201)
                        .then(|| (format!("block:{}", made.expect(201)["id"].text()), text)),
                );
            }
            5 | 6 => {
                _ = world.admin.put(
                    &format!("{}/grants/user:u{}", route(&one), random.random_range(0..3)),
                    json!({"level": "WRITE"}),
                )
            }
            7 | 8 => users
                .iter()
                .for_each(|user| _ = user.post(&at(&one, "/edges"), json!({"to": other}))),
            9 => {
                _ = world.admin.patch(
                    &route(&one),
                    if step % 2 == 0 { json!({"public": true}) } else { json!({"parent": other}) },
                )
            }
            10 => {
                _ = world.admin.delete(&format!(
                    "{}/grants/user:u{}",
                    route(&one),
                    random.random_range(0..3)
                ))
            }
            _ => {
                _ = world
                    .admin
                    .put(&format!("{}/embargo", route(&one)), json!({"until": world.time(60)}))
            }
        }
    }
    blocks
}

/// All that a caller can get out of the routes around one block, with the id that they sent taken out.
fn probe(caller: &Client, subject: &str, block: &str, file: &str, other: &str) -> String {
    let reads = [
        at(block, ""),
        at(block, "/children"),
        at(block, "/edges"),
        route(block),
        route(file),
        format!("/api/files/{}/content", id_of(file)),
    ];
    let managed = ["children", "grants", "access?explain=true"]
        .map(|rest| format!("{}/{rest}", route(block)));
    let mut answers: Vec<_> =
        reads.iter().chain(&managed).map(|path| caller.get(path).text()).collect();
    answers.push(
        caller
            .post(
                "/api/check",
                json!({"subject": subject, "level": "ADMIN", "resource": block, "explain": true}),
            )
            .text(),
    );
    answers.push(
        caller
            .patch(&format!("{}?dryRun=true", route(block)), json!({"parent": other}))
            .text()
            .replace(id_of(other), ""),
    );
    if caller.get(&at(block, "")).status == 200 {
        answers.push(caller.listen(&at(block, "/watch")).next().unwrap().1.to_string());
    } else {
        answers.extend(
            [
                caller.get(&at(block, "/watch")),
                caller.delete(&at(block, "")),
                caller.post(&at(other, "/edges"), json!({"to": block})),
            ]
            .map(|it| it.text().replace(id_of(other), "")),
        );
    }
    answers.concat().replace(id_of(block), "").replace(id_of(file), "")
}

#[test]
fn no_route_reveals_a_block_that_the_caller_may_not_read() {
    let mut hidden_count = 0;
    let mut edges_seen = 0;
    for seed in seeds(4) {
        let world = World::with(&["--guest-rate-limit", "100000"]);
        let mut random = StdRng::seed_from_u64(seed);
        let users = ["u0", "u1", "u2"].map(|id| world.user(id));
        let blocks = grow(&world, &mut random, &users);
        let files: Vec<_> = blocks
            .iter()
            .map(|(block, text)| world.admin.upload(text, text.clone(), Some(block)))
            .collect();
        for (subject, caller) in ["user:u0", "user:u1", "user:u2", "anonymous"]
            .into_iter()
            .zip(users.iter().chain([&world.anonymous()]))
        {
            let readable = |block: &str| {
                ["owner", "grant", "public"]
                    .contains(&world.admin.check(subject, "READ", block).as_str())
            };
            let (visible, hidden): (Vec<_>, Vec<_>) =
                blocks.iter().partition(|(block, _)| readable(block));
            let mut seen = ["/api/blocks/search?q=text", "/api/resources", "/api/notifications"]
                .map(|path| caller.get(path).text())
                .concat();
            for ((block, _), file) in blocks.iter().zip(&files) {
                let answers = probe(caller, subject, block, file, &blocks[0].0);
                if !readable(block) {
                    assert_eq!(
                        answers,
                        probe(caller, subject, "block:absent", "file:absent", &blocks[0].0),
                        "seed {seed}: hidden differs from absent"
                    );
                }
                seen += &answers;
            }
            hidden.iter().for_each(|(block, text)| {
                assert!(
                    !seen.contains(id_of(block)) && !seen.contains(text),
                    "seed {seed}: {subject} learnt of {text}"
                )
            });
            visible.iter().for_each(|(_, text)| {
                assert!(seen.contains(text), "seed {seed}: {subject} missed {text}")
            });
            (hidden_count, edges_seen) =
                (hidden_count + hidden.len(), edges_seen + seen.matches("\"from\":").count());
        }
    }
    assert!(hidden_count > 20 && edges_seen > 0, "the graphs were too tame");
}
