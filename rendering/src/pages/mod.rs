//! Pictures of a file's pages, cached by the content's hash, for those who may not have the file.

pub(crate) mod job;
mod source;

pub use source::{Format, Source};

use crate::cache::{Cache, CachePlace};
use crate::child::{Input, Rendered, workers};
use crate::error::{RenderError, Undrawable};
use crate::sandbox::Sandbox;
use crate::watermark::Marker;
use anyhow::{Context, Result};
use job::{Job, JobOutput, PageCount, has_page};
use shareledger_admission::Gate;

const MAX_CACHE_BYTES: u64 = 2 << 30;
/// Enough for a picture's signature, or for all of a count or a reason.
const HEAD_BYTES: u64 = 64;

pub struct Picture {
    pub rendered: Rendered,
    /// `image/png` or `image/jpeg`.
    pub media_type: &'static str,
}

pub struct Pages {
    sandbox: Sandbox,
    cache: Cache,
    workers: Gate,
    marker: Marker,
}

impl Pages {
    pub fn new(sandbox: impl Into<Sandbox>, cache: impl Into<CachePlace>) -> Self {
        let sandbox = sandbox.into();
        Self {
            sandbox: sandbox.clone(),
            cache: Cache::new(cache.into(), MAX_CACHE_BYTES),
            workers: workers(2),
            marker: Marker::new(sandbox),
        }
    }

    /// At least 1.
    pub async fn count(
        &self,
        source: Source<'_, impl Future<Output = Result<Input>>>,
    ) -> Result<u32, RenderError> {
        Ok(self.outcome(source, None).await?.count?)
    }

    /// Pages count from 1.
    pub async fn page(
        &self,
        source: Source<'_, impl Future<Output = Result<Input>>>,
        number: u32,
        mark: Option<&[String]>,
    ) -> Result<Picture, RenderError> {
        let party = source.party;
        let JobOutput { count, page } = self.outcome(source, Some(number)).await?;
        has_page(count, number)?;
        let mut picture = read_page(page.context("a page was not drawn")?)?;
        if let Some(lines) = mark {
            picture.rendered =
                self.marker.mark(party, picture.rendered.into_input(), lines).await?;
        }
        Ok(picture)
    }

    /// For erasure, after `Office::forget_all`. What is being drawn now will not be kept. Blocks.
    pub fn forget_all(&self) -> Result<()> {
        self.cache.forget_all()
    }

    async fn outcome(
        &self,
        source: Source<'_, impl Future<Output = Result<Input>>>,
        page: Option<u32>,
    ) -> Result<JobOutput, RenderError> {
        let generation = self.cache.generation();
        let key = source.cache_key();
        if let Some(outcome) = self.cached(&key, page).await? {
            return Ok(outcome);
        }
        // Before the turn, or a slow conversion would hold up the pages of other files.
        let party = source.party;
        let (reading, content) = source.read().await?;
        let _turn = self.workers.enter(party).await?;
        if let Some(outcome) = self.cached(&key, page).await? {
            return Ok(outcome);
        }
        let job = Job { reading, page }.run(&self.sandbox, content);
        let mut outcome = job.await.context("cannot draw a page")?;
        if self.cache.find(&count_name(&key)).await?.is_none() {
            self.cache.keep(generation, count_name(&key), write_count(outcome.count)?).await?;
        }
        if let Some((number, made)) = page.zip(outcome.page.take()) {
            // That is the server's lack, and ends when the font is installed.
            outcome.page = Some(match reason(&made)? {
                Some(Undrawable::MissingFont) => made,
                _ => self.cache.keep(generation, page_name(&key, number), made).await?,
            });
        }
        Ok(outcome)
    }

    async fn cached(&self, key: &str, page: Option<u32>) -> Result<Option<JobOutput>> {
        let Some(count) = self.cache.find(&count_name(key)).await? else { return Ok(None) };
        let count = serde_json::from_slice(&count.head(HEAD_BYTES)?)?;
        Ok(match page.filter(|number| has_page(count, *number).is_ok()) {
            Some(number) => {
                let found = self.cache.find(&page_name(key, number)).await?;
                found.map(|page| JobOutput { count, page: Some(page) })
            }
            None => Some(JobOutput { count, page: None }),
        })
    }
}

fn count_name(key: &str) -> String {
    format!("{key}.count")
}

fn page_name(key: &str, number: u32) -> String {
    format!("{key}.{number}")
}

fn write_count(count: PageCount) -> Result<Rendered> {
    Ok(Rendered::holding(&serde_json::to_vec(&count)?)?)
}

fn reason(page: &Rendered) -> Result<Option<Undrawable>> {
    Ok(serde_json::from_slice(&page.head(HEAD_BYTES)?).ok())
}

fn read_page(rendered: Rendered) -> Result<Picture, RenderError> {
    if let Some(reason) = reason(&rendered)? {
        return Err(reason.into());
    }
    let head = rendered.head(HEAD_BYTES).context("cannot read a page")?;
    let format = image::guess_format(&head).context("a page is not a picture")?;
    Ok(Picture { rendered, media_type: format.to_mime_type() })
}
