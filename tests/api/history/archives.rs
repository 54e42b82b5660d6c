//! `export`, `verify`, `replay`, `backup` and `restore`.

use super::proofs::checkpoint;
use crate::support::{
    DAY, Json, Process, Value, World, complaint, files_in, id_of, json, output_of, route,
    shareledger, wait_until,
};
use base64::prelude::{BASE64_STANDARD, Engine};
use shareledger_events::{Event, KeyId, Level, Payload, Position};
use shareledger_storage::DataDir;
use shareledger_storage::logs::{Commit, Log, SledLog};
use shareledger_storage::merkle::Tree;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;

struct Audited {
    world: World,
    scratch: tempfile::TempDir,
    lines: Vec<Value>,
    key: String,
}

/// Bob was granted `READ` on `doc:d` on 6 January, and lost it a day later. The record of the export follows.
fn audited() -> Audited {
    let world = World::on_sled(&[]);
    let scratch = tempfile::tempdir().unwrap();
    world.user("bob");
    world.admin.create(json!({"type": "doc", "id": "d", "name": "d"}));
    world.admin.grant("doc:d", "user:bob", "READ");
    world.advance(DAY);
    world.admin.revoke("doc:d", "user:bob");
    let export = output_of(shareledger().args(["export", "--url", &world.admin.base()]));
    fs::write(scratch.path().join("checkpoint"), checkpoint(&world.admin).0).unwrap();
    let lines = export.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    Audited { key: world.admin.get("/api/ledger/key").content(), world, scratch, lines }
}

impl Audited {
    fn on_export(&self, command: &str, lines: &[Value]) -> Command {
        let path = self.scratch.path().join("export.jsonl");
        fs::write(&path, lines.iter().map(|line| format!("{line}\n")).collect::<String>()).unwrap();
        let mut shareledger = shareledger();
        shareledger.args([command, "--export"]).arg(path);
        shareledger
    }

    fn with_checkpoint<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        command
            .args(["--key", &self.key, "--checkpoint"])
            .arg(self.scratch.path().join("checkpoint"))
    }

    /// The log with Bob's grant raised to `ADMIN`.
    fn forged(&self, recompute_roots: bool) -> Vec<Value> {
        let mut tree = Tree::default();
        let forge = |line: &Value| {
            let mut event =
                Event::decode(&BASE64_STANDARD.decode(line["leaf"].text()).unwrap()).unwrap();
            if let Payload::GrantSet(grant) = &mut event.payload {
                grant.level = Level::Admin;
            }
            tree.push(&event.encode());
            let root = if recompute_roots {
                json!(BASE64_STANDARD.encode(tree.root()))
            } else {
                line["root"].clone()
            };
            line.clone().with(json!({"leaf": BASE64_STANDARD.encode(event.encode()), "root": root}))
        };
        self.lines.iter().map(forge).collect()
    }
}

fn on_directory(command: &str, data: &Path) -> Command {
    let mut shareledger = shareledger();
    shareledger.args([command, "--data-dir"]).arg(data);
    shareledger
}

#[test]
fn verify_fails_on_a_changed_dropped_inserted_or_reordered_event() {
    let audited = audited();
    let lines = &audited.lines;
    let grant = audited.lines.len() - 3;
    let report: Value = serde_json::from_str(&output_of(
        audited.with_checkpoint(audited.on_export("verify", lines).arg("--json")),
    ))
    .unwrap();
    assert_eq!(
        (&report["ok"], &report["events"]),
        (&json!(true), &json!(audited.world.position()))
    );

    let altered = |change: &dyn Fn(&mut Vec<Value>)| {
        let mut lines = lines.clone();
        change(&mut lines);
        complaint(&mut audited.on_export("verify", &lines))
    };
    assert!(altered(&|lines| *lines = audited.forged(false)).contains("altered or damaged"));
    assert!(altered(&|lines| _ = lines.remove(grant)).contains("out of order"));
    assert!(altered(&|lines| lines.insert(grant, lines[grant].clone())).contains("out of order"));
    assert!(altered(&|lines| lines.swap(grant, grant + 1)).contains("out of order"));
    assert!(
        altered(&|lines| lines[grant]["type"] = json!("grant.revoked"))
            .contains("not that of its leaf")
    );
    assert!(altered(&|lines| lines.truncate(2)).contains("inside a commit"));
    assert!(altered(&Vec::clear).contains("no events"));
}

#[test]
fn only_a_checkpoint_shows_a_truncation_or_a_rewrite_with_fresh_hashes() {
    let audited = audited();
    for (lines, cause) in [
        (audited.lines[..audited.lines.len() - 1].to_vec(), "truncated"),
        (audited.forged(true), "not those that the checkpoint"),
    ] {
        assert!(output_of(&mut audited.on_export("verify", &lines)).contains("none given"));
        assert!(
            complaint(audited.with_checkpoint(&mut audited.on_export("verify", &lines)))
                .contains(cause)
        );
    }
    fs::write(audited.scratch.path().join("checkpoint"), checkpoint(&World::on_sled(&[]).admin).0)
        .unwrap();
    assert!(
        complaint(audited.with_checkpoint(&mut audited.on_export("verify", &audited.lines)))
            .contains("not signed by this key")
    );
}

