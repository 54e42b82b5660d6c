//! The Prometheus registry, and the figures that are read when it is asked.

use crate::app::App;
use crate::jobs::Jobs;
use metrics::{Counter, counter, gauge};
use metrics_exporter_prometheus::{Matcher, PrometheusBuilder, PrometheusHandle};
use shareledger_events::Named;
use std::sync::LazyLock;

const SECONDS: &[f64] = &[
    0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5,
    10.0,
];
const EVENTS: &[f64] = &[1.0, 4.0, 16.0, 64.0, 256.0, 1024.0, 16384.0, 262144.0];

pub fn registry() -> &'static PrometheusHandle {
    static REGISTRY: LazyLock<PrometheusHandle> = LazyLock::new(|| {
        let builder = PrometheusBuilder::new()
            .set_buckets(SECONDS)
            .and_then(|it| it.set_buckets_for_metric(Matcher::Suffix("_events".into()), EVENTS));
        let recorder = builder.expect("there are buckets").build_recorder();
        let handle = recorder.handle();
        // A program that embeds the server may have its own recorder, which then gets the figures.
        let _ = metrics::set_global_recorder(recorder);
        for line in include_str!("metrics.txt").lines() {
            let Some((name, help)) = line.split_once(' ') else { continue };
            metrics::with_recorder(|recorder| {
                recorder.describe_gauge(name.into(), None, help.into())
            });
        }
        // An alert on its increase needs it to be there before the first failure.
        counter!("shareledger_failed_commits_total").increment(0);
        handle
    });
    &REGISTRY
}

#[inline]
pub fn count_check(allowed: bool) {
    static BY_RESULT: LazyLock<[Counter; 2]> = LazyLock::new(|| {
        ["denied", "allowed"].map(|result| counter!("shareledger_checks_total", "result" => result))
    });
    BY_RESULT[usize::from(allowed)].increment(1);
}

/// Blocks.
pub fn render(app: &App, jobs: &Jobs) -> String {
    let (state, now) = (&app.ledger.head().state, app.now());
    gauge!("shareledger_position").set(state.position.0 as f64);
    gauge!("shareledger_waiting_mails").set(state.notices.waiting_mails().count() as f64);
    for gate in app.admission.queues() {
        gauge!("shareledger_waiting_requests", "queue" => gate.name()).set(gate.waiting() as f64);
    }
    gauge!("shareledger_queued_writes").set(app.ledger.queued_writes() as f64);
    gauge!("shareledger_follower_lag_seconds").set(app.ledger.lag());
    gauge!("shareledger_stored_file_bytes").set(state.stored_file_bytes() as f64);
    gauge!("shareledger_encrypted").set(u8::from(app.encrypts()));
    if let Ok(free) = shareledger_storage::disk::free_bytes(&app.config.storage.data_dir) {
        gauge!("shareledger_data_dir_free_bytes").set(free as f64);
    }
    for job in jobs.configured().filter(|_| app.config.scheduled_jobs) {
        let age = (now.0 - jobs.last_success(job).0).max(0) as f64 / 1000.0;
        gauge!("shareledger_job_age_seconds", "name" => job.name()).set(age);
    }
    registry().render()
}
