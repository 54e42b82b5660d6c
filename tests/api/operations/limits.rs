//! Too much, too deep and too many, against a process whose memory is capped.

use crate::support::{ADMIN_TOKEN, Client, Json, Process, World, json, wait_until};
use rustix::process::{Pid, Resource, Rlimit};
use std::io::{Read, Write};
use std::net::TcpStream;

fn connect(server: &Process) -> TcpStream {
    TcpStream::connect(server.url().trim_start_matches("http://")).unwrap()
}

/// The status of the answer to a request whose body never comes.
fn status_of(server: &Process, head: &str) -> String {
    let mut stream = connect(server);
    let mut line = [0; 12];
    let _ = write!(stream, "{head}\r\nauthorization: Bearer {ADMIN_TOKEN}\r\nhost: x\r\n\r\n");
    stream.read_exact(&mut line).unwrap();
    String::from_utf8_lossy(&line[9..]).into()
}

#[test]
#[cfg(target_os = "linux")]
fn each_excess_is_refused_under_a_memory_cap_and_the_server_goes_on() {
    let directory = tempfile::tempdir().unwrap();
    let server = Process::serve(
        directory.path(),
        &["--max-upload-bytes", "1000", "--guest-rate-limit", "5"],
    );
    let cap = Some(2 << 30);
    rustix::process::prlimit(
        Some(Pid::from_child(&server.child)),
        Resource::Data,
        Rlimit { current: cap, maximum: cap },
    )
    .unwrap();
    let admin = server.admin();
    for path in ["/api/check", "/api/files?name=a", "/api/admin/import/users"] {
        assert_eq!(
            status_of(&server, &format!("POST {path} HTTP/1.1\r\ncontent-length: 900000000000")),
            "413",
            "{path}"
        );
    }
    assert_eq!(
        status_of(&server, &format!("GET /api/me HTTP/1.1\r\n{}x: y", "a: b\r\n".repeat(200))),
        "431"
    );
    admin.post("/api/collections", json!({"name": "c"})).expect(201);
    admin.send("POST", "/api/collections/c/documents", r#"{"a":"#.repeat(100_000)).expect(400);
    let check = json!({"subject": "anonymous", "level": "READ", "resource": "a:b"});
    admin.post("/api/check/batch", json!({"checks": vec![check; 5000]})).expect(400);

    let answers: Vec<_> = (0..20).map(|_| admin.anonymous().get("/s/none")).collect();
    assert!(
        answers
            .iter()
            .any(|answer| answer.status == 429
                && answer.header("retry-after").parse::<u32>().is_ok())
    );
    admin.folder("still here", None);
}

#[test]
fn connections_over_the_limit_are_shed_until_slow_ones_leave() {
    let directory = tempfile::tempdir().unwrap();
    let server = Process::serve(directory.path(), &["--max-connections", "8"]);
    let slow: Vec<_> = (0..8).map(|_| connect(&server)).collect();
    slow.iter().for_each(|mut stream| stream.write_all(b"GET /healthz HT").unwrap());
    let shed = server.admin().get("/api/me");
    assert!(shed.status == 503 && shed.header("retry-after").parse::<u32>().is_ok());
    drop(slow);
    wait_until(|| server.admin().get("/api/me").status == 200);
}

#[test]
#[ignore = "waits for the server's own 30-second timeout"]
fn a_client_that_never_finishes_its_request_is_dropped() {
    let directory = tempfile::tempdir().unwrap();
    let server = Process::serve(directory.path(), &[]);
    let mut stalled = connect(&server);
    stalled.write_all(b"GET /healthz HT").unwrap();
    assert_eq!(status_of(&server, "POST /api/check HTTP/1.1\r\ncontent-length: 10"), "408");
    stalled.set_read_timeout(Some(std::time::Duration::from_secs(90))).unwrap();
    stalled.read_to_end(&mut Vec::new()).unwrap();
}

#[test]
fn anonymous_watchers_cannot_take_every_connection() {
    let world = World::with(&["--max-connections", "16"]);
    let id = world.admin.post("/api/blocks", json!({"content": "news"})).expect(201)["id"].take();
    world
        .admin
        .patch(&format!("/api/resources/block/{}", id.text()), json!({"public": true}))
        .expect(200);
    let watch = |client: &Client| {
        client.open("GET", &format!("/api/blocks/{}/watch", id.text()), "").unwrap()
    };
    let streams = [(); 5].map(|()| watch(&world.anonymous()));
    assert_eq!(streams.each_ref().map(|it| it.status().as_u16()), [200, 200, 200, 200, 503]);
    assert_eq!(watch(&world.admin).status(), 200);
    drop(streams);
    wait_until(|| watch(&world.anonymous()).status() == 200);
}
