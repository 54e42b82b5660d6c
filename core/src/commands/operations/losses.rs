//! What the log says about itself: that a commit was slow, or that events were lost.

use crate::Tx;
use shareledger_events::{
    Actor, CommitDelayed, DayKeyDestroyed, EmbargoSet, EntityErased, EventsLost, GuestErased,
    KeyId, LinkDeleted, LinkErased, MarksSet, Position, ResourceDeleted, ResourceErased,
    ResourceId, ResourceMoved, ResourcePurged, SecretRotated, TenantId, UserErased, VersionDropped,
    WebhookDeleted,
};
use std::collections::BTreeSet;

pub fn record_delay(tx: &mut Tx, delay: CommitDelayed) {
    tx.emit(delay);
}

/// What is gone although no event says so.
#[derive(Default)]
pub struct Missing {
    pub keys: BTreeSet<KeyId>,
    pub blobs: BTreeSet<uuid::Uuid>,
}

pub fn record_loss(
    tx: &mut Tx,
    ended_at: Option<Position>,
    acknowledged: Position,
    missing: &Missing,
) {
    let state = tx.state().clone();
    let first_fresh_key = tx.unseen_key();
    // Each tenant's auditors must see it, since nobody can tell whose events they were.
    for (tenant, _) in state.tenants.iter() {
        tx.act_as(tenant, Actor::System);
        tx.emit(EventsLost { ended_at, acknowledged, first_fresh_key });
    }
    // The numbers of lost users and links will be given again. A login or a ticket that names one
    // must not open its successor.
    tx.act_as(TenantId::DEFAULT, Actor::System);
    tx.emit(SecretRotated { key: first_fresh_key });
    erase_again(tx, missing);
}

/// The lost events erased these things, and their keys cannot come back.
pub fn erase_again(tx: &mut Tx, missing: &Missing) {
    if missing.keys.is_empty() && missing.blobs.is_empty() {
        return;
    }
    let state = &tx.state().clone();
    let is_missing = |key| missing.keys.contains(&key);
    for (tenant, _, _, key) in state.keys.day_keys().filter(|(.., key)| is_missing(*key)) {
        tx.as_system(tenant, false, |tx| tx.emit(DayKeyDestroyed { key }));
    }
    for (&(tenant, id), _) in state.webhooks.iter().filter(|(_, it)| is_missing(it.key)) {
        tx.as_system(tenant, false, |tx| tx.emit(WebhookDeleted { id }));
    }
    for (user, found) in state.users.iter().filter(|(_, it)| is_missing(it.account.key)) {
        tx.as_system(found.tenant, false, |tx| tx.emit_despite_holds(UserErased { user }));
    }
    for (guest, found) in state.guests.iter().filter(|(_, it)| is_missing(it.key)) {
        tx.as_system(found.tenant, false, |tx| tx.emit(GuestErased { guest }));
    }
    for (link, found) in state.links.iter().filter(|(_, it)| is_missing(it.key)) {
        tx.act_as(found.tenant, Actor::System);
        if !found.current().deleted {
            tx.emit(LinkDeleted { link });
        }
        tx.emit(LinkErased { link });
    }
    for (resource, found) in state.resources.iter() {
        let was_erased = is_missing(found.key());
        let lost = Vec::from_iter(found.versions_needing(|blob, key| {
            missing.blobs.contains(&blob) || key.is_some_and(is_missing)
        }));
        if !was_erased && lost.is_empty() {
            continue;
        }
        tx.act_as(found.tenant, Actor::System);
        if !was_erased && lost.last() != Some(&(found.versions().len() as u32)) {
            lost.into_iter()
                .for_each(|version| tx.emit_despite_holds(VersionDropped { resource, version }));
            continue;
        }
        // What is in it and was not erased goes to the trash apart from it, and so can be restored.
        let is_erased = |id: ResourceId| is_missing(state.resources[id].key());
        let is_spared = |id: &ResourceId| {
            !is_erased(*id) && state.resources[*id].placement.latest().parent.is_some_and(is_erased)
        };
        let spared = Vec::from_iter(
            tx.state().subtree(resource).skip(1).map(|(id, _)| id).filter(is_spared),
        );
        for top in spared.into_iter().rev().chain([resource]) {
            if top != resource {
                lift_out(tx, top, is_erased);
            }
            let living = tx.state().subtree(top).map(|(id, _)| id);
            for resource in Vec::from_iter(living.filter(|id| tx.state().exists(*id))) {
                tx.emit(ResourceDeleted { resource });
            }
        }
        match was_erased {
            true => tx.emit_despite_holds(ResourceErased {
                resource,
                blob: tx.state().blob_to_erase(resource),
            }),
            false => tx.emit_despite_holds(ResourcePurged { resource }),
        }
    }
    for (tenant, _) in state.tenants.iter() {
        tx.act_as(tenant, Actor::System);
        for store in state.stores.ever_of(tenant) {
            for (entity, _) in state.stores[store].keys().filter(|(_, key)| is_missing(*key)) {
                tx.emit(EntityErased { store, entity });
            }
        }
    }
}

/// Moves a resource out of the erased folders above it, and puts on it whatever those held it back with.
fn lift_out(tx: &mut Tx, resource: ResourceId, is_erased: impl Fn(ResourceId) -> bool) {
    let state = tx.state().clone();
    let passed = state
        .lineage(resource, state.position)
        .take_while(|(id, _)| *id == resource || is_erased(*id));
    let passed = Vec::from_iter(passed.map(|(_, placement)| placement));
    let embargoes =
        Vec::from_iter(passed.iter().map(|it| it.embargo.as_ref().filter(|it| tx.now < it.until)));
    if embargoes[1..].iter().any(Option::is_some) {
        let until = embargoes.iter().flatten().map(|it| it.until).max().unwrap_or(tx.now);
        tx.emit(EmbargoSet { resource, until, exempt: Vec::new() });
    }
    let sensitive = passed.iter().any(|it| it.sensitive);
    let audited = passed.iter().any(|it| it.audited);
    if (sensitive, audited) != (passed[0].sensitive, passed[0].audited) {
        tx.emit(MarksSet { resource, sensitive, audited });
    }
    let parent = passed.last().and_then(|it| it.parent);
    tx.emit(ResourceMoved { resource, parent, inherit: passed.iter().all(|it| it.inherit) });
}
