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
    // Leaving the page would end the uploads that are still under way.
    alice.sees("#transfers", "Files uploaded: 3");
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

#[test]
#[ignore = "needs Chromium"]
fn a_copy_is_made_and_a_move_that_changes_access_asks_first() {
    let world = World::new();
    let ann = world.user("ann");
    let api = world.admin.add_user(json!({"id": "bob", "password": "pw"}));
    ann.grant(&ann.folder("Team", None), "user:bob", "WRITE");
    api.upload("plan.txt", "plan", None);
    let bob = Browser::start();
    bob.sign_in(&world.admin.base(), "bob", "pw");
    let choose = |command| {
        bob.in_row("plan.txt", "summary").in_row("plan.txt", &format!("[data-command={command}]"))
    };
    choose("copy").pick("#copy", "Team").click("#copy .primary").is_told("Made “plan.txt”");
    ann.get("/api/paths?path=Team/plan.txt").expect(200);
    choose("copy")
        .sees("#copy [role=listbox]", "Team")
        .click("#copy [name=beside]")
        .is_told("Made “plan (2).txt”");

    bob.in_row("plan (2).txt", "[type=checkbox]")
        .click("#selection [data-command=move]")
        .pick("#move", "Team");
    world.appends_nothing(|| {
        bob.click("#move .primary")
            .sees("#question", "get more: 1")
            .sees("#question", "It will belong to ann")
            .confirm(false);
    });
    bob.click("#move .primary").confirm(true).is_told("Moved to “Team”");
    assert_eq!(ann.get("/api/paths?path=Team/plan (2).txt").expect(200)["owner"], "ann");
}

#[test]
#[ignore = "needs Chromium"]
fn a_visitor_gives_their_name_and_drops_a_folder_whose_files_keep_their_times() {
    let world = World::new();
    let link = world
        .admin
        .share(&world.admin.folder("inbox", None), json!({"uploadOnly": true, "askName": true}));
    let directory = tempfile::tempdir().unwrap();
    let folder = directory.path().join("2024");
    std::fs::create_dir(&folder).unwrap();
    let written = std::time::UNIX_EPOCH + std::time::Duration::from_secs(86_400);
    std::fs::File::create(folder.join("bill.txt")).unwrap().set_modified(written).unwrap();
    let visitor = Browser::start();
    visitor.open(link.view["url"].text()).type_in("#upload [name=sender]", "Kim");
    visitor.drop_path(&folder).sees("main .note", "1");
    let file = world.admin.get("/api/paths?path=inbox/Kim/2024/bill.txt").expect(200);
    assert_eq!(file["modifiedAt"], "1970-01-02T00:00:00Z");
    assert_eq!(visitor.value("#upload [name=sender]"), "Kim");
}
