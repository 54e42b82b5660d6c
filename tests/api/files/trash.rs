//! Deleting, restoring and purging.

use crate::support::{DAY, World, column, file_route, json, route, trash_route};

#[test]
fn a_restored_folder_comes_back_unshared_unless_asked_and_history_shows_the_gap() {
    for sharing in [false, true] {
        let mut world = World::new();
        let (alice, _) = (world.user("alice"), world.user("bob"));
        let folder = alice.folder("Plans", None);
        let [file, earlier] = ["a.txt", "b.txt"].map(|it| alice.upload(it, "text", Some(&folder)));
        alice.grant(&file, "user:bob", "READ");
        alice.patch(&route(&folder), json!({"public": true})).expect(200);
        let link = alice.share(&file, json!({}));
        alice.trash(&earlier);
        let before = world.position();
        alice.trash(&folder);
        let deleted = world.position();
        assert_eq!(column(&alice.all("/api/trash?limit=1"), "name"), ["Plans", "b.txt"]);
        alice.restore(&file, sharing).expect(404);
        alice.restore(&earlier, sharing).expect(409);
        assert_eq!(alice.restore(&folder, sharing).expect(200)["name"], "Plans");
        world.restart_without_snapshots();

        assert_eq!(alice.get(&file_route(&file, "content")).content(), "text");
        assert_eq!(column(&alice.all("/api/trash"), "name"), ["b.txt"]);
        assert_eq!(world.anonymous().download(&link).status, if sharing { 200 } else { 410 });
        for subject in ["user:bob", "anonymous", &link.subject()] {
            let allowed_at = |at: u64| {
                let check =
                    json!({"subject": subject, "level": "READ", "resource": file, "asOf": at});
                world.admin.post("/api/check", check).expect(200)["allowed"] == true
            };
            assert!(allowed_at(before) && !allowed_at(deleted), "{subject}");
            assert_eq!((deleted..=world.position()).any(allowed_at), sharing, "{subject}");
        }
        assert_eq!(world.audit("action=restore").len(), 2);
    }
}

#[test]
fn it_is_for_the_owner_and_for_whoever_deleted_it_while_they_may_write_there() {
    let world = World::new();
    let [alice, bob, carol] = ["alice", "bob", "carol"].map(|id| world.user(id));
    let folder = alice.folder("f", None);
    let file = alice.upload("a.txt", "text", Some(&folder));
    ["user:bob", "user:carol"].iter().for_each(|user| alice.grant(&folder, user, "WRITE"));
    bob.trash(&file);
    assert_eq!([&alice, &bob, &carol].map(|it| it.all("/api/trash").len()), [1, 1, 0]);
    carol.restore(&file, false).expect(404);
    bob.delete(&trash_route(&file)).expect(403);
    bob.restore(&file, false).expect(200);
    bob.trash(&file);
    alice.grant(&folder, "user:bob", "READ");
    assert!(bob.all("/api/trash").is_empty());
    bob.restore(&file, false).expect(404);
    alice.restore(&file, false).expect(200);
    alice.restore(&file, false).expect(404);
}

#[test]
fn what_has_been_made_anew_under_its_id_is_not_overwritten() {
    let world = World::new();
    let make = |name| world.admin.create(json!({"type": "doc", "id": "d", "name": name}));
    world.admin.trash(&make("old"));
    let new = make("new");
    world.appends_nothing(|| _ = world.admin.restore(&new, true).expect(409));
    world.admin.trash(&new);
    assert_eq!(world.admin.restore(&new, true).expect(200)["name"], "new");
}

#[test]
fn purging_frees_the_room_and_the_policy_erases_what_is_left_too_long() {
    let mut world = World::new();
    let alice = world.user("alice");
    let folder = alice.folder("f", None);
    alice.upload("outdated.txt", "12345", Some(&folder));
    let [purged, young] = ["purged.txt", "young.txt"].map(|it| alice.upload(it, "12345", None));
    [&folder, &purged].iter().for_each(|it| alice.trash(it));
    assert_eq!(alice.storage_used(), 15);
    alice.delete(&trash_route(&purged)).expect(204);
    alice.restore(&purged, false).expect(404);
    assert_eq!((alice.storage_used(), world.stored_files()), (10, 2));

    world.advance(400 * DAY);
    world.run_job("expiry");
    assert_eq!(world.stored_files(), 2, "nothing is erased without a policy");
    world.policy(json!({"trashDays": 30}));
    alice.trash(&young);
    world.advance(30 * DAY - 1);
    world.run_job("expiry");
    world.restart();
    let left = alice.all("/api/trash");
    assert_eq!(
        (column(&left, "name"), &left[0]["erasesAt"]),
        (vec!["young.txt".into()], &json!(world.time(1)))
    );
    assert_eq!((alice.storage_used(), world.stored_files()), (5, 1));
    assert!(!world.admin.get("/api/admin/audit-logs").content().contains("outdated.txt"));
}

#[test]
fn purging_a_folder_spares_what_is_in_someone_elses_trash() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let folder = alice.folder("f", None);
    alice.grant(&folder, "user:bob", "WRITE");
    bob.trash(
        &bob.send("POST", &format!("/api/files?name=a&parent={folder}&inherit=false"), "his")
            .reference(),
    );
    alice.trash(&folder);
    world.appends_nothing(|| _ = alice.delete(&trash_route(&folder)).expect(409));
    world.admin.delete(&trash_route(&folder)).expect(204);
}

#[test]
fn a_restore_publishes_nothing_against_the_policy() {
    let world = World::new();
    let file = world.admin.upload("a.txt", "text", None);
    world.admin.patch(&route(&file), json!({"public": true})).expect(200);
    world.admin.trash(&file);
    world.policy(json!({"allowPublic": false}));
    assert_eq!(world.admin.restore(&file, true).expect(200)["public"], false);
}
