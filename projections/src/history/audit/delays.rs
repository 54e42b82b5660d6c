//! When the events of slow commits took effect. An event carries the time at which it was decided,
//! but nobody saw it until its commit was published, and history must not say otherwise.

use crate::FoldError;
use crate::containers::SortedMap;
use crate::fold::{Context, Folded};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_events::{CommitDelayed, Position, Time};

/// By the last position of each slow commit: its first position, and when it was published.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Delays(SortedMap<Position, (Position, Time)>);

impl Delays {
    pub fn shown_at(&self, position: Position) -> Option<Time> {
        let (_, (first, time)) = self.0.ceiling(&position)?;
        (*first <= position).then_some(*time)
    }
}

impl State {
    pub(crate) fn commit_delayed(&mut self, e: &CommitDelayed, cx: &Context) -> Folded {
        let decided = self.audit.time_of(e.last).ok_or(FoldError::UnknownId)?;
        // Times must keep the order of positions, also where another node has written in between.
        let next = self.audit.time_of(e.last.next()).unwrap_or(cx.time);
        self.audit.delays.0.insert(e.last, (e.first, e.shown_at.min(next).max(decided)));
        Ok(())
    }
}
