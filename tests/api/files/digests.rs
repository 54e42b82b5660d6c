//! Uploads that say what their bytes hash to, or that do not know their length yet.

use super::paths::begin;
use super::uploads::{path_of, send, tus};
use crate::support::{Client, World, file_route, json};
use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256, Sha512};

fn vouching(client: &Client, bytes: &str) -> Client {
    client.header(
        "content-digest",
        &format!("sha-256=:{}:", BASE64_STANDARD.encode(Sha256::digest(bytes))),
    )
}

fn content(client: &Client, id: &str) -> String {
    client.get(&file_route(&format!("file:{id}"), "content")).content()
}

#[test]
fn bytes_that_do_not_match_their_digest_are_not_kept() {
    let world = World::new();
    let alice = world.user("alice");
    let file = alice.upload("a", "old", None);
    let link = alice.share(&alice.folder("inbox", None), json!({"uploadOnly": true}));
    let form = "--b\r\nContent-Disposition: form-data; name=\"file\"; filename=\"f\"\r\n\r\nnew\r\n--b--\r\n";
    let in_a_form = alice.header("content-type", "multipart/form-data; boundary=b");
    for (client, method, path, body) in [
        (&alice, "POST", "/api/files?name=b".into(), "new"),
        (&in_a_form, "POST", "/api/files".into(), form),
        (&alice, "PUT", file_route(&file, "content"), "new"),
        (&world.anonymous(), "POST", link.at("/uploads?name=c"), "new"),
    ] {
        let before = (world.stored_files(), alice.storage_used());
        vouching(client, "other").send(method, &path, body).invalid("do not match");
        for header in ["md5=:AAAA:", "sha-256=:AAAA:", "sha-256"] {
            client
                .header("content-digest", header)
                .send(method, &path, body)
                .invalid("sha-256=:BASE64:");
        }
        assert_eq!((world.stored_files(), alice.storage_used()), before);
        let longer =
            format!("md5=:AAAA:, sha-512=:{}:", BASE64_STANDARD.encode(Sha512::digest(body)));
        assert!(vouching(client, body).send(method, &path, body).status < 300);
        assert!(client.header("repr-digest", &longer).send(method, &path, body).status < 300);
    }
}

#[test]
fn a_browsers_upload_to_a_link_is_held_to_its_digest_too() {
    let world = World::new();
    let link = world.admin.share(&world.admin.folder("inbox", None), json!({"uploadOnly": true}));
    let browser = vouching(&world.anonymous().browser(), "other");
    assert_eq!((browser.send_in(&link, "a", "new").status, world.stored_files()), (400, 0));
}

#[test]
fn a_resumable_upload_checks_each_piece_and_the_whole() {
    let mut world = World::new();
    let alice = world.user("alice");
    let start = |whole| {
        path_of(&begin(&vouching(&alice, whole).header("upload-length", "6"), "/api/uploads", &[]))
    };
    let [good, bad, signed] = ["abcdef", "other", ""].map(start);
    send(&vouching(&alice, "abc"), &good, 0, "abc").expect(204);
    send(&vouching(&alice, "def"), &good, 3, "xyz").invalid("do not match");
    world.restart();
    assert_eq!(tus(&alice).send("HEAD", &good, "").header("upload-offset"), "3");
    assert_eq!(content(&alice, send(&alice, &good, 3, "def").header("upload-file")), "abcdef");
    assert!(
        send(&alice, &bad, 0, "abcdef")
            .refused(412, "precondition_failed")
            .contains("do not match")
    );
    tus(&alice).send("HEAD", &bad, "").expect(404);
    send(&alice, &signed, 0, "abcdef").expect(204);
    assert_eq!(alice.storage_used(), 12);
}

#[test]
fn an_upload_may_name_its_length_last_and_is_held_to_the_quota_meanwhile() {
    let mut world = World::new();
    world.policy(json!({"storageQuotaBytes": 10}));
    let alice = world.user("alice");
    let deferring = alice.header("upload-defer-length", "1");
    begin(&deferring.header("upload-length", "3"), "/api/uploads", &[]).invalid("either");
    let path = path_of(&begin(&deferring, "/api/uploads", &[]));
    send(&alice, &path, 0, "abc").expect(204);
    world.restart();
    let head = tus(&alice).send("HEAD", &path, "");
    assert_eq!(
        (head.header("upload-defer-length"), head.headers.get("upload-length")),
        ("1", None)
    );
    alice.upload("beside", "1234", None);
    send(&alice, &path, 3, "defg").refused(413, "quota_exceeded");
    let of_length = |length| alice.header("upload-length", length);
    send(&of_length("2"), &path, 3, "").invalid("less than");
    send(&of_length("7"), &path, 3, "").refused(413, "quota_exceeded");
    send(&of_length("11"), &path, 3, "").expect(413);
    send(&alice, &path, 3, "de").expect(204);
    assert_eq!(content(&alice, send(&of_length("5"), &path, 5, "").header("upload-file")), "abcde");
}
