//! Blocks as one reader sees them. What they may not read shows nowhere, not even in a count.

use super::{Cursor, Page, Paging, Search, names};
use crate::commands::Outcome;
use crate::commands::blocks::reference;
use crate::commands::reader::Reader;
use serde::Serialize;
use shareledger_events::*;
use shareledger_projections::State;
use std::sync::Arc;
use utoipa::ToSchema;

#[derive(PartialEq, Serialize, ToSchema)]
pub struct BlockView {
    pub id: String,
    #[schema(value_type = String)]
    pub content: Arc<str>,
    /// `TYPE:ID`; `null` also if the reader may not read it.
    pub parent: Option<String>,
    pub inherit: bool,
    pub public: bool,
    /// Not shown to `anonymous`.
    pub owner: Option<String>,
}

pub fn block(reader: &Reader, id: ResourceId) -> BlockView {
    let (state, placement) = (reader.state, reader.state.resources[id].placement.latest());
    BlockView {
        id: names::resource_id(state, id),
        content: state.blocks.content(id).cloned().unwrap_or_default(),
        parent: placement
            .parent
            .filter(|parent| reader.may_read(*parent))
            .map(|parent| names::resource(state, parent)),
        inherit: placement.inherit,
        public: placement.public,
        owner: reader.user.map(|_| names::user(state, placement.owner)),
    }
}

fn page(
    reader: &Reader,
    readable: impl Iterator<Item = ResourceId>,
    search: &Search,
    paging: Paging,
) -> Page<BlockView> {
    let texts = readable
        .filter(|id| Some(*id) > paging.after())
        .filter_map(|id| Some((id, reader.state.blocks.content(id)?)));
    let found = texts.filter(|(_, text)| search.finds([&***text]));
    paging
        .take_heavy(found, |(id, _)| Cursor::of(*id), |(_, text)| text.len())
        .map(|(id, _)| block(reader, id))
}

fn readable_children(reader: &Reader, parent: ResourceId) -> impl Iterator<Item = ResourceId> {
    reader.state.children(parent, reader.at.position).filter(|child| reader.may_read(*child))
}

pub fn children(reader: &Reader, id: &str, paging: Paging) -> Outcome<Page<BlockView>> {
    Ok(page(
        reader,
        readable_children(reader, reader.resource(&reference(id))?),
        &Search::new(None),
        paging,
    ))
}

pub fn search(reader: &Reader, query: Option<&str>, paging: Paging) -> Page<BlockView> {
    page(
        reader,
        reader.asker.reach(Level::Read, paging.after()).map(|(id, _)| id),
        &Search::new(query),
        paging,
    )
}

/// Both ends are blocks' ids.
#[derive(PartialEq, Serialize, ToSchema)]
pub struct EdgeView {
    pub from: String,
    pub to: String,
}

pub fn edge(state: &State, from: ResourceId, to: ResourceId) -> EdgeView {
    EdgeView { from: names::resource_id(state, from), to: names::resource_id(state, to) }
}

pub fn edges(reader: &Reader, id: &str, paging: Paging) -> Outcome<Page<EdgeView>> {
    let (state, block) = (reader.state, reader.resource(&reference(id))?);
    let visible = state.blocks.edges(block).filter(|(other, _)| reader.may_read(*other));
    let page = paging
        .seek(visible, |(other, outgoing)| Cursor { key: other.0.into(), id: (*outgoing).into() });
    Ok(page.map(
        |(other, outgoing)| {
            if outgoing { edge(state, block, other) } else { edge(state, other, block) }
        },
    ))
}

/// What a watcher is sent whenever it changes.
#[derive(PartialEq, Serialize, ToSchema)]
pub struct WatchedBlock {
    #[serde(flatten)]
    pub block: BlockView,
    /// Blocks and attached files, as `TYPE:ID`.
    pub children: Vec<String>,
}

pub fn watched(reader: &Reader, id: &str) -> Outcome<WatchedBlock> {
    let found = reader.resource(&reference(id))?;
    let children =
        readable_children(reader, found).map(|child| names::resource(reader.state, child));
    Ok(WatchedBlock { block: block(reader, found), children: children.collect() })
}
