//! Conversions and rotations that are killed, or meet a full disk.

use super::{Stored, assert_nothing_readable, keys_of};
use crate::support::{World, copy_directory, new_key_file, output_of};
use rand::{Rng, SeedableRng};
use std::fs;
use std::process::{Command, Stdio};
use std::time::Duration;

fn assert_whole(world: &mut World, stored: &Stored) {
    output_of(&mut world.command(&["verify", "--files"]));
    world.start();
    stored.assert_served(&world.admin);
    assert_eq!(world.stored_files(), stored.0.len());
    assert_nothing_readable(world, &keys_of(world));
    world.stop();
}

/// Each run gets a little longer than the last, so the kills fall all over the work.
fn kill_until_done(command: &mut Command, seed: u64) -> usize {
    let mut random = rand::rngs::StdRng::seed_from_u64(seed);
    let mut allowed = Duration::from_millis(5);
    let finishes = |_: &usize| {
        let mut child = command.stdout(Stdio::null()).spawn().unwrap();
        allowed = allowed.mul_f64(random.random_range(1.05..1.4));
        std::thread::sleep(allowed);
        child.kill().unwrap();
        let status = child.wait().unwrap();
        assert!(status.code().is_none_or(|code| code == 0), "a run after a kill failed");
        status.success()
    };
    (0..60).find(finishes).unwrap()
}

#[test]
fn a_conversion_and_a_rotation_that_are_killed_again_and_again_lose_nothing() {
    let mut world = World::new();
    let stored = Stored::files(&world.admin, (0..30).map(|index| index * 9_000));
    world.stop();
    world.use_new_key("first.key");
    assert!(kill_until_done(&mut world.command(&["keys", "encrypt"]), 1) > 0);
    assert_whole(&mut world, &stored);
    let next = new_key_file(&world.beside("second.key"));
    assert!(
        kill_until_done(&mut world.command(&["keys", "rotate", "--new-master-key-file", &next]), 2)
            > 0
    );
    world.set_flag("--master-key-file", Some(&next));
    assert_whole(&mut world, &stored);
}

/// `inject` is strace's rule. Returns whether it struck.
fn run_with_fault(world: &World, command: &Command, inject: &str) -> bool {
    let log = world.beside("strace.log");
    let mut traced = Command::new("strace");
    traced
        .args(["-f", "-e", &format!("inject={inject}"), "-o"])
        .arg(&log)
        .arg(command.get_program())
        .args(command.get_args());
    traced.output().unwrap();
    let log = fs::read_to_string(log).unwrap();
    log.contains("(INJECTED)") || log.contains("killed by SIGKILL")
}

#[test]
#[ignore = "needs strace"]
fn a_kill_or_a_full_disk_at_each_step_loses_nothing_and_a_rerun_finishes() {
    let mut world = World::on_sled(&[]);
    let stored = Stored::files(&world.admin, [100, 300_000]);
    world.stop();
    let (first, second) =
        (world.use_new_key("first.key"), new_key_file(&world.beside("second.key")));
    let faults = [
        "fsync:signal=KILL",
        "fdatasync:signal=KILL",
        "/^rename:signal=KILL",
        "/^unlink:signal=KILL",
        "pwrite64:error=ENOSPC",
        "fdatasync:error=ENOSPC",
    ];
    for (arguments, key_after) in [
        (&["keys", "encrypt"][..], &first),
        (&["keys", "rotate", "--new-master-key-file", &second], &second),
    ] {
        let before = world.beside(arguments[1]);
        let mut struck = 0;
        copy_directory(&world.data(), &before);
        for fault in faults {
            for nth in 1..8 {
                fs::remove_dir_all(world.data()).unwrap();
                copy_directory(&before, &world.data());
                world.set_flag("--master-key-file", Some(&first));
                // A disk that is full stays full.
                let has_struck = run_with_fault(
                    &world,
                    &world.command(arguments),
                    &format!("{fault}:when={nth}+"),
                );
                output_of(&mut world.command(arguments));
                world.set_flag("--master-key-file", Some(key_after));
                assert_whole(&mut world, &stored);
                struck += usize::from(has_struck);
                if !has_struck {
                    break;
                }
            }
        }
        assert!(struck > 10, "{struck}");
    }
}
