//! tus.

use crate::support::{
    ADMIN_TOKEN, Answer, Client, DAY, Json, Process, World, files_in, peer, route,
};
use base64::prelude::{BASE64_STANDARD, Engine};

pub fn tus(client: &Client) -> Client {
    client
        .header("tus-resumable", "1.0.0")
        .header("content-type", "application/offset+octet-stream")
}

pub fn begin(client: &Client, parent: &str) -> Answer {
    let metadata = format!(
        "filename {},parent {}",
        BASE64_STANDARD.encode("a.txt"),
        BASE64_STANDARD.encode(parent)
    );
    tus(client).header("upload-length", "10").header("upload-metadata", &metadata).send(
        "POST",
        "/api/uploads",
        "",
    )
}

pub fn path_of(created: &Answer) -> String {
    url::Url::parse(created.header("location")).unwrap().path().into()
}

pub fn send(client: &Client, path: &str, offset: u64, piece: &str) -> Answer {
    tus(client).header("upload-offset", &offset.to_string()).send("PATCH", path, piece)
}

#[test]
fn an_upload_goes_on_after_a_restart_and_becomes_one_file() {
    let mut world = World::new();
    let alice = world.user("alice");
    let path = path_of(&begin(&alice, ""));
    send(&alice, &path, 0, "01234").expect(204);
    world.restart();
    assert_eq!(tus(&alice).send("HEAD", &path, "").header("upload-offset"), "5");
    send(&alice, &path, 0, "01234").expect(409);
    send(&alice, &path, 5, "far too long").expect(413);
    alice.send("HEAD", &path, "").expect(412);
    for other in [world.user("bob"), world.tenant("other")] {
        send(&other, &path, 5, "xxxxx").expect(404);
        tus(&other).delete(&path).expect(404);
    }
    let file = send(&alice, &path, 5, "56789").header("upload-file").to_owned();
    assert_eq!(send(&alice, &path, 10, "").header("upload-file"), file);
    assert_eq!(alice.get(&format!("/api/files/{file}/content")).content(), "0123456789");
    assert_eq!(alice.all("/api/resources").len(), 1);
    assert!(!tus(&alice).send("HEAD", &path, "").headers.contains_key("upload-metadata"));
    let unclear = format!("inherit {}", BASE64_STANDARD.encode("no"));
    tus(&alice)
        .header("upload-length", "1")
        .header("upload-metadata", &unclear)
        .send("POST", "/api/uploads", "")
        .invalid("inherit");
}

#[test]
fn an_upload_ends_when_it_is_given_up_or_idle_or_its_user_is_revoked() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let folder = alice.folder("f", None);
    begin(&bob, &folder).expect(404);
    alice.grant(&folder, "user:bob", "WRITE");
    let [revoked, abandoned, idle] = [(); 3].map(|()| path_of(&begin(&bob, &folder)));
    alice.revoke(&folder, "user:bob");
    send(&bob, &revoked, 0, "01234").expect(404);
    assert_eq!(alice.storage_used(), 0);
    world.appends_nothing(|| _ = send(&bob, &revoked, 0, "0123456789").expect(404));
    tus(&bob).delete(&abandoned).expect(204);
    send(&bob, &abandoned, 0, "0").expect(404);
    world.advance(DAY);
    send(&bob, &idle, 0, "0").expect(404);
    world.run_job("expiry");
    assert_eq!((files_in(&world.data().join("uploads")).len(), world.stored_files()), (0, 0));
}

#[test]
fn a_slice_of_a_file_is_not_taken_for_a_file() {
    let world = World::new();
    let concatenating = |value| tus(&world.admin).header("upload-concat", value);
    let slice = concatenating("partial").header("upload-length", "5");
    for client in [slice, concatenating("final;/api/uploads/a /api/uploads/b")] {
        client.send("POST", "/api/uploads", "").invalid("Upload-Concat");
    }
    assert!(files_in(&world.data().join("uploads")).is_empty());
}

#[test]
fn a_client_that_can_only_post_names_its_method_in_a_header() {
    let world = World::new();
    let alice = world.user("alice");
    let post = |method, path: &str, body: &str| {
        let client = tus(&alice).untidy().header("x-http-method-override", method);
        client.header("upload-offset", "0").send("POST", path, body)
    };
    let path = path_of(&begin(&alice, ""));
    post("PATCH", &path, "01234").expect(204);
    assert_eq!(post("HEAD", &path, "").header("upload-offset"), "5");
    assert_eq!(post("OPTIONS", "/api/uploads", "").header("tus-version"), "1.0.0");
    post("PUT", &path, "").expect(405);
    post("no method", &path, "").invalid("X-HTTP-Method-Override");
    post("DELETE", &path, "").expect(204);
    post("HEAD", &path, "").expect(404);

    let folder = route(&alice.folder("f", None));
    world.appends_nothing(|| _ = post("DELETE", &folder, "").expect(405));
}

#[test]
#[ignore = "needs the Python package tuspy"]
fn tuspy_resumes_an_upload_after_the_server_was_killed() {
    let directory = tempfile::tempdir().unwrap();
    let data = directory.path().join("data");
    let file = directory.path().join("file");
    let bytes: Vec<u8> = (0..450_000u32).map(|n| (n % 251) as u8).collect();
    std::fs::write(&file, &bytes).unwrap();
    let upload = |server: &Process, resumed: &[&str]| {
        peer(
            "tus_upload.py",
            &[&[server.url(), ADMIN_TOKEN, file.to_str().unwrap()], resumed].concat(),
        )
    };
    let begun = upload(&Process::serve(&data, &[]), &[]);
    let server = Process::serve(&data, &[]);
    assert!(
        upload(&server, &[&format!("{}{}", server.url(), begun.trim().trim_start_matches("0 "))])
            .starts_with("200000 ")
    );
    let made = server.admin().all("/api/resources").remove(0);
    assert_eq!(made["name"], "보고서.bin");
    assert!(server.admin().get(&format!("/api/files/{}/content", made["id"].text())).body == bytes);
}
