//! The real binary on a file system that fails.

use super::crashes::verify;
use crate::files::uploads;
use crate::support::{
    Answer, Client, Json, Process, column, files_in, json, route, wait_until,
    write_past_the_journal,
};
use std::fs;
use std::path::Path;

/// `write` is not among them, since the runtime wakes its threads with it. A test below shows that
/// an upload makes no such call on a file.
const UPLOAD_CALLS: [&str; 5] = ["openat", "pwrite64", "fsync", "fdatasync", "/^rename"];

/// strace counts for each thread, so in an upload the content's failure hides those of the log.
const JOURNAL_CALLS: [&str; 2] = ["pwrite64", "fdatasync"];
const SLED_CALLS: [&str; 3] = ["pwrite64", "sync_file_range", "fdatasync"];

const ERRORS: [&str; 2] = ["EIO", "ENOSPC"];

/// Returns what `work` does, and the calls that the server made meanwhile.
fn traced<T>(server: &Process, options: &[&str], work: impl FnOnce() -> T) -> (T, String) {
    let output = tempfile::NamedTempFile::new().unwrap();
    let tracer = server.trace(&[options, &["-y", "-o", output.path().to_str().unwrap()]].concat());
    let done = work();
    tracer.terminate();
    (done, fs::read_to_string(output).unwrap())
}

fn is_on_the_note(call: &str) -> bool {
    call.contains("/acknowledged>")
}

/// A slow commit stands even if the record of its delay fails. That then comes with the next commit.
fn is_late_record_of_delay(admin: &Client, end: u64) -> bool {
    let next = admin.get(&format!("/api/admin/audit-logs/{}", end + 1)).expect(200);
    next["type"] == "log.commit_delayed" && next["data"]["last"] == end
}

/// Fails each occurrence of each call in turn. `write` gets a name, and makes a resource of it.
/// Returns the names that were acknowledged, each with `success`.
fn fail_each_call(
    data: &Path,
    calls: &[&str],
    success: u16,
    write: fn(&Client, &str) -> Answer,
) -> Vec<String> {
    let mut acknowledged = Vec::new();
    for (call, error) in calls.iter().flat_map(|call| ERRORS.map(|error| (call, error))) {
        for nth in 1.. {
            let server = Process::serve(data, &["--scheduled-jobs", "false"]);
            let admin = server.admin();
            let inject = format!("inject={call}:error={error}:when={nth}");
            let name =
                format!("{inject}-of-{}", calls.len()).replace(|c: char| !c.is_alphanumeric(), "-");
            let options = ["-e", &format!("trace={call},fadvise64"), "-e", &inject];
            let (answer, trace) = traced(&server, &options, || write(&admin, &name));
            if answer.status != 503 {
                assert_eq!(answer.status, success, "{name}");
                acknowledged.push(name.clone());
            }
            let end: u64 = admin.get("/api/me").header("ledger-position").parse().unwrap();
            let later = format!("after-{name}");
            assert_eq!(write(&admin, &later).status, success, "{later}");
            acknowledged.push(later);
            let is_about_its_delay = is_late_record_of_delay(&admin, end);
            let last = admin.get(&format!("/api/admin/audit-logs/{end}")).expect(200);
            drop(server);
            verify(data);
            let Some(failure) = trace.lines().find(|line| line.contains("INJECTED")) else {
                assert!(nth > 1, "there was no call to {call}");
                break;
            };
            // A library may count the cores at its first use, and does without the answer.
            let is_about_the_machine = failure.contains("\"/sys/") || failure.contains("\"/proc/");
            // The note of the last position is synced apart from any commit. It is also written once
            // more for a slow commit's record, when the commit itself has been noted.
            let is_noted_already = failure.contains("sync(")
                || (last["type"] == "log.commit_delayed"
                    && trace.lines().take_while(|line| *line != failure).any(is_on_the_note));
            let is_about_the_note = is_on_the_note(failure) && is_noted_already;
            let is_harmless = is_about_the_machine || is_about_the_note || is_about_its_delay;
            assert!(answer.status == 503 || is_harmless, "{failure}");
            for file in ["/log/db>", "/log/journal>"].iter().filter(|it| failure.contains(*it)) {
                let distrusted = trace.contains(&format!("{file}, 0, 0, POSIX_FADV_DONTNEED"));
                assert!(distrusted, "the cache outlived {failure}");
            }
        }
    }
    acknowledged
}

