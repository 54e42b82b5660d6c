use super::proofs::{assert_included, checkpoint};
use crate::support::{
    DAY, Fault, Json, Mail, Value, World, column, files_in, holds, id_of, json, route,
};
use shareledger_events::{Key, KeyId, Position, codec};

/// All that can be got out of the data directory and the log: their bytes, every mail, and
/// whatever any surviving key opens in a leaf or holds in the state that a snapshot loads to.
fn recoverable(world: &World) -> Vec<u8> {
    let files = files_in(&world.data());
    let mut found: Vec<u8> = files.iter().flat_map(|path| std::fs::read(path).unwrap()).collect();
    let mails = files.iter().filter(|path| path.extension().is_some_and(|it| it == "eml"));
    found.extend(mails.flat_map(|path| format!("{:?}", Mail::read(path)).into_bytes()));
    let state = &world.ledger().head().state;
    codec::write_stream(state, &mut found).unwrap();
    let keys = world.ledger().log().keys(KeyId(0)).unwrap();
    let live: Vec<_> = keys[..state.keys.next_unused().0 as usize]
        .iter()
        .filter(|key| **key != Key::DESTROYED)
        .collect();
    for leaf in (1..=world.position()).map(|at| world.ledger().leaf(Position(at)).unwrap()) {
        // A sealed value is a length and then that many bytes, so every offset is tried as one.
        for sealed in (0..leaf.len()).filter_map(|at| {
            codec::decode_prefix::<Vec<u8>>(&leaf[at..]).ok().filter(|(it, _)| it.len() >= 28)
        }) {
            found.extend(
                live.iter()
                    .filter_map(|key| {
                        key.decrypt(&[], &mut sealed.0.clone()).map(|plain| plain.to_vec())
                    })
                    .flatten(),
            );
        }
    }
    found
}

/// Erases, and makes sure that `traces` were there before and are gone for good after.
pub fn assert_erased(world: &mut World, traces: &[&[u8]], erase: impl FnOnce(&World)) {
    world.mails();
    world.run_job("snapshot");
    let before = recoverable(world);
    let signed = checkpoint(&world.admin);
    let counted = world.admin.get("/api/admin/shares/stats").expect(200)["totalDownloads"].clone();
    traces.iter().for_each(|trace| {
        assert!(holds(&before, trace), "{} was never there", trace.escape_ascii())
    });
    erase(world);
    assert!(files_in(&world.data().join("snapshots")).is_empty());
    for restart in [World::restart, World::restart_without_snapshots] {
        restart(world);
        let after = [
            recoverable(world),
            json!([world.admin.all("/api/events"), world.audit("")]).to_string().into_bytes(),
        ]
        .concat();
        traces
            .iter()
            .for_each(|trace| assert!(!holds(&after, trace), "{} survived", trace.escape_ascii()));
        assert_eq!(
            world.admin.get("/api/admin/shares/stats").expect(200)["totalDownloads"],
            counted
        );
        (1..=signed.1)
            .step_by(5)
            .for_each(|position| assert_included(&world.admin, position, &signed));
    }
}

#[test]
fn an_erased_guest_cannot_be_recovered_and_history_keeps_the_id() {
    let mut world = World::new();
    let alice = world.user("alice");
    let link = alice.share_report(json!({"accessType": "PRIVATE"}));
    let guest = alice.header("idempotency-key", "k").add_guest(
        "minsu@partner.example",
        json!({"name": "Minsu Kim", "phone": "010-5555", "company": "Hanbit"}),
    );
    alice.invite(&link, &guest, json!({"notify": true}));
    let visitor = world.anonymous().from("203.0.113.77");
    visitor.post(&link.at("/auth"), json!({"email": "minsu@partner.example"})).expect(202);
    let minsu = visitor.prove(&world.last_mail_to("minsu@partner.example").path(), json!({}));
    minsu.download(&link).expect(200);

    let erase = format!("/api/admin/guests/{guest}/erase");
    assert_eq!(
        [&alice, &world.user_with("auditor", &["AUDIT"])]
            .map(|it| it.post(&erase, json!({})).status),
        [403, 403]
    );
    let traces: [&[u8]; 5] =
        [b"minsu@partner", b"Minsu Kim", b"010-5555", b"Hanbit", &[203, 0, 113, 77]];
    assert_erased(&mut world, &traces, |world| _ = world.admin.post(&erase, json!({})).expect(204));
    let download = &world.audit("action=download")[0];
    assert_eq!(
        (&download["actor"], &download["ip"]),
        (&json!(format!("guest:{guest}")), &Value::Null)
    );
    assert_eq!(alice.all("/api/notifications")[0]["guestName"], Value::Null);
    assert_eq!(column(&world.audit("action=erase"), "type"), ["guest.erased"]);
    minsu.get(&link.path).refused(401, "login_required");
    assert_ne!(alice.add_guest("minsu@partner.example", json!({})), guest);
}

