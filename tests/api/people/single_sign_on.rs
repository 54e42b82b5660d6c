mod groups;
mod matching;
mod newcomers;
mod oidc_provider;
mod provisioned;
mod quirks;
mod refusals;
pub mod stage;
mod user_info;

use crate::support::{Answer, Client, Link, Process, free_port, json, python};
use std::process::Stdio;

/// Walks the code flow from `start`, as the provider's user `subject`. Returns the callback's answer.
fn sign_in(visitor: &Client, start: &str, subject: &str, same_browser: bool) -> Answer {
    let started = visitor.get(start);
    assert!(started.header("location").contains("code_challenge_method=S256"));
    let granted = Client::to(started.header("location")).submit("", &[("sub", subject)]);
    let browser = if same_browser { started } else { visitor.get(start) };
    visitor
        .with_cookies_of(&browser)
        .get(granted.header("location").strip_prefix(&visitor.base()).unwrap())
}

#[test]
#[ignore = "needs the Python package oidc-provider-mock"]
fn a_provider_signs_in_a_user_and_a_guest_whose_email_it_has_verified() {
    let port = free_port();
    let directory = tempfile::tempdir().unwrap();
    let issuer = format!("http://127.0.0.1:{port}");
    let _provider = Process::listening_on(
        port,
        python()
            .args(["-m", "oidc_provider_mock", "--port", &port.to_string()])
            .stderr(Stdio::null()),
    );
    for (subject, email, verified) in [
        ("kim", "Kim@example.com", true),
        ("liar", "kim@example.com", false),
        ("lee", "lee@example.com", true),
    ] {
        Client::to(&issuer)
            .put(&format!("/users/{subject}"), json!({"email": email, "email_verified": verified}))
            .expect(204);
    }
    let server = Process::serve(
        directory.path(),
        &["--oidc-issuer", &issuer, "--oidc-client-id", "ledger", "--oidc-client-secret", "secret"],
    );
    let admin = server.admin();
    let visitor = server.admin().anonymous().browser();
    admin.add_user(json!({"id": "alice"}));

    let entered = sign_in(&visitor, "/auth/oidc/start", "alice", true);
    assert_eq!(visitor.with_cookies_of(&entered).get("/api/me").expect(200)["id"], "alice");
    sign_in(&visitor, "/auth/oidc/start", "alice", false).expect(401);
    sign_in(&visitor, "/auth/oidc/start", "nobody", true).expect(403);

    let link = link_for_kim(&admin);
    for (subject, admitted) in [("kim", true), ("liar", false), ("lee", false)] {
        let guest = visitor.with_cookies_of(&sign_in(&visitor, &link.at("/oidc"), subject, true));
        assert_eq!(guest.download(&link).body == b"the report", admitted, "{subject}");
    }
}

/// A page with this status that says `words`.
#[track_caller]
fn assert_says(answer: &Answer, status: u16, words: &str) {
    answer.expect(status);
    assert!(answer.header("content-type").starts_with("text/html"));
    assert!(answer.text().contains(words), "{} should say {words}", answer.text());
}

/// A private link to which `kim@example.com` is invited.
fn link_for_kim(admin: &Client) -> Link {
    let link = admin.share_report(json!({"accessType": "PRIVATE"}));
    admin.invite(&link, &admin.add_guest("kim@example.com", json!({})), json!({}));
    link
}
