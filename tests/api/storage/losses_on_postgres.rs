//! A database that has lost events, as after a failover to a standby that was behind.

use super::losses::{accept, grant, refusal};
use crate::operations::doctor::{assert_found, findings};
use crate::support::{Postgres, World, output_of, wait_until};
use shareledger_core::Origin;
use shareledger_core::commands::operations::keys::note_backup;
use tempfile::TempDir;

struct Stores {
    database: Postgres,
    files: TempDir,
}

impl Stores {
    fn start() -> Self {
        Self { database: Postgres::start(), files: tempfile::tempdir().unwrap() }
    }

    fn node(&self) -> World {
        let files = format!("file://{}", self.files.path().display());
        World::on_sled(&["--database-url", &self.database.url(), "--content-url", &files])
    }

    /// As an operator who goes around the trigger.
    fn delete_events(&self, condition: &str) {
        let statement = format!(
            "SET session_replication_role = replica; DELETE FROM shareledger_events WHERE {condition}"
        );
        self.database.sql(&statement).unwrap();
    }

    fn go_back_to(&self, end: u64) {
        self.delete_events(&format!("position > {end}"));
        self.database.sql(&format!("UPDATE shareledger_head SET position = {end}")).unwrap();
    }
}

/// Returns where the log was before the revoke.
fn grant_and_revoke(node: &World) -> u64 {
    grant(&node.admin);
    let end = node.position();
    node.admin.revoke("doc:d", "user:bob");
    end
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_database_that_went_back_stops_each_node_until_one_accepts_the_loss() {
    let stores = Stores::start();
    let mut nodes = [stores.node(), stores.node()];
    let end = grant_and_revoke(&nodes[0]);
    wait_until(|| nodes[1].position() == end + 1);
    nodes.iter_mut().for_each(World::stop);
    stores.go_back_to(end);
    for node in &mut nodes {
        assert!(refusal(node).contains(&format!("--accept-lost-events {end}")));
    }
    assert_found(findings(&nodes[0], &[])("log"), "failed", "events are lost");
    accept(&mut nodes[0], end);
    nodes[1].start();
    for node in &mut nodes {
        node.restart();
        assert_eq!(node.events_of("log.events_lost").len(), 1);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_node_that_saw_more_is_not_fooled_when_another_has_written_on() {
    let stores = Stores::start();
    let mut node = stores.node();
    let end = grant_and_revoke(&node);
    node.stop();
    stores.go_back_to(end);
    let newcomer = stores.node();
    (0..3).for_each(|_| _ = newcomer.admin.folder("other", None));
    assert!(refusal(&mut node).contains(&format!("another event at position {}", end + 1)));
    accept(&mut node, end + 1);
    assert_eq!(node.events_of("log.events_lost").len(), 1);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn missing_rows_are_found_with_no_file_to_tell() {
    let stores = Stores::start();
    let mut node = stores.node();
    let end = grant_and_revoke(&node);
    node.stop();
    std::fs::remove_dir_all(node.data()).unwrap();
    stores.delete_events(&format!("position > {end}"));
    assert!(
        refusal(&mut node)
            .contains(&format!("ends at position {end}, but it had reached {}", end + 1))
    );
    accept(&mut node, end);
    node.stop();
    output_of(&mut node.command(&["verify"]));

    stores.delete_events(&format!("position = {end}"));
    assert!(refusal(&mut node).contains("damaged"));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_running_node_does_not_follow_a_log_that_has_grown_again_with_other_events() {
    let stores = Stores::start();
    let mut accepting = stores.node();
    let running = stores.node();
    let end = grant_and_revoke(&accepting);
    accepting.admin.folder("lost too", None);
    wait_until(|| running.position() == end + 2);
    accepting.stop();
    stores.go_back_to(end);
    wait_until(|| running.admin.get("/readyz").status == 503);
    accept(&mut accepting, end);
    assert_eq!(accepting.position(), running.position());

    let write = running.ledger().record(Origin::default(), |tx| note_backup(tx, 0, 0));
    assert!(running.block_on(write).is_err());
    running.admin.get("/readyz").expect(503);
    accepting.restart_without_snapshots();
    assert_eq!(accepting.position(), end + 2);
}
