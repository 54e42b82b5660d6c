//! Notices, mail and the outbox.

use crate::support::{
    Client, DAY, Json, Mail, Process, World, column, files_in, free_port, json, python, wait_until,
};

fn kinds(user: &Client) -> Vec<String> {
    column(&user.all("/api/notifications"), "kind").into_iter().rev().collect()
}

#[test]
fn each_reminder_comes_once_across_restarts_and_again_for_a_new_expiry() {
    let mut world = World::new();
    let alice = world.user("alice");
    let link = alice
        .share_report(json!({"title": "Q3", "expiresAt": world.time(10 * DAY), "maxDownloads": 9}));
    world.advance(3 * DAY - 1);
    assert_eq!(world.run_job("reminders"), 0);
    world.advance(1);
    for _ in 0..2 {
        world.run_job("reminders");
        assert_eq!((kinds(&alice), world.mails().len()), (vec!["expiry_7d".to_owned()], 1));
        world.restart_without_snapshots();
    }
    let mail = world.last_mail_to("alice@example.com");
    assert_eq!(
        (mail.subject.as_str(), mail.path()),
        ("[Share expires soon] Q3", format!("/app/links/{}", link.id))
    );
    assert!(
        ["2031-01-16 12:00 UTC", "7 days", "0/9"].iter().all(|fact| mail.body.contains(fact)),
        "{mail:?}"
    );

    alice.put(&link.route, json!({"expiresAt": world.time(8 * DAY)})).expect(200);
    for days in [1, 6] {
        world.advance(days * DAY);
        world.run_job("reminders");
    }
    assert_eq!(kinds(&alice), ["expiry_7d", "expiry_7d", "expiry_1d"]);
}

#[test]
fn no_reminder_is_sent_that_was_never_ahead_or_has_been_overtaken() {
    let world = World::new();
    let alice = world.user("alice");
    alice.share_report(json!({"expiresAt": world.time(3 * DAY)}));
    alice.share_report(json!({"expiresAt": world.time(8 * DAY)}));
    alice
        .put(
            &alice.share_report(json!({"expiresAt": world.time(8 * DAY)})).route,
            json!({"status": "DISABLED"}),
        )
        .expect(200);
    assert_eq!(world.run_job("reminders"), 0);
    world.advance(7 * DAY);
    (0..2).for_each(|_| _ = world.run_job("reminders"));
    assert_eq!(kinds(&alice), ["expiry_1d"]);
}

#[test]
fn the_creator_hears_of_a_first_access_and_of_the_limit() {
    let world = World::new();
    let alice = world.user("alice");
    let link = alice.share_report(json!({"accessType": "PRIVATE", "maxDownloads": 5}));
    let guest = world.admin.add_guest("kim@example.com", json!({"password": "pw"}));
    alice.invite(&link, &guest, json!({}));
    for _ in 0..5 {
        world
            .anonymous()
            .prove(&link.at("/auth"), json!({"email": "kim@example.com", "password": "pw"}))
            .download(&link)
            .expect(200);
    }
    assert_eq!(kinds(&alice), ["first_access", "downloads_80", "downloads_100"]);
    assert!(world.mails()[0].subject.contains("Kim opened “report.txt”"));

    let first = &alice.all("/api/notifications?kind=first_access")[0];
    assert_eq!(
        (&first["shareId"], &first["guestId"], &first["read"]),
        (&json!(link.id), &json!(guest), &json!(false))
    );
    let read = format!("/api/notifications/{}/read", first["id"].text());
    world.admin.put(&read, json!({})).refused(404, "not_found");
    alice.put(&read, json!({})).expect(200);
    assert_eq!(alice.all("/api/notifications?read=false").len(), 2);
}

#[test]
fn an_invitation_is_in_the_guests_language_and_keeps_text_as_text() {
    let world = World::with(&["--organization", "한빛", "--time-zone", "Asia/Seoul"]);
    let alice = world
        .admin
        .add_user(json!({"id": "alice", "name": "이희주", "email": "alice@example.com"}));
    let title = "Q3\r\nBcc: spy@example.com <script>";
    let link = alice.share_report(json!({"accessType": "PROTECTED", "password": "secure123", "title": title, "expiresAt": world.time(2 * DAY)}));
    alice.invite(
        &link,
        &alice.add_guest("kim@example.com", json!({"name": "김민수", "language": "ko"})),
        json!({"notify": true}),
    );
    let mail = world.last_mail_to("kim@example.com");
    assert_eq!(
        (mail.subject.as_str(), mail.path()),
        ("[한빛] 파일이 공유되었습니다", link.path.clone())
    );
    for fact in [
        "김민수님",
        "이희주님",
        "Q3  Bcc: spy@example.com <script>",
        "2031-01-06 21:00 KST ~ 2031-01-08 21:00 KST",
        "별도로 안내",
    ] {
        assert!(mail.body.contains(fact), "{fact} in {mail:?}");
    }
    assert!(!mail.body.contains("secure123"));

    world.advance(DAY);
    world.run_job("reminders");
    assert!(!world.last_mail_to("alice@example.com").header_names.contains(&"bcc".into()));
    let page = world
        .anonymous()
        .prove(&link.at("/verify"), json!({"password": "secure123"}))
        .browser()
        .get(&link.path)
        .content();
    assert!(page.contains("spy@example.com") && !page.contains("<script>"));
}

#[test]
#[ignore = "needs aiosmtpd"]
fn mail_waits_while_the_smtp_server_is_down_and_its_code_then_signs_the_guest_in() {
    let port = free_port();
    let directory = tempfile::tempdir().unwrap();
    let mut world = World::with(&[
        "--smtp-url",
        &format!("smtp://127.0.0.1:{port}"),
        "--scheduled-jobs",
        "true",
    ]);
    let link = world.admin.share_report(json!({"accessType": "PRIVATE"}));
    world.admin.invite(
        &link,
        &world.admin.add_guest("kim@example.com", json!({})),
        json!({"notify": true}),
    );
    world.anonymous().post(&link.at("/auth"), json!({"email": "kim@example.com"})).expect(202);
    wait_until(|| {
        column(&world.admin.all("/api/admin/deliveries?status=pending"), "lastError")
            == ["server_unreachable"; 2]
    });

    let maildir = directory.path().join("maildir");
    let mut smtp = python();
    smtp.args([
        "-m",
        "aiosmtpd",
        "-n",
        "-l",
        &format!("127.0.0.1:{port}"),
        "-c",
        "aiosmtpd.handlers.Mailbox",
    ])
    .arg(&maildir);
    let _smtp = Process::listening_on(port, &mut smtp);
    world.advance(60);
    world.restart();
    wait_until(|| column(&world.admin.all("/api/admin/deliveries"), "status") == ["SENT"; 2]);
    let mails: Vec<_> =
        files_in(&maildir.join("new")).iter().map(|path| Mail::read(path)).collect();
    assert_eq!(mails.len(), 2);
    let code = mails.iter().find(|mail| mail.subject.contains("code")).unwrap().code();
    let kim = world
        .anonymous()
        .prove(&link.at("/auth"), json!({"email": "kim@example.com", "code": code}));
    assert_eq!(kim.download(&link).content(), "the report");
}
