//! What only the log on PostgreSQL does: it guards its tables, its schema and its connection.

use crate::support::{append, open_postgres};
use shareledger_events::Key;
use shareledger_test_services::{Postgres, wait_until};

#[test]
#[ignore = "needs PostgreSQL"]
fn the_database_refuses_to_change_an_event() {
    let database = Postgres::start();
    append(&open_postgres(&database.url()).unwrap(), &[vec![1]], 1, &[]);
    for change in [
        "UPDATE shareledger_events SET leaf = ''",
        "DELETE FROM shareledger_events",
        "TRUNCATE shareledger_events",
    ] {
        assert!(database.sql(change).unwrap_err().contains("stored events never change"));
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_newer_schema_is_not_opened() {
    let database = Postgres::start();
    drop(open_postgres(&database.url()).unwrap());
    database.sql("INSERT INTO shareledger_migrations VALUES (4)").unwrap();
    let error = open_postgres(&database.url()).err().unwrap();
    assert!(error.to_string().contains("newer than schema 3"));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn tls_is_required_and_verified_when_the_url_says_so() {
    let database = Postgres::start();
    let directory = tempfile::tempdir().unwrap();
    let open = |options: &str| open_postgres(&format!("{}?{options}", database.url()));
    let open_trusting = |certificate: &str| {
        let path = directory.path().join("root.crt");
        std::fs::write(&path, certificate).unwrap();
        open(&format!("sslmode=verify-full&sslrootcert={}", path.display()))
    };
    assert!(open("sslmode=require").is_err());

    let self_signed = || rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let ours = self_signed();
    database.restart_with_tls(&ours.cert.pem(), &ours.signing_key.serialize_pem());
    assert!(open_trusting(&self_signed().cert.pem()).is_err());
    let _log = open_trusting(&ours.cert.pem()).unwrap();
    let encrypted = "SELECT bool_and(ssl) FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) \
        WHERE application_name = 'shareledger'";
    wait_until(|| database.sql(encrypted).unwrap() == "t");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn no_other_role_keeps_a_grant_on_the_tables() {
    let database = Postgres::start();
    let defaults = r#"CREATE ROLE "web reader"; CREATE ROLE app LOGIN; GRANT ALL ON SCHEMA public TO app;
        ALTER DEFAULT PRIVILEGES FOR ROLE app IN SCHEMA public GRANT ALL ON TABLES TO "web reader""#;
    database.sql(defaults).unwrap();
    let assert_closed = || {
        for statement in ["SELECT key FROM shareledger_keys", "DELETE FROM shareledger_head"] {
            let refusal = database.sql(&format!(r#"SET ROLE "web reader"; {statement}"#));
            assert!(refusal.unwrap_err().contains("permission denied"));
        }
    };
    let url = database.url().replace("test@", "app@");
    drop(open_postgres(&url).unwrap());
    assert_closed();

    database.sql("GRANT SELECT ON ALL TABLES IN SCHEMA public TO PUBLIC").unwrap();
    let log = open_postgres(&url).unwrap();
    assert_closed();
    append(&log, &[vec![1]], 1, &[Key([1; 32])]);
}
