//! The programs in `examples/`.

use super::feed::restore_over;
use crate::support::{ADMIN_TOKEN, World, file_route, holds, json, output_of, python};

fn run(world: &World, program: &str, arguments: &[&str]) -> String {
    let mut command = python();
    command
        .arg(format!("{}/examples/{program}", env!("CARGO_MANIFEST_DIR")))
        .arg(world.beside("copy.db"));
    output_of(command.args(arguments).env("URL", world.admin.base()).env("TOKEN", ADMIN_TOKEN))
        .trim()
        .into()
}

#[test]
#[ignore = "needs Python"]
fn the_search_finds_only_what_each_user_may_read() {
    let mut world = World::on_sled(&[]);
    let admin = world.admin.clone();
    let [_, _] = ["ann", "frank"].map(|id| world.user(id));
    admin.folder_of("d", 2);
    admin.add_group("team", &["user:frank"]);
    admin.grant("doc:d0", "group:team", "READ");
    for (doc, text) in [("doc:d0", "the merger plan"), ("doc:d1", "a plan for lunch")] {
        run(&world, "search.py", &["add", doc, text]);
    }
    let find = |world: &World, user| run(world, "search.py", &["find", user, "plan"]);
    assert_eq!(["user:frank", "user:ann"].map(|user| find(&world, user)), ["doc:d0", ""]);
    assert_eq!(run(&world, "search.py", &["find", "user:admin", "\"lunch"]), "doc:d1");

    let backup = admin.get("/api/admin/backup").body;
    admin.grant("doc:d1", "user:ann", "READ");
    admin.post("/api/admin/users/frank/erase", json!({})).expect(204);
    assert_eq!(["user:frank", "user:ann"].map(|user| find(&world, user)), ["", "doc:d1"]);
    restore_over(&mut world, &backup);
    assert_eq!(["user:frank", "user:ann"].map(|user| find(&world, user)), ["doc:d0", ""]);
}

#[test]
#[ignore = "needs Python"]
fn the_projection_survives_a_restart_an_erasure_and_a_restore() {
    let mut world = World::on_sled(&[]);
    let [ann, frank] = ["ann", "frank"].map(|id| world.user(id));
    let file = world.admin.upload("a.txt", "a", None);
    world.admin.grant(&file, "group:everyone", "READ");
    let download =
        |who: &crate::support::Client| _ = who.get(&file_route(&file, "content")).content();
    let counts = |world: &World| run(world, "downloads.py", &[]);
    [&ann, &frank].into_iter().for_each(download);
    assert_eq!(counts(&world), "user:ann 1\nuser:frank 1");

    world.restart();
    download(&frank);
    assert_eq!(counts(&world), "user:ann 1\nuser:frank 2");
    world.admin.post("/api/admin/users/frank/erase", json!({})).expect(204);
    assert_eq!(counts(&world), "user:ann 1\nuser:~2 2");
    assert!(!holds(&std::fs::read(world.beside("copy.db")).unwrap(), "frank"));

    let backup = world.admin.get("/api/admin/backup").body;
    download(&ann);
    assert_eq!(counts(&world), "user:ann 2\nuser:~2 2");
    restore_over(&mut world, &backup);
    world.admin.folder_of("later", 5);
    assert_eq!(counts(&world), "user:ann 1\nuser:~2 2");
}
