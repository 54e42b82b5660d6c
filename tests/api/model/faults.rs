//! The same random histories, on a log that fails, a disk that loses power and a clock that jumps.

use super::naive::Naive;
use super::{answers, modelled, seeds, steps};
use crate::support::{Fault, World, copy_directory, write_past_the_journal};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use std::fs;

const SECTOR_BYTES: usize = 512;

/// Runs `write`, and restarts on a disk that kept only `shares` of the sectors that it changed in
/// sled's file, and in the journal.
fn lose_power(
    world: &mut World,
    random: &mut StdRng,
    shares: [f64; 2],
    write: impl FnOnce(&World) -> u16,
) -> u16 {
    let image = tempfile::tempdir().unwrap();
    let files = ["log/db", "log/journal"];
    let before = files.map(|file| fs::read(world.data().join(file)).unwrap());
    let acknowledged = fs::read(world.data().join("acknowledged")).unwrap();
    let status = write(world);
    copy_directory(&world.data(), image.path());
    // The power went before the sync ended, so the server never got as far as noting the commit.
    fs::write(image.path().join("acknowledged"), acknowledged).unwrap();
    for ((file, mut disk), share) in files.into_iter().zip(before).zip(shares) {
        let file = image.path().join(file);
        let written = fs::read(&file).unwrap();
        disk.resize(written.len(), 0);
        for (old, new) in disk.chunks_mut(SECTOR_BYTES).zip(written.chunks(SECTOR_BYTES)) {
            if old != new && random.random_bool(share) {
                old.copy_from_slice(new);
            }
        }
        fs::write(file, disk).unwrap();
    }
    world.stop();
    fs::remove_dir_all(world.data()).unwrap();
    copy_directory(image.path(), &world.data());
    world.start();
    status
}

#[test]
fn a_write_lands_whole_or_not_at_all_and_no_fault_changes_an_answer() {
    let mut lost_with_power = 0;
    let mut torn_in_sled = 0;
    let mut landed_unconfirmed = 0;
    for seed in seeds(4) {
        let mut world = World::on_sled(&[]);
        let mut random = StdRng::seed_from_u64(seed);
        let mut model = Naive::new();
        let mut opening = steps::opening();
        for step in 0..150 {
            world.advance(if random.random_bool(0.1) { random.random_range(-90..90) } else { 1 });
            if step % 50 == 49 {
                // The journal is written only once sled's file is synced.
                let before = world.position();
                let share = [0.5, 0.99, 1.0][step / 50];
                let large = |world: &World| {
                    write_past_the_journal(&world.admin, &format!("f{step}")).status
                };
                assert_eq!(lose_power(&mut world, &mut random, [share, 0.0], large), 200);
                let landed = world.position() - before;
                assert!(landed >= 401 || (landed == 0 && share < 1.0), "seed {seed}, step {step}");
                torn_in_sled += u32::from(landed == 0);
            }
            let now = world.clock.now();
            let before = world.ledger().head();
            let (method, path, body) =
                opening.next().unwrap_or_else(|| steps::request(&mut random, now));
            let write = |world: &World| world.admin.json(method, &path, body.clone()).status;
            match random.random_range(0..20) {
                kind @ 0..4 => {
                    let fault = [Fault::Lost, Fault::Unconfirmed][kind % 2];
                    world.faults.set(Some(fault));
                    let status = write(&world);
                    world.faults.set(None);
                    let landed = world.position() > before.state.position.0;
                    assert_eq!(
                        landed,
                        status == 503 && fault == Fault::Unconfirmed,
                        "seed {seed}, step {step}"
                    );
                    landed_unconfirmed += u32::from(landed);
                }
                kind @ 4..7 => {
                    let status =
                        lose_power(&mut world, &mut random, [[0.0, 0.5, 0.5][kind - 4]; 2], write);
                    lost_with_power +=
                        u32::from(status < 300 && world.position() == before.state.position.0);
                }
                _ => assert!(write(&world) < 500),
            }
            let head = world.ledger().head();
            assert!(
                head.state.position >= before.state.position
                    && head.state.time >= before.state.time,
                "seed {seed}, step {step}"
            );
            if head.state.position > before.state.position {
                model.apply(method, &path, &body);
            }
            let at = head.state.now(now);
            assert_eq!(
                answers(&head.state, at),
                modelled(&model, at.time),
                "seed {seed}, step {step}"
            );
            match random.random_range(0..30) {
                0 => world.restart(),
                1 => _ = world.run_job("expiry"),
                _ => {}
            }
        }
        let live = world.ledger().head();
        world.restart_without_snapshots();
        assert!(world.ledger().head() == live, "seed {seed}");
    }
    assert!(lost_with_power > 0 && torn_in_sled > 0 && landed_unconfirmed > 0);
}
