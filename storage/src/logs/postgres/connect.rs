//! Connecting as libpq would, to whichever of the listed servers takes writes.

use super::parameters::Parameters;
use super::{password_file, tls};
use anyhow::{Context, Result, anyhow, bail, ensure};
use std::future::poll_fn;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;
use tokio::task::JoinHandle;
use tokio::time::timeout;
use tokio_postgres::config::{SslMode, TargetSessionAttrs};
use tokio_postgres::error::SqlState;
use tokio_postgres::{AsyncMessage, Client, Config};
use tokio_postgres_rustls::MakeRustlsConnect;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// Where Debian and Red Hat put the socket, and where PostgreSQL's own build does.
const SOCKET_DIRECTORIES: [&str; 2] = ["/var/run/postgresql", "/tmp"];

/// The options that the driver reads as libpq does, with this program's defaults.
const DRIVER_OPTIONS: [(&str, Option<&str>); 11] = [
    ("application_name", Some("shareledger")),
    ("channel_binding", None),
    ("connect_timeout", None),
    ("keepalives", None),
    ("keepalives_idle", Some("15")),
    ("keepalives_interval", None),
    ("keepalives_retries", None),
    ("load_balance_hosts", None),
    ("options", None),
    ("sslnegotiation", None),
    ("tcp_user_timeout", Some("15000")),
];

struct Server {
    name: String,
    config: Config,
}

pub struct Connector {
    servers: Vec<Server>,
    tls: MakeRustlsConnect,
    /// For each server, from the first packet to the end of the login.
    timeout: Duration,
    /// Tried first, so that a dead server earlier in the list delays only one connection.
    last_good: AtomicUsize,
}

impl Connector {
    pub fn new(mut parameters: Parameters) -> Result<Self> {
        let mut shared = driver_config(&mut parameters)?;
        let (mode, tls) = tls::settings(&mut parameters)?;
        shared.ssl_mode(mode);
        let servers = servers(&mut parameters, &shared)?;
        parameters.expect_all_taken()?;
        let timeout = shared.get_connect_timeout().copied().unwrap_or(CONNECT_TIMEOUT);
        Ok(Self { servers, tls, timeout, last_good: AtomicUsize::new(0) })
    }

    pub fn longest_wait(&self) -> Duration {
        self.timeout.saturating_mul(self.servers.len() as u32)
    }

    /// `hear` gets each notice before the client gets the answer that follows it. The task ends
    /// with the connection.
    pub async fn connect(
        &self,
        hear: impl Fn(AsyncMessage) + Send + 'static,
    ) -> Result<(Client, JoinHandle<()>)> {
        let first = self.last_good.load(Ordering::Relaxed);
        let mut failures = Vec::new();
        for index in (first..self.servers.len()).chain(0..first) {
            let Server { name, config } = &self.servers[index];
            let attempt = async {
                match config.connect(self.tls.clone()).await {
                    Err(refusal) if may_retry_in_clear(config, &refusal) => {
                        let mut config = config.clone();
                        let retried = config.ssl_mode(SslMode::Disable).connect(self.tls.clone());
                        retried.await.map_err(|_| refusal)
                    }
                    outcome => outcome,
                }
            };
            match timeout(self.timeout, attempt).await {
                Ok(Ok((client, mut connection))) => {
                    self.last_good.store(index, Ordering::Relaxed);
                    let task = tokio::spawn(async move {
                        while let Some(Ok(heard)) = poll_fn(|cx| connection.poll_message(cx)).await
                        {
                            hear(heard);
                        }
                    });
                    return Ok((client, task));
                }
                Ok(Err(error)) => failures.push(format!("{name}: {}", describe(error))),
                Err(_) => failures.push(format!("{name}: no answer in {:?}", self.timeout)),
            }
        }
        bail!(failures.join("; "))
    }
}

fn describe(error: tokio_postgres::Error) -> String {
    match error.as_db_error() {
        Some(refusal) => refusal.message().to_owned(),
        None => format!("{:#}", anyhow!(error)),
    }
}

/// `pg_hba.conf` may admit a client only without TLS.
fn may_retry_in_clear(config: &Config, error: &tokio_postgres::Error) -> bool {
    config.get_ssl_mode() == SslMode::Prefer
        && error.code() == Some(&SqlState::INVALID_AUTHORIZATION_SPECIFICATION)
}

fn driver_config(parameters: &mut Parameters) -> Result<Config> {
    let count = parameters.take("keepalives_count");
    let pairs = DRIVER_OPTIONS.into_iter().filter_map(|(name, default)| {
        let default = if name == "keepalives_retries" { count.as_deref() } else { default };
        let value = parameters.take(name).or(default.map(str::to_owned))?;
        Some(format!("{name}='{}' ", value.replace('\\', r"\\").replace('\'', r"\'")))
    });
    let mut config: Config = pairs.collect::<String>().parse()?;
    if let Some(wanted) = parameters.take("target_session_attrs") {
        ensure!(
            ["any", "read-write", "primary"].contains(&wanted.as_str()),
            "target_session_attrs={wanted} cannot work, since every node writes"
        );
    }
    config.target_session_attrs(TargetSessionAttrs::ReadWrite);
    if let Some(mode) = parameters.take("gssencmode") {
        ensure!(
            mode == "disable" || mode == "prefer",
            "gssencmode={mode} is not supported; use TLS"
        );
    }
    // These change nothing that this program does.
    for name in ["client_encoding", "fallback_application_name", "sslcompression"] {
        parameters.take(name);
    }
    Ok(config)
}

fn servers(parameters: &mut Parameters, shared: &Config) -> Result<Vec<Server>> {
    let [hosts, addresses, ports] = ["host", "hostaddr", "port"].map(|name| {
        let list = parameters.take(name);
        list.map_or_else(Vec::new, |list| list.split(',').map(str::to_owned).collect())
    });
    let count = hosts.len().max(addresses.len()).max(1);
    ensure!(
        [0, count].contains(&hosts.len().min(addresses.len())),
        "give a hostaddr for each host"
    );
    ensure!([0, 1, count].contains(&ports.len()), "give one port, or one for each host");
    let user = parameters.take("user").or_else(|| whoami::username().ok());
    let user = user.context("it names no user")?;
    let database = parameters.take("dbname").unwrap_or_else(|| user.clone());
    let password = parameters.take("password");
    let file = parameters.take_file("passfile", ".pgpass");
    let [packaged, own] = SOCKET_DIRECTORIES;
    let socket = if Path::new(packaged).is_dir() { packaged } else { own };

    let server = |index: usize| {
        let [host, address, port] =
            [hosts.get(index), addresses.get(index), ports.get(index).or(ports.first())]
                .map(|item| item.map(String::as_str).filter(|item| !item.is_empty()));
        let host = host.or(address).unwrap_or(socket);
        let port = port.unwrap_or("5432");
        let mut config = shared.clone();
        config.user(&user).dbname(&database).host(host);
        config.port(port.parse().ok().context("its port is not a number up to 65535")?);
        if let Some(address) = address {
            config.hostaddr(address.parse().context("its hostaddr is not an IP address")?);
        } else if host.starts_with('/') {
            config.ssl_mode(SslMode::Disable);
        }
        let listed_as = if host == socket { "localhost" } else { host };
        let password = match (&password, &file) {
            (None, Some(file)) => {
                password_file::look_up(file, [listed_as, port, &database, &user])?
            }
            _ => password.clone(),
        };
        if let Some(password) = password {
            config.password(password);
        }
        Ok(Server { name: format!("{host}:{port}"), config })
    };
    (0..count).map(server).collect()
}
