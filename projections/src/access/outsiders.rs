//! Decides checks about links and guests, and finds those that may reach a resource.

use crate::{Checker, Decision, Moment, Principal, Reason, Shelf, State, Withheld};
use shareledger_events::{GuestId, Level, LinkId, Position, ResourceId, Subject, TenantId};
use std::collections::BTreeSet;

/// Above this size, going through a tenant's links is cheaper than walking the tree.
const LARGE_TREE: usize = 1000;

impl Checker<'_> {
    /// Every link that the visitor could ever have come through.
    pub(crate) fn possible_links(&self) -> impl Iterator<Item = LinkId> {
        let own = if let Principal::Link(link) = self.principal { Some(link) } else { None };
        own.into_iter().chain(
            self.guest().into_iter().flat_map(|guest| self.state.invitations.ever_of_guest(guest)),
        )
    }

    pub(crate) fn guest(&self) -> Option<GuestId> {
        if let Principal::Guest(guest) = self.principal { Some(guest) } else { None }
    }

    /// Asks each link that the visitor could come through. Links only ever give `READ`.
    ///
    /// A link that allows is preferred, and among those one without limits of address or hour.
    /// If none allows, the refusal that is likeliest to go away is reported.
    #[cold]
    pub(crate) fn decide_for_visitor(&self, level: Level, resource: ResourceId) -> Decision {
        let state = self.state;
        let position = self.at.position;
        let (tenant, exists) = match self.principal {
            Principal::Link(link) => {
                (state.links[link].tenant, state.links[link].created <= position)
            }
            Principal::Guest(guest) => {
                (state.guests[guest].tenant, state.guests[guest].life.covers(position))
            }
            _ => return Decision::NOT_FOUND,
        };
        if tenant != self.tenant || !exists {
            return Decision::NOT_FOUND;
        }
        let answers = self.possible_links().filter(|_| level == Level::Read).map(|link| {
            let loan = state.loan(link, self.at);
            (link, loan.check(self.guest(), resource), loan.has_conditions())
        });
        let best = answers.max_by_key(|(_, answer, has_conditions)| {
            (answer.is_ok(), answer.err(), !has_conditions)
        });
        match best {
            Some((link, Ok(root), _)) => {
                Decision { link: Some(link), ..Decision::on(root, Reason::Link) }
            }
            None | Some((_, Err(Withheld::NotShared), _)) => Decision::plain(Reason::NoGrant),
            Some((link, Err(withheld), _)) => {
                let reason = match withheld {
                    Withheld::Disabled | Withheld::GuestSuspended => Reason::Disabled,
                    Withheld::Embargo => Reason::Embargo,
                    _ => Reason::NoGrant,
                };
                Decision { link: Some(link), withheld: Some(withheld), ..Decision::plain(reason) }
            }
        }
    }
}

impl State {
    /// The links, not deleted, that named the resource at `position`.
    pub fn links_naming(
        &self,
        resource: ResourceId,
        position: Position,
    ) -> impl Iterator<Item = LinkId> {
        self.link_index.ever_naming(resource).filter(move |link| {
            let version = self.links[*link].versions.at(position);
            version.is_some_and(|it| !it.deleted && it.terms.resources.contains(&resource))
        })
    }

    /// The links that named the resource or an ancestor, oldest first.
    pub fn links_over(&self, resource: ResourceId, position: Position) -> BTreeSet<LinkId> {
        self.lineage(resource, position)
            .flat_map(|(id, _)| self.links_naming(id, position))
            .collect()
    }

    /// The links that name something below `top` and are not stopped there, with what they name.
    pub fn links_below(
        &self,
        top: ResourceId,
        now: Moment,
    ) -> impl Iterator<Item = (LinkId, ResourceId)> {
        self.subtree(top)
            .skip(1)
            .flat_map(move |(named, _)| {
                self.links_naming(named, now.position).map(move |link| (link, named))
            })
            .filter(move |(link, named)| !self.loan(*link, now).is_stopped_at(*named))
    }

    /// Like [`Self::links_below`], but in order of link and from `first` on.
    pub fn links_below_from(
        &self,
        top: ResourceId,
        now: Moment,
        first: LinkId,
    ) -> Box<dyn Iterator<Item = (LinkId, ResourceId)> + '_> {
        if self.bulk_of(top, LARGE_TREE) <= LARGE_TREE {
            let all = self.links_below(top, now).filter(|(link, _)| *link >= first);
            return Box::new(BTreeSet::from_iter(all).into_iter());
        }
        let links = self.living_links_from([Shelf::Tenant(self.resources[top].tenant)], first);
        let named =
            links.flat_map(|link| self.links[link].resources().iter().map(move |id| (link, *id)));
        Box::new(named.filter(move |&(link, id)| {
            self.lineage(id, now.position).skip(1).any(|(above, _)| above == top)
                && self.exists(id)
                && !self.loan(link, now).is_stopped_at(id)
        }))
    }

    /// The tenant's resources that are marked public, whether or not something overrides that.
    pub fn published(
        &self,
        tenant: TenantId,
        first: ResourceId,
    ) -> impl Iterator<Item = ResourceId> {
        let ever = self.reach.ever_held_from(Subject::Group(self.tenants[tenant].everyone), first);
        ever.filter(|id| self.exists(*id) && self.resources[*id].placement.latest().public)
    }

    /// Every outsider who might have access. The caller must still check each of them.
    pub fn outside_candidates(&self, resource: ResourceId, at: Moment) -> BTreeSet<Principal> {
        let through = |link| {
            self.invitations.ever_to_link(link).map(Principal::Guest).chain([Principal::Link(link)])
        };
        self.links_over(resource, at.position)
            .into_iter()
            .flat_map(through)
            .chain([Principal::Anonymous])
            .collect()
    }
}
