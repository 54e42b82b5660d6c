//! The command line, through the real binary.

use crate::support::{
    ADMIN_TOKEN, Json, Process, Value, complaint, files_in, json, output_of, shareledger,
};
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Command, Stdio};

fn serve(data: &Path) -> Command {
    let mut command = shareledger();
    command.args(["serve", "--listen", "127.0.0.1:0", "--data-dir"]).arg(data);
    command
}

#[test]
fn what_keeps_it_from_starting_gets_one_plain_message() {
    let directory = tempfile::tempdir().unwrap();
    let data = directory.path().join("data");
    let other = directory.path().join("other");
    let server = Process::serve(&data, &[]);
    assert!(complaint(&mut serve(&data)).contains("is locked"));
    assert!(
        complaint(shareledger().args(["token", "--data-dir"]).arg(&data)).contains("is locked")
    );
    assert!(
        complaint(serve(&other).args(["--listen", server.url().trim_start_matches("http://")]))
            .contains("the port is in use")
    );
    assert!(
        complaint(serve(&other).env("SHARELEDGER_ADMIN_TOKEN", "short")).contains("16 or more")
    );
    assert!(server.terminate().success());

    fs::rename(data.join("keys"), directory.path().join("keys")).unwrap();
    assert!(complaint(&mut serve(&data)).contains("key store is missing"));
    fs::write(data.join("format"), "4\n").unwrap();
    assert!(complaint(&mut serve(&data)).contains("newer than format 3"));
}

#[test]
fn the_token_is_shown_once_and_can_be_replaced_offline() {
    let directory = tempfile::tempdir().unwrap();
    let data = directory.path().join("data");
    let start = || Process::start(serve(&data).env_remove("SHARELEDGER_ADMIN_TOKEN"));
    let server = start();
    let first = server.printed[0].rsplit(' ').next().unwrap().to_owned();
    server.admin().bearer(&first).get("/api/me").expect(200);
    assert!(server.terminate().success());
    assert_eq!(fs::metadata(&data).unwrap().permissions().mode() & 0o777, 0o700);
    assert_eq!(files_in(&data.join("snapshots")).len(), 1);

    let second =
        output_of(shareledger().args(["token", "--revoke-others", "--data-dir"]).arg(&data));
    let server = start();
    assert!(!server.printed.concat().contains("slt_"));
    server.admin().bearer(second.trim()).get("/api/me").expect(200);
    server.admin().bearer(&first).get("/api/me").expect(401);
}

#[test]
fn a_flag_beats_the_environment_which_beats_the_file() {
    let directory = tempfile::tempdir().unwrap();
    let data = directory.path().join("data");
    let file = directory.path().join("settings.toml");
    fs::write(
        &file,
        "public-url = 'https://file.example'\ntrusted_proxy = ['10.0.0.0/8']\nguest-rate-limit = 5",
    )
    .unwrap();
    let host = |adjust: &dyn Fn(&mut Command) -> &mut Command| {
        let server = Process::start(adjust(serve(&data).arg("--config").arg(&file)));
        server.admin().share_report(json!({})).view["url"]
            .text()
            .split('/')
            .nth(2)
            .unwrap()
            .to_owned()
    };
    assert_eq!(host(&|command| command), "file.example");
    assert_eq!(
        host(&|command| command.env("SHARELEDGER_PUBLIC_URL", "https://env.example")),
        "env.example"
    );
    assert_eq!(
        host(&|command| command
            .env("SHARELEDGER_PUBLIC_URL", "https://env.example")
            .args(["--public-url", "https://flag.example"])),
        "flag.example"
    );
    fs::write(&file, "lissen = 'x'").unwrap();
    assert!(complaint(serve(&data).arg("--config").arg(&file)).contains("unknown key `lissen`"));
}

#[test]
fn json_logs_carry_the_request_id_and_no_share_code() {
    let directory = tempfile::tempdir().unwrap();
    let log = directory.path().join("log.jsonl");
    let mut command = serve(&directory.path().join("data"));
    command
        .args(["--log-format", "json"])
        .env("RUST_LOG", "shareledger=debug")
        .stderr(Stdio::from(fs::File::create(&log).unwrap()));
    let server = Process::start(&mut command);
    let link = server.admin().share_report(json!({}));
    let answer = server.admin().get(&link.path);
    assert!(server.terminate().success());
    let text = fs::read_to_string(log).unwrap();
    let lines: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(lines.iter().any(|line| line["fields"]["request"] == answer.header("x-request-id")));
    assert!(!text.contains(link.view["shareCode"].text()));
}

