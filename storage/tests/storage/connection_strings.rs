//! Connection strings as providers hand them out, each tried with psql too.
//!
//! A connection also depends on variables and on the home directory. So each string is tried in a
//! child process, which runs one test of this binary.

use crate::support::{append, open_postgres};
use shareledger_events::Key;
use shareledger_test_services::{Postgres, complaint, holds, output_of};
use std::ffi::OsStr;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;
use tempfile::TempDir;

const PASSWORD: &str = "p@ss: w'rd/";
const ENCODED_PASSWORD: &str = "p%40ss%3A%20w%27rd%2F";

/// The test that a child process runs, and the variable that gives it its connection string.
const CHILD_TEST: &str = "connection_strings::a_log_opens_and_takes_a_commit";
const CHILD_VARIABLE: &str = "TEST_CONNECTION_STRING";

const ACCESS: &str = "
host all test 127.0.0.1/32 trust
local all app trust
hostssl all app 127.0.0.1/32 scram-sha-256
hostssl all holder 127.0.0.1/32 cert
hostnossl all plain 127.0.0.1/32 trust
";

/// A server, and a home directory in which its clients run.
struct Site {
    database: Postgres,
    home: TempDir,
}

type Variables<'a> = &'a [(&'a str, &'a str)];

impl Site {
    fn start() -> Self {
        let site = Self { database: Postgres::start(), home: tempfile::tempdir().unwrap() };
        let roles = format!(
            "CREATE ROLE app LOGIN SUPERUSER PASSWORD $${PASSWORD}$$;
             CREATE ROLE holder LOGIN SUPERUSER; CREATE ROLE plain LOGIN SUPERUSER"
        );
        site.database.sql(&roles).unwrap();
        site.database.install("pg_hba.conf", ACCESS);
        site.self_signed("ca", "authority");
        site.self_signed("stranger", "stranger");
        site.database.install("ca.crt", &site.read("ca.crt"));
        site.database.set("ssl_ca_file", "ca.crt");
        site.issue("server", "subjectAltName=DNS:db.example");
        site.serve_as("server");
        site
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.home.path().join(name)).unwrap()
    }

    fn write(&self, name: &str, text: &str, mode: u32) {
        let path = self.home.path().join(name);
        std::fs::write(&path, text).unwrap();
        std::fs::set_permissions(path, PermissionsExt::from_mode(mode)).unwrap();
    }

    fn openssl(&self, arguments: &str) {
        output_of(Command::new("openssl").current_dir(&self.home).args(arguments.split(' ')));
    }

    fn self_signed(&self, file: &str, name: &str) {
        self.openssl(&format!(
            "req -x509 -nodes -subj /CN={name} -keyout {file}.key -out {file}.crt"
        ));
    }

    /// Without an extension it is X.509 version 1, which newer releases make only on request.
    fn issue(&self, name: &str, extension: &str) {
        let request = format!("req -new -nodes -subj /CN={name} -keyout {name}.key");
        let sign = format!("-CA ca.crt -CAkey ca.key -out {name}.crt");
        let help = Command::new("openssl").args(["req", "-help"]).output().unwrap();
        if extension.is_empty() && holds(&[help.stdout, help.stderr].concat(), "-x509v1") {
            return self.openssl(&format!("{request} -x509v1 -config /dev/null {sign}"));
        }
        self.write("extensions", extension, 0o600);
        self.openssl(&format!("{request} -out request"));
        let more = if extension.is_empty() { "" } else { " -extfile extensions" };
        self.openssl(&format!("x509 -req -in request {sign}{more}"));
    }

    fn serve_as(&self, name: &str) {
        let [certificate, key] = ["crt", "key"].map(|end| self.read(&format!("{name}.{end}")));
        self.database.restart_with_tls(&certificate, &key);
    }

    fn url(&self, query: &str) -> String {
        format!(
            "postgres://app:{ENCODED_PASSWORD}@127.0.0.1:{}/postgres?{query}",
            self.database.port
        )
    }

    fn pairs(&self, more: &str) -> String {
        format!("host=127.0.0.1 port={} dbname=postgres {more}", self.database.port)
    }

    fn command(&self, program: impl AsRef<OsStr>, variables: Variables) -> Command {
        let mut command = Command::new(program);
        command.env_clear().env("PATH", std::env::var_os("PATH").unwrap());
        command.current_dir(&self.home).env("HOME", self.home.path()).envs(variables.to_vec());
        command
    }

    fn psql_connects(&self, text: &str, variables: Variables) -> bool {
        let mut psql = self.command("psql", variables);
        psql.args([text, "-Xwc", "SELECT"]).output().unwrap().status.success()
    }

    fn child(&self, text: &str, variables: Variables) -> Command {
        let mut child = self.command(std::env::current_exe().unwrap(), variables);
        child.args([CHILD_TEST, "--exact", "--ignored", "--nocapture"]).env(CHILD_VARIABLE, text);
        child
    }

    #[track_caller]
    fn works(&self, text: &str, variables: Variables) {
        let report = output_of(&mut self.child(text, variables));
        assert!(report.contains("1 passed"), "{report}");
    }

    #[track_caller]
    fn both_connect(&self, text: &str, variables: Variables) {
        assert!(self.psql_connects(text, variables), "psql refuses {text}");
        self.works(text, variables);
    }

    #[track_caller]
    fn refuses(&self, text: &str, variables: Variables, reason: &str) {
        let message = complaint(&mut self.child(text, variables));
        assert!(message.contains(reason), "{text}: {message}");
        assert!(!message.contains("p@ss") && !message.contains("p%40ss"), "{message}");
    }

    #[track_caller]
    fn both_refuse(&self, text: &str, variables: Variables, reason: &str) {
        assert!(!self.psql_connects(text, variables), "psql accepts {text}");
        self.refuses(text, variables, reason);
    }
}

