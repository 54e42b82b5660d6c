//! Scheduled work. Each job finds what is due in the state, so downtime or a rerun neither skips
//! nor repeats anything.

mod alerts;
mod backup_place;
mod backups;
mod deliveries;
mod erasure;
mod expiry;
mod lanes;
mod outbox_order;
mod schedule;
mod shipping;
mod strays;
mod webhooks;

use futures_util::FutureExt;
pub use schedule::Schedule;
use std::panic::AssertUnwindSafe;

use serde::Serialize;
use shareledger_core::input::when::Instant;
use shareledger_core::openapi::ToSchema;
use shareledger_events::{Named, Position, Time};
use shareledger_runtime::app::App;
use shareledger_runtime::error::Error;
use std::sync::Arc;
use tokio::sync::Mutex;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Job {
    Expiry,
    Reminders,
    Deliveries,
    Webhooks,
    Snapshot,
    Cleanup,
    Alerts,
    Backup,
    Shipping,
}

impl Named for Job {
    const ALL: &'static [Self] = &[
        Self::Expiry,
        Self::Reminders,
        Self::Deliveries,
        Self::Webhooks,
        Self::Snapshot,
        Self::Cleanup,
        Self::Alerts,
        Self::Backup,
        Self::Shipping,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Expiry => "expiry",
            Self::Reminders => "reminders",
            Self::Deliveries => "deliveries",
            Self::Webhooks => "webhooks",
            Self::Snapshot => "snapshot",
            Self::Cleanup => "cleanup",
            Self::Alerts => "alerts",
            Self::Backup => "backup",
            Self::Shipping => "shipping",
        }
    }
}

impl Job {
    /// Whether it touches what a restored copy has in common with the original.
    fn reaches_outside(self) -> bool {
        matches!(
            self,
            Self::Deliveries | Self::Webhooks | Self::Cleanup | Self::Backup | Self::Shipping
        )
    }
}

/// On request a job does not wait for the daily batch, a retry's back-off or enough new events.
#[derive(Clone, Copy, PartialEq)]
pub enum Trigger {
    Schedule,
    Request,
}

#[derive(Clone, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct JobView {
    pub name: &'static str,
    /// Since this process started.
    pub last_run: Option<Instant>,
    /// How many things the last run did.
    pub processed: u64,
    pub last_error: Option<String>,
    /// `null` if scheduled jobs are off.
    pub next_run: Option<Instant>,
    /// For `expiry`: when links are next marked and deleted.
    pub next_daily_batch: Option<Instant>,
}

#[derive(Default)]
struct Slot {
    turn: Mutex<()>,
    last: parking_lot::Mutex<Option<(Time, Result<u64, String>)>>,
    succeeded: parking_lot::Mutex<Option<Time>>,
}

pub struct Jobs {
    app: Arc<App>,
    started: Time,
    slots: [Slot; Job::ALL.len()],
    dispatcher: webhooks::Dispatcher,
    courier: deliveries::Courier,
    watcher: alerts::Watcher,
    shipper: shipping::Shipper,
    /// The position up to which erasures have been carried out.
    erased_to: Mutex<Position>,
    removals: Mutex<erasure::Removals>,
}

impl Jobs {
    pub fn new(app: Arc<App>) -> Arc<Self> {
        Arc::new(Self {
            started: app.now(),
            app,
            slots: Default::default(),
            courier: Default::default(),
            watcher: Default::default(),
            shipper: Default::default(),
            dispatcher: Default::default(),
            erased_to: Default::default(),
            removals: Default::default(),
        })
    }

    /// The jobs that have the settings that they need, and may run on this server.
    pub fn configured(&self) -> impl Iterator<Item = Job> {
        let all = Job::ALL.iter().copied();
        all.filter(|job| *job != Job::Backup || self.app.backups.is_some())
            .filter(|job| *job != Job::Shipping || self.app.config.backup_continuous)
            .filter(|job| !(self.app.config.rehearsal && job.reaches_outside()))
    }

    /// On request, `deliveries` covers webhooks too. On schedule they run apart, so that a slow
    /// endpoint holds up no mail.
    pub async fn run(&self, job: Job, trigger: Trigger) -> Result<JobView, Error> {
        if job.reaches_outside() {
            self.app.refuse_in_rehearsal()?;
        }
        let view = self.run_alone(job, trigger).await?;
        if (job, trigger) == (Job::Deliveries, Trigger::Request) {
            self.run_alone(Job::Webhooks, trigger).await?;
        }
        Ok(view)
    }

    /// The right to run the job among all nodes, and with it the log as the last runner left it.
    /// Only a request waits for another node.
    async fn take_turn(
        &self,
        job: Job,
        trigger: Trigger,
    ) -> Result<Option<shareledger_storage::logs::JobLock>, Error> {
        if matches!(job, Job::Snapshot | Job::Alerts) || !self.app.ledger.log().is_shared() {
            return Ok(Some(Box::new(())));
        }
        loop {
            match self.app.blocking(move |app| app.ledger.log().try_lock_job(job.name())).await? {
                Some(turn) => {
                    self.app.ledger.record(Default::default(), |_| ()).await?;
                    return Ok(Some(turn));
                }
                None if trigger == Trigger::Schedule || self.app.stopping.is_cancelled() => {
                    return Ok(None);
                }
                None => tokio::time::sleep(std::time::Duration::from_millis(50)).await,
            }
        }
    }