#[test]
fn with_tls_plain_http_is_redirected_and_cookies_are_secure() {
    let directory = tempfile::tempdir().unwrap();
    let pair = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let cert = directory.path().join("cert.pem");
    let key = directory.path().join("key.pem");
    fs::write(&cert, pair.cert.pem()).unwrap();
    fs::write(&key, pair.signing_key.serialize_pem()).unwrap();
    let server = Process::start(
        serve(&directory.path().join("data"))
            .arg("--tls-cert")
            .arg(&cert)
            .arg("--tls-key")
            .arg(&key),
    );

    let admin = server.admin().trusting(&pair.cert.pem());
    let link = admin.share_report(json!({"accessType": "PROTECTED", "password": "pw"}));
    let unlocked = admin.post(&link.at("/verify"), json!({"password": "pw"}));
    assert!(unlocked.header("set-cookie").contains("; Secure"));
    assert!(unlocked.header("strict-transport-security").starts_with("max-age="));
    admin.point_at(server.url().replace("https:", "http:"));
    let plain = admin.header("host", "evil.example").get("/healthz?x=1");
    assert_eq!(
        (plain.status, plain.header("location")),
        (308, format!("{}/healthz?x=1", server.url()).as_str())
    );
}

/// `packaging/try-install` names the result of `cargo install`.
pub fn installed_binary() -> String {
    std::env::var("INSTALLED_BINARY").unwrap_or_else(|_| env!("CARGO_BIN_EXE_shareledger").into())
}

fn scripts(page: &str) -> Vec<&str> {
    page.split("```bash\n").skip(1).map(|rest| rest.split("```").next().unwrap()).collect()
}

/// It must print what its comments promise, and then `more`.
fn run_script(
    script: &str,
    server: &Process,
    directory: &Path,
    more: impl Iterator<Item = String>,
) {
    let binaries = Path::new(&installed_binary()).parent().unwrap().display().to_string();
    let printed = output_of(
        Command::new("bash")
            .args(["-euo", "pipefail", "-c", script])
            .env("PATH", format!("{binaries}:{}", std::env::var("PATH").unwrap()))
            .env("ADMIN", ADMIN_TOKEN)
            .env("URL", server.url())
            .current_dir(directory),
    );
    let mut lines = printed.lines();
    let promised =
        script.lines().filter_map(|line| line.split_once("  # ")).map(|(_, output)| output);
    for expected in promised.map(str::to_owned).chain(more) {
        assert!(
            lines.any(|line| line == expected),
            "`{expected}` is missing or out of order in:\n{printed}"
        );
    }
}

pub fn run_walk_through(server: &Process, directory: &Path) {
    let audit =
        ["create", "grant"].map(|action| format!("{action} user:alice success")).into_iter().chain(
            [
                "download user:bob success",
                "embargo user:alice success",
                "embargo user:alice success",
                "revoke user:alice success",
                "create user:alice success",
                "download anonymous success",
                "download anonymous failure",
            ]
            .map(str::to_owned),
        );
    run_script(scripts(include_str!("../../../README.md"))[0], server, directory, audit);
}

#[test]
#[ignore = "needs bash, curl and jq"]
fn each_quick_start_does_what_it_says_on_a_new_server() {
    let [start, developer, administrator, auditor] =
        scripts(include_str!("../../../docs/quick-start.md"))[..]
    else {
        panic!("the page has other scripts");
    };
    for script in [developer, administrator, auditor] {
        let directory = tempfile::tempdir().unwrap();
        let server = Process::serve(&directory.path().join("data"), &[]);
        run_script(&[start, script].concat(), &server, directory.path(), std::iter::empty());
    }
}

#[test]
#[ignore = "needs bash, curl and jq"]
fn the_readme_walk_through_does_what_it_says() {
    let directory = tempfile::tempdir().unwrap();
    let mut command = Command::new(installed_binary());
    command.args(["serve", "--listen", "127.0.0.1:0", "--admin-token", ADMIN_TOKEN]);
    run_walk_through(
        &Process::start(command.current_dir(&directory).env("RUST_LOG", "off")),
        directory.path(),
    );
}
