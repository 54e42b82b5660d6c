//! Paths, taken names, modification times, and the folders of a link's senders.

use super::uploads::{path_of, send, tus};
use crate::support::{Answer, Client, World, column, file_route, id_of, json, route};
use base64::prelude::{BASE64_STANDARD, Engine};

fn at(client: &Client, path: &str) -> Answer {
    client.get(&format!(
        "/api/paths?{}",
        url::form_urlencoded::Serializer::new(String::new()).append_pair("path", path).finish()
    ))
}

fn names_in(client: &Client, folder: &str, sort: &str) -> Vec<String> {
    column(&client.all(&format!("{}/children?sort={sort}", route(folder))), "name")
}

pub fn begin(client: &Client, endpoint: &str, metadata: &[(&str, &str)]) -> Answer {
    let pairs =
        metadata.iter().map(|(name, value)| format!("{name} {}", BASE64_STANDARD.encode(value)));
    tus(client)
        .header("upload-metadata", &Vec::from_iter(pairs).join(","))
        .send("POST", endpoint, "")
}

#[test]
fn a_path_leads_to_the_oldest_of_its_name_that_the_caller_may_know_of() {
    let world = World::new();
    let [alice, bob] = ["alice", "bob"].map(|id| world.user(id));
    let top = alice.folder("Reports", None);
    alice.folder("2030", Some(&top));
    let year = alice.folder("2030/31", Some(&top));
    let hidden =
        alice.create(json!({"type": "folder", "name": "Café", "parent": year, "inherit": false}));
    let [file, _twin] = ["one", "two"].map(|text| alice.upload("Café", text, Some(&year)));
    assert_eq!(at(&alice, "/Reports/2030/31/Cafe\u{301}/").reference(), hidden);
    assert!(at(&bob, "Reports/2030/31").refused(404, "not_found").contains("Reports/2030/31"));
    at(&world.tenant("other"), "Reports").expect(404);

    alice.grant(&year, "user:bob", "READ");
    let found = at(&bob, "2030/31/Café");
    assert_eq!((found.reference(), &found.expect(200)["path"]), (file, &json!("/2030/31/Café")));
    assert_eq!(bob.get(&format!("/api/paths?parent={year}&path=/")).reference(), year);
    at(&bob, "/").invalid("names nothing");
    at(&bob, &"a/".repeat(300)).invalid("255");

    alice.upload("Café", "elsewhere", None);
    let paths = |client: &Client, query: &str| {
        column(&client.all(&format!("/api/search?q=cafe{query}")), "path")
    };
    assert_eq!(paths(&alice, &format!("&below={top}")), ["/Reports/2030/31/Café"; 3]);
    assert_eq!(paths(&alice, "").len(), 4);
    assert_eq!(paths(&bob, ""), ["/2030/31/Café"; 2]);
    bob.get(&format!("/api/search?q=cafe&below={top}")).expect(404);
    alice.revoke(&year, "user:bob");
    at(&bob, "2030/31/Café").expect(404);
}

#[test]
fn an_upload_to_a_taken_name_does_what_it_asks_for_in_small_and_large_folders() {
    let world = World::new();
    let alice = world.user_with("alice", &["ADMIN"]);
    for folder in [None, Some(alice.folder("small", None)), Some(alice.folder_of("large", 1000))] {
        let parent = folder.as_ref().map_or(String::new(), |it| format!("&parent={it}"));
        let upload = |client: &Client, choice: &str| {
            client.send(
                "POST",
                &format!("/api/files?name=report.csv{parent}&onConflict={choice}"),
                choice.to_owned(),
            )
        };
        alice.upload("Report.csv", "another name", folder.as_deref());
        let first = upload(&alice, "version");
        first.expect(201);
        let again = upload(&alice, "version");
        assert_eq!(
            (again.reference(), &again.expect(200)["version"]),
            (first.reference(), &json!(2))
        );
        assert_eq!(
            [(); 2].map(|()| upload(&alice, "rename").expect(201)["name"].take()),
            ["report (2).csv", "report (3).csv"]
        );
        let stored = world.stored_files();
        world.appends_nothing(|| {
            assert_eq!(upload(&alice, "refuse").expect(409)["resource"], first.reference());
            upload(&alice.header("if-none-match", "*"), "keep").expect(412);
            alice.header("if-none-match", "*").replace(&first.reference(), "new").expect(412);
            upload(&alice, "overwrite").invalid("onConflict");
        });
        assert_eq!(world.stored_files(), stored);
        assert_ne!(upload(&alice, "keep").reference(), first.reference());
    }
    alice.send("POST", "/api/files?name=small&onConflict=version", "x").expect(409);
    alice
        .send("POST", "/api/files?name=report.csv&onConflict=version&inherit=false", "private")
        .expect(409);
    let once = || {
        alice.header("idempotency-key", "k").send(
            "POST",
            "/api/files?name=once&onConflict=refuse",
            "x",
        )
    };
    assert_eq!(once().expect(201), once().expect(201));
}

