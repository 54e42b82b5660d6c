//! A real server on a real log, with a clock that the test moves.

mod actions;
mod answer;
mod authenticator;
mod browser;
mod client;
pub mod contract;
mod dav;
mod faulty_log;
pub mod fixtures;
mod index_copy;
mod mail;
mod mock;
mod offline;
mod process;
mod scanners;

pub use authenticator::totp;
pub use browser::Browser;
pub use mock::{Mock, Received};

pub use actions::Link;
pub use answer::Answer;
pub use client::Client;
pub use faulty_log::write_past_the_journal;
pub use index_copy::IndexCopy;
pub use mail::Mail;
pub use offline::new_key_file;
pub use process::{Process, peer, shareledger};
pub use scanners::{MARKER, MockScanner, start_clamd};
pub use serde_json::{Value, json};
pub use shareledger_test_services::{
    Bucket, Fault, Faults, PgBouncer, Postgres, S3, S3Link, complaint, copy_directory, files_in,
    free_port, holds, output_of, python, wait_until,
};

use shareledger::internal::{Clock, Ledger};
use shareledger::{Config, Server};
use shareledger_events::Time;
use shareledger_test_services::new_database;
use std::path::PathBuf;
use std::sync::{Arc, RwLock};
use tempfile::TempDir;
use tokio::runtime::Runtime;

pub const ADMIN_TOKEN: &str = "the-operators-test-token";
/// 2031-01-06T12:00:00Z, a Monday.
pub const START: Time = Time(1_925_467_200_000);
pub const DAY: i64 = 86_400;

pub struct World {
    pub admin: Client,
    pub clock: Clock,
    pub faults: Faults,
    server: Option<Server>,
    runtime: Runtime,
    flags: Vec<String>,
    directory: TempDir,
    bucket: Option<Bucket>,
}

impl World {
    pub fn new() -> Self {
        Self::with(&[])
    }

    /// On PostgreSQL and S3 where the environment names them.
    pub fn with(flags: &[&str]) -> Self {
        let (Ok(server), Ok(endpoint)) = (std::env::var("TEST_POSTGRES"), std::env::var("TEST_S3"))
        else {
            return Self::on_sled(flags);
        };
        let database = new_database(&server);
        let bucket = Bucket::create(&endpoint);
        let mut world = Self::on_sled(
            &[&["--database-url", &database, "--content-url", &bucket.url()], flags].concat(),
        );
        world.bucket = Some(bucket);
        world
    }

    /// Jobs run only when a test asks, and loopback is a trusted proxy so that tests can choose
    /// a client's address. Later flags win.
    pub fn on_sled(flags: &[&str]) -> Self {
        let proxy: &[&str] = if flags.contains(&"--trusted-proxy") {
            &[]
        } else {
            &["--trusted-proxy", "127.0.0.1"]
        };
        let directory = tempfile::tempdir().unwrap();
        let data = directory.path().join("data");
        let own = [
            "--data-dir",
            data.to_str().unwrap(),
            "--listen",
            "127.0.0.1:0",
            "--scheduled-jobs",
            "false",
            "--own-program",
            env!("CARGO_BIN_EXE_shareledger"),
            "--admin-token",
            ADMIN_TOKEN,
        ];
        let mut world = Self {
            admin: Client::at(Arc::new(RwLock::default())).bearer(ADMIN_TOKEN),
            clock: Clock::manual(START),
            faults: Faults::default(),
            server: None,
            runtime: tokio::runtime::Builder::new_multi_thread()
                .worker_threads(2)
                .enable_all()
                .build()
                .unwrap(),
            flags: [&own[..], proxy, flags].concat().into_iter().map(str::to_owned).collect(),
            directory,
            bucket: None,
        };
        world.start();
        world
    }

    pub fn try_start(&mut self) -> anyhow::Result<()> {
        let config = Config::from_flags(&self.flags)?;
        let faults = self.faults.clone();
        let server =
            self.runtime.block_on(Server::start_with(config, self.clock.clone(), move |log| {
                faults.around(log)
            }))?;
        self.admin.point_at(format!("http://{}", server.address()));
        self.server = Some(server);
        Ok(())
    }

    pub fn start(&mut self) {
        self.try_start().unwrap();
    }

    pub fn try_stop(&mut self) -> anyhow::Result<()> {
        self.runtime.block_on(self.server.take().unwrap().stop())
    }

    pub fn stop(&mut self) {
        self.try_stop().unwrap();
    }

    pub fn restart(&mut self) {
        self.stop();
        self.start();
    }

    pub fn restart_without_snapshots(&mut self) {
        self.stop();
        std::fs::remove_dir_all(self.data().join("snapshots")).unwrap();
        self.start();
    }

    pub fn data(&self) -> PathBuf {
        self.directory.path().join("data")
    }

