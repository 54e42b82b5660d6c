//! What a caller may see and change. Commands and queries find every resource and link
//! through a [`Viewer`], which asks the access rule.

use super::credential::Caller;
use super::references::{SubjectName, check_reference};
use crate::input::clean;
use crate::input::when::AsOf;
use crate::quotas::Quotas;
use crate::{Outcome, Refusal};
use chrono_tz::Tz;
use shareledger_events::{
    Actor, GroupId, GuestId, Level, LinkId, Named, Position, ResourceId, Role, Subject, Told,
    UserId,
};
use shareledger_projections::{
    Alias, Checker, Disclosure, Kind, Moment, Principal, Reason, Reservations, State, Trail,
};
use uuid::Uuid;

/// A caller looking at one state.
#[derive(Clone, Copy)]
pub struct Viewer<'a> {
    pub state: &'a State,
    pub at: Moment,
    pub zone: Tz,
    pub caller: Caller,
    pub(crate) trail: &'a Trail,
    /// In a command, the moment before it.
    pub(crate) before: Option<Moment>,
    pub(crate) reservations: &'a Reservations,
}

impl<'a> Viewer<'a> {
    pub fn new(state: &'a State, at: Moment, zone: Tz, caller: Caller, trail: &'a Trail) -> Self {
        Self { state, at, zone, caller, trail, before: None, reservations: Reservations::none() }
    }

    pub fn beside_uploads(self, reservations: &'a Reservations) -> Self {
        Self { reservations, ..self }
    }

    /// The same caller, looking at the end of another state.
    pub fn on(&self, state: &'a State) -> Self {
        Self { state, at: state.now(self.at.time), ..*self }
    }

