//! In-app notices and the mail outbox. Their text is made when it is shown or sent.

use crate::Moment;
use crate::containers::{SortedMap, SortedSet};
use crate::fold::{Context, FoldError, Folded};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_events::{
    AddressId, Errand, GuestId, LinkId, MailAttempted, MailOutcome, MailTested, MessageAttached,
    NoticeKind, NoticeRaised, NoticeRead, Position, ResourceId, Time, UserId,
};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Notice {
    pub kind: NoticeKind,
    pub link: Option<LinkId>,
    pub resource: Option<ResourceId>,
    pub guest: Option<GuestId>,
    pub address: Option<AddressId>,
    pub read: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum MailKind {
    Invitation { link: LinkId, guest: GuestId },
    Code { link: Option<LinkId>, guest: GuestId },
    Notice { user: UserId },
    Token { user: UserId, errand: Errand },
    Test { user: UserId },
    Checkpoint { user: UserId },
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mail {
    pub kind: MailKind,
    pub attempts: u32,
    pub last_outcome: Option<MailOutcome>,
    /// `None` once it has been sent or given up, and while it is held for its link.
    pub next_attempt_at: Option<Time>,
}

/// Who a notice or mail is from, and what they wrote. Of a test mail, the text is its address.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Message {
    pub from: UserId,
    pub text: Option<Arc<str>>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Notices {
    notices: SortedMap<(UserId, Position), Notice>,
    mails: SortedMap<Position, Mail>,
    messages: SortedMap<Position, Message>,
    waiting: SortedSet<(Time, Position)>,
    /// The invitations that wait for their link to open.
    held: SortedSet<(LinkId, Position)>,
}

impl Notices {
    pub fn get(&self, user: UserId, id: Position) -> Option<Notice> {
        self.notices.get(&(user, id)).copied()
    }

    /// Newest first.
    pub fn before(&self, user: UserId, end: Position) -> impl Iterator<Item = (Position, Notice)> {
        let entries = self.notices.range((user, Position(0))..(user, end));
        entries.rev().map(|((_, id), notice)| (*id, *notice))
    }

    pub fn message(&self, id: Position) -> Option<&Message> {
        self.messages.get(&id)
    }

    pub(crate) fn erase_messages_of(&mut self, user: UserId) {
        for (id, _) in self.messages.clone().iter().filter(|(_, it)| it.from == user) {
            self.messages.insert(*id, Message { from: user, text: None });
        }
    }

    pub fn mail(&self, id: Position) -> Option<Mail> {
        self.mails.get(&id).copied()
    }

    /// Newest first.
    pub fn mails_before(&self, end: Position) -> impl Iterator<Item = (Position, Mail)> {
        self.mails.range(..end).rev().map(|(id, mail)| (*id, *mail))
    }

    /// Oldest first.
    pub fn mails_after(&self, last: Position) -> impl Iterator<Item = (Position, Mail)> {
        self.mails.range(last.next()..).map(|(id, mail)| (*id, *mail))
    }

    /// Mails that are still to be sent, with when, the earliest first.
    pub fn waiting_mails(&self) -> impl Iterator<Item = (Time, Position)> {
        self.waiting.iter().copied()
    }

    pub(crate) fn queue_mail(&mut self, kind: MailKind, cx: &Context) {
        let mail = Mail { kind, attempts: 0, last_outcome: None, next_attempt_at: Some(cx.time) };
        self.mails.insert(cx.position, mail);
        self.waiting.insert((cx.time, cx.position));
    }

    /// Makes the link's held invitations due. If it is still not open, they are held again.
    pub(crate) fn release_mails(&mut self, link: LinkId, cx: &Context) {
        for entry in self.held.clone().range((link, Position(0))..=(link, Position::NEVER)) {
            self.held.remove(entry);
            if let Some(mail) = self.mails.get_mut(&entry.1) {
                (mail.next_attempt_at, mail.last_outcome) = (Some(cx.time), None);
                self.waiting.insert((cx.time, entry.1));
            }
        }
    }

    pub(crate) fn forget_user(&mut self, user: UserId) {
        for (id, _) in self.clone().before(user, Position::NEVER) {
            self.notices.remove(&(user, id));
        }
    }
}

impl State {
    /// Whether the mail is an invitation to a link that does not open until it is approved or enabled.
    pub fn must_hold_mail(&self, id: Position, now: Moment) -> bool {
        let Some(Mail { kind: MailKind::Invitation { link, guest }, .. }) = self.notices.mail(id)
        else {
            return false;
        };
        let loan = self.loan(link, now);
        loan.waits_to_open() && loan.permission_of(guest).is_ok()
    }

    pub(crate) fn notice_raised(&mut self, e: &NoticeRaised, cx: &Context) -> Folded {
        let NoticeRaised { user, kind, link, resource, guest, by_mail } = *e;
        let address = cx.address.filter(|_| kind == NoticeKind::Anomaly);
        let notice = Notice { kind, link, resource, guest, address, read: false };
        self.notices.notices.insert((user, cx.position), notice);
        if let (Some(resource), NoticeKind::Changed) = (resource, kind) {
            self.watches.note_notice(user, resource, cx.position);
        }
        if by_mail {
            self.notices.queue_mail(MailKind::Notice { user }, cx);
        }
        if let (Some(link), NoticeKind::ApprovalRequested) = (link, kind) {
            self.links.edit(link)?.review_asked = true;
        }
        link.map_or(Ok(()), |link| self.link_reminded(link, kind))
    }

    pub(crate) fn message_attached(&mut self, e: &MessageAttached, cx: &Context) -> Folded {
        let from = cx.user().ok_or(FoldError::UnknownId)?;
        let text = cx.open_optional(&e.text)?;
        let message = Message { from, text: text.map(Arc::from) };
        self.notices.messages.extend(e.to.iter().map(|id| (*id, message.clone())));
        Ok(())
    }

    pub(crate) fn mail_tested(&mut self, e: &MailTested, cx: &Context) -> Folded {
        let user = cx.user().ok_or(FoldError::UnknownId)?;
        let to = cx.open(&e.to)?;
        self.notices.messages.insert(cx.position, Message { from: user, text: to.map(Arc::from) });
        self.notices.queue_mail(MailKind::Test { user }, cx);
        Ok(())
    }

    pub(crate) fn notice_read(&mut self, e: &NoticeRead) -> Folded {
        self.notices.notices.get_mut(&(e.user, e.notice)).ok_or(FoldError::UnknownId)?.read = true;
        Ok(())
    }

    pub(crate) fn mail_attempted(&mut self, e: &MailAttempted) -> Folded {
        let Notices { mails, waiting, messages, held, .. } = &mut self.notices;
        if let (
            Some(&Mail { kind: kind @ MailKind::Invitation { link, .. }, .. }),
            MailOutcome::Held,
        ) = (mails.get(&e.mail), e.outcome)
        {
            // One invitation is enough when the link opens, unless another has a message of its own.
            for entry @ (_, id) in held.clone().range((link, Position(0))..=(link, Position::NEVER))
            {
                if let Some(other) = mails.get_mut(id).filter(|it| {
                    it.kind == kind && messages.get(id).is_none_or(|it| it.text.is_none())
                }) {
                    other.last_outcome = Some(MailOutcome::Obsolete);
                    held.remove(entry);
                }
            }
        }
        let mail = mails.get_mut(&e.mail).ok_or(FoldError::UnknownId)?;
        if matches!(mail.kind, MailKind::Test { .. }) {
            messages.remove(&e.mail);
        }
        if let Some(due) = std::mem::replace(&mut mail.next_attempt_at, e.retry_at) {
            waiting.remove(&(due, e.mail));
        }
        waiting.extend(e.retry_at.map(|due| (due, e.mail)));
        match (mail.kind, e.outcome) {
            (MailKind::Invitation { link, .. }, MailOutcome::Held) => {
                _ = held.insert((link, e.mail))
            }
            _ => mail.attempts += 1,
        }
        mail.last_outcome = Some(e.outcome);
        Ok(())
    }
}
