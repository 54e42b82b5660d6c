//! Commands of very many events, and what goes ahead of them.

use crate::support::{
    Answer, Client, DAY, Json, Postgres, Value, World, json, output_of, route, trash_route,
    wait_until,
};
use shareledger_core::caller::{Caller, Proof};
use shareledger_core::commands::operations::import::{self, Row};
use shareledger_core::commands::operations::keys::note_backup;
use shareledger_core::{BULK_EVENTS, Origin, Tx};
use shareledger_events::{GrantRevoked, Role, Roles, TenantId, UserId};
use shareledger_storage::logs::{Log, PostgresLog};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread::Scope;

const MANY: usize = BULK_EVENTS + 100;

fn users(count: usize) -> String {
    "id\n".to_owned() + &String::from_iter((0..count).map(|n| format!("u{n}\n")))
}

fn large_folder(owner: &Client) -> String {
    let folder = owner.folder("large", None);
    for first in (0..MANY).step_by(1000) {
        let files = (first..MANY.min(first + 1000)).map(
            |n| json!({"op": "resource", "type": "doc", "id": format!("d{n}"), "name": format!("d{n}"), "parent": folder}),
        );
        owner.post("/api/batch", json!({"operations": Vec::from_iter(files)})).expect(200);
    }
    folder
}

/// Lets the draft go on when it is dropped, so that a failed assertion does not hang the test.
struct Hold(Arc<AtomicBool>);

impl Drop for Hold {
    fn drop(&mut self) {
        self.0.store(true, Ordering::SeqCst);
    }
}

/// Runs `meanwhile` while a command of `MANY` events is held in its first draft, and returns how
/// many drafts that command took.
fn beside_a_draft<'w>(
    world: &'w World,
    meanwhile: impl for<'s> FnOnce(&'s Scope<'s, 'w>),
) -> usize {
    let (drafts, is_free) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicBool::new(false)));
    let (counted, hold) = (drafts.clone(), Hold(is_free.clone()));
    let command = move |tx: &mut Tx| {
        tx.go_on(MANY)?;
        (0..MANY).for_each(|_| note_backup(tx, 0, 0));
        counted.fetch_add(1, Ordering::SeqCst);
        wait_until(|| is_free.load(Ordering::SeqCst));
        Ok(())
    };
    let begun = drafts.clone();
    std::thread::scope(move |scope| {
        let _hold = hold;
        scope.spawn(|| world.block_on(world.ledger().execute(Origin::default(), command)).unwrap());
        wait_until(|| begun.load(Ordering::SeqCst) > 0);
        meanwhile(scope);
    });
    drafts.load(Ordering::SeqCst)
}

/// Returns its path. With `subtracts`, `blocked` takes away what `viewer` gives.
fn store(world: &World, subtracts: bool) -> String {
    let made = world.admin.post("/stores", json!({"name": "documents"})).expect(201);
    let viewer = match subtracts {
        true => {
            json!({"difference": {"base": {"this": {}}, "subtract": {"computedUserset": {"relation": "blocked"}}}})
        }
        false => json!({"this": {}}),
    };
    let users = json!({"directly_related_user_types": [{"type": "user"}]});
    let model = json!({"schema_version": "1.1", "type_definitions": [{"type": "user"}, {
        "type": "doc",
        "relations": {"viewer": viewer, "blocked": {"this": {}}},
        "metadata": {"relations": {"viewer": users, "blocked": users}},
    }]});
    let path = format!("/stores/{}", made["id"].text());
    world.admin.post(&format!("{path}/authorization-models"), model).expect(201);
    path
}

fn tuple(world: &World, store: &str, change: &str, relation: &str) -> Answer {
    let key = json!({"user": "user:anne", "relation": relation, "object": "doc:a"});
    world.admin.post(&format!("{store}/write"), json!({change: {"tuple_keys": [key]}}))
}

fn batch(world: &World, operations: Value) -> Answer {
    world.admin.post("/api/batch", json!({"operations": operations}))
}

