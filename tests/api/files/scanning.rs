//! Malware scanning.

use super::uploads::{path_of, send, tus};
use crate::support::{Process, World, column, file_route, files_in, free_port, json};
use std::io::{Read, Write};
use std::net::TcpListener;
use std::path::Path;
use std::process::{Command, Stdio};

const MARKER: &str = "a harmless marker that the test calls malware";

/// With one signature, and a limit of 1 MiB.
fn start_clamd(directory: &Path, port: u16) -> Process {
    let signatures = directory.join("signatures");
    let settings = directory.join("clamd.conf");
    std::fs::create_dir_all(&signatures).unwrap();
    std::fs::write(
        signatures.join("test.ndb"),
        format!("Test.Marker:0:*:{}\n", hex::encode(MARKER)),
    )
    .unwrap();
    let lines = format!(
        "Foreground yes\nTCPAddr 127.0.0.1\nTCPSocket {port}\nLocalSocket {0}/clamd.sock\n\
         DatabaseDirectory {0}/signatures\nTemporaryDirectory {0}\nStreamMaxLength 1M\n",
        directory.display()
    );
    std::fs::write(&settings, lines).unwrap();
    Process::listening_on(
        port,
        Command::new("/usr/sbin/clamd").arg("-c").arg(settings).stderr(Stdio::null()),
    )
}

/// Gives every file this reply. Returns its address.
pub fn scanner_that_says(reply: &'static str) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || {
        for mut connection in listener.incoming().flatten() {
            connection.write_all(reply.as_bytes()).unwrap();
            connection.shutdown(std::net::Shutdown::Write).unwrap();
            let _ = connection.read_to_end(&mut Vec::new());
        }
    });
    address
}

#[test]
#[ignore = "needs clamd"]
fn an_infected_upload_is_refused_by_every_way_in_and_leaves_nothing() {
    let directory = tempfile::tempdir().unwrap();
    let port = free_port();
    let clamd = start_clamd(directory.path(), port);
    let world = World::with(&["--clamd", &format!("127.0.0.1:{port}")]);
    let alice = world.user("alice");
    let visitor = world.anonymous().from("192.0.2.7");
    let folder = alice.folder("f", None);
    let file = alice.upload("a.txt", "clean", None);
    let link = alice.share(&folder, json!({"allowUpload": true}));
    let infected = format!("{}{MARKER}", "padding ".repeat(20_000));
    let resumably = |client, path: &str| {
        let begun =
            tus(client).header("upload-length", &infected.len().to_string()).send("POST", path, "");
        send(client, &path_of(&begun), 0, &infected)
    };
    for refused in [
        alice.send("POST", "/api/files?name=b.txt", &*infected),
        alice.replace(&file, &*infected),
        resumably(&alice, "/api/uploads"),
        visitor.send_in(&link, "b.txt", &*infected),
        resumably(&visitor, &link.at("/tus")),
    ] {
        refused.refused(422, "infected");
    }
    let found = world.audit("action=upload&result=failure");
    let findings = found.iter().filter(|it| it["type"] == "upload.infected").cloned();
    let by_link = findings.clone().nth(3).unwrap();
    assert_eq!([&by_link["data"]["name"], &by_link["data"]["share"]], ["b.txt", &link.id]);
    let actors = column(&Vec::from_iter(findings), "actor");
    assert_eq!(actors, ["user:alice", "user:alice", "user:alice", "anonymous", "anonymous"]);

    let detail = alice.replace(&file, vec![b'x'; 3 << 20]).refused(413, "too_large");
    assert!(detail.contains("malware scanner"), "{detail}");
    let by_socket =
        World::with(&["--clamd", directory.path().join("clamd.sock").to_str().unwrap()]);
    by_socket.admin.upload("empty.txt", "", None);
    by_socket.admin.send("POST", "/api/files?name=b.txt", MARKER).expect(422);

    drop(clamd);
    alice.replace(&file, "clean too").refused(503, "unavailable");
    assert_eq!(alice.get(&file_route(&file, "content")).content(), "clean");
    assert_eq!((world.stored_files(), alice.storage_used()), (1, 5));
    assert!(files_in(&world.data().join("uploads")).is_empty());

    let waiting =
        path_of(&tus(&alice).header("upload-length", "2").send("POST", "/api/uploads", ""));
    send(&alice, &waiting, 0, "ok").expect(503);
    let _clamd = start_clamd(directory.path(), port);
    assert!(tus(&alice).send("HEAD", &waiting, "").headers.contains_key("upload-file"));
}

#[test]
fn only_a_clear_ok_from_the_scanner_lets_a_file_in() {
    for (reply, status) in [
        ("stream: OK\0", 201),
        ("stream: Some.Thing FOUND\0", 422),
        ("stream: Heuristics.Limits.Exceeded.MaxFileSize FOUND\0", 413),
        ("stream: Can't allocate memory ERROR\0", 503),
        ("HTTP/1.1 200 OK", 503),
        ("", 503),
    ] {
        let world = World::with(&["--clamd", &scanner_that_says(reply), "--clamd-max-bytes", "5"]);
        world.admin.send("POST", "/api/files?name=a", "12345").expect(status);
        let detail =
            world.admin.send("POST", "/api/files?name=a", "123456").refused(413, "too_large");
        assert!(detail.contains("malware scanner"), "{detail}");
        assert_eq!(world.stored_files(), usize::from(status == 201), "{reply}");
    }
}
