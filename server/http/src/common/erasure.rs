//! Purging and erasing: the preview, and the removal of keys and files.

use crate::problem::Answer;
use crate::reply::Reply;
use crate::request::Target;
use crate::write::Write;
use shareledger_core::caller::{Caller, Viewer};
use shareledger_core::queries::history::erasure::{self, ErasurePreview};
use shareledger_core::{Outcome, Progress, Refusal, Tx};
use shareledger_jobs::scheduled::Jobs;
use shareledger_projections::meter;
use shareledger_runtime::app::App;
use shareledger_storage::content::NoSuchBucket;

/// Answers only when the keys and files are gone, and not as soon as the events are stored.
pub async fn destroy_resource(
    jobs: &Jobs,
    write: Write,
    target: &Target,
    command: fn(&mut Tx, Caller, &str) -> Outcome<Progress>,
) -> Answer<Reply> {
    let reference = target.reference();
    let destroyed = write.run_in_parts(move |tx, caller, _| {
        Ok(command(tx, caller, &reference)?.map(|()| Reply::NO_CONTENT))
    });
    let reply = destroyed.await?;
    finish_destroying(jobs).await.map(|()| reply)
}

pub async fn finish_destroying(jobs: &Jobs) -> Answer<()> {
    jobs.finish_erasures().await?;
    Ok(jobs.remove_erased_files().await.map_err(still_stored)?)
}

fn still_stored(error: anyhow::Error) -> Refusal {
    tracing::error!("an erasure is unfinished: {error:#}");
    let cause = error
        .downcast_ref::<NoSuchBucket>()
        .map_or_else(|| "the server's log has the cause".into(), ToString::to_string);
    Refusal::unavailable(format!(
        "the keys are destroyed, but erased files are still stored, and will be tried again: {cause}"
    ))
}

/// An erasure, which may come in parts.
pub type Erase<'a> = &'a dyn Fn(&mut Tx, Caller) -> Outcome<Progress<erasure::Target>>;

/// Runs the erasure on a copy of the state. Blocks.
pub fn preview(viewer: &Viewer, app: &App, erase: Erase) -> Outcome<ErasurePreview> {
    app.ledger.dry_run(viewer.caller, |tx| {
        let before = tx.state().clone();
        let target = loop {
            // Each part would have a bound of its own.
            if let Progress::Done(target) = meter::without_bound(|| erase(tx, viewer.caller))? {
                break target;
            }
        };
        let viewer = viewer.on(&before);
        Ok(meter::without_bound(|| {
            erasure::preview(&viewer, tx.state(), target, app.config.backups_kept_hours())
        }))
    })
}
