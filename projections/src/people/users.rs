//! Users and their credentials.

use crate::Token;
use crate::containers::{Facts, Timeline};
use crate::fold::{Context, FoldError, Folded};
use crate::sketch::GroupSketch;
use crate::state::State;
use compact_str::CompactString;
use serde::{Deserialize, Serialize};
use shareledger_containers::Span;
use shareledger_events::{
    Actor, Errand, GroupId, KeyId, PasswordHash, Position, Roles, Sealed, SignInTarget, Subject,
    TenantId, UserCreated, UserErased, UserId, UserMerged, UserOffboarded, UserPasswordSet,
    UserProfile, UserProfileChanged, UserSignedOut, UserStandingChanged,
};
use std::sync::Arc;

/// What a check reads is inline; the rest is behind `account`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[repr(align(64))]
pub struct User {
    pub tenant: TenantId,
    /// The profile's, which a look-up by name compares. Empty once erased.
    pub(crate) id: CompactString,
    pub life: Span<Position>,
    pub roles: Roles,
    pub disabled: Timeline<bool>,
    pub groups: Facts<GroupId, ()>,
    /// Covers every group that they were ever in, but for `everyone` and those above it.
    pub(crate) ever_in: GroupSketch,
    pub account: Arc<Account>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Account {
    pub key: KeyId,
    /// `None` once erased.
    pub profile: Option<UserProfile>,
    pub password: Option<PasswordHash>,
    /// Logins from before this position have ended.
    pub logins_from: Position,
    /// But for this one.
    kept_login: Option<Position>,
    pub tokens: Vec<Token>,
    /// Whether they ever had a password, a token or a single sign-on.
    pub has_had_way_in: bool,
    /// Whether their last invitation was revoked, so that their mailbox alone must not let them in.
    pub is_uninvited: bool,
    /// The administrator who last invited them.
    pub(super) inviter: Option<Actor>,
    /// Everyone else who ever issued a token for this user.
    pub(super) issuers: Vec<UserId>,
    /// When they got their email, and from whom.
    pub(super) email_set: (Position, Actor),
}

impl Account {
    pub fn keeps_login(&self, issued: Position) -> bool {
        self.logins_from <= issued || self.kept_login == Some(issued)
    }

    pub(super) fn end_logins(&mut self, position: Position, kept: Option<Position>) {
        (self.logins_from, self.kept_login) = (position, kept);
    }
}

impl User {
    pub fn email(&self) -> Option<&str> {
        self.account.profile.as_ref()?.email.as_deref()
    }

    /// The position at which they got their present email.
    pub fn email_since(&self) -> Position {
        self.account.email_set.0
    }
}

impl State {
    pub fn is_active(&self, user: UserId) -> bool {
        let user = &self.users[user];
        user.life.covers(self.position) && !user.disabled.latest()
    }

    /// The last offboarding at or before this position.
    pub fn offboarding_by(&self, position: Position) -> Option<&UserOffboarded> {
        self.offboardings.floor(&position).map(|(_, offboarding)| offboarding)
    }

    pub(crate) fn user_offboarded(&mut self, e: &UserOffboarded, cx: &Context) -> Folded {
        self.users.require(e.user)?;
        self.users.require(e.to)?;
        self.offboardings.insert(cx.position, e.clone());
        Ok(())
    }

    /// Those who were merged straight into this user.
    pub fn merged_into(&self, user: UserId) -> impl Iterator<Item = UserId> {
        self.merged_users
            .range((user, UserId::MIN)..=(user, UserId::MAX))
            .map(|(_, merged)| *merged)
    }

    /// The user whom this one was merged into.
    pub fn successor_by_merge(&self, user: UserId) -> Option<UserId> {
        self.merged_users.iter().find(|(_, merged)| *merged == user).map(|(into, _)| *into)
    }

    pub(crate) fn user_merged(&mut self, e: &UserMerged) -> Folded {
        self.users.require(e.user)?;
        self.users.require(e.into)?;
        self.merged_users.insert((e.into, e.user));
        Ok(())
    }

    pub(crate) fn note_way_in(&mut self, user: UserId) -> Folded {
        if !self.users.known(user)?.account.has_had_way_in {
            self.account_mut(user)?.has_had_way_in = true;
        }
        Ok(())
    }

    pub(super) fn account_mut(&mut self, user: UserId) -> Result<&mut Account, FoldError> {
        Ok(Arc::make_mut(&mut self.users.edit(user)?.account))
    }

    /// The internal id that waits for a user of this name.
    pub fn reserved_user(&self, tenant: TenantId, id: &str) -> Option<UserId> {
        let last = self.users_called(tenant, id).next();
        last.filter(|user| self.users[*user].life.from == Position::NEVER)
    }

    /// For the replay of an export, which carries users' ids beside their sealed profiles.
    pub fn name_user(&mut self, user: UserId, id: &str) -> Result<(), FoldError> {
        let profile = UserProfile { id: id.into(), name: None, email: None, language: None };
        if self.account_mut(user)?.profile.replace(profile).is_none() {
            self.users.edit(user)?.id = id.into();
            self.user_names.add(self.hash_key, self.users[user].tenant, id, user);
        }
        Ok(())
    }

