//! The server's settings. A flag beats an environment variable, which beats the TOML file.

pub mod storage;

use crate::scanner::ClamdAddress;
use age::x25519::Recipient;
use anyhow::{Context, Result, anyhow, ensure};
use axum::http::HeaderValue;
use chrono::NaiveTime;
use chrono_tz::Tz;
use clap::{ArgAction, Command, CommandFactory, FromArgMatches, Parser, ValueEnum};
use ipnet::IpNet;
use lettre::message::Mailbox;
use shareledger_core::input::networks::parse_network;
use shareledger_core::public_url::PublicUrl;
use shareledger_events::{Language, Named};
use shareledger_rendering::Sandbox;
use std::num::{NonZeroU32, NonZeroU64};
use std::path::{Path, PathBuf};

/// What `shareledger serve` takes.
#[derive(Clone, Parser)]
#[command(name = "shareledger", args_override_self = true)]
pub struct Config {
    #[command(flatten)]
    pub storage: storage::Storage,
    /// On PostgreSQL: answer 503 once the log's head has not been confirmed for this long
    #[arg(long, value_name = "MS", env = "SHARELEDGER_MAX_STALENESS_MS", default_value = "5000", value_parser = clap::value_parser!(u64).range(200..))]
    pub max_staleness_ms: u64,
    /// Start although acknowledged events are lost, and record that; the refusal names the position
    #[arg(long, value_name = "POSITION", env = "SHARELEDGER_ACCEPT_LOST_EVENTS")]
    pub accept_lost_events: Option<u64>,
    /// For a restored copy: send no mail, webhook or backup, and remove nothing from --content-url
    #[arg(long, value_name = "BOOL", env = "SHARELEDGER_REHEARSAL", default_value = "false", default_missing_value = "true", num_args = 0..=1, action = ArgAction::Set)]
    pub rehearsal: bool,
    /// Address and port; port 0 picks a free one
    #[arg(
        long,
        value_name = "HOST:PORT",
        env = "SHARELEDGER_LISTEN",
        default_value = "127.0.0.1:8080"
    )]
    pub listen: String,
    /// The URL that people use; it may have a sub-path [default: the listen address]
    #[arg(long, value_name = "URL", env = "SHARELEDGER_PUBLIC_URL", value_parser = PublicUrl::parse)]
    pub public_url: Option<PublicUrl>,
    /// For bare dates, allowed hours, the daily batch and mails
    #[arg(long, value_name = "ZONE", env = "SHARELEDGER_TIME_ZONE", default_value = "UTC")]
    pub time_zone: Tz,
    /// The local time at which expired links are marked and deleted
    #[arg(
        long,
        value_name = "HH:MM",
        env = "SHARELEDGER_DAILY_BATCH_TIME",
        default_value = "00:00"
    )]
    pub daily_batch_time: NaiveTime,
    /// With false, jobs run only when the API asks; access is exact either way
    #[arg(long, value_name = "BOOL", env = "SHARELEDGER_SCHEDULED_JOBS", default_value = "true", action = ArgAction::Set)]
    pub scheduled_jobs: bool,
    /// The least number of new events between periodic snapshots
    #[arg(
        long,
        value_name = "EVENTS",
        env = "SHARELEDGER_SNAPSHOT_EVERY",
        default_value = "100000"
    )]
    pub snapshot_every: NonZeroU32,
    /// Write scheduled backups to s3://BUCKET/PREFIX or file:///PATH
    #[arg(
        long,
        value_name = "URL",
        env = "SHARELEDGER_BACKUP_URL",
        hide_env_values = true,
        hide_default_value = true
    )]
    pub backup_url: Option<String>,

    /// Ship new events, keys and files there within a minute, in place of whole backups
    #[arg(long, value_name = "BOOL", env = "SHARELEDGER_BACKUP_CONTINUOUS", default_value = "false", default_missing_value = "true", num_args = 0..=1, action = ArgAction::Set)]
    pub backup_continuous: bool,
    /// Encrypt them to this age recipient; repeatable
    #[arg(long, value_name = "RECIPIENT", env = "SHARELEDGER_BACKUP_ENCRYPT_TO", value_delimiter = ',', value_parser = parse_recipient)]
    pub backup_encrypt_to: Vec<Recipient>,

    /// The time from one scheduled backup to the next
    #[arg(
        long,
        value_name = "HOURS",
        env = "SHARELEDGER_BACKUP_EVERY_HOURS",
        default_value = "24"
    )]
    pub backup_every_hours: NonZeroU32,

    /// How many scheduled backups are kept
    #[arg(long, value_name = "N", env = "SHARELEDGER_BACKUP_KEEP", default_value = "7")]
    pub backup_keep: NonZeroU32,

    /// smtps://user:password@host, smtp://host?tls=required, or smtp://host [default: .eml files in outbox/]
    #[arg(
        long,
        value_name = "URL",
        env = "SHARELEDGER_SMTP_URL",
        hide_env_values = true,
        hide_default_value = true
    )]
    pub smtp_url: Option<String>,
    /// The sender of mails
    #[arg(
        long,
        value_name = "ADDRESS",
        env = "SHARELEDGER_MAIL_FROM",
        default_value = "Shareledger <shareledger@localhost>"
    )]
    pub mail_from: Mailbox,
    /// The name in mail subjects and on pages
    #[arg(
        long,
        value_name = "NAME",
        env = "SHARELEDGER_ORGANIZATION",
        default_value = "Shareledger"
    )]
    pub organization: String,
    /// en or ko, for people who have not chosen
    #[arg(long, value_name = "CODE", env = "SHARELEDGER_LANGUAGE", default_value = "en", value_parser = parse_language)]
    pub language: Language,
    /// A proxy whose X-Forwarded-For is believed; repeatable
    #[arg(long, value_name = "CIDR", env = "SHARELEDGER_TRUSTED_PROXY", value_delimiter = ',', value_parser = parse_network)]
    pub trusted_proxy: Vec<IpNet>,
    /// Requests a minute per address, under /s/ and for signing in
    #[arg(long, value_name = "N", env = "SHARELEDGER_GUEST_RATE_LIMIT", default_value = "600")]
    pub guest_rate_limit: NonZeroU32,
    /// Requests a minute per API token, and per user with a JWT [default: no limit]
    #[arg(long, value_name = "N", env = "SHARELEDGER_TOKEN_RATE_LIMIT")]
    pub token_rate_limit: Option<NonZeroU32>,
    /// What one caller may add to the log in an hour, unless they are an administrator
    #[arg(
        long,
        value_name = "BYTES",
        env = "SHARELEDGER_LOG_BYTES_PER_HOUR",
        default_value = "1073741824"
    )]
    pub log_bytes_per_hour: NonZeroU64,

    /// The largest file that may be uploaded
    #[arg(
        long,
        value_name = "BYTES",
        env = "SHARELEDGER_MAX_UPLOAD_BYTES",
        default_value = "107374182400"
    )]
    pub max_upload_bytes: u64,
    /// Connections beyond this many are answered with 503
    #[arg(long, value_name = "N", env = "SHARELEDGER_MAX_CONNECTIONS", default_value = "4096")]
    pub max_connections: NonZeroU32,
    /// A PEM certificate chain
    #[arg(long, value_name = "FILE", env = "SHARELEDGER_TLS_CERT")]
    pub tls_cert: Option<PathBuf>,
    /// Its PEM private key
    #[arg(long, value_name = "FILE", env = "SHARELEDGER_TLS_KEY")]
    pub tls_key: Option<PathBuf>,
    /// Accept JWTs signed with this secret (HS256)
    #[arg(
        long,
        value_name = "SECRET",
        env = "SHARELEDGER_JWT_SECRET",
        hide_env_values = true,
        hide_default_value = true
    )]
    pub jwt_secret: Option<String>,
    /// The `iss` that those JWTs must have
    #[arg(long, value_name = "ISSUER", env = "SHARELEDGER_JWT_ISSUER")]
    pub jwt_issuer: Option<String>,
    /// Accept JWTs of this OpenID Connect issuer; repeatable
    #[arg(long, value_name = "URL", env = "SHARELEDGER_OIDC_ISSUER", value_delimiter = ',')]
    pub oidc_issuer: Vec<String>,
    /// The `aud` that outside JWTs must have [default: shareledger]
    #[arg(long, value_name = "AUDIENCE", env = "SHARELEDGER_JWT_AUDIENCE")]
    pub jwt_audience: Option<String>,
    /// A tenant whose users an issuer may speak for; repeatable [default: default]
    #[arg(
        long,
        value_name = "[ISSUER=]TENANT",
        env = "SHARELEDGER_JWT_TENANT",
        value_delimiter = ','
    )]
    pub jwt_tenant: Vec<String>,
    /// Offer sign-in through the first --oidc-issuer, as this client
    #[arg(long, value_name = "ID", env = "SHARELEDGER_OIDC_CLIENT_ID")]
    pub oidc_client_id: Option<String>,
    /// That client's secret, if it has one
    #[arg(
        long,
        value_name = "SECRET",
        env = "SHARELEDGER_OIDC_CLIENT_SECRET",
        hide_env_values = true,
        hide_default_value = true
    )]
    pub oidc_client_secret: Option<String>,
    /// The claim that names the user: sub, email, oid, preferred_username or any other
    #[arg(long, value_name = "CLAIM", env = "SHARELEDGER_OIDC_USER_CLAIM", default_value = "sub")]
    pub oidc_user_claim: String,
    /// Take the issuer's emails as verified, also where it does not say so
    #[arg(long, value_name = "BOOL", env = "SHARELEDGER_OIDC_TRUST_EMAIL", default_value = "false", default_missing_value = "true", num_args = 0..=1, action = ArgAction::Set)]
    pub oidc_trust_email: bool,
    /// Make a user for whoever signs in through the issuer and has none
    #[arg(long, value_name = "BOOL", env = "SHARELEDGER_OIDC_CREATE_USERS", default_value = "false", default_missing_value = "true", num_args = 0..=1, action = ArgAction::Set)]
    pub oidc_create_users: bool,
    /// The claim that lists the user's groups
    #[arg(long, value_name = "CLAIM", env = "SHARELEDGER_OIDC_GROUPS_CLAIM")]
    pub oidc_groups_claim: Option<String>,
    /// A scope to ask the issuer for, beside the usual ones; repeatable
    #[arg(long, value_name = "SCOPE", env = "SHARELEDGER_OIDC_SCOPE", value_delimiter = ',')]
    pub oidc_scope: Vec<String>,
    /// An origin whose pages may call the API with a bearer token; repeatable
    #[arg(long, value_name = "ORIGIN", env = "SHARELEDGER_CORS_ORIGIN", value_delimiter = ',', value_parser = parse_origin)]
    pub cors_origin: Vec<HeaderValue>,
    /// A private range that webhooks may reach; repeatable
    #[arg(long, value_name = "CIDR", env = "SHARELEDGER_WEBHOOK_ALLOW", value_delimiter = ',', value_parser = parse_network)]
    pub webhook_allow: Vec<IpNet>,
    /// The program that makes previews of office documents, if it is installed; `off` for none
    #[arg(
        long,
        value_name = "PROGRAM",
        env = "SHARELEDGER_LIBREOFFICE",
        default_value = "soffice"
    )]
    pub libreoffice: PathBuf,
    /// Scan each upload with this clamd: HOST:PORT, or the path of its socket
    #[arg(long, value_name = "ADDRESS", env = "SHARELEDGER_CLAMD", value_parser = ClamdAddress::parse)]
    pub clamd: Option<ClamdAddress>,
    /// Larger uploads are refused; keep it within clamd's MaxFileSize, past which that skips files
    #[arg(
        long,
        value_name = "BYTES",
        env = "SHARELEDGER_CLAMD_MAX_BYTES",
        default_value = "104857600"
    )]
    pub clamd_max_bytes: u64,
    /// The shareledger binary that watermarks and pages are made in, for a program that embeds the server [default: this one]
    #[arg(long, value_name = "PROGRAM", env = "SHARELEDGER_OWN_PROGRAM")]
    pub own_program: Option<PathBuf>,
    /// Send traces to this OpenTelemetry collector, by OTLP over HTTP
    #[arg(
        long,
        value_name = "URL",
        env = "SHARELEDGER_OTLP_ENDPOINT",
        hide_env_values = true,
        hide_default_value = true
    )]
    pub otlp_endpoint: Option<String>,

    /// The form of log lines, which go to stderr; RUST_LOG filters them
    #[arg(long, value_name = "FORMAT", env = "SHARELEDGER_LOG_FORMAT", default_value = "text")]
    pub log_format: LogFormat,
    /// The operator's token at the first start, 16 characters or more [default: generated]
    #[arg(
        long,
        value_name = "TOKEN",
        env = "SHARELEDGER_ADMIN_TOKEN",
        hide_env_values = true,
        hide_default_value = true
    )]
    pub admin_token: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum LogFormat {
    Text,
    Json,
}

