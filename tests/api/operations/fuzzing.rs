//! Seeded damage to valid input, for each decoder written here. None may panic or answer 5xx.

use crate::model::seeds;
use crate::storage::compatibility::leaves;
use crate::support::fixtures::{fixture, stored_world};
use crate::support::{Json, World, copy_directory, files_in, json, shareledger};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use shareledger_events::Position;
use shareledger_storage::Head;
use shareledger_storage::logs::Entry;
use std::fs;

/// Never equal to `valid`.
fn damage(random: &mut StdRng, valid: &[u8]) -> Vec<u8> {
    let mut bytes = valid.to_vec();
    while bytes == valid {
        let at = random.random_range(0..bytes.len());
        match random.random_range(0..8) {
            0 => bytes.truncate(at),
            1 => _ = bytes.remove(at),
            2 => bytes.insert(at, random.random()),
            3 => drop(bytes.splice(at..=at, [0xfc, 0xff, 0xff, 0xff, 0x7f])),
            4 => bytes[at] = bytes[at].wrapping_add(1),
            5 => bytes[at] = b"\",;\t\n\r0/"[random.random_range(0..8)],
            _ => bytes[at] ^= 1 << random.random_range(0..8),
        }
    }
    bytes
}

fn randoms() -> impl Iterator<Item = StdRng> {
    seeds(1).map(StdRng::seed_from_u64)
}

#[test]
fn a_damaged_event_is_refused_or_changes_the_root() {
    let world = stored_world(|data| copy_directory(&fixture("data"), data));
    let keys = world.ledger().keys();
    let leaves = leaves(&world);
    for mut random in randoms() {
        let mut head = Head::default();
        for (position, leaf) in (1..).map(Position).zip(&leaves) {
            let before = head.clone();
            head.apply(&Entry { position, leaf, root: None }, keys).unwrap();
            for _ in 0..100 {
                let mut other = before.clone();
                let leaf = &damage(&mut random, leaf);
                assert!(
                    other.apply(&Entry { position, leaf, root: None }, keys).is_err()
                        || other.tree.root() != head.tree.root()
                );
            }
        }
    }
}

#[test]
fn a_damaged_snapshot_changes_no_state() {
    let mut world = stored_world(|data| copy_directory(&fixture("data"), data));
    // What has been erased leaves gaps in live state that a replay does not make.
    world.restart_without_snapshots();
    let expected = world.ledger().head();
    for mut random in randoms() {
        for _ in 0..10 {
            world.stop();
            for path in files_in(&world.data().join("snapshots")) {
                fs::write(
                    &path,
                    damage(&mut random, &[fs::read(&path).unwrap(), vec![0]].concat()),
                )
                .unwrap();
            }
            world.start();
            assert!(world.ledger().head() == expected);
        }
    }
}

#[test]
fn a_damaged_export_or_backup_never_crashes_its_reader() {
    let world = World::new();
    let scratch = tempfile::tempdir().unwrap();
    world.admin.share_report(json!({}));
    let [export, backup] =
        ["export", "backup"].map(|what| world.admin.get(&format!("/api/admin/{what}")).body);
    let mut refused = 0;
    for mut random in randoms() {
        for _ in 0..30 {
            for (valid, arguments) in
                [(&export, &["verify", "--export", "input"][..]), (&backup, &["restore", "input"])]
            {
                let place = tempfile::tempdir_in(&scratch).unwrap();
                fs::write(place.path().join("input"), damage(&mut random, valid)).unwrap();
                let status = shareledger()
                    .current_dir(&place)
                    .args(arguments)
                    .output()
                    .unwrap()
                    .status
                    .code();
                assert!(matches!(status, Some(0 | 1)), "{arguments:?} ended with {status:?}");
                refused += status.unwrap();
            }
        }
    }
    assert!(refused > 20);
}

#[test]
fn damaged_cursors_tickets_and_csv_get_no_server_error_and_no_bytes() {
    let world = World::with(&["--guest-rate-limit", "1000000"]);
    let link = (0..2)
        .map(|_| world.user_with(&world.position().to_string(), &["ADMIN"]).share_report(json!({})))
        .last()
        .unwrap();
    let file = link.view["resources"][0].text();
    let ticket = world.anonymous().ticket(&link);
    let (tickets, token) = ticket.rsplit_once('/').unwrap();
    let lists = ["/api/admin/users", "/api/admin/shares", "/api/admin/audit-logs", "/api/events"];
    let cursors = lists.map(|list| {
        world.admin.get(&format!("{list}?limit=1")).expect(200)["nextCursor"].text().to_owned()
    });
    let csv = format!(
        "Title\r\nresource;subject;level;expiresAt\r\n{file};\"user:admin\";READ;2031년 3월 25일 오후 3:00\r\n{file};user:admin;READ;25/03/2031"
    );
    let in_url = |bytes: Vec<u8>| {
        percent_encoding::percent_encode(&bytes, percent_encoding::NON_ALPHANUMERIC).to_string()
    };
    for mut random in randoms() {
        for _ in 0..150 {
            for (list, cursor) in lists.iter().zip(&cursors) {
                let inner = BASE64_URL_SAFE_NO_PAD
                    .decode(cursor)
                    .map(|bytes| BASE64_URL_SAFE_NO_PAD.encode(damage(&mut random, &bytes)));
                for cursor in
                    inner.into_iter().chain([in_url(damage(&mut random, cursor.as_bytes()))])
                {
                    assert!(
                        world.admin.get(&format!("{list}?cursor={cursor}")).status < 500,
                        "{list} {cursor}"
                    );
                }
            }
            let forged = world
                .anonymous()
                .get(&format!("{tickets}/{}", in_url(damage(&mut random, token.as_bytes()))));
            assert!((400..500).contains(&forged.status));
            let csv = damage(&mut random, csv.as_bytes());
            assert!(
                world
                    .admin
                    .send("POST", "/api/admin/import/grants?dryRun=true", csv.clone())
                    .status
                    < 500,
                "{csv:?}"
            );
        }
    }
    assert_eq!(world.anonymous().get(&ticket).content(), "the report");
}
