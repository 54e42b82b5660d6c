//! Alerts and webhooks, in a real browser.

use super::sharing::{alice, boss};
use crate::support::{Mock, World};

#[test]
#[ignore = "needs Chromium"]
fn a_rule_is_tried_on_history_and_its_alert_leads_to_the_exposure_and_the_undo() {
    let world = World::new();
    let boss = boss(&world);
    let (api, file, _) = alice(&world);
    let scramble =
        || (0..3).for_each(|n| _ = api.replace(&file, format!("scrambled {n}")).expect(200));
    scramble();

    boss.choose("#menu a", "Alerts").choose("#ready a", "Mass change").sees("#trial h2", "days: 0");
    boss.retype("[name=count]", "3")
        .pick(".picker:has([name=subject])", "Alice")
        .click("#try p button");
    boss.sees("#trial tbody", "Alice Ahn")
        .click("#turn-on button")
        .is_told("The rule is on")
        .sees("#rules", "Alice Ahn");
    world.advance(700);
    scramble();
    world.run_job("alerts");

    boss.click("#bell")
        .sees(".notices", "has raised an alert")
        .click(".notices .exposure")
        .sees("main", "plan.txt");
    boss.choose("#menu a", "Alerts")
        .click("#alerts .undo")
        .sees("main", "plan.txt")
        .sees("main", "Take these back");
}

#[test]
#[ignore = "needs Chromium"]
fn a_webhook_for_a_siem_is_made_and_tested() {
    let world = World::with(&["--webhook-allow", "127.0.0.1"]);
    let boss = boss(&world);
    let mock = Mock::start();
    boss.choose("#menu a", "Settings")
        .choose(".tabs a", "Webhooks")
        .type_in("[name=url]", &mock.url)
        .set("[name=format]", "ocsf");
    boss.type_in("[name='headers.Authorization']", "Bearer s3cret")
        .click("form.card .primary")
        .sees("tbody", "OCSF");
    boss.click("form.test button").is_told("took the test message");
    assert_eq!(mock.received("/")[0].headers["authorization"], "Bearer s3cret");
    mock.answer("/", 403, "");
    boss.click("form.test button").is_told("not delivered. Answer: 403");
}
