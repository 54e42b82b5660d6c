//! The access rule: whether a principal may use a resource, now or at a moment in the past.
//!
//! `Checker::decide` is the one function that decides. The first of these steps that applies wins:
//!
//! 1. A resource that does not exist at that moment, or is another tenant's, is not found.
//! 2. A link or a guest has what a link lends them; see [`Loan`](crate::Loan).
//! 3. A scoped token finds nothing outside its resources, and has nothing above its level.
//! 4. A deleted or disabled subject has nothing.
//! 5. Whoever owns a resource in the chain has everything, except on a secure document. A team's
//!    managers own what the team does.
//! 6. An embargo on the resource or any ancestor denies whoever is not exempt from it.
//! 7. A secure document allows what its header says, and nothing else.
//! 8. A grant in the chain, to the subject or one of its groups, allows up to its level.
//! 9. A public resource in the chain allows reading, unless the resource or an ancestor is sensitive.
//!    It gives `anonymous` no file that the policy's types or size forbid.
//!
//! A resource's *chain* is the resource and the ancestors that it inherits from. Its *lineage* has
//! all its ancestors, whether it inherits from them or not.

use super::group_set::GroupSet;
use crate::containers::Facts;
use crate::sketch::{GroupSketch, Sketch};
use crate::{Decision, Grant, Moment, Principal, Reason, State, meter};
use shareledger_events::{
    Level, Position, ResourceId, Rights, SecureHeader, Subject, TenantId, Time, TokenScope, UserId,
};
use smallvec::SmallVec;
use std::cell::OnceCell;

/// Searching this many entries of a list of subjects is charged as one step.
const SUBJECTS_PER_STEP: usize = 4;

/// Answers checks about one principal at one moment.
pub struct Checker<'a> {
    pub(crate) state: &'a State,
    pub(crate) principal: Principal,
    /// The principal if it is a user or a group, which are the ones that can hold grants.
    pub(crate) subject: Option<Subject>,
    pub(crate) tenant: TenantId,
    pub(crate) at: Moment,
    /// That of the token which the subject has come with.
    pub(super) scope: Option<&'a TokenScope>,
    /// The subject's groups. They are listed once, and only if a check needs them.
    pub(super) groups: OnceCell<GroupSet>,
    /// Covers every group that the subject was ever in, so most other groups need no lookup.
    pub(super) ever_in: GroupSketch,
    /// Covers the subject and its groups, so most resources' grants need no lookup.
    pub(super) sketch: Sketch,
}

/// What one walk up a resource's lineage has found. Each id is the nearest of its kind.
#[derive(Default)]
struct LineageFacts<'a> {
    /// A resource in the chain that the subject owns. The walk ends there.
    owned: Option<ResourceId>,
    /// A resource whose embargo binds the subject.
    embargoed: Option<ResourceId>,
    /// A public resource in the chain.
    public: Option<ResourceId>,
    is_sensitive: bool,
    /// The grants of those resources in the chain whose sketch says that one may be the subject's,
    /// nearest first. The other ancestors are not read again.
    granting: SmallVec<[(ResourceId, &'a Facts<Subject, Grant>); 8]>,
}

impl State {
    #[inline]
    pub fn checker(&self, tenant: TenantId, principal: Principal, at: Moment) -> Checker<'_> {
        let subject = principal.grantee();
        let everyone = || self.ever_in(Subject::Group(self.tenants[tenant].everyone));
        let ever_in =
            subject.map(|subject| self.ever_in(subject).union(everyone())).unwrap_or_default();
        let sketch = subject.into_iter().fold(ever_in.coarse(), Sketch::with);
        Checker {
            state: self,
            principal,
            subject,
            tenant,
            at,
            scope: None,
            groups: OnceCell::new(),
            ever_in,
            sketch,
        }
    }
}

/// Whether a user's rights on a secure document amount to `level`.
pub(super) fn rights_include(rights: Rights, level: Level) -> bool {
    match level {
        Level::Read => rights.read,
        Level::Write => rights.edit,
        Level::Admin => false,
    }
}

impl<'a> Checker<'a> {
    #[inline]
    pub fn check(&self, level: Level, resource: ResourceId) -> Decision {
        self.decide::<false>(level, resource, |rights| rights_include(rights, level))
    }

