//! `verify` and `replay`: for auditors, on a store or an export, with no server.

use super::archive::{check_backup, open};
use super::report::{Report, progress};
use crate::archive::verify::Verifier;
use crate::archive::{backup, export};
use crate::commands::authority::{Caller, Viewer};
use crate::commands::input::{LevelName, Text, parse_named};
use crate::commands::tenants::DEFAULT_TENANT;
use crate::commands::when::AsOf;
use crate::ledger::{Head, SnapshotKeeper, checkpoint, keys};
use crate::storage::Storage;
use crate::store::Entry;
use crate::store::content::Content;
use crate::views::access::{self, Check};
use anyhow::{Context, Result, ensure};
use chrono_tz::Tz;
use futures_util::TryStreamExt;
use serde_json::{Value, json};
use sha2::{Digest as _, Sha256};
use shareledger_events::*;
use std::fs;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Source {
    #[command(flatten)]
    storage: Storage,
    /// Read this export instead
    #[arg(long, value_name = "FILE")]
    export: Option<PathBuf>,
}

impl Source {
    /// Verifies the events for which `wanted` holds, up to the first for which it does not.
    /// Also returns whether that was all of them.
    fn replay(
        &self,
        mut verifier: Verifier,
        wanted: impl Fn(&Event) -> bool,
    ) -> Result<(Verifier, bool)> {
        let mut whole = true;
        let mut visit = |entry: Entry<'_>, keys: &Keyring, named: export::NamedUser<'_>| {
            // What does not decode goes on to the verifier, which says so.
            whole = whole && Event::decode(entry.leaf).map_or(true, |event| wanted(&event));
            if whole {
                verifier.visit(&entry, keys)?;
                named.map_or(Ok(()), |(user, id)| verifier.head.state.name_user(user, id))?;
            }
            Ok(())
        };
        if let Some(path) = &self.export {
            let keys = Keyring::withheld();
            export::read(open(path, "replaying")?, &mut |entry, named| visit(entry, &keys, named))?;
            return Ok((verifier, whole));
        }
        let crate::storage::Opened { directory, log } = self.storage.open()?;
        // Under the lock, so that nodes which are running cannot erase between the two.
        let (end, keys) = log
            .lock()
            .and_then(|locked| Ok((locked.head(), Keyring::new(log.keys(KeyId::MIN)?))))?;
        let bar = progress("replaying", Some(end.0), false);
        log.scan(Position::FIRST..=end, &mut |entry| {
            visit(entry, &keys, None).map(|()| bar.inc(1))
        })?;
        if whole {
            keys::reconcile(&verifier.head.state, &keys)?;
            SnapshotKeeper::open(&directory.snapshots(), &keys)?.expect_none_beyond(end)?;
        }
        Ok((verifier, whole))
    }
}

#[derive(clap::Args)]
pub struct Verify {
    #[command(flatten)]
    source: Source,
    /// Read this backup instead
    #[arg(long, value_name = "FILE", conflicts_with = "export")]
    backup: Option<PathBuf>,
    /// A checkpoint from earlier, kept elsewhere; without one a full rewrite goes unnoticed
    #[arg(long, value_name = "FILE", requires = "key")]
    checkpoint: Option<PathBuf>,
    /// The verifier key, or a file that holds it
    #[arg(long, requires = "checkpoint")]
    key: Option<String>,
    /// Also read every stored file, and compare its hash with the log's
    #[arg(long, conflicts_with = "export")]
    files: bool,
    #[command(flatten)]
    report: Report,
}

