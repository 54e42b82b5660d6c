//! Pages speak of names and in the reader's language, and pickers find things by name.

use super::pages::{between, crawl, csrf_token, sign_in};
use crate::support::{Client, Json, World, column, json, route};

/// For a ledger with events of many types.
pub fn every_event_reads_as_a_sentence(world: &World) {
    world.admin.add_user(json!({"id": "proofreader", "password": "pw", "roles": ["AUDIT"]}));
    let auditor = sign_in(&world.admin, "proofreader", "pw");
    for language in ["en", "ko"] {
        let reader = auditor.header("accept-language", language);
        let mut next = Some(String::new());
        while let Some(query) = next {
            let page = reader.get(&format!("/app/audit{query}")).content();
            for row in between(&page, "class=\"sentence\">", "</td>") {
                assert!(!row.contains("did-") && !has_uuid(row), "{row}");
            }
            next = between(&page, "rel=\"next\" href=\"", "\"").next().map(str::to_owned);
        }
    }
    // A person's export has less of each event's data, and must still have what its sentence needs.
    for user in world.admin.all("/api/admin/users") {
        let path = format!("/api/admin/users/{}/export", user["id"].text());
        let (_, page) = crate::history::personal_data::export(&world.admin, &path);
        assert!(!page.contains("did-"), "{page}");
    }
}

fn has_uuid(html: &str) -> bool {
    let text: String = html.split('<').map(|it| it.split_once('>').map_or(it, |it| it.1)).collect();
    text.split(|c: char| !c.is_ascii_hexdigit() && c != '-').any(|word| word.len() == 36)
}

#[test]
fn every_event_type_has_a_sentence() {
    let messages = shareledger_core::translations::source(shareledger_events::Language::Korean);
    for name in shareledger_events::Payload::NAMES {
        assert!(messages.contains(&format!("\ndid-{}", name.replace('.', "-"))), "{name}");
    }
}

#[test]
fn no_page_shows_an_id() {
    let world = World::new();
    let new =
        json!({"email": "ann@example.com", "name": "Ann", "password": "pw", "roles": ["ADMIN"]});
    world.admin.post("/api/admin/users", new).expect(201);
    world
        .admin
        .post("/api/admin/users", json!({"email": "bo@example.com", "name": "Bo"}))
        .expect(201);
    let ann = world.admin.log_in(json!({"email": "ann@example.com", "password": "pw"}));
    let folder = ann.folder("Plans", None);
    let link = ann.share(&ann.upload("a.txt", "a", Some(&folder)), json!({}));
    world.anonymous().download(&link).expect(200);
    ann.post(
        &format!("{}/share", route(&folder)),
        json!({"with": ["bo@example.com", "kim@example.org"]}),
    )
    .expect(200);
    for (path, page) in crawl(&sign_in(&ann, "ann@example.com", "pw"), &["/app"], 10) {
        // An event's data is there for programs.
        let shown = page.split("<pre").next().unwrap();
        assert!(!has_uuid(shown), "{path}: {shown}");
    }
}

#[test]
fn a_page_is_told_of_a_refusal_in_its_own_language_with_the_limit() {
    let world = World::new();
    let api = world.admin.add_user(json!({"id": "alice", "password": "pw"}));
    world.policy(json!({"maxExpiryDays": 7}));
    let file = api.upload("a.txt", "a", None);
    let far = json!({"expiresAt": "2099-01-01"});
    assert!(api.try_share(&file, far.clone()).expect(400).get("message").is_none());
    let page = sign_in(&api, "alice", "pw");
    for (language, words) in [("en", "at most 7 days"), ("ko", "최대 7일")] {
        let page =
            page.header("x-csrf-token", &csrf_token(&page)).header("accept-language", language);
        assert!(page.try_share(&file, far.clone()).expect(400)["message"].text().contains(words));
    }
}

#[test]
fn pickers_offer_only_what_the_caller_may_know_and_auditors_also_what_is_gone() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let auditor = world.user_with("auditor", &["AUDIT"]);
    let offered = |who: &Client, query: &str| {
        column(
            who.get(&format!("/api/suggestions?{query}")).expect(200)["items"].as_array().unwrap(),
            "name",
        )
    };
    let folder = alice.folder("Plans", None);
    let gone = alice.folder("Plan B", None);
    alice.share(&alice.upload("plan.txt", "a", Some(&folder)), json!({}));
    alice.trash(&gone);
    assert_eq!(offered(&alice, "q=plan&kinds=folder,link"), ["plan.txt", "Plans"]);
    alice.grant(&folder, "user:bob", "READ");
    assert_eq!(offered(&bob, "q=plan&kinds=resource,link").len(), 2);
    assert!(offered(&bob, "q=plan&kinds=folder").is_empty());
    alice.revoke(&folder, "user:bob");
    assert!(offered(&bob, "q=plan&kinds=resource,folder,link").is_empty());
    assert!(offered(&auditor, "q=plan&kinds=resource&history=true").contains(&"Plan B".into()));
    assert!(
        offered(&world.tenant("other"), "q=a&kinds=resource,link,guest&history=true").is_empty()
    );
    bob.get("/api/suggestions?kinds=resource&history=true").expect(403);
    bob.get("/api/suggestions?kinds=planet").invalid("planet");
}
