//! OpenTelemetry traces: a span for each request, for its waits on the writer, and for jobs that did work.

use crate::config::Config;
use anyhow::{Context as _, Result};
use axum::http::{HeaderMap, Request, Response, StatusCode};
use bytes::Bytes;
use opentelemetry::propagation::TextMapPropagator;
use opentelemetry::trace::{Span, SpanKind, Status, TraceContextExt, Tracer, TracerProvider};
use opentelemetry::{Context, KeyValue};
use opentelemetry_http::{HttpClient, HttpError};
use opentelemetry_otlp::{SpanExporter, WithExportConfig, WithHttpConfig};
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::propagation::TraceContextPropagator;
use opentelemetry_sdk::trace::{SdkTracer, SdkTracerProvider};
use std::collections::HashMap;
use std::time::{Duration, SystemTime};
use tokio::runtime::Handle;
use uuid::Uuid;

const EXPORT_LIMIT: Duration = Duration::from_secs(5);

pub struct Traces {
    provider: SdkTracerProvider,
    tracer: SdkTracer,
}

/// Where spans are posted, if anywhere. The flag beats OpenTelemetry's own variables.
pub fn endpoint(config: &Config) -> Result<Option<url::Url>> {
    let variable = |name| std::env::var(name).ok().filter(|it| !it.is_empty());
    let below = |base: String| {
        format!("{}/v1/traces", base.trim_end_matches('/').trim_end_matches("/v1/traces"))
    };
    let given = (config.otlp_endpoint.clone().map(below))
        .or_else(|| variable("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT"))
        .or_else(|| variable("OTEL_EXPORTER_OTLP_ENDPOINT").map(below));
    let parse = |text: String| {
        let url = url::Url::parse(&text).ok().filter(|it| matches!(it.scheme(), "http" | "https"));
        url.context("--otlp-endpoint, or OTEL_EXPORTER_OTLP_ENDPOINT, is a URL such as http://collector:4318")
    };
    given.map(parse).transpose()
}

/// The exporter has a thread of its own, outside the runtime that requests need.
#[derive(Debug)]
struct Poster(reqwest::Client, Handle);

#[async_trait::async_trait]
impl HttpClient for Poster {
    async fn send_bytes(&self, request: Request<Bytes>) -> Result<Response<Bytes>, HttpError> {
        let client = self.0.clone();
        let request = reqwest::Request::try_from(request)?;
        let posted =
            self.1.spawn(async move { client.execute(request).await?.error_for_status() }).await?;
        let answer = posted
            .map_err(reqwest::Error::without_url)
            .inspect_err(|error| tracing::warn!("traces were not taken: {error}"))?;
        Ok(Response::builder().status(answer.status()).body(Bytes::new())?)
    }
}

impl Traces {
    pub fn to(config: &Config) -> Result<Option<Self>> {
        let Some(endpoint) = endpoint(config)? else { return Ok(None) };
        let poster =
            Poster(reqwest::Client::builder().timeout(EXPORT_LIMIT).build()?, Handle::current());
        let exporter = SpanExporter::builder()
            .with_http()
            .with_http_client(poster)
            .with_endpoint(endpoint)
            .build()?;
        let name = std::env::var("OTEL_SERVICE_NAME").unwrap_or("shareledger".into());
        let service = Resource::builder()
            .with_service_name(name)
            .with_attribute(KeyValue::new("service.version", env!("CARGO_PKG_VERSION")));
        let provider = SdkTracerProvider::builder()
            .with_resource(service.build())
            .with_batch_exporter(exporter)
            .build();
        Ok(Some(Self { tracer: provider.tracer("shareledger"), provider }))
    }

    /// `tracestate` is left out, as it would carry a client's own text.
    pub fn begin_request(&self, headers: &HeaderMap, method: &'static str, id: Uuid) -> Context {
        let parent = headers.get("traceparent").and_then(|it| it.to_str().ok());
        let carrier: HashMap<_, _> =
            parent.map(|it| ("traceparent".to_owned(), it.to_owned())).into_iter().collect();
        let parent = TraceContextPropagator::new().extract_with_context(&Context::new(), &carrier);
        let attributes = [
            KeyValue::new("http.request.method", method),
            KeyValue::new("shareledger.request_id", id.to_string()),
        ];
        let span = self
            .tracer
            .span_builder(method)
            .with_kind(SpanKind::Server)
            .with_attributes(attributes);
        parent
            .with_span(span.start_with_context(&self.tracer, &parent))
            .with_value(self.tracer.clone())
    }

    /// `processed` is `None` if the job failed.
    pub fn job(&self, name: &str, began: SystemTime, processed: Option<u64>) {
        let mut span = self
            .tracer
            .span_builder(format!("job {name}"))
            .with_start_time(began)
            .start_with_context(&self.tracer, &Context::new());
        match processed {
            Some(count) => span.set_attribute(KeyValue::new("shareledger.processed", count as i64)),
            None => span.set_status(Status::error("")),
        }
    }

    /// Sends what is left, for a moment at most. Blocks.
    pub fn flush(&self) {
        if let Err(error) = self.provider.shutdown_with_timeout(Duration::from_secs(2)) {
            tracing::warn!("the last traces were not sent: {error}");
        }
    }
}

pub fn end_request(context: &Context, method: &str, route: &str, status: StatusCode) {
    let span = context.span();
    span.update_name(format!("{method} {route}"));
    span.set_attributes([
        KeyValue::new("http.route", route.to_owned()),
        KeyValue::new("http.response.status_code", i64::from(status.as_u16())),
    ]);
    if status.is_server_error() {
        span.set_status(Status::error(""));
    }
    span.end();
}

/// A span inside the request's, which ends when it is dropped. `None` outside a traced request.
pub fn step(name: &'static str) -> Option<Box<impl Span + use<>>> {
    Context::map_current(|context| {
        Some(Box::new(context.get::<SdkTracer>()?.start_with_context(name, context)))
    })
}
