//! One run of the child process, from both sides: the files that ask for a page, and that answer.

use super::HEAD_BYTES;
use crate::child::{Input, Rendered, scratch, spool};
use crate::confinement::TIME_LIMIT;
use crate::drawing::{Opened, Reading};
use crate::error::Undrawable;
use crate::sandbox::{Sandbox, Task};
use anyhow::{Result, bail};
use futures_util::TryStreamExt;
use rustix::process::Signal;
use serde::{Deserialize, Serialize};
use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

const JOB: &str = "pages";
const INPUT: &str = "input";
const COUNT: &str = "count";
const PAGE: &str = "page";
/// How a child ends that runs out of memory, stack or processor time.
const AT_A_LIMIT: [Signal; 4] = [Signal::ABORT, Signal::SEGV, Signal::KILL, Signal::XCPU];

#[derive(Serialize, Deserialize)]
pub(super) struct Job {
    pub reading: Reading,
    /// `None` to count only.
    pub page: Option<u32>,
}

pub(super) type PageCount = Result<u32, Undrawable>;

pub(super) struct JobOutput {
    pub count: PageCount,
    /// A picture, or an `Undrawable` in JSON. `None` if no page that exists was asked for.
    pub page: Option<Rendered>,
}

impl Job {
    pub(super) async fn run(self, sandbox: &Sandbox, content: Input) -> Result<JobOutput> {
        let scratch = scratch()?;
        let file = |name| scratch.path().join(name);
        let mut size = 0;
        let most = self.reading.most_bytes();
        let content = content.try_take_while(move |piece| {
            // The piece that passes the limit is kept, to show that there is one.
            let is_wanted = size <= most;
            size += piece.len() as u64;
            std::future::ready(Ok(is_wanted))
        });
        spool(Box::pin(content), &file(INPUT)).await?;
        if fs::metadata(file(INPUT))?.len() > most {
            return Ok(JobOutput { count: Err(Undrawable::TooLarge), page: None });
        }
        fs::write(file(JOB), serde_json::to_vec(&self)?)?;

        let is_at_a_limit = |signal| AT_A_LIMIT.map(Signal::as_raw).contains(&signal);
        let finished = match sandbox.run(Task::Pages, scratch.path(), TIME_LIMIT).await? {
            Some(status) if status.success() => true,
            Some(status) if !status.signal().is_some_and(is_at_a_limit) => {
                bail!("the child process failed: {status}")
            }
            _ => false,
        };
        let count: PageCount = match read_count(&file(COUNT)) {
            Err(_) if !finished => Err(Undrawable::TooLarge),
            count => count?,
        };
        let page = match self.page.filter(|number| has_page(count, *number).is_ok()) {
            Some(_) if finished => Some(Rendered::open(&file(PAGE))?),
            Some(_) => Some(Rendered::holding(&serde_json::to_vec(&Undrawable::TooLarge)?)?),
            None => None,
        };
        Ok(JobOutput { count, page })
    }
}

fn read_count(path: &Path) -> Result<PageCount> {
    Ok(serde_json::from_slice(&Rendered::open(path)?.head(HEAD_BYTES)?)?)
}

pub(super) fn has_page(count: PageCount, number: u32) -> Result<(), Undrawable> {
    (1..=count?).contains(&number).then_some(()).ok_or(Undrawable::NoSuchPage)
}

/// In the child. An error is the machine's fault; what is the file's is written as the answer.
pub(crate) fn do_job() -> Result<()> {
    let job: Job = serde_json::from_slice(&fs::read(JOB)?)?;
    let input = fs::read(INPUT)?;
    let opened = despite_panic(|| Opened::new(input, job.reading));
    let count = opened.as_ref().map(Opened::count).map_err(|reason| *reason);
    // Written first, so that one page that is too slow does not take the others with it.
    fs::write(COUNT, serde_json::to_vec(&count)?)?;
    let wanted = job.page.filter(|number| has_page(count, *number).is_ok());
    if let Some((opened, number)) = opened.ok().zip(wanted) {
        let picture = despite_panic(|| opened.draw(number as usize - 1));
        fs::write(PAGE, picture.or_else(|reason| serde_json::to_vec(&reason))?)?;
    }
    Ok(())
}

fn despite_panic<T>(parse: impl FnOnce() -> Result<T, Undrawable>) -> Result<T, Undrawable> {
    catch_unwind(AssertUnwindSafe(parse)).unwrap_or(Err(Undrawable::Damaged))
}
