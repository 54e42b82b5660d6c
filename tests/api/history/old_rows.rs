//! The audit log answers the same once its old rows have left memory for a file.

use crate::support::{Mock, Value, World, json};

fn filed_bytes(world: &World) -> u64 {
    world.ledger().head().state.audit.filed_bytes()
}

fn answers(world: &World) -> [Vec<Value>; 4] {
    let filters = ["action=revoke", "resource=doc:d1", "subject=user:ann", "actor=user:ann"];
    filters.map(|filter| world.audit(filter))
}

fn grow_until_rows_are_filed(world: &World) {
    let grant =
        json!({"op": "grant", "resource": "doc:d2", "subject": "user:bob", "level": "READ"});
    for _ in 0..18 {
        world.admin.post("/api/batch", json!({"operations": vec![&grant; 1000]})).expect(200);
    }
}

#[test]
fn old_rows_are_found_after_they_have_moved_and_after_each_kind_of_restart() {
    let mut world = World::new();
    let [ann, _] = ["ann", "bob"].map(|id| world.user(id));
    world.admin.folder_of("d", 3);
    world.admin.grant("doc:d1", "user:ann", "READ");
    world.admin.revoke("doc:d1", "user:ann");
    ann.folder("own", None);
    let in_memory = answers(&world);
    assert!(in_memory.iter().all(|found| !found.is_empty()));
    assert_eq!(filed_bytes(&world), 0);

    grow_until_rows_are_filed(&world);
    let filed = filed_bytes(&world);
    assert!(filed > 0);
    assert_eq!(answers(&world), in_memory);

    assert!(world.ledger().snapshot(0).unwrap());
    for restart in [World::restart, World::restart_without_snapshots] {
        restart(&mut world);
        assert_eq!(filed_bytes(&world), filed);
        assert_eq!(answers(&world), in_memory);
    }
}

/// The file has no name, so it is found among those that this process has open.
#[cfg(target_os = "linux")]
fn damage_the_file(world: &World) {
    let data = world.data().canonicalize().unwrap();
    let is_unnamed_in_data = |target: std::path::PathBuf| {
        target.starts_with(&data) && target.to_string_lossy().ends_with("(deleted)")
    };
    let open = std::fs::read_dir("/proc/self/fd").unwrap().flatten().map(|entry| entry.path());
    let found = Vec::from_iter(open.filter(|path| path.read_link().is_ok_and(is_unnamed_in_data)));
    let [file] = &found[..] else { panic!("{found:?} are not one file") };
    std::fs::write(file, vec![0xFF; filed_bytes(world) as usize]).unwrap();
}

#[test]
#[cfg(target_os = "linux")]
fn damaged_rows_fail_what_needs_them_and_nothing_is_lost() {
    let mut world = World::with(&["--webhook-allow", "127.0.0.1"]);
    let mock = Mock::start();
    world.user("bob");
    let hook =
        json!({"url": format!("{}/hook", mock.url), "types": ["grant.revoked"], "format": "ocsf"});
    world.admin.post("/api/admin/webhooks", hook).expect(201);
    world.admin.folder_of("d", 3);
    world.admin.grant("doc:d1", "user:bob", "READ");
    world.admin.revoke("doc:d1", "user:bob");
    grow_until_rows_are_filed(&world);
    damage_the_file(&world);

    world.admin.get("/api/admin/audit-logs?action=revoke").expect(503);
    let question = json!({"subject": "user:bob", "level": "READ", "resource": "doc:d2"});
    assert_eq!(world.admin.post("/api/check", question).expect(200)["allowed"], true);
    let before = world.position();
    world.admin.post("/api/admin/jobs/webhooks/run", json!({})).expect(503);
    assert_eq!(world.position(), before);
    let jobs = world.admin.all("/api/admin/jobs");
    let job = jobs.iter().find(|job| job["name"] == "webhooks").unwrap();
    assert!(job["lastError"].as_str().unwrap().contains("a webhook's message"), "{job}");
    assert!(mock.received("/hook").is_empty());

    // A snapshot would carry the damage over into the next start.
    assert!(format!("{:#}", world.try_stop().unwrap_err()).contains("damaged"));
    world.start();
    assert_eq!(world.audit("action=revoke").len(), 1);
    assert_eq!(world.run_job("webhooks"), 1);
}
