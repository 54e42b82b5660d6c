//! The signed logins that visitors hold.

use crate::support::{Json, World, json};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use ring::hmac;
use shareledger_events::{KeyId, codec};

#[test]
fn a_login_that_the_first_release_signed_still_opens_its_link() {
    let world = World::new();
    let link =
        world.admin.share_report(json!({"accessType": "PROTECTED", "password": "open sesame"}));
    let answer = world.anonymous().post(&link.at("/verify"), json!({"password": "open sesame"}));
    let token = BASE64_URL_SAFE_NO_PAD.decode(answer.expect(200)["sessionToken"].text()).unwrap();
    let (login, _tag) = token.split_last_chunk::<32>().unwrap();

    let secret = world.ledger().secret(KeyId::SERVER_SECRET).unwrap();
    let key = hmac::Key::new(hmac::HMAC_SHA256, &secret.derive("signed values").0);
    let status_with = |value: &[u8]| {
        let tag = hmac::sign(&key, &codec::encode(&("link login", value)));
        let token = BASE64_URL_SAFE_NO_PAD.encode([value, tag.as_ref()].concat());
        world.anonymous().bearer(&token).get(&link.at("/files")).status
    };
    // The first release's login lacks the last byte, which says that no terms are accepted.
    assert_eq!(status_with(&login[..login.len() - 1]), 200);
    assert_eq!(status_with(&login[..login.len() - 2]), 401);
}
