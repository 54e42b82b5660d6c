//! Who else may have come into an account: whoever chose the mailbox that has just opened it.

use crate::containers::SortedMap;
use crate::fold::Context;
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_events::{Actor, Position, Time, UserId};

/// Long enough for an account's real holder to notice that it was taken.
pub const STAND_IN_DAYS: i64 = 7;

/// By the account and the other person: the last time that it could have happened.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct StandIns(SortedMap<(UserId, UserId), (Position, Time)>);

/// For how long someone else must be taken to be behind an account.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum StandIn {
    Until(Time),
    Always,
}

impl State {
    /// Whether `other` may have come into the account lately, or at any time after `since`.
    pub fn stand_in(
        &self,
        other: UserId,
        account: UserId,
        since: Position,
        now: Time,
    ) -> Option<StandIn> {
        let &(position, time) = self.stand_ins.0.get(&(account, other))?;
        let end = time.plus_days(STAND_IN_DAYS);
        if position > since {
            Some(StandIn::Always)
        } else {
            (now < end).then_some(StandIn::Until(end))
        }
    }

    pub(super) fn note_stand_ins(
        &mut self,
        account: UserId,
        actors: impl IntoIterator<Item = Actor>,
        cx: &Context,
    ) {
        for actor in actors {
            let Actor::User { user, issuer } = actor else { continue };
            for other in self.issuers_from(if user == account { issuer } else { Some(user) }) {
                self.stand_ins.0.insert((account, other), (cx.position, cx.time));
                // Whoever stood in for the one who chose may have been the one to choose.
                let behind = self.stand_ins.0.clone();
                for ((_, further), last) in
                    behind.range((other, UserId::MIN)..=(other, UserId::MAX))
                {
                    let known = self.stand_ins.0.get_or_insert((account, *further), *last);
                    *known = (*known).max(*last);
                }
            }
        }
    }
}
