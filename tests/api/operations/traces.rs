//! OpenTelemetry traces, read with the protocol's own message types.

use crate::support::Mock;
use crate::support::{World, free_port, holds, json};
use opentelemetry_proto::tonic::collector::trace::v1::ExportTraceServiceRequest;
use opentelemetry_proto::tonic::trace::v1::Span;
use prost::Message;

const TRACE: &str = "4bf92f3577b34da6a3ce929d0e0e4736";
const PARENT: &str = "00f067aa0ba902b7";

#[test]
fn a_request_continues_its_callers_trace_and_names_nobody() {
    let collector = Mock::start();
    collector.answer("/v1/traces", 200, "");
    let mut world = World::with(&["--otlp-endpoint", &collector.url]);
    let within = |flags| {
        world
            .admin
            .header("traceparent", &format!("00-{TRACE}-{PARENT}-{flags}"))
            .header("tracestate", "who=hush")
    };
    within("01").post("/api/admin/users", json!({"id": "hush"})).expect(201);
    within("00").get("/api/me").expect(200);
    world.admin.header("traceparent", "hush").get("/api/admin/users/hush").expect(200);
    world.run_job("snapshot");
    world.stop();

    let received = collector.received("/v1/traces");
    assert!(
        received.iter().all(|it| !holds(&it.bytes, "hush")
            && it.headers["content-type"] == "application/x-protobuf")
    );
    let exports = received
        .iter()
        .flat_map(|it| ExportTraceServiceRequest::decode(&it.bytes[..]).unwrap().resource_spans);
    let spans: Vec<Span> = exports.flat_map(|it| it.scope_spans).flat_map(|it| it.spans).collect();
    let named = |name| spans.iter().find(|span| span.name == name);
    let created = named("POST /api/admin/users").unwrap();
    let commit = named("commit").unwrap();
    assert_eq!([&created.trace_id, &created.parent_span_id].map(hex::encode), [TRACE, PARENT]);
    assert_eq!((&commit.trace_id, &commit.parent_span_id), (&created.trace_id, &created.span_id));
    assert!(created.attributes.iter().any(
        |it| it.key == "http.response.status_code" && format!("{:?}", it.value).contains("201")
    ));
    assert!(named("GET /api/me").is_none(), "its caller does not sample it");
    assert!(named("GET /api/admin/users/{id}").unwrap().parent_span_id.is_empty());
    assert!(named("job snapshot").is_some());
}

#[test]
fn a_collector_that_is_away_fails_no_request_and_a_bad_address_stops_the_start() {
    let mut world = World::with(&["--otlp-endpoint", &format!("http://127.0.0.1:{}", free_port())]);
    world.admin.get("/api/me").expect(200);
    world.stop();
    world.set_flag("--otlp-endpoint", Some("collector:4318"));
    assert!(world.try_start().unwrap_err().to_string().contains("--otlp-endpoint"));
}
