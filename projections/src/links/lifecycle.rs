//! Share links and their use.

use crate::Task;
use crate::containers::{HashIndex, Pairs, Timeline};
use crate::state::{Context, FoldError, Folded, State};

use serde::{Deserialize, Serialize};
use shareledger_events::{
    Actor, Approval, KeyId, LinkCreated, LinkDeleted, LinkDownloaded, LinkErased, LinkExpired,
    LinkExtras, LinkId, LinkOptions, LinkSecrets, LinkStopped, LinkSwitched, LinkTerms,
    LinkTransferred, LinkUpdated, Named, NoticeKind, Position, ResourceId, Switch, TenantId, Time,
    UserId,
};
use std::sync::Arc;
use uuid::Uuid;

const REMINDERS: [(NoticeKind, i64); 2] =
    [(NoticeKind::Expiry7Days, 7), (NoticeKind::Expiry1Day, 1)];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Link {
    pub id: Uuid,
    pub tenant: TenantId,
    /// Or whoever it has been transferred to.
    pub creator: UserId,
    pub key: KeyId,
    pub created: Position,
    pub created_at: Time,
    pub downloads: u32,
    pub last_accessed_at: Option<Time>,
    pub seen_anonymously: bool,
    /// Logins and tickets from before this position have ended.
    pub logins_from: Position,
    /// Whoever else has let it serve more, or more people, since its last approval.
    pub widened_by: Box<[UserId]>,
    /// Whether the administrators have been asked to review it since then.
    pub review_asked: bool,
    #[serde(deserialize_with = "sharing_secrets")]
    pub versions: Timeline<LinkVersion>,
    /// Repeats the terms where they have one resource, which spares each visit two cache misses.
    sole_resource: Option<ResourceId>,
    /// The last expiry that the job has recorded.
    pub(super) lapsed_at: Option<Time>,
}

/// A snapshot repeats a link's title and description in each version. Equal ones are shared again.
fn sharing_secrets<'de, D: serde::Deserializer<'de>>(
    from: D,
) -> Result<Timeline<LinkVersion>, D::Error> {
    let (mut versions, mut last) = (Timeline::<LinkVersion>::deserialize(from)?, None);
    versions.rewrite(|version| match version.secrets == last {
        true => version.secrets.clone_from(&last),
        false => last.clone_from(&version.secrets),
    });
    Ok(versions)
}

