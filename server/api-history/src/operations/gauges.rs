//! The figures that are read only when the metrics are asked for.

use metrics::gauge;
use shareledger_events::Named;
use shareledger_jobs::scheduled::Jobs;
use shareledger_runtime::app::App;
use shareledger_runtime::telemetry::metrics::registry;

/// Returns all metrics in Prometheus's text format. Blocks.
pub fn render(app: &App, jobs: &Jobs) -> String {
    let state = &app.ledger.head().state;
    let now = app.now();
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
