//! A backup is one consistent cut, whatever happens while it is read.

use crate::support::fixtures::stored_world_with;
use crate::support::{
    World, file_route, files_in, id_of, json, output_of, shareledger, trash_route, wait_until,
};
use std::io::Read;

/// More than the connection buffers, so the backup waits in the first file until it is read on.
const LARGE: usize = 48 << 20;

fn survives_purges_and_erasures(world: World) {
    let admin = &world.admin;
    admin.upload("large", vec![7; LARGE], None);
    let [purged, erased, kept] =
        ["purged", "erased", "kept"].map(|name| admin.upload(name, name, None));
    world.user("leaver");
    let mut backup = admin.open("GET", "/api/admin/backup", "").unwrap();
    let mut bytes = vec![0; 1 << 20];
    backup.read_exact(&mut bytes).unwrap();

    [&purged, &erased].iter().for_each(|file| admin.trash(file));
    admin.delete(&trash_route(&purged)).expect(204);
    admin
        .post(&format!("/api/admin/resources/file/{}/erase", id_of(&erased)), json!({}))
        .expect(204);
    admin.post("/api/admin/users/leaver/erase", json!({})).expect(204);
    let added = admin.upload("added", "added", None);
    wait_until(|| world.stored_files() == 3);
    backup.read_to_end(&mut bytes).unwrap();
    std::fs::write(world.beside("backup.tar"), bytes).unwrap();

    let key = world.flag("--master-key-file").map_or(vec![], |key| vec!["--master-key-file", key]);
    let mut copy = stored_world_with(&key, |data| {
        let mut restore = shareledger();
        output_of(
            restore
                .args(["restore", "--data-dir"])
                .arg(data)
                .args(&key)
                .arg(world.beside("backup.tar")),
        );
    });
    let content = |file: &str| copy.admin.get(&file_route(file, "content"));
    assert_eq!([content(&kept).content(), content(&added).content()], ["kept", "added"]);
    assert_eq!([content(&purged).status, content(&erased).status], [404, 404]);
    copy.admin.get("/api/admin/users/leaver").expect(404);
    assert_eq!(files_in(&copy.data().join("content")).len(), 3);
    copy.stop();
    output_of(&mut copy.command(&["verify"]));
}

#[test]
fn files_that_are_purged_or_erased_meanwhile_do_not_spoil_it() {
    survives_purges_and_erasures(World::new());
}

#[test]
fn nor_do_they_when_the_store_is_encrypted() {
    survives_purges_and_erasures(World::encrypted(&[]));
}
