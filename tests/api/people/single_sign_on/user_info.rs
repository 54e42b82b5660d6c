//! What a provider's UserInfo endpoint must prove before its claims count.

use super::stage::{Stage, USER, verified};
use crate::people::outside_tokens::key_pair;
use crate::support::{Json, Mock, Value, json, output_of};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use std::process::Command;

const EMAIL: &str = "alice@example.com";

/// A stage on which alice can be found only by the email that the returned UserInfo gives.
fn stage_with_user_info() -> (Stage, Mock) {
    let user_info = Mock::start();
    let discovery = json!({"userinfo_endpoint": format!("{}/info", user_info.url)});
    let stage = Stage::with(discovery, &["--oidc-user-claim", "email"]);
    stage.world.admin.patch("/api/admin/users/alice", json!({"email": EMAIL})).expect(200);
    (stage, user_info)
}

fn status_with(stage: &Stage, user_info: &Mock, answer: impl ToString) -> u16 {
    stage.world.advance(3600);
    user_info.answer("/info", 200, answer);
    stage.sign_in(USER, json!({"sub": "x1"})).status
}

fn rsa_key_pair(id: &str) -> (EncodingKey, Value) {
    let directory = tempfile::tempdir().unwrap();
    let openssl = |arguments: &str| {
        output_of(Command::new("openssl").current_dir(&directory).args(arguments.split(' ')))
    };
    openssl("genrsa -out key.pem 2048");
    openssl("rsa -in key.pem -traditional -outform DER -out key.der");
    let modulus = openssl("rsa -in key.pem -noout -modulus");
    let modulus = hex::decode(modulus.trim().trim_start_matches("Modulus=")).unwrap();
    let public =
        json!({"kty": "RSA", "kid": id, "e": "AQAB", "n": BASE64_URL_SAFE_NO_PAD.encode(modulus)});
    (EncodingKey::from_rsa_der(&std::fs::read(directory.path().join("key.der")).unwrap()), public)
}

#[test]
fn user_info_counts_only_if_it_is_about_the_subject_of_the_id_token() {
    let (stage, user_info) = stage_with_user_info();
    let status = |answer: Value| status_with(&stage, &user_info, answer);
    assert_eq!(status(verified("someone else", EMAIL)), 401);
    assert_eq!(status(json!({"email": EMAIL, "email_verified": true})), 503);
    assert_eq!(status(json!(["x1"])), 503);
    assert_eq!(status(verified("x1", EMAIL)), 303);
}

#[test]
#[ignore = "needs openssl"]
fn signed_user_info_must_come_from_the_issuer_and_be_for_this_client_alone() {
    let (mut stage, user_info) = stage_with_user_info();
    let (id_token_key, id_token_public) = key_pair("key");
    let (key, public) = rsa_key_pair("rsa");
    let (unknown_key, _) = rsa_key_pair("rsa");
    stage.key = id_token_key;
    stage.provider.answer("/keys", 200, json!({"keys": [id_token_public, public]}));
    user_info.add_header("content-type", "application/jwt");

    let claims = verified("x1", EMAIL).with(json!({"iss": stage.issuer, "aud": "ledger"}));
    let header = Header { kid: Some("rsa".into()), ..Header::new(Algorithm::RS256) };
    let status = |header: &Header, key: &EncodingKey, change: Value| {
        let token = jsonwebtoken::encode(header, &claims.clone().with(change), key).unwrap();
        status_with(&stage, &user_info, token)
    };
    for change in [
        json!({"iss": "https://elsewhere.example"}),
        json!({"iss": null}),
        json!({"aud": "another client"}),
        json!({"aud": ["ledger", "another client"]}),
        json!({"aud": []}),
        json!({"aud": null}),
        json!({"sub": "someone else"}),
    ] {
        assert_eq!(status(&header, &key, change.clone()), 401, "{change}");
    }
    assert_eq!(status(&header, &unknown_key, json!({})), 401);
    let access_token = Header { typ: Some("at+jwt".into()), ..header.clone() };
    assert_eq!(status(&access_token, &key, json!({})), 401);
    let shared_secret = Header { alg: Algorithm::HS256, ..header.clone() };
    assert_eq!(status(&shared_secret, &EncodingKey::from_secret(b""), json!({})), 401);
    assert_eq!(status_with(&stage, &user_info, &claims), 401);
    assert_eq!(status(&header, &key, json!({"aud": ["ledger"]})), 303);
    assert_eq!(status(&header, &key, json!({})), 303);
}
