//! `export`, `backup` and `restore`.

use super::report::{Report, progress};
use crate::archive::verify::Verifier;
use crate::archive::{backup, export, restore};
use crate::storage::Storage;
use crate::store::disk::sync_directory;
use crate::streaming::Pieces;
use anyhow::{Context, Result, bail};
use futures_util::{StreamExt, TryStreamExt};
use serde_json::json;
use shareledger_events::Keyring;
use std::fs::File;
use std::io::{BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(clap::Args)]
pub struct Output {
    #[command(flatten)]
    storage: Storage,
    /// Read from the server at this URL instead
    #[arg(long, requires = "token")]
    url: Option<String>,
    /// The operator's token, for --url
    #[arg(long, env = "SHARELEDGER_ADMIN_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// The file to write, which is checked before it gets this name [default: stdout]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    report: Report,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Export,
    Backup,
}

async fn source(arguments: &Output, kind: Kind) -> Result<Pieces> {
    let (Some(url), Some(token)) = (&arguments.url, &arguments.token) else {
        let opened = tokio::task::block_in_place(|| arguments.storage.open()?.into_ledger());
        let (directory, ledger) =
            opened.context("to read from a running server, give --url and --token")?;
        return Ok(match kind {
            Kind::Export => export::stream(Arc::new(ledger)),
            Kind::Backup => {
                backup::stream(Arc::new(ledger), Arc::new(arguments.storage.content(&directory)?))
            }
        });
    };
    let route = format!(
        "{}/api/admin/{}",
        url.trim_end_matches('/'),
        if kind == Kind::Export { "export" } else { "backup" }
    );
    let response = reqwest::Client::new()
        .get(&route)
        .bearer_auth(token)
        .send()
        .await
        .with_context(|| format!("cannot reach {url}"))?;
    if !response.status().is_success() {
        bail!("{route} answered {}", response.status());
    }
    Ok(response.bytes_stream().map_err(anyhow::Error::from).boxed())
}

fn copy(arguments: &Output, kind: Kind, out: &mut dyn Write) -> Result<()> {
    tokio::runtime::Runtime::new()?.block_on(async {
        let (mut pieces, bar) = (source(arguments, kind).await?, progress("writing", None, true));
        while let Some(piece) = pieces.try_next().await? {
            out.write_all(&piece)?;
            bar.inc(piece.len() as u64);
        }
        Ok(out.flush()?)
    })
}

pub fn write(arguments: Output, kind: Kind) -> Result<()> {
    let Some(path) = &arguments.output else {
        if kind == Kind::Backup && std::io::IsTerminal::is_terminal(&std::io::stdout()) {
            bail!("a backup is a tar file; give --output, or redirect it");
        }
        return copy(&arguments, kind, &mut std::io::stdout().lock());
    };
    let directory =
        path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    arguments.report.of(|| {
        let mut file = tempfile::NamedTempFile::new_in(directory)
            .with_context(|| format!("cannot write to {}", directory.display()))?;
        copy(&arguments, kind, &mut file)?;
        let head = match kind {
            Kind::Backup => restore::check(open(file.path(), "checking")?, None)?,
            Kind::Export => {
                let (mut verifier, keys) = (Verifier::default(), Keyring::withheld());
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
pub struct Restore {
    /// The file that `backup` wrote
    backup: PathBuf,
    #[command(flatten)]
    storage: Storage,
    #[command(flatten)]
    report: Report,
}

pub fn restore(Restore { backup, storage, report }: Restore) -> Result<()> {
    report.of(|| {
        let checked = restore::check(open(&backup, "checking")?, None);
        let head =
            checked.with_context(|| format!("{} is not a sound backup", backup.display()))?;
        let (runtime, crate::storage::Opened { directory, log }) =
            (tokio::runtime::Runtime::new()?, storage.create_or_open()?);
        restore::write(
            open(&backup, "restoring")?,
            &*log,
            &storage.content(&directory)?,
            runtime.handle(),
        )?;
        Ok((head, json!({})))
    })
}
