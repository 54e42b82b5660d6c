//! Calls from the pages of other origins.

use crate::support::{Browser, Mock, World, json};
use shareledger::Config;

const ALLOWED: &str = "access-control-allow-origin";

#[test]
fn only_a_named_origin_may_read_answers_and_never_with_cookies() {
    let world = World::with(&["--cors-origin", "https://App.example:443/"]);
    let ours = world.admin.header("origin", "https://app.example");
    let theirs = world.admin.header("origin", "https://evil.example");
    for answer in [ours.get("/api/me"), ours.anonymous().get("/api/me"), ours.get("/api/none")] {
        assert_eq!(answer.header(ALLOWED), "https://app.example");
        assert!(answer.header("access-control-expose-headers").contains("ledger-position"));
        assert!(!answer.headers.contains_key("access-control-allow-credentials"));
    }
    assert!(ours.send("OPTIONS", "/api/uploads", "").headers.contains_key("tus-version"));
    let preflight =
        theirs.header("access-control-request-method", "PATCH").send("OPTIONS", "/api/me", "");
    for answer in [theirs.get("/api/me"), preflight, ours.get("/app/sign-in")] {
        assert!(!answer.headers.contains_key(ALLOWED));
    }
    for wrong in ["*", "https://*.example", "https://app.example/path", "app.example"] {
        assert!(Config::from_flags(&["--cors-origin", wrong]).is_err(), "{wrong}");
    }
}

#[test]
#[ignore = "needs Chromium"]
fn a_page_of_a_named_origin_uploads_with_tus() {
    let site = Mock::start();
    let world = World::with(&["--cors-origin", &site.url]);
    let script = format!(
        "const headers = {{Authorization: 'Bearer {}', 'Tus-Resumable': '1.0.0', 'Upload-Length': '2', 'Upload-Offset': '0', 'Content-Type': 'application/offset+octet-stream'}};
         const base = '{}';
         return fetch(base + '/api/uploads', {{method: 'POST', headers}})
           .then((made) => fetch(new URL(made.headers.get('Location'), base), {{method: 'PATCH', headers, body: 'hi'}}))
           .then((sent) => sent.headers.get('Upload-Offset'))",
        crate::support::ADMIN_TOKEN,
        world.admin.base()
    );
    assert_eq!(Browser::start().open(&site.url).run(&script), json!("2"));
}