#[test]
fn a_name_that_is_taken_while_the_bytes_arrive_is_judged_at_their_end() {
    let world = World::new();
    let alice = world.user("alice");
    let start = |client: &Client, choice| {
        begin(
            &client.header("upload-length", "3"),
            "/api/uploads",
            &[("filename", "a"), ("onConflict", choice)],
        )
    };
    let only_new = alice.header("if-none-match", "*");
    let [version, refuse, new] = [(&alice, "version"), (&alice, "refuse"), (&only_new, "keep")]
        .map(|(who, it)| path_of(&start(who, it)));
    let file = alice.upload("a", "old", None);
    assert_eq!(send(&alice, &version, 0, "new").header("upload-file"), id_of(&file));
    send(&alice, &refuse, 0, "new").expect(409);
    send(&alice, &new, 0, "new").expect(412);
    start(&alice, "refuse").expect(409);
    send(&alice, &path_of(&start(&alice.header("if-match", "\"999\""), "version")), 0, "old")
        .expect(412);
    start(&alice, "both").invalid("onConflict");
    assert_eq!(
        (alice.get(&file_route(&file, "content")).content(), alice.storage_used()),
        ("new".into(), 6)
    );
}

#[test]
fn a_file_keeps_the_time_that_its_sender_gives_and_sorts_by_it() {
    let mut world = World::new();
    let alice = world.user_with("alice", &["ADMIN"]);
    let folders = [alice.folder("small", None), alice.folder_of("large", 1000)];
    for folder in &folders {
        let upload = |name: &str, time: &str| {
            alice.send(
                "POST",
                &format!("/api/files?name={name}&parent={folder}&modifiedAt={time}"),
                "x",
            )
        };
        let made = upload("b", "2019-05-01T10:00:00%2B02:00").expect(201);
        assert_eq!(
            (&made["modifiedAt"], &made["createdAt"]),
            (&json!("2019-05-01T08:00:00Z"), &json!(world.time(0)))
        );
        let replaced = upload("c", "9999-01-01").reference();
        alice.send("PUT", &file_route(&replaced, "content?modifiedAt=1960-01-01"), "y").expect(200);
        let versions = alice.all(&file_route(&replaced, "versions"));
        assert_eq!(
            column(&versions, "modifiedAt"),
            ["9999-01-01T00:00:00Z", "1960-01-01T00:00:00Z"]
        );
        upload("d", "yesterday").invalid("modifiedAt");
        let metadata =
            [("filename", "a"), ("parent", folder), ("modifiedAt", "2020-01-01T00:00:00Z")];
        begin(&alice.header("upload-length", "0"), "/api/uploads", &metadata).expect(201);
    }
    for restart in [World::restart, World::restart_without_snapshots] {
        restart(&mut world);
        for folder in &folders {
            assert_eq!(names_in(&alice, folder, "modified")[..3], ["c", "b", "a"]);
        }
    }
    alice.get(&format!("/api/zip?resource={}", folders[0])).expect(200);
}

