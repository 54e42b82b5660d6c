//! A local log that has lost events does not serve until the operator accepts that.

use crate::support::{
    Client, Process, World, column, complaint, copy_directory, files_in, json, output_of,
    write_past_the_journal,
};
use std::fs;
use std::path::Path;
use tempfile::{TempDir, tempdir};

fn image_of(data: &Path) -> TempDir {
    let image = tempdir().unwrap();
    copy_directory(data, image.path());
    image
}

fn replace(directory: &Path, image: &Path) {
    fs::remove_dir_all(directory).unwrap();
    copy_directory(image, directory);
}

fn flip(file: &Path, at: usize) {
    let mut bytes = fs::read(file).unwrap();
    bytes[at] ^= 4;
    fs::write(file, bytes).unwrap();
}

fn evidence(data: &Path) -> Vec<Vec<u8>> {
    let files = files_in(data).into_iter().filter(|path| !path.ends_with("lock"));
    files.map(|path| fs::read(path).unwrap()).collect()
}

/// Bob may read `doc:d`.
pub fn grant(admin: &Client) {
    admin.add_user(json!({"id": "bob", "password": "pw"}));
    admin.create(json!({"type": "doc", "id": "d", "name": "d"}));
    admin.grant("doc:d", "user:bob", "READ");
}

/// In one commit that is too large for the journal.
fn revoke_in_a_large_batch(admin: &Client) {
    let renames = (0..400)
        .map(|n| json!({"op": "update", "resource": "doc:d", "name": format!("{n:가<250}")}));
    let revoke = json!({"op": "revoke", "resource": "doc:d", "subject": "user:bob"});
    admin
        .post("/api/batch", json!({"operations": Vec::from_iter(renames.chain([revoke]))}))
        .expect(200);
}

/// Makes the log end before whatever `later` does. Returns where it ends, and where it did.
fn lose(world: &mut World, later: impl FnOnce(&World)) -> (u64, u64) {
    world.restart();
    let end = world.position();
    let earlier = image_of(&world.data().join("log"));
    later(world);
    let acknowledged = world.position();
    world.stop();
    replace(&world.data().join("log"), earlier.path());
    (end, acknowledged)
}

pub fn refusal(world: &mut World) -> String {
    format!("{:#}", world.try_start().unwrap_err())
}

pub fn accept(world: &mut World, position: u64) {
    world.set_flag("--accept-lost-events", Some(&position.to_string()));
    world.start();
    world.set_flag("--accept-lost-events", None);
}

/// Its log has one `log.events_lost`.
pub fn world_after_a_loss() -> World {
    let mut world = World::on_sled(&[]);
    let (end, _) = lose(&mut world, |world| _ = world.admin.folder("lost", None));
    accept(&mut world, end);
    world
}

/// The places in a file that are damaged in turn: some all over what is written, and more near its end.
fn places(bytes: &[u8]) -> Vec<usize> {
    let written = Vec::from_iter((0..bytes.len()).filter(|at| bytes[*at] != 0));
    let spread = (0..12).map(|twelfth| written[written.len() * twelfth / 12]);
    let last = [1, 30, 100, 300, 3000]
        .into_iter()
        .filter_map(|back| written.iter().nth_back(back - 1).copied());
    spread.chain(last).collect()
}

/// Returns how many starts were refused.
fn damage_each_region(world: &mut World, image: &Path, acknowledged: u64) -> usize {
    let data = world.data();
    let mut refusals = 0;
    for file in files_in(&image.join("log")) {
        let bytes = fs::read(&file).unwrap();
        let damaged = data.join(file.strip_prefix(image).unwrap());
        let flips = places(&bytes).into_iter().map(|at| {
            let mut flipped = bytes.clone();
            flipped[at] ^= 4;
            (format!("a bit at {at}"), Some(flipped))
        });
        let half = places(&bytes)[6];
        let others = [
            ("cut short", Some(bytes[..half].to_vec())),
            (
                "zeroed from its middle",
                Some([&bytes[..half], &vec![0; bytes.len() - half]].concat()),
            ),
            ("emptied", Some(Vec::new())),
            ("removed", None),
        ];
        for (damage, content) in
            flips.chain(others.map(|(name, content)| (name.to_owned(), content)))
        {
            replace(&data, image);
            content
                .map_or_else(|| fs::remove_file(&damaged), |it| fs::write(&damaged, it))
                .unwrap();
            if world.try_start().is_err() {
                refusals += 1;
                continue;
            }
            let found = (world.position(), world.admin.check("user:bob", "READ", "doc:d"));
            assert_eq!(found, (acknowledged, "no_grant".into()), "{damaged:?}: {damage}");
            world.stop();
        }
    }
    refusals
}

/// A copy of an open directory is what a kill would leave.
fn every_start_has_all_events_or_refuses(last_commit: fn(&Client)) {
    let mut world = World::on_sled(&[]);
    grant(&world.admin);
    write_past_the_journal(&world.admin, "earlier").expect(200);
    world.admin.folder("small", None);
    last_commit(&world.admin);
    let acknowledged = world.position();
    let killed = image_of(&world.data());
    world.stop();
    let stopped = image_of(&world.data());
    for image in [killed, stopped] {
        assert!(damage_each_region(&mut world, image.path(), acknowledged) > 0);
    }
}

#[test]
fn after_a_large_commit_and_any_damage_a_start_has_all_events_or_refuses() {
    every_start_has_all_events_or_refuses(revoke_in_a_large_batch);
}

#[test]
fn after_a_small_commit_and_any_damage_a_start_has_all_events_or_refuses() {
    every_start_has_all_events_or_refuses(|admin| admin.revoke("doc:d", "user:bob"));
}