#[test]
fn a_data_directory_that_was_tampered_with_fails_verify() {
    let mut audited = audited();
    let data = audited.world.data();
    assert!(complaint(&mut on_directory("verify", &data)).contains("is locked"));
    audited.world.stop();
    output_of(audited.with_checkpoint(&mut on_directory("verify", &data)));

    let rewrite = |lines: &[Value]| {
        fs::remove_dir_all(data.join("log")).unwrap();
        let log =
            SledLog::open(Arc::new(DataDir::open(&data).unwrap()), Default::default()).unwrap();
        let decode = |text: &Value| BASE64_STANDARD.decode(text.text()).unwrap();
        let leaves: Vec<_> = lines.iter().map(|line| decode(&line["leaf"])).collect();
        let root = decode(&lines.last().unwrap()["root"]);
        let commit = Commit {
            first: Position::FIRST,
            leaves: &leaves,
            root: root.try_into().unwrap(),
            keys: &[],
            first_key: KeyId(0),
        };
        log.lock().unwrap().append(&commit).unwrap();
    };
    rewrite(&audited.lines[..audited.lines.len() - 1]);
    assert!(complaint(&mut on_directory("verify", &data)).contains("events are lost"));
    rewrite(&audited.forged(false));
    assert!(complaint(&mut on_directory("verify", &data)).contains("altered or damaged"));
    fs::remove_dir_all(data.join("snapshots")).unwrap();
    assert!(format!("{:#}", audited.world.try_start().unwrap_err()).contains("altered or damaged"));
}

#[test]
fn replay_answers_checks_offline_from_the_log_or_an_export() {
    let mut audited = audited();
    audited.world.stop();
    let granted = (audited.lines.len() - 2).to_string();
    for (until, reason) in [
        ("2031-01-06", "grant"),
        (&granted, "grant"),
        ("2031-01-07", "no_grant"),
        ("3", "not_found"),
    ] {
        for mut replay in [
            audited.on_export("replay", &audited.lines),
            on_directory("replay", &audited.world.data()),
        ] {
            let report: Value = serde_json::from_str(&output_of(
                replay.args(["--json", "--until", until, "--check", "user:bob", "read", "doc:d"]),
            ))
            .unwrap();
            assert_eq!(report["checks"][0]["reason"], reason, "{until}");
            assert!(
                reason == "not_found"
                    || report["checks"][0]["via"]["event"]["actor"] == "user:admin"
            );
        }
    }
    assert!(
        complaint(audited.on_export("replay", &audited.lines).args(["--until", "999"]))
            .contains("beyond the log")
    );
}

#[test]
fn a_backup_under_load_restores_to_the_same_root_and_files() {
    let world = World::on_sled(&[]);
    let scratch = tempfile::tempdir().unwrap();
    let backup = scratch.path().join("backup.tar");
    let restored = scratch.path().join("restored");
    let link = world.admin.share_report(json!({}));
    std::thread::scope(|scope| {
        let admin = &world.admin;
        let before = world.position();
        (0..4).for_each(|writer| {
            _ = scope.spawn(move || {
                (0..40).for_each(|n| {
                    _ = admin.upload(
                        &format!("{writer}-{n}"),
                        format!("{writer}-{n}").repeat(n * 100),
                        None,
                    )
                })
            })
        });
        wait_until(|| world.position() > before + 20);
        output_of(shareledger().args(["backup", "--url", &admin.base(), "--output"]).arg(&backup));
    });
    output_of(on_directory("restore", &restored).arg(&backup));
    assert!(
        complaint(on_directory("restore", &restored).arg(&backup))
            .contains("already holds a ledger")
    );
    output_of(on_directory("verify", &restored).arg("--files"));

    let server = Process::serve(&restored, &[]);
    let copy = checkpoint(&server.admin());
    super::proofs::assert_included(&world.admin, copy.1, &copy);
    assert_eq!(
        server.admin().get("/api/ledger/key").content(),
        world.admin.get("/api/ledger/key").content()
    );
    let files = server.admin().all("/api/resources");
    assert!(files.len() > 20);
    for path in files.iter().map(|file| format!("/api/files/{}/content", file["id"].text())) {
        assert!(server.admin().get(&path).content() == world.admin.get(&path).content());
    }
    server.admin().add_user(json!({"id": "after"}));
    server.admin().get(&link.path).expect(200);
    drop(server);
    fs::write(
        files_in(&restored.join("content"))
            .into_iter()
            .max_by_key(|path| fs::metadata(path).unwrap().len())
            .unwrap(),
        "x",
    )
    .unwrap();
    assert!(
        complaint(on_directory("verify", &restored).arg("--files")).contains("missing or damaged")
    );
}

