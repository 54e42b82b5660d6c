//! Collections, their grants and their documents, in that API's shapes.

use super::document_filter::Filter;
use crate::Outcome;
use crate::caller::{Caller, Viewer};
use crate::input::LevelName;
use crate::input::when::Instant;
use crate::openapi::ToSchema;
use crate::queries::files::resources;
use crate::queries::{Cursor, Page, Paging, names};
use serde::Serialize;
use serde_json::value::RawValue;
use shareledger_events::{Actor, Document, Level, ResourceId, Role, Subject, UserId};
use shareledger_projections::{Disclosure, Kind, Reason, State};
use std::collections::BTreeMap;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CollectionView {
    /// `OWNER.NAME`. The resource is `collection:OWNER.NAME`.
    pub id: String,
    pub name: String,
    pub owner_user_id: String,
    pub shared: bool,
}

pub fn collection(state: &State, found: Disclosure) -> CollectionView {
    let id = found.id();
    CollectionView {
        id: names::collection(state, found),
        name: found.name().to_owned(),
        owner_user_id: names::user(state, state.resources[id].placement.latest().owner),
        shared: state.collections.is_shared(id),
    }
}

fn is_collection(state: &State, id: ResourceId) -> bool {
    state.resources[id].kind() == Kind::Collection
}

