//! Retries requests to an S3 server that is throttling, restarting, or at the end of a slow link.

use anyhow::{Result, anyhow};
use object_store::{BackoffConfig, Error, RetryConfig};
use std::time::Duration;
use tokio::time::timeout;

const ANSWER_TIME: Duration = Duration::from_secs(30);
/// Each round allows for a slower link than the one before.
const LEAST_BYTES_PER_SECOND: [u64; 3] = [128 << 10, 32 << 10, 8 << 10];

/// What the client does within one round. Its time runs from the first try, so alone it would
/// never repeat a transfer that was slow.
pub fn quick_retries() -> RetryConfig {
    let backoff = BackoffConfig {
        init_backoff: Duration::from_millis(200),
        max_backoff: Duration::from_secs(2),
        base: 3.0,
    };
    RetryConfig { backoff, max_retries: 25, retry_timeout: Duration::from_secs(4) }
}

/// Makes a request that moves about `bytes`, and is safe to repeat.
pub async fn with_retries<T, F>(bytes: u64, request: impl Fn() -> F) -> Result<T>
where
    F: Future<Output = Result<T, Error>>,
{
    let mut failure = anyhow!("the store did not answer in time");
    for rate in LEAST_BYTES_PER_SECOND {
        match timeout(ANSWER_TIME + Duration::from_secs(bytes / rate), request()).await {
            Ok(Ok(answer)) => return Ok(answer),
            Ok(Err(error @ Error::Generic { .. })) => failure = super::explain(&error),
            Ok(Err(refusal)) => return Err(super::explain(&refusal)),
            Err(_) => {}
        }
    }
    Err(failure)
}
