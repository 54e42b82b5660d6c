//! Who is calling, and what they may see and change. Commands and queries find every resource and
//! link through a [`Viewer`], which asks the access rule.

use super::input::clean;
use super::when::AsOf;
use super::{Code, Outcome, Refusal};
use chrono_tz::Tz;
use shareledger_events::*;
use shareledger_projections::{Alias, Asker, Moment, Reason, State};
use uuid::Uuid;

#[derive(Clone, Copy, Debug)]
pub enum Credential {
    /// The hash of an API token.
    Token(Digest),
    /// A login whose signature has been checked. `issued` is `Position::NEVER` for an outside
    /// issuer's, which a change of password does not end.
    Login { user: UserId, issued: Position, expires_at: Time },
}

#[derive(Clone, Copy, Debug)]
pub struct Caller {
    pub tenant: TenantId,
    pub user: UserId,
    pub roles: Roles,
    /// Whoever else issued the token.
    pub issuer: Option<UserId>,
}

impl Credential {
    pub fn caller(&self, state: &State, now: Time) -> Outcome<Caller> {
        let holder = match *self {
            Self::Token(digest) => state.token_holder(&digest),
            Self::Login { user, issued, expires_at } => {
                let current = state.users.get(user).filter(|it| it.account.logins_from <= issued);
                current.filter(|_| now.max(state.time) < expires_at).map(|_| (user, None))
            }
        };
        let (user, issuer) =
            holder.filter(|(user, _)| state.is_active(*user)).ok_or_else(Self::refused)?;
        Ok(Caller {
            tenant: state.users[user].tenant,
            user,
            roles: state.users[user].roles,
            issuer,
        })
    }

    pub fn refused() -> Refusal {
        Refusal::new(
            Code::Unauthorized,
            "the token is unknown, expired or revoked, or its user is disabled",
        )
    }
}

impl Caller {
    /// `ADMIN` includes every other role.
    pub fn has(self, role: Role) -> bool {
        self.roles.has(role) || self.roles.has(Role::Admin)
    }

    pub fn require(self, role: Role) -> Outcome {
        if self.has(role) {
            return Ok(());
        }
        Err(Refusal::forbidden(format!("this needs the {} role", role.name())))
    }

    pub fn require_operator(self) -> Outcome {
        if self.user == UserId::OPERATOR {
            return Ok(());
        }
        Err(Refusal::forbidden("only the operator may do this"))
    }

    pub fn asks_about_anyone(self) -> bool {
        self.has(Role::Check) || self.has(Role::Audit)
    }

    pub fn actor(self) -> Actor {
        Actor::User { user: self.user, issuer: self.issuer }
    }

    pub fn subject(self) -> Subject {
        Subject::User(self.user)
    }
}

/// A caller looking at one state.
#[derive(Clone, Copy)]
pub struct Viewer<'a> {
    pub state: &'a State,
    pub at: Moment,
    pub zone: Tz,
    pub caller: Caller,
}

