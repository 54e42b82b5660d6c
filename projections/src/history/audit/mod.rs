//! The audit index: a few columns of integers with one row per event. It finds positions; the
//! events themselves stay in the log.

mod cells;
mod columns;
mod concerns;
mod delays;
mod filing;
mod search;
#[cfg(test)]
mod tests;

pub use filing::AuditFile;
pub use search::AuditFilter;
use shareledger_containers::{DeepTree, Table};

use crate::containers::{MeteredTable, SortedMap, count_while};
use crate::fold::{Context, Folded};
use crate::state::State;
use crate::{Moment, Principal};
use cells::{About, Affected, Cells, Field};
use columns::{CHUNK_ROWS, Chunk};
use serde::{Deserialize, Serialize};
use shareledger_events::{
    Action, Actor, AddressId, Event, LinkId, LinkVisitedV2, MailOutcome, Payload, Position,
    ResourceId, Stream, TenantId, Time,
};
use triomphe::Arc;

/// The actions by which someone makes use of a resource.
pub const USES: [Action; 5] =
    [Action::Download, Action::Resume, Action::Preview, Action::Access, Action::Upload];

type Bundle = std::sync::Arc<[ResourceId]>;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Audit {
    chunks: MeteredTable<usize, Arc<Chunk>>,
    /// The rows after the last chunk. A commit copies only the last leaf.
    tail: Table<usize, DeepTree<Cells, 24>>,
    /// Sets of resources, for the rows that are about more than one.
    bundles: MeteredTable<usize, Bundle>,
    bundle_numbers: SortedMap<Bundle, usize>,
    /// For the rows that acted on more than one.
    subject_lists: MeteredTable<usize, std::sync::Arc<[Principal]>>,
    /// The rows that stand for more than one visit.
    counts: SortedMap<Position, u32>,
    /// The version and the page, for the rows that showed one.
    pages: SortedMap<Position, (u32, u32)>,
    /// When someone last used each, or something below it, with neither an account nor a link.
    public_uses: SortedMap<ResourceId, Time>,
    delays: delays::Delays,
    filing: filing::Filing,
}

#[derive(Clone, Debug, PartialEq)]
pub struct AuditRow {
    /// When the event took effect.
    pub time: Time,
    /// The time in the event, by which its command was judged. Only in a slow commit is it earlier.
    pub decided_at: Time,
    pub tenant: TenantId,
    pub action: Action,
    pub failed: bool,
    pub count: u32,
    /// Without the token's issuer.
    pub actor: Actor,
    pub resources: Vec<ResourceId>,
    /// Whom the event acted on.
    pub subjects: Vec<Principal>,
    pub link: Option<LinkId>,
    pub address: Option<AddressId>,
}

/// When an event took effect, and who caused it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stamp {
    pub time: Time,
    /// Without the token's issuer.
    pub actor: Actor,
}

impl Audit {
    fn len(&self) -> u64 {
        (self.chunks.next_id() * CHUNK_ROWS + self.tail.next_id()) as u64
    }

    /// The number of the event's chunk, and its row there.
    fn place(&self, position: Position) -> Option<(usize, usize)> {
        let index = position.0.checked_sub(1).filter(|index| *index < self.len())? as usize;
        Some((index / CHUNK_ROWS, index % CHUNK_ROWS))
    }

    fn cell(&self, chunk: Option<&Arc<Chunk>>, row: usize, field: Field) -> u32 {
        chunk.map_or_else(|| self.tail[row][field], |it| it.column(field).get(row))
    }

    /// Reads those fields of the event at `position` that are [`cells::RESIDENT`].
    fn resident_cells(&self, position: Position) -> Option<impl Fn(Field) -> u32> {
        let (number, row) = self.place(position)?;
        let chunk = self.chunks.get(number);
        Some(move |field| self.cell(chunk, row, field))
    }

    /// When the event took effect.
    pub fn time_of(&self, position: Position) -> Option<Time> {
        let cell = self.resident_cells(position)?;
        let decided_at = || cells::time_in(cell(Field::TimeHigh), cell(Field::TimeLow));
        Some(self.delays.shown_at(position).unwrap_or_else(decided_at))
    }

    /// The version of the file, and the page.
    pub fn page_shown(&self, position: Position) -> Option<(u32, u32)> {
        self.pages.get(&position).copied()
    }

    pub fn last_public_use(&self, resource: ResourceId) -> Option<Time> {
        self.public_uses.get(&resource).copied()
    }

    pub fn tenant_of(&self, position: Position) -> Option<TenantId> {
        self.resident_cells(position).map(|cell| TenantId(cell(Field::Tenant)))
    }

    /// Without the token's issuer.
    pub fn actor_of(&self, position: Position) -> Option<Actor> {
        self.resident_cells(position).map(|cell| cells::actor_in(cell(Field::Actor)))
    }

    /// Unlike [`Self::row`], this never reads the audit file.
    pub fn stamp(&self, position: Position) -> Option<Stamp> {
        Some(Stamp { time: self.time_of(position)?, actor: self.actor_of(position)? })
    }