    pub fn may(&self, level: Level, resource: ResourceId) -> bool {
        self.check(level, resource).allowed()
    }

    /// What a check would say of a deleted resource if it were restored.
    pub fn check_in_trash(&self, level: Level, resource: ResourceId) -> Decision {
        self.decide::<true>(level, resource, |rights| rights_include(rights, level))
    }

    /// Decrypting is the one right on a secure document that no level stands for.
    pub fn may_decrypt(&self, resource: ResourceId) -> bool {
        self.decide::<false>(Level::Admin, resource, |rights| rights.decrypt).allowed()
    }

    /// Goes through the steps that this module's description lists. A secure document has rights
    /// and no levels, so there `rights_suffice` takes the place of `level`.
    ///
    /// The steps are functions only for the reader's sake. They are always inlined, because this
    /// is the hottest code in the server.
    fn decide<const IN_TRASH: bool>(
        &self,
        level: Level,
        resource: ResourceId,
        rights_suffice: impl Fn(Rights) -> bool,
    ) -> Decision {
        let position = self.at.position;
        let target = &self.state.resources[resource];
        let exists = if IN_TRASH {
            target.deleted().is_some() && !target.is_purged()
        } else {
            target.existed_at(position)
        };
        if target.tenant != self.tenant || !exists {
            return Decision::NOT_FOUND;
        }
        if self.principal.is_visitor() {
            return self.decide_for_visitor(level, resource);
        }
        if let Some(scope) = self.scope
            && let Some(denial) = self.deny_by_scope(scope, level, resource)
        {
            return denial;
        }
        if let Some(reason) = self.inactive_reason() {
            return Decision::plain(reason);
        }

        let secure_header = target.placement.at(position).and_then(|own| own.secure.as_deref());
        let mut lineage = LineageFacts::default();
        self.read_lineage(resource, secure_header.is_some(), &mut lineage);
        if let Some(owned) = lineage.owned {
            return Decision::on(owned, Reason::Owner);
        }
        if let Some(embargoed) = lineage.embargoed {
            return Decision::on(embargoed, Reason::Embargo);
        }
        if let Some(header) = secure_header {
            return if self.rights_under(header).is_some_and(rights_suffice) {
                Decision::on(resource, Reason::Grant)
            } else {
                Decision::plain(Reason::NoGrant)
            };
        }
        if let Some(granted) = self.decide_by_grants(level, &lineage) {
            return granted;
        }
        match lineage.public {
            Some(public)
                if level == Level::Read && !lineage.is_sensitive && !self.is_kept_in(resource) =>
            {
                Decision::on(public, Reason::Public)
            }
            _ => Decision::plain(Reason::NoGrant),
        }
    }

    /// Whether the policy's types or size keep the file from this principal, though it may be public.
    #[cold]
    pub fn is_kept_in(&self, resource: ResourceId) -> bool {
        let state = self.state;
        let rules = || state.tenants[self.tenant].file_rules.at(self.at.position);
        self.principal == Principal::Anonymous
            && rules().is_some_and(|it| state.misfit(it, resource, self.at.position).is_some())
            && state.rule_changes.public_files.holds(state, self.at)
    }

    /// Why the subject can have no access at all: it does not exist in this tenant, or is disabled.
    #[inline]
    pub(crate) fn inactive_reason(&self) -> Option<Reason> {
        let position = self.at.position;
        let (tenant, life, is_disabled) = match self.subject? {
            Subject::User(id) => {
                let user = &self.state.users[id];
                (user.tenant, user.life, user.disabled.at(position) != Some(&false))
            }
            Subject::Group(id) => (self.state.groups[id].tenant, self.state.groups[id].life, false),
        };
        if tenant != self.tenant || !life.covers(position) {
            return Some(Reason::NotFound);
        }
        is_disabled.then_some(Reason::Disabled)
    }

