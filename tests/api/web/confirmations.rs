//! What the share dialog says, held against what a visitor or a colleague then gets, in a real browser.

use super::sharing::{alice, boss};
use crate::support::{Browser, Client, World, column, file_route, json, route};
use crate::visitors::watermarks::pdf;

fn open_sharing<'a>(browser: &'a Browser, name: &str) -> &'a Browser {
    browser.in_row(name, ".share").sees("#panel", name)
}

/// Kim, signed in on the link at `path`.
fn kim_on(world: &World, path: &str) -> Client {
    world
        .anonymous()
        .prove(&format!("{path}/auth"), json!({"email": "kim@example.org", "password": "pw"}))
}

#[test]
#[ignore = "needs Chromium"]
fn sharing_again_with_an_outsider_changes_their_one_link_and_removing_them_ends_it() {
    let world = World::new();
    let (api, _, alice) = alice(&world);
    api.upload("deal.pdf", pdf(2), None);
    world.admin.add_guest("kim@example.org", json!({"password": "pw"}));
    open_sharing(alice.open(&format!("{}/app", api.base())), "deal.pdf");
    alice.pick("#add-people", "kim@example.org").click("#add-people .primary");
    alice.is_told("can view and download “deal.pdf”");
    let path = world.last_mail_to("kim@example.org").path();
    let kim = kim_on(&world, &path);
    let gets = || {
        ["download", "preview", "pages/1"]
            .map(|it| kim.follow(&format!("{path}/{it}")).status == 200)
    };
    assert_eq!(gets()[..2], [true, true]);

    alice.pick("#add-people", "kim@example.org").click("#add-people summary");
    alice.click("#add-people [name=viewOnly]").click("#add-people .primary");
    alice.is_told("can view “deal.pdf”, but not download it");
    assert_eq!((api.all("/api/shares").len(), gets()), (1, [false, false, true]));

    alice.in_row("kim@example.org", "[value=DOWNLOAD]").is_told("can view and download");
    assert!(gets()[0]);
    alice.in_row("kim@example.org", "[name=revoke]").confirm(true).is_told("can no longer open");
    assert_eq!(gets(), [false; 3]);
}

#[test]
#[ignore = "needs Chromium"]
fn a_guest_is_limited_only_on_a_link_that_asks_who_they_are() {
    let world = World::new();
    let (api, _, alice) = alice(&world);
    let kim = world.admin.add_guest("kim@example.org", json!({"password": "pw"}));
    let link = api.share(
        &api.upload("deal.pdf", pdf(1), None),
        json!({"accessType": "PROTECTED", "password": "open"}),
    );
    api.invite(&link, &kim, json!({"permission": "VIEW"}));
    let anyone = world.anonymous().prove(&link.at("/verify"), json!({"password": "open"}));
    alice.open(&format!("{}/app/links/{}", api.base(), link.id));
    alice
        .sees("#guests", "they cannot be limited")
        .sees("#guests table", "As anyone with the link");
    alice.in_row("kim@example.org", "[name=remove]").confirm(true);
    alice.is_told("is off the list, but can still open");
    anyone.download(&link).expect(200);

    alice.click("[name=guests-only]").confirm(true).is_told("until it has guests");
    assert_ne!(anyone.download(&link).status, 200);
    alice
        .pick("#invite", "kim@example.org")
        .click("#invite [value=PAGES]")
        .click("#invite > button");
    alice.is_told("but not download it");
    let guest = kim_on(&world, &link.path);
    guest.get(&link.at("/pages/1")).expect(200);
    assert_eq!([guest.download(&link).status, guest.get(&link.at("/preview")).status], [403; 2]);
    alice.in_row("kim@example.org", "[name=remove]").confirm(true).is_told("can no longer open");
    assert_ne!(guest.get(&link.at("/pages/1")).status, 200);
}

#[test]
#[ignore = "needs Chromium"]
fn the_address_offered_for_a_file_opens_that_file_alone() {
    let world = World::new();
    let (api, _, alice) = alice(&world);
    let folder = api.folder("Canteen", None);
    ["menu.txt", "salaries.txt"].iter().for_each(|name| _ = api.upload(name, *name, Some(&folder)));
    api.share(&folder, json!({}));
    alice.open(&format!("{}/app", api.base())).choose("tbody a", "Canteen");
    open_sharing(&alice, "menu.txt").sees("#links-here", "opens more than “menu.txt”");
    assert_eq!(alice.run("return document.querySelectorAll('#panel [data-copy]').length"), 0);
    alice.click("#new-link summary").click("#link-form .primary").is_told("ready to copy");
    let files = Client::to(&alice.value(".address input")).all("/files");
    assert_eq!(column(&files, "name"), ["menu.txt"]);
}

#[test]
#[ignore = "needs Chromium"]
fn the_policy_binds_public_files_and_says_what_it_leaves_open() {
    let world = World::new();
    let (api, plan, alice) = alice(&world);
    let folder = api.folder("Tools", None);
    let tool = api.upload("tool.exe", "MZ", None);
    let inside = api.upload("setup.exe", "MZ", Some(&folder));
    let is_served = |file: &str| world.anonymous().get(&file_route(file, "content")).status == 200;
    [&plan, &folder]
        .iter()
        .for_each(|it| _ = api.patch(&route(it), json!({"public": true})).expect(200));
    assert!(is_served(&inside));

    let boss = boss(&world);
    boss.choose("#menu a", "Policy").type_in("[name=blockedFileTypes]", "exe");
    boss.click("#policy .primary").is_told("has been saved");
    assert!(!is_served(&inside));
    open_sharing(alice.open(&format!("{}/app", api.base())), "tool.exe").click("#rare summary");
    alice.sees("#public-obstacle", "cannot be shared with outsiders: exe");
    assert_eq!(alice.run("return document.querySelector('[name=public]').disabled"), true);
    api.patch(&route(&tool), json!({"public": true})).refused(400, "policy_violation");
    assert!(!is_served(&tool));

    boss.open(&format!("{}/app/admin/policy", api.base()));
    boss.click("[name=requirePassword]").click("#policy .primary").is_told("that stay open: 2");
    assert!(is_served(&plan));
    api.patch(&route(&api.upload("new.txt", "new", None)), json!({"public": true}))
        .refused(400, "policy_violation");
}

