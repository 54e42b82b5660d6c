//! The point in history at which a question is asked.

use serde::{Deserialize, Serialize};
use shareledger_events::{Position, Time};

/// A point in history: the events up to `position`, judged at `time`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Moment {
    pub position: Position,
    pub time: Time,
}