    async fn run_alone(&self, job: Job, trigger: Trigger) -> Result<JobView, Error> {
        let slot = &self.slots[job as usize];
        let _local_turn = slot.turn.lock().await;
        if trigger == Trigger::Schedule && self.resting_until(job).is_some() {
            return Ok(self.view(job));
        }
        let Some(_turn) = self.take_turn(job, trigger).await? else {
            // Another node is at it, and answers for it.
            *slot.succeeded.lock() = Some(self.app.now());
            if job == Job::Shipping {
                self.shipper.observe(&self.app).await?;
            }
            return Ok(self.view(job));
        };
        let app = &self.app;
        let started = self.app.now();
        let began = std::time::SystemTime::now();
        // A panic must show as a failed run, and must not end the task that starts the next.
        let outcome = AssertUnwindSafe(self.work(job, trigger)).catch_unwind().await;
        let outcome = outcome.unwrap_or_else(|_| Err(anyhow::anyhow!("the job panicked").into()));
        *slot.last.lock() = Some((started, outcome.as_ref().copied().map_err(ToString::to_string)));
        if outcome.is_ok() {
            *slot.succeeded.lock() = Some(started);
        }
        if let Some(traces) = app.traces.as_ref().filter(|_| !matches!(outcome, Ok(0))) {
            traces.job(job.name(), began, outcome.as_ref().ok().copied());
        }
        outcome.map(|_| self.view(job))
    }

    async fn work(&self, job: Job, trigger: Trigger) -> Result<u64, Error> {
        let app = &self.app;
        match job {
            Job::Expiry => self.expire(trigger).await,
            Job::Reminders => expiry::remind(app).await,
            Job::Deliveries => self.courier.deliver(app, trigger).await,
            Job::Webhooks => self.dispatcher.dispatch(app, trigger).await,
            Job::Snapshot => self.snapshot(trigger).await,
            Job::Cleanup => self.remove_strays().await,
            Job::Alerts => self.watcher.run(app).await,
            Job::Backup => self.write_backup(trigger).await,
            Job::Shipping => self.ship(trigger).await,
        }
    }

    async fn expire(&self, trigger: Trigger) -> Result<u64, Error> {
        let done = expiry::expire(&self.app, trigger).await?;
        self.sweep_uploads().await?;
        let erased =
            expiry::empty_trash(&self.app).await? + expiry::drop_old_versions(&self.app).await?;
        self.finish_erasures().await?;
        if erased > 0 {
            self.remove_erased_files().await?;
        }
        Ok(done + erased)
    }

    /// The cleanup lists all stored files, so the schedule leaves it to the daily batch.
    fn resting_until(&self, job: Job) -> Option<Time> {
        let last = self.slots[job as usize].last.lock().clone();
        let next = match job {
            Job::Cleanup => Some(
                expiry::daily_batches(
                    &self.app.config,
                    last.map_or(self.started, |(time, _)| time),
                )
                .1,
            ),
            Job::Backup => {
                let failed = last.filter(|(_, outcome)| outcome.is_err());
                backups::due_at(&self.app)
                    .max(failed.map(|(time, _)| time.plus_seconds(backups::RETRY_SECONDS)))
            }
            _ => None,
        };
        next.filter(|next| self.app.now() < *next)
    }

    async fn ship(&self, trigger: Trigger) -> Result<u64, Error> {
        let shipping = self.shipper.ship(&self.app);
        let shipped = match trigger {
            Trigger::Request => shipping.await,
            Trigger::Schedule => {
                self.app.stopping.run_until_cancelled(shipping).await.unwrap_or(Ok(0))
            }
        };
        if shipped.is_err() {
            self.warn_if_backup_is_late().await?;
        }
        shipped
    }

    async fn snapshot(&self, trigger: Trigger) -> Result<u64, Error> {
        // A snapshot's cost grows with the state, so they come further apart as the log grows.
        let every =
            u64::from(self.app.config.snapshot_every.get()).max(self.app.ledger.position().0 / 20);
        let least = if trigger == Trigger::Request { 0 } else { every };
        Ok(self.app.blocking(move |app| app.ledger.snapshot(least)).await?.into())
    }

    /// When the job last ran without a fault, or else when this process started. A restart must not
    /// hide that there is no backup, so that counts from the ledger's beginning.
    pub fn last_success(&self, job: Job) -> Time {
        let state = &self.app.ledger.head().state;
        let last = match job {
            Job::Backup => state
                .server_keys
                .last_backup
                .or(state.audit.moment_of(Position::FIRST).map(|it| it.time)),
            // Whichever node has tried, the backup is as old as the first event that it lacks.
            Job::Shipping => Some(self.shipper.shipped())
                .filter(|it| *it > Position(0))
                .map(|it| state.audit.time_of(it.next()).unwrap_or(self.app.now())),
            _ => *self.slots[job as usize].succeeded.lock(),
        };
        last.unwrap_or(self.started)
    }

    pub fn view(&self, job: Job) -> JobView {
        let config = &self.app.config;
        let now = self.app.now();
        let (last_run, outcome) = self.slots[job as usize].last.lock().clone().unzip();
        let daily = (job == Job::Expiry && config.scheduled_jobs)
            .then(|| expiry::daily_batches(config, now).1);
        JobView {
            name: job.name(),
            last_run: last_run.map(Instant),
            processed: outcome.clone().and_then(Result::ok).unwrap_or(0),
            last_error: outcome.and_then(Result::err),
            next_run: config
                .scheduled_jobs
                .then(|| Instant(self.resting_until(job).unwrap_or(schedule::next_tick(now)))),
            next_daily_batch: daily.map(Instant),
        }
    }
}
