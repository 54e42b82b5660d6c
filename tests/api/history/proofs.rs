use crate::support::{ADMIN_TOKEN, Client, Value, World, files_in, json, peer};
use base64::prelude::{BASE64_STANDARD, Engine};
use shareledger_storage::merkle::proofs::{is_consistent, is_included};

fn bytes(text: &Value) -> Vec<u8> {
    BASE64_STANDARD.decode(text.as_str().unwrap_or_default()).unwrap()
}

fn hashes(list: &Value) -> Vec<Vec<u8>> {
    list.as_array().into_iter().flatten().map(bytes).collect()
}

/// The checkpoint's text, size and root.
pub fn checkpoint(auditor: &Client) -> (String, u64, Vec<u8>) {
    let text = auditor.get("/api/ledger/checkpoint").content();
    let lines: Vec<_> = text.lines().collect();
    (text.clone(), lines[1].parse().unwrap(), bytes(&json!(lines[2])))
}

pub fn assert_included(auditor: &Client, position: u64, (_, size, root): &(String, u64, Vec<u8>)) {
    let leaf =
        tlog_tiles::record_hash(&auditor.get(&format!("/api/ledger/entries/{position}")).body);
    let proof = auditor
        .get(&format!("/api/ledger/proof/inclusion?position={position}&size={size}"))
        .expect(200);
    assert!(
        is_included(position - 1, &leaf.0, *size, root, &hashes(&proof["hashes"])),
        "{position} in {size}"
    );
}

fn grow(world: &World, events: usize) {
    world.admin.post("/api/batch", json!({"operations": vec![json!({"op": "resource", "type": "doc", "name": "d"}); events]})).expect(200);
}

#[test]
fn proofs_hold_across_the_levels_kept_in_memory_and_a_restart() {
    let mut world = World::new();
    let mut checkpoints = vec![checkpoint(&world.admin)];
    for events in [1, 251, 1, 1, 255, 700] {
        grow(&world, events);
        checkpoints.push(checkpoint(&world.admin));
    }
    world.restart();
    for (index, newer @ (_, size, root)) in checkpoints.iter().enumerate() {
        [1, 2, 256, 257, 600, *size]
            .into_iter()
            .filter(|at| at <= size)
            .for_each(|at| assert_included(&world.admin, at, newer));
        for (_, old_size, old_root) in &checkpoints[..=index] {
            let proof = world
                .admin
                .get(&format!("/api/ledger/proof/consistency?from={old_size}&to={size}"))
                .expect(200);
            assert!(is_consistent(*old_size, old_root, *size, root, &hashes(&proof["hashes"])));
        }
    }
}

#[test]
fn proofs_are_for_auditors_and_for_their_own_tenants_leaves() {
    let world = World::new();
    let alice = world.user("alice");
    let other = world.tenant("other");
    assert_included(&other, world.position(), &checkpoint(&other));
    for path in ["entries/1", "proof/inclusion?position=1"] {
        other.get(&format!("/api/ledger/{path}")).refused(404, "not_found");
    }
    for path in [
        "inclusion?position=0",
        "inclusion?position=3&size=2",
        "inclusion?position=1&size=99",
        "consistency?from=0",
        "consistency?from=3&to=2",
    ] {
        world.admin.get(&format!("/api/ledger/proof/{path}")).invalid("size of the log");
    }
    alice.get("/api/ledger/checkpoint").refused(403, "forbidden");
    ["export", "backup"]
        .into_iter()
        .for_each(|route| _ = other.get(&format!("/api/admin/{route}")).refused(403, "forbidden"));
}

#[test]
#[ignore = "needs the proof cases of transparency-dev/merkle in MERKLE_VECTORS"]
fn every_public_proof_case_gives_its_expected_result() {
    let files = files_in(std::env::var("MERKLE_VECTORS").unwrap().as_ref());
    let cases: Vec<_> =
        files.iter().filter(|path| path.extension().is_some_and(|it| it == "json")).collect();
    for path in &cases {
        let case: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
        let number = |field: &str| case[field].as_u64().unwrap();
        let proof = hashes(&case["proof"]);
        let holds = match case.get("leafIdx") {
            Some(_) => is_included(
                number("leafIdx"),
                &bytes(&case["leafHash"]),
                number("treeSize"),
                &bytes(&case["root"]),
                &proof,
            ),
            None => is_consistent(
                number("size1"),
                &bytes(&case["root1"]),
                number("size2"),
                &bytes(&case["root2"]),
                &proof,
            ),
        };
        assert_eq!(json!(!holds), case["wantErr"], "{}", path.display());
    }
    assert_eq!(cases.len(), 196);
}

#[test]
#[ignore = "needs tlog-scales"]
fn an_independent_verifier_accepts_a_checkpoint_and_its_proofs() {
    let world = World::new();
    grow(&world, 300);
    let (old, ..) = checkpoint(&world.admin);
    grow(&world, 400);
    assert_eq!(
        peer("verify_log.py", &[&world.admin.base(), ADMIN_TOKEN, &old]).trim(),
        "703 events verified"
    );
}
