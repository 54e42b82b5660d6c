use crate::support::{Client, Json, Mock, Value, World, json, wait_until};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};

pub const DISCOVERY: &str = "/.well-known/openid-configuration";
const SECRET: &str = "a shared secret of thirty-two bytes";

fn claims(world: &World, issuer: &str) -> Value {
    json!({"iss": issuer, "aud": "files", "sub": "alice", "exp": world.clock.now().0 / 1000 + 7200})
}

pub fn sign(
    algorithm: Algorithm,
    key_id: Option<&str>,
    key: &EncodingKey,
    claims: &Value,
) -> String {
    jsonwebtoken::encode(
        &Header { kid: key_id.map(str::to_owned), ..Header::new(algorithm) },
        claims,
        key,
    )
    .unwrap()
}

fn tenant_of(world: &World, token: &str) -> Option<String> {
    let answer = world.anonymous().bearer(token).get("/api/me");
    assert!([200, 401].contains(&answer.status));
    answer.expect(answer.status)["tenant"].as_str().map(str::to_owned)
}

#[test]
fn a_shared_secret_vouches_for_existing_users_of_its_tenants_only() {
    let world = World::with(&[
        "--jwt-secret",
        SECRET,
        "--jwt-issuer",
        "sso",
        "--jwt-audience",
        "files",
        "--jwt-tenant",
        "default,sso=bound,sso=default",
    ]);
    world.user("alice");
    ["bound", "unbound"]
        .into_iter()
        .for_each(|tenant| _ = world.tenant(tenant).add_user(json!({"id": "alice"})));
    let key = EncodingKey::from_secret(SECRET.as_bytes());
    let good = claims(&world, "sso");
    let with = |change: Value| {
        tenant_of(&world, &sign(Algorithm::HS256, None, &key, &good.clone().with(change)))
    };
    assert_eq!(
        [with(json!({})), with(json!({"tenant": "default"}))],
        [Some("bound".into()), Some("default".into())]
    );
    let now = world.clock.now().0 / 1000;
    for change in [
        json!({"tenant": "unbound"}),
        json!({"tenant": "default", "sub": "admin"}),
        json!({"sub": "nobody"}),
        json!({"iss": "other"}),
        json!({"iss": null}),
        json!({"aud": "other"}),
        json!({"aud": null}),
        json!({"exp": now}),
        json!({"exp": null}),
        json!({"nbf": now + 600}),
    ] {
        assert_eq!(with(change.clone()), None, "{change}");
    }
    let unsigned = [json!({"alg": "none"}), good.clone()]
        .map(|part| BASE64_URL_SAFE_NO_PAD.encode(part.to_string()))
        .join(".")
        + ".";
    for token in [
        unsigned,
        sign(Algorithm::HS512, None, &key, &good),
        sign(Algorithm::HS256, None, &EncodingKey::from_secret(b"guess"), &good),
    ] {
        assert_eq!(tenant_of(&world, &token), None);
    }
}

pub fn key_pair(id: &str) -> (EncodingKey, Value) {
    let pair = rcgen::KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).unwrap();
    let [x, y] =
        [1..33, 33..65].map(|half| BASE64_URL_SAFE_NO_PAD.encode(&pair.public_key_raw()[half]));
    (
        EncodingKey::from_ec_der(&pair.serialize_der()),
        json!({"kty": "EC", "crv": "P-256", "kid": id, "x": x, "y": y}),
    )
}

#[test]
fn an_issuers_keys_are_cached_rotated_and_never_used_as_a_secret() {
    let issuer = Mock::start();
    let world = World::with(&["--oidc-issuer", &issuer.url, "--jwt-audience", "files"]);
    world.user("alice");
    let (old, old_jwk) = key_pair("old");
    let (new, new_jwk) = key_pair("new");
    let good = claims(&world, &issuer.url);
    let by_old = sign(Algorithm::ES256, Some("old"), &old, &good);
    let by_new = sign(Algorithm::ES256, Some("new"), &new, &good);
    world.anonymous().bearer(&by_old).get("/api/me").refused(503, "unavailable");

    let symmetric = json!({"kty": "oct", "kid": "oct", "alg": "HS256", "k": BASE64_URL_SAFE_NO_PAD.encode(SECRET)});
    issuer.answer(
        DISCOVERY,
        200,
        json!({"issuer": issuer.url, "jwks_uri": format!("{}/keys", issuer.url)}),
    );
    issuer.answer("/keys", 200, json!({"keys": [old_jwk, symmetric]}));
    (0..3).for_each(|_| assert!(tenant_of(&world, &by_old).is_some()));
    assert_eq!(issuer.received("/keys").len(), 1);
    for forged in [
        sign(Algorithm::HS256, Some("oct"), &EncodingKey::from_secret(SECRET.as_bytes()), &good),
        sign(
            Algorithm::HS256,
            Some("old"),
            &EncodingKey::from_secret(old_jwk["x"].text().as_bytes()),
            &good,
        ),
        sign(Algorithm::ES256, Some("old"), &new, &good),
        sign(Algorithm::ES256, Some("old"), &old, &good.clone().with(json!({"aud": "other"}))),
    ] {
        assert_eq!(tenant_of(&world, &forged), None);
    }

    issuer.answer("/keys", 200, json!({"keys": [new_jwk]}));
    assert!(tenant_of(&world, &by_new).is_some());
    (0..30).for_each(|_| assert_eq!(tenant_of(&world, &by_old), None));
    assert!(issuer.received("/keys").len() <= 10);
    issuer.answer("/keys", 500, "");
    world.advance(30 * 60);
    assert!(tenant_of(&world, &by_new).is_some());
    world.advance(30 * 60);
    world.anonymous().bearer(&by_new).get("/api/me").refused(503, "unavailable");
}

