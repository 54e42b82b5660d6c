//! A person's export, the preview of their erasure, and its receipt.

use super::evidence::Bundle;
use crate::support::{
    Answer, Client, DAY, Json, Value, World, column, id_of, json, output_of, route,
};
use std::io::{Cursor, read_to_string};

/// The JSON and the page.
pub fn export(who: &Client, path: &str) -> (Value, String) {
    let answer = who.get(path);
    answer.expect(200);
    let mut zip = zip::ZipArchive::new(Cursor::new(answer.body)).unwrap();
    let [data, page] =
        ["data.json", "index.html"].map(|name| read_to_string(zip.by_name(name).unwrap()).unwrap());
    (data.parse().unwrap(), page)
}

fn names(list: &Value, field: &str) -> Vec<String> {
    column(list.as_array().unwrap(), field)
}

fn receipt_of(world: &World, erased: &Answer) -> Bundle {
    erased.expect(204);
    let link = erased.header("link").strip_suffix(">; rel=\"receipt\"").unwrap();
    let bundle = Bundle::fetch(&world.admin, &link[link.find("/api/").unwrap()..]);
    output_of(&mut bundle.verify(&bundle.files));
    bundle
}

#[test]
fn an_export_has_the_persons_own_past_and_nothing_that_they_may_not_know() {
    let mut world = World::new();
    let alice = world
        .admin
        .add_user(json!({"id": "alice", "name": "Alice <b>Maiden</b>"}))
        .from("192.0.2.1");
    let bob = world.user("bob").from("198.51.100.9");
    world.admin.patch("/api/admin/users/alice", json!({"name": "Alice Married"})).expect(200);
    world.admin.add_group("team", &["user:alice"]);
    alice.share(&alice.upload("own.txt", "own", None), json!({"title": "My link"}));
    alice.trash(&alice.folder("Binned", None));
    let [open, revoked, embargoed] =
        ["open", "hush-revoked", "hush-embargoed"].map(|name| bob.folder(name, None));
    bob.embargo(&embargoed, world.time(DAY), &[]);
    for folder in [&open, &revoked, &embargoed] {
        bob.grant(folder, "user:alice", "ADMIN");
    }
    alice.grant(&revoked, "group:team", "READ");
    alice.patch(&route(&revoked), json!({"name": "hush-renamed"})).expect(200);
    bob.revoke(&revoked, "group:team");
    bob.revoke(&revoked, "user:alice");
    world.admin.post("/api/admin/holds", json!({"name": "hush", "users": ["alice"]})).expect(201);
    world.restart_without_snapshots();

    let (data, page) = export(&alice, "/api/me/export");
    assert_eq!(data["accounts"][0]["name"], "Alice Married");
    assert_eq!(data["groups"], json!(["team"]));
    assert_eq!(names(&data["owned"], "name"), ["own.txt", "Binned"]);
    assert_eq!(names(&data["grants"], "name"), ["open"]);
    assert_eq!(names(&data["links"], "name"), ["My link"]);
    assert_eq!(names(&data["events"], "type").iter().filter(|it| *it == "grant.set").count(), 4);
    for text in [data.to_string(), page.clone()] {
        assert!(text.contains("Maiden") && text.contains("192.0.2.1") && text.contains("own.txt"));
        assert!(
            !text.contains("hush") && !text.contains("198.51.100.9") && !text.contains("bob@"),
            "{text}"
        );
    }
    assert!(!data.to_string().contains(&revoked) && !data.to_string().contains(&embargoed));
    assert!(!page.contains("<b>") && !page.contains("did-"), "{page}");
    let exported = world.events_of("person.exported");
    assert_eq!(
        (exported.len(), &exported[0]["subject"], &exported[0]["actor"]),
        (1, &json!("user:alice"), &json!("user:alice"))
    );

    world.admin.post("/api/admin/users/alice/offboard", json!({"to": "bob"})).expect(200);
    world.admin.delete("/api/admin/users/alice").expect(204);
    let (data, _) = export(&world.admin, "/api/admin/users/alice/export");
    assert_eq!(data["accounts"][0]["deleted"], true);
    assert!(
        data.to_string().contains("hush-renamed") && !data.to_string().contains("198.51.100.9")
    );
    let later =
        export(&world.admin, &format!("/api/admin/users/alice/export?from={}", world.time(1))).0;
    assert_eq!(later["events"], json!([]));
    world
        .admin
        .get("/api/admin/users/alice/export?from=2031-02-01&to=2031-01-01")
        .invalid("`to` is before `from`");
}

