//! Requests to an issuer, bounded in time and size.

use anyhow::{Context, Result, ensure};
use futures_util::StreamExt;
use futures_util::future::BoxFuture;
use oauth2::http::header::CONTENT_TYPE;
use oauth2::http::{Request, StatusCode};
use oauth2::{AsyncHttpClient, HttpRequest, HttpResponse};
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::sync::OnceLock;
use std::time::Duration;

const TIMEOUT: Duration = Duration::from_secs(5);
const MAX_DOCUMENT_BYTES: usize = 1 << 20;

#[derive(Default)]
pub struct IssuerHttp(OnceLock<reqwest::Client>);

impl IssuerHttp {
    /// Made at first use, since loading the system's certificates takes time.
    fn client(&self) -> Result<&reqwest::Client> {
        if let Some(client) = self.0.get() {
            return Ok(client);
        }
        let client = reqwest::Client::builder()
            .timeout(TIMEOUT)
            .redirect(reqwest::redirect::Policy::none())
            .build()?;
        Ok(self.0.get_or_init(|| client))
    }

    /// Succeeds for an OAuth refusal too, whose body says why.
    pub(super) async fn send(&self, request: HttpRequest) -> Result<HttpResponse> {
        let url = request.uri().clone();
        let response = self.client()?.execute(request.try_into()?).await?;
        let status = response.status();
        let kind = response.headers().get(CONTENT_TYPE).cloned();
        let mut pieces = response.bytes_stream();
        let mut body = Vec::new();
        while let Some(piece) = pieces.next().await {
            body.extend(piece?);
            ensure!(body.len() <= MAX_DOCUMENT_BYTES, "the answer of {url} is too large");
        }
        ensure!(
            status.is_success() || is_refusal(status, &body),
            "{url} answered {status}{}",
            oauth_error(&body).map(|error| format!(" with {error}")).unwrap_or_default()
        );
        let mut answer = HttpResponse::new(body);
        *answer.status_mut() = status;
        // All but a signed answer is read as JSON, however it is labelled.
        let signed = kind.filter(|kind| kind.as_bytes().starts_with(b"application/jwt"));
        answer.headers_mut().extend(signed.map(|kind| (CONTENT_TYPE, kind)));
        Ok(answer)
    }

    pub async fn get_json<T: DeserializeOwned>(&self, url: &str) -> Result<T> {
        let request = Request::get(url).body(Vec::new());
        let answer = self.send(request.with_context(|| format!("{url:?} is no URL"))?).await?;
        ensure!(answer.status().is_success(), "{url} answered {}", answer.status());
        serde_json::from_slice(answer.body()).with_context(|| format!("cannot read {url}"))
    }
}

fn oauth_error(body: &[u8]) -> Option<Value> {
    serde_json::from_slice::<Value>(body).ok()?.get("error").filter(|it| it.is_string()).cloned()
}

fn is_refusal(status: StatusCode, body: &[u8]) -> bool {
    matches!(status.as_u16(), 400 | 401 | 403) && oauth_error(body).is_some()
}

pub fn timed_out(error: &anyhow::Error) -> bool {
    error.downcast_ref().is_some_and(reqwest::Error::is_timeout)
}

#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Unanswered(anyhow::Error);

impl<'c> AsyncHttpClient<'c> for IssuerHttp {
    type Error = Unanswered;
    type Future = BoxFuture<'c, Result<HttpResponse, Unanswered>>;

    fn call(&'c self, request: HttpRequest) -> Self::Future {
        Box::pin(async { self.send(request).await.map_err(Unanswered) })
    }
}
