//! The journal in front of sled. A copy of an open directory is what a kill would leave.

use crate::support::{append, open_sled, read};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use shareledger_storage::DataDir;
use shareledger_storage::loss::open_whole_log;
use shareledger_test_services::copy_directory;
use std::fs;
use std::path::Path;
use tempfile::{TempDir, tempdir};

const BLOCK: usize = 4096;
/// A commit of this size goes straight to sled.
const TOO_LARGE: usize = 300_000;

fn copy_of(directory: &Path) -> TempDir {
    let copy = tempdir().unwrap();
    copy_directory(directory, copy.path());
    copy
}

fn change(file: &Path, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(file).unwrap();
    change(&mut bytes);
    fs::write(file, bytes).unwrap();
}

#[test]
fn every_commit_is_read_back_as_the_journal_fills_and_starts_over_and_after_kills() {
    let mut random = StdRng::seed_from_u64(1);
    let mut directory = tempdir().unwrap();
    let mut expected = Vec::new();
    for round in 0..6 {
        let log = open_sled(directory.path()).unwrap();
        for _ in 0..150 {
            let sizes = [20, 3000, 9000, if round == 3 { TOO_LARGE } else { 30_000 }];
            let leaves = Vec::from_iter(
                (0..random.random_range(1..4))
                    .map(|_| vec![random.random(); sizes[random.random_range(0..4)]]),
            );
            append(&log, &leaves, round, &[]);
            for (index, leaf) in leaves.iter().enumerate() {
                let root = (index + 1 == leaves.len()).then_some(round);
                expected.push((expected.len() as u64 + 1, leaf.clone(), root));
            }
            let from = expected.len().saturating_sub(random.random_range(1..200));
            let to = expected.len().min(from + random.random_range(1..12));
            assert!(read(&log, from as u64 + 1, to as u64) == expected[from..to]);
        }
        assert!(read(&log, 1, u64::MAX) == expected, "round {round}");
        let killed = copy_of(directory.path());
        drop(log);
        directory = killed;
    }
    assert!(read(&open_sled(directory.path()).unwrap(), 1, u64::MAX) == expected);
    // After a clean stop sled has it all.
    fs::remove_file(directory.path().join("log/journal")).unwrap();
    assert!(read(&open_sled(directory.path()).unwrap(), 1, u64::MAX) == expected);
}

#[test]
fn power_loss_while_sled_takes_over_keeps_the_journals_commits() {
    let mut random = StdRng::seed_from_u64(2);
    let directory = tempdir().unwrap();
    let log = open_sled(directory.path()).unwrap();
    append(&log, &[vec![9; TOO_LARGE]], 9, &[]);
    (0..5).for_each(|n| append(&log, &[vec![n; 100]], n, &[]));
    let before = copy_of(directory.path());
    let acknowledged = read(&log, 1, 9);
    append(&log, &[vec![7; TOO_LARGE]], 7, &[]);
    let written = fs::read(directory.path().join("log/db")).unwrap();
    let all = read(&log, 1, 9);
    for share in [0.0, 0.5, 0.9, 0.99, 0.999, 1.0] {
        let image = copy_of(before.path());
        change(&image.path().join("log/db"), |disk| {
            disk.resize(written.len(), 0);
            let sectors = disk.chunks_mut(512).zip(written.chunks(512));
            sectors
                .filter(|_| random.random_bool(share))
                .for_each(|(old, new)| old.copy_from_slice(new));
        });
        let found = read(&open_sled(image.path()).unwrap(), 1, 9);
        assert!(found == all || (found == acknowledged && share < 1.0), "{share}");
    }
}

#[test]
fn damage_before_the_last_commit_is_not_taken_for_the_end_of_the_log() {
    let directory = tempdir().unwrap();
    let log = open_sled(directory.path()).unwrap();
    let early = copy_of(directory.path());
    append(&log, &[vec![9; TOO_LARGE]], 9, &[]);
    (0..3).for_each(|n| append(&log, &[vec![n; 100]], n, &[]));
    let outcome = |spoil: &dyn Fn(&Path)| {
        let image = copy_of(directory.path());
        spoil(&image.path().join("log"));
        let opened = open_whole_log(&DataDir::open(image.path()).unwrap().into(), None, None, None);
        opened.map(|(log, _)| log.head().unwrap().0).map_err(|error| format!("{error:#}"))
    };
    let flipped = |block: usize| {
        outcome(&|log| change(&log.join("journal"), |it| it[block * BLOCK + 22] ^= 1))
    };
    assert!(flipped(0).unwrap_err().contains("journal: it is damaged"));
    assert_eq!([flipped(1), flipped(4), flipped(5)], [Ok(4), Ok(3), Ok(4)]);
    let older_sled =
        |log: &Path| _ = fs::copy(early.path().join("log/db"), log.join("db")).unwrap();
    for refused in [flipped(2), flipped(3), outcome(&older_sled)] {
        assert!(refused.unwrap_err().contains("events are lost"));
    }
    let cut = outcome(&|log| change(&log.join("journal"), |it| it.truncate(3 * BLOCK)));
    assert!(cut.unwrap_err().contains("journal: it is damaged"));
}