fn sole_resource(terms: &LinkTerms) -> Option<ResourceId> {
    if let [only] = terms.resources[..] { Some(only) } else { None }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LinkVersion {
    pub creator: UserId,
    pub terms: Arc<LinkTerms>,
    /// `None` once erased.
    pub secrets: Option<Arc<LinkSecrets>>,
    /// `None` for the defaults.
    extras: Option<Arc<Extras>>,
    pub switch: Switch,
    pub deleted: bool,
    pub approval: Approval,
    /// The position of the approval in force.
    pub approved_at: Option<Position>,
    /// Whether its approval is needed for everything, and not only for what is sensitive.
    pub held_by_policy: bool,
    /// Whether its downloads have reached the limit.
    pub exhausted: bool,
    /// What it never again serves, with all below.
    pub stopped_at: Box<[ResourceId]>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Extras {
    options: LinkOptions,
    consent_text: Option<String>,
}

impl Extras {
    fn of(stored: Option<&LinkExtras>, cx: &Context) -> Result<Option<Arc<Self>>, FoldError> {
        let Some(LinkExtras { options, consent_text }) = stored else { return Ok(None) };
        let (options, consent_text) = (LinkOptions::of(options), cx.open_optional(consent_text)?);
        Ok(Some(Arc::new(Self { options, consent_text })))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LinkStatus {
    Active,
    PendingApproval,
    Exhausted,
    Expired,
    Disabled,
    Deleted,
}

impl Named for LinkStatus {
    const ALL: &'static [Self] = &[
        Self::Active,
        Self::PendingApproval,
        Self::Exhausted,
        Self::Expired,
        Self::Disabled,
        Self::Deleted,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Active => "ACTIVE",
            Self::PendingApproval => "PENDING_APPROVAL",
            Self::Exhausted => "EXHAUSTED",
            Self::Expired => "EXPIRED",
            Self::Disabled => "DISABLED",
            Self::Deleted => "DELETED",
        }
    }
}

impl LinkVersion {
    pub fn options(&self) -> &LinkOptions {
        self.extras.as_ref().map_or(&LinkOptions::DEFAULT, |it| &it.options)
    }

    /// What a visitor must accept first.
    pub fn consent_text(&self) -> Option<&str> {
        self.extras.as_ref()?.consent_text.as_deref()
    }

    pub fn previews_allowed(&self) -> bool {
        self.terms.previews_allowed(self.options().preview_mode)
    }

    pub fn status(&self, now: Time) -> LinkStatus {
        if self.deleted {
            LinkStatus::Deleted
        } else if self.switch != Switch::On || self.approval == Approval::Rejected {
            LinkStatus::Disabled
        } else if self.terms.expires_at.is_some_and(|expiry| expiry <= now) {
            LinkStatus::Expired
        } else if self.approval == Approval::Pending {
            LinkStatus::PendingApproval
        } else if self.exhausted {
            LinkStatus::Exhausted
        } else {
            LinkStatus::Active
        }
    }
}

impl Link {
    pub fn current(&self) -> &LinkVersion {
        self.versions.latest()
    }

    pub fn terms(&self) -> &LinkTerms {
        &self.current().terms
    }

    pub(crate) fn resources(&self) -> &[ResourceId] {
        self.sole_resource
            .as_ref()
            .map_or_else(|| &self.terms().resources[..], std::slice::from_ref)
    }

    pub fn status(&self, now: Time) -> LinkStatus {
        self.current().status(now)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LinkIndex {
    by_id: HashIndex<LinkId>,
    by_code: HashIndex<LinkId>,
    by_resource: Pairs<LinkId>,
    pub(super) shelves: super::shelves::Shelves,
}

impl LinkIndex {
    pub(crate) fn ever_naming(&self, resource: ResourceId) -> impl Iterator<Item = LinkId> {
        self.by_resource.of(resource)
    }
}

impl State {
    pub fn link_with_id(&self, id: Uuid) -> Option<LinkId> {
        self.link_index.by_id.get(self.hash_key.hash(0, id)).find(|link| self.links[*link].id == id)
    }

    pub fn link_with_code(&self, code: &str) -> Option<LinkId> {
        self.link_index.by_code.get(self.hash_key.hash(0, code)).find(|link| {
            self.links[*link].current().secrets.as_ref().is_some_and(|it| it.code == code)
        })
    }

    pub(crate) fn link_created(
        &mut self,
        e: &LinkCreated,
        extras: Option<&LinkExtras>,
        cx: &Context,
    ) -> Folded {
        self.users.known(e.creator)?;
        let secrets = cx.open(&e.secrets)?.map(Arc::new);
        if let Some(secrets) = &secrets {
            self.link_index.by_code.insert(self.hash_key.hash(0, &secrets.code), e.link);
        }
        self.link_index.by_id.insert(self.hash_key.hash(0, e.id), e.link);
        self.index_link_resources(e.link, &e.terms)?;
        self.reschedule_link(e.link, None, e.terms.expires_at, cx);
        let terms = Arc::new(e.terms.clone());
        let version = LinkVersion {
            creator: e.creator,
            terms,
            secrets,
            extras: Extras::of(extras, cx)?,
            switch: Switch::On,
            deleted: false,
            approval: Approval::NotAsked,
            approved_at: None,
            held_by_policy: false,
            exhausted: false,
            stopped_at: Box::default(),
        };
        let link = Link {
            id: e.id,
            tenant: cx.tenant,
            creator: e.creator,
            key: self.keys.claim(e.secrets.key),
            created_at: cx.time,
            downloads: 0,
            last_accessed_at: None,
            seen_anonymously: false,
            logins_from: cx.position,
            created: cx.position,
            widened_by: Box::default(),
            review_asked: false,
            versions: Timeline::new(cx.position, version),
            sole_resource: sole_resource(&e.terms),
            lapsed_at: None,
        };
        self.links.add(e.link, link)?;
        self.shelve(e.link);
        Ok(())
    }

    fn index_link_resources(&mut self, link: LinkId, terms: &LinkTerms) -> Folded {
        terms.resources.iter().try_for_each(|resource| {
            self.resources
                .require(*resource)
                .map(|()| self.link_index.by_resource.insert(*resource, link))
        })
    }

    pub(crate) fn link_updated(
        &mut self,
        e: &LinkUpdated,
        extras: Option<&LinkExtras>,
        cx: &Context,
    ) -> Folded {
        let (terms, secrets) = (Arc::new(e.terms.clone()), cx.open(&e.secrets)?.map(Arc::new));
        self.index_link_resources(e.link, &e.terms)?;
        let link = self.links.known(e.link)?;
        let secrets = if secrets == link.current().secrets {
            link.current().secrets.clone()
        } else {
            secrets
        };
        let old_expiry = link.terms().expires_at;
        let exhausted = terms.max_downloads.is_some_and(|limit| link.downloads >= limit);
        let extras = Extras::of(extras, cx)?;
        let version = LinkVersion { terms, secrets, extras, exhausted, ..link.current().clone() };
        let widened = crate::widens(version.bounds(), link.current().bounds());
        self.change_link(e.link, |link| {
            link.versions.set(cx.position, version);
            link.sole_resource = sole_resource(&e.terms);
            if e.ends_logins {
                link.logins_from = cx.position;
            }
        })?;
        if old_expiry != e.terms.expires_at {
            self.reschedule_link(e.link, old_expiry, e.terms.expires_at, cx);
        }
        if widened { self.note_widening(e.link, cx) } else { Ok(()) }
    }

    pub(crate) fn link_switched(&mut self, e: &LinkSwitched, cx: &Context) -> Folded {
        self.change_link(e.link, |link| {
            link.versions.change(cx.position, |it| it.switch = e.switch)
        })?;
        if e.switch == Switch::On { self.note_widening(e.link, cx) } else { Ok(()) }
    }

    pub(crate) fn link_transferred(&mut self, e: &LinkTransferred, cx: &Context) -> Folded {
        self.users.require(e.to)?;
        self.change_link(e.link, |link| {
            let former = std::mem::replace(&mut link.creator, e.to);
            link.widened_by = [&link.widened_by[..], &[former]].concat().into();
            link.versions.change(cx.position, |link| link.creator = e.to);
        })
    }

    pub(crate) fn link_stopped(&mut self, e: &LinkStopped, cx: &Context) -> Folded {
        self.resources.require(e.resource)?;
        self.links.edit(e.link)?.versions.change(cx.position, |link| {
            link.stopped_at = [&link.stopped_at[..], &[e.resource]].concat().into()
        });
        Ok(())
    }

    pub(crate) fn link_deleted(&mut self, e: &LinkDeleted, cx: &Context) -> Folded {
        let expiry = self.change_link(e.link, |link| {
            link.versions.change(cx.position, |link| link.deleted = true);
            link.widened_by = Box::default();
            link.terms().expires_at
        })?;
        self.reschedule_link(e.link, expiry, None, cx);
        Ok(())
    }

    pub(crate) fn link_erased(&mut self, e: &LinkErased, cx: &Context) -> Folded {
        let link = self.links.edit(e.link)?;
        if let Some(secrets) = &link.current().secrets {
            self.link_index.by_code.remove(self.hash_key.hash(0, &secrets.code), e.link);
        }
        link.versions.rewrite(|version| {
            version.secrets = None;
            version.extras.iter_mut().for_each(|it| Arc::make_mut(it).consent_text = None);
        });
        self.keys.erase(link.key, cx);
        Ok(())
    }

    pub(crate) fn link_expired(&mut self, e: &LinkExpired, cx: &Context) -> Folded {
        self.reschedule_link(e.link, Some(e.expired_at), None, cx);
        self.agenda.reschedule(Task::DeleteExpiredLink(e.link), None, Some(e.expired_at));
        let lapsed_at = Some(e.expired_at).filter(|it| *it <= cx.time);
        self.change_link(e.link, |link| link.lapsed_at = lapsed_at)
    }

    pub(crate) fn link_used(&mut self, id: LinkId, cx: &Context) -> Folded {
        let link = self.links.edit(id)?;
        link.last_accessed_at = Some(cx.time);
        match cx.actor {
            Actor::Guest(guest) => self.guest_seen(guest, id, cx)?,
            _ => link.seen_anonymously = true,
        }
        Ok(())
    }

    pub(crate) fn link_downloaded(
        &mut self,
        e: &LinkDownloaded,
        login: Option<Uuid>,
        cx: &Context,
    ) -> Folded {
        let link = self.links.edit(e.link)?;
        link.downloads = link.downloads.saturating_add(1);
        if link.terms().max_downloads == Some(link.downloads) {
            link.versions.change(cx.position, |link| link.exhausted = true);
        }
        self.tickets.start(e, login, cx);
        self.link_used(e.link, cx)
    }

    /// A reminder also clears the ones before it, which downtime may have left waiting.
    pub(crate) fn link_reminded(&mut self, link: LinkId, sent: NoticeKind) -> Folded {
        let expiry = self.links.known(link)?.terms().expires_at;
        let Some(last) = REMINDERS.iter().position(|(kind, _)| *kind == sent) else {
            return Ok(());
        };
        for (kind, days) in &REMINDERS[..=last] {
            let due = expiry.map(|expiry| expiry.plus_days(-days));
            self.agenda.reschedule(Task::Remind(link, *kind), due, None);
        }
        Ok(())
    }

    fn reschedule_link(
        &mut self,
        link: LinkId,
        old: Option<Time>,
        new: Option<Time>,
        cx: &Context,
    ) {
        self.agenda.reschedule(Task::ExpireLink(link), old, new);
        self.agenda.reschedule(Task::DeleteExpiredLink(link), old, None);
        for (kind, days) in REMINDERS {
            let due = |expiry: Time| expiry.plus_days(-days);
            let still_ahead = new.map(due).filter(|due| *due > cx.time);
            self.agenda.reschedule(Task::Remind(link, kind), old.map(due), still_ahead);
        }
    }
}
