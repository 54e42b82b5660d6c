//! The access rule. `Checker::decide` is the one function that decides, for the present and the past.

use super::memberships::{Groups, MOST_TRIED};
use super::sketch::{GroupSketch, Sketch};
use crate::{Grant, Principal, State, Withheld, meter};
use shareledger_events::{
    GroupId, Level, LinkId, Position, ResourceId, Rights, Subject, TenantId, Time, UserId,
};
use std::cell::OnceCell;

/// Of a list that is searched for the subject.
const SUBJECTS_PER_STEP: usize = 4;

/// A point in history: the events up to `position`, judged at `time`.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub struct Moment {
    pub position: Position,
    pub time: Time,
}

/// The line of the rule that decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    NotFound,
    Disabled,
    Owner,
    Embargo,
    Grant,
    Public,
    Link,
    NoGrant,
}

impl Reason {
    pub fn name(self) -> &'static str {
        match self {
            Self::NotFound => "not_found",
            Self::Disabled => "disabled",
            Self::Owner => "owner",
            Self::Embargo => "embargo",
            Self::Grant => "grant",
            Self::Public => "public",
            Self::Link => "link",
            Self::NoGrant => "no_grant",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Decision {
    pub reason: Reason,
    /// The resource or ancestor that holds the deciding fact.
    pub on: Option<ResourceId>,
    /// Whom the deciding grant was made to.
    pub grantee: Option<Subject>,
    /// The position of the deciding grant, if it has a view window.
    pub windowed: Option<Position>,
    /// The link that gives a visitor access, or that came nearest to it.
    pub link: Option<LinkId>,
    pub withheld: Option<Withheld>,
}

impl Decision {
    pub const NOT_FOUND: Self = Self::plain(Reason::NotFound);

    pub(crate) const fn plain(reason: Reason) -> Self {
        Self { reason, on: None, grantee: None, windowed: None, link: None, withheld: None }
    }

    pub(crate) fn on(resource: ResourceId, reason: Reason) -> Self {
        Self { on: Some(resource), ..Self::plain(reason) }
    }

    pub fn allowed(self) -> bool {
        matches!(self.reason, Reason::Owner | Reason::Grant | Reason::Public | Reason::Link)
    }
}

/// A principal at a moment. It works out its groups once, and only if a check needs them.
pub struct Checker<'a> {
    pub(crate) state: &'a State,
    pub(crate) principal: Principal,
    /// The same, if it can hold grants.
    pub(crate) subject: Option<Subject>,
    pub(crate) tenant: TenantId,
    pub(crate) at: Moment,
    pub(super) groups: OnceCell<Groups>,
    ever_in: GroupSketch,
    /// Covers the subject and its groups.
    sketch: Sketch,
}

impl State {
    #[inline]
    pub fn checker(&self, tenant: TenantId, principal: Principal, at: Moment) -> Checker<'_> {
        let subject = principal.grantee();
        let everyone = || self.ever_in(Subject::Group(self.tenants[tenant].everyone));
        let ever_in = subject.map(|it| self.ever_in(it).union(everyone())).unwrap_or_default();
        let sketch = subject.into_iter().fold(ever_in.coarse(), Sketch::with);
        Checker {
            state: self,
            principal,
            subject,
            tenant,
            at,
            groups: OnceCell::new(),
            ever_in,
            sketch,
        }
    }
}

fn includes(rights: Rights, level: Level) -> bool {
    match level {
        Level::Read => rights.read,
        Level::Write => rights.edit,
        Level::Admin => false,
    }
}

impl<'a> Checker<'a> {
    #[inline]
    pub fn check(&self, level: Level, resource: ResourceId) -> Decision {
        self.decide::<false>(level, resource, |rights| includes(rights, level))
    }

    /// What a check would say of a deleted resource if it were restored.
    pub fn check_in_trash(&self, level: Level, resource: ResourceId) -> Decision {
        self.decide::<true>(level, resource, |rights| includes(rights, level))
    }