#[test]
fn a_cut_or_damaged_backup_restores_nothing() {
    let world = World::on_sled(&[]);
    let scratch = tempfile::tempdir().unwrap();
    world.admin.upload("a", vec![b'~'; 5000], None);
    let whole = world.admin.get("/api/admin/backup").body;
    let mut flipped = whole.clone();
    flipped[whole.len() - 3000] ^= 1;
    for bytes in [&whole[..whole.len() - 3000], &whole[..2048], &flipped, b"not a tar"] {
        let backup = scratch.path().join("backup.tar");
        let restored = scratch.path().join("restored");
        fs::write(&backup, bytes).unwrap();
        assert!(
            complaint(on_directory("restore", &restored).arg(&backup))
                .contains("not a sound backup")
        );
        assert!(!restored.exists());
    }
}

#[test]
fn an_output_file_replaces_only_an_earlier_one_of_its_kind() {
    let Audited { mut world, scratch, .. } = audited();
    world.stop();
    let write = |kind, path: &Path| {
        let mut command = on_directory(kind, &world.data());
        command.arg("--output").arg(path);
        command
    };
    let keys = world.data().join("keys");
    let before = fs::read(world.data().join("keys")).unwrap();
    for (kind, other) in [("export", "backup"), ("backup", "export")] {
        let path = scratch.path().join(kind);
        (0..2).for_each(|_| _ = output_of(&mut write(kind, &path)));
        assert!(complaint(&mut write(other, &path)).contains("exists and is no earlier"));
        assert!(complaint(&mut write(kind, &keys)).contains("exists and is no earlier"));
    }
    assert!(fs::read(keys).unwrap() == before);
    let mistaken =
        complaint(shareledger().args(["verify", "--backup"]).arg(scratch.path().join("export")));
    assert!(mistaken.contains("it is an export"), "{mistaken}");
}

#[test]
fn a_backup_names_a_file_whose_content_is_lost_and_works_again_once_that_is_erased() {
    let Audited { mut world, scratch, .. } = audited();
    let file = world.admin.upload("a.txt", "lost", None);
    fs::remove_file(&files_in(&world.data().join("content"))[0]).unwrap();
    let mut backup = on_directory("backup", &world.data());
    backup.arg("--output").arg(scratch.path().join("backup.tar"));
    world.stop();
    assert!(complaint(&mut backup).contains(&format!("{file} in tenant `default`")));
    world.start();
    world.admin.delete(&route(&file)).expect(204);
    world
        .admin
        .post(&format!("/api/admin/resources/file/{}/erase", id_of(&file)), json!({}))
        .expect(204);
    world.stop();
    output_of(&mut backup);
}

#[test]
fn offline_commands_read_the_servers_config_file() {
    let Audited { mut world, scratch, .. } = audited();
    world.stop();
    let config = scratch.path().join("config.toml");
    let verify = |more: &str| {
        fs::write(&config, format!("data-dir = {:?}\n{more}", world.data())).unwrap();
        let mut command = shareledger();
        command.args(["verify", "--config"]).arg(&config);
        command
    };
    assert!(
        output_of(&mut verify("listen = '127.0.0.1:0'")).contains(world.data().to_str().unwrap())
    );
    assert!(complaint(&mut verify("lisen = '127.0.0.1:0'")).contains("unknown key `lisen`"));
}

#[test]
fn replay_says_that_an_exports_names_are_unproved_and_holds_the_log_to_a_checkpoint() {
    let audited = audited();
    let replay = |lines: &[Value], subject: &str| {
        let mut command = audited.on_export("replay", lines);
        audited.with_checkpoint(&mut command).args([
            "--json",
            "--until",
            "2031-01-06",
            "--check",
            subject,
            "read",
            "doc:d",
        ]);
        command
    };
    let renamed = |id: &str| {
        let rename = |line: &Value| {
            if line["user"] == "bob" {
                line.clone().with(json!({"user": id}))
            } else {
                line.clone()
            }
        };
        Vec::from_iter(audited.lines.iter().map(rename))
    };
    for subject in ["user:eve", "user:~1"] {
        let report: Value =
            serde_json::from_str(&output_of(&mut replay(&renamed("eve"), subject))).unwrap();
        assert!(
            report["names"].text().starts_with("unproved")
                && report["checkpoint"].text().starts_with("holds")
        );
        assert_eq!(
            json!([report["checks"][0]["reason"], report["checks"][0]["about"]]),
            json!(["grant", "user:~1"])
        );
    }
    assert!(complaint(&mut replay(&renamed("admin"), "user:admin")).contains("edited"));
    assert!(
        complaint(&mut replay(&audited.lines[..audited.lines.len() - 1], "user:bob"))
            .contains("truncated")
    );
}