impl<'a> Viewer<'a> {
    pub fn asker(&self) -> Asker<'a> {
        self.state.asker(self.caller.tenant, Some(self.caller.subject()), self.at)
    }

    /// The present, or with the right to look back, the moment asked for.
    pub fn moment(&self, as_of: Option<AsOf>) -> Outcome<Moment> {
        let Some(as_of) = as_of else { return Ok(self.at) };
        self.caller.require(Role::Audit).map_err(|refusal| refusal.at("asOf"))?;
        as_of.moment(self.state, self.zone)
    }

    /// Whether the caller may know of the resource. That is not the right to read its content.
    pub fn sees(&self, resource: ResourceId) -> bool {
        self.caller.has(Role::Audit) || self.asker().may(Level::Read, resource)
    }

    /// Finds a resource without asking whether the caller may know of it.
    pub fn look_up(&self, reference: &str, position: Position) -> Option<ResourceId> {
        let (state, tenant, reference) = (self.state, self.caller.tenant, clean(reference));
        state.resource_named(tenant, &reference, position).or_else(|| {
            self.collections_called(&reference)
                .find(|id| state.resources[*id].life.covers(position))
        })
    }

    /// A collection is also `collection:OWNER.NAME`.
    fn collections_called(&self, reference: &str) -> impl Iterator<Item = ResourceId> {
        let parts = reference.strip_prefix("collection:").and_then(|id| id.rsplit_once('.'));
        parts.into_iter().flat_map(move |(owner, name)| {
            self.users_called(owner).flat_map(move |owner| {
                self.state.alias_bearers(self.caller.tenant, Alias::Collection { owner, name })
            })
        })
    }

    /// Everyone who ever had the id, newest first.
    pub fn users_called(&self, id: &str) -> impl Iterator<Item = UserId> {
        self.state.users_called(self.caller.tenant, id).chain(self.erased_user(id))
    }

    /// Every resource that was ever called `reference`, newest first, whoever may know of it.
    pub fn bearers(&self, reference: &str) -> Vec<ResourceId> {
        let reference = clean(reference);
        let named = self.state.resources_called(self.caller.tenant, &reference);
        named.chain(self.collections_called(&reference)).collect()
    }

    pub fn resource(&self, reference: &str) -> Outcome<ResourceId> {
        check_reference(reference)?;
        let found = self.look_up(reference, self.at.position).filter(|id| self.sees(*id));
        found.ok_or_else(|| Refusal::not_found(reference))
    }

    /// For managing a resource, which the `ADMIN` role may always do.
    pub fn may_manage(&self, level: Level, resource: ResourceId) -> bool {
        self.caller.has(Role::Admin) || self.asker().may(level, resource)
    }

    pub fn managed(&self, reference: &str, level: Level) -> Outcome<ResourceId> {
        let resource = self.resource(reference)?;
        self.may_manage(level, resource)
            .then_some(resource)
            .ok_or_else(|| lacking(level, reference))
    }

    /// For reading or writing what is inside a resource, which no role gives.
    pub fn content(&self, reference: &str, level: Level) -> Outcome<ResourceId> {
        let asker = self.asker();
        let found =
            self.look_up(reference, self.at.position).filter(|id| asker.may(Level::Read, *id));
        let resource = found.ok_or_else(|| Refusal::not_found(reference))?;
        asker.may(level, resource).then_some(resource).ok_or_else(|| lacking(level, reference))
    }

    pub fn owns(&self, resource: ResourceId) -> bool {
        self.asker().check(Level::Admin, resource).reason == Reason::Owner
    }

    pub fn user(&self, id: &str) -> Outcome<UserId> {
        let found = self.state.user_named(self.caller.tenant, &clean(id), self.at.position);
        found.ok_or_else(|| Refusal::not_found(format!("user:{id}")))
    }

    pub fn group(&self, id: &str) -> Outcome<GroupId> {
        let found = self.state.group_named(self.caller.tenant, &clean(id), self.at.position);
        found.ok_or_else(|| Refusal::not_found(format!("group:{id}")))
    }

    /// A user or group that exists now, as a grantee or member must.
    pub fn subject(&self, text: &str) -> Outcome<Subject> {
        match SubjectName::parse(text)? {
            SubjectName::User(id) => self.user(id).map(Subject::User),
            SubjectName::Group(id) => self.group(id).map(Subject::Group),
            SubjectName::Anonymous => Err(Refusal::invalid(
                "anonymous cannot be a grantee, a member or exempt; make the resource public instead",
            )),
        }
    }

    /// `None` if there was no such subject, `Some(None)` for `anonymous`.
    pub fn subject_at(&self, name: SubjectName<'_>, position: Position) -> Option<Option<Subject>> {
        let (state, tenant) = (self.state, self.caller.tenant);
        match name {
            SubjectName::Anonymous => Some(None),
            SubjectName::User(id) => {
                let erased =
                    || self.erased_user(id).filter(|user| state.users[*user].life.covers(position));
                state
                    .user_named(tenant, &clean(id), position)
                    .or_else(erased)
                    .map(Subject::User)
                    .map(Some)
            }
            SubjectName::Group(id) => {
                state.group_named(tenant, &clean(id), position).map(Subject::Group).map(Some)
            }
        }
    }

    /// The two ends of a check, as [`Self::subject_at`] and [`Self::look_up`] find them.
    #[inline]
    pub fn subject_and_resource(
        &self,
        name: SubjectName<'_>,
        reference: &str,
        position: Position,
    ) -> (Option<Option<Subject>>, Option<ResourceId>) {
        if let SubjectName::User(id) = name
            && let Some((user, resource)) =
                self.state.newest_named(self.caller.tenant, id, reference, position)
        {
            return (Some(Some(Subject::User(user))), Some(resource));
        }
        (self.subject_at(name, position), self.look_up(reference, position))
    }

    /// An erased user is known as `~` and their internal number.
    fn erased_user(&self, id: &str) -> Option<UserId> {
        let user = UserId(id.strip_prefix('~')?.parse().ok()?);
        let found = self.state.users.get(user)?;
        (found.tenant == self.caller.tenant && found.account.profile.is_none()).then_some(user)
    }

    /// A link that the caller made, or any of the tenant's for those who oversee them.
    pub fn link(&self, id: &str) -> Outcome<LinkId> {
        let found = Uuid::try_parse(id.trim()).ok().and_then(|id| self.state.link_with_id(id));
        let visible = found.filter(|link| {
            let link = &self.state.links[*link];
            link.tenant == self.caller.tenant
                && (link.creator == self.caller.user || self.caller.has(Role::Audit))
        });
        visible.ok_or_else(|| Refusal::not_found(format!("share {id}")))
    }

    pub fn managed_link(&self, id: &str) -> Outcome<LinkId> {
        let link = self.link(id)?;
        if self.state.links[link].creator != self.caller.user {
            self.caller.require(Role::Admin)?;
        }
        Ok(link)
    }

    /// Deleted guests too, whose history remains.
    pub fn any_guest(&self, id: &str) -> Outcome<GuestId> {
        let guests = &self.state.tenants[self.caller.tenant].guests_by_id;
        let found = Uuid::try_parse(id.trim()).ok().and_then(|id| guests.get(&id).copied());
        found.ok_or_else(|| Refusal::not_found(format!("guest {id}")))
    }

    pub fn guest(&self, id: &str) -> Outcome<GuestId> {
        let found = Some(self.any_guest(id)?).filter(|guest| !self.state.guests[*guest].deleted);
        found.ok_or_else(|| Refusal::not_found(format!("guest {id}")))
    }
}

