//! Folds the events about grants and embargoes.

use crate::fold::{Context, Folded};
use crate::state::State;
use crate::{Embargo, Grant, Moment, Resource, Task};
use shareledger_events::{
    EmbargoEnded, EmbargoSet, GrantExpired, GrantSet, ResourceId, Subject, Time, ViewWindowStarted,
};
use std::sync::Arc;

impl State {
    /// The embargoes in force on the resource and its ancestors, nearest first.
    pub fn embargoes_over(
        &self,
        resource: ResourceId,
        at: Moment,
    ) -> impl Iterator<Item = (ResourceId, &Embargo)> {
        self.lineage(resource, at.position)
            .filter_map(|(id, placement)| Some((id, placement.embargo.as_deref()?)))
            .filter(move |(_, embargo)| at.time < embargo.until)
    }

    /// Whether a locked embargo lies on the resource, above it or below it.
    pub fn meets_locked_embargo(&self, resource: ResourceId, at: Moment) -> bool {
        let tenant = self.resources[resource].tenant;
        let is_locked = |id| self.embargoes_over(id, at).any(|(_, it)| it.is_locked);
        let mut all = self.ever_locked.range((tenant, ResourceId::MIN)..=(tenant, ResourceId::MAX));
        is_locked(resource)
            || all.any(|(_, id)| self.is_within(*id, resource, at.position) && is_locked(*id))
    }

    pub(crate) fn grant_set(&mut self, e: &GrantSet, cx: &Context) -> Folded {
        self.index_holder(e.resource, e.subject)?;
        self.note_turns_of_grant(e, cx.tenant);
        self.set_grant(e.resource, e.subject, Some(Grant::of(e)), cx)
    }

    pub(crate) fn view_window_started(&mut self, e: &ViewWindowStarted, cx: &Context) -> Folded {
        self.note_turn_of_window(e, cx.tenant, cx.time);
        self.view_windows
            .insert((e.grant, e.user), Moment { position: cx.position, time: cx.time });
        Ok(())
    }

    pub(crate) fn set_grant(
        &mut self,
        resource: ResourceId,
        subject: Subject,
        grant: Option<Grant>,
        cx: &Context,
    ) -> Folded {
        let Resource { grants, grantees, .. } = self.resources.edit(resource)?;
        *grantees = grantees.with(subject);
        let before = grants.get(subject, cx.position).and_then(Grant::expires_at);
        grants.set(subject, cx.position, grant);
        let after = grant.and_then(|grant| grant.expires_at());
        self.agenda.reschedule(Task::ExpireGrant(resource, subject), before, after);
        Ok(())
    }

    pub(crate) fn grant_expired(&mut self, e: &GrantExpired) -> Folded {
        self.agenda.reschedule(Task::ExpireGrant(e.resource, e.subject), Some(e.expired_at), None);
        Ok(())
    }

    pub(crate) fn embargo_set(&mut self, e: &EmbargoSet, cx: &Context) -> Folded {
        self.note_turn_of_embargo(e, cx.tenant);
        let embargo = Embargo {
            until: e.until,
            exempt: e.exempt.clone(),
            set_at: cx.position,
            is_locked: false,
        };
        self.set_embargo(e.resource, Some(embargo), cx)
    }

    pub(crate) fn embargo_locked(&mut self, resource: ResourceId) -> Folded {
        // The lock changes nobody's access, so it needs no place in the timeline.
        let embargo = self.resources.edit(resource)?.placement.latest_mut().embargo.as_mut();
        Arc::make_mut(embargo.ok_or(crate::FoldError::UnknownId)?).is_locked = true;
        self.ever_locked.insert((self.resources[resource].tenant, resource));
        Ok(())
    }

    pub(crate) fn set_embargo(
        &mut self,
        resource: ResourceId,
        embargo: Option<Embargo>,
        cx: &Context,
    ) -> Folded {
        let before = self.resources.known(resource)?.placement.latest().embargo.as_ref();
        let before = before.map(|old| old.until);
        let after = embargo.as_ref().map(|new| new.until);
        self.agenda.reschedule(Task::EndEmbargo(resource), before, after);
        self.change_placement(resource, cx, |placement| placement.embargo = embargo.map(Arc::new))
    }

    pub(crate) fn embargo_ended(&mut self, e: &EmbargoEnded) -> Folded {
        self.agenda.reschedule(Task::EndEmbargo(e.resource), Some(e.ended_at), None);
        Ok(())
    }

    /// Puts what runs out after `from` on the agenda. With `None` it takes all of it off.
    pub(crate) fn schedule_resource(&mut self, id: ResourceId, from: Option<Time>) {
        let resource = &self.resources[id];
        let grants = resource
            .grants
            .all(self.position)
            .map(|(subject, it)| (Task::ExpireGrant(id, subject), it.expires_at()));
        let until = resource.placement.latest().embargo.as_ref().map(|embargo| embargo.until);
        for (task, due) in grants.chain([(Task::EndEmbargo(id), until)]) {
            self.agenda.reschedule(task, due, due.filter(|due| from.is_some_and(|it| it < *due)));
        }
    }
}