    /// The one right on a secure document that is not a level.
    pub fn may_decrypt(&self, resource: ResourceId) -> bool {
        self.decide::<false>(Level::Admin, resource, |rights| rights.decrypt).allowed()
    }

    /// `suffices` stands in for `level` on a secure document.
    fn decide<const IN_TRASH: bool>(
        &self,
        level: Level,
        resource: ResourceId,
        suffices: impl Fn(Rights) -> bool,
    ) -> Decision {
        let (state, Moment { position, time }) = (self.state, self.at);
        let target = &state.resources[resource];
        let is_there = if IN_TRASH {
            target.deleted().is_some() && !target.is_purged()
        } else {
            target.existed_at(position)
        };
        if target.tenant != self.tenant || !is_there {
            return Decision::NOT_FOUND;
        }
        if self.principal.is_visitor() {
            return self.decide_for_visitor(level, resource);
        }
        if let Some(reason) = self.disqualification() {
            return Decision::plain(reason);
        }

        let secure = target.placement.at(position).and_then(|own| own.secure.as_deref());
        let (mut in_chain, mut embargoed, mut published) = (secure.is_none(), None, None);
        let mut sensitive = false;
        for (id, placement) in state.lineage(resource, position) {
            if in_chain && self.subject == Some(Subject::User(placement.owner)) {
                return Decision::on(id, Reason::Owner);
            }
            if let Some(embargo) = placement.embargo.as_ref().filter(|e| time < e.until)
                && !self.is_among(&embargo.exempt)
            {
                embargoed = embargoed.or(Some(id));
            }
            if in_chain && placement.public {
                published = published.or(Some(id));
            }
            in_chain &= placement.inherit;
            sensitive |= placement.sensitive;
        }
        if let Some(id) = embargoed {
            return Decision::on(id, Reason::Embargo);
        }

        if let Some(header) = secure {
            meter::charge((header.users.len() + header.groups.len()) / SUBJECTS_PER_STEP);
            let rights = self
                .user()
                .and_then(|user| state.vault.rights(header, self.tenant, user, position));
            let given = rights.is_some_and(suffices);
            return if given {
                Decision::on(resource, Reason::Grant)
            } else {
                Decision::plain(Reason::NoGrant)
            };
        }
        // A grant with a view window decides only where no other does, so that it is not used up in vain.
        let mut windowed = None;
        for (id, _) in state.chain(resource, position) {
            let granted = |grantee, windowed| Decision {
                grantee: Some(grantee),
                windowed,
                ..Decision::on(id, Reason::Grant)
            };
            let lasting = self.find_grant(id, level, |grantee, since, grant| {
                if grant.view_window_seconds.is_some() && !self.window_has_closed(since, grant) {
                    windowed = windowed.or(Some(granted(grantee, Some(since))));
                }
                grant.view_window_seconds.is_none()
            });
            if let Some(grantee) = lasting {
                return granted(grantee, None);
            }
        }
        let public = published
            .filter(|_| level == Level::Read && !sensitive)
            .map(|id| Decision::on(id, Reason::Public));
        windowed.or(public).unwrap_or(Decision::plain(Reason::NoGrant))
    }

    /// When the subject first read through the grant that was set at `grant`.
    pub fn window_start(&self, grant: Position) -> Option<Moment> {
        self.state
            .view_windows
            .get(&(grant, self.user()?))
            .copied()
            .filter(|start| start.position <= self.at.position)
    }

    /// When the view window of the grant that was set at `since` closes, once it has started.
    pub fn window_end(&self, since: Position, grant: &Grant) -> Option<Time> {
        let seconds = grant.view_window_seconds?;
        Some(self.window_start(since)?.time.plus_seconds(seconds.get().into()))
    }

    pub(crate) fn window_has_closed(&self, since: Position, grant: &Grant) -> bool {
        self.window_end(since, grant).is_some_and(|end| end <= self.at.time)
    }