fn lacking(level: Level, reference: &str) -> Refusal {
    Refusal::forbidden(format!("this needs level {} on {reference}", level.name()))
}

pub fn check_reference(reference: &str) -> Outcome {
    match reference.split_once(':') {
        Some((kind, id)) if !kind.is_empty() && !id.is_empty() => Ok(()),
        _ => Err(Refusal::invalid(format!("a resource is written TYPE:ID, not `{reference}`"))),
    }
}

#[derive(Clone, Copy, Debug)]
pub enum SubjectName<'a> {
    User(&'a str),
    Group(&'a str),
    Anonymous,
}

impl<'a> SubjectName<'a> {
    pub fn parse(text: &'a str) -> Outcome<Self> {
        match text.trim().split_once(':') {
            Some((kind, id)) if !id.is_empty() && kind.eq_ignore_ascii_case("user") => {
                Ok(Self::User(id))
            }
            Some((kind, id)) if !id.is_empty() && kind.eq_ignore_ascii_case("group") => {
                Ok(Self::Group(id))
            }
            None if text.trim().eq_ignore_ascii_case("anonymous") => Ok(Self::Anonymous),
            _ => Err(Refusal::invalid(format!(
                "a subject is written user:ID, group:ID or anonymous, not `{text}`"
            ))),
        }
    }
}
