//! Making a user's memberships follow a claim.

use crate::Tx;
use crate::commands::people::groups::is_member;
use crate::input::Text;
use crate::queries::people::known::{self, Newcomer};
use shareledger_events::{
    Actor, ClaimedGroupsSet, GroupCreated, GroupId, MemberAdded, MemberRemoved, Subject, UserId,
};
use shareledger_projections::State;
use std::collections::BTreeSet;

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
pub(in crate::commands::people) fn is_by_claim(
    state: &State,
    group: GroupId,
    member: Subject,
) -> bool {
    let since = state.memberships(member).timeline(group).and_then(|it| it.since(state.position));
    let giver = since.and_then(|position| state.audit.actor_of(position));
    is_member(state, group, member) && giver == Some(Actor::System)
}

/// Makes `member` a member of `group` in place of a membership that is about to end. One that a claim
/// gave stays one that a later claim may take away.
pub(in crate::commands::people) fn join(
    tx: &mut Tx,
    group: GroupId,
    member: Subject,
    is_claimed: bool,
) {
    let (Subject::User(user), true) = (member, is_claimed) else {
        return tx.emit(MemberAdded { group, member });
    };
    let mut groups = BTreeSet::from_iter(tx.state().providers.claimed_groups(user).iter().copied());
    groups.insert(group);
    tx.as_system(tx.tenant(), false, |tx| {
        tx.emit(MemberAdded { group, member });
        tx.emit(ClaimedGroupsSet { user, groups: Vec::from_iter(groups) });
    });
}

fn groups_meant(tx: &mut Tx, values: &[String], creates: bool) -> BTreeSet<GroupId> {
    let tenant = tx.tenant();
    let everyone = tx.state().tenants[tenant].everyone;
    let mut meant = BTreeSet::new();
    for value in values {
        // Keycloak sends paths.
        let bare = value.strip_prefix('/').unwrap_or(value).trim();
        if bare.eq_ignore_ascii_case(&tx.state().groups[everyone].id) {
            continue;
        }
        let matches = [value.as_str(), bare].into_iter().map(|value| {
            known::recognise(
                tx.state(),
                tenant,
                Newcomer::Group { id: Some(value), name: Some(value) },
            )
        });
        match Vec::from_iter(matches).into_iter().find(|it| !it.is_empty()) {
            Some(found) if !known::is_ambiguous(&found) => {
                meant.extend(found[0].group().filter(|it| *it != everyone));
            }
            None if creates => meant.extend(create(tx, bare)),
            _ => {}
        }
    }
    meant
}

fn create(tx: &mut Tx, id: &str) -> Option<GroupId> {
    let id = Text::new(id).and_then(Text::into_id).ok()?;
    let group = tx.state().groups.next_id();
    let name = tx.seal_with_new_key(&None);
    tx.emit(GroupCreated { group, id, name });
    Some(group)
}