#[test]
#[ignore = "needs strace"]
fn an_error_at_any_file_system_call_of_an_upload_loses_nothing() {
    let data = tempfile::tempdir().unwrap();
    let upload =
        |admin: &Client, name: &str| admin.send("POST", &format!("/api/files?name={name}"), name);
    let acknowledged = fail_each_call(data.path(), &UPLOAD_CALLS, 201, upload);
    let server = Process::serve(data.path(), &[]);
    let admin = server.admin();
    let files = server.admin().all("/api/resources");
    assert!(acknowledged.iter().all(|name| column(&files, "name").contains(name)));
    for file in files {
        assert_eq!(
            admin.get(&format!("/api/files/{}/content", file["id"].text())).content(),
            file["name"]
        );
    }
    let (_, trace) = traced(&server, &["-e", "trace=write,writev"], || upload(&admin, "last"));
    assert!(trace.contains("201 Created") && !trace.contains(data.path().to_str().unwrap()));
}

#[test]
#[ignore = "needs strace"]
fn an_error_at_any_call_of_a_commit_loses_nothing_and_is_not_hidden_by_the_page_cache() {
    let data = tempfile::tempdir().unwrap();
    let mut acknowledged = fail_each_call(data.path(), &JOURNAL_CALLS, 201, |admin, name| {
        admin.post("/api/resources", json!({"type": "doc", "name": name}))
    });
    acknowledged.extend(fail_each_call(data.path(), &SLED_CALLS, 200, write_past_the_journal));
    let server = Process::serve(data.path(), &[]);
    let found = column(&server.admin().all("/api/resources"), "name");
    assert!(acknowledged.iter().all(|name| found.contains(name)));
}

#[test]
#[ignore = "needs strace"]
fn writes_resume_after_every_sync_of_the_log_has_failed_for_a_while() {
    let data = tempfile::tempdir().unwrap();
    let server = Process::serve(data.path(), &[]);
    let count = std::cell::Cell::new(0);
    let small = |admin: &Client, name: &str| {
        admin.post("/api/resources", json!({"type": "doc", "name": name}))
    };
    for (file, success, write) in [
        ("log/journal", 201, small as fn(&Client, &str) -> Answer),
        ("log/db", 200, write_past_the_journal),
    ] {
        let file = data.path().join(file);
        let write = || write(&server.admin(), &format!("d{}", count.replace(count.get() + 1)));
        for calls in ["fsync,fdatasync", "fsync,fdatasync,sync_file_range"] {
            let options =
                ["-P", file.to_str().unwrap(), "-e", &format!("inject={calls}:error=EIO")];
            traced(&server, &options, || {
                (0..3).for_each(|_| _ = write().refused(503, "unavailable"))
            });
            write().expect(success);
        }
    }
    drop(server);
    verify(data.path());
}

#[test]
#[ignore = "needs strace"]
fn a_start_syncs_the_keys_and_the_log_and_drops_their_cached_pages_if_that_fails() {
    let data = tempfile::tempdir().unwrap();
    drop(Process::serve(data.path(), &[]));
    for file in ["keys", "log/db", "log/journal"] {
        let mut command = std::process::Command::new("strace");
        command
            .args(["-f", "-e", "inject=fsync,fdatasync:error=EIO", "-P"])
            .arg(data.path().join(file));
        command.args([env!("CARGO_BIN_EXE_shareledger"), "verify", "--data-dir"]).arg(data.path());
        let output = command.output().unwrap();
        let trace = String::from_utf8(output.stderr).unwrap();
        let after_failure = trace.rsplit_once("INJECTED").unwrap().1;
        assert!(!output.status.success() && after_failure.contains("FADV_DONTNEED"), "{trace}");
    }
}

