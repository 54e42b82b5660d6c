//! The real binary, killed at random moments.

use crate::model::seeds;
use crate::support::{Client, Json, Process, column, json, output_of, shareledger, wait_until};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use std::path::Path;
use std::process::Stdio;
use std::sync::Mutex;
use std::time::Duration;

/// What the server has promised.
enum Promise {
    File(String, Vec<u8>),
    Erased(String),
}

impl Promise {
    fn assert_kept(&self, admin: &Client) {
        match self {
            Self::File(id, bytes) => {
                assert!(admin.get(&format!("/api/files/{id}/content")).body == *bytes, "file {id}")
            }
            Self::Erased(id) => _ = admin.get(&format!("/api/admin/users/{id}")).expect(404),
        }
    }
}

/// Makes a snapshot, an erasure, a large file or a small one. `None` once the server is gone.
fn work(admin: &Client, kind: usize, name: &str) -> Option<Option<Promise>> {
    let post = |path: &str, body: Vec<u8>, status| {
        Some(admin.try_send("POST", path, body).ok()?.expect(status))
    };
    Some(match kind {
        0 => post("/api/admin/jobs/snapshot/run", Vec::new(), 200).map(|_| None)?,
        1 => {
            post("/api/admin/users", json!({"id": name}).to_string().into(), 201)?;
            post(&format!("/api/admin/users/{name}/erase"), Vec::new(), 204)?;
            Some(Promise::Erased(name.into()))
        }
        _ => {
            let bytes = name.repeat(if kind == 2 { 50_000 } else { 1 }).into_bytes();
            Some(Promise::File(
                post("/api/files?name=a", bytes.clone(), 201)?["id"].text().into(),
                bytes,
            ))
        }
    })
}

pub fn verify(data: &Path) {
    output_of(shareledger().args(["verify", "--data-dir"]).arg(data));
}

/// The pauses choose the moment of the kill; nothing depends on how long they really take.
#[test]
fn a_kill_in_start_up_writes_uploads_snapshots_or_erasure_breaks_no_promise() {
    let mut promised = 0;
    for seed in seeds(1) {
        let directory = tempfile::tempdir().unwrap();
        let mut random = StdRng::seed_from_u64(seed);
        let mut promises = Vec::<Promise>::new();
        for round in 0..5 {
            let mut starting = shareledger();
            starting
                .args(["serve", "--listen", "127.0.0.1:0", "--data-dir"])
                .arg(directory.path())
                .stdout(Stdio::null());
            let starting = Process { child: starting.spawn().unwrap(), printed: Vec::new() };
            std::thread::sleep(Duration::from_micros(random.random_range(0..80_000)));
            drop(starting);

            let server = Process::serve(directory.path(), &["--scheduled-jobs", "false"]);
            let admin = &server.admin();
            let made = Mutex::new(Vec::new());
            std::thread::scope(|scope| {
                for kind in 0..6 {
                    let done = (0..2000)
                        .map_while(move |n| work(admin, kind, &format!("n{round}-{kind}-{n}")));
                    scope.spawn(|| {
                        done.flatten().for_each(|promise| made.lock().unwrap().push(promise))
                    });
                }
                wait_until(|| !made.lock().unwrap().is_empty());
                std::thread::sleep(Duration::from_micros(random.random_range(0..200_000)));
                drop(server);
            });
            promises.extend(made.into_inner().unwrap());
            verify(directory.path());
        }
        let server = Process::serve(directory.path(), &[]);
        let admin = server.admin();
        promises.iter().for_each(|promise| promise.assert_kept(&admin));
        promised += promises.len();
    }
    assert!(promised >= 5);
}

/// Writes from several threads until the servers go away. Returns what was acknowledged.
pub fn write_until_killed(
    nodes: &[Client],
    prefix: &str,
    kill: impl FnOnce(&dyn Fn() -> usize),
) -> Vec<String> {
    let acknowledged = Mutex::new(Vec::new());
    std::thread::scope(|scope| {
        for (writer, admin) in nodes.iter().cycle().take(8).enumerate() {
            let acknowledged = &acknowledged;
            scope.spawn(move || {
                for id in (0..2000).map(|n| format!("{prefix}-{writer}-{n}")) {
                    let body = json!({"type": "doc", "id": id, "name": id}).to_string();
                    let Ok(answer) = admin.try_send("POST", "/api/resources", body) else { return };
                    if answer.status == 503 {
                        std::thread::sleep(Duration::from_millis(50));
                        continue;
                    }
                    answer.expect(201);
                    acknowledged.lock().unwrap().push(id);
                }
            });
        }
        kill(&|| acknowledged.lock().unwrap().len());
    });
    acknowledged.into_inner().unwrap()
}

#[test]
fn every_acknowledged_write_survives_kill_9() {
    let directory = tempfile::tempdir().unwrap();
    let mut acknowledged = Vec::new();
    for round in 0..3 {
        let server = Process::serve(directory.path(), &["--snapshot-every", "1"]);
        acknowledged.extend(write_until_killed(&[server.admin()], &round.to_string(), |count| {
            wait_until(|| count() > 100);
            drop(server);
        }));
    }
    let server = Process::serve(directory.path(), &[]);
    let found = column(&server.admin().all("/api/resources?limit=1000"), "name");
    assert!(acknowledged.iter().all(|id| found.contains(id)));
}
