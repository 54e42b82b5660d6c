//! The OpenAPI document is the code's, and the server keeps to it.

use crate::authorization::Story;
use crate::support::*;
use std::fs;
use std::path::Path;

#[test]
fn the_committed_openapi_document_is_that_of_the_code() {
    let committed =
        fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/openapi.json"))
            .unwrap();
    assert!(
        committed == output_of(shareledger().arg("openapi")),
        "run `shareledger openapi > docs/openapi.json`, and check that nothing was taken away"
    );
}

/// Points the generated requests at things that exist, so that they get past a 404.
fn real_ids(story: &Story) -> String {
    let (admin, name) = (&story.world.admin, |name| story.names[name].as_str());
    story.alice.grant("folder:top", "user:admin", "ADMIN");
    admin.add_group("team", &["user:reader"]);
    admin.post("/api/collections", json!({"name": "notes"})).expect(201);
    let made =
        |path| admin.post(path, json!({"content": "text"})).expect(201)["id"].text().to_owned();
    let (block, document) = (made("/api/blocks"), made("/api/collections/notes/documents"));
    let public = admin.share_report(json!({})).view["shareCode"].take();
    let ids = [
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
        "code = {public}\ntype = 'folder'\nname = 'notes'\nsubject = 'user:stranger'\nposition = '2'"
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
    let (story, scratch) = (Story::begin(World::with), tempfile::tempdir().unwrap());
    fs::write(scratch.path().join("schemathesis.toml"), real_ids(&story)).unwrap();
    let examples = std::env::var("EXAMPLES").unwrap_or_else(|_| "5".into());
    let mut command = python();
    command
        .current_dir(&scratch)
        .args(["-c", "from schemathesis.cli import schemathesis; schemathesis()", "run"])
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
    // Streams never end, a generated webhook URL would be looked up in DNS, it cannot write tus
    // bodies, and the table API refuses with 500 on purpose.
    command.args([
        "--exclude-path-regex",
        "/stream$|/watch$|/webhooks$|/uploads/|/privileges$",
        "--suppress-health-check",
        "all",
    ]);
    assert!(output_of(&mut command).contains("passed"));
}
