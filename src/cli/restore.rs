//! `restore`, from a tar file or from a continuous backup.

use super::archive::{Identity, TarFile, unusable};
use super::report::Report;
use anyhow::{Context, Result, ensure};
use chrono_tz::Tz;
use serde_json::{Value, json};
use shareledger_core::input::when::AsOf;
use shareledger_jobs::archive::chain::Chain;
use shareledger_jobs::archive::reading::Archive;
use shareledger_jobs::archive::restore::{self, FileMissing, Restorable};
use shareledger_jobs::archive::rewind::{Rewind, rewind};
use shareledger_runtime::clock::Clock;
use shareledger_runtime::config::storage::{Opened, Storage};
use shareledger_storage::acknowledged::{Acknowledged, AcknowledgedFile};
use shareledger_storage::content::FileStorage;
use shareledger_storage::{DataDir, Head};
use std::collections::HashSet;
use std::fs::File;
use std::path::PathBuf;
use tokio::runtime::Runtime;

const FILES_IN_CLEAR: &str =
    "the backup's files were in clear, and still are; run `shareledger keys encrypt`";
const LATER_IS_LEFT_OUT: &str = "all that came later is left out, with its revokes, legal holds and retention; make those again";
const NOTHING_LATER: &str = "the backup has nothing after that moment, so this is all of it";
const REHEARSAL: &str = "if the original is still in use, serve this copy with --rehearsal; \
    otherwise it sends to the original's webhooks and recipients, and may remove its files";
const KEYS_IN_CLEAR: &str = "this ledger was encrypted, and without --master-key-file its keys are \
    now in clear; run `shareledger keys encrypt`";

#[derive(clap::Args)]
pub struct Restore {
    /// The file that `backup` wrote
    #[arg(required_unless_present = "from", conflicts_with = "from")]
    backup: Option<PathBuf>,
    /// Restore the continuous backup at this --backup-url instead
    #[arg(long, value_name = "URL")]
    from: Option<String>,
    /// With --from: stop at the part of this name, and not at the latest
    #[arg(long, value_name = "NAME", requires = "from", conflicts_with = "backup")]
    last_part: Option<String>,
    /// Restore the ledger as it was then: an instant, a date (its end), or an event's position
    #[arg(long, value_name = "MOMENT", value_parser = AsOf::parse)]
    until: Option<AsOf>,
    /// For a date in --until
    #[arg(long, value_name = "ZONE", env = "SHARELEDGER_TIME_ZONE", default_value = "UTC")]
    time_zone: Tz,
    #[command(flatten)]
    identity: Identity,
    #[command(flatten)]
    storage: Storage,
    #[command(flatten)]
    report: Report,
}

pub fn restore(arguments: Restore) -> Result<()> {
    arguments.report.of(|| {
        let unlocking = arguments.identity.unlocking(&arguments.storage)?;
        let runtime = Runtime::new()?;
        let mut asked = Rewind {
            until: arguments.until,
            zone: arguments.time_zone,
            now: Clock::default().now(),
            original_end: None,
            at_most: None,
        };
        if let Some(path) = &arguments.backup {
            ensure!(
                !path.is_dir(),
                "{} is a directory; for a continuous backup, give --from file:///ITS/PATH",
                path.display()
            );
            File::open(path).with_context(|| format!("cannot open {}", path.display()))?;
            let archive = TarFile { path, unlocking: &unlocking };
            return arguments.restore(&archive, &path.display().to_string(), &asked, &runtime);
        }
        let place = open_place(arguments.from.as_deref().unwrap_or_default())?;
        let last_part = arguments.last_part.as_deref();
        let chain =
            Chain::fetch(&place, &unlocking, runtime.handle(), last_part, asked.until.is_some())
                .context("the continuous backup cannot be restored")?;
        (asked.original_end, asked.at_most) = (chain.stops_before, chain.named_end);
        let (head, mut findings) = arguments
            .restore(&chain, "the continuous backup", &asked, &runtime)
            .map_err(|error| match error.is::<FileMissing>() {
                true => anyhow::anyhow!(
                    "{error:#}; to restore without such files, give --last-part {}",
                    chain.last_part()
                ),
                false => error,
            })?;
        if chain.stops_before > Some(chain.end) {
            findings["erasures"] =
                format!("whatever was erased after event {} is back; erase it again", chain.end)
                    .into();
        }
        Ok((head, findings))
    })
}

/// Opening a directory would make it, and so hide a slip in its name.
fn open_place(url: &str) -> Result<FileStorage> {
    if let Some(path) = url::Url::parse(url)
        .ok()
        .filter(|it| it.scheme() == "file")
        .and_then(|it| it.to_file_path().ok())
    {
        ensure!(path.is_dir(), "--from: there is no directory {}", path.display());
    }
    FileStorage::at("--from", url)
}

impl Restore {
    fn restore(
        &self,
        archive: &dyn Archive,
        name: &str,
        asked: &Rewind,
        runtime: &Runtime,
    ) -> Result<(Head, Value)> {
        let mut findings = json!({});
        let restorable = if asked.until.is_none() && asked.original_end.is_none() {
            restore::check(archive, None).map_err(|error| unusable(name, error))?
        } else {
            let (restorable, lost_files) = rewind(archive, asked)
                .with_context(|| format!("{name} cannot be restored to that moment"))?;
            let until = restorable.copied_to();
            findings["until"] = until.0.into();
            findings["untilTime"] =
                json!(restorable.head.state.audit.time_of(until).map(|it| it.to_string()));
            findings["filesGone"] = lost_files.into();
            findings["later"] = if until < restorable.head.state.position {
                LATER_IS_LEFT_OUT
            } else {
                NOTHING_LATER
            }
            .into();
            restorable
        };
        self.write(archive, &restorable, runtime)?;

        let state = &restorable.head.state;
        let advice = match (self.storage.master_key()?, state.server_keys.master) {
            (Some(_), _) if state.files_in_clear() > 0 => Some(FILES_IN_CLEAR),
            (None, Some(_)) => Some(KEYS_IN_CLEAR),
            _ => None,
        };
        if let Some(advice) = advice {
            findings["warning"] = advice.into();
        }
        findings["note"] = REHEARSAL.into();
        Ok((restorable.head, findings))
    }

    fn write(
        &self,
        archive: &dyn Archive,
        restorable: &Restorable,
        runtime: &Runtime,
    ) -> Result<()> {
        let head = &restorable.head;
        let Opened { directory, log, .. } = self.storage.open_for_restore()?;
        let content = self.storage.content(&directory)?;
        if self.storage.content_url.is_some() && log.head()?.0 == 0 {
            let there: HashSet<_> =
                runtime.block_on(content.list())?.into_iter().map(|(blob, _)| blob).collect();
            if head.state.stored_files().any(|(_, file)| there.contains(&file.blob)) {
                File::create(DataDir::shared_files_marker(directory.path()))?;
            }
        }
        restorable.write(archive, &*log, &content, runtime.handle())?;
        // The restore's commits are not the original's, so none of them may pass for one that nobody saw. A restore
        // to an earlier moment has recorded its loss already.
        let has_recorded_loss = restorable.copied_to() < head.state.position;
        if Acknowledged::read(directory.path())
            .is_some_and(|it| has_recorded_loss || it.position < head.state.position)
        {
            AcknowledgedFile::in_directory(directory.path()).write(Acknowledged::of(head))?;
        }
        Ok(())
    }
}
