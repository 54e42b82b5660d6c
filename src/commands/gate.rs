//! What a link's visitor may have. A link lends its creator's access, so each request asks the
//! access rule about each file.

use super::file_rules;
use chrono::Timelike;
use chrono_tz::Tz;
use serde::{Deserialize, Serialize};
use shareledger_events::*;
use shareledger_projections::{Asker, Invitation, Link, LinkStatus, Moment, Reason, State};
use std::collections::HashSet;
use std::net::IpAddr;
use uuid::Uuid;

/// What a visitor has proved on one link. They hold it as a signed value.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Login {
    pub id: Uuid,
    pub link: LinkId,
    pub guest: Option<GuestId>,
    pub link_password: bool,
    pub guest_password: bool,
    pub mailed_code: bool,
    pub issued: Position,
    pub expires_at: Time,
}

#[derive(Clone, Copy, Debug)]
pub struct Visitor {
    pub address: IpAddr,
    pub login: Option<Login>,
}

/// A visitor who has been let in.
#[derive(Clone, Copy, Debug)]
pub struct Pass {
    pub guest: Option<GuestId>,
    pub may_download: bool,
    pub may_preview: bool,
}

/// Something that the link serves, with the folders between it and the link.
#[derive(Clone, Debug)]
pub struct Item {
    pub resource: ResourceId,
    pub folders: Vec<ResourceId>,
}

/// Access that is only public, or held to a view window, is not the creator's to lend.
pub(super) fn may_lend(lender: &Asker, level: Level, resource: ResourceId) -> bool {
    let decision = lender.check(level, resource);
    matches!(decision.reason, Reason::Owner | Reason::Grant) && decision.windowed.is_none()
}

pub struct Gate<'a> {
    pub state: &'a State,
    pub id: LinkId,
    pub link: &'a Link,
    at: Moment,
    zone: Tz,
    lender: Asker<'a>,
}

impl<'a> Gate<'a> {
    pub fn new(state: &'a State, id: LinkId, at: Moment, zone: Tz) -> Self {
        let link = &state.links[id];
        let lender = state.asker(link.tenant, Some(Subject::User(link.creator)), at);
        Self { state, id, link, at, zone, lender }
    }

    /// Whether the link serves this address now, whoever is behind it.
    pub fn open(&self, address: IpAddr) -> Result<(), Denial> {
        self.open_but_for_the_limit(address)?;
        match self.link.status(self.at.time) {
            LinkStatus::Exhausted => Err(Denial::DownloadLimit),
            _ => Ok(()),
        }
    }

    pub fn open_but_for_the_limit(&self, address: IpAddr) -> Result<(), Denial> {
        let (terms, now) = (self.link.terms(), self.at.time);
        match self.link.status(now) {
            LinkStatus::Deleted | LinkStatus::Disabled => return Err(Denial::Ended),
            LinkStatus::Expired => return Err(Denial::Expired),
            LinkStatus::PendingApproval => return Err(Denial::NotAvailable),
            LinkStatus::Active | LinkStatus::Exhausted => {}
        }
        let networks = &self.link.current().secrets.as_ref().ok_or(Denial::Ended)?.allowed_ips;
        let local = now.to_utc().with_timezone(&self.zone);
        if terms.starts_at.is_some_and(|start| now < start) {
            Err(Denial::NotStarted)
        } else if !networks.is_empty() && !networks.iter().any(|network| network.contains(&address))
        {
            Err(Denial::IpNotAllowed)
        } else if terms
            .hours
            .is_some_and(|hours| !hours.contains((local.hour() * 60 + local.minute()) as u16))
        {
            Err(Denial::OutsideHours)
        } else {
            self.lends_anything()
        }
    }

    pub fn lends_anything(&self) -> Result<(), Denial> {
        let mut denial = Denial::Ended;
        for resource in &self.link.terms().resources {
            match self.lends(*resource) {
                Ok(()) => return Ok(()),
                Err(Denial::NotAvailable) => denial = Denial::NotAvailable,
                Err(_) => {}
            }
        }
        Err(denial)
    }

    fn lends(&self, resource: ResourceId) -> Result<(), Denial> {
        let rules = &self.link.terms().files;
        if !self.state.exists(resource) || !self.state.is_active(self.link.creator) {
            return Err(Denial::Ended);
        }
        // An embargo binds visitors even where it does not bind the creator.
        if self.state.embargoes_over(resource, self.at).next().is_some() {
            return Err(Denial::NotAvailable);
        }
        if self.awaits_review(resource) {
            return Err(Denial::NotAvailable);
        }
        let fits = || file_rules::check(rules, &self.state.resources[resource]).is_ok();
        if may_lend(&self.lender, rules.required_level, resource) && fits() {
            Ok(())
        } else {
            Err(Denial::Ended)
        }
    }

    /// An approval covers the `sensitive` marks that were on, above or below the link's resources
    /// when it was given.
    fn awaits_review(&self, resource: ResourceId) -> bool {
        let was_reviewed = |marked: ResourceId, then: Position| {
            let is_within =
                |inner, outer| self.state.lineage(inner, then).any(|(id, _)| id == outer);
            self.state.resources[marked].placement.at(then).is_some_and(|it| it.sensitive)
                && self
                    .link
                    .terms()
                    .resources
                    .iter()
                    .any(|root| is_within(*root, marked) || is_within(marked, *root))
        };
        let mut marks =
            self.state.lineage(resource, self.at.position).filter(|(_, it)| it.sensitive);
        marks
            .any(|(marked, _)| self.link.approved_at.is_none_or(|then| !was_reviewed(marked, then)))
    }

