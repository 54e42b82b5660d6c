//! TOTP and recovery codes.

use super::PASSWORD;
use crate::support::{Answer, Client, Json, Value, World, column, json, totp};

fn try_code(world: &World, code: &str) -> Answer {
    world.admin.try_log_in(json!({"userId": "alice", "password": PASSWORD, "code": code}))
}

fn alice(world: &World) -> Client {
    world
        .admin
        .add_user(json!({"id": "alice", "email": "alice@example.com", "password": PASSWORD}));
    log_in(world)
}

fn log_in(world: &World) -> Client {
    world.admin.log_in(json!({"userId": "alice", "password": PASSWORD}))
}

/// Returns the secret and the recovery codes.
fn enrol(world: &World, user: &Client) -> (String, Value) {
    let offer = user.post("/api/me/totp", json!({})).expect(200);
    let secret = offer["secret"].text().to_owned();
    assert_eq!(
        offer["uri"],
        format!(
            "otpauth://totp/Shareledger:alice%40example.com?secret={secret}&issuer=Shareledger"
        )
    );
    user.put("/api/me/totp", json!({"code": totp(&secret, world.clock.now().plus_seconds(300))}))
        .invalid("`code`");
    let enabled = user.put("/api/me/totp", json!({"code": totp(&secret, world.clock.now())}));
    (secret, enabled.expect(200)["recoveryCodes"].take())
}

#[test]
fn each_code_works_once_also_after_a_restart() {
    let mut world = World::new();
    let (secret, recovery) = enrol(&world, &alice(&world));
    let code = |world: &World, seconds| totp(&secret, world.clock.now().plus_seconds(seconds));
    try_code(&world, "").refused(401, "otp_required");
    world
        .admin
        .try_log_in(json!({"userId": "alice", "password": "no"}))
        .refused(401, "invalid_credentials");
    try_code(&world, &code(&world, 0)).refused(401, "invalid_credentials");
    world.advance(120);
    try_code(&world, &code(&world, -60)).expect(401);
    let spaced = format!("{} {}", &code(&world, -30)[..3], &code(&world, -30)[3..]);
    try_code(&world, &spaced).expect(200);
    try_code(&world, &recovery[3].text().to_uppercase()).expect(200);
    world.advance(900);
    try_code(&world, &code(&world, 0)).expect(200);
    world.restart_without_snapshots();
    try_code(&world, &code(&world, 0)).expect(401);
    try_code(&world, recovery[3].text()).expect(401);
    let login =
        world.admin.log_in(json!({"userId": "alice", "password": PASSWORD, "code": recovery[4]}));
    assert_eq!(login.get("/api/me").expect(200)["recoveryCodesLeft"], 8);
    assert!(!world.admin.get("/api/events").content().contains(&secret));
}

#[test]
fn guessing_codes_locks_and_a_reset_leaves_the_factor() {
    let world = World::new();
    let alice = alice(&world);
    let (secret, _) = enrol(&world, &alice);
    world.advance(30);
    (0..3).for_each(|_| _ = try_code(&world, "abcdef").expect(401));
    (0..2).for_each(|_| {
        _ = alice.json("DELETE", "/api/me/totp", json!({"code": "abcdef"})).expect(401)
    });
    try_code(&world, &totp(&secret, world.clock.now())).refused(429, "locked");
    world.anonymous().post("/api/auth/reset", json!({"email": "alice@example.com"})).expect(202);
    let reset = format!("/api/auth/reset/{}", world.last_mail_to("alice@example.com").token());
    world.anonymous().post(&reset, json!({"password": PASSWORD})).expect(204);
    try_code(&world, "").refused(401, "otp_required");
}

#[test]
fn it_is_removed_with_a_code_or_by_another_administrator() {
    let world = World::new();
    let alice = alice(&world);
    world.admin.patch("/api/admin/users/alice", json!({"roles": ["ADMIN"]})).expect(200);
    let (_, recovery) = enrol(&world, &alice);
    alice.post("/api/me/totp", json!({})).expect(409);
    alice.delete("/api/me/totp").invalid("code");
    alice.delete("/api/admin/users/alice/totp").expect(403);
    alice.delete("/api/admin/users/admin/totp").expect(403);
    alice.json("DELETE", "/api/me/totp", json!({"code": recovery[0]})).expect(204);
    enrol(&world, &alice);
    world.admin.delete("/api/admin/users/alice/totp").expect(204);
    log_in(&world);
    let history = column(&world.audit("subject=user:alice"), "type");
    assert_eq!(history.iter().filter(|it| *it == "totp.removed").count(), 2);
}

#[test]
fn the_policy_lets_a_login_do_nothing_but_enrol_and_only_that_login_goes_on() {
    let world = World::new();
    let alice = alice(&world);
    let thief = log_in(&world);
    world.policy(json!({"requireSecondFactor": true}));
    alice.get("/api/resources").refused(403, "second_factor_required");
    alice.post("/api/me/tokens", json!({"name": "x"})).expect(403);
    alice.patch("/api/me", json!({"name": "x"})).expect(403);
    assert_eq!(try_code(&world, "").expect(200)["secondFactorRequired"], true);
    let browser = crate::web::pages::sign_in(&alice, "alice", PASSWORD);
    assert_eq!(browser.get("/app").header("location"), "/app/second-factor");
    browser.get("/app/second-factor").expect(200);
    enrol(&world, &alice);
    alice.get("/api/resources").expect(200);
    thief.get("/api/me").expect(401);
    assert!(browser.get("/app").header("location").starts_with("/app/sign-in"));
}

#[test]
fn erasure_takes_the_secret() {
    let mut world = World::new();
    enrol(&world, &alice(&world));
    let user = shareledger_events::UserId(1);
    assert!(world.ledger().head().state.second_factor(user).is_some());
    world.admin.post("/api/admin/users/alice/erase", json!({})).expect(204);
    for _ in 0..2 {
        let head = world.ledger().head();
        assert!(head.state.second_factor(user).is_none());
        assert_eq!(world.ledger().keys().get(head.state.users[user].account.key).unwrap(), None);
        world.restart_without_snapshots();
    }
}