    pub(crate) fn user_created(&mut self, e: &UserCreated, cx: &Context) -> Folded {
        match self.users.get(e.user) {
            Some(_) => {
                let account = self.account_mut(e.user)?;
                (account.profile, account.email_set) =
                    (cx.open(&e.profile)?, (cx.position, cx.actor));
            }
            None => self.add_user(e.user, &e.profile, cx)?,
        }
        self.list_user(e.user, true);
        let user = self.users.edit(e.user)?;
        (user.life, user.roles) = (Span::starting(cx.position), e.roles);
        self.subject_changes.note(cx.position, Subject::User(e.user));
        Ok(())
    }

    /// Adds a user who does not exist yet.
    pub(crate) fn add_user(
        &mut self,
        id: UserId,
        profile: &Sealed<UserProfile>,
        cx: &Context,
    ) -> Folded {
        let key = self.keys.claim(profile.key);
        self.add_account(id, key, cx.open(profile)?, cx)
    }

    pub(super) fn add_account(
        &mut self,
        id: UserId,
        key: KeyId,
        profile: Option<UserProfile>,
        cx: &Context,
    ) -> Folded {
        let name = profile.as_ref().map(|profile| CompactString::from(&profile.id));
        if let Some(name) = &name {
            self.user_names.add(self.hash_key, cx.tenant, name, id);
        }
        let account = Account {
            key,
            profile,
            password: None,
            logins_from: cx.position,
            kept_login: None,
            tokens: Vec::new(),
            has_had_way_in: false,
            is_uninvited: false,
            inviter: None,
            issuers: Vec::new(),
            email_set: (cx.position, cx.actor),
        };
        let user = User {
            tenant: cx.tenant,
            id: name.unwrap_or_default(),
            life: Span::starting(Position::NEVER),
            roles: Roles::default(),
            disabled: Timeline::new(cx.position, false),
            groups: Facts::default(),
            ever_in: GroupSketch::default(),
            account: Arc::new(account),
        };
        Ok(self.users.add(id, user)?)
    }

    pub(crate) fn user_profile_changed(&mut self, e: &UserProfileChanged, cx: &Context) -> Folded {
        let old_email = self.users.known(e.user)?.email().map(str::to_owned);
        self.list_user(e.user, false);
        self.account_mut(e.user)?.profile = cx.open(&e.profile)?;
        self.list_user(e.user, true);
        if self.users[e.user].email() != old_email.as_deref() {
            self.account_mut(e.user)?.email_set = (cx.position, cx.actor);
            self.mailed.end_all(e.user);
        }
        Ok(())
    }

    pub(crate) fn user_standing_changed(
        &mut self,
        e: &UserStandingChanged,
        cx: &Context,
    ) -> Folded {
        let user = self.users.edit(e.user)?;
        // What was mailed before a promotion must not open the promoted account.
        if e.disabled || e.roles.iter().any(|role| !user.roles.allow(role)) {
            self.mailed.end(e.user, &[Errand::Reset, Errand::EmailChange]);
        }
        user.roles = e.roles;
        if *user.disabled.latest() != e.disabled {
            user.disabled.set(cx.position, e.disabled);
            Arc::make_mut(&mut user.account).end_logins(cx.position, None);
            self.subject_changes.note(cx.position, Subject::User(e.user));
        }
        Ok(())
    }

    pub(crate) fn user_password_set(&mut self, e: &UserPasswordSet, cx: &Context) -> Folded {
        // Only an administrator lifts a lockout. Wrong codes count too, and each mailed reset would buy more guesses.
        if cx.user().is_some_and(|actor| actor != e.user) {
            self.attempts.forgive(SignInTarget::User(e.user));
        }
        let account = self.account_mut(e.user)?;
        account.password = cx.open_optional(&e.password)?;
        account.has_had_way_in |= e.password.is_some();
        account.end_logins(cx.position, None);
        self.mailed.end_all(e.user);
        Ok(())
    }

    pub(crate) fn user_signed_out(&mut self, e: &UserSignedOut, cx: &Context) -> Folded {
        self.account_mut(e.user)?.end_logins(cx.position, None);
        Ok(())
    }

    pub(crate) fn end_user(&mut self, user: UserId, cx: &Context) -> Folded {
        self.users.edit(user)?.life.end(cx.position);
        self.subject_changes.note(cx.position, Subject::User(user));
        self.list_user(user, false);
        self.mailed.end_all(user);
        self.second_factors.remove(&user);
        self.forget_at_providers(Subject::User(user), cx);
        let account = self.account_mut(user)?;
        account.password = None;
        for token in std::mem::take(&mut account.tokens) {
            self.token_digests.remove(&token.digest);
            self.ended_tokens.insert(token.digest, (user, token.id));
        }
        self.notices.forget_user(user);
        self.drop_templates(user, cx);
        self.watches.forget_user(user);
        self.locks.forget_user(user);
        self.end_facts_about(Subject::User(user), cx)
    }

    pub(crate) fn user_erased(&mut self, e: &UserErased, cx: &Context) -> Folded {
        self.end_user(e.user, cx)?;
        let account = self.account_mut(e.user)?;
        let key = account.key;
        account.profile = None;
        let id = std::mem::take(&mut self.users.edit(e.user)?.id);
        self.user_names.forget(self.hash_key, cx.tenant, &id, e.user);
        self.tenant_mut(cx)?.has_erased_users = true;
        self.notices.erase_messages_of(e.user);
        self.erase_review_names(e.user);
        self.erase_alert_rule_names(e.user);
        for (digest, _) in self.ended_tokens.clone().iter().filter(|(_, (user, _))| *user == e.user)
        {
            self.ended_tokens.remove(digest);
        }
        self.addresses.forget(self.hash_key, key);
        self.keys.erase(key, cx);
        Ok(())
    }
}
