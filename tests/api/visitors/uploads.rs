//! Links that receive files.

use crate::files::uploads::{path_of, send, tus};
use crate::support::{
    Answer, Client, DAY, Json, Link, World, column, file_route, files_in, id_of, json, route,
    sha256, wait_until,
};
use std::io::Write;

fn names_in(owner: &Client, folder: &str) -> Vec<String> {
    column(&owner.all(&format!("{}/children", route(folder))), "name")
}

fn submit(visitor: &Client, link: &Link, files: &[(&str, &str)]) -> Answer {
    let part = |(name, text): &(&str, &str)| {
        format!(
            "--B\r\nContent-Disposition: form-data; name=\"file\"; filename=\"{name}\"\r\n\r\n{text}\r\n"
        )
    };
    let body = files.iter().map(part).collect::<String>() + "--B--\r\n";
    visitor.header("content-type", "multipart/form-data; boundary=B").send(
        "POST",
        &link.at("/uploads"),
        body,
    )
}

fn begin(visitor: &Client, link: &Link) -> Answer {
    tus(visitor).header("upload-length", "10").send("POST", &link.at("/tus"), "")
}

#[test]
fn an_upload_only_link_takes_files_and_shows_nothing() {
    let mut world = World::new();
    let alice = world.user("alice");
    let visitor = world.anonymous().from("192.0.2.7");
    let folder = alice.folder("Hush", None);
    let there = alice.upload("cv.txt", "hush", Some(&folder));
    let link = alice.share(&folder, json!({"uploadOnly": true, "title": "Applications"}));
    assert_eq!([&link.view["maxUploads"], &link.view["maxUploadBytes"]], [100, 10u64 << 30]);
    let receipt = visitor.send_in(&link, "C:\\docs\\cv.txt", "mine").expect(201);
    assert_eq!([&receipt["name"], &receipt["sha256"]], ["cv.txt", &sha256("mine")]);
    submit(&visitor, &link, &[("이력서.txt", "제 것")]).expect(201);
    world.restart_without_snapshots();

    let sent = format!("file:{}", receipt["id"].text());
    assert_eq!(names_in(&alice, &folder), ["cv.txt", "cv.txt", "이력서.txt"]);
    assert_eq!(
        [&there, &sent].map(|it| alice.get(&file_route(it, "content")).content()),
        ["hush", "mine"]
    );
    for file in [&there, &sent] {
        assert_ne!(world.admin.check(&link.subject(), "READ", file), "link");
        for rest in ["", "/files", "/download", "/preview", "/view", "/pages", "/pages/1"] {
            for query in [String::new(), format!("?file={}", id_of(file))] {
                for client in [visitor.clone(), visitor.browser()] {
                    let answer = client.get(&link.at(&format!("{rest}{query}")));
                    let text = answer.text().to_lowercase();
                    assert!(
                        answer.status != 303 && !text.contains("hush") && !text.contains("cv.txt"),
                        "{rest}"
                    );
                }
            }
        }
    }
    let uploads = world.audit("action=upload&result=success");
    assert_eq!(column(&uploads, "ip"), ["192.0.2.7"; 2]);
    assert_eq!(uploads[0]["sha256"], sha256("mine"));
    assert_eq!(alice.get(&format!("{}/analytics", link.route)).expect(200)["uploads"], 2);
    let kinds = column(&alice.all("/api/notifications"), "kind");
    assert_eq!(kinds.iter().filter(|it| *it == "uploaded").count(), 2);
    assert_eq!(world.mails().iter().filter(|it| it.body.contains("uploaded “cv.txt”")).count(), 1);
}

#[test]
fn it_is_for_one_folder_that_its_creator_may_write_to_and_stops_with_that() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let visitor = world.anonymous();
    let folder = alice.folder("f", None);
    let wanted = json!({"allowUpload": true});
    alice.try_share(&alice.upload("a.txt", "", None), wanted.clone()).invalid("one folder");
    alice.try_share(&folder, json!({"allowUpload": true, "maxUploads": 0})).invalid("maxUploads");
    alice.grant(&folder, "user:bob", "READ");
    bob.try_share(&folder, wanted.clone()).expect(403);
    let link = bob.share(&folder, json!({}));
    bob.put(&link.route, wanted.clone()).expect(403);
    visitor.send_in(&link, "a.txt", "x").expect(403);

    alice.grant(&folder, "user:bob", "WRITE");
    bob.put(&link.route, wanted).expect(200);
    visitor.send_in(&link, "a.txt", "x").expect(201);
    assert_eq!(visitor.all(&link.at("/files")).len(), 1);
    let begun = path_of(&begin(&visitor, &link));
    alice.grant(&folder, "user:bob", "READ");
    visitor.send_in(&link, "b.txt", "x").expect(403);
    send(&visitor, &begun, 0, "0123456789").expect(403);
    assert_eq!(visitor.get(&link.path).expect(200)["allowUpload"], false);
    assert_eq!((names_in(&alice, &folder).len(), alice.storage_used()), (1, 1));
}

