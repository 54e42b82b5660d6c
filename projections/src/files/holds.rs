//! Legal holds and minimum retention: what must not be destroyed, and why.

use crate::containers::{SortedMap, SortedSet};
use crate::fold::{Context, FoldError, Folded};
use crate::state::State;
use crate::{Moment, meter};
use serde::{Deserialize, Serialize};
use shareledger_events::{
    HoldPlaced, Payload, Position, ResourceId, RetentionSet, Subject, TenantId, Time, UserId,
    UserMerged,
};
use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::Arc;
use uuid::Uuid;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hold {
    pub id: Uuid,
    pub tenant: TenantId,
    /// `None` in a replay without keys.
    pub name: Option<String>,
    pub placed: Position,
    pub released: Option<Position>,
    pub resources: Vec<ResourceId>,
    /// With the accounts that they have been merged into since.
    pub users: Vec<UserId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Retention {
    /// Since when it has lasted without a break.
    since: Position,
    until: Time,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Holds {
    all: SortedMap<Position, Arc<Hold>>,
    /// These two list only the holds that last.
    on_resources: SortedSet<(ResourceId, Position)>,
    on_users: SortedSet<(UserId, Position)>,
    retentions: SortedMap<ResourceId, Retention>,
}

/// Why something must be kept.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Keeper {
    Hold(Position),
    Retention(Time),
}

/// A time during which a resource was `within` another one, or was itself, and that one had this owner.
struct Stay {
    within: ResourceId,
    owner: UserId,
    first: Position,
    last: Position,
}

/// The oldest lasting hold on `key` that was placed by `last`.
fn first_hold<K: Ord + Copy>(
    index: &SortedSet<(K, Position)>,
    key: K,
    last: Position,
) -> Option<Keeper> {
    index.range((key, Position(0))..=(key, last)).next().map(|(_, placed)| Keeper::Hold(*placed))
}

impl State {
    pub fn hold(&self, placed: Position) -> Option<&Hold> {
        self.holds.all.get(&placed).map(Arc::as_ref)
    }

    /// Oldest first.
    pub fn holds_of(&self, tenant: TenantId) -> impl DoubleEndedIterator<Item = &Hold> {
        self.holds.all.values().map(Arc::as_ref).filter(move |it| it.tenant == tenant)
    }

    /// The resource's own retention, while it lasts.
    pub fn retained_until(&self, resource: ResourceId, now: Time) -> Option<Time> {
        self.holds.retentions.get(&resource).map(|it| it.until).filter(|until| now < *until)
    }

    /// Everywhere that the resource has been during `period`. A folder's moves count only while it was in that folder.
    fn stays(
        &self,
        resource: ResourceId,
        period: RangeInclusive<Position>,
    ) -> impl Iterator<Item = Stay> {
        let mut waiting = vec![(resource, period)];
        std::iter::from_fn(move || {
            loop {
                let (within, period) = waiting.pop()?;
                let (first, last) = period.into_inner();
                meter::charge(1);
                let Some((since, placement)) = self.resources[within].placement.entry(last) else {
                    continue;
                };
                if since > first {
                    waiting.push((within, first..=since.previous()));
                }
                waiting.extend(placement.parent.map(|parent| (parent, since.max(first)..=last)));
                return Some(Stay {
                    within,
                    owner: placement.owner,
                    first: since.max(first),
                    last,
                });
            }
        })
    }

    /// What forbids destroying the resource, or any version of it. Having been covered once is enough, so
    /// neither a move nor a new owner ends it.
    pub fn keeper(&self, resource: ResourceId, now: Time) -> Option<Keeper> {
        let Holds { on_resources, on_users, retentions, .. } = &self.holds;
        if on_resources.is_empty() && on_users.is_empty() && retentions.is_empty() {
            return None;
        }
        self.stays(resource, Position::FIRST..=self.position).find_map(
            |Stay { within, owner, last, .. }| {
                let by_owner = || first_hold(on_users, owner, last).filter(|_| within == resource);
                let retention =
                    retentions.get(&within).filter(|it| it.since <= last && now < it.until);
                first_hold(on_resources, within, last)
                    .or_else(by_owner)
                    .or(retention.map(|it| Keeper::Retention(it.until)))
            },
        )
    }

    pub fn keeper_of_user(&self, user: UserId) -> Option<Keeper> {
        first_hold(&self.holds.on_users, user, Position::NEVER)
    }

    /// What forbids an event. These are all the events that destroy a resource's bytes or a user's key.
    pub fn keeper_against(&self, payload: &Payload, now: Time) -> Option<Keeper> {
        match payload {
            Payload::ResourcePurged(e) => self.keeper(e.resource, now),
            Payload::ResourceErased(e) => self.keeper(e.resource, now),
            Payload::VersionDropped(e) => self.keeper(e.resource, now),
            Payload::UserErased(e) => self.keeper_of_user(e.user),
            _ => None,
        }
    }

    /// All that the hold has covered by `at`, oldest first, each with the position from which it did.
    pub fn kept_by(&self, hold: &Hold, at: Moment) -> impl Iterator<Item = (ResourceId, Position)> {
        let owned = hold.users.iter().flat_map(|user| self.reach.ever_held(Subject::User(*user)));
        let below = self.ever_within_from(&hold.resources[..], true, ResourceId::MIN);
        let period = hold.placed..=hold.released.unwrap_or(at.position);
        BTreeSet::from_iter(owned.chain(below)).into_iter().filter_map(move |id| {
            let covers = |stay: &Stay| {
                hold.resources.contains(&stay.within)
                    || (stay.within == id && hold.users.contains(&stay.owner))
            };
            let since =
                self.stays(id, period.clone()).filter(covers).map(|stay| stay.first).min()?;
            (!self.resources[id].was_purged_by(since)).then_some((id, since))
        })
    }

    pub(crate) fn hold_placed(&mut self, e: &HoldPlaced, cx: &Context) -> Folded {
        e.resources.iter().try_for_each(|id| self.resources.require(*id))?;
        e.users.iter().try_for_each(|id| self.users.require(*id))?;
        self.keys.claim(e.name.key);
        self.holds.on_resources.extend(e.resources.iter().map(|id| (*id, cx.position)));
        self.holds.on_users.extend(e.users.iter().map(|id| (*id, cx.position)));
        let hold = Hold {
            id: e.id,
            tenant: cx.tenant,
            name: cx.open(&e.name)?,
            placed: cx.position,
            released: None,
            resources: e.resources.clone(),
            users: e.users.clone(),
        };
        self.holds.all.insert(cx.position, hold.into());
        Ok(())
    }

    pub(crate) fn hold_released(&mut self, placed: Position, cx: &Context) -> Folded {
        let Holds { all, on_resources, on_users, .. } = &mut self.holds;
        let hold = Arc::make_mut(all.get_mut(&placed).ok_or(FoldError::UnknownId)?);
        hold.released = Some(cx.position);
        hold.resources.iter().for_each(|id| _ = on_resources.remove(&(*id, placed)));
        hold.users.iter().for_each(|id| _ = on_users.remove(&(*id, placed)));
        Ok(())
    }

    /// A hold is on a person, so it follows them into the account that they go on with.
    pub(crate) fn carry_holds_over(&mut self, &UserMerged { user, into, .. }: &UserMerged) {
        let Holds { all, on_users, .. } = &mut self.holds;
        for (_, placed) in on_users.clone().range((user, Position(0))..=(user, Position::NEVER)) {
            if on_users.insert((into, *placed)) {
                all.get_mut(placed)
                    .into_iter()
                    .for_each(|hold| Arc::make_mut(hold).users.push(into));
            }
        }
    }

    pub(crate) fn retention_set(&mut self, e: &RetentionSet, cx: &Context) -> Folded {
        self.resources.require(e.resource)?;
        let lasting = self.holds.retentions.get(&e.resource).filter(|it| cx.time < it.until);
        let since = lasting.map_or(cx.position, |it| it.since);
        self.holds.retentions.insert(e.resource, Retention { since, until: e.until });
        Ok(())
    }
}
