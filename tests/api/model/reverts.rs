//! Reverts of random histories, against the naive model as it was at the position gone back to.

use super::naive::Naive;
use super::{answers, modelled, seeds, steps};
use crate::support::{Value, World, json};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use shareledger_projections::Moment;

/// The model after each accepted request. Accounts stay as they are, since a revert leaves them alone.
fn play(world: &World, random: &mut StdRng) -> Vec<(Moment, Naive)> {
    let mut model = Naive::new();
    let mut history = Vec::new();
    let mut opening = steps::opening();
    for _ in 0..110 {
        world.advance(random.random_range(0..2));
        let opener = opening.next();
        let is_opener = opener.is_some();
        let (method, path, body) =
            opener.unwrap_or_else(|| steps::request(random, world.clock.now()));
        if (is_opener || !path.starts_with("/api/admin/users"))
            && world.admin.json(method, &path, body.clone()).status < 300
        {
            model.apply(method, &path, &body);
            history.push((world.ledger().head().state.now(world.clock.now()), model.clone()));
        }
    }
    history.split_off(7)
}

fn present(world: &World) -> Vec<&'static str> {
    let state = &world.ledger().head().state;
    answers(state, state.now(world.clock.now()))
}

/// Returns false if two resources that have had one id would both have to be there, if only for as long as it
/// takes to move things between them.
fn revert_to(world: &World, position: u64) -> bool {
    let request = json!({"from": position, "removeNew": true});
    let mut preview = Value::Null;
    world.appends_nothing(|| {
        preview = world.admin.post("/api/reverts?dryRun=true", request.clone()).expect(200)
    });
    let done = world.admin.post("/api/reverts", request).expect(200);
    assert_eq!((&preview["counts"], &done["conflicts"]), (&done["counts"], &json!([])));
    !done["skipped"].to_string().contains("made anew")
}

#[test]
fn reverting_to_any_position_gives_its_answers_and_reverting_the_revert_returns() {
    let (mut tried, mut whole) = (0, 0);
    for seed in seeds(30) {
        let mut world = World::new();
        let mut random = StdRng::seed_from_u64(seed);
        let history = play(&world, &mut random);
        let (end, latest) = (world.position(), present(&world));
        let (at, model) = &history[random.random_range(0..history.len())];
        tried += 1;
        if !revert_to(&world, at.position.0) {
            continue;
        }
        assert_eq!(
            present(&world),
            modelled(model, world.clock.now()),
            "seed {seed}, back to {at:?}"
        );
        if revert_to(&world, end) {
            assert_eq!(present(&world), latest, "seed {seed}, reverting the revert");
            whole += 1;
        }
        let live = world.ledger().head();
        for (at, model) in &history {
            assert_eq!(
                answers(&live.state, *at),
                modelled(model, at.time),
                "seed {seed}: the past at {at:?}"
            );
        }
        world.restart_without_snapshots();
        assert!(world.ledger().head() == live, "seed {seed}: replay");
    }
    assert!(whole * 10 >= tried * 7, "only {whole} of {tried} went there and back");
}

#[test]
fn a_revert_of_one_persons_changes_leaves_all_that_anyone_else_has_changed_since() {
    let (mut taken_back, mut contested) = (0, 0);
    for seed in seeds(10) {
        let world = World::new();
        let mut random = StdRng::seed_from_u64(seed);
        let mallory = world.user_with("mallory", &["ADMIN"]);
        let (_, mut model) = play(&world, &mut random).pop().unwrap();
        let from = world.position();

        // A grant, an embargo and a publication each stand by themselves, so the model needs no order among them.
        let mut by_fact = std::collections::BTreeMap::<String, Vec<_>>::new();
        for _ in 0..120 {
            let (method, path, body) = steps::request(&mut random, world.clock.now());
            let is_mallory = random.random_bool(0.6);
            let before = world.position();
            if path.contains("/grants/")
                || path.ends_with("/embargo")
                || body["public"].is_boolean()
            {
                if is_mallory { &mallory } else { &world.admin }.json(method, &path, body.clone());
            }
            if world.position() > before {
                by_fact.entry(path).or_default().push((is_mallory, method, body));
            }
        }
        for (path, changes) in &by_fact {
            let first = changes.iter().position(|it| it.0).unwrap_or(changes.len());
            let is_contested = changes[first..].iter().any(|it| !it.0);
            let kept = if is_contested { &changes[..] } else { &changes[..first] };
            kept.iter().for_each(|(_, method, body)| model.apply(method, path, body));
            contested += usize::from(is_contested);
            taken_back += changes.len() - kept.len();
        }
        world
            .admin
            .post("/api/reverts", json!({"from": from, "actor": "user:mallory"}))
            .expect(200);
        assert_eq!(present(&world), modelled(&model, world.clock.now()), "seed {seed}");
    }
    assert!(taken_back > 50 && contested > 10, "{taken_back} taken back, {contested} contested");
}
