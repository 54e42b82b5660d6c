//! What administrators learn of refused sign-ins.

use super::assert_says;
use super::stage::{REFUSALS, Stage, USER, verified};
use crate::support::{Browser, Client, DAY, Json, Value, column, json};
use crate::web::pages::sign_in;

const PAGE: &str = "/app/admin/single-sign-on";

fn signed_in(stage: &Stage, id: &str, role: &str) -> Client {
    stage.world.admin.add_user(json!({"id": id, "password": "pw", "roles": [role]}));
    sign_in(&stage.world.admin, id, "pw")
}

#[test]
fn a_refusal_is_recorded_once_an_hour_and_administrators_are_told_as_often() {
    let mut stage = Stage::with(json!({}), &[]);
    stage
        .world
        .admin
        .add_user(json!({"id": "boss", "email": "boss@example.com", "roles": ["ADMIN"]}));
    let info = verified("x1", "kim@example.com").with(json!({"name": "Kim"}));
    stage.provider.answer("/userinfo", 200, info);
    let refuse =
        |stage: &Stage, subject| _ = stage.sign_in(USER, json!({"sub": subject})).expect(403);
    refuse(&stage, "x1");
    refuse(&stage, "x2");
    stage.world.restart();
    stage.world.advance(3599);
    stage.world.appends_nothing(|| refuse(&stage, "x1"));
    let refusals = stage.world.admin.all(&format!("{REFUSALS}?limit=1"));
    assert_eq!(column(&refusals, "reason"), ["unknown_user"; 2]);
    let who = json!({
        "issuer": stage.provider.url, "sub": "x1", "claim": "sub", "value": "x1",
        "name": "Kim", "email": "kim@example.com",
    });
    assert_eq!(refusals[1]["who"], who);
    assert_eq!(stage.world.mails().len(), 1);

    stage.world.advance(1);
    refuse(&stage, "x1");
    assert_eq!(stage.refusals().len(), 3);
    assert_eq!(stage.world.mails().len(), 2);
}

#[test]
fn a_crowd_or_a_long_claim_cannot_fill_the_log() {
    let stage = Stage::flagged(&["--guest-rate-limit", "10000"]);
    let long = "가".repeat(4000);
    stage.sign_in(USER, json!({"sub": long, "name": long, "email": long})).expect(403);
    let refusal = stage.refusals().remove(0);
    for field in ["sub", "value", "name", "email"] {
        assert_eq!(refusal["who"][field].text().chars().count(), 256);
    }
    assert!(refusal["newUser"].is_null());
    for number in 0..500 {
        stage.sign_in(USER, json!({"sub": format!("x{number}")})).expect(403);
    }
    assert_eq!(stage.refusals().len(), 500);
}

#[test]
fn only_the_tenants_auditors_see_refusals() {
    let stage = Stage::flagged(&["--jwt-tenant", "default,bound"]);
    let world = &stage.world;
    let bound = world.tenant("bound");
    let other = world.tenant("other");
    stage.sign_in(USER, json!({"sub": "ours"})).expect(403);
    stage.sign_in(USER, json!({"sub": "theirs", "tenant": "bound"})).expect(403);
    let subjects =
        |who: &Client| Vec::from_iter(who.all(REFUSALS).iter().map(|it| it["who"]["sub"].clone()));
    assert_eq!(subjects(&world.user_with("auditor", &["AUDIT"])), ["ours"]);
    assert_eq!(subjects(&bound), ["theirs"]);
    assert!(subjects(&other).is_empty());
    world.user("stranger").get(REFUSALS).expect(403);
    world.anonymous().get(REFUSALS).expect(401);
    let disabled = world.user_with("former", &["ADMIN"]);
    world.admin.patch("/api/admin/users/former", json!({"disabled": true})).expect(200);
    disabled.get(REFUSALS).expect(401);

    signed_in(&stage, "reader", "READ").get(PAGE).expect(403);
    let page = signed_in(&stage, "watcher", "AUDIT").get(PAGE).content();
    assert!(
        page.contains("<bdi>ours")
            && !page.contains("<bdi>theirs")
            && !page.contains("Create this user")
    );
}