/// The text stays out of the error, as it may be a secret key.
pub fn parse_recipient(text: &str) -> Result<Recipient> {
    let text = text.trim();
    ensure!(
        !text.starts_with("AGE-SECRET-KEY-"),
        "that is an identity, which is secret; `age-keygen -y` prints its recipient"
    );
    text.parse()
        .map_err(|_| anyhow!("a recipient is the public key that `age-keygen` prints, age1…"))
}

fn parse_language(text: &str) -> Result<Language> {
    Language::parse(text).context("use en or ko")
}

/// In the form that browsers send.
fn parse_origin(text: &str) -> Result<HeaderValue> {
    let is_bare = |url: &url::Url| {
        matches!(url.scheme(), "http" | "https")
            && url[url::Position::BeforePath..] == *"/"
            && !text.contains('*')
    };
    let url = url::Url::parse(text.trim()).ok().filter(is_bare);
    let url =
        url.context("name one origin, such as https://app.example.com, with no path or `*`")?;
    Ok(url.origin().ascii_serialization().parse()?)
}

impl Config {
    /// The time in which the schedule replaces every backup, if there is one.
    pub fn backups_kept_hours(&self) -> Option<u64> {
        self.backup_url
            .as_ref()
            .map(|_| u64::from(self.backup_keep.get()) * u64::from(self.backup_every_hours.get()))
    }

