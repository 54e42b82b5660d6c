//! Making and changing users.

use super::change::Change;
use super::{adoption, patch, protection};
use crate::caller::{Caller, Viewer};
use crate::commands::people::passwords;
use crate::commands::people::users::{self, DEFAULT_ROLES};
use crate::queries::people::known::{self, Match, Newcomer};
use crate::queries::people::scim::errors::uniqueness;
use crate::queries::people::scim::profile;
use crate::queries::people::scim::resources::{
    active_was_removed, attributes, given_user_name, users_named,
};
use crate::queries::people::twins;
use crate::{Outcome, Refusal, Tx};
use serde_json::{Value, json};
use shareledger_events::{Actor, PasswordHash, Subject, UserDeleted, UserId, UserProfile};
use shareledger_projections::State;

/// The hash of the change's password, which is too slow to make here. A password that the user has
/// already comes as the hash that they have.
pub type NewPassword = Option<PasswordHash>;

/// The hash to try a password against. There is none where the caller may not set one, or the
/// answer would confirm guesses.
pub fn comparable_password(viewer: &Viewer, id: &str) -> Option<PasswordHash> {
    let user = viewer.user(id).ok()?;
    protection::allow_password(viewer.state, viewer.caller, user).ok()?;
    viewer.state.users[user].account.password.clone()
}

/// Adopts the account that this person has already, if there is one.
pub fn create(tx: &mut Tx, caller: Caller, change: &Change, hash: NewPassword) -> Outcome<UserId> {
    let nothing = json!({});
    let after = patch::changed(&nothing, change)?;
    let id = tx.random_uuid().to_string();
    let mut profile = UserProfile { id, name: None, email: None, language: None };
    profile::follow(&mut profile, &nothing, &after)?;

    let user = match adoption::user(tx.state(), caller, &after, profile.email.as_deref())? {
        Some(user) => {
            // What the directory does not say stays as it is.
            users::change_profile(tx, user, |own| {
                own.name = profile.name.or(own.name.take());
                own.email = profile.email.or(own.email.take());
                own.language = profile.language.or(own.language);
            });
            user
        }
        None => users::add(tx, &profile, DEFAULT_ROLES.into_iter().collect()),
    };
    patch::store(tx, Subject::User(user), tx.state().users[user].account.key, after);
    // Adoption enables nobody: an administrator may have had a reason that the directory does not know.
    if change.deactivates() {
        deactivate(tx, caller, user);
    }
    // A short one is a provider's placeholder, which must neither stop the request nor sign in.
    let state = tx.state();
    let mut given = change.password.iter().flatten();
    if given.any(|it| passwords::long_enough(state, caller.tenant, it).is_ok())
        && !state.users[user].account.has_had_way_in
        && protection::allow_password(state, caller, user).is_ok()
    {
        passwords::set(tx, user, hash);
    }
    Ok(user)
}

fn deactivate(tx: &mut Tx, caller: Caller, user: UserId) {
    disable_twins(tx, caller, user);
    users::set_disabled(tx, user, true);
}

/// What a user owns stays theirs until an administrator offboards them.
pub fn delete(tx: &mut Tx, caller: Caller, user: UserId) -> Outcome {
    protection::spare_operator(user)?;
    disable_twins(tx, caller, user);
    if tx.state().is_active(user) {
        users::suspend_as_guest(tx, user);
    }
    tx.emit(UserDeleted { user });
    Ok(())
}

/// A leaver may have a second account that the directory does not know, and would keep their access by it.
fn disable_twins(tx: &mut Tx, caller: Caller, leaver: UserId) {
    let state = tx.state();
    // Directories repeat a deactivation, which must not undo what an administrator has done since.
    let since = state.users[leaver].disabled.since(state.position);
    let by = since.and_then(|position| state.audit.actor_of(position));
    if !state.is_active(leaver)
        && matches!(by, Some(Actor::User { user, .. }) if user == caller.user)
    {
        return;
    }
    let others = twins::others_like(state, Subject::User(leaver)).into_iter();
    let unmanaged =
        others.filter(|it| !twins::is_provisioned(state, it.subject)).filter_map(Match::user);
    for twin in Vec::from_iter(unmanaged.filter(|it| ![UserId::OPERATOR, caller.user].contains(it)))
    {
        users::set_disabled(tx, twin, true);
    }
}