#[test]
#[ignore = "needs strace"]
fn what_reads_show_after_a_failed_write_is_what_a_restart_shows() {
    let data = tempfile::tempdir().unwrap();
    let small = |admin: &Client, id: &str| {
        admin.post("/api/resources", json!({"type": "doc", "id": id, "name": id}))
    };
    let cases = [
        ("log/journal", small as fn(&Client, &str) -> Answer, 404),
        ("log/db", write_past_the_journal, 200),
    ];
    for (index, (file, write, shown)) in cases.into_iter().enumerate() {
        let server = Process::serve(data.path(), &[]);
        let file = data.path().join(file);
        let id = format!("d{index}");
        let status = |server: &Process| server.admin().get(&route(&format!("doc:{id}"))).status;
        // The call fails, but the bytes are written.
        let options = ["-P", file.to_str().unwrap(), "-e", "inject=fdatasync:error=EIO:when=1"];
        traced(&server, &options, || write(&server.admin(), &id)).0.expect(503);
        assert_eq!(status(&server), shown);
        drop(server);
        assert_eq!(status(&Process::serve(data.path(), &[])), shown);
    }
}

#[test]
#[ignore = "needs strace"]
fn a_write_in_doubt_is_resolved_when_the_disk_recovers_without_another_write() {
    let data = tempfile::tempdir().unwrap();
    let server = Process::serve(data.path(), &[]);
    let log = data.path().join("log/db");
    let options = ["-P", log.to_str().unwrap(), "-e", "inject=fsync,fdatasync:error=EIO"];
    traced(&server, &options, || write_past_the_journal(&server.admin(), "d")).0.expect(503);
    wait_until(|| server.admin().get(&route("doc:d")).status == 200);
}

#[test]
#[ignore = "needs strace"]
fn keys_that_could_not_be_synced_are_taken_back() {
    let data = tempfile::tempdir().unwrap();
    let server = Process::serve(data.path(), &[]);
    let keys = data.path().join("keys");
    let operations = vec![json!({"op": "resource", "type": "doc", "name": "d"}); 1000];
    let batch = || server.admin().post("/api/batch", json!({"operations": operations}));
    batch().expect(200);
    let before = fs::read(&keys).unwrap();
    let options = ["-P", keys.to_str().unwrap(), "-e", "inject=fdatasync:error=EIO"];
    traced(&server, &options, batch).0.refused(503, "unavailable");
    assert!(fs::read(&keys).unwrap() == before);
    batch().expect(200);
    drop(server);
    verify(data.path());
}

#[test]
#[ignore = "needs strace"]
fn a_resumable_upload_does_not_count_a_piece_that_failed() {
    let data = tempfile::tempdir().unwrap();
    let server = Process::serve(data.path(), &[]);
    let admin = server.admin();
    let path = uploads::path_of(&uploads::begin(&admin, ""));
    uploads::send(&admin, &path, 0, "01234").expect(204);
    let part = files_in(&data.path().join("uploads")).pop().unwrap();
    for (call, error) in
        ["write", "fdatasync"].into_iter().flat_map(|call| ERRORS.map(|error| (call, error)))
    {
        let options = ["-P", part.to_str().unwrap(), "-e", &format!("inject={call}:error={error}")];
        traced(&server, &options, || uploads::send(&admin, &path, 5, "xxx")).0.expect(503);
    }
    let file = uploads::send(&admin, &path, 5, "56789").header("upload-file").to_owned();
    assert_eq!(admin.get(&format!("/api/files/{file}/content")).content(), "0123456789");
}

#[test]
#[ignore = "needs strace"]
fn on_a_full_disk_writes_and_downloads_get_503_and_checks_go_on() {
    let directory = tempfile::tempdir().unwrap();
    let server = Process::serve(directory.path(), &[]);
    let admin = server.admin();
    let link = server.admin().share_report(json!({}));
    let tracer = server.trace(&[
        "-e",
        "trace=pwrite64",
        "-e",
        "inject=pwrite64:error=ENOSPC",
        "-o",
        "/dev/null",
    ]);
    for _ in 0..2 {
        admin.post("/api/admin/users", json!({"id": "bob"})).refused(503, "unavailable");
        admin.anonymous().download(&link).refused(503, "unavailable");
        assert_eq!(admin.check("user:admin", "READ", link.view["resources"][0].text()), "owner");
    }
    tracer.terminate();
    assert_eq!(admin.anonymous().download(&link).content(), "the report");
    drop(server);
    verify(directory.path());
}
