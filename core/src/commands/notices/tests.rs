use super::inbox;
use super::webhooks::{self, FailedDelivery, Progress};
use crate::Code::{Forbidden, Invalid, NotFound};
use crate::commands::links::guests;
use crate::test_kit::{Given, Then, input, when};
use shareledger_events::{MailOutcome, TenantId, WebhookFailure};

fn job(given: &mut Given, work: impl FnOnce(&mut crate::Tx)) -> Then<()> {
    given.run(|tx| {
        work(tx);
        Ok(())
    })
}

#[test]
fn an_anomaly_reaches_each_administrator_who_alone_can_mark_it_read() {
    let mut given = Given::tenant();
    job(&mut given, |tx| inbox::raise_anomaly(tx, TenantId::DEFAULT)).emits(&["notice.raised"; 2]);
    let last = given.state.position.to_string();
    when!(given, admin => inbox::mark_read(&last)).refuses(NotFound, "notification");
    when!(given, eve => inbox::mark_read(&last)).emits(&["notice.read"]);
    when!(given, eve => inbox::mark_read(&last)).emits(&[]);
}

#[test]
fn a_mail_is_retried_ever_more_slowly_until_it_is_sent() {
    let mut given = Given::tenant();
    let (_, kim) = given.guest();
    when!(given, ann => guests::send_verification(&kim)).succeeds();
    let mail = given.state.position;
    for (outcome, wait) in [
        (MailOutcome::Unreachable, Some(5)),
        (MailOutcome::Deferred, Some(10)),
        (MailOutcome::Sent, None),
    ] {
        job(&mut given, |tx| inbox::record_attempt(tx, mail, outcome)).emits(&["mail.attempted"]);
        let next = given.state.notices.mail(mail).and_then(|it| it.next_attempt_at);
        assert_eq!(next, wait.map(|seconds| given.now.plus_seconds(seconds)));
    }
    job(&mut given, |tx| inbox::record_attempt(tx, mail, MailOutcome::Sent)).emits(&[]);
}

#[test]
fn a_webhook_is_an_administrators_until_another_adopts_it() {
    let mut given = Given::tenant();
    let hook = |pattern: &str| input!({"url": "https://example.org", "types": [pattern]});
    when!(given, ann => webhooks::create(hook("share.*"))).refuses(Forbidden, "ADMIN role");
    when!(given, eve => webhooks::create(hook("shared"))).refuses(Invalid, "`shared` is neither");
    let id = when!(given, eve => webhooks::create(hook("share.*")))
        .emits(&["webhook.created"])
        .0
        .to_string();
    when!(given, eve => webhooks::adopt(&id)).emits(&[]);
    when!(given, admin => webhooks::adopt(&id)).emits(&["webhook.adopted"]);
    when!(given, eve => webhooks::delete(&id)).emits(&["webhook.deleted"]);
    when!(given, eve => webhooks::delete(&id)).refuses(NotFound, "webhook");
}

#[test]
fn a_webhook_waits_as_long_as_it_is_asked_to_up_to_a_day() {
    let mut given = Given::tenant();
    let (id, _) =
        when!(given, eve => webhooks::create(input!({"url": "https://example.org"}))).succeeds();
    for (asked, waited) in [(1, 5), (600, 600), (999_999, 86_400)] {
        let not_before = Some(given.now.plus_seconds(asked));
        let failure = Some(FailedDelivery { not_before, ..WebhookFailure::Throttled.into() });
        let progress = Progress { reached: given.state.position, delivered: 1, failure };
        job(&mut given, |tx| webhooks::record_progress(tx, TenantId::DEFAULT, id, progress))
            .succeeds();
        let setback = given.state.webhooks[&(TenantId::DEFAULT, id)].setback.as_ref();
        assert_eq!(setback.map(|it| it.retry_at), Some(given.now.plus_seconds(waited)));
    }
}
