//! Which facts a revert puts back, and to which position.

use crate::caller::{Caller, Viewer};
use crate::input::Text;
use crate::input::when::AsOf;
use crate::openapi::ToSchema;
use crate::queries::history::audit::actors_named;
use crate::{Outcome, Refusal};
use serde::Deserialize;
use shareledger_events::{Action, Actor, Position, ResourceId, Role, StoreId, Subject};
use shareledger_projections::{Aspect, AuditFilter, CHANGES, Fact, State};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use uuid::Uuid;

const MOST_EVENTS: usize = 200_000;

#[derive(Clone, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct Revert {
    /// The moment to go back to: an instant, a date (its end) or a position.
    pub from: Option<AsOf>,
    /// Later events are not taken back. The present if omitted.
    pub to: Option<AsOf>,
    /// `user:ID`, `guest:ID` or an email: only what they did.
    pub actor: Option<Text>,
    /// `TYPE:ID`: only what happened to it, or below it.
    pub resource: Option<Text>,
    /// A relationship store's id: only that store and its tuples.
    pub store: Option<Text>,
    /// Only what this request did. It needs no `from`.
    pub request_id: Option<Uuid>,
    /// Also puts the resources that were made in the trash.
    pub remove_new: Option<bool>,
}

impl Revert {
    /// The positions that it may be about. It also makes sure that the caller may ask.
    pub fn period(&self, viewer: &Viewer) -> Outcome<RangeInclusive<Position>> {
        self.scope(viewer)?;
        if self.request_id.is_some() {
            viewer.caller.require(Role::Admin).map_err(|refusal| refusal.at("`requestId`"))?;
        }
        if self.from.is_none() && self.request_id.is_none() {
            return Err(Refusal::invalid("give `from` or `requestId`").saying("why-revert-from"));
        }
        let moment =
            |it: Option<AsOf>| it.map(|it| it.moment(viewer.state, viewer.zone)).transpose();
        let (from, to) = (moment(self.from)?, moment(self.to)?);
        if from.is_some_and(|it| it.time > viewer.at.time) {
            let detail = "`from` is in the future; a date means its end, so for all of today give yesterday's";
            return Err(Refusal::invalid(detail).saying("why-revert-future"));
        }
        if from.zip(to).is_some_and(|(from, to)| from > to) {
            return Err(Refusal::invalid("`from` is after `to`").saying("why-reversed"));
        }
        Ok(from.map_or(Position::FIRST, |it| it.position.next())..=to.unwrap_or(viewer.at).position)
    }

    /// What its actor did, or what happened to its resource or store, at any time. The newest first.
    pub fn latest_changes<'a>(
        &self,
        viewer: &Viewer<'a>,
    ) -> Outcome<Box<dyn Iterator<Item = Position> + 'a>> {
        let (state, tenant) = (viewer.state, viewer.caller.tenant);
        let filter = self.filter(viewer)?;
        Ok(match self.store.as_ref().and_then(|id| state.stores.find(tenant, id)) {
            Some(store) => Box::new(
                state.stores[store]
                    .content
                    .changes_after(0)
                    .map(|(position, _)| Position(position)),
            ),
            None => Box::new(
                state.search_audit(tenant, &filter, Position::FIRST..=state.position).rev(),
            ),
        })
    }

    fn filter(&self, viewer: &Viewer) -> Outcome<AuditFilter> {
        let resources = self.scope(viewer)?.map(|top| vec![top]);
        let actors = self.actor.as_ref().map(|name| actors_named(viewer, name));
        // Only an administrator may learn from this who exists.
        if let Some((name, [])) =
            self.actor.as_deref().zip(actors.as_deref()).filter(|_| viewer.caller.has(Role::Admin))
        {
            return Err(Refusal::not_found(name));
        }
        Ok(AuditFilter {
            actions: Some(CHANGES.to_vec()),
            actors,
            resources,
            below: true,
            ..AuditFilter::default()
        })
    }

    fn scope(&self, viewer: &Viewer) -> Outcome<Option<ResourceId>> {
        let Some(reference) = &self.resource else {
            return viewer.caller.require(Role::Admin).map(|()| None);
        };
        if self.store.is_some() {
            return Err(Refusal::invalid("give either `resource` or `store`"));
        }
        let deleted = || {
            viewer.in_or_below_trash(reference).ok().filter(|id| viewer.manages_even_in_trash(*id))
        };
        viewer
            .managed(reference, shareledger_events::Level::Admin)
            .or_else(|refusal| deleted().ok_or(refusal))
            .map(Some)
    }
}

/// One fact, to be put back to what it was at `then`.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub fact: Fact,
    pub then: Position,
}