#[test]
fn a_refusal_names_both_positions_and_leaves_the_store_so_that_mending_it_helps() {
    let mut world = World::on_sled(&[]);
    grant(&world.admin);
    let backup = world.beside("backup.tar");
    fs::write(&backup, world.admin.get("/api/admin/backup").body).unwrap();
    let end = world.position();
    revoke_in_a_large_batch(&world.admin);
    let acknowledged = world.position();
    world.stop();
    let file = world.data().join("log/db");
    let last_name = fs::read(&file).unwrap().iter().rposition(|byte| *byte != 0).unwrap() - 5000;
    flip(&file, last_name);

    let found = evidence(&world.data());
    let serve = complaint(&mut world.command(&["serve", "--listen", "127.0.0.1:0"]));
    let offline = ["verify", "export"].map(|command| complaint(&mut world.command(&[command])));
    for message in [serve, refusal(&mut world)].into_iter().chain(offline) {
        let wanted = [
            format!("ends at position {end}"),
            format!("reached {acknowledged}"),
            format!("--accept-lost-events {end}"),
            "restore".into(),
        ];
        assert!(wanted.iter().all(|words| message.contains(words)), "{message}");
    }
    assert!(complaint(world.command(&["restore"]).arg(backup)).contains("already holds a ledger"));
    assert!(evidence(&world.data()) == found);

    flip(&file, last_name);
    world.start();
    assert_eq!(world.position(), acknowledged);
}

#[test]
fn an_accepted_loss_is_recorded_once_for_each_tenant_and_ends_every_login() {
    let mut world = World::on_sled(&[]);
    grant(&world.admin);
    let other = world.tenant("other");
    let mut lost_login = None;
    let (end, acknowledged) = lose(&mut world, |world| {
        world.admin.revoke("doc:d", "user:bob");
        world.admin.add_user(json!({"id": "lost", "password": "pw"}));
        lost_login = Some(world.admin.log_in(json!({"userId": "lost", "password": "pw"})));
    });
    for wrong in [end - 1, end + 1, acknowledged] {
        world.set_flag("--accept-lost-events", Some(&wrong.to_string()));
        assert!(refusal(&mut world).contains(&format!("--accept-lost-events {end}")));
    }
    world.set_flag("--accept-lost-events", Some(&end.to_string()));
    world.start();
    // The lost user's number is given again.
    world.admin.add_user(json!({"id": "successor", "password": "pw"}));
    lost_login.unwrap().get("/api/me").expect(401);

    world.restart_without_snapshots();
    for admin in [&world.admin, &other] {
        let records = admin.all("/api/admin/audit-logs");
        let records = Vec::from_iter(records.iter().filter(|it| it["type"] == "log.events_lost"));
        let data = Vec::from_iter(
            records.iter().map(|it| (&it["data"]["endedAt"], &it["data"]["acknowledged"])),
        );
        assert_eq!(data, [(&json!(end), &json!(acknowledged))]);
    }
    // A flag that is left in a unit file does not accept the next loss.
    lose(&mut world, |world| _ = world.admin.folder("lost too", None));
    assert!(refusal(&mut world).contains("events are lost"));
}

#[test]
fn what_the_lost_events_erased_stays_erased() {
    let mut world = World::on_sled(&[]);
    grant(&world.admin);
    world.restart();
    let end = world.position();
    let log = world.data().join("log");
    let earlier = image_of(&log);
    world.admin.post("/api/admin/users/bob/erase", json!({})).expect(204);
    world.stop();
    for name in ["db", "journal"] {
        fs::copy(earlier.path().join(name), log.join(name)).unwrap();
    }
    accept(&mut world, end);
    assert_eq!(column(&world.admin.all("/api/admin/users"), "id"), ["admin"]);
    world.stop();
    output_of(&mut world.command(&["verify"]));
}

#[test]
fn a_log_that_is_gone_does_not_pass_for_a_new_one() {
    let data = tempdir().unwrap();
    let server = Process::serve(data.path(), &[]);
    grant(&server.admin());
    drop(server);
    fs::remove_dir_all(data.path().join("log")).unwrap();
    let mut serve = crate::support::shareledger();
    serve.args(["serve", "--listen", "127.0.0.1:0", "--data-dir"]).arg(data.path());
    assert!(complaint(&mut serve).contains("--accept-lost-events 0"));
}

#[test]
fn a_log_that_has_grown_again_with_other_events_is_refused() {
    let mut world = World::on_sled(&[]);
    world.stop();
    let earlier = image_of(&world.data());
    world.start();
    (0..5).for_each(|_| _ = world.admin.folder("other", None));
    world.stop();
    let other = image_of(&world.data().join("log"));
    replace(&world.data(), earlier.path());
    world.start();
    world.admin.folder("lost", None);
    let acknowledged = world.position();
    world.stop();
    replace(&world.data().join("log"), other.path());
    assert!(refusal(&mut world).contains(&format!("another event at position {acknowledged}")));
    accept(&mut world, acknowledged);
    assert_eq!(world.events_of("log.events_lost").len(), 1);
}

#[test]
fn a_loss_that_could_not_be_recorded_is_found_again() {
    let mut world = World::on_sled(&[]);
    let (end, _) = lose(&mut world, |world| _ = world.admin.folder("lost", None));
    let keys = world.data().join("keys");
    let whole = fs::read(&keys).unwrap();
    // Without the seed for checkpoints the log cannot go on.
    fs::write(&keys, [&whole[..32], &[0; 32], &whole[64..]].concat()).unwrap();
    world.set_flag("--accept-lost-events", Some(&end.to_string()));
    assert!(refusal(&mut world).contains("cannot go on"));
    fs::write(&keys, whole).unwrap();
    world.set_flag("--accept-lost-events", None);
    assert!(refusal(&mut world).contains("events are lost"));
}