    pub fn may(&self, level: Level, resource: ResourceId) -> bool {
        self.check(level, resource).allowed()
    }

    /// When the last of the subject's `ADMIN` grants on the chain runs out; `None` if one never does.
    pub fn admin_until(&self, resource: ResourceId) -> Option<Time> {
        let chain = self.state.chain(resource, self.at.position);
        let grants = chain.flat_map(|(id, _)| {
            let grants = &self.state.resources[id].grants;
            self.identities().filter_map(|subject| grants.get(subject, self.at.position))
        });
        let in_force = grants.filter(|grant| grant.gives(Level::Admin, self.at.time));
        let last = in_force.map(|grant| grant.expires_at().unwrap_or(Time::MAX)).max();
        Some(last.unwrap_or(self.at.time)).filter(|last| *last != Time::MAX)
    }

    #[inline]
    pub(crate) fn disqualification(&self) -> Option<Reason> {
        let position = self.at.position;
        let (tenant, life, disabled) = match self.subject? {
            Subject::User(id) => {
                let user = &self.state.users[id];
                (user.tenant, user.life, user.disabled.at(position) != Some(&false))
            }
            Subject::Group(id) => (self.state.groups[id].tenant, self.state.groups[id].life, false),
        };
        if tenant != self.tenant || !life.covers(position) {
            return Some(Reason::NotFound);
        }
        disabled.then_some(Reason::Disabled)
    }

    /// The grantee of the first of the subject's grants in force on the resource that `accepts` takes.
    #[inline]
    fn find_grant(
        &self,
        resource: ResourceId,
        level: Level,
        mut accepts: impl FnMut(Subject, Position, &Grant) -> bool,
    ) -> Option<Subject> {
        let (resource, Moment { position, time }) = (&self.state.resources[resource], self.at);
        let grants = self.sketch.may_meet(resource.grantees).then_some(&resource.grants)?;
        let mut fits = |grantee, entry: Option<(Position, &Option<Grant>)>| match entry {
            Some((since, Some(grant))) => {
                grant.gives(level, time) && self.is(grantee) && accepts(grantee, since, grant)
            }
            _ => false,
        };
        let granted_groups = || grants.timelines_from(Subject::Group(GroupId::MIN));
        match grants.few() {
            Some(few) => few
                .iter()
                .find(|(grantee, fact)| fits(*grantee, fact.entry(position)))
                .map(|(grantee, _)| *grantee),
            None if self.is_in_many_unlisted() && granted_groups().nth(MOST_TRIED).is_none() => {
                let own = self.subject.and_then(|me| Some((me, grants.timeline(me)?)));
                own.into_iter()
                    .chain(granted_groups())
                    .find(|(grantee, fact)| fits(*grantee, fact.entry(position)))
                    .map(|(grantee, _)| grantee)
            }
            None => self
                .identities()
                .find(|me| fits(*me, grants.timeline(*me).and_then(|fact| fact.entry(position)))),
        }
    }

    fn is_among(&self, subjects: &[Subject]) -> bool {
        meter::charge(subjects.len() / SUBJECTS_PER_STEP);
        subjects.iter().any(|subject| self.is(*subject))
    }

    /// Whether `other` is the subject or one of its groups.
    #[inline]
    pub fn is(&self, other: Subject) -> bool {
        match other {
            Subject::User(_) => self.subject == Some(other),
            Subject::Group(group) => self.ever_in.may_hold(group) && self.is_in(group),
        }
    }

    pub(crate) fn user(&self) -> Option<UserId> {
        if let Some(Subject::User(user)) = self.subject { Some(user) } else { None }
    }

    /// The subject and all its groups.
    pub fn identities(&self) -> impl Iterator<Item = Subject> {
        self.user()
            .map(Subject::User)
            .into_iter()
            .chain(self.groups().in_order.iter().copied().map(Subject::Group))
    }
}