/// In a child process this tries the string that it is given, and otherwise a plain URL.
#[test]
#[ignore = "needs PostgreSQL"]
fn a_log_opens_and_takes_a_commit() {
    let open_and_append =
        |text: &str| open_postgres(text).map(|log| append(&log, &[vec![1]], 1, &[Key([1; 32])]));
    match std::env::var(CHILD_VARIABLE) {
        Ok(text) => {
            if let Err(error) = open_and_append(&text) {
                eprintln!("{error:#}");
                std::process::exit(1);
            }
        }
        Err(_) => {
            let database = Postgres::start();
            open_and_append(&database.url()).unwrap();
        }
    }
}

#[test]
#[ignore = "needs PostgreSQL and openssl"]
fn urls_pairs_variables_and_the_password_file_are_read_as_psql_reads_them() {
    let site = Site::start();
    let port = site.database.port.to_string();
    let socket = site.database.socket_directory();
    site.both_connect(&site.url("sslmode=require&channel_binding=require"), &[]);
    site.both_connect(&site.url("keepalives_count=3&gssencmode=disable&client_encoding=UTF8"), &[]);
    site.both_connect(&site.pairs(r"user = app password='p@ss: w\'rd/'"), &[("PGPASSWORD", "no")]);
    site.both_connect(&site.pairs("user=app sslmode=allow"), &[("PGPASSWORD", PASSWORD)]);
    site.both_connect(&site.pairs("user=plain"), &[]);
    site.both_connect(&format!("postgres://app@:{port}/postgres?host={socket}&ssl=true"), &[]);
    let all =
        [("PGHOST", "127.0.0.1"), ("PGPORT", &port), ("PGUSER", "app"), ("PGPASSWORD", PASSWORD)];
    site.both_connect("postgresql:///postgres", &all);

    let bare = site.pairs("user=app");
    let disabled = [("PGSSLMODE", "disable")];
    site.both_refuse(&bare, &[], "password missing");
    site.both_refuse(&bare, &[("PGPASSWORD", "no")], "password authentication failed");
    site.both_refuse(&site.url(""), &disabled, "no pg_hba.conf entry");
    site.both_refuse(&site.pairs("user=plain sslmode=require"), &[], "no pg_hba.conf entry");
    site.both_refuse(&site.pairs("user=test channel_binding=require"), &[], "channel binding");
    site.both_refuse(&site.url("sslmode=always"), &[], "`always` is no sslmode");
    site.both_refuse(&site.url("pgbouncer=true"), &[], "`pgbouncer` is not supported");
    site.both_refuse(&site.pairs("password='p@ss"), &[], "quote after `password=` is not closed");
    site.refuses(&format!("jdbc:{}", site.url("")), &[], "give postgres://");
    site.refuses(&site.url("sslcrl=revoked.pem"), &[], "`sslcrl`, or PGSSLCRL, is not supported");
    site.refuses(&site.url("target_session_attrs=standby"), &[], "every node writes");

    let entries =
        format!("# c\n*:*:*:other:no\n127.0.0.1:{port}:*:app:p@ss\\: w'rd/\n*:*:*:*:no\n");
    site.write(".pgpass", &entries, 0o600);
    site.both_connect(&bare, &[]);
    site.write(".pgpass", &entries, 0o644);
    site.both_refuse(&bare, &[], "give it mode 0600");
}

