//! A restored copy that is served beside the original.

use crate::support::fixtures::stored_world_with;
use crate::support::{Mock, Process, World, files_in, json, output_of, shareledger, trash_route};
use crate::web::pages::sign_in;

#[test]
fn it_sends_and_removes_nothing_and_every_page_says_so() {
    let shared = tempfile::tempdir().unwrap();
    let hook = Mock::start();
    let [files, backups] = ["files", "backups"].map(|name| {
        std::fs::create_dir(shared.path().join(name)).unwrap();
        format!("file://{}", shared.path().join(name).display())
    });
    let flags = ["--content-url", &files, "--backup-url", &backups, "--webhook-allow", "127.0.0.1"];
    let live = World::on_sled(&flags);
    hook.answer("/hook", 204, "");
    live.admin
        .post("/api/admin/webhooks", json!({"url": format!("{}/hook", hook.url)}))
        .expect(201);
    live.admin.add_user(json!({"id": "alice", "password": "pw", "email": "alice@example.com"}));
    let file = live.admin.upload("a.txt", "kept", None);
    let link = live.admin.share(&file, json!({}));
    let backup = live.beside("backup.tar");
    std::fs::write(&backup, live.admin.get("/api/admin/backup").body).unwrap();

    let mut copy = stored_world_with(&[&flags[..], &["--rehearsal"]].concat(), |data| {
        let mut restore = shareledger();
        restore.args(["restore", "--content-url", &files, "--data-dir"]).arg(data).arg(&backup);
        assert!(output_of(&mut restore).contains("--rehearsal"));
    });
    copy.clock.set(live.clock.now());
    let alice = sign_in(&copy.anonymous(), "alice", "pw");
    let visitor = copy.anonymous().browser();
    for page in [
        alice.get("/app"),
        alice.get("/app/nothing"),
        visitor.get("/app/sign-in"),
        visitor.get(&link.path),
    ] {
        assert!(page.text().contains("class=\"rehearsal\""), "{}", page.text());
    }
    assert!(!live.anonymous().browser().get(&link.path).text().contains("class=\"rehearsal\""));
    assert_eq!(copy.anonymous().download(&link).content(), "kept");

    copy.admin
        .post(&format!("{}/share", crate::support::route(&file)), json!({"with": ["user:alice"]}))
        .expect(200);
    copy.admin.trash(&file);
    copy.admin.delete(&trash_route(&file)).expect(204);
    for job in ["deliveries", "webhooks", "cleanup", "backup"] {
        let refused = copy.admin.post(&format!("/api/admin/jobs/{job}/run"), json!({}));
        assert!(refused.refused(409, "conflict").contains("--rehearsal"));
    }
    copy.stop();

    // With its jobs on a schedule too.
    let served = Process::serve(&copy.data(), &[&flags[..], &["--rehearsal"]].concat());
    served.admin().folder("an event for the webhook", None);
    let metrics = served.admin().get("/metrics").text();
    let is_scheduled = |job| metrics.contains(&format!("job_age_seconds{{name=\"{job}\"}}"));
    assert_eq!(
        ["expiry", "webhooks", "deliveries", "backup"].map(is_scheduled),
        [true, false, false, false]
    );
    assert!(served.terminate().success());
    assert!(hook.received("/hook").is_empty() && files_in(&copy.data().join("outbox")).is_empty());
    assert!(files_in(&shared.path().join("backups")).is_empty());
    assert_eq!(live.anonymous().download(&link).content(), "kept");
}
