//! Against npm's `oidc-provider`, which gives all claims but `sub` at UserInfo only.

use super::stage::groups_of;
use super::{assert_says, link_for_kim};
use crate::support::{Answer, Client, Json, Process, Value, free_port, id_of, json, shareledger};
use std::process::Command;

/// Basic auth has to encode these characters.
const SECRET: &str = "a secret: +/=%&~";

struct Pair {
    server: Process,
    provider: Option<Process>,
    issuer: String,
    directory: tempfile::TempDir,
}

impl Pair {
    /// `client` is how the provider has registered us, and `methods` what it offers to any client.
    fn start(secret: Option<&str>, client: Value, methods: Value) -> Self {
        Self::with(secret, client, methods, &[])
    }

    fn with(secret: Option<&str>, client: Value, methods: Value, flags: &[&str]) -> Self {
        let port = free_port();
        let directory = tempfile::tempdir().unwrap();
        let issuer = format!("http://127.0.0.1:{port}");
        let server = Process::start(
            shareledger()
                .args(["serve", "--listen", "127.0.0.1:0", "--data-dir"])
                .arg(directory.path().join("data"))
                .args(["--oidc-issuer", &issuer, "--oidc-client-id", "ledger"])
                .args(secret.iter().flat_map(|secret| ["--oidc-client-secret", secret]))
                .args(flags)
                .env("RUST_LOG", "warn")
                .stderr(std::fs::File::create(directory.path().join("log")).unwrap()),
        );
        server.admin().add_user(json!({"id": "alice"}));
        let registered = json!({
            "client_id": "ledger",
            "client_secret": SECRET,
            "redirect_uris": [format!("{}/auth/oidc/callback", server.url())],
        });
        let accounts = json!({
            "kim": {"email": "Kim@example.com", "email_verified": true},
            "liar": {"email": "kim@example.com", "email_verified": false},
            "00u7new": {
                "email": "Park@example.com", "email_verified": true, "name": "박지민",
                "locale": "ko-KR", "groups": ["/legal", "Everyone", "newcomers"],
            },
            "lee": {"email": "lee@example.com", "email_verified": true},
        });
        let settings =
            json!({"client": registered.with(client), "accounts": accounts, "methods": methods});
        let modules = std::env::var("TEST_NODE_MODULES").expect("TEST_NODE_MODULES is not set");
        let provider = Process::listening_on(
            port,
            Command::new("node")
                .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/peers/oidc_provider.mjs"))
                .args([port.to_string(), settings.to_string()])
                .env("NODE_PATH", modules),
        );
        Self { server, provider: Some(provider), issuer, directory }
    }

    fn visitor(&self) -> Client {
        self.server.admin().anonymous().browser()
    }

    /// The browser as it leaves the provider, and where it is sent. No `subject` declines.
    fn authorize(&self, start: &str, subject: &str) -> (Client, String) {
        let started = self.visitor().get(start);
        let provider = Client::to(&self.issuer);
        let next = |answer: &Answer| answer.header("location").replacen(&self.issuer, "", 1);
        let asked = provider.get(&next(&started));
        let provider = provider.with_cookies_of(&asked);
        let decided = provider.get(&format!("{}?as={subject}", next(&asked)));
        let callback = next(&provider.get(&next(&decided)));
        (self.visitor().with_cookies_of(&started), callback.replacen(self.server.url(), "", 1))
    }

    fn sign_in(&self, start: &str, subject: &str) -> Answer {
        let (browser, callback) = self.authorize(start, subject);
        browser.get(&callback)
    }

    #[track_caller]
    fn assert_logged(&self, words: &str) {
        let log = std::fs::read_to_string(self.directory.path().join("log")).unwrap();
        assert!(log.lines().last().unwrap_or_default().contains(words), "{log} lacks {words}");
        assert!(!log.contains(SECRET) && !log.contains("@example.com"), "{log}");
    }
}

