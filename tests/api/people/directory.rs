//! Finding colleagues.

use crate::support::{Client, World, column, json};

fn found(who: &Client, text: &str) -> Vec<String> {
    let query = serde_urlencoded::to_string([("q", text), ("limit", "1")]).unwrap();
    column(&who.all(&format!("/api/directory?{query}")), "subject")
}

fn world() -> World {
    let world = World::new();
    for (id, name) in
        [("u1", "Joanne Müller"), ("u2", "김철수"), ("u3", "Anne Lee"), ("u4", "Anne")]
    {
        world
            .admin
            .add_user(json!({"id": id, "name": name, "email": format!("{id}@corp.example")}));
    }
    world.admin.post("/api/admin/groups", json!({"id": "g", "name": "Annex team"})).expect(201);
    world.tenant("other").add_user(json!({"id": "u9", "name": "Anne"}));
    world
}

#[test]
fn any_part_of_a_name_or_email_finds_users_and_groups_with_the_closest_first() {
    let mut world = world();
    let alice = world.user("alice");
    assert_eq!(found(&alice, "ANNE"), ["user:u4", "user:u3", "group:g", "user:u1"]);
    assert_eq!(
        ["muller", "철수", "U2@CORP", "lee anne"].map(|it| found(&alice, it).concat()),
        ["user:u1", "user:u2", "user:u2", "user:u3"]
    );
    assert_eq!(
        alice.all("/api/directory?q=anne&type=group"),
        [json!({"subject": "group:g", "name": "Annex team", "email": null})]
    );
    world.admin.patch("/api/admin/users/u4", json!({"name": "Zoe"})).expect(200);
    world.admin.patch("/api/admin/users/u3", json!({"disabled": true})).expect(200);
    world.admin.post("/api/admin/users/u1/erase", json!({})).expect(204);
    world.admin.delete("/api/admin/groups/g").expect(204);
    for _ in 0..2 {
        assert_eq!([found(&alice, "anne"), found(&alice, "zo")], [vec![], vec!["user:u4"]]);
        world.restart_without_snapshots();
    }
}

#[test]
fn only_whole_names_are_found_under_the_policy_or_without_the_create_role() {
    let world = world();
    let alice = world.user("alice");
    let reader = world.user_with("reader", &["READ"]);
    let is_exact = |who| {
        ["", "ann", "corp", "anne", "U2@corp.example"].map(|it| found(who, it).concat())
            == ["", "", "", "user:u4", "user:u2"]
    };
    assert!(is_exact(&reader) && !is_exact(&alice));
    world.policy(json!({"directory": "EXACT"}));
    assert!(is_exact(&alice));
}
