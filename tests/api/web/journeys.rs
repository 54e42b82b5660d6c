//! What people do in a real browser.

use crate::support::{Browser, Json, World, json};

#[test]
#[ignore = "needs Chromium"]
fn a_sharer_uploads_and_protects_a_file_and_a_guest_unlocks_it_without_scripts() {
    let world = World::new();
    let directory = tempfile::tempdir().unwrap();
    world.admin.add_user(json!({"id": "alice", "password": "pw"}));
    let file = directory.path().join("보고서.bin");
    let bytes = Vec::from_iter((0..17u32 << 20).map(|n| (n % 251) as u8));
    std::fs::write(&file, &bytes).unwrap();

    let alice = Browser::start();
    alice.sign_in(&world.admin.base(), "alice", "pw");
    alice.type_in("#upload input", file.to_str().unwrap()).sees("table", "보고서.bin");
    alice.click("table .share").click("#new-link summary");
    alice.click("#new-link [value=PROTECTED]").type_in("#new-link [name=password]", "sesame");
    let url = alice
        .type_in("#new-link [name=maxDownloads]", "3")
        .click("#new-link .primary")
        .value(".address input");

    let guest = Browser::without_scripts();
    guest.open(&url).type_in("[name=password]", "wrong").click("button.primary");
    guest
        .click(".error")
        .type_in("[name=password]", "sesame")
        .click("button")
        .sees("main", "Downloads left: 3");
    let downloaded = guest.click(".files .primary").downloaded("보고서.bin");
    assert!(downloaded == bytes, "other bytes, {} of them", downloaded.len());
    guest.open(&url).sees("main", "Downloads left: 2");
}

#[test]
#[ignore = "needs Chromium"]
fn a_guest_opens_a_private_link_with_a_mailed_code() {
    let world = World::new();
    let link = world.admin.share_report(json!({"accessType": "PRIVATE"}));
    world.admin.invite(
        &link,
        &world.admin.add_guest("kim@example.com", json!({})),
        json!({"notify": false}),
    );
    let kim = Browser::without_scripts();
    kim.open(link.view["url"].text())
        .type_in("#by-code [name=email]", "kim@example.com")
        .click("#by-code button")
        .click("[name=code]");
    kim.type_in("[name=code]", world.last_mail_to("kim@example.com").code())
        .click("button.primary");
    assert_eq!(kim.click(".files .primary").downloaded("report.txt"), b"the report");
}

#[test]
#[ignore = "needs Chromium"]
fn an_administrator_is_asked_and_then_disables_a_link() {
    let world = World::new();
    world.admin.add_user(json!({"id": "boss", "password": "pw", "roles": ["ADMIN"]}));
    let link = world.user("alice").share_report(json!({"title": "Plans"}));
    let boss = Browser::start();
    boss.sign_in(&world.admin.base(), "boss", "pw")
        .click("[href='/app/admin/links']")
        .sees("table", "Plans")
        .click("tbody a");
    boss.click("[name=disable]").confirm(false);
    world.anonymous().get(&link.path).expect(200);
    boss.click("[name=disable]").confirm(true).sees("main .badge", "Disabled");
    world.anonymous().get(&link.path).expect(410);
}

#[test]
#[ignore = "needs Chromium"]
fn an_auditor_goes_back_to_before_a_revoke_and_sees_the_access() {
    let world = World::new();
    world.admin.add_user(json!({"id": "auditor", "password": "pw", "roles": ["AUDIT"]}));
    let (alice, _) = (world.user("alice"), world.user("bob"));
    let folder = alice.folder("Plans", None);
    alice.grant(&folder, "user:bob", "READ");
    world.advance(60);
    alice.revoke(&folder, "user:bob");

    let auditor = Browser::start();
    auditor.sign_in(&world.admin.base(), "auditor", "pw").click("[href='/app/history']");
    auditor.pick("main", "pla").click("main .primary").sees("#holders", "alice");
    assert!(!auditor.text("#holders").contains("bob"));
    auditor.click(".timeline .before").sees("#holders", "bob");
}

#[test]
#[ignore = "needs Chromium"]
fn an_owner_finds_a_colleagues_link_in_the_share_dialog_and_stops_it() {
    let world = World::new();
    let alice = world.admin.add_user(json!({"id": "alice", "password": "pw"}));
    let bob = world.user("bob");
    let folder = alice.folder("Deals", None);
    let file = alice.upload("q3.txt", "figures", Some(&folder));
    alice.grant(&folder, "user:bob", "READ");
    let link = bob.share(&folder, json!({"title": "For the press"}));
    let owner = Browser::start();
    owner.sign_in(&world.admin.base(), "alice", "pw").click("tbody a").sees("table", "q3.txt");
    owner.click("tbody a").sees("h1", "q3.txt").click("#share");
    owner
        .sees("#holders", "For the press")
        .sees("#holders", "bob")
        .sees("#holders", "from the folder “Deals”");
    owner.click("[name=stop-link]").confirm(true).no_longer_sees("#panel", "For the press");
    world.anonymous().follow(&link.file(&file)).expect(404);
}
