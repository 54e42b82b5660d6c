//! Sorted listings, zips, previews and activity, for signed-in users.

use crate::support::{DAY, Json, World, column, file_route, holds, json, route};
use crate::visitors::watermarks::pdf;

#[test]
fn children_sort_with_folders_first_and_page_without_gaps() {
    let world = World::new();
    let top = world.admin.folder("top", None);
    for (name, size) in [("b10", 1), ("B2", 3), ("a", 2), ("a", 2)] {
        world.admin.upload(name, vec![0; size], Some(&top));
        world.advance(1);
    }
    world.admin.folder("z", Some(&top));
    let sorted = |sort: &str| {
        column(&world.admin.all(&format!("{}/children?sort={sort}&limit=1", route(&top))), "name")
            .join(" ")
    };
    assert_eq!(
        ["name", "-name", "size", "modified"].map(sorted),
        ["z a a B2 b10", "z b10 B2 a a", "z b10 a a B2", "z b10 B2 a a"]
    );
    world.admin.get(&format!("{}/children?sort=colour", route(&top))).invalid("`sort`");
}

#[test]
fn a_zip_leaves_out_what_the_caller_may_not_read_and_records_each_file() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let top = alice.folder("top", None);
    alice.upload("open.txt", "open", Some(&top));
    alice.embargo(&alice.upload("hush.txt", "hush", Some(&top)), world.time(DAY), &[]);
    alice.grant(&top, "user:bob", "READ");
    let zip = bob.get(&format!("/api/zip?resource={top}")).body;
    assert!(holds(&zip, "top/open.txt") && !holds(&zip, "hush"));
    assert_eq!(column(&world.audit("action=download"), "resourceName"), ["open.txt"]);
    bob.get("/api/zip").invalid("`resource`");
}

#[test]
fn a_preview_is_recorded_and_shows_in_the_activity_of_those_who_manage_the_file() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let file = alice.upload("plan.pdf", pdf(2), None);
    alice.grant(&file, "user:bob", "READ");
    assert_eq!(bob.get(&file_route(&file, "pages")).expect(200)["pages"], 2);
    assert!(bob.get(&file_route(&file, "pages/2")).header("content-type").starts_with("image/"));
    bob.get(&file_route(&file, "pages/3")).expect(404);
    let activity = format!("{}/activity", route(&file));
    let latest = &alice.all(&activity)[0];
    assert_eq!((&latest["type"], &latest["actor"]), (&json!("file.previewed"), &json!("user:bob")));
    bob.get(&activity).expect(403);
    let markup = alice.get(&file_route(&alice.upload("a.html", "<script>", None), "preview"));
    assert!(!markup.header("content-type").contains("html"));
}

#[test]
fn an_owner_hears_no_more_of_a_link_that_they_have_stopped() {
    let world = World::new();
    let alice = world.user("alice");
    let carol = world.user("carol");
    let file = alice.upload("a.txt", "a", None);
    let own = carol.upload("c.txt", "c", None);
    alice.grant(&file, "user:carol", "READ");
    let link = carol.share(
        &file,
        json!({"resources": [file, own], "accessType": "PROTECTED", "password": "pw"}),
    );
    alice.delete(&format!("{}/links/{}", route(&file), link.id)).expect(204);
    carol.put(&link.route, json!({"title": "hush"})).expect(200);
    carol.invite(&link, &carol.add_guest("hush@example.org", json!({})), json!({}));
    for path in
        [format!("{}/activity", route(&file)), format!("/api/access/exposure?resource={file}")]
    {
        let told = alice.get(&path).content();
        assert!(told.contains(&link.id) && !told.contains("hush"), "{told}");
    }
}

#[test]
fn files_in_a_block_are_in_the_zip_and_on_the_guests_page() {
    let world = World::new();
    let top = world.admin.folder("top", None);
    let block = world.admin.post("/api/blocks", json!({"content": "text"})).expect(201);
    let block = format!("block:{}", block["id"].as_str().unwrap());
    world.admin.upload("attached.txt", "a", Some(&block));
    world.admin.patch(&route(&block), json!({"parent": top})).expect(200);
    assert!(holds(&world.admin.get(&format!("/api/zip?resource={top}")).body, "top/attached.txt"));
    for root in [top, block] {
        assert!(
            world
                .anonymous()
                .browser()
                .get(&world.admin.share(&root, json!({})).path)
                .content()
                .contains("attached.txt")
        );
    }
}

#[test]
fn a_zip_of_nothing_says_whether_something_was_named() {
    let world = World::new();
    world.admin.folder_of("d", 1);
    world.admin.get("/api/zip").invalid("name at least one");
    world.admin.get("/api/zip?resource=doc:d0").invalid("`resource` names none");
}

#[test]
fn a_link_without_a_title_takes_its_folders_name_before_any_file_is_there() {
    let world = World::new();
    let top = world.admin.folder("top", None);
    let link = world.admin.share(&top, json!({}));
    let title = || world.anonymous().get(&link.path).expect(200)["title"].clone();
    assert_eq!(title(), "top");
    world.admin.upload("a.txt", "a", Some(&top));
    assert_eq!(title(), "top");
}

#[test]
fn a_sorted_list_does_not_go_on_from_an_item_that_has_changed_its_place() {
    let world = World::new();
    let top = world.admin.folder("top", None);
    let made = ["a", "b", "c", "d"].map(|name| world.admin.folder(name, Some(&top)));
    let page = |sort: &str, cursor: &str| {
        world.admin.get(&format!("{}/children?limit=2&sort={sort}&cursor={cursor}", route(&top)))
    };
    let cursor = page("name", "").expect(200)["nextCursor"].text().to_owned();
    for other in ["-name", "size", "modified"] {
        assert!(page(other, &cursor).refused(400, "invalid").contains("out of date"), "{other}");
    }
    world.admin.patch(&route(&made[0]), json!({"name": "y"})).expect(200);
    assert_eq!(page("name", &cursor).expect(200)["items"][0]["name"], "c");
    world.admin.patch(&route(&made[1]), json!({"name": "z"})).expect(200);
    assert!(page("name", &cursor).refused(400, "invalid").contains("out of date"));
}
