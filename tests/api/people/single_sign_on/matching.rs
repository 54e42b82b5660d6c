//! Which user a provider's claims stand for.

use super::assert_says;
use super::stage::{Stage, USER, verified};
use crate::people::outside_tokens::{DISCOVERY, key_pair, sign};
use crate::support::{Json, Mock, World, json};
use jsonwebtoken::{Algorithm, EncodingKey};

const BY_EMAIL: [&str; 2] = ["--oidc-user-claim", "email"];
const ALICE: &str = "alice@example.com";

#[test]
fn by_default_sub_is_the_id_and_nobody_is_bound_or_created() {
    let stage = Stage::new();
    assert_eq!(stage.begin(USER).1["scope"], "openid email");
    assert_eq!(stage.enters(json!({})), "alice");
    let before = stage.world.position();
    assert_eq!(stage.enters(json!({"name": "Other", "groups": ["staff"]})), "alice");
    assert_eq!(stage.world.position(), before + 1);
    assert_eq!(stage.world.admin.get("/api/admin/users/alice").expect(200)["singleSignOn"], false);
    assert_eq!(stage.refuses(verified("x1", ALICE)), "unknown_user");
    assert_eq!(stage.refuses(json!({"sub": "admin"})), "operator");
    assert_eq!(stage.refuses(json!({"tenant": "elsewhere"})), "other_tenant");
}

#[test]
fn an_email_matches_only_when_it_is_verified_or_trusted() {
    let stage = Stage::flagged(&BY_EMAIL);
    let unsaid = json!({"sub": "x1", "email": "Alice@Example.com"});
    let denied = unsaid.clone().with(json!({"email_verified": false, "xms_edov": true}));
    assert_eq!(stage.refuses(unsaid.clone()), "email_unverified");
    assert_eq!(stage.refuses(denied), "email_unverified");
    assert_eq!(stage.refuses(json!({"sub": "alice"})), "claim_missing");
    assert_eq!(stage.refuses(verified("", ALICE)), "claim_missing");
    for lookalike in ["Eve <alice@example.com>", "ａlice@example.com", "alice\u{200b}@example.com"]
    {
        assert_eq!(stage.refuses(verified("x1", lookalike)), "claim_missing");
    }
    assert_eq!(stage.enters(unsaid.clone().with(json!({"xms_edov": true}))), "alice");

    let trusting = Stage::flagged(&[&BY_EMAIL[..], &["--oidc-trust-email"]].concat());
    assert_eq!(trusting.enters(unsaid), "alice");
}

#[test]
fn user_info_supplies_what_the_id_token_lacks() {
    let stage = Stage::with(json!({}), &BY_EMAIL);
    stage.provider.answer("/userinfo", 500, "");
    assert_says(&stage.sign_in(USER, json!({"sub": "x1"})), 503, "could not be reached");
    stage.provider.answer("/userinfo", 200, json!({"sub": "x1", "email": ALICE}));
    assert_eq!(stage.refuses(json!({"sub": "x1", "email_verified": true})), "email_unverified");
    stage.provider.answer("/userinfo", 200, verified("x1", ALICE));
    assert_eq!(stage.enters(json!({"sub": "x1"})), "alice");
}

#[test]
fn an_email_is_its_first_holders_who_must_be_active_and_not_the_operator() {
    let stage = Stage::flagged(&BY_EMAIL);
    let change =
        |id, to| stage.world.admin.patch(&format!("/api/admin/users/{id}"), to).expect(200);
    change("admin", json!({"email": "root@example.com"}));
    assert_eq!(stage.refuses(verified("x0", "root@example.com")), "operator");
    stage.world.admin.add_user(json!({"id": "twin", "email": ALICE}));
    assert_eq!(stage.bearer(verified("x1", ALICE)).as_deref(), Some("alice"));
    change("twin", json!({"disabled": true}));
    change("alice", json!({"disabled": true}));
    assert_eq!(stage.refuses(verified("x1", ALICE)), "disabled");
    change("alice", json!({"disabled": false}));
    assert_eq!(stage.enters(verified("x1", ALICE)), "alice");
}

#[test]
fn a_matched_user_stays_bound_until_an_administrator_unbinds_them() {
    let mut stage = Stage::flagged(&BY_EMAIL);
    stage.world.user("bob");
    stage.enters(verified("x1", ALICE));
    for restart in [World::restart, World::restart_without_snapshots] {
        restart(&mut stage.world);
        assert_eq!(stage.refuses(verified("x2", ALICE)), "bound_to_another");
        assert_eq!(stage.enters(verified("x1", "bob@example.com")), "alice");
    }
    assert_says(&stage.sign_in(USER, verified("x2", ALICE)), 403, "linked to someone else");

    let world = &stage.world;
    let path = "/api/admin/users/alice/identity";
    let disabled = world.user_with("former", &["ADMIN"]);
    world.admin.patch("/api/admin/users/former", json!({"disabled": true})).expect(200);
    let others = [
        (world.anonymous(), 401),
        (disabled, 401),
        (world.user("stranger"), 403),
        (world.user_with("auditor", &["AUDIT"]), 403),
        (world.tenant("other"), 404),
    ];
    world.appends_only_refusals(|| {
        others.iter().for_each(|(who, status)| _ = who.delete(path).expect(*status))
    });
    let first = stage.browser_of(verified("x1", ALICE));
    world.admin.delete(path).expect(204);
    first.get("/api/me").expect(401);
    world.appends_nothing(|| _ = world.admin.delete(path).expect(204));
    assert_eq!(stage.enters(verified("x2", ALICE)), "alice");
    assert_eq!(stage.refuses(verified("x1", ALICE)), "bound_to_another");
}

