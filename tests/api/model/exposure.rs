//! Exposure must say what the naive model says at each event, and at each second between.

use super::naive::{LEVELS, time};
use super::steps::{DOCS, USERS};
use super::{play, seeds};
use crate::support::{Json, Value, World};
use shareledger_events::Time;
use shareledger_projections::Moment;
use std::collections::BTreeSet;

/// Subject, resource and level.
pub type Held = BTreeSet<[String; 3]>;

/// What the items say of a moment after the events at `position`.
pub fn held_at(items: &[Value], Moment { position, time: now }: Moment) -> Held {
    let has_come = |event: &Value, when: &Value| match event["position"].as_u64() {
        Some(event) => event <= position.0,
        None => time(when).is_some_and(|when| when <= now),
    };
    let of_item = |item: &Value| {
        let periods = item["periods"].as_array().unwrap().iter();
        let in_force = periods.filter(|it| {
            has_come(&it["beganBy"], &it["from"]) && !has_come(&it["endedBy"], &it["to"])
        });
        Vec::from_iter(in_force.map(|it| {
            [&item["subject"], &item["resource"], &it["level"]].map(|it| it.text().to_owned())
        }))
    };
    items.iter().flat_map(of_item).collect()
}

pub fn exposure(world: &World, each: impl IntoIterator<Item = String>, period: &str) -> Vec<Value> {
    let ask = |topic: String| format!("/api/access/exposure?{topic}&{period}&limit=3");
    let known = each.into_iter().map(ask).filter(|path| world.admin.get(path).status != 404);
    known.flat_map(|path| world.admin.all(&path)).collect()
}

#[test]
fn exposure_equals_the_naive_model_at_every_event_and_every_second() {
    let mut by_clock = 0;
    let mut lost = 0;
    for seed in seeds(8).map(|seed| seed + 2000) {
        let world = World::new();
        let history = play(&world, seed);
        world.advance(200);
        let subjects = || {
            USERS
                .into_iter()
                .chain(["admin"])
                .map(|id| format!("user:{id}"))
                .chain(["anonymous".into()])
        };
        let docs = || DOCS.map(|id| format!("doc:{id}"));
        let ends = history.iter().skip(1).map(|(at, _)| at.time).chain([world.clock.now()]);
        let mut expected = Vec::new();
        for ((at, model), end) in history.iter().zip(ends) {
            // Every time in these histories is a whole second.
            for now in (at.time.0..=end.0).step_by(1000).map(Time) {
                let level = |subject: &str, doc: &str| {
                    (0..3).rfind(|level| {
                        ["owner", "grant", "public"]
                            .contains(&model.reason(subject, *level, doc, now))
                    })
                };
                let pairs = subjects().flat_map(|subject| docs().map(|doc| (subject.clone(), doc)));
                let held: Held = pairs
                    .filter_map(|(subject, doc)| {
                        level(&subject, &doc).map(|it| [subject, doc, LEVELS[it].into()])
                    })
                    .collect();
                expected.push((Moment { time: now, ..*at }, held));
            }
        }
        let by_resource = exposure(&world, docs().map(|doc| format!("resource={doc}")), "");
        let by_subject = exposure(&world, subjects().map(|it| format!("subject={it}")), "");
        for (at, held) in &expected {
            assert_eq!(&held_at(&by_resource, *at), held, "seed {seed} at {at:?}");
            assert_eq!(&held_at(&by_subject, *at), held, "seed {seed} at {at:?}");
        }
        let periods = || by_resource.iter().flat_map(|it| it["periods"].as_array().unwrap());
        by_clock += periods()
            .filter(|it| {
                it["beganBy"].is_null() || (it["endedBy"].is_null() && !it["to"].is_null())
            })
            .count();
        lost += periods().filter(|it| !it["endedBy"].is_null()).count();

        // A narrower question lists whoever had access in it, and no period that lies outside it.
        for window in history.windows(12).step_by(9) {
            let (from, to) = (window[0].0, window[11].0);
            let found = exposure(
                &world,
                docs().map(|doc| format!("resource={doc}")),
                &format!("from={}&to={}", from.position, to.position),
            );
            for (at, held) in expected.iter().filter(|(at, _)| (from..=to).contains(at)) {
                assert_eq!(&held_at(&found, *at), held, "seed {seed} at {at:?}");
            }
            for period in found.iter().flat_map(|it| it["periods"].as_array().unwrap()) {
                assert!(
                    time(&period["from"]) <= Some(to.time)
                        && time(&period["to"]).is_none_or(|end| end >= from.time),
                    "seed {seed}: {period}"
                );
            }
        }
    }
    assert!(by_clock > 20 && lost > 20, "{by_clock} and {lost}");
}
