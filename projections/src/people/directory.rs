//! Finding users by their email, and users and groups by any part of their names.

use crate::containers::{Closeness, Names, SortedSet, TextIndex, Words};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_events::{GroupId, Subject, TenantId, UserId};
use uuid::Uuid;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Directory {
    emails: Names<UserId>,
    /// The names that people go by.
    user_labels: Names<UserId>,
    /// In lower case.
    group_labels: SortedSet<(TenantId, String, GroupId)>,
    users: TextIndex<UserId>,
    groups: TextIndex<GroupId>,
}

/// Nobody types a generated id, and its letters would match nearly anything.
fn chosen(id: &str) -> Option<&str> {
    Uuid::try_parse(id).is_err().then_some(id)
}

impl State {
    /// Disabled users too. `email` is in lower case.
    pub fn users_with_email(&self, tenant: TenantId, email: &str) -> impl Iterator<Item = UserId> {
        self.directory.emails.candidates(self.hash_key, tenant, email).filter(move |id| {
            self.users[*id].tenant == tenant && self.users[*id].email() == Some(email)
        })
    }

    /// The groups with this [label](crate::Group::label) in any case, oldest first.
    pub fn groups_labelled(
        &self,
        tenant: TenantId,
        label: &str,
    ) -> impl Iterator<Item = GroupId> + use<'_> {
        let label = label.to_lowercase();
        let first = (tenant, label.clone(), GroupId::MIN);
        self.directory.group_labels.range(first..=(tenant, label, GroupId::MAX)).map(|it| it.2)
    }

    /// Whether a user or a group that exists, other than this one, goes by the same name.
    pub fn has_namesake(&self, subject: Subject) -> bool {
        let name_of = |user: UserId| self.users[user].account.profile.as_ref()?.name.as_deref();
        match subject {
            Subject::User(user) => name_of(user).is_some_and(|name| {
                let tenant = self.users[user].tenant;
                let mut others = self.directory.user_labels.candidates(self.hash_key, tenant, name);
                others.any(|it| {
                    it != user && self.users[it].tenant == tenant && name_of(it) == Some(name)
                })
            }),
            Subject::Group(group) => {
                let found = &self.groups[group];
                self.groups_labelled(found.tenant, found.label()).any(|other| other != group)
            }
        }
    }

    /// Whether another active user has this one's email.
    pub fn shares_email(&self, id: UserId) -> bool {
        let user = &self.users[id];
        let mut holders =
            user.email().into_iter().flat_map(|it| self.users_with_email(user.tenant, it));
        holders.any(|other| other != id && self.is_active(other))
    }

    /// The tenant's active users and then its groups, of just that closeness.
    pub fn find_people<'a>(
        &'a self,
        tenant: TenantId,
        words: &'a Words,
        closeness: Closeness,
        after: Option<Subject>,
    ) -> impl Iterator<Item = Subject> {
        let (last_user, last_group) = match after {
            None => (None, None),
            Some(Subject::User(user)) => (Some(user), None),
            Some(Subject::Group(group)) => (Some(UserId::MAX), Some(group)),
        };
        let users = self.directory.users.find(words, closeness, last_user);
        let groups = self.directory.groups.find(words, closeness, last_group);
        let users = users.filter(move |id| self.users[*id].tenant == tenant && self.is_active(*id));
        let groups = groups.filter(move |id| self.groups[*id].tenant == tenant);
        users.map(Subject::User).chain(groups.map(Subject::Group))
    }

    /// Puts the user's profile into the indexes, or takes it out.
    pub(super) fn list_user(&mut self, id: UserId, listed: bool) {
        let user = &self.users[id];
        let Directory { emails, user_labels, users, .. } = &mut self.directory;
        match user.email() {
            Some(email) if listed => emails.add(self.hash_key, user.tenant, email, id),
            Some(email) => emails.forget(self.hash_key, user.tenant, email, id),
            None => {}
        }
        match user.account.profile.as_ref().and_then(|it| it.name.as_deref()) {
            Some(name) if listed => user_labels.add(self.hash_key, user.tenant, name, id),
            Some(name) => user_labels.forget(self.hash_key, user.tenant, name, id),
            None => {}
        }
        let profile = user.account.profile.iter().filter(|_| listed);
        let names =
            profile.flat_map(|it| [it.name.as_deref(), it.email.as_deref(), chosen(&it.id)]);
        users.set(id, names.flatten());
    }

    pub(super) fn list_group(&mut self, id: GroupId, listed: bool) {
        let group = &self.groups[id];
        let label = (group.tenant, group.label().to_lowercase(), id);
        match listed {
            true => self.directory.group_labels.insert(label),
            false => self.directory.group_labels.remove(&label),
        };
        let names = [self.groups[id].name.as_deref(), chosen(&self.groups[id].id)];
        self.directory.groups.set(id, names.into_iter().flatten().filter(|_| listed));
    }
}
