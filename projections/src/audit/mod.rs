//! The audit index: a few columns of integers with one row per event. It finds positions; the
//! events themselves stay in the log.

mod columns;
mod search;

pub use search::AuditFilter;

use crate::Moment;
use crate::containers::Table;
use crate::state::{Context, Folded, State};
use columns::{CHUNK_ROWS, Chunk};
use serde::{Deserialize, Serialize};
use shareledger_events::*;
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Audit {
    full: Table<usize, Arc<Chunk>>,
    tail: Arc<Chunk>,
    /// Sets of resources, for the rows that are about more than one.
    bundles: Table<usize, Arc<[ResourceId]>>,
    bundle_ids: imbl::HashMap<Arc<[ResourceId]>, u32>,
    /// The rows that stand for more than one visit.
    counts: imbl::OrdMap<Position, u32>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct AuditRow {
    pub time: Time,
    pub tenant: TenantId,
    pub action: Action,
    pub failed: bool,
    pub count: u32,
    /// Without the token's issuer.
    pub actor: Actor,
    pub resources: Vec<ResourceId>,
    pub link: Option<LinkId>,
    pub address: Option<AddressId>,
}

impl Audit {
    fn chunk(&self, index: usize) -> &Chunk {
        self.full.get(index).unwrap_or(&self.tail)
    }

    fn len(&self) -> u64 {
        (self.full.next_id() * CHUNK_ROWS + self.tail.times.len()) as u64
    }

    fn locate(&self, position: Position) -> Option<(&Chunk, usize)> {
        let index = position.0.checked_sub(1).filter(|index| *index < self.len())? as usize;
        Some((self.chunk(index / CHUNK_ROWS), index % CHUNK_ROWS))
    }

    pub fn time_of(&self, position: Position) -> Option<Time> {
        self.locate(position).map(|(chunk, row)| chunk.times[row])
    }

    pub fn tenant_of(&self, position: Position) -> Option<TenantId> {
        self.locate(position).map(|(chunk, row)| TenantId(chunk.tenants.0[row]))
    }

    /// The moment of the event at `position`.
    pub fn moment_of(&self, position: Position) -> Option<Moment> {
        self.time_of(position).map(|time| Moment { position, time })
    }

    /// The moment that includes every event at or before `time`.
    pub fn moment_at(&self, time: Time) -> Moment {
        let (mut low, mut high) = (0, self.full.next_id());
        while low < high {
            let middle = low.midpoint(high);
            if self.full[middle].last_time <= time { low = middle + 1 } else { high = middle }
        }
        let rows = self.chunk(low).times.partition_point(|at| *at <= time);
        Moment { position: Position((low * CHUNK_ROWS + rows) as u64), time }
    }

    pub fn row(&self, position: Position) -> Option<AuditRow> {
        let (chunk, row) = self.locate(position)?;
        let (action, failed) = columns::split_outcome(chunk.outcomes[row]);
        let resources = match chunk.resources.0[row] {
            columns::NONE => Vec::new(),
            cell if cell >= columns::BUNDLE => {
                self.bundles[(cell - columns::BUNDLE) as usize].to_vec()
            }
            cell => vec![ResourceId(cell)],
        };
        Some(AuditRow {
            time: chunk.times[row],
            tenant: TenantId(chunk.tenants.0[row]),
            action,
            failed,
            count: self.counts.get(&position).copied().unwrap_or(1),
            actor: columns::actor_in(chunk.actors.0[row]),
            resources,
            link: chunk.links.get(row).map(LinkId),
            address: chunk.addresses.get(row).map(AddressId),
        })
    }

    fn resources_cell(&mut self, resources: &[ResourceId]) -> u32 {
        match resources {
            [] => columns::NONE,
            [only] => only.0,
            _ => match self.bundle_ids.get(resources) {
                Some(cell) => *cell,
                None => {
                    let bundle = Arc::<[ResourceId]>::from(resources);
                    let cell = columns::BUNDLE + self.bundles.push(bundle.clone()) as u32;
                    self.bundle_ids.insert(bundle, cell);
                    cell
                }
            },
        }
    }
}

impl State {
    pub(crate) fn index_for_audit(&mut self, event: &Event, cx: &Context) -> Folded {
        use std::slice::from_ref;
        let link = match event.stream {
            Stream::Link(link) | Stream::LinkActivity(link) => Some(link),
            _ => None,
        };
        let resources = match (&event.payload, &event.stream, link) {
            (Payload::LinkDownloaded(LinkDownloaded { files, .. }), ..) => &files[..],
            (Payload::LinkVisited(LinkVisited { file: Some(file), .. }), ..)
            | (Payload::DownloadResumed(DownloadResumed { file, .. }), ..) => from_ref(file),
            (
                _,
                Stream::Resource(id) | Stream::ResourceActivity(id) | Stream::Document(id, _),
                _,
            ) => from_ref(id),
            (_, _, Some(link)) => &self.links.known(link)?.terms().resources,
            _ => &[],
        };
        let audit = &mut self.audit;
        let resources = audit.resources_cell(resources);
        if let Payload::LinkVisited(LinkVisited { count: count @ 2.., .. }) = event.payload {
            audit.counts.insert(cx.position, count);
        }
        let tail = Arc::make_mut(&mut audit.tail);
        tail.last_time = cx.time;
        tail.times.push(cx.time);
        let outcome = columns::outcome(event.payload.stream_and_action().1, failed(event));
        tail.outcomes.push(outcome);
        tail.outcomes_seen |= 1 << outcome;
        tail.tenants.0.push(cx.tenant.0);
        tail.actors.0.push(columns::actor(cx.actor));
        tail.resources.0.push(resources);
        tail.links.push(link.map(|link| link.0));
        tail.addresses.push(cx.address.map(|address| address.0));
        if tail.times.len() == CHUNK_ROWS {
            // The clone has no spare capacity.
            audit.full.push(Arc::new(std::mem::take(tail).clone()));
        }
        Ok(())
    }
}

fn failed(event: &Event) -> bool {
    match &event.payload {
        Payload::LinkVisited(visit) => visit.denial.is_some(),
        Payload::MailAttempted(mail) => mail.outcome != MailOutcome::Sent,
        Payload::WebhookAttempted(attempt) => attempt.setback.is_some(),
        Payload::SignInFailed(_) | Payload::LockedOut(_) => true,
        _ => false,
    }
}
