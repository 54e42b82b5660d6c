//! Against a stand-in that answers as providers do that cannot be installed, and as none should.

use super::stage::{Stage, USER};
use super::{assert_says, link_for_kim};
use crate::people::outside_tokens::key_pair;
use crate::support::{Json, Value, json};

#[test]
fn the_client_proves_itself_in_one_way_that_the_provider_lists() {
    let secret = &["--oidc-client-secret", "secret"][..];
    let in_body = "client_id client_secret";
    let both = json!(["client_secret_post", "client_secret_basic"]);
    for (methods, flags, first, after_refusal) in [
        (Value::Null, secret, "basic", &[][..]),
        (json!(["client_secret_post", "private_key_jwt"]), secret, in_body, &[]),
        (both.clone(), secret, "basic", &[in_body]),
        (both, &[], "client_id", &[]),
    ] {
        let stage = Stage::with(json!({"token_endpoint_auth_methods_supported": methods}), flags);
        stage.sign_in(USER, json!({})).expect(303);
        stage.redeem_with(400, json!({"error": "invalid_grant"})).expect(401);
        stage.redeem_with(401, json!({"error": "invalid_client"})).expect(401);
        assert_eq!(stage.credentials(), [&[first; 3], after_refusal].concat(), "{methods}");
    }
}

#[test]
fn an_id_token_may_be_unusual_but_must_be_for_this_attempt() {
    let stage = Stage::new();
    assert_eq!(stage.begin(USER).1["p"], "policy");
    for claims in [
        json!({"aud": ["account", "ledger"], "azp": "ledger"}),
        json!({"aud": ["account", "ledger"]}),
        json!({"amr": "pwd", "auth_time": "today", "updated_at": "1", "address": "Seoul"}),
        json!({"nbf": stage.seconds(300), "iat": stage.seconds(300)}),
        json!({"exp": stage.seconds(-299)}),
    ] {
        assert_eq!(stage.sign_in(USER, claims.clone()).status, 303, "{claims}");
    }
    for claims in [
        json!({"aud": "other"}),
        json!({"aud": ["other", "ledger"], "azp": "other"}),
        json!({"iss": format!("{}other", stage.issuer)}),
        json!({"nonce": "another"}),
        json!({"nonce": null}),
        json!({"nbf": stage.seconds(301)}),
        json!({"exp": stage.seconds(-300)}),
    ] {
        println!("{claims}");
        assert_says(&stage.sign_in(USER, claims), 401, "could not be verified");
    }
    assert!(stage.provider.received("/userinfo").is_empty());
    let forger = Stage { key: key_pair("key").0, ..stage };
    assert_says(&forger.sign_in(USER, json!({})), 401, "could not be verified");
}

#[test]
fn a_guests_email_is_verified_by_the_id_token_or_else_by_user_info() {
    let stage = Stage::new();
    let link = link_for_kim(&stage.world.admin);
    let kim = |verified: Value| json!({"email": "kim@example.com", "email_verified": verified});
    let unsaid = kim(Value::Null);
    let nothing = json!({});
    for (token, info, status) in [
        (kim(json!(true)), nothing.clone(), 303),
        (kim(json!("true")), nothing.clone(), 303),
        (unsaid.clone().with(json!({"xms_edov": true})), nothing.clone(), 303),
        (unsaid.clone(), kim(json!(true)), 303),
        (
            nothing.clone(),
            kim(json!("true")).with(json!({"updated_at": "2030-01-01T00:00:00Z"})),
            303,
        ),
        (kim(json!("false")), kim(json!(true)), 403),
        (unsaid.clone(), unsaid.clone(), 403),
        (json!({"email_verified": true}), unsaid.clone(), 403),
        (unsaid, json!({"email": "lee@example.com", "email_verified": true}), 401),
        (nothing, kim(json!(true)).with(json!({"sub": "someone else"})), 401),
    ] {
        println!("{token} {info}");
        stage.provider.answer("/userinfo", 200, json!({"sub": "alice"}).with(info));
        let answer = stage.sign_in(&link.at("/oidc"), token);
        answer.expect(status);
        let guest = stage.world.anonymous().browser().with_cookies_of(&answer);
        assert_eq!(guest.download(&link).body == b"the report", status == 303);
    }
    assert_eq!(stage.provider.received("/userinfo")[0].headers["authorization"], "Bearer access");
    stage.provider.answer("/userinfo", 500, "");
    let failed = stage.sign_in(&link.at("/oidc"), json!({}));
    assert_says(&failed, 503, &format!("href=\"{}\"", link.path));

    let elsewhere = link_for_kim(&stage.world.tenant("unbound"));
    let refused = stage.sign_in(&elsewhere.at("/oidc"), kim(json!(true)));
    assert_says(&refused, 403, "cannot be opened with single sign-on");
}

#[test]
fn the_page_says_why_in_both_languages_and_as_text() {
    let stage = Stage::new();
    let (browser, asked) = stage.begin(USER);
    let declined = "error=access_denied&error_description=%3Cb%3ENot+assigned";
    for (language, words) in [("en", "refused the sign-in"), ("ko", "로그인을 거부했습니다")]
    {
        let page = Stage::call_back(&browser.header("accept-language", language), &asked, declined);
        assert_says(&page, 401, words);
        assert_says(&page, 401, "access_denied: &#60;b&#62;Not assigned");
    }
    let crafted = browser.get(&format!("/auth/oidc/callback?state=guess&{declined}"));
    assert_says(&crafted, 401, "Start it again");
    assert!(!crafted.text().contains("assigned"));
    stage.world.advance(600);
    assert_says(&Stage::call_back(&browser, &asked, "code=c"), 401, "took too long");

    let expired = json!({"error": "invalid_client", "error_description": "The secret expired"});
    assert_says(&stage.redeem_with(401, expired), 401, "invalid_client: The secret expired");
    for (status, body) in [(502, "<html>"), (503, r#"{"error": "busy"}"#), (200, "{}"), (302, "")] {
        assert_says(&stage.redeem_with(status, body), 503, "could not be reached");
    }

    assert_says(&stage.sign_in(USER, json!({"sub": "<i>"})), 403, "“&#60;i&#62;”");
    assert_says(&stage.sign_in(USER, json!({"sub": "admin"})), 403, "no account here");
    stage.world.admin.patch("/api/admin/users/alice", json!({"disabled": true})).expect(200);
    assert_says(&stage.sign_in(USER, json!({})), 401, "“alice” is disabled");
}

#[test]
fn a_provider_that_goes_by_another_name_is_not_used() {
    let stage = Stage::with(json!({"issuer": "https://id.example.com/{tenantid}/v2.0"}), &[]);
    assert_says(&stage.world.anonymous().browser().get(USER), 503, "identity provider");
    assert!(stage.provider.received("/keys").is_empty());
}
