//! Delivering events to webhooks: at least once, and to each in order.

use super::{Trigger, lanes};
use crate::webhooks::{Sender, body};
use shareledger_core::Origin;
use shareledger_core::caller::Caller;
use shareledger_core::commands::notices::webhooks::{self, FailedDelivery, Progress};
use shareledger_runtime::app::App;
use shareledger_runtime::error::Error;

use parking_lot::Mutex;
use shareledger_events::{Event, Position, TenantId, Time, WebhookFailure, WebhookSetback};
use shareledger_projections::{AuditFilter, State, Webhook};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::{Duration, Instant};
use uuid::Uuid;

const EVENTS_PER_ROUND: usize = 100;
const AT_ONCE: usize = 256;
/// After this a slow endpoint's progress is recorded, and it goes on in its next turn.
const SHARE_OF_A_RUN: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Dispatcher {
    /// How far each webhook's events have been looked through. Passing over unwanted ones is not
    /// worth an event.
    scanned: Mutex<HashMap<Uuid, Position>>,
}

/// On schedule that includes what comes due meanwhile. A request takes what was due at its start, once.
struct DueWebhooks<Due> {
    waiting: std::vec::IntoIter<(TenantId, Uuid)>,
    trigger: Trigger,
    due: Due,
}

impl<Due: Fn() -> Vec<(TenantId, Uuid)>> lanes::Backlog for DueWebhooks<Due> {
    type Key = (TenantId, Uuid);

    fn next(&mut self, busy: &HashSet<Self::Key>) -> Option<Self::Key> {
        self.waiting.find(|key| !busy.contains(key))
    }

    fn look_again(&mut self, busy: &HashSet<Self::Key>) {
        if self.trigger == Trigger::Schedule && self.waiting.len() == 0 {
            let idle = (self.due)().into_iter().filter(|key| !busy.contains(key));
            self.waiting = Vec::from_iter(idle).into_iter();
        }
    }
}

impl Dispatcher {
    fn resume_after(&self, id: Uuid, webhook: &Webhook) -> Position {
        self.scanned
            .lock()
            .get(&id)
            .map_or(webhook.reached, |scanned| webhook.reached.max(*scanned))
    }

    /// A request does not wait for our own back-off, but it does for the endpoint's.
    fn due(&self, state: &State, now: Time, trigger: Trigger) -> Vec<(TenantId, Uuid)> {
        let may_retry = |it: &WebhookSetback| {
            it.retry_at <= state.now(now).time
                || (trigger == Trigger::Request && it.failure != WebhookFailure::Throttled)
        };
        let sending = state
            .webhooks
            .iter()
            .filter(|(_, it)| state.active_keeper(it).is_some() && !it.is_gone());
        sending
            .filter(|(_, it)| it.setback.as_ref().is_none_or(may_retry))
            .filter(|((_, id), it)| self.resume_after(*id, it) < state.position)
            .map(|(key, _)| *key)
            .collect()
    }

    /// Passes over unwanted events, which needs no turn among the nodes.
    pub async fn is_anything_due(&self, app: &Arc<App>) -> Result<bool, Error> {
        let state = &app.ledger.head().state;
        for (tenant, id) in self.due(state, app.now(), Trigger::Schedule) {
            let webhook = state.webhooks[&(tenant, id)].clone();
            let end = state.position;
            let after = self.resume_after(id, &webhook);
            let (events, scanned) =
                app.blocking(move |app| next_events(app, tenant, &webhook, after, end)).await?;
            if !events.is_empty() || scanned < end {
                return Ok(true);
            }
            self.scanned.lock().insert(id, scanned);
        }
        Ok(false)
    }

    pub async fn dispatch(&self, app: &Arc<App>, trigger: Trigger) -> Result<u64, Error> {
        let due = || self.due(&app.ledger.head().state, app.now(), trigger);
        let backlog = DueWebhooks { waiting: due().into_iter(), trigger, due };
        // A message that cannot be made fails the run only at its end, so that it holds back no other webhook.
        let unmade = Mutex::new(None);
        let delivered = lanes::run(app, AT_ONCE, backlog, |key| {
            self.drain(app, key, app.ledger.position(), trigger, &unmade)
        })
        .await?;
        match unmade.into_inner() {
            Some(fault) => Err(fault.context("cannot make a webhook's message").into()),
            None => Ok(delivered),
        }
    }

