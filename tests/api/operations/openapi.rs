//! The OpenAPI document is the code's, and the server keeps to it.

use crate::access::authorization::Story;
use crate::files::uploads;
use crate::support::{ADMIN_TOKEN, Json, World, json, output_of, python, shareledger};
use std::fs;
use std::path::Path;

#[test]
fn the_command_prints_the_committed_openapi_document() {
    let committed =
        fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/openapi.json"))
            .unwrap();
    assert!(committed == output_of(shareledger().arg("openapi")));
}

/// Points the generated requests at things that exist, so that they get past a 404.
fn real_ids(story: &Story) -> String {
    let admin = &story.world.admin;
    let name = |name| story.names[name].as_str();
    story.alice.grant("folder:top", "user:admin", "ADMIN");
    admin.add_group("team", &["user:reader"]);
    admin.post("/api/collections", json!({"name": "notes"})).expect(201);
    let made =
        |path| admin.post(path, json!({"content": "text"})).expect(201)["id"].text().to_owned();
    let block = made("/api/blocks");
    let document = made("/api/collections/notes/documents");
    let public = admin.share_report(json!({})).view["shareCode"].take();
    // The table API answers 500 for a table that does not exist, as its contract has it.
    admin.submit("/api/sonar/tables", &[("table", "generated")]).expect(201);
    let upload = uploads::path_of(&uploads::begin(admin, ""));
    let ids = [
        ("uploads", upload.trim_start_matches("/api/uploads/")),
        ("resources", "top"),
        ("files", name("file")),
        ("shares", name("link")),
        ("guests", name("guest")),
        ("users", "reader"),
        ("groups", "team"),
        ("blocks", &block),
        ("documents", &document),
    ];
    let by_route = ids.map(|(kind, id)| format!("[[operations]]\ninclude-path-regex = '^/api/(admin/|collections/.*/)?{kind}/'\nparameters = {{ 'path.id' = '{id}' }}\n"));
    let everywhere = format!(
        "code = {public}\ntype = 'folder'\nname = 'notes'\nsubject = 'user:stranger'\nposition = '2'\ntable = 'generated'"
    );
    let everywhere: String = everywhere
        .lines()
        .map(|line| format!("'path.{}\n", line.replacen(" =", "' =", 1)))
        .collect();
    format!("[parameters]\n{everywhere}{}", by_route.concat())
}

#[test]
#[ignore = "needs the Python package schemathesis"]
fn generated_requests_meet_no_server_error_and_no_answer_off_its_schema() {
    let story = Story::begin(World::with);
    let scratch = tempfile::tempdir().unwrap();
    fs::write(scratch.path().join("schemathesis.toml"), real_ids(&story)).unwrap();
    let examples = std::env::var("EXAMPLES").unwrap_or_else(|_| "5".into());
    let mut command = python();
    command
        .current_dir(&scratch)
        .env("WEBHOOK_URL", &story.names["mock"])
        .args([concat!(env!("CARGO_MANIFEST_DIR"), "/tests/peers/generate_requests.py"), "run"])
        .arg(format!("{}/openapi.json", story.world.admin.base()));
    command.args([
        "--header",
        &format!("Authorization: Bearer {ADMIN_TOKEN}"),
        "--seed",
        "1",
        "--max-examples",
        &examples,
        "--phases",
        "fuzzing",
    ]);
    command.args(["--checks", "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"]);
    for header in ["Tus-Resumable: 1.0.0", "Upload-Length: 10", "Upload-Offset: 0"] {
        command.args(["--header", header]);
    }
    // Streams never end.
    command.args(["--exclude-path-regex", "/stream$|/watch$", "--suppress-health-check", "all"]);
    assert!(output_of(&mut command).contains("passed"));
}
