//! Clients that are generated from the OpenAPI document run the README's walk-through.

use crate::support::{ADMIN_TOKEN, Json, World, output_of};
use shareledger_http::openapi::PARSED;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn named_by(variable: &str) -> PathBuf {
    std::env::var_os(variable).unwrap_or_else(|| panic!("{variable} is not set")).into()
}

/// Both programs print what they were told, and leave the same history.
fn assert_walks_through(world: &World, program: &mut Command) {
    let told = output_of(program.args([&world.admin.base(), ADMIN_TOKEN]));
    let expected = [
        "True grant",
        "the report",
        "False embargo",
        "False no_grant",
        "the report",
        "download_limit",
        "grant.set",
        "carol may read doc:memo",
        "dave was imported",
        "the store allows anne",
    ];
    assert_eq!(Vec::from_iter(told.to_lowercase().lines()), expected.map(str::to_lowercase));
    let events = world.admin.all("/api/events");
    for kind in ["embargo.set", "grant.revoked", "share.created"] {
        assert!(events.iter().any(|event| event["type"].text() == kind), "{kind}");
    }
}

#[test]
#[ignore = "needs the Python package openapi-python-client"]
fn a_python_client_has_every_route_and_walks_through() {
    let world = World::new();
    let scratch = tempfile::tempdir().unwrap();
    let generator = named_by("TEST_GENERATOR");
    let package = scratch.path().join("shareledger_client");
    output_of(
        Command::new(&generator)
            .args(["generate", "--meta", "none", "--fail-on-warning", "--url"])
            .arg(format!("{}/openapi.json", world.admin.base()))
            .arg("--config")
            .arg(in_repository("examples/openapi-python-client.yml"))
            .arg("--output-path")
            .arg(&package)
            // The generator formats its output with the ruff beside it.
            .env("PATH", format!("{}:/usr/bin:/bin", generator.parent().unwrap().display())),
    );
    let paths = PARSED["paths"].as_object().unwrap().values();
    let operations: usize = paths.map(|methods| methods.as_object().unwrap().len()).sum();
    let tags = fs::read_dir(package.join("api")).unwrap().map(|tag| tag.unwrap().path());
    let modules = tags.filter(|tag| tag.is_dir()).flat_map(|tag| fs::read_dir(tag).unwrap());
    let functions = modules.filter(|it| it.as_ref().unwrap().file_name() != "__init__.py");
    assert_eq!(functions.count(), operations);

    let mut python = Command::new(generator.with_file_name("python"));
    python.arg(in_repository("tests/peers/generated_client.py")).env("PYTHONPATH", scratch.path());
    assert_walks_through(&world, &mut python);
}

#[test]
#[ignore = "needs the npm packages openapi-typescript, openapi-fetch and typescript"]
fn a_typescript_client_compiles_and_walks_through() {
    let world = World::new();
    let scratch = tempfile::tempdir().unwrap();
    let modules = named_by("TEST_NODE_MODULES");
    std::os::unix::fs::symlink(&modules, scratch.path().join("node_modules")).unwrap();
    fs::copy(in_repository("tests/peers/generated_client.mts"), scratch.path().join("walk.mts"))
        .unwrap();
    let run = |program: &str, line: &str| {
        let mut command = Command::new(modules.join(".bin").join(program));
        output_of(command.args(line.split(' ')).current_dir(&scratch))
    };
    let document = format!("{}/openapi.json", world.admin.base());
    run("openapi-typescript", &format!("{document} --output shareledger.d.ts"));
    run("tsc", "--strict --target es2022 --module nodenext walk.mts");
    assert_walks_through(&world, Command::new("node").arg("walk.mjs").current_dir(&scratch));
}