#[test]
#[ignore = "needs PostgreSQL and openssl"]
fn certificates_are_judged_as_psql_judges_them() {
    let site = Site::start();
    let named = |more: &str| site.url(&format!("host=db.example&hostaddr=127.0.0.1&{more}"));
    site.both_connect(&named("sslmode=verify-full&sslrootcert=ca.crt"), &[]);
    site.both_connect(&site.url("sslmode=verify-ca&sslrootcert=ca.crt"), &[]);
    site.both_refuse(
        &site.url("sslmode=verify-full&sslrootcert=ca.crt"),
        &[],
        "not valid for name",
    );
    site.both_refuse(&site.url("sslmode=require&sslrootcert=stranger.crt"), &[], "UnknownIssuer");

    // psql knows `system` only from release 16.
    let trusted = [("SSL_CERT_FILE", "ca.crt")];
    site.works(&named("sslrootcert=system"), &trusted);
    site.refuses(
        &named("sslrootcert=system"),
        &[("SSL_CERT_FILE", "stranger.crt")],
        "UnknownIssuer",
    );
    site.refuses(&site.url("sslrootcert=system"), &trusted, "not valid for name");
    site.refuses(&named("sslrootcert=system&sslmode=prefer"), &trusted, "use verify-full");

    site.issue("holder", "");
    site.both_connect(&site.pairs("user=holder sslcert=holder.crt sslkey=holder.key"), &[]);
    site.both_refuse(&site.pairs("user=holder"), &[], "requires a valid client certificate");
    site.both_refuse(&site.pairs("user=holder sslcert=holder.crt"), &[], "sslcert needs sslkey");

    site.issue("old", "");
    site.serve_as("old");
    site.both_connect(&site.url("sslmode=require&channel_binding=require"), &[]);
    site.both_connect(&site.url("sslmode=require&ssl_max_protocol_version=TLSv1.2"), &[]);
    site.refuses(&site.url("sslmode=verify-ca&sslrootcert=ca.crt"), &[], "X.509 version 1");

    site.self_signed("own", "db.example");
    site.serve_as("own");
    site.both_connect(&named("sslmode=verify-full&sslrootcert=own.crt"), &[]);
    site.both_refuse(
        &site.url("sslmode=verify-full&sslrootcert=own.crt"),
        &[],
        "not valid for name",
    );
    site.both_refuse(
        &named("sslmode=verify-ca&sslrootcert=ca.crt"),
        &[],
        "invalid peer certificate",
    );

    site.database.halt();
    site.database.resume("");
    site.refuses(&site.pairs("user=plain sslrootcert=system"), &trusted, "does not support TLS");
}