#[test]
fn a_guests_export_has_their_invitations_and_visits() {
    let world = World::new();
    let link = world.admin.share_report(json!({"accessType": "PRIVATE", "title": "Report"}));
    let [kim, lee] = ["kim", "lee"].map(|it| {
        world.admin.add_guest(&format!("{it}@example.com"), json!({"password": "pw", "phone": it}))
    });
    [&kim, &lee].iter().for_each(|guest| world.admin.invite(&link, guest, json!({})));
    let visitor = world
        .anonymous()
        .from("192.0.2.5")
        .prove(&link.at("/auth"), json!({"email": "kim@example.com", "password": "pw"}));
    visitor.download(&link).expect(200);

    let (data, page) = export(&world.admin, &format!("/api/admin/guests/{kim}/export"));
    assert_eq!(names(&data["links"], "name"), ["Report"]);
    assert!(names(&data["events"], "type").contains(&"share.downloaded".into()));
    assert!(
        page.contains("192.0.2.5") && page.contains("kim@example.com") && !page.contains("lee@")
    );
}

#[test]
fn a_dry_run_says_what_an_erasure_then_does_and_the_receipt_names_nobody() {
    let place = tempfile::tempdir().unwrap();
    let world = World::with(&["--backup-url", &format!("file://{}", place.path().display())]);
    let admin = &world.admin;
    let guest = admin.add_guest("frank@example.com", json!({}));
    let frank =
        admin.add_user(json!({"id": "frank", "name": "Frank Oz", "email": "frank@example.com"}));
    admin.add_group("team", &["user:frank"]);
    let own = frank.upload("diary.txt", "dear diary", None);
    let link = frank.share(&own, json!({"title": "Diary"}));
    let about = admin.upload("Complaint about FRANK OZ.txt", "", None);
    admin.patch(&route(&about), json!({"name": "renamed.txt"})).expect(200);
    admin.grant(&about, "user:frank", "READ");
    admin.share(&admin.upload("other.txt", "", None), json!({"title": "For Frank Oz"}));
    let dry_run =
        |path: &str| admin.post(&format!("/api/admin/{path}/erase?dryRun=true"), json!({}));

    world.appends_nothing(|| {
        let preview = dry_run("users/frank").expect(200);
        let destroys = json!({
            "people": ["user:frank"], "tokens": 1, "memberships": 1, "grants": 1, "templates": 0, "linksEnded": 1,
            "resources": 0, "bytes": 0, "links": 0, "storeIds": 0,
        });
        assert_eq!(preview["destroys"], destroys);
        let remains = &preview["remains"];
        assert_eq!(names(&remains["resources"], "resource"), [own.clone(), about.clone()]);
        assert_eq!(names(&remains["links"], "title"), ["Diary", "For Frank Oz"]);
        assert_eq!(remains["people"], json!([format!("guest:{guest}")]));
        assert_eq!(remains["backups"]["scheduledUntil"], world.time(7 * DAY));
        dry_run(&format!("resources/file/{}", id_of(&own))).refused(409, "conflict");
    });
    frank.get("/api/me").expect(200);
    let hold =
        admin.post("/api/admin/holds", json!({"name": "Oz", "users": ["frank"]})).expect(201);
    dry_run("users/frank").refused(409, "on_hold");
    admin.post(&format!("/api/admin/holds/{}/release", hold["id"].text()), json!({})).expect(200);

    let erased = admin.post("/api/admin/users/frank/erase", json!({}));
    let receipt = receipt_of(&world, &erased);
    assert_eq!(column(&receipt.events(), "type"), ["user.erased"]);
    assert!(receipt.files.iter().all(|(_, text)| !text.to_lowercase().contains("frank")));
    assert!(!receipt.file("report.html").contains("renamed.txt"));
    let number = world.events_of("user.erased")[0]["subject"].text().replace("user:", "");
    assert!(receipt.file("erased.csv").contains(&number));
    assert_eq!(
        admin.post(&format!("/api/admin/users/{number}/erase"), json!({})).header("link"),
        erased.header("link")
    );
    assert_eq!(dry_run(&format!("users/{number}")).expect(200)["destroys"]["people"], json!([]));
    admin.get("/api/admin/erasures/1/evidence").expect(404);

    admin.trash(&own);
    admin.delete(&link.route).expect(204);
    for (path, field, count) in [
        (format!("resources/file/{}", id_of(&own)), "bytes", 10),
        (format!("shares/{}", link.id), "links", 1),
    ] {
        assert_eq!(dry_run(&path).expect(200)["destroys"][field], count);
        let receipt =
            receipt_of(&world, &admin.post(&format!("/api/admin/{path}/erase"), json!({})));
        assert!(!receipt.file("report.html").to_lowercase().contains("diary"));
        assert_eq!(dry_run(&path).expect(200)["destroys"][field], 0);
    }
}
