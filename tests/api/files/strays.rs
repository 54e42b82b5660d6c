//! Stored bytes that no event names.

use crate::support::{DAY, Fault, World, file_route, output_of, shareledger};
use shareledger_events::Time;

/// An upload whose commit fails, so that nobody can say whether its bytes are needed.
pub fn leave_stray(world: &World) {
    world.faults.set(Some(Fault::Lost));
    world.admin.send("POST", "/api/files?name=lost.txt", "lost").expect(503);
    world.faults.set(None);
}

#[test]
fn the_cleanup_removes_old_strays_and_no_version_of_any_file() {
    let mut world = World::new();
    let [kept, trashed] = ["a.txt", "b.txt"].map(|it| world.admin.upload(it, "first", None));
    world.admin.replace(&kept, "second").expect(200);
    world.admin.trash(&trashed);
    leave_stray(&world);
    world.restart();
    assert_eq!(world.stored_files(), 4);

    // The store stamps files with the real time.
    world.clock.set(Time::from(chrono::Utc::now()));
    assert_eq!(world.run_job("cleanup"), 0);
    world.advance(2 * DAY);
    assert_eq!([world.run_job("cleanup"), world.run_job("cleanup")], [1, 0]);
    assert_eq!(world.stored_files(), 3);
    world.admin.restore(&trashed, false).expect(200);
    for file in [kept, trashed] {
        assert_eq!(world.admin.get(&file_route(&file, "content?version=1")).content(), "first");
    }
}

#[test]
fn a_cleanup_beside_uploads_never_takes_the_bytes_of_one_that_was_acknowledged() {
    // The clock is years ahead of the files' times, so no upload has any grace.
    let world = World::new();
    let answers = std::thread::scope(|scope| {
        let upload = |_| world.admin.send("POST", "/api/files?name=a.txt", "bytes");
        let uploads = scope.spawn(move || Vec::from_iter((0..60).map(upload)));
        while !uploads.is_finished() {
            world.run_job("cleanup");
        }
        uploads.join().unwrap()
    });
    let (made, refused): (Vec<_>, Vec<_>) = answers.iter().partition(|it| it.status == 201);
    refused.iter().for_each(|it| _ = it.refused(503, "unavailable"));
    for answer in &made {
        assert_eq!(world.admin.get(&file_route(&answer.reference(), "content")).content(), "bytes");
    }
    assert_eq!(world.stored_files(), made.len());
}

#[test]
fn a_restored_copy_on_the_same_store_leaves_the_originals_newer_files_alone() {
    let scratch = tempfile::tempdir().unwrap();
    let backup = scratch.path().join("backup.tar");
    let store = format!("file://{}/store", scratch.path().display());
    let mut original = World::on_sled(&["--content-url", &store]);
    let mut copy = World::on_sled(&["--content-url", &store]);
    std::fs::write(&backup, original.admin.get("/api/admin/backup").body).unwrap();
    let newer = original.admin.upload("a.txt", "newer", None);
    leave_stray(&original);
    original.restart();
    copy.stop();
    std::fs::remove_dir_all(copy.data()).unwrap();
    output_of(
        shareledger()
            .args(["restore", "--content-url", &store, "--data-dir"])
            .args([copy.data(), backup]),
    );
    copy.start();
    assert_eq!([copy.run_job("cleanup"), original.run_job("cleanup")], [0, 1]);
    assert_eq!(original.admin.get(&file_route(&newer, "content")).content(), "newer");
}
