use crate::support::{DAY, World, column, json};

#[test]
fn views_and_downloads_are_counted_by_day_guest_and_file() {
    let world = World::new();
    let alice = world.user("alice");
    let link = alice.share_report(json!({"accessType": "PRIVATE"}));
    let guest = world.admin.add_guest("kim@example.com", json!({"password": "pw"}));
    world.admin.invite(&link, &guest, json!({}));
    for downloads in [1, 2] {
        let kim = world
            .anonymous()
            .prove(&link.at("/auth"), json!({"email": "kim@example.com", "password": "pw"}));
        kim.get(&link.path).expect(200);
        (0..downloads).for_each(|_| _ = kim.download(&link).expect(200));
        world.advance(DAY);
    }
    let path = format!("{}/analytics?from=2031-01-06", link.route);
    for found in [
        alice.get(&path).expect(200),
        world.admin.get("/api/admin/analytics?from=2031-01-06").expect(200),
    ] {
        assert_eq!(column(found["byDay"].as_array().unwrap(), "downloads"), ["1", "2", "0"]);
        let by_guest = &found["byGuest"][0];
        let by_file = &found["byFile"][0];
        assert_eq!(
            json!([found["views"], by_guest["id"], by_guest["downloads"], by_file["downloads"]]),
            json!([2, guest, 3, 3])
        );
    }
    let other = world.tenant("other");
    world.user("stranger").get(&path).expect(404);
    other.get(&path).expect(404);
    alice.get("/api/admin/analytics").expect(403);
    assert_eq!(other.get("/api/admin/analytics").expect(200)["downloads"], 0);
}
