//! Terms that a visitor accepts first.

use crate::support::{Json, World, column, json, sha256};

#[test]
fn nothing_is_shown_until_the_present_terms_are_accepted_on_the_record() {
    let mut world = World::new();
    let text = "Keep it <secret>.\n\n비밀입니다.";
    let visitor = world.anonymous();
    let link = world.admin.share_report(json!({"terms": text}));
    for rest in ["", "/files", "/download", "/preview", "/view", "/pages"] {
        let refusal = visitor.get(&link.at(rest));
        refusal.refused(403, "terms_required");
        assert!(refusal.expect(403)["terms"] == text && !refusal.text().contains("report"));
    }
    let page = visitor.browser().get(&link.path).text();
    assert!(page.contains("비밀입니다") && !page.contains("<secret>") && !page.contains("report"));
    let bound = visitor.prove(&link.at("/accept"), json!({}));
    world.restart_without_snapshots();
    assert_eq!(bound.download(&link).content(), "the report");
    bound.get(&world.admin.share_report(json!({"terms": text})).path).expect(403);

    world.admin.put(&link.route, json!({"terms": "New terms"})).expect(200);
    bound.download(&link).refused(403, "terms_required");
    bound.post(&link.at("/accept"), json!({"sha256": sha256(text)})).refused(403, "terms_required");
    bound
        .prove(&link.at("/accept"), json!({"sha256": sha256("New terms")}))
        .download(&link)
        .expect(200);
    let events = world.audit("action=login");
    let accepted = events.iter().filter(|it| it["type"] == "share.terms_accepted");
    assert_eq!(
        column(&Vec::from_iter(accepted.map(|it| it["data"].clone())), "sha256"),
        [text, "New terms"].map(sha256)
    );

    world.admin.put(&link.route, json!({"terms": null})).expect(200);
    visitor.download(&link).expect(200);
    visitor.post(&link.at("/accept"), json!({})).invalid("no terms");
}

#[test]
fn accepting_is_no_way_past_a_sign_in_and_each_guest_accepts_for_themselves() {
    let world = World::new();
    let link = world.admin.share_report(json!({"accessType": "PRIVATE", "terms": "Hush"}));
    let early = world.anonymous().post(&link.at("/accept"), json!({}));
    early.refused(401, "login_required");
    assert!(!early.text().contains("Hush"));
    let mut visitor = world.anonymous();
    for email in ["kim@example.com", "lee@example.com"] {
        let guest = world.admin.add_guest(email, json!({"password": "pw"}));
        world.admin.invite(&link, &guest, json!({}));
        visitor = visitor.prove(&link.at("/auth"), json!({"email": email, "password": "pw"}));
        visitor.download(&link).refused(403, "terms_required");
        visitor = visitor.prove(&link.at("/accept"), json!({}));
        visitor.download(&link).expect(200);
        let events = world.audit(&format!("actor=guest:{guest}"));
        assert!(events.iter().any(|it| it["type"].text() == "share.terms_accepted"));
    }
}
