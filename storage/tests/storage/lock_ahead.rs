//! On PostgreSQL, a node that commits again and again takes the next lock ahead.

use crate::support::{append, open_postgres, read};
use shareledger_events::{KeyId, Position};
use shareledger_storage::logs::{Commit, Log, PostgresLog};
use shareledger_test_services::{Postgres, wait_until};
use std::time::Duration;

fn is_locked(database: &Postgres) -> bool {
    let waiting = "SELECT count(*) FROM pg_stat_activity \
        WHERE state = 'idle in transaction' AND query LIKE '%FOR UPDATE%'";
    database.sql(waiting).unwrap() == "1"
}

/// A node that has committed twice, and holds the lock for a third commit.
fn node_in_a_run(database: &Postgres, longest_unused: Duration) -> PostgresLog {
    let mut log = open_postgres(&database.url()).unwrap();
    log.keep_unused_lock_for(longest_unused);
    append(&log, &[vec![1]], 1, &[]);
    append(&log, &[vec![2]], 2, &[]);
    wait_until(|| is_locked(database));
    log
}

fn leaves(log: &dyn Log) -> Vec<u8> {
    read(log, 1, 100).into_iter().flat_map(|(_, leaf, _)| leaf).collect()
}

#[test]
#[ignore = "needs PostgreSQL"]
fn another_node_gets_a_lock_that_finds_no_use() {
    let database = Postgres::start();
    let other = open_postgres(&database.url()).unwrap();
    let log = node_in_a_run(&database, Duration::from_secs(3));
    append(&other, &[vec![3]], 3, &[]);
    append(&log, &[vec![4]], 4, &[]);
    assert_eq!(leaves(&other), [1, 2, 3, 4]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn nothing_is_stored_or_confirmed_under_a_lock_that_was_lost_while_it_waited() {
    for appends in [true, false] {
        let database = Postgres::start();
        let other = open_postgres(&database.url()).unwrap();
        let log = node_in_a_run(&database, Duration::from_secs(3600));
        let end_session = "SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity \
            WHERE state = 'idle in transaction'";
        assert_eq!(database.sql(end_session).unwrap(), "t");
        append(&other, &[vec![3]], 3, &[]);

        let stale = log.lock().unwrap();
        assert_eq!(stale.head(), Position(2));
        let commit = Commit {
            first: Position(3),
            leaves: &[vec![9]],
            root: [9; 32],
            keys: &[],
            first_key: KeyId(0),
        };
        assert!(if appends { stale.append(&commit) } else { stale.confirm() }.is_err());

        append(&log, &[vec![4]], 4, &[]);
        assert_eq!(leaves(&other), [1, 2, 3, 4]);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_answer_without_events_is_confirmed_under_a_lock_that_was_taken_ahead() {
    let database = Postgres::start();
    let log = node_in_a_run(&database, Duration::from_secs(3600));
    log.lock().unwrap().confirm().unwrap();
    wait_until(|| !is_locked(&database));
    assert_eq!(leaves(&log), [1, 2]);
}