    pub fn withholds_anything(&self) -> bool {
        let mut below =
            self.link.terms().resources.iter().flat_map(|root| self.state.subtree(*root));
        below.any(|(resource, _)| self.awaits_review(resource))
    }

    /// The guest's invitation, expired or not, unless they are suspended.
    pub fn invitation(&self, guest: GuestId) -> Option<Invitation> {
        self.state.invitations.get(self.id, guest).filter(|_| !self.state.guests[guest].suspended)
    }

    /// The visitor's login, unless something has ended it since.
    pub fn current_login(&self, visitor: &Visitor) -> Option<Login> {
        let login = visitor
            .login
            .filter(|login| login.link == self.id && self.at.time < login.expires_at)?;
        let valid_from = match login.guest {
            Some(guest) => self.invitation(guest)?.since.max(self.state.guests[guest].logins_from),
            None => Position(0),
        };
        (login.issued >= valid_from.max(self.link.logins_from)).then_some(login)
    }

    pub fn actor(&self, visitor: &Visitor) -> Actor {
        self.current_login(visitor)
            .and_then(|login| login.guest)
            .map_or(Actor::Anonymous, Actor::Guest)
    }

    /// The next thing that a visitor with this login must prove, if any.
    pub fn owed(&self, login: Option<Login>) -> Option<Denial> {
        let terms = self.link.terms();
        let has = |proof: fn(Login) -> bool| login.is_some_and(proof);
        match terms.access {
            AccessType::Public => None,
            AccessType::Protected if !has(|it| it.link_password) => Some(Denial::PasswordRequired),
            AccessType::Private if !has(|it| it.guest_password || it.mailed_code) => {
                Some(Denial::LoginRequired)
            }
            AccessType::Private if terms.require_otp && !has(|it| it.guest_password) => {
                Some(Denial::LoginRequired)
            }
            _ if terms.require_otp && !has(|it| it.mailed_code) => Some(Denial::OtpRequired),
            _ => None,
        }
    }

    pub fn admit(&self, visitor: &Visitor) -> Result<Pass, Denial> {
        self.open(visitor.address)?;
        self.identify(visitor)
    }

    pub fn identify(&self, visitor: &Visitor) -> Result<Pass, Denial> {
        let (terms, login) = (self.link.terms(), self.current_login(visitor));
        self.owed(login).map_or(Ok(()), Err)?;
        let guest = login.and_then(|login| login.guest);
        let invitation = guest.and_then(|guest| self.invitation(guest));
        if invitation.and_then(|it| it.expires_at).is_some_and(|expiry| expiry <= self.at.time) {
            return Err(Denial::Expired);
        }
        let views_only = invitation.is_some_and(|it| it.permission == Permission::View);
        Ok(Pass {
            guest,
            may_download: terms.allow_download && !views_only,
            may_preview: terms.previews_allowed(),
        })
    }

    pub fn files(&self) -> impl Iterator<Item = Item> {
        self.items().filter(|item| self.is_served(item.resource))
    }

    /// The files and blocks that the link serves now. What it may not lend hides all below it.
    pub fn items(&self) -> impl Iterator<Item = Item> {
        let roots = self.link.terms().resources.iter().rev();
        let mut waiting: Vec<Item> =
            roots.map(|id| Item { resource: *id, folders: Vec::new() }).collect();
        let mut seen = HashSet::new();
        std::iter::from_fn(move || {
            loop {
                let item = waiting.pop()?;
                if self.lends(item.resource).is_err() || !seen.insert(item.resource) {
                    continue;
                }
                if self.is_served(item.resource) {
                    return Some(item);
                }
                if self.is_folder(item.resource) {
                    let folders = [&item.folders[..], &[item.resource]].concat();
                    let first = waiting.len();
                    let children = self.state.children(item.resource, self.at.position);
                    waiting.extend(
                        children.map(|resource| Item { resource, folders: folders.clone() }),
                    );
                    waiting[first..].reverse();
                }
                // Text cannot be marked, so a link that watermarks does not show it.
                if self.state.blocks.content(item.resource).is_some()
                    && !self.link.terms().watermark
                {
                    return Some(item);
                }
            }
        })
    }

    fn is_served(&self, resource: ResourceId) -> bool {
        self.state.resources[resource].file().is_some()
    }

    fn is_folder(&self, resource: ResourceId) -> bool {
        matches!(self.state.resources[resource].kind(), "folder" | "block")
    }

    /// The item that `?file=` names, by its id or as `file:ID`.
    pub fn find(&self, id: &str) -> Result<ResourceId, Denial> {
        let named = |reference: &str| {
            self.state.resource_named(self.link.tenant, reference, self.at.position)
        };
        let resource = named(&format!("file:{}", id.trim()))
            .or_else(|| named(id.trim()))
            .ok_or(Denial::NotFound)?;
        self.serves(resource).map(|()| resource)
    }

    /// Agrees with [`Self::files`], without walking the link's folders.
    pub fn serves(&self, resource: ResourceId) -> Result<(), Denial> {
        let roots = &self.link.terms().resources;
        let lineage = self.state.lineage(resource, self.at.position).map(|(id, _)| id);
        let path: Vec<_> =
            lineage.take_while(|id| *id == resource || self.is_folder(*id)).collect();
        let root =
            path.iter().position(|id| roots.contains(id)).filter(|_| self.is_served(resource));
        let root = root.ok_or(Denial::NotFound)?;
        path[..=root].iter().try_for_each(|id| self.lends(*id)).map_err(|denial| match denial {
            Denial::Ended if root > 0 => Denial::NotFound,
            denial => denial,
        })
    }
}