#[test]
fn whatever_takes_access_away_lands_while_a_bulk_command_is_drafted_which_then_lands_once() {
    let world = World::new();
    let (admin, file) = (&world.admin, world.admin.upload("a", "a", None));
    for user in ["bob", "carol", "dave", "erin"] {
        world.user(user);
        admin.grant(&file, &format!("user:{user}"), "WRITE");
    }
    admin.add_group("team", &["user:bob"]);
    let (link, plain, subtracting) =
        (admin.share(&file, json!({})), store(&world, false), store(&world, true));
    tuple(&world, &plain, "writes", "viewer").expect(200);
    let drafts = beside_a_draft(&world, |_| {
        admin.revoke(&file, "user:bob");
        admin.grant(&file, "user:carol", "READ");
        let revoke = json!({"op": "revoke", "resource": file, "subject": "user:dave"});
        batch(&world, json!([{"op": "user", "id": "new"}, revoke])).expect(200);
        admin.patch("/api/admin/users/erin", json!({"disabled": true})).expect(200);
        admin.delete("/api/admin/groups/team/members/user:bob").expect(204);
        admin.delete(&link.route).expect(204);
        tuple(&world, &plain, "deletes", "viewer").expect(200);
        tuple(&world, &subtracting, "writes", "blocked").expect(200);
        admin.embargo(&file, world.time(DAY), &[]);
        // A refusal has nothing to wait for.
        batch(&world, json!([{"op": "user", "id": "bob"}])).expect(409);
        assert_eq!(admin.check("user:carol", "READ", &file), "embargo");
        assert!(world.events_of("backup.written").is_empty());
    });
    assert_eq!((drafts, world.events_of("backup.written").len()), (2, MANY));
    assert_eq!(admin.check("user:erin", "READ", &file), "disabled");
}

#[test]
fn what_only_adds_waits_for_a_draft_without_starting_it_again_and_then_lands_once() {
    let world = &World::new();
    let (admin, file) = (&world.admin, &world.admin.upload("a", "a", None));
    let (link, plain) = (&admin.share(file, json!({})), &store(world, false));
    admin.add_user(json!({"id": "bob", "password": "a long password"}));
    world.user("carol");
    admin.grant(file, "user:carol", "READ");
    let (before, keyed) = (world.position(), &admin.header("idempotency-key", "once"));
    let drafts = beside_a_draft(world, |scope| {
        scope.spawn(|| admin.grant(file, "user:bob", "READ"));
        scope.spawn(|| admin.grant(file, "user:carol", "WRITE"));
        scope.spawn(|| keyed.upload("b", "b", None));
        scope.spawn(|| world.anonymous().download(link).expect(200));
        scope.spawn(|| tuple(world, plain, "writes", "viewer").expect(200));
        scope.spawn(|| {
            world.anonymous().log_in(json!({"userId": "bob", "password": "a long password"}))
        });
        scope.spawn(|| {
            let user = json!({"op": "user", "id": "new", "roles": ["READ"]});
            batch(world, json!([user])).expect(200)
        });
        wait_until(|| world.ledger().deferred_writes() == 7);
        assert_eq!(world.position(), before);
    });
    assert_eq!(drafts, 1);
    let counts = ["grant.set", "resource.created", "share.downloaded", "tuple.written"];
    assert_eq!(counts.map(|kind| world.events_of(kind).len()), [3, 2, 1, 1]);
    assert_eq!(admin.check("user:carol", "WRITE", file), "grant");
}

/// Runs a command of `MANY` events, and lets a minute pass and a revoke land in each of its drafts.
/// Returns its outcome, and how often it was decided in full.
fn among_revokes(world: &World, is_divisible: bool) -> (Result<(), String>, usize) {
    let file = world.admin.upload("a", "a", None);
    ["a", "b", "c"].iter().for_each(|id| {
        world.user(id);
        world.admin.grant(&file, &format!("user:{id}"), "READ");
    });
    let (admin, clock, tries) =
        (world.admin.clone(), world.clock.clone(), Arc::new(AtomicUsize::new(0)));
    let counted = tries.clone();
    let command = move |tx: &mut Tx| {
        tx.is_divisible = is_divisible;
        tx.go_on(MANY)?;
        (0..MANY).for_each(|_| note_backup(tx, 0, 0));
        let user = ["a", "b", "c"][counted.fetch_add(1, Ordering::SeqCst)];
        if tx.pacer.is_some() {
            clock.set(clock.now().plus_minutes(1));
            let revoke = || admin.revoke(&file, &format!("user:{user}"));
            std::thread::scope(|scope| _ = scope.spawn(revoke));
        }
        Ok(())
    };
    let outcome = world.block_on(world.ledger().execute(Origin::default(), command));
    (outcome.map_err(|error| error.to_string()), tries.load(Ordering::SeqCst))
}

#[test]
fn where_revokes_leave_no_gap_a_divisible_command_is_refused_and_another_takes_its_turn() {
    let world = World::new();
    let (outcome, tries) = among_revokes(&world, true);
    assert!(outcome.unwrap_err().contains("nothing of it is stored"));
    assert_eq!((tries, world.events_of("backup.written").len()), (2, 0));

    let world = World::new();
    assert_eq!(among_revokes(&world, false), (Ok(()), 2));
    assert_eq!(world.events_of("backup.written").len(), MANY);
}