    /// How many files' bytes are kept.
    pub fn stored_files(&self) -> usize {
        self.bucket
            .as_ref()
            .map_or_else(|| files_in(&self.data().join("content")).len(), Bucket::objects)
    }

    pub fn server(&self) -> &Server {
        self.server.as_ref().unwrap()
    }

    pub fn ledger(&self) -> &Arc<Ledger> {
        self.server().ledger()
    }

    pub fn block_on<T>(&self, work: impl Future<Output = T>) -> T {
        self.runtime.block_on(work)
    }

    pub fn position(&self) -> u64 {
        self.ledger().position().0
    }

    pub fn advance(&self, seconds: i64) {
        self.clock.set(self.clock.now().plus_seconds(seconds));
    }

    /// The instant `seconds` from now.
    pub fn time(&self, seconds: i64) -> String {
        self.clock.now().plus_seconds(seconds).to_string()
    }

    pub fn user(&self, id: &str) -> Client {
        self.admin.add_user(json!({"id": id, "email": format!("{id}@example.com")}))
    }

    pub fn user_with(&self, id: &str, roles: &[&str]) -> Client {
        self.admin.add_user(json!({"id": id, "roles": roles}))
    }

    /// The administrator of a new tenant.
    pub fn tenant(&self, id: &str) -> Client {
        self.anonymous().bearer(
            self.admin.post("/api/admin/tenants", json!({"id": id})).expect(201)["adminToken"]
                .text(),
        )
    }

    pub fn anonymous(&self) -> Client {
        self.admin.anonymous()
    }

    pub fn policy(&self, change: Value) {
        self.admin.put("/api/admin/policies", change).expect(200);
    }

    /// Returns how many things the job did.
    pub fn run_job(&self, name: &str) -> u64 {
        self.admin.post(&format!("/api/admin/jobs/{name}/run"), json!({})).expect(200)["processed"]
            .as_u64()
            .unwrap()
    }

    /// Delivers, and returns every mail in the outbox, oldest first.
    pub fn mails(&self) -> Vec<Mail> {
        self.run_job("deliveries");
        files_in(&self.data().join("outbox")).iter().map(|path| Mail::read(path)).collect()
    }

    pub fn last_mail_to(&self, address: &str) -> Mail {
        self.mails().into_iter().rfind(|mail| mail.to == address).unwrap()
    }

    /// Oldest first.
    pub fn audit(&self, query: &str) -> Vec<Value> {
        self.admin.all(&format!("/api/admin/audit-logs?{query}")).into_iter().rev().collect()
    }

    /// Fails if `work` appends an event.
    #[track_caller]
    pub fn events_of(&self, kind: &str) -> Vec<Value> {
        self.audit("").into_iter().filter(|event| event["type"] == kind).collect()
    }

    pub fn appends_nothing(&self, work: impl FnOnce()) {
        let before = self.position();
        work();
        assert_eq!(self.position(), before, "events were appended");
    }

    /// Like `appends_nothing`, where the refusals themselves are recorded.
    #[track_caller]
    pub fn appends_only_refusals(&self, work: impl FnOnce()) {
        let before = self.position();
        work();
        let events = self.admin.all(&format!("/api/events?after={before}"));
        assert_eq!(self.position() - before, events.len() as u64, "another tenant has events");
        for event in events {
            assert!(["access.refused", "token.refused"].contains(&event["type"].text()), "{event}");
        }
    }
}

impl Drop for World {
    fn drop(&mut self) {
        if let Some(server) = self.server.take() {
            let _ = self.runtime.block_on(server.stop());
        }
    }
}

pub trait Json {
    fn text(&self) -> &str;
    /// This object with the fields of `more` added or replaced.
    fn with(self, more: Value) -> Value;
}

impl Json for Value {
    #[track_caller]
    fn text(&self) -> &str {
        self.as_str().unwrap_or_else(|| panic!("{self} is not text"))
    }

    fn with(mut self, more: Value) -> Value {
        self.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        self
    }
}

/// One field of each item, as text.
pub fn column(items: &[Value], field: &str) -> Vec<String> {
    items
        .iter()
        .map(|item| item[field].as_str().map_or_else(|| item[field].to_string(), str::to_owned))
        .collect()
}

/// The route of `TYPE:ID`.
pub fn route(resource: &str) -> String {
    format!("/api/resources/{}", resource.replacen(':', "/", 1))
}

pub fn trash_route(resource: &str) -> String {
    format!("/api/trash/{}", resource.replacen(':', "/", 1))
}

pub fn file_route(file: &str, rest: &str) -> String {
    format!("/api/files/{}/{rest}", id_of(file))
}

pub fn sha256(bytes: impl AsRef<[u8]>) -> String {
    hex::encode(ring::digest::digest(&ring::digest::SHA256, bytes.as_ref()))
}

pub fn id_of(resource: &str) -> &str {
    resource.split_once(':').unwrap().1
}