pub fn verify(arguments: Verify) -> Result<()> {
    arguments.report.of(|| {
        let signed =
            arguments.checkpoint.as_ref().zip(arguments.key.as_ref()).map(|(path, key)| {
                let text = fs::read_to_string(path)
                    .with_context(|| format!("cannot read {}", path.display()))?;
                checkpoint::open(&text, &verifier_key(key)?)
            });
        let signed = signed.transpose()?;
        let head = match &arguments.backup {
            Some(path) => check_backup(path, signed)?,
            None => arguments.source.replay(Verifier::against(signed), |_| true)?.0.finish()?,
        };
        if arguments.files && arguments.backup.is_none() {
            let storage = &arguments.source.storage;
            tokio::runtime::Runtime::new()?
                .block_on(verify_files(&head, &storage.content(&storage.open()?.directory)?))?;
        }
        let checkpoint = signed.map_or(
            "none given, so a truncation or a full rewrite would not show".into(),
            |(size, _)| format!("holds for the first {size} events"),
        );
        let Source { storage, export } = &arguments.source;
        let source = match arguments.backup.as_ref().or(export.as_ref()) {
            Some(path) => format!("the file {}, and no store", path.display()),
            None if storage.database_url.is_some() => "the database".into(),
            None => format!("the data directory {}", storage.data_dir.display()),
        };
        Ok((head, json!({"source": source, "checkpoint": checkpoint})))
    })
}

/// A key is `NAME+ID+KEY`; anything else must be a file.
fn verifier_key(given: &str) -> Result<String> {
    match fs::read_to_string(given) {
        Err(_) if given.contains('+') => Ok(given.to_owned()),
        text => text.with_context(|| format!("cannot read {given}")),
    }
}

async fn verify_files(head: &Head, content: &Content) -> Result<()> {
    let bar = progress(
        "reading files",
        Some(backup::files(&head.state).map(|(_, file)| file.size).sum()),
        true,
    );
    for (id, file) in backup::files(&head.state) {
        let damaged = || backup::damaged(&head.state, id, file);
        let (mut pieces, mut hash) =
            (content.read(file.blob, 0..file.size).await.with_context(damaged)?, Sha256::new());
        while let Some(piece) = pieces.try_next().await.with_context(damaged)? {
            hash.update(&piece);
            bar.inc(piece.len() as u64);
        }
        ensure!(hash.finalize()[..] == file.sha256, damaged());
    }
    Ok(())
}

#[derive(clap::Args)]
pub struct Replay {
    #[command(flatten)]
    source: Source,
    /// A position, an instant, or a date (its end) [default: the last event]
    #[arg(long, value_name = "MOMENT", value_parser = AsOf::parse)]
    until: Option<AsOf>,
    /// A check to answer, with its explanation; repeatable
    #[arg(long, num_args = 3, value_names = ["SUBJECT", "LEVEL", "RESOURCE"])]
    check: Vec<String>,
    /// The tenant that the checks are in
    #[arg(long, default_value = DEFAULT_TENANT)]
    tenant: String,
    /// For a bare date
    #[arg(long, value_name = "ZONE", env = "SHARELEDGER_TIME_ZONE", default_value = "UTC")]
    time_zone: Tz,
    #[command(flatten)]
    report: Report,
}

pub fn replay(
    Replay { source, until, check, tenant, time_zone: zone, report }: Replay,
) -> Result<()> {
    report.of(|| {
        let (verifier, whole) = source.replay(Verifier::default(), |event| match until {
            Some(AsOf::Position(last)) => event.position <= last,
            Some(AsOf::Time(last)) => event.time <= last.last_instant(zone),
            None => true,
        })?;
        let head = if whole { verifier.finish()? } else { verifier.head };
        let state = &head.state;
        let at = until.map_or(Ok(state.now(Time::MIN)), |until| until.moment(state, zone))?;
        let answers = check.as_chunks().0.iter().map(|[subject, level, resource]| {
            let tenant = state.tenant_named(&tenant).with_context(|| format!("there was no tenant `{tenant}` then"))?;
            let auditor = Caller { tenant, user: UserId::OPERATOR, roles: Roles::from_iter([Role::Audit]), issuer: None };
            let by_sealed_name = source.export.is_some() && resource.starts_with("collection:") && resource.contains('.');
            ensure!(!by_sealed_name, "an export cannot tell which collection is {resource}, as names are sealed; replay the ledger itself");
            let level = LevelName(parse_named("level", level)?);
            let check = Check { subject: Text::new(subject)?, level, resource: Text::new(resource)?, as_of: None, explain: Some(true) };
            Ok(serde_json::to_value(access::check(&Viewer { state, at, zone, caller: auditor }, &check)?)?)
        });
        let findings = json!({"time": at.time.to_string(), "checks": answers.collect::<Result<Vec<Value>>>()?});
        Ok((head, findings))
    })
}