#[test]
#[ignore = "needs Chromium"]
fn a_colleague_who_deletes_and_restores_a_file_leaves_its_sharing_as_it_was() {
    let world = World::new();
    let owner = world.user("owner");
    world.user("bob");
    let (api, _, alice) = alice(&world);
    let folder = owner.folder("Team", None);
    let file = owner.upload("budget.txt", "the budget", Some(&folder));
    owner.grant(&folder, "user:alice", "WRITE");
    owner.grant(&file, "user:bob", "READ");
    let link = owner.share(&file, json!({}));
    api.trash(&file);
    api.restore(&file, false).expect(403);
    alice
        .choose("#menu a", "Trash")
        .sees("#trash", "budget.txt")
        .no_longer_sees("#trash table", "without sharing");
    alice.click("[name=restore-shared]").is_told("“budget.txt” has been restored.");
    assert_eq!(world.admin.check("user:bob", "READ", &file), "grant");
    assert_eq!(world.anonymous().download(&link).content(), "the budget");
}

#[test]
#[ignore = "needs Chromium"]
fn whatever_a_link_withholds_is_in_the_queue_of_the_approvers() {
    let world = World::new();
    let boss = boss(&world);
    let (api, plan, alice) = alice(&world);
    let secret = api.folder("Secret", None);
    api.patch(&route(&secret), json!({"sensitive": true})).expect(200);
    let (moved, approved) =
        (api.upload("moved.txt", "moved", None), api.folder("Approved", Some(&secret)));
    api.upload("seen.txt", "seen", Some(&approved));
    let links = [&plan, &moved, &approved].map(|it| api.share(it, json!({})));
    world.admin.put(&format!("/api/admin/shares/{}/approve", links[2].id), json!({})).expect(200);
    let mailed = |title: &str| {
        world
            .admin
            .all("/api/notifications")
            .iter()
            .filter(|it| it.to_string().contains(title))
            .count()
    };
    let asked_before = mailed("Approved");

    open_sharing(alice.open(&format!("{}/app", api.base())), "plan.txt").click("#rare summary");
    alice
        .click("[name=sensitive]")
        .confirm(true)
        .is_told("until an administrator approves them: 1");
    alice
        .click("#panel [data-close]")
        .drag_row("moved.txt", "Secret")
        .sees("#question", "changes who has access")
        .confirm(true)
        .is_told("approves them: 1");
    let added = api.upload("added.txt", "added", Some(&approved));
    let files = [&plan, &moved, &added];
    let served =
        || [0, 1, 2].map(|n| world.anonymous().follow(&links[n].file(files[n])).status == 200);
    assert_eq!(served(), [false; 3]);
    assert_eq!(
        [mailed("plan.txt"), mailed("moved.txt"), mailed("Approved")],
        [1, 1, asked_before + 1]
    );

    for (waiting, title, file) in
        [(3, "Approved", "added.txt"), (2, "moved.txt", "moved.txt"), (1, "plan.txt", "plan.txt")]
    {
        boss.choose("#menu a", "Dashboard")
            .choose("main a", &format!("waiting for approval: {waiting}"));
        boss.choose("tbody a", title)
            .sees("#withheld", file)
            .click("[name=approve]")
            .is_told("approved");
    }
    assert_eq!(served(), [true; 3]);
}

#[test]
#[ignore = "needs Chromium"]
fn names_that_are_pasted_beside_addresses_stay_to_be_chosen() {
    let world = World::new();
    let (_, _, alice) = alice(&world);
    open_sharing(&alice, "plan.txt").click("#add-people [role=combobox]");
    alice.run(
        "const clipboardData = new DataTransfer();
        clipboardData.setData('text', 'Bob Brown\\nKim Minji <kim@example.org>\\nlee@example.org dave');
        document.activeElement.dispatchEvent(new ClipboardEvent('paste', {clipboardData}))",
    );
    alice.sees("#add-people", "kim@example.org").sees("#add-people", "lee@example.org");
    assert_eq!(alice.value("#add-people [role=combobox]"), "Bob Brown, dave");
}

#[test]
#[ignore = "needs Chromium"]
fn dragging_the_scrollbar_of_the_share_dialog_keeps_it_open() {
    let world = World::new();
    let (_, _, alice) = alice(&world);
    alice.set_size(1366, 680);
    open_sharing(&alice, "plan.txt").click("#rare summary").click("#new-link summary");
    let bar = alice.run(
        "const it = [...document.querySelectorAll('#fetched, #panel')].find((it) => it.scrollHeight > it.clientHeight);
        it.scrollTop = 0;
        const {right, top} = it.getBoundingClientRect();
        return [it.offsetWidth - it.clientWidth, Math.round(right - 8), Math.round(top + 80)]",
    );
    assert!(bar[0].as_u64() > Some(8), "the scrollbar is hidden: {bar}");
    alice.mouse(json!([
        {"type": "pointerMove", "x": bar[1], "y": bar[2]}, {"type": "pointerDown", "button": 0},
        {"type": "pointerMove", "origin": "pointer", "x": 30, "y": 150}, {"type": "pointerUp", "button": 0},
    ]));
    assert_eq!(alice.run("return document.getElementById('fetched').open"), true);
}
