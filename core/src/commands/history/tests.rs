use super::erasure::{erase_guest, erase_link, erase_resource, erase_user};
use super::reads;
use crate::Code::{Ambiguous, Conflict, Forbidden, NotFound};
use crate::caller::Credential;
use crate::commands::access::grants::{grant, revoke};
use crate::commands::files::{resource_changes, resources};
use crate::commands::links::lifecycle;
use crate::commands::people::users;
use crate::test_kit::{FILE, Given, TOP, input, when};
use serde_json::json;
use shareledger_events::{Level, Position, TenantId, Time};

#[test]
fn an_erasure_needs_an_administrator_and_one_certain_person() {
    let mut given = Given::tenant();
    when!(given, ann => erase_user("bob")).refuses(Forbidden, "ADMIN role");
    when!(given, eve => erase_user("eve")).refuses(Conflict, "yourself");
    when!(given, eve => erase_user("nobody")).refuses(NotFound, "nobody");
    let former = given.caller("bob").user;
    when!(given, eve => users::delete("bob")).succeeds();
    when!(given, eve => users::create(input!({"id": "bob"}), None)).succeeds();
    when!(given, eve => erase_user("bob")).refuses(Ambiguous, "several users");
    when!(given, eve => erase_user(&format!("~{}", former.0))).emits(&["user.erased"]);
    assert!(given.state.is_active(given.caller("bob").user));
    let (_, kim) = given.guest();
    when!(given, eve => erase_guest(&kim)).emits(&["guest.erased"]);
    when!(given, eve => erase_guest(&kim)).emits(&[]);
}

#[test]
fn only_what_is_deleted_can_be_erased() {
    let mut given = Given::tenant();
    let (_, link) = given.link(json!({}));
    when!(given, eve => erase_link(&link)).refuses(Conflict, "delete it first");
    when!(given, eve => erase_resource(TOP)).refuses(Conflict, "delete it first");
    when!(given, ann => lifecycle::delete(&link)).succeeds();
    when!(given, ann => resources::delete(TOP, true)).succeeds();
    when!(given, eve => erase_link(&link)).emits(&["share.erased"]);
    when!(given, eve => erase_resource(TOP)).emits(&["resource.erased"; 2]);
    when!(given, eve => erase_resource(TOP)).emits(&[]);
}

#[test]
fn a_download_starts_the_view_window_and_a_revoke_that_came_first_refuses_it() {
    let mut given = Given::tenant();
    let file = given
        .state
        .resource_named(TenantId::DEFAULT, FILE, given.state.position)
        .expect("it exists");
    let bob = Credential::Login {
        user: given.caller("bob").user,
        issued: Position::NEVER,
        expires_at: Time::MAX,
    };
    let download = |given: &mut Given| {
        given.run(|tx| reads::record_download(tx, Some(bob), file, (1, false), 100))
    };
    when!(given, ann => grant(TOP, "user:bob", input!({"level": "READ", "viewWindowSeconds": 60})))
        .succeeds();
    given.now = given.now.plus_days(1);
    download(&mut given).succeeds();
    given.now = given.now.plus_seconds(59);
    assert!(given.may("user:bob", Level::Read, FILE));
    given.now = given.now.plus_seconds(1);
    assert!(!given.may("user:bob", Level::Read, FILE));
    when!(given, ann => revoke(TOP, "user:bob")).succeeds();
    download(&mut given).refuses(NotFound, "resource");
}

#[test]
fn what_a_commands_answer_shows_of_an_audited_resource_is_a_read() {
    let mut given = Given::tenant();
    let answer = |given: &mut Given| {
        given.when("ann", |tx, caller| {
            let viewer = tx.viewer(caller);
            crate::queries::files::resources::resource(&viewer, viewer.resource(FILE)?)?;
            reads::record_answer(tx, caller);
            Ok(())
        })
    };
    answer(&mut given).emits(&[]);
    when!(given, ann => resource_changes::update(TOP, input!({"audited": true}), true)).succeeds();
    answer(&mut given).emits(&["resource.read"]);
}

#[test]
fn an_audited_answer_is_held_until_it_is_recorded_and_a_revoke_comes_first() {
    let mut given = Given::tenant();
    when!(given, ann => grant(TOP, "user:bob", input!({"level": "READ"}))).succeeds();
    when!(given, ann => resource_changes::update(TOP, input!({"audited": true}), true)).succeeds();
    let caller = given.caller("bob");
    let at = given.state.now(given.now);
    let bob =
        Credential::Login { user: caller.user, issued: Position::NEVER, expires_at: Time::MAX };
    let [first, second] = [(); 2].map(|()| {
        let answer = reads::follow((&given.state, at), caller.tenant, Some(caller), |trail| {
            let viewer =
                crate::caller::Viewer::new(&given.state, at, chrono_tz::UTC, caller, trail);
            crate::queries::files::resources::resource(&viewer, viewer.resource(FILE)?).map(drop)
        });
        answer.expect("Bob may read it").free().expect_err("it must be recorded")
    });
    given.run(|tx| first.owed().record(tx, Some(bob))).emits(&["resource.read"]);
    when!(given, ann => revoke(TOP, "user:bob")).succeeds();
    given.run(|tx| second.owed().record(tx, Some(bob))).refuses(NotFound, "resource");
}
