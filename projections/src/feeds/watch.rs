//! Running an alert rule over the audit index. The job and a dry run both do it here, so they agree.

use crate::{AuditFilter, AuditRow, Moment, Principal, State, client_network};
use shareledger_events::{
    AccessType, Action, Actor, AlertTerms, CountedBy, LinkId, Position, ResourceId, Subject,
    TenantId, Time,
};
use std::collections::{HashMap, VecDeque};
use std::net::IpAddr;
use std::sync::Arc;

/// Counts that have run out are dropped once there are this many, or twice as many as were left last time.
const FEWEST_TO_PRUNE: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Actor(Actor),
    Network(IpAddr),
    Resource(ResourceId),
    Link(LinkId),
    Tenant,
}

/// The events from `first` to `last` have met a rule's count.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Burst {
    pub first: Position,
    pub last: Position,
    pub count: u32,
}

#[derive(Default)]
struct Tally {
    /// Each with when it leaves the window, and how many it counts for.
    events: VecDeque<(Position, Time, u32)>,
    sum: u32,
    /// After an alert nothing is counted for one window, so that one burst is one alert.
    quiet_until: Option<Time>,
}

pub struct Watch {
    tenant: TenantId,
    terms: Arc<AlertTerms>,
    seen_to: Position,
    tallies: HashMap<Key, Tally>,
    prune_at: usize,
}

impl Watch {
    pub fn new(tenant: TenantId, terms: Arc<AlertTerms>, after: Position) -> Self {
        Self { tenant, terms, seen_to: after, tallies: HashMap::new(), prune_at: FEWEST_TO_PRUNE }
    }

    /// Goes on from the rule's last alert, with what a watch that had never stopped would know there.
    pub fn resume(state: &State, tenant: TenantId, rule: &crate::AlertRule) -> Self {
        let window = i64::from(rule.terms.window_seconds);
        let last_time = state.audit.time_of(rule.raised_to).unwrap_or_default();
        let start =
            state.audit.moment_at(last_time.plus_seconds(-window)).position.max(rule.created);
        let mut watch = Self::new(tenant, rule.terms.clone(), start);
        let own =
            state.alerts.before(tenant, Position::NEVER).filter(|(_, it)| it.rule == rule.created);
        let rows = own.filter_map(|(_, it)| state.audit.row(it.last));
        for row in rows.take_while(|row| last_time.plus_seconds(-2 * window) < row.time) {
            if let Some(key) = watch.key_of(state, &row) {
                let quiet_until = &mut watch.tallies.entry(key).or_default().quiet_until;
                *quiet_until = Some(row.time.plus_seconds(window)).max(*quiet_until);
            }
        }
        watch
    }

    pub fn seen_to(&self) -> Position {
        self.seen_to
    }

    /// Looks at the events up to `until`, and tells `found` of each burst.
    pub fn advance(&mut self, state: &State, until: Position, mut found: impl FnMut(Burst)) {
        let terms = self.terms.clone();
        let filter = AuditFilter {
            actions: Some(terms.actions.clone()),
            failed: Some(terms.failed),
            ..AuditFilter::default()
        };
        for position in state.search_audit(self.tenant, &filter, self.seen_to.next()..=until) {
            let Some(row) =
                state.audit.row(position).filter(|row| self.matches(state, position, row))
            else {
                continue;
            };
            let Some(key) = self.key_of(state, &row) else { continue };
            self.prune(row.time);
            let tally = self.tallies.entry(key).or_default();
            if Some(row.time) < tally.quiet_until {
                continue;
            }
            while let Some((.., weight)) =
                tally.events.pop_front_if(|(_, leaves, _)| *leaves <= row.time)
            {
                tally.sum -= weight;
            }
            let leaves = row.time.plus_seconds(terms.window_seconds.into());
            // A zip is one event, and as much a loss as its files one by one.
            let files = if row.action == Action::Download && !row.failed {
                row.resources.len() as u32
            } else {
                1
            };
            let weight = row.count.max(files).min(u32::MAX - terms.count);
            tally.events.push_back((position, leaves, weight));
            tally.sum += weight;
            if tally.sum >= terms.count {
                found(Burst { first: tally.events[0].0, last: position, count: tally.sum });
                *tally = Tally { quiet_until: Some(leaves), ..Tally::default() };
            }
        }
        self.seen_to = self.seen_to.max(until);
    }

    fn prune(&mut self, now: Time) {
        if self.tallies.len() >= self.prune_at {
            self.tallies.retain(|_, it| {
                Some(now) < it.quiet_until.max(it.events.back().map(|event| event.1))
            });
            self.prune_at = FEWEST_TO_PRUNE.max(self.tallies.len() * 2);
        }
    }

    fn key_of(&self, state: &State, row: &AuditRow) -> Option<Key> {
        Some(match self.terms.by {
            CountedBy::Actor => Key::Actor(row.actor),
            CountedBy::Address => Key::Network(client_network(state.addresses.get(row.address?)?)),
            CountedBy::Resource => Key::Resource(*row.resources.first()?),
            CountedBy::Link => Key::Link(row.link?),
            CountedBy::Tenant => Key::Tenant,
        })
    }

    /// Everything is judged as of the event, so that the answer is the same whenever it is asked.
    fn matches(&self, state: &State, position: Position, row: &AuditRow) -> bool {
        let terms = &self.terms;
        let is_by_or_about = |subject: Subject| {
            row.subjects.contains(&subject.into())
                || matches!((subject, row.actor), (Subject::User(watched), Actor::User { user, .. }) if watched == user)
        };
        let above = |id| {
            [position, position.previous()].into_iter().flat_map(move |at| state.lineage(id, at))
        };
        let is_below = |id, top| above(id).any(|(other, _)| other == top);
        let is_sensitive = |id: &ResourceId| {
            let opened_with_it = || {
                let marked = state
                    .ever_sensitive
                    .range((self.tenant, ResourceId::MIN)..=(self.tenant, ResourceId::MAX));
                marked.map(|it| it.1).any(|inner| {
                    let found = &state.resources[inner];
                    found.existed_at(position)
                        && found.placement.at(position).is_some_and(|it| it.sensitive)
                        && state.chain(inner, position).any(|(other, _)| other == *id)
                })
            };
            above(*id).any(|(_, it)| it.sensitive)
                || (terms.widely && state.reach.count_ever_children(*id) > 0 && opened_with_it())
        };
        row.actor != Actor::System
            && terms.subject.is_none_or(is_by_or_about)
            && terms.resource.is_none_or(|top| row.resources.iter().any(|id| is_below(*id, top)))
            && (!terms.widely || self.opens_widely(state, position, row))
            && (!terms.sensitive || row.resources.iter().any(is_sensitive))
    }

    /// Whether it gives something to everyone, now or from a later time, or makes a link that needs no invitation.
    fn opens_widely(&self, state: &State, position: Position, row: &AuditRow) -> bool {
        if let Some(link) = row.link {
            let is_open = |at| {
                state.links[link]
                    .versions
                    .at(at)
                    .is_some_and(|it| it.terms.access != AccessType::Private)
            };
            return is_open(position) && !is_open(position.previous());
        }
        let everyone = Principal::Group(state.tenants[self.tenant].everyone);
        let moments =
            [position.previous(), position].map(|position| Moment { position, time: row.time });
        let gains = |id: &ResourceId| state.effect_on(*id, everyone, moments).is_gain();
        (row.action == Action::Grant && row.subjects.contains(&everyone))
            || (row.action != Action::Create && row.resources.iter().any(gains))
    }
}