    async fn drain(
        &self,
        app: &Arc<App>,
        (tenant, id): (TenantId, Uuid),
        end: Position,
        trigger: Trigger,
        unmade: &Mutex<Option<anyhow::Error>>,
    ) -> Result<u64, Error> {
        let mut total = 0;
        let started = Instant::now();
        let must_stop = |delivered: bool| {
            let out_of_time =
                delivered && trigger == Trigger::Schedule && started.elapsed() > SHARE_OF_A_RUN;
            out_of_time || app.stopping.is_cancelled()
        };
        while let Some(webhook) = app.ledger.head().state.webhooks.get(&(tenant, id)).cloned() {
            let after = self.resume_after(id, &webhook);
            let wanting = webhook.clone();
            if after >= end || must_stop(total > 0) {
                break;
            }
            let (events, scanned) =
                app.blocking(move |app| next_events(app, tenant, &wanting, after, end)).await?;
            if !events.is_empty() {
                let (progress, fault) =
                    send_all(app, (tenant, id), &webhook, events, scanned, &must_stop).await;
                if fault.is_some() {
                    *unmade.lock() = fault;
                }
                // Nothing was sent. An event that said otherwise would also make this job run again.
                if progress.delivered == 0 && progress.failure.is_none() {
                    break;
                }
                let stopped = progress.reached < scanned;
                total += u64::from(progress.delivered);
                app.ledger
                    .record(Origin::default(), move |tx| {
                        webhooks::record_progress(tx, tenant, id, progress)
                    })
                    .await?;
                if stopped {
                    break;
                }
            }
            self.scanned.lock().insert(id, scanned);
        }
        Ok(total)
    }
}

/// The next events that the webhook wants, and the last position looked at. Blocks.
fn next_events(
    app: &App,
    tenant: TenantId,
    webhook: &Webhook,
    after: Position,
    end: Position,
) -> anyhow::Result<(Vec<Event>, Position)> {
    let head = app.ledger.head();
    let positions = head.state.search_audit(tenant, &AuditFilter::default(), after.next()..=end);
    let most = EVENTS_PER_ROUND.next_multiple_of(webhook.batch.unwrap_or(1) as usize);
    let events = positions.take(most).map(|position| app.ledger.event(position));
    let mut events = events.collect::<anyhow::Result<Vec<_>>>()?;
    let scanned = events.get(most - 1).map_or(end, |last| last.position);
    events.retain(|event| webhooks::is_wanted(&webhook.types, &event.payload));
    Ok((events, scanned))
}

/// Made just before it is sent, for the webhook's owner, so that it quotes nothing that has been
/// erased meanwhile. `None` if the webhook has been deleted or paused. Blocks.
fn message(app: &App, key: (TenantId, Uuid), events: &[Event]) -> Option<String> {
    let head = app.ledger.head();
    let webhook = head.state.webhooks.get(&key)?;
    let owner = Caller::of(&head.state, head.state.active_keeper(webhook)?);
    let made = app.with_viewer(&head, owner, |viewer| {
        let mut bodies =
            events.iter().map(|event| body(viewer, app.ledger.keys(), webhook.format, event));
        if webhook.batch.is_some() { Some(bodies.collect()) } else { bodies.next() }.ok_or(())
    });
    made.ok()?.free().ok().map(|it| it.to_string())
}

/// Returns how far it came, and the fault if one of our own stopped it.
async fn send_all(
    app: &Arc<App>,
    key: (TenantId, Uuid),
    webhook: &Webhook,
    events: Vec<Event>,
    scanned: Position,
    must_stop: &(dyn Fn(bool) -> bool + Sync),
) -> (Progress, Option<anyhow::Error>) {
    let sender = Sender::to(webhook, &app.config.webhook_allow).await;
    let mut delivered = 0;
    for batch in events.chunks(webhook.batch.unwrap_or(1) as usize) {
        let event = &batch[0];
        // A batch that is tried again may have grown, and must then not pass for a duplicate.
        let id = match batch.len() {
            1 => event.id.to_string(),
            count => format!("{}-{count}", event.id),
        };
        let stop = |failure: Option<FailedDelivery>| Progress {
            reached: event.position.previous(),
            delivered,
            failure,
        };
        let quoted = batch.to_vec();
        let made = app.blocking(move |app| anyhow::Ok(message(app, key, &quoted))).await;
        let message = match made {
            Ok(Some(message)) if !must_stop(delivered > 0) => message,
            made => return (stop(None), made.err()),
        };
        let sent = match &sender {
            Ok(sender) => sender.send(&id, message, app.ledger.clock()).await,
            Err(failure) => Err((*failure).into()),
        };
        if let Err(failure) = sent {
            return (stop(Some(failure)), None);
        }
        delivered += batch.len() as u32;
    }
    (Progress { reached: scanned, delivered, failure: None }, None)
}
