//! Tuple changes are events like any other.

use super::DOCS;
use super::store::Store;
use crate::history::proofs::{assert_included, checkpoint};
use crate::support::{Fault, Mock, Value, World, column, json};

const ANNE: &str = "doc:plan#viewer@user:anne";

#[test]
fn tuple_changes_reach_the_audit_log_the_feed_and_webhooks_and_can_be_proved() {
    let world = World::with(&["--webhook-allow", "127.0.0.1"]);
    let mock = Mock::start();
    let hook = json!({"url": format!("{}/hook", mock.url), "types": ["tuple.*"]});
    world.admin.post("/api/admin/webhooks", hook).expect(201);
    let store = Store::new(&world.user_with("app", &["STORES"]), DOCS, &[ANNE]);
    let written = store.explain(ANNE)["via"][0]["position"].as_u64().unwrap();
    store.delete(ANNE);
    Store::new(&world.tenant("other"), DOCS, &["doc:theirs#viewer@user:eve"]);

    let audit = world.audit("action=grant,revoke&actor=user:app");
    assert_eq!(column(&audit, "type"), ["tuple.written", "tuple.deleted"]);
    assert_eq!(audit[0]["position"], written);
    assert_included(&world.admin, written, &checkpoint(&world.admin));

    let mut feed = world.admin.all("/api/events");
    feed.retain(|event| event["data"]["tuple"].is_string());
    assert_eq!(column(&feed, "position"), column(&audit, "position"));
    let data = &feed[1]["data"];
    assert_eq!(
        json!([data["store"], data["object"], data["relation"], data["user"]]),
        json!([store.id, "doc:plan", "viewer", "user:anne"])
    );

    world.run_job("webhooks");
    let delivered = mock
        .received("/hook")
        .into_iter()
        .map(|it| it.body.parse::<Value>().unwrap()["data"].take());
    assert_eq!(Vec::from_iter(delivered), feed);
}

#[test]
fn a_write_that_the_log_refuses_allows_nothing_and_can_be_repeated() {
    let mut world = World::new();
    let store = Store::new(&world.admin, DOCS, &[]);
    world.faults.set(Some(Fault::Lost));
    store.try_write(&[ANNE]).fails(503, "unavailable");
    assert!(!store.allows(ANNE));
    world.faults.set(None);
    let once = store.by(&world.admin.header("idempotency-key", "k"));
    once.write(&[ANNE]);
    world.restart_without_snapshots();
    world.appends_nothing(|| once.write(&[ANNE]));
    assert_eq!(store.tuples(), [ANNE]);
}
