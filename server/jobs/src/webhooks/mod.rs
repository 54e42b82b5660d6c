//! Sending one request to one webhook, signed as Standard Webhooks.

pub mod guard;
mod payload;
mod teams;

pub use payload::{body, test_body};
use shareledger_projections::Webhook;
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use ipnet::IpNet;
use ring::hmac;
use shareledger_core::commands::notices::webhooks::FailedDelivery;
use shareledger_events::{Time, WebhookFailure, WebhookFormat};
use std::time::Duration;
use url::Url;

const TIMEOUT: Duration = Duration::from_secs(15);

pub struct Sender {
    http: reqwest::Client,
    url: Url,
    key: hmac::Key,
    format: WebhookFormat,
    headers: Arc<[(String, String)]>,
}

impl Sender {
    /// It connects only to the addresses that were checked here, so DNS cannot change its mind.
    pub async fn to(
        Webhook { target, format, headers, .. }: &Webhook,
        allowed: &[IpNet],
    ) -> Result<Self, WebhookFailure> {
        let url = Url::parse(&target.url).map_err(|_| WebhookFailure::Forbidden)?;
        let addresses = guard::resolve(&url, allowed).await?;
        let builder = reqwest::Client::builder()
            .no_proxy()
            .redirect(reqwest::redirect::Policy::none())
            .timeout(TIMEOUT);
        let builder = builder
            .tls_built_in_root_certs(url.scheme() == "https")
            .resolve_to_addrs(url.host_str().unwrap_or_default(), &addresses);
        let secret =
            BASE64_STANDARD.decode(target.secret.trim_start_matches("whsec_")).unwrap_or_default();
        Ok(Self {
            http: builder.build().map_err(|_| WebhookFailure::Unreachable)?,
            url,
            key: hmac::Key::new(hmac::HMAC_SHA256, &secret),
            format: *format,
            headers: headers.clone(),
        })
    }

    /// `id` is the same on every retry, so that a receiver can drop a duplicate. Returns the status.
    pub async fn send(
        &self,
        id: &str,
        body: String,
        clock: &shareledger_runtime::clock::Clock,
    ) -> Result<u16, FailedDelivery> {
        let seconds = clock.now().0 / 1000;
        let signature = BASE64_STANDARD
            .encode(hmac::sign(&self.key, format!("{id}.{seconds}.{body}").as_bytes()));
        let request = (self.http.post(self.url.clone()).header("content-type", "application/json"))
            .header("webhook-id", id)
            .header("webhook-timestamp", seconds)
            .header("webhook-signature", format!("v1,{signature}"));
        let request =
            self.headers.iter().fold(request, |request, (name, value)| request.header(name, value));
        let answer = request.body(body).send().await.map_err(|_| WebhookFailure::Unreachable)?;
        let asked = answer
            .headers()
            .get(reqwest::header::RETRY_AFTER)
            .and_then(|value| value.to_str().ok());
        let not_before = asked.and_then(|text| retry_after(text.trim(), clock.now()));
        let status = match self.format {
            WebhookFormat::Teams => teams::real_status(answer).await?,
            WebhookFormat::Json | WebhookFormat::Ocsf | WebhookFormat::Slack => {
                answer.status().as_u16()
            }
        };
        let cause = match status {
            200..300 => return Ok(status),
            410 => WebhookFailure::Gone,
            429 => WebhookFailure::Throttled,
            _ if not_before.is_some() => WebhookFailure::Throttled,
            _ => WebhookFailure::Refused,
        };
        Err(FailedDelivery { cause, status: Some(status), not_before })
    }
}

/// The header holds seconds or a date.
fn retry_after(text: &str, now: Time) -> Option<Time> {
    let date = || chrono::DateTime::parse_from_rfc2822(text).ok().map(Time::from);
    text.parse().ok().map(|seconds| now.plus_seconds(seconds)).or_else(date)
}