/// From inside a command, which may itself be on a thread of the runtime.
fn overtake(admin: &Client, file: &str, round: usize) {
    let rename = || admin.patch(&route(file), json!({"name": format!("v{round}")})).expect(200);
    std::thread::scope(|scope| _ = scope.spawn(rename));
}

#[test]
fn a_large_revoke_that_is_overtaken_before_its_first_event_does_not_wait_for_another_draft() {
    let world = World::new();
    let (file, _) = (world.admin.upload("a", "a", None), world.user("bob"));
    world.admin.grant(&file, "user:bob", "READ");
    let (admin, renamed, tries) =
        (world.admin.clone(), file.clone(), Arc::new(AtomicUsize::new(0)));
    let command = move |tx: &mut Tx| {
        tx.go_on(MANY)?;
        if tries.fetch_add(1, Ordering::SeqCst) == 0 {
            overtake(&admin, &renamed, 0);
        }
        tx.go_on(0)?;
        let (resource, found) = tx.state().resources.iter().next().unwrap();
        let (subject, _) = found.grants.all(tx.state().position).next().unwrap();
        tx.emit(GrantRevoked { resource, subject });
        Ok(())
    };
    beside_a_draft(&world, |_| {
        world.block_on(world.ledger().execute(Origin::default(), command)).unwrap();
        assert_eq!(world.admin.check("user:bob", "READ", &file), "no_grant");
        assert!(world.events_of("backup.written").is_empty());
    });
}

#[test]
fn an_import_that_finds_no_gap_lets_the_bulk_command_behind_it_go_ahead() {
    let world = &World::new();
    let (admin, file) = (world.admin.clone(), world.admin.upload("a", "a", None));
    let (tries, has_landed) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicBool::new(false)));
    let (counted, seen) = (tries.clone(), has_landed.clone());
    let starving = move |tx: &mut Tx| {
        tx.is_divisible = true;
        tx.go_on(MANY)?;
        let (round, was_passed) =
            (counted.fetch_add(1, Ordering::SeqCst), seen.load(Ordering::SeqCst));
        if !was_passed && round < 100 {
            overtake(&admin, &file, round);
        }
        Ok(was_passed)
    };
    let other = |tx: &mut Tx| tx.go_on(MANY).map(|()| note_backup(tx, 0, 0));
    std::thread::scope(|scope| {
        let first =
            scope.spawn(|| world.block_on(world.ledger().execute(Origin::default(), starving)));
        wait_until(|| tries.load(Ordering::SeqCst) > 0);
        world.block_on(world.ledger().execute(Origin::default(), other)).unwrap();
        has_landed.store(true, Ordering::SeqCst);
        assert!(first.join().unwrap().unwrap());
    });
}

#[test]
fn only_a_long_import_is_divisible() {
    let world = World::new();
    let is_divisible = |rows: usize| {
        let row = || Row::Other(serde_json::from_value(json!({"op": "user", "id": "a"})).unwrap());
        let decided = world.ledger().record(Origin::default(), move |tx| {
            let admin = Caller {
                tenant: TenantId::DEFAULT,
                user: UserId::OPERATOR,
                roles: Roles::from_iter([Role::Admin]),
                issuer: None,
                proof: Proof::Nothing,
                use_is_news: false,
            };
            assert!(import::run(tx, admin, (0..rows).map(|n| (n, row(), None))).is_err());
            tx.is_divisible
        });
        world.block_on(decided).unwrap()
    };
    assert_eq!([10_000, 10_001].map(is_divisible), [false, true]);
}

#[test]
fn beside_a_draft_no_answer_to_a_guess_comes_sooner_than_another_and_each_is_counted() {
    let world = &World::new();
    world
        .admin
        .add_user(json!({"id": "bob", "password": "a long password", "email": "bob@example.com"}));
    let link = &world.admin.share_report(json!({"accessType": "PROTECTED", "password": "pw"}));
    let log_in =
        |id, password| world.anonymous().try_log_in(json!({"userId": id, "password": password}));
    let visit =
        |password| world.anonymous().post(&link.at("/verify"), json!({"password": password}));
    let drafts = beside_a_draft(world, |scope| {
        scope.spawn(|| log_in("bob", "a long password").expect(200));
        scope.spawn(|| log_in("bob", "a wrong password").expect(401));
        scope.spawn(|| log_in("nobody", "a wrong password").expect(401));
        scope.spawn(|| visit("pw").expect(200));
        scope.spawn(|| visit("wrong").expect(401));
        wait_until(|| world.ledger().deferred_writes() == 5);
    });
    assert_eq!((drafts, world.events_of("sign_in.failed").len()), (1, 2));
}