#[test]
fn who_it_was_is_forgotten_at_an_erasure_and_after_thirty_days() {
    let mut stage = Stage::flagged(&["--oidc-user-claim", "email"]);
    let admin = stage.world.admin.clone();
    stage.enters(verified("first-subject", "alice@example.com"));
    stage.refuses(verified("second-subject", "alice@example.com"));
    admin.post("/api/admin/users/alice/erase", json!({})).expect(204);
    for _ in 0..2 {
        let told = json!([stage.refusals(), admin.all("/api/events")]).to_string();
        assert!(told.contains("bound_to_another"));
        assert!(!told.contains("alice") && !told.contains("-subject"), "{told}");
        stage.world.restart_without_snapshots();
    }
    assert_eq!(stage.refuses(verified("first-subject", "alice@example.com")), "unknown_user");
    let who_after = |days| -> Value {
        stage.world.advance(days * DAY);
        stage.world.run_job("expiry");
        stage.refusals()[0]["who"].clone()
    };
    assert!(who_after(29).is_object());
    assert!(who_after(2).is_null());
    assert_says(&signed_in(&stage, "boss", "ADMIN").get(PAGE), 200, "No longer kept");
}

#[test]
fn the_page_explains_every_refusal_in_both_languages_and_as_text() {
    let flags =
        ["--oidc-user-claim", "upn", "--oidc-groups-claim", "groups", "--oidc-create-users"];
    let stage = Stage::flagged(&flags);
    stage.world.admin.add_user(json!({"id": "former"}));
    stage.world.admin.patch("/api/admin/users/former", json!({"disabled": true})).expect(200);
    stage.enters(json!({"sub": "x1", "upn": "alice", "hasgroups": true}));
    for (claims, words) in [
        (json!({"name": "<script>"}), "did not send your “upn”"),
        (json!({"upn": "alice"}), "linked to someone else"),
        (json!({"upn": "admin"}), "no account here"),
        (json!({"tenant": "other"}), "cannot be entered"),
        (
            json!({"upn": "a@b.example", "email": "a@b.example", "email_verified": false}),
            "did not confirm",
        ),
        (
            verified("x2", "alice@example.com").with(json!({"upn": "<b>"})),
            "belongs to “&#60;b&#62;”",
        ),
    ] {
        assert_says(&stage.sign_in(USER, json!({"sub": "x2"}).with(claims)), 403, words);
    }
    stage.sign_in(USER, json!({"sub": "x3", "upn": "former"})).expect(401);
    assert_eq!(stage.refusals().len(), 8);

    let boss = signed_in(&stage, "boss", "ADMIN");
    let page = boss.get(PAGE);
    let callback = format!("{}/auth/oidc/callback", boss.base());
    for words in [
        &callback,
        "openid email profile",
        "change their own “upn”",
        "&#60;script&#62;",
        "belongs to another",
    ] {
        assert_says(&page, 200, words);
    }
    assert!(!page.text().contains("<b>"));
    assert_says(&boss.header("accept-language", "ko").get(PAGE), 200, "연결을 해제하세요");
}

#[test]
#[ignore = "needs Chromium"]
fn one_click_creates_the_user_who_was_missing() {
    for claim in ["sub", "email"] {
        let stage = Stage::flagged(&["--oidc-user-claim", claim]);
        let kim = verified("AAAA-x_1\"", "kim@example.com").with(json!({"name": "Kim {id}"}));
        assert_eq!(stage.refuses(kim.clone()), "unknown_user");
        stage.world.admin.add_user(json!({"id": "boss", "password": "pw", "roles": ["ADMIN"]}));
        let browser = Browser::start();
        let base = stage.world.admin.base();
        browser.sign_in(&base, "boss", "pw").open(&format!("{base}{PAGE}"));
        browser.click("[name=create-user]").sees("#outcome", "can sign in now");
        assert!(!browser.text("#refusals").contains("Create this user"));
        assert_eq!(stage.browser_of(kim).get("/api/me").expect(200)["name"], "Kim {id}");
    }
}
