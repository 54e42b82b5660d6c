//! The file list, in a real browser.

use crate::support::{Browser, Json, World, column, holds, json};

#[test]
#[ignore = "needs Chromium"]
fn files_and_folders_are_dropped_sorted_renamed_moved_zipped_deleted_and_brought_back() {
    let world = World::new();
    let directory = tempfile::tempdir().unwrap();
    let api = world.admin.add_user(json!({"id": "alice", "password": "pw"}));
    let trip = directory.path().join("Trip");
    ["photos", "empty"].iter().for_each(|name| std::fs::create_dir_all(trip.join(name)).unwrap());
    for (name, text) in
        [("a.txt", "the longest of them"), ("b.txt", "short"), ("photos/c.txt", "sea")]
    {
        std::fs::write(trip.join(name), text).unwrap();
    }
    let names_in = |folder: &str| {
        let id = api.all(&format!("/api/search?q={folder}"))[0]["id"].text().to_owned();
        column(&api.all(&format!("/api/resources/folder/{id}/children?sort=name")), "name")
    };
    let alice = Browser::start();
    alice.sign_in(&world.admin.base(), "alice", "pw").sees("main", "Drop files or folders here");
    alice.drop_path(&trip).sees("#transfers", "Files uploaded: 3").sees("table", "Trip");
    assert_eq!(names_in("Trip"), ["empty", "photos", "a.txt", "b.txt"]);

    std::fs::write(trip.join("b.txt"), "new").unwrap();
    alice.drop_path(&trip).sees("#question", "3 of these files are here already").confirm(true);
    alice.choose("tbody a", "Trip").choose("tbody a", "b.txt").sees("#versions", "Version 2");
    alice.sees("#activity", "alice uploaded a new version of “b.txt”").choose(".crumbs a", "Trip");
    assert_eq!(names_in("Trip").len(), 4);

    alice.choose("th a", "Size").sees("tbody tr:nth-child(3)", "b.txt");
    alice.choose("th a", "Size").sees("tbody tr:nth-child(3)", "a.txt");
    alice.in_row("a.txt", "summary").in_row("a.txt", "[data-command=rename]");
    alice.type_in("#rename input", "plan\n").is_told("Renamed").sees("table", "plan.txt");
    alice.drag_row("plan.txt", "photos").is_told("Moved to “photos”");
    alice
        .in_row("b.txt", "[type=checkbox]")
        .in_row("empty", "[type=checkbox]")
        .sees("#selection", "2 selected");
    alice
        .click("#selection [data-command=move]")
        .pick("#move", "pho")
        .click("#move .primary")
        .is_told("Moved to “photos”");
    assert_eq!(names_in("photos"), ["empty", "b.txt", "c.txt", "plan.txt"]);

    alice
        .choose("tbody a", "photos")
        .sees("h1", "photos")
        .click("#select-all")
        .click("#selection [data-command=download]");
    let zip = alice.downloaded("files.zip");
    assert!(["empty/", "plan.txt", "c.txt"].iter().all(|name| holds(&zip, name)));
    alice.click("#selection [data-command=delete]").sees("#outcome", "4 items are in the trash");
    assert!(names_in("photos").is_empty());
    alice.click("#undo").is_told("Restored").sees("table", "plan.txt");
    alice
        .click("[data-open=new-folder]")
        .type_in("#new-folder [name=name]", "2031\n")
        .sees("table", "2031");
    alice.type_in(".finder input", "PLAN\n").sees("table", "photos");
}
