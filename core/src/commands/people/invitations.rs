//! Inviting someone by mail. The user exists at once, so things can be shared with them already.

use super::users::{self, NewUser};
use super::{groups, mailed};
use crate::caller::Caller;
use crate::input::{Email, LanguageName, RoleName, Text};
use crate::openapi::ToSchema;
use crate::queries::names;
use crate::{Outcome, Refusal, Tx};
use serde::Deserialize;
use shareledger_events::{Errand, InvitationRevoked, Role, UserDeleted, UserId, UserInvited};
use shareledger_projections::Mailed;
use uuid::Uuid;

const MOST_GROUPS: usize = 1000;

#[derive(Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewInvitation {
    pub email: Email,
    pub name: Option<Text>,
    /// `CREATE`, `DROP` and `READ` if omitted.
    pub roles: Option<Vec<RoleName>>,
    /// Groups' ids.
    pub groups: Option<Vec<Text>>,
    pub language: Option<LanguageName>,
}

pub fn invite(tx: &mut Tx, caller: Caller, input: NewInvitation) -> Outcome<UserId> {
    caller.require(Role::Admin)?;
    let NewInvitation { email, name, roles, groups, language } = input;
    check_unused(tx, caller, &email)?;
    let groups = groups.unwrap_or_default();
    if groups.len() > MOST_GROUPS {
        return Err(Refusal::invalid(format!("`groups` may list {MOST_GROUPS} groups")));
    }
    let new = NewUser { email: Some(email.clone()), name, roles, language, ..NewUser::default() };
    let user = users::create(tx, caller, new, None)?;
    let subject = format!("user:{}", names::user(tx.state(), user));
    for group in groups {
        let group = groups::bare_id(&tx.viewer(caller), &group);
        groups::add_member(tx, caller, group, &subject).map_err(|it| it.at("`groups`"))?;
    }
    let id = tx.random_uuid();
    send(tx, id, user, email.0)
}

/// An invitation never opens an account that is there already.
fn check_unused(tx: &Tx, caller: Caller, Email(email): &Email) -> Outcome {
    let state = tx.state();
    let Some(user) = state.users_with_email(caller.tenant, email).find(|it| state.is_active(*it))
    else {
        return Ok(());
    };
    let refusal = match state.mailed.latest(user, Errand::Invitation).and_then(|it| it.id) {
        Some(id) => {
            Refusal::conflict(format!("{email} is invited already; resend that invitation"))
                .saying("why-invited")
                .with("invitationId", id.to_string())
        }
        None => Refusal::conflict(format!("{email} has an account; they can reset its password"))
            .saying("why-has-account"),
    };
    Err(refusal.with("userId", names::user(state, user)))
}

fn send(tx: &mut Tx, id: Uuid, user: UserId, email: String) -> Outcome<UserId> {
    let mailed = mailed::issue(tx, user, Errand::Invitation, email)?;
    tx.emit(UserInvited { id, mailed });
    Ok(user)
}

fn open(tx: &Tx, caller: Caller, id: &str) -> Outcome<(Uuid, Mailed)> {
    caller.require(Role::Admin)?;
    let found = Uuid::try_parse(id.trim()).ok().and_then(|id| {
        let mut all = tx.state().mailed.invitations(None);
        let is_ours = |it: &&Mailed| tx.state().users[it.user].tenant == caller.tenant;
        Some((id, all.find(|it| it.id == Some(id)).filter(is_ours)?.clone()))
    });
    found.ok_or_else(|| Refusal::not_found(format!("invitation {id}")))
}

/// The earlier mail stops working.
pub fn resend(tx: &mut Tx, caller: Caller, id: &str) -> Outcome<UserId> {
    let (id, invitation) = open(tx, caller, id)?;
    if !tx.state().is_active(invitation.user) {
        return Err(Refusal::conflict("the invited user is disabled; enable them first")
            .saying("why-invited-disabled"));
    }
    send(tx, id, invitation.user, invitation.secret.email)
}

/// The user goes too, or a reset would let them in after all. One who owns something is disabled.
pub fn revoke(tx: &mut Tx, caller: Caller, id: &str) -> Outcome {
    let user = open(tx, caller, id)?.1.user;
    tx.emit(InvitationRevoked { user });
    let owns = tx.state().owned_by(user).next().is_some();
    match owns {
        true => users::set_disabled(tx, user, true),
        false => tx.emit(UserDeleted { user }),
    }
    Ok(())
}
