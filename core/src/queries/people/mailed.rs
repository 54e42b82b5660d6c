//! Whether a token that was mailed to a user can still be redeemed.

use shareledger_events::{Actor, Errand, Role, Time};
use shareledger_projections::{Mailed, State};

/// An invitation lapses with its sender's right to make it, so that a leaver keeps no way back in.
pub fn is_good(state: &State, mailed: &Mailed, now: Time) -> bool {
    let stands = match (mailed.errand, mailed.asked_by) {
        (Errand::Invitation, Actor::User { user, .. }) => {
            state.is_active(user) && state.users[user].roles.has(Role::Admin)
        }
        _ => true,
    };
    stands && state.now(now).time < mailed.expires_at && state.is_active(mailed.user)
}
