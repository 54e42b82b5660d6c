//! The tokens that have been mailed to users: invitations, resets and confirmations.

use crate::MailKind;
use crate::containers::SortedMap;
use crate::fold::{Context, Folded};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_events::{
    Actor, Digest, Errand, MailedSecret, MailedToken, MailedTokenRedeemed, Named, Position,
    SignInTarget, Time, UserId, UserInvited,
};
use uuid::Uuid;

/// How long a mail counts against its user's limit.
pub const MAIL_WINDOW_MINUTES: i64 = 60;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mailed {
    pub user: UserId,
    pub errand: Errand,
    pub invitation: Option<Invited>,
    pub issued: Position,
    pub asked_by: Actor,
    pub secret: MailedSecret,
    pub expires_at: Time,
}

/// What stays the same when an invitation is sent again.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Invited {
    pub id: Uuid,
    /// Whether the user was made for it, and so goes if it is revoked.
    pub made_user: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct MailedTokens {
    tokens: SortedMap<(UserId, Position), Mailed>,
    by_digest: SortedMap<Digest, (UserId, Position)>,
    /// Each with the time until which it counts.
    recent: SortedMap<(UserId, Errand), Vec<Time>>,
}

impl MailedTokens {
    pub fn get(&self, user: UserId, issued: Position) -> Option<&Mailed> {
        self.tokens.get(&(user, issued))
    }

    pub fn with_digest(&self, digest: &Digest) -> Option<&Mailed> {
        self.tokens.get(self.by_digest.get(digest)?)
    }

    fn of(&self, user: UserId) -> impl Iterator<Item = &Mailed> {
        self.tokens.range((user, Position(0))..=(user, Position::NEVER)).map(|(_, it)| it)
    }

    /// The user's newest, expired or not.
    pub fn latest(&self, user: UserId, errand: Errand) -> Option<&Mailed> {
        self.of(user).filter(|it| it.errand == errand).last()
    }

    /// Those not yet accepted, expired or not, in order of their users.
    pub fn invitations(&self, after: Option<UserId>) -> impl Iterator<Item = &Mailed> {
        let start = after.map_or((UserId::MIN, Position(0)), |user| (user, Position::NEVER));
        self.tokens.range(start..).map(|(_, it)| it).filter(|it| it.errand == Errand::Invitation)
    }

    /// When each recent mail stops counting, the earliest first.
    pub fn counting(&self, user: UserId, errand: Errand, now: Time) -> impl Iterator<Item = Time> {
        self.recent.get(&(user, errand)).into_iter().flatten().copied().filter(move |it| now < *it)
    }

    fn end_where(&mut self, user: UserId, ends: impl Fn(&Mailed) -> bool) {
        let ended: Vec<_> =
            self.of(user).filter(|it| ends(it)).map(|it| (it.issued, it.secret.digest)).collect();
        for (issued, digest) in ended {
            self.tokens.remove(&(user, issued));
            self.by_digest.remove(&digest);
        }
    }

    pub(crate) fn end(&mut self, user: UserId, errands: &[Errand]) {
        self.end_where(user, |it| errands.contains(&it.errand));
    }

    pub(crate) fn end_all(&mut self, user: UserId) {
        self.end(user, Errand::ALL);
    }
}

impl State {
    pub(crate) fn user_invited(
        &mut self,
        e: &UserInvited,
        made_user: bool,
        cx: &Context,
    ) -> Folded {
        let account = self.account_mut(e.mailed.user)?;
        account.is_uninvited = false;
        if matches!(cx.actor, Actor::User { .. }) {
            account.inviter = Some(cx.actor);
        }
        self.token_mailed(Errand::Invitation, Some(Invited { id: e.id, made_user }), &e.mailed, cx)
    }

    pub(crate) fn invitation_revoked(&mut self, user: UserId) -> Folded {
        self.account_mut(user)?.is_uninvited = true;
        self.mailed.end_all(user);
        Ok(())
    }

    pub(crate) fn token_mailed(
        &mut self,
        errand: Errand,
        invitation: Option<Invited>,
        MailedToken { user, secret, expires_at }: &MailedToken,
        cx: &Context,
    ) -> Folded {
        let user = *user;
        let issued = cx.position;
        let mailed = &mut self.mailed;
        self.users.require(user)?;
        self.notices.queue_mail(MailKind::Token { user, errand }, cx);
        let counting = mailed.counting(user, errand, cx.time);
        let recent = counting.chain([cx.time.plus_minutes(MAIL_WINDOW_MINUTES)]).collect();
        mailed.recent.insert((user, errand), recent);
        // Anyone may ask for a reset, so a new one must not end the one that is on its way.
        mailed.end_where(user, |it| {
            it.errand == errand && (errand != Errand::Reset || it.expires_at <= cx.time)
        });
        let Some(secret) = cx.open(secret)? else { return Ok(()) };
        mailed.by_digest.insert(secret.digest, (user, issued));
        // An invitation that the server passes on to a corrected address is still its sender's.
        let inviter = invitation.and(self.users[user].account.inviter);
        let asked_by = inviter.unwrap_or(cx.actor);
        let expires_at = *expires_at;
        let token = Mailed { user, errand, invitation, issued, asked_by, secret, expires_at };
        mailed.tokens.insert((user, issued), token);
        Ok(())
    }

    pub(crate) fn mailed_token_redeemed(
        &mut self,
        e: &MailedTokenRedeemed,
        cx: &Context,
    ) -> Folded {
        self.users.require(e.user)?;
        let asked_by = self.mailed.latest(e.user, e.errand).map(|it| it.asked_by);
        self.note_stand_ins(
            e.user,
            asked_by.into_iter().chain([self.users[e.user].account.email_set.1]),
            cx,
        );
        self.mailed.end(e.user, &[e.errand]);
        if e.errand == Errand::Reset {
            self.attempts.forgive(SignInTarget::User(e.user));
        }
        Ok(())
    }
}
