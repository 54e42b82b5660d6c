//! Groups and who is in them.

use crate::containers::{Facts, Span};
use crate::state::{Context, Folded, State};
use serde::{Deserialize, Serialize};
use shareledger_events::*;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Group {
    pub tenant: TenantId,
    pub life: Span,
    /// The groups that this one is a member of.
    pub groups: Facts<GroupId, ()>,
    pub id: Arc<str>,
    pub name: Option<Arc<str>>,
}

impl State {
    pub fn group_named(&self, tenant: TenantId, id: &str, position: Position) -> Option<GroupId> {
        self.tenants[tenant].groups.find(id, |group| self.groups[group].life.covers(position))
    }

    /// The groups that `member` is directly in, at every position.
    #[inline]
    pub fn memberships(&self, member: Subject) -> &Facts<GroupId, ()> {
        match member {
            Subject::User(user) => &self.users[user].groups,
            Subject::Group(group) => &self.groups[group].groups,
        }
    }

    /// The direct members, users first.
    pub fn members(&self, group: GroupId, position: Position) -> impl Iterator<Item = Subject> {
        let is_member =
            move |member: &Subject| self.memberships(*member).get(group, position).is_some();
        self.reach.ever_members(group).filter(is_member)
    }

    pub(crate) fn add_group(
        &mut self,
        group: GroupId,
        id: &str,
        name: Option<String>,
        cx: &Context,
    ) -> Folded {
        let (id, name) = (Arc::<str>::from(id), name.map(Arc::from));
        self.tenant_mut(cx)?.groups.add(&id, group);
        let life = Span::starting(cx.position);
        self.groups
            .add(group, Group { tenant: cx.tenant, life, groups: Facts::default(), id, name })
    }

    pub(crate) fn group_created(&mut self, e: &GroupCreated, cx: &Context) -> Folded {
        self.keys.claim(e.name.key);
        self.add_group(e.group, &e.id, cx.open(&e.name)?.flatten(), cx)
    }

    pub(crate) fn group_deleted(&mut self, e: &GroupDeleted, cx: &Context) -> Folded {
        self.groups.edit(e.group)?.life.end(cx.position);
        for member in self.members(e.group, cx.position).collect::<Vec<_>>() {
            self.set_membership(e.group, member, false, cx)?;
        }
        self.end_facts_about(Subject::Group(e.group), cx)
    }

    pub(crate) fn set_membership(
        &mut self,
        group: GroupId,
        member: Subject,
        present: bool,
        cx: &Context,
    ) -> Folded {
        self.groups.known(group)?;
        let groups = match member {
            Subject::User(user) => &mut self.users.edit(user)?.groups,
            Subject::Group(group) => &mut self.groups.edit(group)?.groups,
        };
        groups.set(group, cx.position, present.then_some(()));
        self.reach.members.insert((group, member));
        Ok(())
    }

    /// Ends the memberships and grants of a subject that is being deleted.
    pub(crate) fn end_facts_about(&mut self, subject: Subject, cx: &Context) -> Folded {
        let groups: Vec<_> =
            self.memberships(subject).all(cx.position).map(|(id, ())| id).collect();
        for group in groups {
            self.set_membership(group, subject, false, cx)?;
        }
        for resource in self.reach.ever_held(subject).collect::<Vec<_>>() {
            if self.resources[resource].grants.get(subject, cx.position).is_some() {
                self.set_grant(resource, subject, None, cx)?;
            }
        }
        Ok(())
    }
}
