//! Guests, the links that they are invited to, and the codes mailed to them.

use crate::MailKind;
use crate::containers::{SortedMap, SortedSet, Timeline, count_while};
use crate::fold::{Context, FoldError, Folded};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_containers::Span;
use shareledger_events::{
    CodeIssued, CodeRedeemed, CodeSecret, GuestCreated, GuestErased, GuestId, GuestInvited,
    GuestPasswordSet, GuestProfile, GuestProfileChanged, GuestRemoved, GuestSuspensionSet, KeyId,
    Language, LinkId, PasswordHash, Permission, Position, TenantId, Time,
};
use std::sync::Arc;
use uuid::Uuid;

/// Six digits are safe only while few guesses are allowed, from whatever address.
const MOST_WRONG_GUESSES: u8 = 5;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Guest {
    pub id: Uuid,
    pub tenant: TenantId,
    pub key: KeyId,
    /// `None` once erased.
    pub profile: Option<GuestProfile>,
    pub password: Option<PasswordHash>,
    pub verified: bool,
    pub suspended: Timeline<bool>,
    pub life: Span<Position>,
    pub created_at: Time,
    pub last_accessed_at: Option<Time>,
    /// Logins and tickets from before this position have ended.
    pub logins_from: Position,
    /// Kept until they expire, usable or not, so that they can be counted.
    pub codes: Vec<Code>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Code {
    pub link: Option<LinkId>,
    pub issued: Position,
    pub secret: CodeSecret,
    pub expires_at: Time,
    /// That of the page which asked for it.
    pub language: Option<Language>,
    wrong_guesses: u8,
    spent: bool,
}

impl Guest {
    pub fn is_suspended(&self) -> bool {
        *self.suspended.latest()
    }

    pub fn is_deleted(&self) -> bool {
        self.life.until != Position::NEVER
    }

    /// The one code that works for this link, or without a link for verification.
    pub fn usable_code(&self, link: Option<LinkId>, now: Time) -> Option<&Code> {
        let latest = self.codes.iter().rfind(|code| code.link == link)?;
        let usable = !latest.spent && latest.wrong_guesses < MOST_WRONG_GUESSES;
        (usable && now < latest.expires_at).then_some(latest)
    }

    fn end_logins(&mut self, cx: &Context) {
        self.logins_from = cx.position;
        self.codes.iter_mut().for_each(|code| code.spent = true);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Invitation {
    pub permission: Permission,
    pub expires_at: Option<Time>,
    /// A change of terms keeps this; removal and a new invitation do not.
    pub since: Position,
    pub last_accessed_at: Option<Time>,
}

impl Invitation {
    /// Whether these terms give the guest something that the `earlier` ones did not.
    pub fn widens(permission: Permission, expires_at: Option<Time>, earlier: Option<Self>) -> bool {
        let until = |expiry: Option<Time>| expiry.unwrap_or(Time::MAX);
        earlier.is_none_or(|old| {
            permission.rank() > old.permission.rank() || until(expires_at) > until(old.expires_at)
        })
    }
}

/// Nothing is removed, so they serve the past too.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Invitations {
    by_link: SortedMap<(LinkId, GuestId), Timeline<Option<Invitation>>>,
    by_guest: SortedSet<(GuestId, LinkId)>,
}

impl Invitations {
    pub fn get(&self, link: LinkId, guest: GuestId) -> Option<Invitation> {
        self.at(link, guest, Position::NEVER)
    }

    pub fn at(&self, link: LinkId, guest: GuestId, position: Position) -> Option<Invitation> {
        *self.by_link.get(&(link, guest))?.at(position)?
    }

    /// The last change up to `position`.
    pub fn since(&self, link: LinkId, guest: GuestId, position: Position) -> Option<Position> {
        self.by_link.get(&(link, guest))?.since(position)
    }

    /// The last position up to `position` at which the guest was given more than they had.
    pub(crate) fn widened_at(
        &self,
        link: LinkId,
        guest: GuestId,
        position: Position,
    ) -> Option<Position> {
        self.by_link.get(&(link, guest))?.last_step(position, |_, earlier, later| {
            later.is_none_or(|it| Invitation::widens(it.permission, it.expires_at, *earlier))
        })
    }

    pub fn ever_to_link(&self, link: LinkId) -> impl Iterator<Item = GuestId> {
        self.by_link
            .range((link, GuestId::MIN)..=(link, GuestId::MAX))
            .map(|((_, guest), _)| *guest)
    }

    pub fn to_link(&self, link: LinkId) -> impl Iterator<Item = (GuestId, Invitation)> {
        self.to_link_from(link, GuestId::MIN)
    }

    pub fn to_link_from(
        &self,
        link: LinkId,
        first: GuestId,
    ) -> impl Iterator<Item = (GuestId, Invitation)> {
        let entries = self.by_link.range((link, first)..=(link, GuestId::MAX));
        entries.filter_map(|((_, guest), invitation)| Some((*guest, (*invitation.latest())?)))
    }

    pub(crate) fn ever_of_guest(&self, guest: GuestId) -> impl Iterator<Item = LinkId> {
        self.by_guest.range((guest, LinkId::MIN)..=(guest, LinkId::MAX)).map(|(_, link)| *link)
    }

    pub fn of_guest(&self, guest: GuestId) -> impl Iterator<Item = LinkId> {
        self.ever_of_guest(guest).filter(move |link| self.get(*link, guest).is_some())
    }

    fn set(&mut self, link: LinkId, guest: GuestId, invitation: Option<Invitation>, cx: &Context) {
        match self.by_link.get_mut(&(link, guest)) {
            Some(timeline) => timeline.set(cx.position, invitation),
            None => _ = self.by_link.insert((link, guest), Timeline::new(cx.position, invitation)),
        }
        self.by_guest.insert((guest, link));
    }
}

impl State {
    /// Guests get their keys in the order in which they are made.
    pub(crate) fn guest_with_key(&self, key: KeyId) -> Option<GuestId> {
        let is_older = |index| self.guests[GuestId(index as u32)].key < key;
        Some(GuestId(count_while(self.guests.next_id().0 as usize, is_older) as u32))
            .filter(|guest| self.guests.get(*guest).is_some_and(|it| it.key == key))
    }

    fn note_widening_for(&mut self, guest: GuestId, cx: &Context) -> Folded {
        self.invitations.clone().of_guest(guest).try_for_each(|link| self.note_widening(link, cx))
    }

    fn guest_mut(&mut self, guest: GuestId) -> Result<&mut Guest, FoldError> {
        Ok(Arc::make_mut(self.guests.edit(guest)?))
    }

    /// Puts the guest's email into the tenant's index, or takes it out.
    fn index_email(&mut self, id: GuestId, present: bool, cx: &Context) -> Folded {
        let Some(profile) = &self.guests.known(id)?.profile else { return Ok(()) };
        let email = profile.email.clone();
        let index = &mut self.tenant_mut(cx)?.guests_by_email;
        if present {
            index.insert(email, id);
        } else if index.get(&email) == Some(&id) {
            index.remove(&email);
        }
        Ok(())
    }

    pub(crate) fn guest_created(&mut self, e: &GuestCreated, cx: &Context) -> Folded {
        let guest = Guest {
            id: e.id,
            tenant: cx.tenant,
            key: self.keys.claim(e.profile.key),
            profile: cx.open(&e.profile)?,
            password: None,
            verified: false,
            suspended: Timeline::new(cx.position, false),
            life: Span::starting(cx.position),
            created_at: cx.time,
            last_accessed_at: None,
            logins_from: cx.position,
            codes: Vec::new(),
        };
        self.guests.add(e.guest, Arc::new(guest))?;
        self.tenant_mut(cx)?.guests_by_id.insert(e.id, e.guest);
        self.index_email(e.guest, true, cx)
    }

    pub(crate) fn guest_profile_changed(
        &mut self,
        e: &GuestProfileChanged,
        cx: &Context,
    ) -> Folded {
        self.index_email(e.guest, false, cx)?;
        let guest = self.guest_mut(e.guest)?;
        guest.profile = cx.open(&e.profile)?;
        if e.new_email {
            (guest.password, guest.verified) = (None, false);
            guest.end_logins(cx);
            self.note_widening_for(e.guest, cx)?;
        }
        self.index_email(e.guest, true, cx)
    }

    pub(crate) fn guest_password_set(&mut self, e: &GuestPasswordSet, cx: &Context) -> Folded {
        let guest = self.guest_mut(e.guest)?;
        guest.password = cx.open_optional(&e.password)?;
        guest.logins_from = cx.position;
        Ok(())
    }

    pub(crate) fn guest_suspension_set(&mut self, e: &GuestSuspensionSet, cx: &Context) -> Folded {
        let guest = self.guest_mut(e.guest)?;
        guest.suspended.set(cx.position, e.suspended);
        guest.end_logins(cx);
        if e.suspended { Ok(()) } else { self.note_widening_for(e.guest, cx) }
    }

    pub(crate) fn end_guest(&mut self, id: GuestId, cx: &Context) -> Folded {
        self.index_email(id, false, cx)?;
        let guest = self.guest_mut(id)?;
        guest.life.end(cx.position);
        (guest.password, guest.codes) = (None, Vec::new());
        for link in self.invitations.clone().of_guest(id) {
            self.invitations.set(link, id, None, cx);
        }
        Ok(())
    }

    pub(crate) fn guest_erased(&mut self, e: &GuestErased, cx: &Context) -> Folded {
        self.end_guest(e.guest, cx)?;
        let guest = self.guest_mut(e.guest)?;
        guest.profile = None;
        let key = guest.key;
        self.addresses.forget(self.hash_key, key);
        self.keys.erase(key, cx);
        Ok(())
    }

    pub(crate) fn guest_invited(&mut self, e: &GuestInvited, cx: &Context) -> Folded {
        let GuestInvited { link, guest, permission, expires_at, notify } = *e;
        self.links.known(link)?;
        self.guests.known(guest)?;
        let earlier = self.invitations.get(link, guest);
        let since = earlier.map_or(cx.position, |earlier| earlier.since);
        let last_accessed_at = earlier.and_then(|earlier| earlier.last_accessed_at);
        let invitation = Invitation { permission, expires_at, since, last_accessed_at };
        self.invitations.set(link, guest, Some(invitation), cx);
        if Invitation::widens(permission, expires_at, earlier) {
            self.note_widening(link, cx)?;
        }
        if notify {
            self.notices.queue_mail(MailKind::Invitation { link, guest }, cx);
        }
        Ok(())
    }

    pub(crate) fn guest_removed(&mut self, e: &GuestRemoved, cx: &Context) -> Folded {
        self.invitations.set(e.link, e.guest, None, cx);
        self.change_codes(e.guest, Some(e.link), |code| code.spent = true)
    }

    pub(crate) fn guest_seen(&mut self, guest: GuestId, link: LinkId, cx: &Context) -> Folded {
        self.guest_mut(guest)?.last_accessed_at = Some(cx.time);
        if let Some(Some(invitation)) =
            self.invitations.by_link.get_mut(&(link, guest)).map(Timeline::latest_mut)
        {
            invitation.last_accessed_at = Some(cx.time);
        }
        Ok(())
    }

    pub(crate) fn code_issued(
        &mut self,
        e: &CodeIssued,
        language: Option<Language>,
        cx: &Context,
    ) -> Folded {
        let CodeIssued { guest, link, expires_at, .. } = *e;
        let codes = &mut self.guest_mut(guest)?.codes;
        codes.retain(|code| cx.time < code.expires_at);
        codes.extend(cx.open(&e.secret)?.map(|secret| Code {
            link,
            issued: cx.position,
            secret,
            expires_at,
            language,
            wrong_guesses: 0,
            spent: false,
        }));
        self.notices.queue_mail(MailKind::Code { link, guest }, cx);
        Ok(())
    }

    pub(crate) fn code_redeemed(&mut self, e: &CodeRedeemed) -> Folded {
        self.guest_mut(e.guest)?.verified = true;
        self.change_codes(e.guest, e.link, |code| code.spent = true)
    }

    pub(crate) fn code_missed(&mut self, guest: GuestId, link: LinkId) -> Folded {
        self.change_codes(guest, Some(link), |code| {
            code.wrong_guesses = code.wrong_guesses.saturating_add(1);
        })
    }

    fn change_codes(
        &mut self,
        guest: GuestId,
        link: Option<LinkId>,
        change: impl FnMut(&mut Code),
    ) -> Folded {
        self.guest_mut(guest)?.codes.iter_mut().filter(|code| code.link == link).for_each(change);
        Ok(())
    }
}