    pub fn quotas(&self) -> Quotas<'a> {
        Quotas::new(self.state, self.reservations)
    }

    pub fn checker(&self) -> Checker<'a> {
        self.checker_at(self.at)
    }

    pub(crate) fn checker_at(&self, at: Moment) -> Checker<'a> {
        self.caller.checker(self.state, at)
    }

    /// Whether the caller's token reaches to where the resource is, whatever their access to it.
    #[inline]
    pub fn is_in_scope(&self, resource: ResourceId) -> bool {
        !self.caller.is_scoped || self.checker().is_in_scope(resource)
    }

    pub fn scope_allows(&self, level: Level) -> bool {
        self.caller.scope(self.state).is_none_or(|scope| scope.allows(level))
    }

    /// For what a level stands for, though it is done to no resource that could be checked.
    pub fn require_scope_level(&self, level: Level) -> Outcome {
        match self.scope_allows(level) {
            true => Ok(()),
            false => Err(Refusal::forbidden(format!(
                "this needs level {}, which is above the token's scope",
                level.name()
            ))),
        }
    }

    /// For finding people and making guests, which only serves the sharing of resources.
    pub fn require_resources_in_scope(&self) -> Outcome {
        match self.caller.scope(self.state).is_some_and(|it| it.within.iter().any(Vec::is_empty)) {
            true => Err(Refusal::forbidden("the token's scope has no resources to share")),
            false => Ok(()),
        }
    }

    /// For what happens at the top level, which is below no resource.
    pub fn require_whole_tree_in_scope(&self) -> Outcome {
        match self.caller.scope(self.state).is_none_or(|scope| scope.within.is_empty()) {
            true => Ok(()),
            false => Err(Refusal::forbidden("this is outside the resources of the token's scope")),
        }
    }

    pub fn before_command(&self) -> Self {
        Self { at: self.before.unwrap_or(self.at), ..*self }
    }

    /// What the caller may be told of the resource. A command's answer may show what that
    /// command has just taken out of their reach.
    pub fn disclose(&self, resource: ResourceId) -> Option<Disclosure<'a>> {
        let at = |moment| self.checker_at(moment).disclose(resource, self.caller.roles, self.trail);
        at(self.at).or_else(|| at(self.before?))
    }

    /// The same for something just found or made, so that a refusal is no more than a safeguard.
    pub fn told(&self, resource: ResourceId) -> Outcome<Disclosure<'a>> {
        self.disclose(resource).ok_or_else(|| Refusal::not_found("the resource"))
    }

    /// For answers about access, which the `CHECK` role gets with names.
    pub fn identify(&self, resource: ResourceId) -> Option<Disclosure<'a>> {
        self.checker()
            .identify(resource, self.caller.roles, self.trail)
            .or_else(|| self.disclose(resource))
    }

    pub fn disclose_version(&self, file: ResourceId, number: u32) -> Option<Disclosure<'a>> {
        self.checker().disclose_version(file, number, self.caller.roles, self.trail)
    }

    /// For its owner, for whoever deleted it and could still write to it, and for administrators.
    pub fn may_restore(&self, resource: ResourceId) -> bool {
        let state = self.state;
        let found = &self.state.resources[resource];
        let by_role = self.caller.has(Role::Admin) && found.tenant == self.caller.tenant;
        (by_role && state.is_in_trash(resource)) || self.is_own_trash(resource)
    }

    pub fn is_own_trash(&self, resource: ResourceId) -> bool {
        let decision = self.checker().check_in_trash(Level::Write, resource);
        let deleted_it = || {
            let deletion = self.state.resources[resource].deleted();
            deletion.and_then(|at| self.state.audit.actor_of(at))
                == Some(Actor::User { user: self.caller.user, issuer: None })
        };
        let by_role = self.caller.has(Role::Admin) && decision.reason != Reason::NotFound;
        self.state.is_in_trash(resource)
            && (decision.reason == Reason::Owner
                || ((decision.allowed() || by_role) && deleted_it()))
    }

    /// Of those with that name in the trash, the last to be deleted.
    pub fn in_trash(&self, reference: &str) -> Outcome<ResourceId> {
        check_reference(reference)?;
        let found = self.bearers(reference).into_iter().filter(|id| self.may_restore(*id));
        found
            .max_by_key(|id| self.state.resources[*id].deleted())
            .ok_or_else(|| Refusal::not_found(format!("{reference} in the trash")))
    }

    /// The same, or something that was deleted with such a folder, and that the caller could write to.
    pub fn in_or_below_trash(&self, reference: &str) -> Outcome<ResourceId> {
        check_reference(reference)?;
        let found =
            self.bearers(reference).into_iter().filter(|id| self.may_restore_with_folders(*id));
        found
            .max_by_key(|id| self.state.resources[*id].deleted())
            .ok_or_else(|| Refusal::not_found(format!("{reference} in the trash")))
    }

    pub fn may_restore_with_folders(&self, resource: ResourceId) -> bool {
        match self.state.deleted_path(resource).first() {
            Some(top) => self.may_restore(*top) && self.may_know_in_trash(resource),
            None => self.may_restore(resource),
        }
    }

    /// Level `ADMIN` on it, or if it is deleted, on it as it would come back.
    pub fn manages_even_in_trash(&self, resource: ResourceId) -> bool {
        self.may_manage(Level::Admin, resource)
            || self.checker().check_in_trash(Level::Admin, resource).allowed()
    }

    /// For what is inside a deletion that the caller may restore.
    pub fn may_know_in_trash(&self, resource: ResourceId) -> bool {
        self.caller.has(Role::Admin)
            || self.checker().check_in_trash(Level::Write, resource).allowed()
    }

    pub fn identify_in_trash(&self, resource: ResourceId) -> Option<Disclosure<'a>> {
        self.checker().identify_in_trash(resource, self.caller.roles, self.trail)
    }

    pub fn identify_granted(&self, resource: ResourceId) -> Option<Disclosure<'a>> {
        self.checker().identify_granted(resource, self.trail)
    }

    /// Whether the caller may see who has been given what on the resource.
    pub fn oversees(&self, resource: ResourceId) -> bool {
        self.caller.has(Role::Audit) || self.may_manage(Level::Admin, resource)
    }

    pub fn overseen(&self, reference: &str) -> Outcome<ResourceId> {
        let resource = self.resource(reference)?;
        self.oversees(resource).then_some(resource).ok_or_else(|| lacking(Level::Admin, reference))
    }

    /// Notes that the answer rests on the caller's access to the resource.
    fn found(&self, resource: Option<ResourceId>, reference: &str) -> Outcome<ResourceId> {
        let hidden =
            || Refusal::not_found(reference).withholding(self.look_up(reference, self.at.position));
        let resource = resource.ok_or_else(hidden)?;
        self.trail.note(resource, Told::Name);
        Ok(resource)
    }

    /// The present, or with the right to look back, the moment asked for.
    pub fn moment(&self, as_of: Option<AsOf>) -> Outcome<Moment> {
        let Some(as_of) = as_of else { return Ok(self.at) };
        self.caller.require(Role::Audit).map_err(|refusal| refusal.at("asOf"))?;
        as_of.moment(self.state, self.zone)
    }

    /// The same caller, looking at that moment.
    pub fn looking_back(&self, as_of: Option<AsOf>) -> Outcome<Self> {
        Ok(Self { at: self.moment(as_of)?, ..*self })
    }

    /// Whether the caller may know of the resource. That is not the right to read its content.
    pub fn sees(&self, resource: ResourceId) -> bool {
        self.caller.has(Role::Audit) || self.checker().may(Level::Read, resource)
    }

    /// Finds a resource without asking whether the caller may know of it.
    pub fn look_up(&self, reference: &str, position: Position) -> Option<ResourceId> {
        let state = self.state;
        let tenant = self.caller.tenant;
        let reference = clean(reference);
        state.resource_named(tenant, &reference, position).or_else(|| {
            let former = || {
                let (owner, name) = Kind::Collection.id_in(&reference)?.rsplit_once('.')?;
                self.users_called(owner).find_map(|it| state.former_collection(it, name, position))
            };
            (position < state.position).then(former).flatten().or_else(|| {
                self.collections_called(&reference)
                    .find(|id| state.resources[*id].existed_at(position))
            })
        })
    }

    /// A collection is also `collection:OWNER.NAME`.
    fn collections_called(&self, reference: &str) -> impl Iterator<Item = ResourceId> {
        let parts = Kind::Collection.id_in(reference).and_then(|id| id.rsplit_once('.'));
        parts.into_iter().flat_map(move |(owner, name)| {
            self.users_called(owner).flat_map(move |owner| {
                self.state.alias_bearers(self.caller.tenant, Alias::Collection { owner, name })
            })
        })
    }

    /// Everyone who ever had the id, newest first, or the one whose number `~N` is.
    pub fn users_called(&self, id: &str) -> impl Iterator<Item = UserId> {
        self.state.users_called(self.caller.tenant, id).chain(self.numbered_user(id))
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
        self.found(found, reference)
    }

    /// For managing a resource, which the `ADMIN` role may always do.
    pub fn may_manage(&self, level: Level, resource: ResourceId) -> bool {
        self.caller.has(Role::Admin) || self.checker().may(level, resource)
    }

    pub fn managed(&self, reference: &str, level: Level) -> Outcome<ResourceId> {
        let resource = self.resource(reference)?;
        self.may_manage(level, resource)
            .then_some(resource)
            .ok_or_else(|| lacking(level, reference))
    }

    /// For reading or writing what is inside a resource, which no role gives.
    pub fn content(&self, reference: &str, level: Level) -> Outcome<ResourceId> {
        let checker = self.checker();
        let found =
            self.look_up(reference, self.at.position).filter(|id| checker.may(Level::Read, *id));
        let resource = self.found(found, reference)?;
        checker.may(level, resource).then_some(resource).ok_or_else(|| lacking(level, reference))
    }

    /// An owner's token may still have a lower level than `ADMIN`.
    pub fn owns(&self, resource: ResourceId) -> bool {
        self.checker().check(Level::Read, resource).reason == Reason::Owner
    }

    /// Whether it is among the caller's own files, and not those of a team that they manage.
    pub fn owns_in_person(&self, resource: ResourceId) -> bool {
        self.state.team_owning(resource).is_none() && self.owns(resource)
    }

    pub fn may_delete(&self, resource: ResourceId) -> bool {
        let placement = self.state.resources[resource].placement.latest();
        if self.state.is_team_folder(resource) && !self.may_restructure(resource) {
            return false;
        }
        let through_parent = |parent| {
            self.may_manage(Level::Write, parent) && self.may_manage(Level::Read, resource)
        };
        self.may_manage(Level::Admin, resource)
            || placement.parent.filter(|_| placement.inherit).is_some_and(through_parent)
    }

    /// Whether the caller may change its owner, its parent and what it inherits.
    pub fn may_restructure(&self, resource: ResourceId) -> bool {
        self.caller.has(Role::Admin)
            || self.checker().check(Level::Admin, resource).reason == Reason::Owner
    }

    /// Whether the caller may move it at all. Anyone but an owner may do so only where nobody gains by it.
    pub fn may_move(&self, resource: ResourceId) -> bool {
        let placement = self.state.resources[resource].placement.latest();
        let writes = |id| self.may_manage(Level::Write, id);
        !self.state.is_team_folder(resource)
            && (self.may_restructure(resource)
                || (placement.inherit && writes(resource) && placement.parent.is_some_and(writes)))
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
            SubjectName::Link(_) | SubjectName::Guest(_) => Err(Refusal::invalid(
                "a link or a guest cannot be a grantee, a member or exempt; they have access through links only",
            )),
        }
    }

    /// `None` if there was no such subject.
    pub fn subject_at(&self, name: SubjectName<'_>, position: Position) -> Option<Principal> {
        let state = self.state;
        let tenant = self.caller.tenant;
        match name {
            SubjectName::Anonymous => Some(Principal::Anonymous),
            SubjectName::User(id) => {
                let numbered = || {
                    self.numbered_user(id).filter(|user| state.users[*user].life.covers(position))
                };
                state
                    .user_named(tenant, &clean(id), position)
                    .or_else(numbered)
                    .map(Principal::User)
            }
            SubjectName::Group(id) => {
                state.group_named(tenant, &clean(id), position).map(Principal::Group)
            }
            SubjectName::Link(id) => self.any_link(id).map(Principal::Link),
            SubjectName::Guest(id) => self.any_guest(id).ok().map(Principal::Guest),
        }
    }

    /// The two ends of a check, as [`Self::subject_at`] and [`Self::look_up`] find them.
    #[inline]
    pub fn subject_and_resource(
        &self,
        name: SubjectName<'_>,
        reference: &str,
        position: Position,
    ) -> (Option<Principal>, Option<ResourceId>) {
        if let SubjectName::User(id) = name
            && let Some((user, resource)) =
                self.state.newest_named(self.caller.tenant, id, reference, position)
        {
            return (Some(Principal::User(user)), Some(resource));
        }
        (self.subject_at(name, position), self.look_up(reference, position))
    }

    /// `~` and an internal number names an erased user. Auditors may name anyone so.
    fn numbered_user(&self, id: &str) -> Option<UserId> {
        let user = UserId(id.strip_prefix('~')?.parse().ok()?);
        let found = self
            .state
            .users
            .get(user)
            .filter(|it| it.tenant == self.caller.tenant && self.state.team(user).is_none())?;
        (found.account.profile.is_none() || self.caller.has(Role::Audit)).then_some(user)
    }

    /// Finds one of the tenant's links without asking whether the caller may know of it.
    pub fn any_link(&self, id: &str) -> Option<LinkId> {
        let link = self.state.link_with_id(Uuid::try_parse(id.trim()).ok()?)?;
        (self.state.links[link].tenant == self.caller.tenant).then_some(link)
    }

    /// A link's address opens all that it names, and outlasts any token. So a scoped token knows only
    /// the links that it could have made.
    pub fn knows_link(&self, link: LinkId) -> bool {
        let link = &self.state.links[link];
        let is_in_scope = || {
            self.scope_allows(Level::Admin)
                && link.terms().resources.iter().all(|id| self.is_in_scope(*id))
        };
        (link.creator == self.caller.user && is_in_scope()) || self.caller.has(Role::Audit)
    }

    /// A link that the caller made, or any of the tenant's for those who oversee them.
    pub fn link(&self, id: &str) -> Outcome<LinkId> {
        let visible = self.any_link(id).filter(|link| self.knows_link(*link));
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
        let found =
            Some(self.any_guest(id)?).filter(|guest| !self.state.guests[*guest].is_deleted());
        found.ok_or_else(|| Refusal::not_found(format!("guest {id}")))
    }
}

fn lacking(level: Level, reference: &str) -> Refusal {
    Refusal::forbidden(format!("this needs level {} on {reference}", level.name()))
}
