//! Access reviews. Their items are not stored: the timelines say what had been given at the opening.

use crate::containers::SortedMap;
use crate::fold::{Context, FoldError, Folded};
use crate::state::State;
use crate::{LinkStatus, Moment, Principal, Task};
use serde::{Deserialize, Serialize};
use shareledger_events::{
    Given, GuestId, LinkId, Position, ResourceId, ReviewDecided, ReviewItem, ReviewOpened, Ruling,
    Subject, Switch, TenantId, Time, UserId,
};
use std::sync::Arc;
use uuid::Uuid;

const REMINDER_DAYS: [i64; 3] = [7, 3, 1];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Review {
    pub id: Uuid,
    pub tenant: TenantId,
    /// `None` once its opener is erased.
    pub name: Option<Arc<str>>,
    pub opened_by: UserId,
    pub opened: Moment,
    pub scope: Option<ResourceId>,
    pub due_at: Time,
    pub undecided: Ruling,
    pub closed: Option<Moment>,
    /// The latest for each item, with its event.
    pub rulings: SortedMap<ReviewItem, (Ruling, Position)>,
    next_reminder: Option<Time>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ItemStanding {
    Open,
    /// The access has been widened since the opening, or since it was kept.
    Changed,
    /// It ended some other way.
    Gone,
    Decided(Ruling, Position),
}

impl Review {
    /// Its items stand as they did when it closed.
    pub fn moment(&self, now: Moment) -> Moment {
        self.closed.unwrap_or(now)
    }
}

pub fn holder_of(given: Given) -> Principal {
    match given {
        Given::Grant(subject) => subject.into(),
        Given::Public => Principal::Anonymous,
        Given::Link(link) => Principal::Link(link),
        Given::Invitation(_, guest) => Principal::Guest(guest),
    }
}

impl State {
    /// Newest first.
    pub fn reviews_of(&self, tenant: TenantId) -> impl Iterator<Item = &Review> {
        self.reviews.values().rev().filter(move |it| it.tenant == tenant)
    }

    pub fn review(&self, opened: Position) -> Option<&Review> {
        self.reviews.get(&opened)
    }

    /// When the access was given or last widened, up to `at`; `None` if it is not given then.
    pub fn given_since(
        &self,
        ReviewItem { resource, given }: ReviewItem,
        at: Moment,
    ) -> Option<Position> {
        let found = Some(&self.resources[resource]).filter(|it| it.existed_at(at.position))?;
        let position = at.position;
        match given {
            Given::Grant(subject) => {
                let life = match subject {
                    Subject::User(user) => self.users[user].life,
                    Subject::Group(group) => self.groups[group].life,
                };
                let timeline = found.grants.timeline(subject)?;
                let grant = timeline.at(position)?.as_ref()?;
                let since = timeline.last_step(position, |since, earlier, later| {
                    let then = self.audit.time_of(since).unwrap_or(at.time);
                    // Setting a grant with a view window starts that window anew.
                    earlier.zip(*later).is_none_or(|(earlier, later)| {
                        earlier.view_window_seconds.is_some()
                            || !earlier.is_as_good_as(&later, then)
                    })
                })?;
                (life.covers(position) && !grant.has_expired(at.time)).then_some(since)
            }
            Given::Public => found
                .placement
                .unchanged_since(position, |it| it.public)
                .filter(|_| found.placement.at(position).is_some_and(|it| it.public)),
            Given::Link(link) => self.link_given_since(link, resource, at),
            Given::Invitation(link, guest) => {
                let invitation = self.invitations.at(link, guest, position)?;
                let roots = &self.links[link].versions.at(position)?.terms.resources;
                let roots = Some(roots).filter(|roots| roots.contains(&resource))?;
                let of_link =
                    roots.iter().find_map(|root| self.link_given_since(link, *root, at))?;
                let lasts = self.guests[guest].life.covers(position)
                    && invitation.expires_at.is_none_or(|end| at.time < end);
                lasts.then_some(of_link.max(self.invitations.widened_at(link, guest, position)?))
            }
        }
    }

    fn link_given_since(&self, link: LinkId, root: ResourceId, at: Moment) -> Option<Position> {
        let loan = self.loan(link, at);
        // Its creator can switch a link on again, unless an administrator switched it off.
        let has_ended = loan.version.deleted
            || loan.version.switch == Switch::OffByAdmin
            || loan.version.terms.expires_at.is_some_and(|end| end <= at.time)
            || loan.version.status(at.time) == LinkStatus::Expired;
        if has_ended || !loan.version.terms.resources.contains(&root) || loan.is_stopped_at(root) {
            return None;
        }
        loan.link.versions.last_step(at.position, |_, earlier, later| {
            let was_switched_on = later.switch == Switch::On && earlier.switch != Switch::On;
            was_switched_on || crate::widens(later.bounds(), earlier.bounds())
        })
    }

    fn is_in_scope(&self, review: &Review, resource: ResourceId) -> bool {
        review.scope.is_none_or(|top| self.is_within(resource, top, review.opened.position))
    }

    /// The review's items on one resource, in order.
    pub fn items_on(&self, review: &Review, resource: ResourceId) -> Vec<ReviewItem> {
        let found = &self.resources[resource];
        let at = review.opened;
        if found.tenant != review.tenant
            || !found.existed_at(at.position)
            || !self.is_in_scope(review, resource)
        {
            return Vec::new();
        }
        let is_given =
            |resource, given| self.given_since(ReviewItem { resource, given }, at).is_some();
        let links = Vec::from_iter(self.links_naming(resource, at.position));
        // A link's guests are reviewed once, with the first of its resources.
        let leads = |link: &&LinkId| {
            let mut roots = self.loan(**link, at).version.terms.resources.iter().copied();
            roots.find(|root| {
                self.is_in_scope(review, *root) && is_given(*root, Given::Link(**link))
            }) == Some(resource)
        };
        let invitations = links.iter().filter(leads).flat_map(|link| {
            self.invitations.ever_to_link(*link).map(|guest| Given::Invitation(*link, guest))
        });
        let grants = found.grants.all(at.position).map(|(subject, _)| Given::Grant(subject));
        let all = grants
            .chain([Given::Public])
            .chain(links.iter().copied().map(Given::Link))
            .chain(invitations);
        all.filter(|given| is_given(resource, *given))
            .map(|given| ReviewItem { resource, given })
            .collect()
    }

    /// In order, on the resources after `after`. With `owner`, only on what they, or a team that they manage, have ever held.
    pub fn items_of<'a>(
        &'a self,
        review: &'a Review,
        owner: Option<UserId>,
        after: Option<ResourceId>,
    ) -> impl Iterator<Item = ReviewItem> + 'a {
        let first = after.unwrap_or(ResourceId::MIN);
        let resources: Box<dyn Iterator<Item = ResourceId>> = match (owner, review.scope) {
            (Some(user), _) => {
                let checker =
                    self.checker(review.tenant, Principal::User(user), self.now(self.time));
                let held = |owner| self.reach.ever_held_from(Subject::User(owner), first);
                Box::new(crate::merged(Vec::from_iter(checker.owners().map(held))))
            }
            (None, Some(top)) => Box::new(self.ever_within_from([top], true, first)),
            (None, None) => Box::new(self.resources_of(review.tenant, after)),
        };
        resources.filter(move |id| Some(*id) > after).flat_map(|id| self.items_on(review, id))
    }

    pub fn item_standing(&self, review: &Review, item: ReviewItem, now: Moment) -> ItemStanding {
        match (review.rulings.get(&item), self.given_since(item, review.moment(now))) {
            (Some(&(ruling, at)), since)
                if ruling == Ruling::Revoke || since.is_some_and(|it| it < at) =>
            {
                ItemStanding::Decided(ruling, at)
            }
            (_, None) => ItemStanding::Gone,
            (None, Some(since)) if since < review.opened.position => ItemStanding::Open,
            _ => ItemStanding::Changed,
        }
    }

    /// Whether the item is access of the user's own. An owner needs no group's grant.
    pub fn is_own_access(
        &self,
        user: UserId,
        ReviewItem { resource, given }: ReviewItem,
        at: Moment,
    ) -> bool {
        let me = &self.users[user];
        let found = &self.resources[resource];
        match given {
            Given::Grant(Subject::Group(group)) => {
                let checker = self.checker(me.tenant, Principal::User(user), at);
                group != self.tenants[me.tenant].everyone
                    && found.placement.at(at.position).is_some_and(|it| !checker.is_owner(it.owner))
                    && checker.has_identity(Subject::Group(group))
            }
            Given::Grant(subject) => subject == Subject::User(user),
            Given::Invitation(_, guest) => {
                self.guests[guest].profile.as_ref().is_some_and(|it| me.email() == Some(&it.email))
            }
            Given::Public | Given::Link(_) => false,
        }
    }

    /// A guest who is removed loses all of the link's resources.
    fn also_taken_by_revoking(
        &self,
        item: ReviewItem,
        at: Moment,
    ) -> impl Iterator<Item = ResourceId> {
        let link = if let Given::Invitation(link, _) = item.given {
            self.links[link].versions.at(at.position)
        } else {
            None
        };
        link.into_iter().flat_map(|it| it.terms.resources.iter().copied())
    }

    /// Whether the review's `undecided` may revoke the item: not if that reaches outside the review.
    pub fn falls_to_default(&self, review: &Review, item: ReviewItem, now: Moment) -> bool {
        matches!(self.item_standing(review, item, now), ItemStanding::Open | ItemStanding::Changed)
            && self.also_taken_by_revoking(item, now).all(|id| self.is_in_scope(review, id))
    }

    /// Whether a reviewer has kept one of the link's guests, who needs the link to stay.
    pub fn kept_guests(&self, review: &Review, link: LinkId, now: Moment) -> Vec<GuestId> {
        let on = |&resource| {
            let item = |guest| ReviewItem { resource, given: Given::Invitation(link, guest) };
            review.rulings.range(item(GuestId::MIN)..=item(GuestId::MAX)).map(|(item, _)| *item)
        };
        let items = self.links[link].resources().iter().flat_map(on);
        let kept = items.filter(|item| {
            matches!(self.item_standing(review, *item, now), ItemStanding::Decided(Ruling::Keep, _))
        });
        kept.filter_map(|item| {
            if let Given::Invitation(_, guest) = item.given { Some(guest) } else { None }
        })
        .collect()
    }

    /// Whether the link has its access type from a revoke in a review.
    pub fn is_restricted_by_review(&self, link: LinkId) -> bool {
        let found = &self.links[link];
        let since = found.versions.unchanged_since(self.position, |it| it.terms.access);
        let did_it = |review: &Review, resource: &ResourceId| {
            let ruling =
                review.rulings.get(&ReviewItem { resource: *resource, given: Given::Link(link) });
            ruling.is_some_and(|(ruling, at)| *ruling == Ruling::Revoke && Some(at.next()) == since)
        };
        self.reviews_of(found.tenant)
            .any(|review| found.resources().iter().any(|it| did_it(review, it)))
    }

    /// Whether closing the link to all but its guests stays inside the review, and undoes nothing that
    /// a reviewer has kept.
    pub fn may_close_whole_link(&self, review: &Review, link: LinkId) -> bool {
        self.links[link].resources().iter().all(|&resource| {
            let ruling = review.rulings.get(&ReviewItem { resource, given: Given::Link(link) });
            self.is_in_scope(review, resource) && !matches!(ruling, Some((Ruling::Keep, _)))
        })
    }

    /// The resource's owner, or the first of its team's managers whose own access it is not. `None` leaves the item to the administrators.
    pub fn reviewer(&self, item: ReviewItem, at: Moment) -> Option<UserId> {
        let owner = self.resources[item.resource].placement.at(at.position)?.owner;
        let is_others =
            |id| self.resources[id].placement.at(at.position).is_some_and(|it| it.owner != owner);
        let is_theirs_alone = !self.also_taken_by_revoking(item, at).any(is_others);
        self.people_owning(owner, at)
            .find(|user| !self.is_own_access(*user, item, at))
            .filter(|_| is_theirs_alone)
    }

    fn review_mut(&mut self, opened: Position) -> Result<&mut Review, FoldError> {
        self.reviews.get_mut(&opened).ok_or(FoldError::UnknownId)
    }

    pub(crate) fn review_opened(&mut self, e: &ReviewOpened, cx: &Context) -> Folded {
        e.scope.map_or(Ok(()), |scope| self.resources.require(scope))?;
        let review = Review {
            id: e.id,
            tenant: cx.tenant,
            name: cx.open(&e.name)?.map(Arc::from),
            opened_by: cx.user().ok_or(FoldError::UnknownId)?,
            opened: Moment { position: cx.position, time: cx.time },
            scope: e.scope,
            due_at: e.due_at,
            undecided: e.undecided,
            closed: None,
            rulings: SortedMap::default(),
            next_reminder: None,
        };
        self.reviews.insert(cx.position, review);
        self.agenda.reschedule(Task::CloseReview(cx.position), None, Some(e.due_at));
        self.plan_reminder(cx.position, cx)
    }

    pub(crate) fn plan_reminder(&mut self, opened: Position, cx: &Context) -> Folded {
        let review = self.review_mut(opened)?;
        let mut times = REMINDER_DAYS.into_iter().map(|days| review.due_at.plus_days(-days));
        let next = times.find(|time| *time > cx.time && review.closed.is_none());
        let before = std::mem::replace(&mut review.next_reminder, next);
        self.agenda.reschedule(Task::RemindReviewers(opened), before, next);
        Ok(())
    }

    pub(crate) fn review_decided(&mut self, e: &ReviewDecided, cx: &Context) -> Folded {
        self.resources.require(e.item.resource)?;
        match holder_of(e.item.given) {
            Principal::User(user) => self.users.require(user)?,
            Principal::Group(group) => self.groups.require(group)?,
            Principal::Link(link) => self.links.require(link)?,
            Principal::Guest(guest) => self.guests.require(guest)?,
            Principal::Anonymous => {}
        }
        self.review_mut(e.review)?.rulings.insert(e.item, (e.ruling, cx.position));
        Ok(())
    }

    pub(crate) fn review_closed(&mut self, opened: Position, cx: &Context) -> Folded {
        let review = self.review_mut(opened)?;
        review.closed = Some(Moment { position: cx.position, time: cx.time });
        let due = review.due_at;
        self.agenda.reschedule(Task::CloseReview(opened), Some(due), None);
        self.plan_reminder(opened, cx)
    }

    pub(crate) fn erase_review_names(&mut self, user: UserId) {
        for (opened, review) in self.reviews.clone().iter().filter(|(_, it)| it.opened_by == user) {
            self.reviews.insert(*opened, Review { name: None, ..review.clone() });
        }
    }
}
