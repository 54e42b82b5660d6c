//! Making tenants, the first of which brings the operator.

use super::{tokens, users};
use crate::caller::Caller;
use crate::input::Text;
use crate::openapi::ToSchema;
use crate::{Outcome, Refusal, Tx};
use serde::Deserialize;
use shareledger_events::{Actor, Position, Role, TenantCreated, UserProfile};

pub const DEFAULT_TENANT: &str = "default";

#[derive(Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewTenant {
    pub id: Text,
}

/// Makes tenant `default` and the operator, unless they exist. Returns the operator's token.
pub fn bootstrap(tx: &mut Tx, token: Option<String>) -> Option<String> {
    (tx.state().position == Position(0))
        .then(|| found(tx, DEFAULT_TENANT.into(), Actor::System, token))
}

/// Returns the tenant's id and its administrator's token.
pub fn create(tx: &mut Tx, caller: Caller, input: NewTenant) -> Outcome<(String, String)> {
    caller.require_operator()?;
    let name = input.id.into_id()?;
    if tx.state().tenant_named(&name).is_some() {
        return Err(Refusal::conflict(format!("tenant `{name}` already exists")));
    }
    let token = found(tx, name.clone(), Actor::Operator, None);
    tx.act_as(caller.tenant, caller.actor());
    Ok((name, token))
}

fn found(tx: &mut Tx, name: String, actor: Actor, token: Option<String>) -> String {
    tx.act_as(tx.state().tenants.next_id(), actor);
    tx.emit(TenantCreated { name, everyone: tx.state().groups.next_id() });
    let profile = UserProfile { id: "admin".into(), name: None, email: None, language: None };
    let roles = users::DEFAULT_ROLES.into_iter().chain([Role::Admin]).collect();
    let admin = users::add(tx, &profile, roles);
    tokens::mint(tx, admin, None, token).secret
}