#[test]
fn the_links_password_guests_hours_addresses_and_the_policy_all_apply() {
    let world = World::new();
    world.policy(json!({"blockedFileTypes": ["exe"], "maxFileSize": 10}));
    let alice = world.user("alice");
    let visitor = world.anonymous();
    let folder = alice.folder("f", None);
    let link = |settings| alice.share(&folder, json!({"allowUpload": true}).with(settings));
    let [locked, private, ..] = [
        (json!({"accessType": "PROTECTED", "password": "pw"}), 401, "password_required"),
        (json!({"accessType": "PRIVATE"}), 401, "login_required"),
        (json!({"allowedHours": "01:00-02:00"}), 403, "outside_hours"),
        (json!({"allowedIps": ["198.51.100.0/24"]}), 403, "ip_not_allowed"),
        (json!({"terms": "Be kind"}), 403, "terms_required"),
    ]
    .map(|(settings, status, code)| {
        let link = link(settings);
        visitor.send_in(&link, "a.txt", "x").refused(status, code);
        begin(&visitor, &link).refused(status, code);
        link
    });
    let unlocked = visitor.prove(&locked.at("/verify"), json!({"password": "pw"}));
    for name in ["a.exe", "A.EXE", "a.exe. ", "a.e\u{200b}xe"] {
        unlocked.send_in(&locked, name, "x").refused(415, "file_not_allowed");
    }
    unlocked.send_in(&locked, "a.txt", "eleven byte").refused(413, "too_large");
    unlocked.send_in(&locked, "../", "x").invalid("name");
    assert_eq!(world.stored_files(), 0);
    unlocked.send_in(&locked, "a.txt", "x").expect(201);

    let [(id, kim), (_, lee)] = ["kim@example.com", "lee@example.com"].map(|email| {
        let id = world.admin.add_guest(email, json!({"password": "pw"}));
        alice.invite(&private, &id, json!({}));
        (id, visitor.prove(&private.at("/auth"), json!({"email": email, "password": "pw"})))
    });
    let begun = path_of(&begin(&kim, &private));
    send(&lee, &begun, 0, "0123456789").expect(404);
    send(&kim, &begun, 0, "0123456789").expect(204);
    assert_eq!(world.audit("action=upload&result=success")[1]["actor"], format!("guest:{id}"));
    alice.embargo(&folder, world.time(DAY), &[]);
    kim.send_in(&private, "a.txt", "x").expect(403);
}

#[test]
fn its_limits_hold_under_parallel_uploads_and_deleting_makes_no_room() {
    for limit in [json!({"maxUploads": 3}), json!({"maxUploadBytes": 14})] {
        let world = World::new();
        let folder = world.admin.folder("f", None);
        let link = world.admin.share(&folder, limit.with(json!({"allowUpload": true})));
        let answers = std::thread::scope(|scope| {
            let upload = || world.anonymous().send_in(&link, "a.txt", "1234");
            [(); 16].map(|()| scope.spawn(upload)).map(|run| run.join().unwrap())
        });
        let (made, refused): (Vec<_>, Vec<_>) = answers.iter().partition(|it| it.status == 201);
        refused.iter().for_each(|it| _ = it.refused(413, "too_large"));
        assert_eq!((made.len(), world.stored_files()), (3, 3));
        world.admin.trash(&format!("file:{}", made[0].expect(201)["id"].text()));
        world.anonymous().send_in(&link, "a.txt", "1234").expect(413);
    }
}

#[test]
fn a_resumable_upload_goes_on_after_a_restart_and_counts_once() {
    let mut world = World::new();
    let folder = world.admin.folder("f", None);
    let visitor = world.anonymous();
    let [link, other] =
        [0, 1].map(|_| world.admin.share(&folder, json!({"uploadOnly": true, "maxUploads": 1})));
    let path = path_of(&begin(&visitor, &link));
    send(&visitor, &path, 0, "01234").expect(204);
    world.restart();
    send(&visitor, &path.replace(&link.path, &other.path), 5, "xxxxx").expect(404);
    let file = format!("file:{}", send(&visitor, &path, 5, "56789").header("upload-file"));
    assert_eq!(tus(&visitor).send("HEAD", &path, "").header("upload-file"), id_of(&file));
    assert_eq!(world.admin.get(&file_route(&file, "content")).content(), "0123456789");
    begin(&visitor, &link).expect(413);
    assert_eq!(world.stored_files(), 1);
}

#[test]
fn a_plain_form_takes_several_files_and_says_how_many_arrived() {
    let world = World::new();
    let folder = world.admin.folder("f", None);
    let visitor = world.anonymous().browser();
    let link = world.admin.share(&folder, json!({"uploadOnly": true, "maxUploads": 3}));
    let files = [("a.txt", "a"), ("<b>.txt", "b")];
    let sent = submit(&visitor, &link, &files);
    assert!(visitor.get(sent.header("location")).content().contains("Files received: 2"));
    let partly = submit(&visitor, &link, &files);
    assert!(
        partly.status == 413 && partly.text().contains("Files received: 1. The rest were not.")
    );
    assert_eq!(names_in(&world.admin, &folder).len(), 3);
    assert!(visitor.get(&link.path).content().contains("has had all the files"));
}

#[test]
fn an_upload_that_breaks_off_leaves_nothing() {
    let world = World::on_sled(&[]);
    let link = world
        .admin
        .share(&world.admin.folder("f", None), json!({"allowUpload": true, "maxUploads": 1}));
    let kept = || files_in(&world.data().join("content")).len();
    let mut connection =
        std::net::TcpStream::connect(world.admin.base().trim_start_matches("http://")).unwrap();
    let path = link.at("/uploads?name=a.txt");
    write!(connection, "POST {path} HTTP/1.1\r\nHost: x\r\nContent-Length: 100\r\n\r\nsome")
        .unwrap();
    wait_until(|| kept() == 1);
    drop(connection);
    wait_until(|| kept() == 0);
    assert_eq!(world.admin.storage_used(), 0);
    world.anonymous().send_in(&link, "a.txt", "whole").expect(201);
}