#[test]
fn beside_a_draft_a_name_without_an_account_is_locked_no_sooner_than_one_with() {
    let world = &World::new();
    world.admin.add_user(json!({"id": "bob", "password": "a long password"}));
    for id in ["bob", "nobody"] {
        let guess = || world.anonymous().try_log_in(json!({"userId": id, "password": "wrong"}));
        beside_a_draft(world, |scope| {
            (0..6).for_each(|_| _ = scope.spawn(guess));
            wait_until(|| world.ledger().deferred_writes() == 6);
        });
        guess().expect(429);
    }
}

#[test]
fn ones_own_password_is_changed_ahead_of_a_draft_and_a_wrong_one_is_counted() {
    let world = World::new();
    let login = json!({"userId": "bob", "password": "a long password"});
    world.admin.add_user(json!({"id": "bob", "password": login["password"]}));
    let (bob, thief) = (world.anonymous().log_in(login.clone()), world.anonymous().log_in(login));
    let change = |current| {
        bob.put("/api/me/password", json!({"currentPassword": current, "password": "another one"}))
    };
    beside_a_draft(&world, |_| {
        change("a wrong password").expect(401);
        assert_eq!(world.events_of("sign_in.failed").len(), 1);
        change("a long password").expect(204);
        thief.get("/api/me").expect(401);
        assert!(world.events_of("backup.written").is_empty());
    });
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_draft_on_one_node_holds_back_what_only_adds_on_another() {
    let (database, content) = (Postgres::start(), tempfile::tempdir().unwrap());
    let files = format!("file://{}", content.path().display());
    let world = World::on_sled(&["--database-url", &database.url(), "--content-url", &files]);
    let (file, _) = (world.admin.upload("a", "a", None), world.user("bob"));
    world.admin.grant(&file, "user:bob", "READ");
    let other = PostgresLog::open(&database.url(), Default::default()).unwrap();
    let is_told = || other.lock().unwrap().knows_of_draft();
    assert!(!is_told());
    assert_eq!(beside_a_draft(&world, |_| assert!(is_told())), 1);
    wait_until(|| !is_told());

    std::thread::scope(|scope| {
        let _draft = other.announce_draft().unwrap();
        scope.spawn(|| world.user("carol"));
        wait_until(|| world.ledger().deferred_writes() == 1);
        world.admin.revoke(&file, "user:bob");
        world.admin.get("/api/admin/users/carol").expect(404);
    });
    world.admin.get("/api/admin/users/carol").expect(200);
}

#[test]
fn each_large_command_is_drafted_and_a_small_one_is_not() {
    let world = World::new();
    let (admin, other) = (&world.admin, world.admin.folder("other", None));
    let drafted = |what: &str, request: &dyn Fn() -> Answer| {
        let before = world.ledger().drafting_spells();
        let answer = request();
        assert!(answer.status < 300, "{what}: {}", answer.status);
        assert!(world.ledger().drafting_spells() > before, "{what}");
        answer
    };
    let folder = large_folder(admin);
    let (path, recursively) = (route(&folder), format!("{}?recursive=true", route(&folder)));
    admin.send("POST", "/api/admin/import/users", "id\nbob\n").expect(200);
    assert_eq!(world.ledger().drafting_spells(), 0);

    drafted("import", &|| admin.send("POST", "/api/admin/import/users", users(MANY)));
    let members = Vec::from_iter((0..MANY).map(|n| json!({"value": format!("u{n}")})));
    let group = json!({"displayName": "crowd", "members": members});
    let made = drafted("SCIM group", &|| admin.post("/scim/v2/Groups", group.clone())).expect(201);
    drafted("SCIM delete", &|| admin.delete(&format!("/scim/v2/Groups/{}", made["id"].text())));
    drafted("move", &|| admin.patch(&path, json!({"parent": other})));
    let review = json!({"name": "Q1", "dueAt": world.time(DAY), "undecided": "KEEP"});
    let opened =
        drafted("review", &|| admin.post("/api/admin/reviews", review.clone())).expect(201);
    let close = format!("/api/admin/reviews/{}/close", opened["id"].text());
    drafted("its end", &|| admin.post(&close, json!({})));
    for user in ["u1", "u2"] {
        let rows = String::from_iter((0..MANY).map(|n| format!("doc:d{n},user:{user},READ\n")));
        let file = format!("resource,subject,level\n{rows}");
        drafted("grants", &|| admin.send("POST", "/api/admin/import/grants", file.clone()));
    }
    drafted("a user's deletion", &|| admin.delete("/api/admin/users/u1"));
    drafted("a user's erasure", &|| admin.post("/api/admin/users/u2/erase", json!({})));
    drafted("hand-over", &|| admin.patch(&path, json!({"owner": "bob"})));
    drafted("offboarding", &|| admin.post("/api/admin/users/bob/offboard", json!({"to": "admin"})));
    drafted("delete", &|| admin.delete(&recursively));
    drafted("restore", &|| admin.restore(&folder, false));
    admin.delete(&recursively).expect(204);
    drafted("purge", &|| admin.delete(&trash_route(&folder)));
    let erase = format!("/api/admin/resources/{}/erase", folder.replace(':', "/"));
    drafted("erasure", &|| admin.post(&erase, json!({})));
}

#[test]
fn a_large_import_lands_whole_or_not_at_all_and_its_keys_are_stored() {
    let mut world = World::encrypted(&[]);
    let import = |world: &World, rows: String| {
        world.admin.header("idempotency-key", &rows.len().to_string()).send(
            "POST",
            "/api/admin/import/users",
            rows,
        )
    };
    world.appends_nothing(|| {
        assert!(import(&world, users(MANY) + "u7\n").refused(409, "conflict").contains("row"))
    });
    assert_eq!(import(&world, users(MANY)).expect(200)["imported"], MANY);
    world.appends_nothing(|| assert_eq!(import(&world, users(MANY)).expect(200)["imported"], MANY));
    world.user("later");
    world.restart_without_snapshots();
    assert_eq!(world.admin.all("/api/admin/users?limit=1000").len(), MANY + 2);
    world.stop();
    output_of(&mut world.command(&["verify"]));
}

#[test]
fn an_import_whose_administrator_is_disabled_meanwhile_is_judged_by_the_order_of_the_log() {
    let world = World::new();
    let alice = world.user_with("alice", &["ADMIN"]);
    let answer = std::thread::scope(|scope| {
        let import = scope.spawn(|| alice.send("POST", "/api/admin/import/users", users(5 * MANY)));
        wait_until(|| world.ledger().is_drafting() || import.is_finished());
        world.admin.patch("/api/admin/users/alice", json!({"disabled": true})).expect(200);
        import.join().unwrap()
    });
    let newest = world.admin.get("/api/admin/audit-logs?limit=1").expect(200)["items"][0].take();
    assert_eq!(
        (&newest["actor"], &newest["subject"]),
        (&json!("user:admin"), &json!("user:alice"))
    );
    assert!(matches!(
        (answer.status, world.admin.get("/api/admin/users/u0").status),
        (401, 404) | (200, 200)
    ));
}

#[test]
fn a_large_folder_is_handed_over_deleted_and_restored_whole_unless_its_version_is_stale() {
    let mut world = World::new();
    let (alice, bob) = (world.user_with("alice", &["ADMIN"]), world.user("bob"));
    let (folder, last) = (large_folder(&alice), format!("doc:d{}", MANY - 1));
    let (stale, recursively) =
        (alice.header("if-match", "\"99\""), format!("{}?recursive=true", route(&folder)));
    world.appends_nothing(|| {
        stale.delete(&recursively).expect(412);
        stale.patch(&route(&folder), json!({"owner": "bob"})).expect(412);
    });
    alice.patch(&route(&folder), json!({"owner": "bob"})).expect(200);
    assert_eq!(world.admin.check("user:alice", "READ", &last), "no_grant");
    bob.delete(&recursively).expect(204);
    assert_eq!(world.admin.check("user:bob", "READ", &last), "not_found");
    bob.restore(&folder, true).expect(200);
    world.admin.post("/api/admin/users/bob/offboard", json!({"to": "alice"})).expect(200);
    world.restart_without_snapshots();
    assert_eq!(world.admin.check("user:alice", "ADMIN", &last), "owner");
}

#[test]
fn a_batch_with_a_large_delete_lands_whole_or_not_at_all() {
    let world = World::new();
    let delete = json!({"op": "delete", "resource": large_folder(&world.admin), "recursive": true});
    let batch = |last| batch(&world, json!([delete, last]));
    world.appends_nothing(|| {
        assert_eq!(batch(json!({"op": "user", "id": "admin"})).expect(409)["index"], 1)
    });
    let answer = batch(json!({"op": "user", "id": "bob"}));
    assert_eq!(answer.expect(200)["results"][1]["id"], "bob");
    assert_eq!(world.admin.check("user:admin", "READ", "doc:d0"), "not_found");
}