#[test]
fn an_erased_user_leaves_a_number_in_every_answer() {
    let mut world = World::new();
    let lee = world.admin.add_user(json!({"id": "huiju.lee", "name": "Huiju Lee", "email": "lee@corp.example", "password": "pw"})).from("198.51.100.9");
    lee.post("/api/collections", json!({"name": "c"})).expect(201);
    world
        .admin
        .put(
            "/api/admin/secure-documents",
            json!({"srcFilePath": "/a", "mode": "DAC", "dac": [{"type": 0, "id": "huiju.lee"}]}),
        )
        .expect(200);
    let link = lee.share_report(json!({}));
    lee.invite(&link, &lee.add_guest("kim@example.com", json!({})), json!({"notify": true}));
    world.anonymous().download(&link).expect(200);
    let before = world.position();

    world.admin.post("/api/admin/users/admin/erase", json!({})).refused(409, "conflict");
    let traces: [&[u8]; 5] =
        [b"huiju.lee", b"Huiju Lee", b"lee@corp", b"$argon2id", &[198, 51, 100, 9]];
    assert_erased(&mut world, &traces, |world| {
        _ = world.admin.post("/api/admin/users/huiju.lee/erase", json!({})).expect(204)
    });
    lee.get("/api/me").refused(401, "unauthorized");
    world.anonymous().get(&link.path).refused(410, "ended");
    let holders = world
        .admin
        .all(&format!("{}/access?asOf={before}", route(link.view["resources"][0].text())));
    assert_eq!(column(&holders, "subject"), ["user:~1"]);
    assert_eq!(world.audit("actor=user:~1&action=create")[0]["resource"], "collection:~1.c");
}

#[test]
fn a_deleted_resource_or_link_loses_its_names_and_content() {
    let mut world = World::on_sled(&[]);
    let alice = world.user("alice");
    let folder = alice.folder("Merger", None);
    let file = alice.upload("term-sheet.txt", "forty million", Some(&folder));
    alice.post("/api/blocks", json!({"content": "walk-away price", "parent": folder})).expect(201);
    let link = alice.share(&file, json!({"title": "Project Falcon"}));
    world.anonymous().download(&link).expect(200);
    let erasures = [
        format!("/api/admin/resources/folder/{}/erase", id_of(&folder)),
        format!("/api/admin/shares/{}/erase", link.id),
    ];
    erasures
        .iter()
        .for_each(|erase| _ = world.admin.post(erase, json!({})).refused(409, "conflict"));
    alice.delete(&format!("{}?recursive=true", route(&folder))).expect(204);
    alice.delete(&link.route).expect(204);

    let traces: [&[u8]; 5] = [b"Merger", b"term-sheet", b"forty million", b"walk-away", b"Falcon"];
    assert_erased(&mut world, &traces, |world| {
        erasures.iter().for_each(|erase| _ = world.admin.post(erase, json!({})).expect(204))
    });
    assert_eq!(world.stored_files(), 0);
}

#[test]
fn visitors_addresses_go_after_the_retention_period() {
    let mut world = World::new();
    world.policy(json!({"visitorAddressRetentionDays": 2}));
    let link = world.admin.share_report(json!({}));
    for address in ["203.0.113.77", "203.0.113.78"] {
        world.anonymous().from(address).download(&link).expect(200);
        world.advance(DAY);
    }
    assert_eq!(world.run_job("expiry"), 0);
    world.advance(DAY / 2);
    assert_erased(&mut world, &[&[203, 0, 113, 77]], |world| {
        assert_eq!(world.run_job("expiry"), 1)
    });
    assert_eq!(column(&world.audit("action=download"), "ip"), ["null", "203.0.113.78"]);
}

#[test]
fn an_erasure_that_was_stored_but_not_carried_out_is_finished_at_the_next_start() {
    let mut world = World::new();
    world.admin.add_user(json!({"id": "leaver"}));
    world.faults.set(Some(Fault::Unconfirmed));
    world.admin.post("/api/admin/users/leaver/erase", json!({})).refused(503, "unavailable");
    world.faults.set(None);
    assert!(holds(&recoverable(&world), "leaver"));
    world.restart();
    assert!(!holds(&recoverable(&world), "leaver"));
}

#[test]
fn an_id_that_two_users_have_had_erases_neither_until_one_is_picked() {
    let world = World::new();
    world.user("kim");
    world.admin.delete("/api/admin/users/kim").expect(204);
    let living = world.user("kim");
    let erase = |id: &str| world.admin.post(&format!("/api/admin/users/{id}/erase"), json!({}));
    world.appends_nothing(|| {
        assert!(erase("kim").refused(409, "ambiguous").contains("user:~1 (made"))
    });
    assert_eq!(erase("kim").expect(409)["candidates"], json!(["user:~2", "user:~1"]));
    world.tenant("other").post("/api/admin/users/~1/erase", json!({})).expect(404);
    erase("~1").expect(204);
    living.get("/api/me").expect(200);
    erase("kim").expect(204);
    living.get("/api/me").expect(401);
}

#[test]
fn erasing_a_link_removes_the_sign_in_mails_that_hold_its_code() {
    let world = World::new();
    let link = world.admin.share_report(json!({"accessType": "PRIVATE"}));
    world.admin.invite(&link, &world.admin.add_guest("kim@example.com", json!({})), json!({}));
    world.anonymous().post(&link.at("/auth"), json!({"email": "kim@example.com"})).expect(202);
    assert!(world.last_mail_to("kim@example.com").path().starts_with(&link.path));
    world.admin.delete(&link.route).expect(204);
    world.admin.post(&format!("/api/admin/shares/{}/erase", link.id), json!({})).expect(204);
    assert!(world.mails().is_empty());
}
