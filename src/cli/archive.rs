//! `export` and `backup`.

use super::report::{Report, progress};
use anyhow::{Context, Result, anyhow, bail, ensure};
use futures_util::{StreamExt, TryStreamExt};
use serde_json::{Value, json};
use shareledger_core::public_url::PublicUrl;
use shareledger_events::{Digest, Keyring};
use shareledger_jobs::archive::reading::{Archive, Unlocking, Visit, walk_tar};
use shareledger_jobs::archive::sealing::{self, Recipient};
use shareledger_jobs::archive::verify::Verifier;
use shareledger_jobs::archive::{backup, export, restore};
use shareledger_runtime::config::parse_recipient;
use shareledger_runtime::config::storage::Storage;
use shareledger_runtime::ledger::Ledger;
use shareledger_runtime::streaming::Pieces;
use shareledger_storage::Head;
use shareledger_storage::disk::sync_directory;
use shareledger_storage::encryption::KeyMismatch;
use shareledger_storage::loss::Loss;
use std::fs::File;
use std::io::{BufReader, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(clap::Args)]
pub struct Output {
    #[command(flatten)]
    storage: Storage,
    /// Read from the server at this URL instead
    #[arg(long, requires = "token", value_parser = PublicUrl::parse)]
    url: Option<PublicUrl>,
    /// The operator's token, for --url
    #[arg(long, env = "SHARELEDGER_ADMIN_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// The file to write, which is checked before it gets this name; it replaces only one of its own kind [default: stdout]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    report: Report,
}

#[derive(clap::Args)]
pub struct Backup {
    #[command(flatten)]
    output: Output,

    /// Encrypt it to this age recipient, whose identity alone then restores it; repeatable
    #[arg(long, value_name = "RECIPIENT", value_parser = parse_recipient)]
    encrypt_to: Vec<Recipient>,
}

#[derive(Clone, Copy, PartialEq)]
enum ArchiveKind {
    Export,
    Backup,
}

impl ArchiveKind {
    fn name(self) -> &'static str {
        match self {
            Self::Export => "export",
            Self::Backup => "backup",
        }
    }
}

async fn source(arguments: &Output, kind: ArchiveKind, recipients: &[Recipient]) -> Result<Pieces> {
    let (Some(url), Some(token)) = (&arguments.url, &arguments.token) else {
        let opened =
            tokio::task::block_in_place(|| Ledger::open_offline(arguments.storage.open()?));
        let (directory, ledger) = opened.map_err(|error| match error.is::<Loss>() {
            true => error,
            false => error.context("to read from a running server, give --url and --token"),
        })?;
        return Ok(match kind {
            ArchiveKind::Export => export::stream(Arc::new(ledger)),
            ArchiveKind::Backup => backup::stream(
                Arc::new(ledger),
                Arc::new(arguments.storage.content(&directory)?),
                recipients.to_vec(),
                Default::default(),
            ),
        });
    };
    let route = url.url(&format!("/api/admin/{}", kind.name()));
    let named = Vec::from_iter(recipients.iter().map(Recipient::to_string)).join(",");
    let response = reqwest::Client::new()
        .get(&route)
        .query(&[("encryptTo", Some(named).filter(|it| !it.is_empty()))])
        .bearer_auth(token)
        .send()
        .await
        .with_context(|| format!("cannot reach {route}"))?;
    if let status @ 300.. = response.status().as_u16() {
        let problem: Value = response.json().await.unwrap_or_default();
        bail!(
            "{route} answered {status}: {}",
            problem["detail"].as_str().unwrap_or("no detail").escape_debug()
        );
    }
    let is_tar = response.headers().get("content-type").is_some_and(|it| it == "application/x-tar");
    ensure!(
        recipients.is_empty() || !is_tar,
        "that server is too old to encrypt a backup; pipe a plain one through `age`"
    );
    let broken_off =
        |error| anyhow!("the answer broke off; the server's log may have the cause: {error}");
    Ok(response.bytes_stream().map_err(broken_off).boxed())
}

/// A slip of the name must not cost a backup, or the store's own keys.
fn require_replaceable(path: &Path, kind: ArchiveKind, encrypted: bool) -> Result<()> {
    let starts: &[&str] = match kind {
        ArchiveKind::Export => &["{\"position\":1,"],
        ArchiveKind::Backup if encrypted => &[backup::MANIFEST, sealing::START],
        ArchiveKind::Backup => &[backup::MANIFEST],
    };
    let mut start = Vec::new();
    match File::open(path).and_then(|file| file.take(64).read_to_end(&mut start)) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        Err(error) => bail!("cannot replace {}: {error}", path.display()),
        Ok(_) if start.is_empty() || starts.iter().any(|it| start.starts_with(it.as_bytes())) => {
            Ok(())
        }
        Ok(_) => bail!(
            "{} exists and is no earlier {}; remove it, or choose another name",
            path.display(),
            kind.name()
        ),
    }
}

