//! How a row of the audit index is packed into cells.

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use shareledger_events::*;

/// Each commit copies the last chunk, so chunks stay small.
pub const CHUNK_ROWS: usize = 1024;

pub const NONE: u32 = u32::MAX;
/// In the resource column, cells from here up name a bundle.
pub const BUNDLE: u32 = 1 << 31;
/// In the actor column, cells from here up name a guest.
const GUEST: u32 = 1 << 31;
const SYSTEM: u32 = u32::MAX;
const OPERATOR: u32 = u32::MAX - 1;
const ANONYMOUS: u32 = u32::MAX - 2;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Chunk {
    pub last_time: Time,
    pub times: Vec<Time>,
    #[serde(with = "serde_bytes")]
    pub outcomes: Vec<u8>,
    /// One bit for each cell that occurs in `outcomes`.
    pub outcomes_seen: u64,
    pub tenants: Column,
    pub actors: Column,
    pub resources: Column,
    pub links: Column,
    pub addresses: Column,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Column(pub Vec<u32>);

impl Column {
    pub fn push(&mut self, cell: Option<u32>) {
        self.0.push(cell.unwrap_or(NONE));
    }

    pub fn get(&self, row: usize) -> Option<u32> {
        Some(self.0[row]).filter(|cell| *cell != NONE)
    }
}

// As plain bytes, which load far faster than one integer at a time.
impl Serialize for Column {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let cells: Vec<[u8; 4]> = self.0.iter().map(|cell| cell.to_le_bytes()).collect();
        serializer.serialize_bytes(cells.as_flattened())
    }
}

impl<'de> Deserialize<'de> for Column {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bytes = serde_bytes::ByteBuf::deserialize(deserializer)?;
        Ok(Self(bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect()))
    }
}

pub fn outcome(action: Action, failed: bool) -> u8 {
    (action as u8) << 1 | u8::from(failed)
}

pub fn split_outcome(cell: u8) -> (Action, bool) {
    (Action::ALL[usize::from(cell >> 1)], cell & 1 == 1)
}

pub fn actor(actor: Actor) -> u32 {
    match actor {
        Actor::System => SYSTEM,
        Actor::Operator => OPERATOR,
        Actor::Anonymous => ANONYMOUS,
        Actor::User { user, .. } => user.0,
        Actor::Guest(guest) => GUEST | guest.0,
    }
}

pub fn actor_in(cell: u32) -> Actor {
    match cell {
        SYSTEM => Actor::System,
        OPERATOR => Actor::Operator,
        ANONYMOUS => Actor::Anonymous,
        GUEST.. => Actor::Guest(GuestId(cell - GUEST)),
        _ => Actor::User { user: UserId(cell), issuer: None },
    }
}
