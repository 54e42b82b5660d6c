//! Where the answers to recent requests with an `Idempotency-Key` are stored.

use crate::containers::{SortedMap, SortedSet};
use crate::fold::{Context, Folded};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_events::{Digest, Position, ResponseStored, Roles, Time, UserId};

const RESPONSE_LIFE_DAYS: i64 = 1;

type RequestKey = (UserId, Digest);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Responses {
    stored: SortedMap<RequestKey, (Position, Roles, Time)>,
    expiries: SortedSet<(Time, RequestKey)>,
}

impl State {
    /// The event that holds the answer to this `Idempotency-Key`, and the user's roles then.
    pub fn stored_response(
        &self,
        user: UserId,
        key: Digest,
        now: Time,
    ) -> Option<(Position, Roles)> {
        let (position, roles, expires) = self.responses.stored.get(&(user, key))?;
        (now < *expires).then_some((*position, *roles))
    }

    pub(crate) fn response_stored(&mut self, e: &ResponseStored, cx: &Context) -> Folded {
        let roles = self.users.known(e.user)?.roles;
        let Responses { stored, expiries } = &mut self.responses;
        while let Some(&(end, key)) = expiries.first().filter(|(end, _)| *end <= cx.time) {
            stored.remove(&key);
            expiries.remove(&(end, key));
        }
        let expires = cx.time.plus_days(RESPONSE_LIFE_DAYS);
        stored.insert((e.user, e.key), (cx.position, roles, expires));
        expiries.insert((expires, (e.user, e.key)));
        Ok(())
    }
}
