//! Inviting someone by mail. The user exists at once, so things can be shared with them already.

use super::users::{self, DEFAULT_ROLES, NewUser};
use super::{groups, mailed};
use crate::caller::Caller;
use crate::input::{Email, LanguageName, RoleName, Text};
use crate::openapi::ToSchema;
use crate::queries::names;
use crate::queries::people::known;
use crate::queries::people::users::{can_be_invited, is_privileged};
use crate::{Outcome, Refusal, Tx};
use serde::Deserialize;
use shareledger_events::{Errand, InvitationRevoked, Role, UserDeleted, UserId};
use shareledger_projections::{Invited, Mailed, State};
use uuid::Uuid;

const MOST_GROUPS: usize = 1000;

#[derive(Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewUserInvitation {
    pub email: Email,
    pub name: Option<Text>,
    /// `CREATE`, `DROP` and `READ` if omitted.
    pub roles: Option<Vec<RoleName>>,
    /// Groups' ids.
    pub groups: Option<Vec<Text>>,
    pub language: Option<LanguageName>,
}

/// Makes the user, unless the email is that of one who has never had a way to sign in.
pub fn invite(tx: &mut Tx, caller: Caller, input: NewUserInvitation) -> Outcome<UserId> {
    caller.require(Role::Admin)?;
    let NewUserInvitation { email, name, roles, groups, language } = input;
    let groups = groups.unwrap_or_default();
    if groups.len() > MOST_GROUPS {
        return Err(Refusal::invalid(format!("`groups` may list {MOST_GROUPS} groups")));
    }
    let holder = known::holder_of_email(tx.state(), caller.tenant, &email.0);
    let mut described = NewUser { name, roles, language, ..NewUser::default() };
    let user = match holder {
        Some(user) => {
            check_invitable(tx.state(), user, &email)?;
            // The inviter may not know that there is an account, so its profile is only filled in.
            if let Some(own) = &tx.state().users[user].account.profile {
                described.name = described.name.filter(|_| own.name.is_none());
                described.language = described.language.filter(|_| own.language.is_none());
            }
            users::update(tx, caller, &names::user(tx.state(), user), described.into(), None)?
        }
        None => {
            described.email = Some(email.clone());
            users::create(tx, caller, described, None)?
        }
    };
    let subject = format!("user:{}", names::user(tx.state(), user));
    for group in groups {
        let group = groups::bare_id(&tx.viewer(caller), &group);
        groups::add_member(tx, caller, group, &subject).map_err(|it| it.at("`groups`"))?;
    }
    let invitation = Invited { id: tx.random_uuid(), made_user: holder.is_none() };
    send(tx, invitation, user, email.0)
}

/// For the pages, whose form has roles ticked from the start. It must not replace those of a user who is there.
pub fn keep_standing_roles(tx: &Tx, caller: Caller, input: &mut NewUserInvitation) {
    let is_as_offered = |roles: &Vec<RoleName>| {
        roles.len() == DEFAULT_ROLES.len() && roles.iter().all(|it| DEFAULT_ROLES.contains(&it.0))
    };
    if known::holder_of_email(tx.state(), caller.tenant, &input.email.0).is_some() {
        input.roles.take_if(|roles| is_as_offered(roles));
    }
}

/// For an import. Returns whether a mail goes out.
pub(in crate::commands) fn invite_if_possible(tx: &mut Tx, user: UserId) -> bool {
    let email = tx.state().users[user].email().filter(|_| can_be_invited(tx.state(), user));
    email.map(str::to_owned).is_some_and(|email| {
        let invitation = Invited { id: tx.random_uuid(), made_user: false };
        send(tx, invitation, user, email).is_ok()
    })
}

fn check_invitable(state: &State, user: UserId, Email(email): &Email) -> Outcome {
    let refusal = match state.mailed.latest(user, Errand::Invitation).and_then(|it| it.invitation) {
        _ if can_be_invited(state, user) => return Ok(()),
        _ if !state.is_active(user) => Refusal::conflict(format!(
            "{email} is a disabled user's; enable them, or take the email from their account"
        ))
        .saying("why-invitee-disabled"),
        Some(open) => {
            Refusal::conflict(format!("{email} is invited already; resend that invitation"))
                .saying("why-invited")
                .with("invitationId", open.id.to_string())
        }
        None => Refusal::conflict(format!("{email} has an account; they can reset its password"))
            .saying("why-has-account"),
    };
    Err(refusal.with("userId", names::user(state, user)))
}

fn send(tx: &mut Tx, invitation: Invited, user: UserId, email: String) -> Outcome<UserId> {
    let mailed = mailed::issue(tx, user, Errand::Invitation, email)?;
    mailed::emit_invitation(tx, invitation, mailed);
    Ok(user)
}

fn open(tx: &Tx, caller: Caller, id: &str) -> Outcome<(Invited, Mailed)> {
    caller.require(Role::Admin)?;
    let state = tx.state();
    let wanted = Uuid::try_parse(id.trim()).ok();
    let mut ours =
        state.mailed.invitations(None).filter(|it| state.users[it.user].tenant == caller.tenant);
    let found = ours
        .find_map(|sent| Some((sent.invitation.filter(|it| Some(it.id) == wanted)?, sent.clone())));
    found.ok_or_else(|| Refusal::not_found(format!("invitation {id}")))
}

/// The earlier mail stops working.
pub fn resend(tx: &mut Tx, caller: Caller, id: &str) -> Outcome<UserId> {
    let (invitation, sent) = open(tx, caller, id)?;
    if !tx.state().is_active(sent.user) {
        return Err(Refusal::conflict("the invited user is disabled; enable them first")
            .saying("why-invited-disabled"));
    }
    send(tx, invitation, sent.user, sent.secret.email)
}

/// A user whom the invitation made goes too, or a reset would let them in after all. One who owns
/// something is disabled.
pub fn revoke(tx: &mut Tx, caller: Caller, id: &str) -> Outcome {
    let (invitation, Mailed { user, .. }) = open(tx, caller, id)?;
    tx.emit(InvitationRevoked { user });
    if !invitation.made_user {
        // The roles that came with the invitation stay, and single sign-on could still reach them.
        if is_privileged(tx.state(), user) && !tx.state().users[user].account.has_had_way_in {
            users::set_disabled(tx, user, true);
        }
        return Ok(());
    }
    let owns = tx.state().owned_by(user).next().is_some();
    match owns {
        true => users::set_disabled(tx, user, true),
        false => tx.emit(UserDeleted { user }),
    }
    Ok(())
}
