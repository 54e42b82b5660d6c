//! A PostgreSQL cluster of the run's own, and pgbench against it.

pub mod tables;

use crate::process::{Server, free_address, number_after, output};
use crate::report::Sample;
use crate::settings::variable;
use anyhow::{Context, Result};
use rustix::process::{Signal, geteuid};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Durability stays at its default, which is full. The rest is tuned in PostgreSQL's favour.
const SETTINGS: [&str; 9] = [
    "--fsync=on",
    "--synchronous_commit=on",
    "--listen_addresses=127.0.0.1",
    "--unix_socket_directories=",
    "--shared_buffers=1GB",
    "--max_wal_size=8GB",
    "--checkpoint_timeout=1h",
    "--random_page_cost=1.1",
    "--jit=off",
];

pub struct Postgres {
    pub url: String,
    directory: PathBuf,
    _server: Server,
}

fn tool(name: &str) -> Result<Command> {
    Ok(Command::new(variable::<PathBuf>("POSTGRES_BIN")?.join(name)))
}

/// The server refuses to run as root, so then `directory` goes to the user `postgres`.
fn server_tool(name: &str, directory: &Path) -> Result<Command> {
    let mut command = tool(name)?;
    if geteuid().is_root() {
        let id =
            |flag| anyhow::Ok(output(Command::new("id").args([flag, "postgres"]))?.trim().parse()?);
        let user = id("-u")?;
        let group = id("-g")?;
        std::os::unix::fs::chown(directory, Some(user), Some(group))?;
        command.uid(user).gid(group);
    }
    command.current_dir(directory).args(["-D", "data"]);
    Ok(command)
}

impl Postgres {
    pub fn start(directory: &Path) -> Result<Self> {
        let options = ["--username=postgres", "--auth=trust", "--no-locale", "--encoding=UTF8"];
        output(server_tool("initdb", directory)?.args(options))?;
        let address = free_address()?;
        let mut command = server_tool("postgres", directory)?;
        command.args(SETTINGS).arg(format!("--port={}", address.port()));
        let mut server = Server::start(&mut command, address, directory, Signal::INT)?;
        let url = format!("postgres://postgres@{address}/postgres?sslmode=disable");
        server.wait_until(|| {
            tool("pg_isready").and_then(|mut it| output(it.args(["-d", &url]))).is_ok()
        })?;
        Ok(Self { url, directory: directory.into(), _server: server })
    }

    /// Runs a psql script, and returns its rows.
    pub fn run(&self, script: &str) -> Result<String> {
        let file = self.directory.join("script.sql");
        std::fs::write(&file, script)?;
        let options =
            ["--no-psqlrc", "--quiet", "--tuples-only", "--no-align", "--set=ON_ERROR_STOP=1"];
        output(tool("psql")?.args(options).arg("--file").arg(file).arg(&self.url))
    }

    /// Runs a pgbench script with prepared statements. Any failed statement is an error.
    pub fn bench(&self, script: &str, connections: usize, seconds: u64) -> Result<Sample> {
        let file = self.directory.join("bench.sql");
        let logs = self.directory.join("latencies");
        std::fs::write(&file, script)?;
        std::fs::create_dir(&logs)?;
        let text = output(
            tool("pgbench")?
                .args(["--no-vacuum", "--protocol=prepared", "--jobs=1", "--log"])
                .args([format!("--client={connections}"), format!("--time={seconds}")])
                .arg("--log-prefix")
                .arg(logs.join("log"))
                .arg("--file")
                .arg(file)
                .arg(&self.url)
                .env("PGOPTIONS", "-c plan_cache_mode=force_generic_plan"),
        )?;
        let log = std::fs::read_dir(&logs)?.next().context("pgbench left no log")??;
        let log = std::fs::read_to_string(log.path())?;
        std::fs::remove_dir_all(logs)?;
        let latencies = log.lines().map(|line| {
            let microseconds = line.split(' ').nth(2).and_then(|it| it.parse::<f64>().ok());
            Ok(microseconds.with_context(|| format!("pgbench logged `{line}`"))? / 1e3)
        });
        Sample::of(number_after("tps =", &text)?, &latencies.collect::<Result<Vec<_>>>()?)
    }
}
