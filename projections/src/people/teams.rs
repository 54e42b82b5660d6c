//! Teams, which own resources in place of a person.
//!
//! A team has a user's number, under which nobody ever lives. So all that goes by owner, such as quotas, holds
//! and the trash, works for a team unchanged. Its managers are the members of a group that no name finds, so
//! all that follows memberships sees them come and go.

use crate::containers::{Facts, SortedMap};
use crate::fold::{Context, Folded};
use crate::sketch::GroupSketch;
use crate::{Checker, Group, Moment, State};
use serde::{Deserialize, Serialize};
use shareledger_containers::Span;
use shareledger_events::{
    GroupId, KeyId, Position, ResourceId, Subject, TeamCreated, TenantId, UserId,
};
use uuid::Uuid;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Team {
    pub id: Uuid,
    /// The number under which it owns.
    pub owner: UserId,
    pub managers: GroupId,
    /// It is at the top, and all that the team owns is in it.
    pub folder: ResourceId,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Teams {
    by_owner: SortedMap<UserId, Team>,
    by_id: SortedMap<(TenantId, Uuid), UserId>,
}

impl Team {
    /// `team:ID`.
    pub fn reference(&self) -> String {
        format!("team:{}", self.id)
    }
}

impl State {
    #[inline]
    pub fn team(&self, owner: UserId) -> Option<&Team> {
        if self.teams.by_owner.is_empty() { None } else { self.teams.by_owner.get(&owner) }
    }

    /// By `team:ID`.
    pub fn team_named(&self, tenant: TenantId, reference: &str) -> Option<&Team> {
        let id = Uuid::try_parse(reference.strip_prefix("team:")?).ok()?;
        self.team(*self.teams.by_id.get(&(tenant, id))?)
    }

    /// Oldest first, also those whose folder is deleted.
    pub fn teams_of(&self, tenant: TenantId) -> impl Iterator<Item = &Team> {
        self.teams.by_owner.values().filter(move |it| self.users[it.owner].tenant == tenant)
    }

    pub fn team_owning(&self, resource: ResourceId) -> Option<&Team> {
        self.team(self.resources[resource].placement.latest().owner)
    }

    pub fn is_team_folder(&self, resource: ResourceId) -> bool {
        self.team_owning(resource).is_some_and(|it| it.folder == resource)
    }

    /// A team goes by its folder's name. As with any owner, whoever sees one of its files learns that name.
    pub fn team_name(&self, team: &Team) -> Option<&str> {
        self.resources.get(team.folder)?.details.name.as_deref()
    }

    /// Whom the access rule takes for this owner.
    pub fn holder_for(&self, owner: UserId) -> Subject {
        self.team(owner).map_or(Subject::User(owner), |it| Subject::Group(it.managers))
    }

    /// The owner, or a team's managers, as far as they are active at that moment.
    pub fn people_owning(&self, owner: UserId, at: Moment) -> impl Iterator<Item = UserId> {
        let tenant = self.users[owner].tenant;
        let named =
            self.users_behind(vec![self.holder_for(owner)], Vec::new(), [at.position; 2], None);
        let anyone = named.is_none().then(|| self.users.after(None).map(|(id, _)| id));
        named.into_iter().flatten().chain(anyone.into_iter().flatten()).filter(move |user| {
            let checker = self.checker(tenant, crate::Principal::User(*user), at);
            checker.inactive_reason().is_none() && checker.is_owner(owner)
        })
    }

    pub(crate) fn team_created(&mut self, e: &TeamCreated, cx: &Context) -> Folded {
        let team = Team { id: e.id, owner: e.team, managers: e.managers, folder: e.folder };
        self.add_account(e.team, KeyId::MAX, None, cx)?;
        let managers = Group {
            tenant: cx.tenant,
            life: Span::<Position>::starting(cx.position),
            groups: Facts::default(),
            ever_in: GroupSketch::of(e.managers),
            id: team.reference().into(),
            name: None,
            key: None,
            team: Some(e.team),
        };
        self.groups.add(e.managers, managers)?;
        self.teams.by_id.insert((cx.tenant, e.id), e.team);
        self.teams.by_owner.insert(e.team, team);
        Ok(())
    }
}

impl Checker<'_> {
    /// Whether the subject is this owner, or manages the team that is.
    #[inline]
    pub fn is_owner(&self, owner: UserId) -> bool {
        self.subject == Some(Subject::User(owner))
            || self
                .state
                .team(owner)
                .is_some_and(|it| self.has_identity(Subject::Group(it.managers)))
    }

    /// The user, and the teams that they manage.
    pub fn owners(&self) -> impl Iterator<Item = UserId> {
        self.identities().filter_map(|identity| match identity {
            Subject::User(user) => Some(user),
            Subject::Group(group) => self.state.groups[group].team,
        })
    }
}