    /// The moment of the event at `position`.
    pub fn moment_of(&self, position: Position) -> Option<Moment> {
        self.time_of(position).map(|time| Moment { position, time })
    }

    /// The moment that includes every event at or before `time`.
    pub fn moment_at(&self, time: Time) -> Moment {
        let is_by_then = |row| self.time_of(Position(row as u64 + 1)) <= Some(time);
        Moment { position: Position(count_while(self.len() as usize, is_by_then) as u64), time }
    }

    /// An old row is read from the audit file, so no check and no fold may ask for one.
    pub fn row(&self, position: Position) -> Option<AuditRow> {
        let (number, row) = self.place(position)?;
        let chunk = self.whole_chunk(number);
        let cell = |field| self.cell(chunk.as_deref(), row, field);
        let (action, failed) = cells::outcome_in(cell(Field::Outcome));
        let resources = match cells::about_in(cell(Field::Resources)) {
            About::Nothing => Vec::new(),
            About::One(resource) => vec![resource],
            About::Bundle(number) => self.bundles[number].to_vec(),
        };
        let decided_at = cells::time_in(cell(Field::TimeHigh), cell(Field::TimeLow));
        Some(AuditRow {
            time: self.delays.shown_at(position).unwrap_or(decided_at),
            decided_at,
            tenant: TenantId(cell(Field::Tenant)),
            action,
            failed,
            count: self.counts.get(&position).copied().unwrap_or(1),
            actor: cells::actor_in(cell(Field::Actor)),
            resources,
            subjects: match cells::affected_in(cell(Field::Subjects)) {
                Affected::Nobody => Vec::new(),
                Affected::One(subject) => vec![subject],
                Affected::Several(number) => self.subject_lists[number].to_vec(),
            },
            link: cells::id_in(cell(Field::Link)),
            address: cells::id_in(cell(Field::Address)),
        })
    }

    fn about(&mut self, resources: &[ResourceId]) -> About {
        match resources {
            [] => About::Nothing,
            [only] => About::One(*only),
            _ => About::Bundle(self.bundle_numbers.get(resources).copied().unwrap_or_else(|| {
                let bundle = Bundle::from(resources);
                self.bundle_numbers.insert(bundle.clone(), self.bundles.next_id());
                self.bundles.push(bundle)
            })),
        }
    }

    fn affected(&mut self, subjects: &[Principal]) -> Affected {
        match subjects {
            [] => Affected::Nobody,
            [only] => Affected::One(*only),
            _ => Affected::Several(self.subject_lists.push(subjects.into())),
        }
    }

    fn push(&mut self, row: Cells) {
        if self.tail.push(row) + 1 == CHUNK_ROWS {
            self.chunks.push(Arc::new(self.tail_as_chunk()));
            self.tail = Table::default();
        }
    }

    fn tail_as_chunk(&self) -> Chunk {
        Chunk::of(&Vec::from_iter(self.tail.values().copied()))
    }
}

impl State {
    pub(crate) fn index_for_audit(&mut self, event: &Event, cx: &Context) -> Folded {
        let link = match event.stream {
            Stream::Link(link) | Stream::LinkActivity(link) => Some(link),
            _ => None,
        };
        let resources = self.resources_concerned(event, link)?;
        let subjects = self.subjects_concerned(event);
        let affected = self.audit.affected(&subjects);
        if let Payload::LinkVisitedV2(LinkVisitedV2 { version, page: Some(page), .. }) =
            event.payload
        {
            self.audit.pages.insert(cx.position, (version, page));
        }
        if let count @ 2.. = event.payload.count() {
            self.audit.counts.insert(cx.position, count);
        }
        let action = event.payload.stream_and_action().1;
        let failed = failed(event);
        if cx.actor == Actor::Anonymous && link.is_none() && !failed && USES.contains(&action) {
            let above = resources.iter().flat_map(|id| self.lineage(*id, cx.position));
            let used = Vec::from_iter(above.map(|(id, _)| (id, cx.time)));
            self.audit.public_uses.extend(used);
        }
        let [high, low] = cells::time(cx.time);
        let about = self.audit.about(&resources);
        self.audit.push(Cells([
            high,
            low,
            cells::outcome(action, failed),
            cx.tenant.0,
            cells::actor(cx.actor),
            cells::about(about),
            link.map_or(0, cells::id),
            cells::affected(affected),
            cx.address.map_or(0, cells::id),
        ]));
        Ok(())
    }
}

fn failed(event: &Event) -> bool {
    match &event.payload {
        Payload::LinkVisited(visit) => visit.denial.is_some(),
        Payload::MailAttempted(mail) => {
            !mail.outcome.is_success() && mail.outcome != MailOutcome::Held
        }
        Payload::WebhookAttempted(attempt) => attempt.setback.is_some(),
        Payload::WebhookTested(test) => test.failure.is_some(),
        Payload::AccessRefused(_)
        | Payload::TokenRefused(_)
        | Payload::MalwareFound(_)
        | Payload::SignInFailed(_)
        | Payload::LockedOut(_)
        | Payload::SignOnRefused(_) => true,
        _ => false,
    }
}
