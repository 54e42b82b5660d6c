//! A clock that ran ahead and was corrected, which leaves the log's time in the future.

use super::doctor::{assert_found, findings};
use crate::people::outside_tokens::sign;
use crate::support::{DAY, Json, START, World, json, totp};
use crate::web::pages::sign_in;
use jsonwebtoken::{Algorithm, EncodingKey};

const SECRET: &str = "a shared secret of thirty-two bytes";

fn run_ahead_and_come_back(world: &mut World) {
    world.advance(8 * DAY);
    world.admin.folder("written while ahead", None);
    world.clock.set(START);
    world.restart();
}

#[test]
fn people_sign_in_by_every_way_and_their_logins_end_by_the_clock() {
    let mut world =
        World::with(&["--jwt-secret", SECRET, "--jwt-issuer", "sso", "--jwt-audience", "files"]);
    world.admin.add_user(json!({"id": "alice", "password": "pw"}));
    run_ahead_and_come_back(&mut world);
    let page = sign_in(&world.anonymous(), "alice", "pw");
    let program = world.admin.log_in(json!({"userId": "alice", "password": "pw"}));
    let claims = json!({"iss": "sso", "aud": "files", "sub": "alice", "exp": START.0 / 1000 + 600});
    let key = EncodingKey::from_secret(SECRET.as_bytes());
    let outside = world.anonymous().bearer(&sign(Algorithm::HS256, None, &key, &claims));
    let statuses =
        || [page.get("/app").status, program.get("/api/me").status, outside.get("/api/me").status];
    assert_eq!(statuses(), [200; 3]);
    world.advance(7 * DAY + 3600);
    assert_eq!(statuses(), [303, 401, 401]);
}

#[test]
fn a_second_factor_and_a_lockout_go_by_the_clock() {
    let mut world = World::new();
    world.admin.add_user(json!({"id": "alice", "password": "pw"}));
    let alice = world.admin.log_in(json!({"userId": "alice", "password": "pw"}));
    let secret = alice.post("/api/me/totp", json!({})).expect(200)["secret"].text().to_owned();
    alice.put("/api/me/totp", json!({"code": totp(&secret, START)})).expect(200);
    run_ahead_and_come_back(&mut world);
    world.advance(120);
    let log_in = |password| {
        let code = totp(&secret, world.clock.now());
        world
            .admin
            .try_log_in(json!({"userId": "alice", "password": password, "code": code}))
            .status
    };
    assert_eq!(log_in("pw"), 200);
    assert_eq!([(); 6].map(|()| log_in("wrong")), [401, 401, 401, 401, 401, 429]);
    world.advance(3600);
    assert_eq!(log_in("pw"), 200);
}

#[test]
fn what_expired_meanwhile_stays_expired_and_doctor_explains_why() {
    let mut world = World::on_sled(&[]);
    let (folder, _) = (world.admin.folder("f", None), world.user("bob"));
    let grant = format!("{}/grants/user:bob", crate::support::route(&folder));
    world.admin.put(&grant, json!({"level": "READ", "expiresAt": world.time(DAY)})).expect(200);
    assert_eq!(world.admin.check("user:bob", "READ", &folder), "grant");
    run_ahead_and_come_back(&mut world);
    assert_eq!(world.admin.check("user:bob", "READ", &folder), "no_grant");
    // The command runs on the machine's clock, which is behind any that a test sets here.
    world.clock.set(START.plus_days(36_500));
    world.admin.folder("far ahead", None);
    assert_found(findings(&world, &[])("log"), "warning", "ahead of the clock");
    assert_found(findings(&world, &[])("log"), "warning", "expire");
}

#[test]
fn a_lockout_from_the_fast_clock_does_not_last_until_the_clock_gets_there() {
    let mut world = World::new();
    world.admin.add_user(json!({"id": "alice", "password": "pw"}));
    let log_in = |world: &World, password| {
        world.admin.try_log_in(json!({"userId": "alice", "password": password})).status
    };
    world.advance(8 * DAY);
    assert_eq!([(); 6].map(|()| log_in(&world, "wrong"))[5], 429);
    world.clock.set(START);
    world.restart();
    assert_eq!(log_in(&world, "pw"), 200);
}
