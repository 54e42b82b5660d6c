//! A move by someone who only writes gives nobody anything, now or later.

use super::naive::Naive;
use super::steps::{self, DOCS, SUBJECTS};
use crate::support::{World, json, route};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

#[test]
fn the_model_finds_no_gain_in_any_move_that_a_writer_is_allowed() {
    let (mut allowed, mut refused) = (0, 0);
    for seed in super::seeds(24) {
        let world = World::new();
        let mut random = StdRng::seed_from_u64(seed);
        let mut model = Naive::new();
        let mut opening = steps::opening();
        let mover = world.user("mover");
        model.apply("POST", "/api/admin/users", &json!({"id": "mover"}));
        for step in 0..150 {
            world.advance(random.random_range(0..2));
            let now = world.clock.now();
            let [doc, parent] =
                [(); 2].map(|()| format!("doc:{}", DOCS.choose(&mut random).unwrap()));
            let writing =
                ("PUT", format!("{}/grants/user:mover", route(&parent)), json!({"level": "WRITE"}));
            let other = opening.next().unwrap_or_else(|| steps::request(&mut random, now));
            for (method, path, body) in [other, writing] {
                if world.admin.json(method, &path, body.clone()).status < 300 {
                    model.apply(method, &path, &body);
                }
            }
            let before = model.clone();
            let body = json!({"parent": parent});
            let answer = mover.patch(&route(&doc), body.clone());
            refused += usize::from(answer.text().contains("gain access"));
            if answer.status != 200 {
                continue;
            }
            model.apply("PATCH", &route(&doc), &body);
            allowed += usize::from(before.lineage(&doc) != model.lineage(&doc));
            let subjects = SUBJECTS.into_iter().chain(["user:mover", "anonymous"]);
            for (subject, resource) in
                subjects.flat_map(|it| model.resources().into_iter().map(move |doc| (it, doc)))
            {
                for later in (0..70).step_by(5).map(|seconds| now.plus_seconds(seconds)) {
                    let [had, has] = [&before, &model]
                        .map(|it| it.scoped_level(subject, 2, &[], &resource, later));
                    assert!(has <= had, "seed {seed}, step {step}: {subject} gains on {resource}");
                }
            }
        }
    }
    assert!(allowed > 10 && refused > 10, "the moves met too little: {allowed}, {refused}");
}