/// A deactivation lands even if what comes with it is refused. The answer shows what was kept.
pub fn update(
    tx: &mut Tx,
    caller: Caller,
    user: UserId,
    change: &Change,
    hash: NewPassword,
) -> Outcome {
    match update_wholly(tx, caller, user, change, hash) {
        Err(_) if change.deactivates() => {
            protection::spare_operator(user)?;
            deactivate(tx, caller, user);
            Ok(())
        }
        outcome => outcome,
    }
}

/// It emits nothing if it refuses.
fn update_wholly(
    tx: &mut Tx,
    caller: Caller,
    user: UserId,
    change: &Change,
    hash: NewPassword,
) -> Outcome {
    let state = tx.state();
    let subject = Subject::User(user);
    let account = state.users[user].account.clone();
    let is_guarded = protection::is_guarded(state, caller, user);
    let before = attributes(state, subject);
    let mut after = patch::changed(&before, change)?;
    // Okta sends its `externalId` along with a deactivation, also for someone adopted without it.
    if is_guarded && change.deactivates() && before["externalId"].is_null() {
        after.as_object_mut().map(|it| it.shift_remove("externalId"));
    }
    let mut profile = account.profile.clone().ok_or_else(|| Refusal::not_found("the user"))?;
    profile::follow(&mut profile, &before, &after)?;
    let was_active = state.is_active(user);
    let was_removed = active_was_removed(state, user);
    let active = change.active.map_or(was_active, |active| active == Some(true));
    let removed = change.active.map_or(was_removed, |active| active.is_none());
    let sets_password = sets_password(state, caller, user, change)? && account.password != hash;
    if before != after || active != was_active {
        protection::spare_operator(user)?;
    }
    if is_guarded {
        protection::keep_sign_in_names(state, user, (&before, &after), profile.email.as_deref())?;
        if active && !was_active {
            return Err(protection::needs_admin("re-activate"));
        }
    }
    check_unique(state, caller, user, (&before, &after), profile.email.as_deref())?;

    let stores_record = before != after || removed != was_removed;
    // The id only stands in for a `userName`, so the user can still be adopted by email.
    if given_user_name(state, user).is_none() && before["userName"] == after["userName"] {
        after["userName"] = Value::Null;
    }
    if removed {
        after["active"] = Value::Null;
    }

    // This comes first, since a directory may rename the leaver in the same request. A password comes
    // before the profile, as it ends an invitation that a new email would send again.
    if active {
        users::set_disabled(tx, user, false);
    } else {
        deactivate(tx, caller, user);
    }
    if sets_password {
        passwords::set(tx, user, hash);
    }
    if stores_record {
        patch::store(tx, subject, account.key, after);
    }
    users::change_profile(tx, user, |old| *old = profile);
    Ok(())
}

/// A password that cannot be taken is an error, but is not worth losing a deactivation over.
fn sets_password(state: &State, caller: Caller, user: UserId, change: &Change) -> Outcome<bool> {
    let Some(password) = &change.password else { return Ok(false) };
    let allowed = protection::allow_password(state, caller, user).and_then(|()| {
        password.iter().try_for_each(|it| passwords::long_enough(state, caller.tenant, it))
    });
    match allowed {
        Err(_) if change.deactivates() => Ok(false),
        allowed => allowed.map(|()| true),
    }
}

fn check_unique(
    state: &State,
    caller: Caller,
    user: UserId,
    (before, after): (&Value, &Value),
    email: Option<&str>,
) -> Outcome {
    let new = |name: &str| after[name].as_str().filter(|_| before[name] != after[name]);
    let holders =
        new("userName").map(|it| users_named(state, caller.tenant, it)).unwrap_or_default();
    if !holders.is_empty() && !holders.contains(&user) {
        return Err(uniqueness("another user has this `userName`"));
    }
    let new_email = email.filter(|_| state.users[user].email() != email);
    known::refuse_twin(
        state,
        caller.tenant,
        Newcomer::user(None, new_email),
        Some(Subject::User(user)),
    )
    .map_err(|twin| uniqueness(twin.detail))?;
    protection::refuse_copies(state, caller, user, [new("userName"), new("externalId")])
}
