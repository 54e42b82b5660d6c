//! An OpenID Connect issuer, and a cache of what it publishes.

use super::issuer_http::{IssuerHttp, timed_out};
use super::published::{Published, bare};
use anyhow::{Context, Result};
use parking_lot::Mutex;
use shareledger_core::commands::people::single_sign_on::Rules;
use shareledger_events::Time;
use std::sync::Arc;
use tokio::sync::watch;

const KEYS_FRESH_MINUTES: i64 = 10;

/// How long keys still serve while their issuer cannot be reached.
const KEYS_USABLE_MINUTES: i64 = 60;

/// Made-up key ids must not turn us into a flood on the issuer.
const MOST_FETCHES_PER_MINUTE: usize = 10;

/// For this long after a fetch that timed out, no request waits for the next one.
const HANGING_MINUTES: i64 = 1;

#[derive(Default)]
struct Cache {
    published: Option<(Arc<Published>, Time)>,
    recent_fetches: Vec<Time>,
    /// Closes when the latest fetch ends.
    latest_fetch: Option<watch::Receiver<()>>,
    failure: Option<FailedFetch>,
}

/// Why the last fetch that ended has failed.
struct FailedFetch {
    began: Time,
    cause: anyhow::Error,
}

impl Cache {
    fn younger_than(&self, minutes: i64, now: Time) -> Option<Arc<Published>> {
        let (published, fetched) = self.published.as_ref()?;
        (now < fetched.plus_minutes(minutes)).then(|| published.clone())
    }

    fn hangs(&self, now: Time) -> bool {
        self.failure
            .as_ref()
            .is_some_and(|it| timed_out(&it.cause) && now < it.began.plus_minutes(HANGING_MINUTES))
    }
}

pub struct Issuer {
    pub url: String,
    pub rules: Rules,
    pub(super) http: IssuerHttp,
    cache: Mutex<Cache>,
}

impl Issuer {
    pub fn new(url: String, rules: Rules) -> Arc<Self> {
        Arc::new(Self { url, rules, http: IssuerHttp::default(), cache: Mutex::default() })
    }

    /// The name is the same however the setting spells the URL, so that users stay bound to the issuer.
    pub fn name(&self) -> &str {
        bare(&self.url)
    }

    /// Usable documents answer at once, and old ones are fetched anew in the background.
    pub(super) async fn published(self: &Arc<Self>, now: Time) -> Result<Arc<Published>> {
        {
            let mut cache = self.cache.lock();
            if let Some(fresh) = cache.younger_than(KEYS_FRESH_MINUTES, now) {
                return Ok(fresh);
            }
            if let Some(usable) = cache.younger_than(KEYS_USABLE_MINUTES, now) {
                self.refresh(&mut cache, now);
                return Ok(usable);
            }
        }
        self.renewed(now).await
    }

    /// Fetches the documents anew when the cache does not suffice, as after a rotation. It waits for one
    /// fetch at most.
    pub(super) async fn renewed(self: &Arc<Self>, now: Time) -> Result<Arc<Published>> {
        let awaited = {
            let mut cache = self.cache.lock();
            self.refresh(&mut cache, now);
            cache.latest_fetch.clone().filter(|_| !cache.hangs(now))
        };
        if let Some(mut fetch) = awaited {
            let _closed = fetch.changed().await;
        }
        let cache = self.cache.lock();
        cache.younger_than(KEYS_USABLE_MINUTES, now).with_context(|| {
            let cause = cache.failure.as_ref().map(|it| format!(": {:#}", it.cause));
            format!("the keys of {} could not be fetched{}", self.url, cause.unwrap_or_default())
        })
    }

    /// One fetch runs at a time, as a task of its own, so that it outlives a client that leaves.
    fn refresh(self: &Arc<Self>, cache: &mut Cache, now: Time) {
        let running = cache.latest_fetch.as_ref().is_some_and(|it| it.has_changed().is_ok());
        cache.recent_fetches.retain(|at| now < at.plus_minutes(1));
        if running || cache.recent_fetches.len() >= MOST_FETCHES_PER_MINUTE {
            return;
        }
        let issuer = self.clone();
        let (open, latest_fetch) = watch::channel(());
        cache.recent_fetches.push(now);
        cache.latest_fetch = Some(latest_fetch);
        tokio::spawn(async move {
            let fetched = Published::fetch(&issuer.http, &issuer.url).await.inspect_err(|error| {
                tracing::warn!(issuer = issuer.url, "cannot fetch an issuer's keys: {error:#}");
            });
            let mut cache = issuer.cache.lock();
            cache.failure = match fetched {
                Ok(published) => {
                    cache.published = Some((Arc::new(published), now));
                    None
                }
                Err(cause) => Some(FailedFetch { began: now, cause }),
            };
            drop(open);
        });
    }
}
