//! Holds, retention, versions and the inside of the trash, in a real browser.

use super::sharing::{alice, boss};
use crate::support::{DAY, World, file_route, holds, route};

#[test]
#[ignore = "needs Chromium"]
fn a_hold_keeps_a_version_until_its_release_and_one_file_is_restored_from_a_deleted_folder() {
    let world = World::new();
    let boss = boss(&world);
    let (api, file, alice) = alice(&world);
    api.replace(&file, "the new plan").expect(200);
    boss.choose("#menu a", "Legal holds").type_in("#new-hold [name=name]", "Kim v. Acme");
    boss.pick(".picker:has([name=users])", "Alice").click("#new-hold .primary").is_told("in force");
    assert!(holds(&boss.click("tbody [data-download]").downloaded("evidence.zip"), "kept.csv"));
    alice
        .choose("tbody a", "plan.txt")
        .click("[name=drop-version]")
        .confirm(true)
        .is_told("Your organisation keeps this");
    boss.sees("table", "Alice Ahn").click("[name=release-hold]").confirm(true).is_told("released");
    alice
        .click("[name=drop-version]")
        .confirm(true)
        .is_told("deleted for good")
        .sees("#versions", "Deleted for good");
    api.get(&file_route(&file, "content?version=1")).expect(404);

    boss.open(&format!("{}/app/files/{}", api.base(), file.replace(':', "/")))
        .click("#share")
        .click("#rare summary");
    boss.set("[name=retainUntil]", &world.time(DAY)[..16])
        .click("#retention button")
        .confirm(true)
        .is_told("kept until then");
    boss.set("#embargo [name=until]", &world.time(DAY)[..16])
        .click("[name=locked]")
        .click("#embargo > button")
        .is_told("embargo");
    alice
        .click("#share")
        .click("#rare summary")
        .sees("#embargo-locked", "Only administrators")
        .sees("#rare", "Kept at least until");

    let folder = api.folder("Old", None);
    let [wanted, other] =
        ["wanted.txt", "other.txt"].map(|name| api.upload(name, name, Some(&folder)));
    api.trash(&folder);
    alice.click("#panel [data-close]").choose("#menu a", "Trash").choose("tbody a", "Old");
    alice
        .in_row("wanted.txt", "button")
        .is_told("“wanted.txt” has been restored")
        .sees("#trash", "other.txt");
    assert_eq!([&wanted, &other].map(|it| api.get(&route(it)).status), [200, 404]);
}

#[test]
#[ignore = "needs Chromium"]
fn a_person_takes_their_data_and_is_erased_after_a_preview_with_a_receipt() {
    let world = World::new();
    let boss = boss(&world);
    let (api, file, alice) = alice(&world);
    alice.open(&format!("{}/app/account", api.base()));
    assert!(holds(&alice.click("#export-data").downloaded("personal-data.zip"), "data.json"));

    boss.choose("#menu a", "People").choose("tbody a", "Alice Ahn").click("#to-erase");
    boss.sees("h1", "Erase Alice Ahn").sees("#remains", "plan.txt");
    boss.click("#remains [name=delete]")
        .confirm(true)
        .click("#remains [name=erase]")
        .confirm(true)
        .is_told("Erased");
    boss.no_longer_sees("#remains", "plan.txt")
        .click("#erase button")
        .confirm(true)
        .sees("h1", "has been erased");
    assert!(holds(&boss.click("#receipt a").downloaded("evidence.zip"), "erased.csv"));
    assert_eq!(world.events_of("resource.erased")[0]["resource"], file);
    api.get("/api/me").expect(401);
}
