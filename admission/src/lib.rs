//! How callers share what there is only so much of. A [`FairQueue`] is bounded, gives each caller a
//! share of its places, and serves callers in turn. A [`Gate`] puts one in front of work of which
//! only so much may run at once.

mod gate;
mod queue;

pub use gate::{Gate, Turn};
pub use queue::FairQueue;

use std::net::IpAddr;

/// Whose share a piece of work counts against.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Party {
    /// The server's own jobs.
    Server,
    /// A signed-in user, by their internal number. All their tokens and logins count together.
    User(u32),
    /// Anyone else, by the network that they come from.
    Network(IpAddr),
}

/// How many of something there may be.
#[derive(Clone, Copy, Debug)]
pub struct Bound {
    pub total: usize,
    /// For one party.
    pub each: usize,
}

impl Bound {
    pub const NONE: Self = Self { total: 0, each: 0 };
}

/// There is no room, not even to wait. Each holds the name of what was asked for, in the plural.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Busy {
    #[error("too many {0} are waiting; try again shortly")]
    Everyone(&'static str),
    #[error("too many of your own {0} are under way; try again when some have ended")]
    OwnShare(&'static str),
}
