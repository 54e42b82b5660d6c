//! `monitor`: keeps a server's last checkpoint, and proves that each new one extends it.

use super::print;
use super::witness::trusted_keys;
use anyhow::{Context, Result, bail, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::Value;
use shareledger_core::public_url::PublicUrl;
use shareledger_storage::merkle::checkpoint::{self, Signed, Trusted};
use shareledger_storage::merkle::proofs;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, thread};

/// A node that follows others may be a moment behind the one that answered last.
const LOOKS_AT_A_SHORTER_LOG: usize = 4;
const PAUSE: Duration = Duration::from_millis(500);

#[derive(clap::Args)]
pub struct Arguments {
    /// The server's address
    #[arg(long, value_parser = PublicUrl::parse)]
    url: PublicUrl,
    /// A token with the AUDIT role
    #[arg(long, env = "SHARELEDGER_TOKEN", hide_env_values = true)]
    token: String,
    /// The verifier key, or a file that holds it
    #[arg(long)]
    key: String,
    /// Where the last checkpoint is kept; one that contradicts it goes to FILE.conflict
    #[arg(long, value_name = "FILE")]
    state: PathBuf,
    /// Look once, and exit
    #[arg(long)]
    once: bool,
    /// Seconds between looks
    #[arg(long, default_value_t = 60, value_parser = clap::value_parser!(u64).range(1..))]
    interval: u64,
    /// Exit with 2 after this many looks in a row have failed
    #[arg(long, default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..))]
    patience: u64,
}

/// Marks the failures that say nothing about the log.
#[derive(Debug, thiserror::Error)]
#[error("the log could not be checked")]
pub struct NoVerdict;

enum Observation {
    Extends { size: u64 },
    Contradicts(String),
}

struct Monitor {
    arguments: Arguments,
    key: Trusted,
    http: reqwest::blocking::Client,
}

fn keep(path: &Path, text: &str) -> Result<()> {
    let directory = path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let write = || {
        let mut file = tempfile::NamedTempFile::new_in(directory)?;
        file.write_all(text.as_bytes())?;
        file.persist(path)?.sync_all()?;
        shareledger_storage::disk::sync_directory(directory)?;
        anyhow::Ok(())
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}

impl Monitor {
    fn get(&self, path: &str) -> Result<String> {
        let url = self.arguments.url.url(path);
        let answer = self
            .http
            .get(&url)
            .bearer_auth(&self.arguments.token)
            .send()
            .with_context(|| format!("cannot reach {url}"))?;
        let status = answer.status();
        let text = answer.text()?;
        let problem = || {
            serde_json::from_str::<Value>(&text).unwrap_or_default()["detail"]
                .as_str()
                .unwrap_or("no detail")
                .escape_debug()
                .to_string()
        };
        ensure!(status.is_success(), "{url} answered {status}: {}", problem());
        Ok(text)
    }

    fn kept(&self) -> Result<Option<String>> {
        let path = &self.arguments.state;
        match fs::read_to_string(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            text => Ok(Some(text.with_context(|| format!("cannot use {}", path.display()))?)
                .filter(|it| !it.is_empty())),
        }
    }

    /// The given key may be older or newer than the kept checkpoint's.
    fn open_kept(&self, kept: &str, offered: &str) -> Result<Signed> {
        let trusted = self.key.and_predecessors(&checkpoint::successions_in(offered));
        trusted.open(kept).with_context(|| format!("cannot use {}", self.arguments.state.display()))
    }

    fn judge(&self, kept: Option<&Signed>, offered: &str) -> Result<Observation> {
        // A proxy's page is no checkpoint at all, and accuses nobody.
        ensure!(offered.starts_with("shareledger/"), "the answer is not a checkpoint");
        // Once a key has handed over, whoever stole it earlier can sign nothing that counts.
        let Signed { size, root, .. } = match self.key.open(offered).and_then(|signed| kept.map_or(Ok(signed), |kept| kept.by.open(offered).context("the checkpoint's key has handed over to another, so the log was set back or the key stolen"))) {
            Ok(signed) => signed,
            Err(error) => return Ok(Observation::Contradicts(format!("{error:#}"))),
        };
        let Some(&Signed { size: old_size, root: old_root, .. }) = kept else {
            return Ok(Observation::Extends { size });
        };
        if size < old_size {
            return Ok(Observation::Contradicts(format!(
                "the log was cut short: it had {old_size} events, and has {size}"
            )));
        }
        let mut proof = Vec::new();
        if size > old_size {
            let answer: Value = serde_json::from_str(
                &self.get(&format!("/api/ledger/proof/consistency?from={old_size}&to={size}"))?,
            )?;
            let hashes =
                answer["hashes"].as_array().into_iter().flatten().filter_map(Value::as_str);
            proof.extend(hashes.filter_map(|hash| BASE64_STANDARD.decode(hash).ok()));
        }
        Ok(match proofs::is_consistent(old_size, &old_root, size, &root, &proof) {
            true => Observation::Extends { size },
            false => Observation::Contradicts(format!(
                "the log was rewritten: its first {old_size} events are not those that it had"
            )),
        })
    }

    fn inspect(&self) -> Result<(String, Observation)> {
        let kept = self.kept()?;
        let mut offered = self.get("/api/ledger/checkpoint")?;
        let kept = kept.map(|kept| self.open_kept(&kept, &offered)).transpose()?;
        for _ in 1..LOOKS_AT_A_SHORTER_LOG {
            if checkpoint::claimed(&offered)
                .ok()
                .zip(kept.as_ref())
                .is_some_and(|(new, old)| new.0 < old.size)
            {
                thread::sleep(PAUSE);
                offered = self.get("/api/ledger/checkpoint")?;
            }
        }
        let verdict = self.judge(kept.as_ref(), &offered)?;
        if matches!(verdict, Observation::Extends { .. }) {
            keep(&self.arguments.state, &offered)?;
        }
        Ok((offered, verdict))
    }
}

pub fn run(arguments: Arguments) -> Result<()> {
    let key = trusted_keys(&arguments.key).context(NoVerdict)?;
    let monitor = Monitor { arguments, key, http: reqwest::blocking::Client::new() };
    let Arguments { state, once, interval, patience, .. } = &monitor.arguments;
    let mut failures = 0;
    let mut known = None;
    loop {
        match monitor.inspect() {
            Ok((_, Observation::Extends { size })) => {
                if known.replace(size) != Some(size) {
                    print(format!("ok: {size} events")).context(NoVerdict)?;
                }
                failures = 0;
            }
            Ok((offered, Observation::Contradicts(cause))) => {
                let conflict = state.with_added_extension("conflict");
                keep(&conflict, &offered)
                    .with_context(|| format!("{cause}; the server's checkpoint is:\n{offered}"))?;
                bail!(
                    "{cause}; the earlier checkpoint, if any, stays in {}, and the server's is in {}",
                    state.display(),
                    conflict.display()
                );
            }
            Err(error) if *once || failures + 1 >= *patience => {
                return Err(error.context(NoVerdict));
            }
            Err(error) => {
                eprintln!("warning: {error:#}");
                failures += 1;
            }
        }
        if *once {
            return Ok(());
        }
        thread::sleep(Duration::from_secs(*interval));
    }
}