/// An issuer whose keys come only when the test hands them over.
struct SlowIssuer {
    world: World,
    discovery: Mock,
    keys: TcpListener,
}

impl SlowIssuer {
    fn start() -> Self {
        let discovery = Mock::start();
        let keys = TcpListener::bind("127.0.0.1:0").unwrap();
        let jwks_uri = format!("http://{}", keys.local_addr().unwrap());
        discovery.answer(DISCOVERY, 200, json!({"issuer": discovery.url, "jwks_uri": jwks_uri}));
        keys.set_nonblocking(true).unwrap();
        let world = World::with(&["--oidc-issuer", &discovery.url, "--jwt-audience", "files"]);
        world.user("alice");
        Self { world, discovery, keys }
    }

    /// A client with a token of a new key, and that key.
    fn client(&self, key_id: &str) -> (Client, Value) {
        let (key, jwk) = key_pair(key_id);
        let claims = claims(&self.world, &self.discovery.url);
        (self.world.anonymous().bearer(&sign(Algorithm::ES256, Some(key_id), &key, &claims)), jwk)
    }

    fn next_fetch(&self) -> TcpStream {
        let mut fetch = None;
        wait_until(|| {
            fetch = self.keys.accept().ok();
            fetch.is_some()
        });
        fetch.unwrap().0
    }

    fn hand_over(&self, jwk: &Value) {
        let mut fetch = self.next_fetch();
        fetch.set_nonblocking(false).unwrap();
        BufReader::new(&fetch).lines().find(|line| line.as_ref().unwrap().is_empty());
        write!(fetch, "HTTP/1.0 200 OK\r\n\r\n{}", json!({"keys": [jwk]})).unwrap();
    }

    fn fetches(&self) -> usize {
        self.discovery.received(DISCOVERY).len()
    }
}

#[test]
fn old_keys_answer_while_one_refresh_hangs_in_the_background() {
    let issuer = SlowIssuer::start();
    let (by_old, old) = issuer.client("old");
    let (by_new, new) = issuer.client("new");
    std::thread::scope(|scope| {
        scope.spawn(|| by_old.get("/api/me").expect(200));
        issuer.hand_over(&old);
    });

    issuer.world.advance(10 * 60);
    (0..6).for_each(|_| _ = by_old.get("/api/me").expect(200));
    issuer.hand_over(&new);
    by_new.get("/api/me").expect(200);
    assert_eq!(issuer.fetches(), 2);
}

#[test]
fn requests_share_one_wait_for_a_hanging_issuer_and_then_wait_no_more() {
    let issuer = SlowIssuer::start();
    let (client, jwk) = issuer.client("key");
    let _unanswered = std::thread::scope(|scope| {
        for _ in 0..6 {
            scope.spawn(|| client.get("/api/me").refused(503, "unavailable"));
        }
        issuer.next_fetch()
    });
    assert_eq!(issuer.fetches(), 1);

    // Had this request waited, its fetch would be over before the keys come.
    client.get("/api/me").refused(503, "unavailable");
    issuer.hand_over(&jwk);
    wait_until(|| client.get("/api/me").status == 200);
    assert_eq!(issuer.fetches(), 2);
}

#[test]
fn an_issuer_may_be_given_by_its_document_and_may_rotate_keys_that_have_no_id() {
    let issuer = Mock::start();
    let document = format!("{}{DISCOVERY}", issuer.url);
    let world = World::with(&["--oidc-issuer", &document, "--jwt-audience", "files"]);
    world.user("alice");
    let jwks_uri = format!("{}/keys", issuer.url);
    issuer.answer(DISCOVERY, 200, json!({"issuer": issuer.url, "jwks_uri": jwks_uri}));
    let claims = claims(&world, &issuer.url).with(json!({"aud": ["account", "files"]}));
    for named_in_token in [None, None, Some("unpublished")] {
        let (key, jwk) = key_pair("");
        issuer.answer("/keys", 200, json!({"keys": [jwk.with(json!({"kid": null}))]}));
        let token = sign(Algorithm::ES256, named_in_token, &key, &claims);
        assert_eq!(tenant_of(&world, &token).as_deref(), Some("default"));
    }
}
