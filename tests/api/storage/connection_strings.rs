//! The server's use of `--database-url`. The storage crate tests the forms that it may take.

use crate::support::{Postgres, Process, complaint, shareledger};

#[test]
#[ignore = "needs PostgreSQL"]
fn the_server_connects_with_pg_variables_and_a_refusal_is_one_line_without_the_password() {
    let database = Postgres::start();
    let directory = tempfile::tempdir().unwrap();
    let serve = |connection_string: &str| {
        let mut command = shareledger();
        command.current_dir(&directory).env("PGPORT", database.port.to_string());
        command.args(["serve", "--listen", "127.0.0.1:0", "--database-url", connection_string]);
        command
    };
    Process::start(&mut serve("host=127.0.0.1 user=test dbname=postgres"))
        .admin()
        .folder("f", None);

    for (query, reason) in
        [("sslmode=always", "`always` is no sslmode"), ("sslmode=require", "does not support TLS")]
    {
        let url = database.url().replace("test@", "test:p%40ss@");
        let message = complaint(&mut serve(&format!("{url}?{query}")));
        assert!(message.contains(reason), "{message}");
        assert!(!message.contains("p@ss") && !message.contains("p%40ss"), "{message}");
    }
}
