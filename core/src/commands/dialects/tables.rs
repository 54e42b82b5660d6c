//! Tables and their privileges, which are `READ` grants. The messages here are that API's own.

use crate::caller::{Caller, Viewer};
use crate::commands::access::grants::{self, NewGrant};
use crate::commands::files::resources::{self, Draft, Site};
use crate::input::LevelName;
use crate::openapi::ToSchema;
use crate::{Outcome, Refusal, Tx};
use serde::Serialize;
use shareledger_events::{Level, ResourceId, Role};
use shareledger_projections::Kind;

#[derive(Clone, Copy, PartialEq)]
pub enum GranteeKind {
    User,
    Group,
}

#[derive(Serialize, ToSchema)]
pub struct Failure {
    pub guid: String,
    /// `user-not-found` or `group-not-found`.
    pub reason: &'static str,
}

pub fn create(tx: &mut Tx, caller: Caller, name: String) -> Outcome<ResourceId> {
    let site = Site::choose(&tx.viewer(caller), None, None)?;
    resources::add(
        tx,
        caller,
        site,
        Draft { type_name: Kind::Table.name(), id: Some(name.clone()), name, file: None },
    )
}

/// Only an administrator learns whether a table that they cannot manage exists.
pub fn managed(viewer: &Viewer, name: &str) -> Outcome<ResourceId> {
    viewer.managed(&Kind::Table.reference(name), Level::Admin).map_err(|refusal| {
        match viewer.caller.has(Role::Admin) {
            true => Refusal { detail: format!("table not found: {name}"), ..refusal },
            false => Refusal::forbidden(refusal.detail),
        }
    })
}

/// Grants or revokes for each GUID that is known, and returns the others.
pub fn set_privileges(
    tx: &mut Tx,
    caller: Caller,
    name: &str,
    kind: GranteeKind,
    guids: Vec<String>,
    granted: bool,
) -> Outcome<Vec<Failure>> {
    let table = managed(&tx.viewer(caller), name)?;
    let reference = Kind::Table.reference(name);
    if granted {
        grants::check_table_opening(&tx.viewer(caller), table)?;
    }
    let (prefix, reason) = if kind == GranteeKind::User {
        ("user", "user-not-found")
    } else {
        ("group", "group-not-found")
    };
    let mut failures = Vec::new();
    for guid in guids {
        let mut spellings = [guid.clone(), guid.to_lowercase(), guid.to_uppercase()]
            .into_iter()
            .map(|id| format!("{prefix}:{id}"));
        let Some((subject, spelling)) =
            spellings.find_map(|text| Some((tx.viewer(caller).subject(&text).ok()?, text)))
        else {
            failures.push(Failure { guid, reason });
            continue;
        };
        let held = tx.state().resources[table]
            .grants
            .get(subject, tx.state().position)
            .filter(|it| !it.has_expired(tx.now));
        let has_as_much = held.is_some_and(|it| {
            it.level > Level::Read
                || (it.gives(Level::Read, tx.now)
                    && it.expires_at().is_none()
                    && it.view_window_seconds.is_none())
        });
        if !granted {
            grants::revoke(tx, caller, &reference, &spelling)?;
        } else if !has_as_much {
            let read = NewGrant {
                level: LevelName(Level::Read),
                starts_at: None,
                expires_at: None,
                view_window_seconds: None,
            };
            grants::grant(tx, caller, &reference, &spelling, read)?;
        }
    }
    Ok(failures)
}
