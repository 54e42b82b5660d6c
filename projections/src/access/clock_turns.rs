//! When access changes by the clock alone, and the few grants and embargoes that a user's principals depend on.
//!
//! Nothing is removed here, since an access index may be caught up from any earlier moment.

use crate::State;
use crate::containers::SortedSet;
use serde::{Deserialize, Serialize};
use shareledger_events::{
    EmbargoSet, GrantSet, ResourceId, Subject, TenantId, Time, ViewWindowStarted,
};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ClockTurns {
    /// A grant on the resource starts or expires, or its embargo ends.
    pub(crate) of_resources: SortedSet<(TenantId, Time, ResourceId)>,
    /// The user's view window closes.
    pub(crate) of_users: SortedSet<(TenantId, Time, Subject)>,
    /// The ends of the embargoes from which someone is exempt.
    pub(crate) exempting: SortedSet<(TenantId, Time, ResourceId)>,
    /// Who has had a grant with a view window, and on what.
    pub(crate) windowed: SortedSet<(Subject, ResourceId)>,
}

impl State {
    pub(crate) fn note_turns_of_grant(&mut self, e: &GrantSet, tenant: TenantId) {
        let times = e.starts_at.into_iter().chain(e.expires_at);
        self.clock_turns.of_resources.extend(times.map(|time| (tenant, time, e.resource)));
        self.clock_turns.windowed.extend(e.view_window_seconds.map(|_| (e.subject, e.resource)));
    }

    pub(crate) fn note_turn_of_embargo(&mut self, e: &EmbargoSet, tenant: TenantId) {
        self.clock_turns.of_resources.insert((tenant, e.until, e.resource));
        if !e.exempt.is_empty() {
            self.clock_turns.exempting.insert((tenant, e.until, e.resource));
        }
    }

    pub(crate) fn note_turn_of_window(
        &mut self,
        e: &ViewWindowStarted,
        tenant: TenantId,
        started: Time,
    ) {
        let grants =
            self.resources.get(e.resource).into_iter().flat_map(|it| it.grants.timelines());
        let seconds = { grants }.find_map(|(_, it)| {
            it.entry(e.grant)
                .filter(|(set_at, _)| *set_at == e.grant)?
                .1
                .as_ref()?
                .view_window_seconds
        });
        let end = seconds.map(|it| started.plus_seconds(it.get().into()));
        self.clock_turns.of_users.extend(end.map(|end| (tenant, end, Subject::User(e.user))));
    }
}
