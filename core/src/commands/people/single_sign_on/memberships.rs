//! Making a user's memberships follow a claim.

use crate::Tx;
use crate::commands::people::groups::is_member;
use crate::input::{Text, folded};
use shareledger_events::{
    Actor, ClaimedGroupsSet, GroupCreated, GroupId, MemberAdded, MemberRemoved, Subject, TenantId,
    UserId,
};
use shareledger_projections::State;
use std::cell::LazyCell;
use std::collections::{BTreeSet, HashMap};

/// The groups with each name, in lower case.
type GroupsByName = HashMap<String, Vec<GroupId>>;

/// The system must be the actor, which is how a later claim knows these memberships.
pub(super) fn follow(tx: &mut Tx, user: UserId, values: &[String], creates: bool) {
    let member = Subject::User(user);
    let wanted = groups_meant(tx, values, creates);
    let before = tx.state().providers.claimed_groups(user).to_vec();
    let mut claimed: BTreeSet<_> =
        before.iter().copied().filter(|group| is_by_claim(tx.state(), *group, member)).collect();
    for group in &claimed - &wanted {
        tx.emit(MemberRemoved { group, member });
        claimed.remove(&group);
    }
    for group in wanted {
        if !is_member(tx.state(), group, member) {
            tx.emit(MemberAdded { group, member });
            claimed.insert(group);
        }
    }
    let groups = Vec::from_iter(claimed);
    if groups != before {
        tx.emit(ClaimedGroupsSet { user, groups });
    }
}

/// Not so once someone has taken the membership away, even if they then gave it again.
fn is_by_claim(state: &State, group: GroupId, member: Subject) -> bool {
    let since = state.memberships(member).timeline(group).and_then(|it| it.since(state.position));
    let giver = since.and_then(|position| state.audit.row(position)).map(|row| row.actor);
    is_member(state, group, member) && giver == Some(Actor::System)
}

fn groups_meant(tx: &mut Tx, values: &[String], creates: bool) -> BTreeSet<GroupId> {
    let tenant = tx.tenant();
    let state = tx.state().clone();
    let everyone = state.tenants[tenant].everyone;
    let by_name = LazyCell::new(|| groups_by_name(&state, tenant));
    let mut meant = BTreeSet::new();
    for value in values {
        // Keycloak sends paths.
        let bare = value.strip_prefix('/').unwrap_or(value).trim();
        if bare.eq_ignore_ascii_case(&state.groups[everyone].id) {
            continue;
        }
        let found = [value.as_str(), bare].into_iter().find_map(|value| {
            by_id(tx.state(), tenant, value).or_else(|| by_name.get(&folded(value)).cloned())
        });
        match found.as_deref() {
            Some([group]) => meant.extend(Some(*group).filter(|it| *it != everyone)),
            None if creates => meant.extend(create(tx, bare)),
            _ => {}
        }
    }
    meant
}

/// By the ledger's id, or else by the directory's.
fn by_id(state: &State, tenant: TenantId, id: &str) -> Option<Vec<GroupId>> {
    if let Some(group) = state.group_named(tenant, id, state.position) {
        return Some(vec![group]);
    }
    let provisioned = state.providers.with_external_id(tenant, id).filter_map(|it| match it {
        Subject::Group(group) => Some(group),
        Subject::User(_) => None,
    });
    Some(Vec::from_iter(provisioned)).filter(|groups| !groups.is_empty())
}

fn groups_by_name(state: &State, tenant: TenantId) -> GroupsByName {
    let mut by_name = GroupsByName::new();
    for (id, group) in state.groups.iter() {
        let is_ours = group.tenant == tenant && group.life.covers(state.position);
        if let Some(name) = group.name.as_ref().filter(|_| is_ours) {
            by_name.entry(folded(name)).or_default().push(id);
        }
    }
    by_name
}

fn create(tx: &mut Tx, id: &str) -> Option<GroupId> {
    let id = Text::new(id).and_then(Text::into_id).ok()?;
    let group = tx.state().groups.next_id();
    let name = tx.seal_with_new_key(&None);
    tx.emit(GroupCreated { group, id, name });
    Some(group)
}