#[test]
fn an_upload_link_keeps_folders_and_uses_none_that_is_shared_further() {
    let world = World::new();
    let alice = world.user("alice");
    let inbox = alice.folder("inbox", None);
    let public = alice.folder("2025", Some(&inbox));
    alice.patch(&route(&public), json!({"public": true})).expect(200);
    let link = alice.share(&inbox, json!({"uploadOnly": true}));
    let visitor = world.anonymous();
    for name in [
        "2024/bill.txt",
        "2024/./tax.txt",
        "2025/bill.txt",
        "2025/tax.txt",
        "../up.txt",
        "C:/Users/root.txt",
    ] {
        visitor.send_in(&link, name, name).expect(201);
    }
    assert_eq!(
        names_in(&alice, &inbox, "name"),
        ["2024", "2025", "2025 (2)", "root.txt", "up.txt"]
    );
    for folder in ["2024", "2025 (2)"] {
        assert_eq!(
            names_in(&alice, &at(&alice, &format!("inbox/{folder}")).reference(), "name"),
            ["bill.txt", "tax.txt"]
        );
    }
    visitor
        .send_in(&link, &"a/".repeat(17).chars().chain(['b']).collect::<String>(), "x")
        .invalid("16 folders");

    assert_eq!(alice.put(&link.route, json!({"askName": true})).expect(200)["askName"], true);
    visitor.send_in(&link, "a.txt", "x").invalid("`sender`");
    let sent =
        visitor.send("POST", &link.at("/uploads?name=x/a.txt&sender=Kim/Lee"), "raw").expect(201);
    assert_eq!((&sent["name"], &sent["path"]), (&json!("a.txt"), &json!("Kim-Lee/x/a.txt")));
    let metadata = [("filename", "b.txt"), ("relativePath", "/x/b.txt"), ("sender", "Kim-Lee")];
    begin(&visitor.header("upload-length", "0"), &link.at("/tus"), &metadata).expect(201);
    let part = |head: &str, text: &str| {
        format!("--b\r\nContent-Disposition: form-data; {head}\r\n\r\n{text}\r\n")
    };
    let form = part("name=\"sender\"", "Kim-Lee")
        + &part("name=\"file\"; filename=\"x/c.txt\"", "form")
        + "--b--\r\n";
    visitor
        .header("content-type", "multipart/form-data; boundary=b")
        .send("POST", &link.at("/uploads"), form)
        .expect(201);
    assert_eq!(
        names_in(&alice, &at(&alice, "inbox/Kim-Lee/x").reference(), "name"),
        ["a.txt", "b.txt", "c.txt"]
    );
}

#[test]
fn a_sender_neither_reaches_nor_learns_of_a_folder_at_which_the_link_is_stopped() {
    let world = World::new();
    let alice = world.user("alice");
    let top = alice.folder("top", None);
    let hidden = alice.folder("Layoffs", Some(&top));
    let link = alice.share(&top, json!({"allowUpload": true}));
    super::moves::stop(&alice, &link, &hidden);
    (0..2).for_each(|_| _ = world.anonymous().send_in(&link, "Layoffs/x.txt", "x").expect(201));
    assert_eq!(names_in(&alice, &hidden, "name"), [""; 0]);
    assert_eq!(names_in(&alice, &top, "name"), ["Layoffs"; 2]);
}

#[test]
fn a_form_makes_a_version_of_a_file_for_someone_who_may_write_only_that() {
    let world = World::new();
    let [alice, bob] = ["alice", "bob"].map(|id| world.user(id));
    let top = alice.folder("top", None);
    alice.grant(&top, "user:bob", "READ");
    alice.grant(&alice.upload("f", "old", Some(&top)), "user:bob", "WRITE");
    let form = "--b\r\nContent-Disposition: form-data; name=\"file\"; filename=\"f\"\r\n\r\nnew\r\n--b--\r\n";
    let sender = bob.header("content-type", "multipart/form-data; boundary=b");
    assert_eq!(
        sender
            .send("POST", &format!("/api/files?parent={top}&onConflict=version"), form)
            .expect(200)["version"],
        2
    );
}