#[test]
fn another_claim_matches_an_id_and_never_an_email() {
    let stage = Stage::flagged(&["--oidc-user-claim", "upn", "--oidc-scope", "extra,email"]);
    assert_eq!(stage.begin(USER).1["scope"], "openid email profile extra");
    assert_eq!(stage.refuses(verified("x1", ALICE).with(json!({"upn": ALICE}))), "unknown_user");
    assert_eq!(stage.refuses(json!({"sub": "alice", "upn": ["alice"]})), "claim_missing");
    assert_eq!(stage.refuses(json!({"sub": "x1", "upn": "admin"})), "operator");
    assert_eq!(stage.enters(json!({"sub": "x1", "upn": "alice"})), "alice");
    assert_eq!(stage.refuses(json!({"sub": "x2", "upn": "alice"})), "bound_to_another");

    let kim = "kim@example.com";
    stage.world.admin.add_user(json!({"id": kim}));
    let typed = json!({"sub": "x3", "upn": kim, "email": kim, "email_verified": false});
    assert_eq!(stage.refuses(typed), "email_unverified");
    assert_eq!(stage.enters(json!({"sub": "x4", "upn": kim})), kim);
}

#[test]
fn bearer_tokens_match_by_the_same_rule_and_change_nothing() {
    const SECRET: &str = "a shared secret of thirty-two bytes";
    let more = ["--oidc-create-users", "--oidc-groups-claim", "groups", "--jwt-secret", SECRET];
    let stage = Stage::flagged(&[&BY_EMAIL[..], &more].concat());
    stage.world.appends_nothing(|| {
        let grouped = verified("x2", ALICE).with(json!({"groups": ["staff"]}));
        assert_eq!(stage.bearer(grouped).unwrap(), "alice");
        assert_eq!(stage.bearer(json!({"sub": "x2", "email": ALICE})), None);
        assert_eq!(stage.bearer(json!({"sub": "alice"})), None);
        assert_eq!(stage.bearer(verified("x3", "new@example.com")), None);
    });
    stage.enters(verified("x1", ALICE));
    assert_eq!(stage.bearer(json!({"sub": "x1"})).unwrap(), "alice");
    assert_eq!(stage.bearer(verified("x2", ALICE)), None);

    let key = EncodingKey::from_secret(SECRET.as_bytes());
    for (subject, status) in [("alice", 200), ("x1", 401)] {
        let claims = verified(subject, ALICE).with(json!({"exp": stage.seconds(60)}));
        let token = sign(Algorithm::HS256, None, &key, &claims);
        stage.world.anonymous().bearer(&token).get("/api/me").expect(status);
    }
}

#[test]
fn a_second_issuer_is_not_trusted_for_emails_and_shares_no_binding() {
    let second = Mock::start();
    let (key, jwk) = key_pair("key");
    let keys = format!("{}/keys", second.url);
    second.answer(DISCOVERY, 200, json!({"issuer": second.url, "jwks_uri": keys}));
    second.answer("/keys", 200, json!({"keys": [jwk]}));
    let more = ["--oidc-trust-email", "--oidc-issuer", &second.url];
    let stage = Stage::flagged(&[&BY_EMAIL[..], &more].concat());
    stage.world.user("bob");
    stage.enters(json!({"sub": "x1", "email": ALICE}));

    let stage = Stage { issuer: second.url.clone(), key, ..stage };
    assert_eq!(stage.bearer(json!({"sub": "x2", "email": "bob@example.com"})), None);
    assert_eq!(stage.bearer(verified("x2", "bob@example.com")).unwrap(), "bob");
    assert_eq!(stage.bearer(json!({"sub": "bob"})).unwrap(), "bob");
    for claims in [json!({"sub": "x1"}), json!({"sub": "alice"}), verified("x1", ALICE)] {
        assert_eq!(stage.bearer(claims), None);
    }
}

#[test]
fn a_reset_gives_no_password_to_someone_whom_the_provider_knows_by_sub() {
    let stage = Stage::flagged(&[]);
    assert_eq!(stage.enters(json!({})), "alice");
    stage
        .world
        .anonymous()
        .post("/api/auth/reset", json!({"email": "alice@example.com"}))
        .expect(202);
    assert!(stage.world.mails().is_empty());
}
