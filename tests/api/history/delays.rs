//! An instant maps to what was visible then, also during a slow commit.

use crate::support::{Client, Json, World, column, json, route};
use shareledger_events::Time;

/// Runs `write` as a commit that takes three seconds. Returns each instant at which bob's access to
/// `doc:d0` was checked, with the answer.
fn polled_during(world: &World, write: impl FnOnce() + Send) -> Vec<(Time, String)> {
    let mut answers = Vec::new();
    let mut poll =
        || answers.push((world.clock.now(), world.admin.check("user:bob", "READ", "doc:d0")));
    world.advance(10);
    world.during_commit(write, |_| {
        for _ in 0..12 {
            poll();
            world.clock.set(Time(world.clock.now().0 + 250));
        }
    });
    poll();
    answers
}

fn reason_at(admin: &Client, time: Time) -> String {
    let question = json!({"subject": "user:bob", "level": "READ", "resource": "doc:d0", "asOf": time.to_string()});
    admin.post("/api/check", question).expect(200)["reason"].text().to_owned()
}

/// Leaves one `log.commit_delayed` in the world's log.
pub fn delay_a_commit(world: &World) {
    let clock = world.clock.clone();
    world.faults.during_next_append(move || clock.set(clock.now().plus_seconds(1)));
    world.admin.folder("slow", None);
}

#[test]
fn checks_diffs_and_exposure_give_the_answers_that_were_given() {
    let mut world = World::new();
    let (folder, _) = (world.admin.folder_of("d", 50), world.user("bob"));
    let grants = "resource,subject,level\ndoc:d0,user:bob,READ\ndoc:d1,user:bob,READ\n";
    let import = || _ = world.admin.send("POST", "/api/admin/import/grants", grants).expect(200);
    let gaining = polled_during(&world, import);
    let losing = polled_during(&world, || world.admin.trash(&folder));
    assert_eq!([&gaining[11].1, &gaining[12].1], ["no_grant", "grant"]);
    assert_eq!([&losing[11].1, &losing[12].1], ["grant", "not_found"]);
    world.advance(10);

    let gained = gaining[12].0;
    let lost = losing[12].0;
    for restart in [|_: &mut World| {}, World::restart, World::restart_without_snapshots] {
        restart(&mut world);
        let admin = &world.admin;
        for (time, given) in gaining.iter().chain(&losing) {
            assert_eq!(&reason_at(admin, *time), given, "at {time}");
        }
        let changes = |from: Time, to: Time| {
            column(
                &admin.all(&format!("/api/access/diff?subject=user:bob&from={from}&to={to}")),
                "change",
            )
        };
        assert!(
            changes(gaining[0].0, gaining[11].0).is_empty()
                && changes(gained, losing[11].0).is_empty()
        );
        assert_eq!(
            [changes(gaining[11].0, gained), changes(losing[11].0, lost)],
            [["gained"; 2], ["lost"; 2]]
        );
        let exposed =
            admin.all(&format!("/api/access/exposure?subject=user:bob&from={}", gaining[0].0));
        let period = &exposed[0]["periods"][0];
        assert_eq!(
            [&period["from"], &period["to"]],
            [&json!(gained.to_string()), &json!(lost.to_string())]
        );
        assert_eq!(world.events_of("grant.set")[0]["time"], json!(gained.to_string()));
    }
}

#[test]
fn only_a_slow_commit_gets_a_record() {
    let world = World::new();
    let folder = world.admin.folder("f", None);
    for (took, records) in [(75, 0), (76, 1)] {
        let clock = world.clock.clone();
        world.faults.during_next_append(move || clock.set(Time(clock.now().0 + took)));
        world.admin.patch(&route(&folder), json!({"name": format!("after {took}")})).expect(200);
        assert_eq!(world.events_of("log.commit_delayed").len(), records);
    }
}

#[test]
fn a_large_commit_that_a_kill_kept_from_being_seen_takes_effect_at_the_next_start() {
    let mut world = World::on_sled(&[]);
    let (folder, _) = (world.admin.folder_of("d", 20_000), world.user("bob"));
    world.admin.grant(&folder, "user:bob", "READ");
    world.advance(10);
    let acknowledged = world.data().join("acknowledged");
    let before = std::fs::read(&acknowledged).unwrap();
    world.admin.trash(&folder);
    world.stop();
    std::fs::write(acknowledged, before).unwrap();
    std::fs::remove_dir_all(world.data().join("snapshots")).unwrap();
    world.advance(60);
    world.start();
    let now = world.clock.now();
    assert_eq!(
        [now.plus_seconds(-30), now].map(|time| reason_at(&world.admin, time)),
        ["grant", "not_found"]
    );
}
