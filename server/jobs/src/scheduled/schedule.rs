//! The tick that runs the jobs. It is in UTC and keeps no memory: what is due is in the state.

use super::{Job, Jobs, Trigger};
use anyhow::Result;
use shareledger_events::{Named, Time};
use std::sync::Arc;
use tokio_cron_scheduler::JobScheduler;
use tokio_util::task::TaskTracker;

const TICK_SECONDS: i64 = 10;
const LAST_SHIPMENT: std::time::Duration = std::time::Duration::from_secs(10);

pub fn next_tick(now: Time) -> Time {
    Time(now.0 - now.0.rem_euclid(TICK_SECONDS * 1000)).plus_seconds(TICK_SECONDS)
}

pub struct Schedule {
    scheduler: JobScheduler,
    running: TaskTracker,
    jobs: Arc<Jobs>,
}

impl Schedule {
    pub async fn start(jobs: &Arc<Jobs>) -> Result<Self> {
        let scheduler = JobScheduler::new().await?;
        let running = TaskTracker::new();
        // The scheduler's tasks outlive its shutdown, and must not keep the data directory locked.
        let weak = Arc::downgrade(jobs);
        let tracker = running.clone();
        let ticker =
            tokio_cron_scheduler::Job::new(format!("*/{TICK_SECONDS} * * * * *"), move |_, _| {
                weak.upgrade().into_iter().for_each(|jobs| tick(&jobs, &tracker));
            });
        scheduler.add(ticker?).await?;
        scheduler.start().await?;
        tick(jobs, &running);
        if jobs.app.config.scheduled_jobs {
            jobs.configured()
                .filter(|job| matches!(job, Job::Deliveries | Job::Webhooks | Job::Alerts))
                .for_each(|job| drop(running.spawn(run_promptly(jobs.clone(), job))));
        }
        Ok(Self { scheduler, running, jobs: jobs.clone() })
    }

    /// Waits for the jobs under way, which stop at their next batch once the app is stopping.
    pub async fn stop(mut self) {
        if let Err(error) = self.scheduler.shutdown().await {
            tracing::warn!("the scheduler did not stop: {error}");
        }
        self.running.close();
        self.running.wait().await;
        // Whoever stops a server may throw its disk away next.
        if self.jobs.app.config.scheduled_jobs
            && self.jobs.configured().any(|it| it == Job::Shipping)
        {
            let shipped =
                tokio::time::timeout(LAST_SHIPMENT, self.jobs.run(Job::Shipping, Trigger::Request));
            if !matches!(shipped.await, Ok(Ok(_))) {
                tracing::error!(
                    "the continuous backup lacks the latest events; the next start ships them"
                );
            }
        }
    }
}

fn tick(jobs: &Arc<Jobs>, running: &TaskTracker) {
    if jobs.app.stopping.is_cancelled() {
        return;
    }
    running.spawn(tidy(jobs.clone()));
    let idle = jobs.configured().filter(|job| jobs.slots[*job as usize].turn.try_lock().is_ok());
    for job in idle.filter(|_| jobs.app.config.scheduled_jobs) {
        running.spawn(run_logged(jobs.clone(), job));
    }
}

async fn run_logged(jobs: Arc<Jobs>, job: Job) {
    if let Err(error) = jobs.run(job, Trigger::Schedule).await {
        tracing::error!(job = job.name(), "the job failed, and will run again: {error}");
    }
}

async fn tidy(jobs: Arc<Jobs>) {
    let app = &jobs.app;
    app.traffic.forget_idle_clients();
    app.ledger.forget_idle_callers();
    shareledger_runtime::telemetry::metrics::registry().run_upkeep();
    let flushed = app.traffic.repeats.flush(&app.ledger, app.now()).await;
    // A shipment that hangs never fails, so the job itself would not warn.
    let flushed = match app.config.scheduled_jobs {
        true => flushed.and(jobs.warn_if_backup_is_late().await),
        false => flushed,
    };
    let destroyed = jobs.finish_erasures().await;
    // Keys first: their destruction waits for the standby, so a failover cannot undo the erasure.
    let may_remove = destroyed.is_ok();
    if let Err(error) = flushed.and(destroyed).and(jobs.sweep_uploads().await) {
        tracing::error!("housekeeping failed, and will run again: {error}");
    }
    if may_remove && let Err(error) = jobs.resume_removals().await {
        tracing::error!("erased files are still stored, and will be tried again: {error:#}");
    }
}

/// Someone is waiting for a sign-in code or a message, so these do not wait for the tick.
async fn run_promptly(jobs: Arc<Jobs>, job: Job) {
    let app = &jobs.app;
    let mut published = jobs.app.ledger.subscribe();
    while let Some(Ok(())) = app.stopping.run_until_cancelled(published.changed()).await {
        let due = match job {
            Job::Webhooks => jobs.dispatcher.is_anything_due(app).await.unwrap_or(true),
            Job::Alerts => app.ledger.head().state.alerts.rules_in_force().next().is_some(),
            _ => super::deliveries::is_anything_due(&app.ledger.head().state, app.now()),
        };
        if due {
            run_logged(jobs.clone(), job).await;
        }
        // Under a flood of commits, one look covers many.
        tokio::time::sleep(std::time::Duration::from_millis(20)).await;
    }
}