    /// For converters, which must not be able to read the store or the keys, wherever those lie.
    pub fn sandbox(&self) -> Sandbox {
        let storage = &self.storage;
        let directories = [&storage.content_url, &self.backup_url].into_iter().flatten();
        let directories = directories.filter_map(|url| {
            url::Url::parse(url).ok().filter(|it| it.scheme() == "file")?.to_file_path().ok()
        });
        let files =
            [&storage.master_key_file, &storage.config, &self.tls_key].into_iter().flatten();
        Sandbox::new(
            self.own_program.clone(),
            files.chain([&storage.data_dir]).cloned().chain(directories),
        )
    }

    pub fn without_environment(flags: &[&str]) -> Result<Self> {
        let command = Self::command().mut_args(|argument| argument.env(None));
        Ok(Self::from_arg_matches(&command.try_get_matches_from([&["serve"], flags].concat())?)?)
    }

    /// Reads the flags that would follow `shareledger serve`.
    pub fn from_flags(flags: &[&str]) -> Result<Self> {
        let arguments = || ["serve"].into_iter().chain(flags.iter().copied());
        let config = Self::try_parse_from(arguments())?;
        let Some(file) = &config.storage.config else { return Ok(config) };
        let matches =
            with_defaults_from(Self::command(), file)?.try_get_matches_from(arguments())?;
        Ok(Self::from_arg_matches(&matches)?)
    }
}

/// Makes the file's values the defaults of `command`, so that clap parses and ranks all sources.
/// An offline command takes those that it has flags for.
pub fn with_defaults_from(mut command: Command, file: &Path) -> Result<Command> {
    let text =
        std::fs::read_to_string(file).with_context(|| format!("cannot read {}", file.display()))?;
    let table: toml::Table =
        text.parse().with_context(|| format!("{} is not valid TOML", file.display()))?;
    for (key, value) in table {
        let id = key.replace('-', "_");
        let takes =
            |command: &Command| command.get_arguments().any(|it| it.get_id() == id.as_str());
        ensure!(
            id != "config" && takes(&Config::command()),
            "{}: unknown key `{key}`",
            file.display()
        );
        if !takes(&command) {
            continue;
        }
        let text =
            |value: &toml::Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let values: Vec<_> = value
            .as_array()
            .map_or_else(|| vec![text(&value)], |list| list.iter().map(text).collect());
        command = command.mut_arg(id, |argument| argument.default_values(values));
    }
    Ok(command)
}