pub struct Plan {
    made_at: Position,
    pub(super) steps: Vec<Step>,
    pub(super) conflicts: Vec<Step>,
    /// The matching events that changed something else than a fact, such as a role.
    pub(super) others: Vec<Position>,
    /// The resources that are to come out of the trash, to go there, and to move.
    pub(super) returning: BTreeSet<ResourceId>,
    pub(super) doomed: BTreeSet<ResourceId>,
    pub(super) moving: BTreeSet<ResourceId>,
}

/// For each fact: the first matching event that set it, and whether another event has set it since.
type Found = BTreeMap<Fact, (Position, bool)>;

impl Plan {
    /// With a `requestId`, `of_request` has its events, each with its relationship store.
    pub fn new(
        viewer: &Viewer,
        input: &Revert,
        of_request: &[(Position, Option<StoreId>)],
    ) -> Outcome<Self> {
        let state = viewer.state;
        let scope = input.scope(viewer)?;
        let matching = matching_events(viewer, input, of_request)?;
        let mut plan = Self {
            made_at: viewer.at.position,
            steps: Vec::new(),
            conflicts: Vec::new(),
            others: Vec::new(),
            returning: BTreeSet::new(),
            doomed: BTreeSet::new(),
            moving: BTreeSet::new(),
        };
        let named = input.store.as_ref().map(|id| {
            state
                .stores
                .find(viewer.caller.tenant, id)
                .ok_or_else(|| Refusal::not_found(format!("store {}", &**id)))
        });
        let found = match named.transpose()?.or(of_request.iter().find_map(|(_, store)| *store)) {
            Some(store) => in_store(state, store, &matching),
            None => plan.in_ledger(viewer, scope, &matching),
        };
        // A team that was made among these events would otherwise have nobody to run or restore its folder.
        let new_teams = state
            .teams_of(viewer.caller.tenant)
            .filter(|it| matching.binary_search(&state.resources[it.folder].created()).is_ok());
        let founders = BTreeSet::from_iter(new_teams.map(|it| it.managers));
        for (fact, (first, is_contested)) in found {
            if matches!(fact, Fact::Member(group, _) if founders.contains(&group)) {
                continue;
            }
            let step = Step { fact, then: first.previous() };
            let is_new = matches!(fact, Fact::Resource(id, Aspect::Existence) if state.resources[id].created() == first);
            if state.is_as_at(fact, step.then, viewer.at)
                || (is_new && input.remove_new != Some(true))
            {
                continue;
            }
            if is_contested { plan.conflicts.push(step) } else { plan.add(state, step) }
        }
        plan.steps.sort_by_cached_key(|step| order(state, viewer.caller, *step));
        Ok(plan)
    }

    fn add(&mut self, state: &State, step: Step) {
        match step.fact {
            Fact::Resource(id, Aspect::Existence) if state.exists(id) => _ = self.doomed.insert(id),
            Fact::Resource(id, Aspect::Existence) => _ = self.returning.insert(id),
            Fact::Resource(id, Aspect::Parent) => _ = self.moving.insert(id),
            _ => {}
        }
        self.steps.push(step);
    }

    fn in_ledger(
        &mut self,
        viewer: &Viewer,
        scope: Option<ResourceId>,
        matching: &[Position],
    ) -> Found {
        let state = viewer.state;
        let is_in_scope = |fact: Fact, at: Position| {
            let is_below = |id, at| state.lineage(id, at).any(|(above, _)| Some(above) == scope);
            match (scope, fact.resource(), fact.link()) {
                (None, ..) => true,
                (_, Some(id), _) => {
                    (is_below(id, at) || is_below(id, at.previous()))
                        && viewer.manages_even_in_trash(id)
                }
                (_, _, Some(link)) => state.links[link]
                    .terms()
                    .resources
                    .iter()
                    .any(|id| viewer.manages_even_in_trash(*id)),
                _ => false,
            }
        };
        let mut found = Found::new();
        for &position in matching {
            let facts = state.facts_set_at(position);
            if facts.is_empty()
                && viewer.caller.has(Role::Admin)
                && is_worth_a_mention(state, position)
            {
                self.others.push(position);
            }
            for fact in facts.into_iter().filter(|fact| is_in_scope(*fact, position)) {
                found
                    .entry(fact)
                    .or_insert_with(|| (position, is_contested(state, fact, position, matching)));
            }
        }
        found
    }

