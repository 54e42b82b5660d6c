//! A server, and a stand-in for a provider that says whatever a test wants.

use crate::people::outside_tokens::{DISCOVERY, key_pair, sign};
use crate::support::{Answer, Client, Json, Mock, Value, World, json};
use jsonwebtoken::{Algorithm, EncodingKey};
use std::collections::HashMap;

pub const USER: &str = "/auth/oidc/start";
pub const REFUSALS: &str = "/api/admin/single-sign-on/refusals";

pub struct Stage {
    pub world: World,
    pub provider: Mock,
    /// Published with a slash at the end, and configured without.
    pub issuer: String,
    pub key: EncodingKey,
}

fn fields(query: &str) -> HashMap<String, String> {
    form_urlencoded::parse(query.as_bytes()).into_owned().collect()
}

impl Stage {
    pub fn new() -> Self {
        Self::with(json!({}), &["--oidc-client-secret", "secret"])
    }

    pub fn with(discovery: Value, flags: &[&str]) -> Self {
        let provider = Mock::start();
        let (key, jwk) = key_pair("key");
        let at = |path| format!("{}/{path}", provider.url);
        let usual = json!({
            "issuer": at(""),
            "jwks_uri": at("keys"),
            "authorization_endpoint": at("authorize?p=policy"),
            "token_endpoint": at("token"),
            "userinfo_endpoint": at("userinfo"),
        });
        provider.answer(DISCOVERY, 200, usual.with(discovery));
        provider.answer("/keys", 200, json!({"keys": [{"kty": "unheard of"}, jwk]}));
        let own = ["--oidc-issuer", &provider.url, "--oidc-client-id", "ledger"];
        let world = World::with(&[&own, flags].concat());
        world.user("alice");
        Self { issuer: at(""), world, provider, key }
    }

    /// With a provider that has no UserInfo.
    pub fn flagged(flags: &[&str]) -> Self {
        Self::with(json!({"userinfo_endpoint": null}), flags)
    }

    /// The id of the user whom these claims sign in.
    #[track_caller]
    pub fn enters(&self, claims: Value) -> String {
        self.browser_of(claims).get("/api/me").expect(200)["id"].text().into()
    }

    #[track_caller]
    pub fn browser_of(&self, claims: Value) -> Client {
        let entered = self.sign_in(USER, claims);
        entered.expect(303);
        self.world.anonymous().browser().with_cookies_of(&entered)
    }

    /// The reason that the administrator is given. Each call is an hour after the last.
    #[track_caller]
    pub fn refuses(&self, claims: Value) -> String {
        self.world.advance(3600);
        let before = self.refusals().len();
        let answer = self.sign_in(USER, claims);
        assert!([401, 403].contains(&answer.status), "{}", answer.status);
        assert!(!answer.headers.contains_key("set-cookie"));
        let refusals = self.refusals();
        assert_eq!(refusals.len(), before + 1);
        refusals[0]["reason"].text().into()
    }

    pub fn refusals(&self) -> Vec<Value> {
        self.world.admin.all(REFUSALS)
    }

    /// The id of the user for whom a bearer token with these claims stands.
    pub fn bearer(&self, claims: Value) -> Option<String> {
        let usual = json!({"iss": self.issuer, "aud": "shareledger", "exp": self.seconds(60)});
        let token = sign(Algorithm::ES256, Some("key"), &self.key, &usual.with(claims));
        let answer = self.world.anonymous().bearer(&token).get("/api/me");
        assert!([200, 401].contains(&answer.status));
        answer.expect(answer.status)["id"].as_str().map(str::to_owned)
    }

    /// The browser, and the parameters that it takes to the provider.
    pub fn begin(&self, start: &str) -> (Client, HashMap<String, String>) {
        let visitor = self.world.anonymous().browser();
        let started = visitor.get(start);
        let query = started.header("location").split_once('?').unwrap().1;
        (visitor.with_cookies_of(&started), fields(query))
    }

    pub fn call_back(browser: &Client, asked: &HashMap<String, String>, query: &str) -> Answer {
        browser.get(&format!("/auth/oidc/callback?state={}&{query}", asked["state"]))
    }

    /// With an ID token for alice, changed by `claims`.
    pub fn sign_in(&self, start: &str, claims: Value) -> Answer {
        let (browser, asked) = self.begin(start);
        let usual = json!({
            "iss": self.issuer,
            "aud": "ledger",
            "sub": "alice",
            "exp": self.seconds(3600),
            "nonce": asked["nonce"],
        });
        let id_token = sign(Algorithm::ES256, Some("key"), &self.key, &usual.with(claims));
        let tokens = json!({"access_token": "access", "expires_in": "3599", "id_token": id_token});
        self.provider.answer("/token", 200, tokens);
        Self::call_back(&browser, &asked, "code=c")
    }

    pub fn redeem_with(&self, status: u16, answer: impl ToString) -> Answer {
        let (browser, asked) = self.begin(USER);
        self.provider.answer("/token", status, answer);
        Self::call_back(&browser, &asked, "code=c")
    }

    pub fn seconds(&self, from_now: i64) -> i64 {
        self.world.clock.now().0 / 1000 + from_now
    }

    /// Where each token request carried the client's credentials.
    pub fn credentials(&self) -> Vec<String> {
        let requests = self.provider.received("/token").into_iter();
        requests
            .map(|request| {
                let form = fields(&request.body);
                let header = request.headers.contains_key("authorization").then_some("basic");
                let body = ["client_id", "client_secret"].into_iter();
                let body = body.filter(|name| form.contains_key(*name));
                header.into_iter().chain(body).collect::<Vec<_>>().join(" ")
            })
            .collect()
    }
}

pub fn verified(subject: &str, email: &str) -> Value {
    json!({"sub": subject, "email": email, "email_verified": true})
}

/// Those of `groups` that the user is directly in.
pub fn groups_of<'a>(admin: &Client, user: &str, groups: &[&'a str]) -> Vec<&'a str> {
    let has_them = |group: &&str| {
        let members = admin.all(&format!("/api/admin/groups/{group}/members"));
        members.iter().any(|it| it["subject"] == format!("user:{user}"))
    };
    groups.iter().copied().filter(has_them).collect()
}