#[test]
#[ignore = "needs Node.js and the npm package oidc-provider"]
fn users_and_guests_sign_in_however_the_client_is_registered() {
    let post = json!({"token_endpoint_auth_method": "client_secret_post"});
    for (secret, client, methods) in [
        (Some(SECRET), json!({}), json!(["client_secret_basic"])),
        (Some(SECRET), post.clone(), Value::Null),
        (Some(SECRET), post, json!(["client_secret_post"])),
        (None, json!({"token_endpoint_auth_method": "none"}), Value::Null),
        (Some(SECRET), json!({"id_token_signed_response_alg": "PS256"}), Value::Null),
        (Some(SECRET), json!({"id_token_signed_response_alg": "ES256"}), Value::Null),
        (Some(SECRET), json!({"id_token_signed_response_alg": "EdDSA"}), Value::Null),
        (Some(SECRET), json!({"userinfo_signed_response_alg": "RS256"}), Value::Null),
    ] {
        println!("{client}");
        let pair = Pair::start(secret, client, methods);
        let entered = pair.sign_in("/auth/oidc/start?back=/app/links", "alice");
        entered.expect(303);
        assert_eq!(entered.header("location"), "/app/links");
        let me = pair.visitor().with_cookies_of(&entered).get("/api/me");
        assert_eq!(me.expect(200)["id"], "alice");

        let link = link_for_kim(&pair.server.admin());
        let admitted = pair.sign_in(&link.at("/oidc"), "kim");
        admitted.expect(303);
        assert_eq!(pair.visitor().with_cookies_of(&admitted).download(&link).body, b"the report");
    }
}

#[test]
#[ignore = "needs Node.js and the npm package oidc-provider"]
fn each_failure_reaches_the_page_and_the_log() {
    let mut pair = Pair::start(Some(SECRET), json!({}), Value::Null);
    let user = "/auth/oidc/start";
    let guest = &link_for_kim(&pair.server.admin()).at("/oidc");
    for (start, subject, status, page, log) in [
        (user, "", 401, "access_denied", "access_denied: <b>Not</b> assigned"),
        (user, "00u1abc", 403, "knows you as “00u1abc”", "\"00u1abc\" is the operator, or no user"),
        (guest, "liar", 403, "did not confirm your email", "\"liar\" has no verified email"),
        (guest, "lee", 401, "lee@example.com has no current invitation", "\"lee\" is not invited"),
    ] {
        assert_says(&pair.sign_in(start, subject), status, page);
        pair.assert_logged(log);
    }

    let (browser, callback) = pair.authorize(user, "alice");
    assert_says(&pair.visitor().get(&callback), 401, "another browser");
    pair.assert_logged("--public-url");
    browser.get(&callback).expect(303);
    assert_says(&browser.get(&callback), 401, "invalid_grant");
    pair.assert_logged("invalid_grant");

    let (browser, callback) = pair.authorize(user, "alice");
    pair.provider = None;
    assert_says(&browser.get(&callback), 503, "could not be reached");
    pair.assert_logged("the token endpoint");

    let pair = Pair::start(Some("mistyped"), json!({}), Value::Null);
    assert_says(&pair.sign_in(user, "alice"), 401, "invalid_client");
    pair.assert_logged("invalid_client");
}

fn deactivate(admin: &Client, user: &str) {
    let directory = admin.add_user(json!({"id": "directory", "roles": ["PROVISION"]}));
    let operation = json!({"op": "Replace", "path": "active", "value": "False"});
    directory
        .patch(&format!("/scim/v2/Users/{user}"), json!({"Operations": [operation]}))
        .expect(200);
}

#[test]
#[ignore = "needs Node.js and the npm package oidc-provider"]
fn a_new_person_lands_in_their_groups_and_loses_access_when_deactivated() {
    let flags = "--oidc-user-claim email --oidc-create-users --oidc-groups-claim groups --oidc-scope groups";
    let pair = Pair::with(Some(SECRET), json!({}), Value::Null, &Vec::from_iter(flags.split(' ')));
    let admin = pair.server.admin();
    ["legal", "sales"].into_iter().for_each(|group| admin.add_group(group, &[]));
    let file = admin.upload("contract.txt", "the terms", None);
    admin.grant(&file, "group:legal", "READ");
    let content = format!("/api/files/{}/content", id_of(&file));

    let park = pair.visitor().with_cookies_of(&pair.sign_in("/auth/oidc/start", "00u7new"));
    let me = park.get("/api/me").expect(200);
    let id = me["id"].text();
    assert_eq!(
        [id, me["name"].text(), me["language"].text()],
        ["park@example.com", "박지민", "ko"]
    );
    assert_eq!(groups_of(&admin, id, &["legal", "sales", "newcomers"]), ["legal", "newcomers"]);
    assert_eq!(park.get(&content).content(), "the terms");

    deactivate(&admin, id);
    park.get("/api/me").expect(401);
    assert!(park.get("/app").header("location").starts_with("/app/sign-in"));
    assert_ne!(park.get(&content).status, 200);
    assert_eq!(admin.check(&format!("user:{id}"), "READ", &file), "disabled");
    assert_says(&pair.sign_in("/auth/oidc/start", "00u7new"), 401, "is disabled");
    pair.assert_logged("\"00u7new\" is a disabled user");
}