fn copy(
    arguments: &Output,
    kind: ArchiveKind,
    recipients: &[Recipient],
    out: &mut dyn Write,
) -> Result<()> {
    tokio::runtime::Runtime::new()?.block_on(async {
        let mut pieces = source(arguments, kind, recipients).await?;
        let bar = progress("writing", None, true);
        while let Some(piece) = pieces.try_next().await? {
            out.write_all(&piece)?;
            bar.inc(piece.len() as u64);
        }
        Ok(out.flush()?)
    })
}

pub fn export(arguments: Output) -> Result<()> {
    write(arguments, ArchiveKind::Export, Vec::new())
}

pub fn back_up(Backup { output, encrypt_to }: Backup) -> Result<()> {
    write(output, ArchiveKind::Backup, encrypt_to)
}

fn write(arguments: Output, kind: ArchiveKind, mut recipients: Vec<Recipient>) -> Result<()> {
    let Some(path) = &arguments.output else {
        if kind == ArchiveKind::Backup && std::io::IsTerminal::is_terminal(&std::io::stdout()) {
            bail!("a backup is a tar file; give --output, or redirect it");
        }
        return copy(&arguments, kind, &recipients, &mut std::io::stdout().lock());
    };
    let directory =
        path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    arguments.report.of(|| {
        require_replaceable(path, kind, !recipients.is_empty())?;
        let mut file = tempfile::NamedTempFile::new_in(directory)
            .with_context(|| format!("cannot write to {}", directory.display()))?;
        let (passing, identities) = sealing::passing_pair();
        if !recipients.is_empty() {
            recipients.push(passing);
        }
        copy(&arguments, kind, &recipients, &mut file)?;
        let head = match kind {
            ArchiveKind::Backup => {
                let unlocking = Unlocking { identities, master: arguments.storage.master_key()? };
                restore::check(&TarFile { path: file.path(), unlocking: &unlocking }, None)
                    .context("the backup could not be checked, and is not kept")?
                    .head
            }
            ArchiveKind::Export => {
                let mut verifier = Verifier::default();
                let keys = Keyring::withheld();
                export::read(open(file.path(), "checking")?, &mut |entry, _| {
                    verifier.visit(&entry, &keys)
                })?;
                verifier.finish()?
            }
        };
        file.as_file().sync_all()?;
        file.persist(path)?;
        sync_directory(directory)?;
        Ok((head, json!({"file": path})))
    })
}

/// A file whose reading shows as a progress bar.
pub fn open(path: &Path, doing: &'static str) -> Result<BufReader<impl Read + use<>>> {
    let file = File::open(path).with_context(|| format!("cannot open {}", path.display()))?;
    Ok(BufReader::with_capacity(
        1 << 20,
        progress(doing, Some(file.metadata()?.len()), true).wrap_read(file),
    ))
}

#[derive(clap::Args)]
pub struct Identity {
    /// For an encrypted backup: the file that `age-keygen` wrote; repeatable
    #[arg(long, value_name = "FILE")]
    identity: Vec<PathBuf>,
}

impl Identity {
    pub fn unlocking(&self, storage: &Storage) -> Result<Unlocking> {
        Ok(Unlocking {
            identities: sealing::read_identities(&self.identity)?,
            master: storage.master_key()?,
        })
    }
}

pub struct TarFile<'a> {
    pub path: &'a Path,
    pub unlocking: &'a Unlocking,
}

impl Archive for TarFile<'_> {
    fn walk(&self, visit: Visit<'_>) -> Result<()> {
        walk_tar(open(self.path, "reading")?, self.unlocking, visit)
    }
}

/// Says whether a backup is unsound, or only lacks its key.
pub fn unusable(name: impl std::fmt::Display, error: anyhow::Error) -> anyhow::Error {
    let is_locked = error.is::<KeyMismatch>() || error.is::<sealing::Locked>();
    error.context(format!(
        "{name} {}",
        if is_locked { "cannot be opened" } else { "is not a sound backup" }
    ))
}

pub fn check_backup(
    path: &Path,
    unlocking: &Unlocking,
    checkpoint: Option<(u64, Digest)>,
) -> Result<Head> {
    File::open(path).with_context(|| format!("cannot open {}", path.display()))?;
    let checked = restore::check(&TarFile { path, unlocking }, checkpoint);
    checked.map(|it| it.head).map_err(|error| unusable(path.display(), error))
}
