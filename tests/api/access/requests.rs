//! Asking for access, and deciding on it.

use crate::support::{Client, DAY, Json, World, column, json, route};

fn ask(who: &Client, resource: &str, level: &str) {
    let answer = who.post(
        &format!("{}/requests", route(resource)),
        json!({"level": level, "message": "For the <b>audit</b>"}),
    );
    assert_eq!((answer.status, answer.text()), (202, String::new()));
}

fn route_of_newest(who: &Client) -> String {
    format!("/api/requests/{}", who.all("/api/requests")[0]["id"].text())
}

#[test]
fn the_managers_are_told_once_and_the_grant_names_its_request() {
    let mut world = World::new();
    let [ann, bob, eve, _] = ["ann", "bob", "eve", "reader"].map(|it| world.user(it));
    let top = ann.folder("top", None);
    let file = ann.upload("plan.txt", "plan", Some(&top));
    ann.grant(&top, "user:eve", "ADMIN");
    ann.grant(&top, "user:reader", "READ");
    let other = world.tenant("other");
    ask(&bob, &file, "READ");
    world.appends_nothing(|| {
        ask(&bob, &file, "READ");
        ask(&bob, "file:absent", "READ");
        ask(&other, &file, "READ");
        ask(&eve, &file, "WRITE");
    });
    assert_eq!(bob.all("/api/requests").len(), 0);
    let mails = world.mails();
    assert_eq!(
        Vec::from_iter(mails.iter().map(|it| &*it.to)),
        ["ann@example.com", "eve@example.com"]
    );
    assert!(format!("{:?}", mails[0]).contains("For the <b>audit</b>"));
    let first = route_of_newest(&ann);
    ask(&bob, &file, "WRITE");
    ann.put(&first, json!({"decision": "GRANT"})).expect(409);

    world.restart_without_snapshots();
    let request = route_of_newest(&ann);
    assert!(request.ends_with(eve.all("/api/notifications")[0]["request"]["id"].text()));
    let decision = json!({"decision": "GRANT", "expiresAt": world.time(DAY)});
    [&bob, &other].iter().for_each(|it| _ = it.put(&request, decision.clone()).expect(404));
    assert_eq!(eve.put(&request, decision.clone()).expect(200)["status"], "GRANTED");
    world.appends_nothing(|| {
        ann.put(&request, decision).expect(200);
        ann.put(&request, json!({"decision": "DENY"})).expect(409);
    });
    let check = json!({"subject": "user:bob", "level": "WRITE", "resource": file, "explain": true});
    let via = bob.post("/api/check", check).expect(200)["via"].take();
    assert!(
        request.ends_with(via["request"]["id"].text()) && via["request"]["grantedBy"] == "user:eve"
    );
    assert_eq!(via["expiresAt"], world.time(DAY));
    assert_eq!(column(&bob.all("/api/notifications"), "kind"), ["request_granted"]);
    assert_eq!(column(&ann.all("/api/requests"), "status"), ["GRANTED", "LAPSED"]);
}

#[test]
fn a_denial_names_nothing_a_stale_grant_lowers_nothing_and_an_erasure_takes_the_message() {
    let world = World::new();
    let [ann, bob, eve] = ["ann", "bob", "eve"].map(|it| world.user(it));
    let file = ann.upload("xyzzy.txt", "plan", None);
    ask(&bob, &file, "READ");
    ann.put(&route_of_newest(&ann), json!({"decision": "DENY"})).expect(200);
    assert_eq!(world.admin.check("user:bob", "READ", &file), "no_grant");
    let told = format!(
        "{} {:?} {}",
        bob.get("/api/notifications").content(),
        world.last_mail_to("bob@example.com"),
        bob.get("/api/me").content()
    );
    assert!(told.contains("denied") && !told.contains("xyzzy"), "{told}");

    ask(&bob, &file, "READ");
    ann.grant(&file, "user:bob", "WRITE");
    ann.put(&route_of_newest(&ann), json!({"decision": "GRANT"})).expect(200);
    assert_eq!(world.admin.check("user:bob", "WRITE", &file), "grant");

    ask(&eve, &file, "READ");
    world.admin.post("/api/admin/users/eve/erase", json!({})).expect(204);
    let lapsed = ann.all("/api/requests").remove(0);
    assert_eq!(json!([lapsed["status"], lapsed["message"]]), json!(["LAPSED", null]));
    ann.put(&route_of_newest(&ann), json!({"decision": "GRANT"})).expect(409);
}

#[test]
fn neither_a_condition_nor_an_export_shows_what_exists_and_namesakes_are_told_apart() {
    let world = World::new();
    let ann = world.user("ann");
    let [bob, _] = ["bob", "bob2"].map(|id| {
        world.admin.add_user(json!({"id": id, "name": "Bob", "email": format!("{id}@example.com")}))
    });
    let file = ann.upload("plan.txt", "plan", None);
    ask(&bob.header("if-match", "\"999\""), &file, "READ");
    assert!(!bob.get("/api/me/export").content().contains("request.made"));
    assert_eq!(ann.all("/api/notifications")[0]["fromName"], "Bob (bob@example.com)");
}

#[test]
fn a_decision_does_not_seem_to_set_an_end_where_a_longer_grant_stays() {
    let world = World::new();
    let [ann, bob] = ["ann", "bob"].map(|it| world.user(it));
    let top = ann.folder("top", None);
    ask(&bob, &top, "READ");
    let request = route_of_newest(&ann);
    ann.grant(&top, "user:bob", "WRITE");
    let until_tomorrow = json!({"decision": "GRANT", "expiresAt": world.time(DAY)});
    world.appends_nothing(|| {
        let refusal = ann.put(&request, until_tomorrow).expect(409);
        assert!(refusal["detail"].text().contains("lasts longer"));
    });
    assert_eq!(ann.put(&request, json!({"decision": "GRANT"})).expect(200)["status"], "GRANTED");
}
