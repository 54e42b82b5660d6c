//! The audit log answers the same once its old rows have left memory for a file.

use crate::support::{Value, World, json};

fn filed_bytes(world: &World) -> u64 {
    world.ledger().head().state.audit.filed_bytes()
}

fn answers(world: &World) -> [Vec<Value>; 4] {
    let filters = ["action=revoke", "resource=doc:d1", "subject=user:ann", "actor=user:ann"];
    filters.map(|filter| world.audit(filter))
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

    let grow = |world: &World, batches| {
        let grant =
            json!({"op": "grant", "resource": "doc:d2", "subject": "user:bob", "level": "READ"});
        for _ in 0..batches {
            world.admin.post("/api/batch", json!({"operations": vec![&grant; 1000]})).expect(200);
        }
    };
    grow(&world, 18);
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