    /// Embargoes and the sensitive mark count on every ancestor. Owners, grants and the public mark count
    /// only in the chain, and not at all for a secure document.
    #[inline(always)]
    fn read_lineage(&self, resource: ResourceId, is_secure: bool, facts: &mut LineageFacts<'a>) {
        let mut in_chain = !is_secure;
        let mut owner_below = None;
        for (id, record, placement) in self.state.records_of_lineage(resource, self.at.position) {
            // Most chains have one owner, and asking whether that is a team takes a look-up.
            let has_new_owner = owner_below.replace(placement.owner) != Some(placement.owner);
            if in_chain && has_new_owner && self.is_owner(placement.owner) {
                facts.owned = Some(id);
                break;
            }
            if in_chain && self.sketch.may_meet(record.grantees) {
                facts.granting.push((id, &record.grants));
            }
            if let Some(embargo) = &placement.embargo
                && self.at.time < embargo.until
                && !self.is_among(&embargo.exempt)
            {
                facts.embargoed = facts.embargoed.or(Some(id));
            }
            if in_chain && placement.public {
                facts.public = facts.public.or(Some(id));
            }
            in_chain &= placement.inherit;
            facts.is_sensitive |= placement.sensitive;
        }
    }

    /// The rights that a secure document's header gives the subject. Only a user can have any.
    fn rights_under(&self, header: &SecureHeader) -> Option<Rights> {
        meter::charge((header.users.len() + header.groups.len()) / SUBJECTS_PER_STEP);
        self.state.vault.rights(header, self.tenant, self.user()?, self.at.position)
    }

    /// Allows by the nearest grant in the chain that gives `level`, if there is one.
    ///
    /// The first read through a grant with a view window starts that window. Such a grant therefore
    /// decides only if no other does, so that the window is not used up needlessly.
    #[inline(always)]
    fn decide_by_grants(&self, level: Level, lineage: &LineageFacts) -> Option<Decision> {
        let mut with_window = None;
        for &(id, grants) in &lineage.granting {
            let granted_to = |grantee, windowed| Decision {
                grantee: Some(grantee),
                windowed,
                ..Decision::on(id, Reason::Grant)
            };
            let without_window = self.find_grant(grants, level, |grantee, set_at, grant| {
                let has_window = grant.view_window_seconds.is_some();
                if has_window && !self.window_has_closed(set_at, grant) {
                    with_window = with_window.or(Some(granted_to(grantee, Some(set_at))));
                }
                !has_window
            });
            if let Some(grantee) = without_window {
                return Some(granted_to(grantee, None));
            }
        }
        with_window
    }

    /// When the subject first read through the grant that was set at `set_at`.
    pub fn window_start(&self, set_at: Position) -> Option<Moment> {
        let start = *self.state.view_windows.get(&(set_at, self.user()?))?;
        (start.position <= self.at.position).then_some(start)
    }

    /// When the view window of the grant that was set at `set_at` closes, once it has started.
    pub fn window_end(&self, set_at: Position, grant: &Grant) -> Option<Time> {
        let seconds = grant.view_window_seconds?;
        Some(self.window_start(set_at)?.time.plus_seconds(seconds.get().into()))
    }

    pub(crate) fn window_has_closed(&self, set_at: Position, grant: &Grant) -> bool {
        self.window_end(set_at, grant).is_some_and(|end| end <= self.at.time)
    }

    /// When the last of the subject's `ADMIN` grants in the chain runs out. That is `None` if one
    /// of them never does, and the checker's own time if there are none.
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

    pub(super) fn is_among(&self, subjects: &[Subject]) -> bool {
        meter::charge(subjects.len() / SUBJECTS_PER_STEP);
        subjects.iter().any(|subject| self.has_identity(*subject))
    }

    /// Whether `other` is the subject or one of its groups.
    #[inline]
    pub fn has_identity(&self, other: Subject) -> bool {
        match other {
            Subject::User(_) => self.subject == Some(other),
            Subject::Group(group) => self.ever_in.may_hold(group) && self.is_in(group),
        }
    }

    /// The subject and all its groups.
    pub fn identities(&self) -> impl Iterator<Item = Subject> {
        let groups = self.groups().in_order.iter().copied().map(Subject::Group);
        self.user().map(Subject::User).into_iter().chain(groups)
    }

    pub(crate) fn user(&self) -> Option<UserId> {
        if let Some(Subject::User(user)) = self.subject { Some(user) } else { None }
    }
}