/// The caller's own, and the `shared` ones.
pub fn collections(viewer: &Viewer, paging: Paging) -> Outcome<Page<CollectionView>> {
    require_reading_role(viewer.caller)?;
    let state = viewer.state;
    let checker = viewer.checker();
    let found = checker.candidates_of(Kind::Collection, paging.after()).filter(|id| {
        checker.access(Level::Read, *id).is_some_and(|access| {
            access.decision.reason == Reason::Owner || state.collections.is_shared(*id)
        })
    });
    paging.of_ids(found).try_map(|id| Ok(collection(state, viewer.told(id)?)))
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CollectionGrant {
    pub owner_user_id: String,
    pub collection_name: String,
    pub granted_to_user_id: String,
    pub permission_level: LevelName,
    pub granted_at: Option<Instant>,
    /// In `shared-with-me` it is when the caller's view window closes, if that is sooner.
    pub expires_at: Option<Instant>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub view_window_seconds: Option<u32>,
    /// Once the user's first read has started the window.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub window_ends_at: Option<Instant>,
    /// Always in `shared-with-me`; elsewhere only when true.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expired: Option<bool>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CollectionGrants {
    pub grants: Vec<CollectionGrant>,
    pub count: usize,
    /// Only with `limit` or `cursor`, without which the list is whole.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub next_cursor: Option<String>,
}

impl CollectionGrants {
    fn of(grants: impl Iterator<Item = (Cursor, CollectionGrant)>, paging: Option<Paging>) -> Self {
        let page = match paging {
            Some(paging) => paging
                .take(grants.filter(|(place, _)| Some(*place) > paging.cursor), |(place, _)| {
                    *place
                }),
            None => Page { items: grants.collect(), next_cursor: None },
        };
        let Page { items, next_cursor } = page.map(|(_, grant)| grant);
        Self { count: items.len(), grants: items, next_cursor }
    }
}

/// The grant to `grantee`, shown as `user`'s.
fn shown(
    viewer: &Viewer,
    id: ResourceId,
    grantee: Subject,
    user: UserId,
) -> Option<CollectionGrant> {
    let found = viewer.disclose(id).or_else(|| viewer.identify_granted(id))?;
    let grant = resources::grant_for(viewer, id, grantee, Some(user))?;
    let collection = collection(viewer.state, found);
    Some(CollectionGrant {
        owner_user_id: collection.owner_user_id,
        collection_name: collection.name,
        granted_to_user_id: names::user(viewer.state, user),
        permission_level: grant.level,
        granted_at: grant.granted_at,
        expires_at: grant.expires_at,
        view_window_seconds: grant.view_window_seconds,
        window_ends_at: grant.window_ends_at,
        expired: grant.expired.then_some(true),
    })
}

pub fn grant(viewer: &Viewer, id: ResourceId, grantee: Subject) -> Option<CollectionGrant> {
    let Subject::User(user) = grantee else { return None };
    shown(viewer, id, grantee, user)
}

/// Every user's grant on the caller's collections, and those that the caller made on others'.
pub fn grants_given(viewer: &Viewer, paging: Option<Paging>) -> Outcome<CollectionGrants> {
    viewer.caller.require(Role::Read)?;
    let state = viewer.state;
    let checker = viewer.checker();
    let me = Actor::User { user: viewer.caller.user, issuer: None };
    let cursor = paging.and_then(|it| it.cursor);
    let before = cursor.and_then(|it| u32::try_from(it.key).ok()?.checked_sub(1)).map(ResourceId);
    let managed = checker
        .candidates_of(Kind::Collection, before)
        .filter_map(|id| Some((id, checker.access(Level::Admin, id)?)));
    let grants = managed.flat_map(|(id, access)| {
        let first = cursor.filter(|it| it.key == i64::from(id.0)).map_or(0, |it| it.id as u32);
        state.resources[id].grants.timelines_from(Subject::User(UserId(first))).filter_map(
            move |(grantee, fact)| {
                let Subject::User(user) = grantee else { return None };
                let mine = access.decision.reason == Reason::Owner
                    || state.audit.actor_of(fact.since(state.position)?)? == me;
                Some((
                    Cursor { key: id.0.into(), id: user.0.into() },
                    grant(viewer, id, grantee).filter(|_| mine)?,
                ))
            },
        )
    });
    Ok(CollectionGrants::of(grants, paging))
}

/// For each collection the caller's best grant, their groups' included. An embargo, or a start
/// that is still to come, hides it.
pub fn grants_received(viewer: &Viewer, paging: Option<Paging>) -> Outcome<CollectionGrants> {
    require_reading_role(viewer.caller)?;
    let state = viewer.state;
    let checker = viewer.checker();
    let now = viewer.at.time;
    let mut best = BTreeMap::new();
    for (grantee, id) in
        checker.identities().flat_map(|me| state.granted_to(me).map(move |id| (me, id)))
    {
        let listed = is_collection(state, id)
            && !state.collections.is_shared(id)
            && !matches!(checker.check(Level::Read, id).reason, Reason::Embargo | Reason::Owner);
        let grant = state.resources[id]
            .grants
            .get(grantee, state.position)
            .filter(|it| listed && it.starts_at() <= Some(now));
        let view =
            grant.and_then(|_| resources::grant_for(viewer, id, grantee, Some(viewer.caller.user)));
        if let Some(rank) =
            view.map(|it| (!it.expired, it.level.0, it.view_window_seconds.is_none(), grantee))
        {
            best.entry(id).and_modify(|other| *other = rank.max(*other)).or_insert(rank);
        }
    }
    let grants = best.into_iter().filter_map(|(id, (in_force, _, _, grantee))| {
        let grant = shown(viewer, id, grantee, viewer.caller.user)?;
        let expires_at =
            grant.expires_at.into_iter().chain(grant.window_ends_at).min_by_key(|end| end.0);
        Some((
            Cursor { key: id.0.into(), id: 0 },
            CollectionGrant { expired: Some(!in_force), expires_at, ..grant },
        ))
    });
    Ok(CollectionGrants::of(grants, paging))
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Documents {
    #[schema(value_type = Vec<Object>)]
    pub documents: Vec<Box<RawValue>>,
    /// Of this page.
    pub count: usize,
    pub next_cursor: Option<String>,
}

pub fn raw(document: &Document) -> Box<RawValue> {
    RawValue::from_string(document.json.clone()).unwrap_or_default()
}

pub fn documents(
    viewer: &Viewer,
    name: &str,
    filter: &Filter,
    paging: Paging,
) -> Outcome<Documents> {
    let collection = open(viewer, name, Level::Read, Role::Read)?;
    let clues = filter.clues();
    let found = viewer
        .told(collection)?
        .documents(&clues, paging.after())
        .filter(|(_, it)| filter.matches(&it.json));
    let page = paging
        .take_heavy(found, |(id, _)| Cursor::of(*id), |(_, it)| it.json.len())
        .map(|(_, it)| raw(it));
    Ok(Documents { count: page.items.len(), documents: page.items, next_cursor: page.next_cursor })
}

/// The resource behind `NAME`, which is the caller's own, or `OWNER.NAME`.
pub fn reference(viewer: &Viewer, name: &str) -> String {
    let own = viewer.state.users[viewer.caller.user]
        .account
        .profile
        .as_ref()
        .filter(|_| !name.contains('.'));
    own.map_or_else(
        || Kind::Collection.reference(name),
        |profile| Kind::Collection.reference(&format!("{}.{}", profile.id, name.trim())),
    )
}

/// A collection whose documents the caller may use. `role` is what that needs on their own.
pub fn open(viewer: &Viewer, name: &str, level: Level, role: Role) -> Outcome<ResourceId> {
    let collection = viewer.content(&reference(viewer, name), level)?;
    if viewer.owns(collection) {
        viewer.caller.require(role)
    } else {
        require_reading_role(viewer.caller)
    }?;
    Ok(collection)
}

pub fn require_reading_role(caller: Caller) -> Outcome {
    if caller.has(Role::Shared) { Ok(()) } else { caller.require(Role::Read) }
}