    /// Whether someone else has set the fact since the plan was made.
    pub(super) fn has_changed_since(
        &self,
        state: &State,
        fact: Fact,
        caller: Caller,
        now: shareledger_projections::Moment,
    ) -> bool {
        if let Fact::Tuple(..) = fact {
            return !state.is_as_at(fact, self.made_at, now);
        }
        let last = state.last_change(fact, state.position).filter(|at| *at > self.made_at);
        last.and_then(|at| state.audit.actor_of(at))
            .is_some_and(|actor| !matches!(actor, Actor::User { user, .. } if user == caller.user))
    }
}

/// Oldest first.
fn matching_events(
    viewer: &Viewer,
    input: &Revert,
    of_request: &[(Position, Option<StoreId>)],
) -> Outcome<Vec<Position>> {
    let mut period = input.period(viewer)?;
    if let Some(id) = input.request_id {
        let ends = of_request.first().zip(of_request.last());
        let (first, last) =
            ends.ok_or_else(|| Refusal::not_found(format!("an event of request {id}")))?;
        period = first.0..=last.0;
    }
    let filter = input.filter(viewer)?;
    let is_wanted = |at: &Position| {
        input.request_id.is_none() || of_request.binary_search_by_key(at, |it| it.0).is_ok()
    };
    let found = viewer.state.search_audit(viewer.caller.tenant, &filter, period).filter(is_wanted);
    let matching = Vec::from_iter(found.take(MOST_EVENTS + 1));
    if matching.len() > MOST_EVENTS {
        let detail = format!(
            "a revert takes back at most {MOST_EVENTS} events; take the latest back first, with a later `from`"
        );
        return Err(Refusal::invalid(detail)
            .saying("why-revert-size")
            .with("maxEvents", MOST_EVENTS));
    }
    Ok(matching)
}

fn is_contested(state: &State, fact: Fact, first: Position, matching: &[Position]) -> bool {
    let changes = std::iter::successors(state.last_change(fact, state.position), |at| {
        state.last_change(fact, at.previous())
    });
    changes.take_while(|at| *at > first).any(|at| matching.binary_search(&at).is_err())
}

/// What is made anew takes nothing from anyone, and the rest of a link's events follow from its facts.
fn is_worth_a_mention(state: &State, position: Position) -> bool {
    state.audit.row(position).is_some_and(|row| {
        row.link.is_none() && row.action != Action::Create && row.actor != Actor::System
    })
}

fn in_store(state: &State, store: StoreId, matching: &[Position]) -> Found {
    let mut found = Found::new();
    let Some(earliest) = matching.first() else { return found };
    let mut changed_by_others = BTreeSet::new();
    for (position, tuple) in state.stores[store].content.changes_after(earliest.previous().0) {
        match matching.binary_search(&Position(position)) {
            Ok(_) => {
                _ = found.insert(
                    Fact::Tuple(store, tuple),
                    (Position(position), changed_by_others.contains(&tuple)),
                )
            }
            Err(_) => _ = changed_by_others.insert(tuple),
        }
    }
    let own = Fact::Store(store);
    let first = matching.iter().find(|at| state.last_change(own, **at) == Some(**at));
    found.extend(first.map(|first| (own, (*first, is_contested(state, own, *first, matching)))));
    found
}

/// What others depend on comes first, then what takes access away, then what gives it, and deletions last.
/// Within each, a folder comes before what was in it, so that no move makes a cycle.
fn order(state: &State, caller: Caller, Step { fact, then }: Step) -> (u8, usize) {
    let depth = fact
        .resource()
        .map_or(0, |id| state.lineage(id, then.max(state.resources[id].created())).count());
    let rank = match fact {
        Fact::Store(id) if state.stores[id].was_deleted_at(then) => 7,
        Fact::Resource(id, Aspect::Existence) if state.exists(id) => 7,
        Fact::Store(_) | Fact::Resource(_, Aspect::Existence) => 0,
        // They may need it for the other steps.
        Fact::Grant(_, subject) if subject == Subject::User(caller.user) => 6,
        Fact::Grant(id, subject) if state.resources[id].grants.get(subject, then).is_none() => 1,
        Fact::Member(group, member) if state.memberships(member).get(group, then).is_none() => 1,
        Fact::Resource(_, Aspect::Embargo) => 1,
        Fact::LinkState(id) if then < state.links[id].created => 1,
        Fact::Group(id) if state.groups[id].life.covers(state.position) => 2,
        Fact::Group(_) => 3,
        // A team gets and loses things only by their moves.
        Fact::Resource(id, Aspect::Owner) if changes_team(state, id, then) => 5,
        Fact::Resource(..) => 4,
        _ => 5,
    };
    (rank, depth)
}

fn changes_team(state: &State, id: ResourceId, then: Position) -> bool {
    let mut placements =
        [then, state.position].into_iter().filter_map(|at| state.resources[id].placement.at(at));
    placements.any(|it| state.team(it.owner).is_some())
}
