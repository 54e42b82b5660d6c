//! What the audit index keeps of an event, as small integers. In each field 0 is the usual absence,
//! so that a column of ids with gaps stays narrow.

use crate::Principal;
use serde::{Deserialize, Serialize};
use shareledger_events::{
    Action, Actor, DenseId, GroupId, GuestId, Named, ResourceId, Time, UserId,
};

#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    TimeHigh,
    TimeLow,
    Outcome,
    Tenant,
    Actor,
    Resources,
    Link,
    Subjects,
    Address,
}

pub const FIELD_COUNT: usize = Field::Address as usize + 1;

/// The fields that checks and folds read. They stay in memory, so neither ever waits for a disk.
pub const RESIDENT: [Field; 4] = [Field::TimeHigh, Field::TimeLow, Field::Tenant, Field::Actor];
/// The others, which move to the audit file in this order.
pub const FILED: [Field; FIELD_COUNT - RESIDENT.len()] =
    [Field::Outcome, Field::Resources, Field::Link, Field::Subjects, Field::Address];

/// One row, in the order of [`Field`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cells(pub [u32; FIELD_COUNT]);

impl std::ops::Index<Field> for Cells {
    type Output = u32;

    fn index(&self, field: Field) -> &u32 {
        &self.0[field as usize]
    }
}

pub fn time(time: Time) -> [u32; 2] {
    [(time.0 >> u32::BITS) as u32, time.0 as u32]
}

pub fn time_in(high: u32, low: u32) -> Time {
    Time(i64::from(high) << u32::BITS | i64::from(low))
}

pub fn outcome(action: Action, failed: bool) -> u32 {
    const { assert!(Action::ALL.len() * 2 <= u64::BITS as usize) };
    (action as u32) << 1 | u32::from(failed)
}

pub fn outcome_in(cell: u32) -> (Action, bool) {
    (Action::ALL[cell as usize >> 1], cell & 1 == 1)
}

pub fn id(id: impl DenseId) -> u32 {
    id.index() as u32 + 1
}

pub fn id_in<Id: DenseId>(cell: u32) -> Option<Id> {
    cell.checked_sub(1).map(|index| Id::from_index(index as usize))
}

pub fn actor(actor: Actor) -> u32 {
    match actor {
        Actor::Anonymous => 0,
        Actor::System => 1,
        Actor::Operator => 2,
        Actor::User { user, .. } => user.0.wrapping_mul(2).wrapping_add(3),
        Actor::Guest(guest) => guest.0.wrapping_mul(2).wrapping_add(4),
    }
}

pub fn actor_in(cell: u32) -> Actor {
    match cell {
        0 => Actor::Anonymous,
        1 => Actor::System,
        2 => Actor::Operator,
        _ if cell % 2 == 1 => Actor::User { user: UserId((cell - 3) / 2), issuer: None },
        _ => Actor::Guest(GuestId((cell - 4) / 2)),
    }
}

/// Whom a row's event acted on.
pub enum Affected {
    Nobody,
    One(Principal),
    /// The number of a list of them.
    Several(usize),
}

pub fn affected(affected: Affected) -> u32 {
    let (number, kind) = match affected {
        Affected::One(Principal::User(user)) => (user.0, 1),
        Affected::One(Principal::Group(group)) => (group.0, 2),
        Affected::One(Principal::Guest(guest)) => (guest.0, 3),
        Affected::Several(number) => (number as u32, 4),
        Affected::Nobody | Affected::One(Principal::Anonymous | Principal::Link(_)) => (0, 0),
    };
    number.wrapping_mul(4).wrapping_add(kind)
}

pub fn affected_in(cell: u32) -> Affected {
    match cell.checked_sub(1).map(|rest| (rest / 4, rest % 4)) {
        None => Affected::Nobody,
        Some((number, 0)) => Affected::One(Principal::User(UserId(number))),
        Some((number, 1)) => Affected::One(Principal::Group(GroupId(number))),
        Some((number, 2)) => Affected::One(Principal::Guest(GuestId(number))),
        Some((number, _)) => Affected::Several(number as usize),
    }
}

/// What a row is about.
pub enum About {
    Nothing,
    One(ResourceId),
    /// The number of a set of resources.
    Bundle(usize),
}

pub fn about(about: About) -> u32 {
    match about {
        About::Nothing => 0,
        About::One(resource) => resource.0.wrapping_mul(2).wrapping_add(1),
        About::Bundle(number) => number as u32 * 2 + 2,
    }
}

pub fn about_in(cell: u32) -> About {
    match cell {
        0 => About::Nothing,
        _ if cell % 2 == 1 => About::One(ResourceId(cell / 2)),
        _ => About::Bundle(cell as usize / 2 - 1),
    }
}
