//! Blocks as one reader sees them. What they may not read shows nowhere, not even in a count.

use crate::Outcome;
use crate::caller::reader::Reader;
use crate::openapi::ToSchema;
use crate::queries::{Cursor, Page, Paging, Search, names};
use serde::Serialize;
use shareledger_events::ResourceId;
use shareledger_projections::{Disclosure, Kind, State};
use std::sync::Arc;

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

pub fn block(reader: &Reader, block: Disclosure) -> BlockView {
    let state = reader.state;
    let placement = block.resource().placement.latest();
    BlockView {
        id: names::stored_id(state, block.id()),
        content: block.text().cloned().unwrap_or_default(),
        parent: placement.parent.and_then(|parent| reader.open(parent)).map(reference_of),
        inherit: placement.inherit,
        public: placement.public,
        owner: reader.user.map(|_| names::user(state, placement.owner)),
    }
}

fn reference_of(found: Disclosure) -> String {
    found.resource().reference.to_string()
}

fn page(
    reader: &Reader,
    candidates: impl Iterator<Item = ResourceId>,
    search: &Search,
    paging: Paging,
) -> Page<BlockView> {
    let readable =
        candidates.filter(|id| Some(*id) > paging.after()).filter_map(|id| reader.open(id));
    let found = readable.filter_map(|it| Some((it, it.text_len_if(|text| search.finds([text]))?)));
    paging
        .take_heavy(found, |(it, _)| Cursor::of(it.id()), |(_, bytes)| *bytes)
        .map(|(it, _)| block(reader, it))
}

pub fn children(reader: &Reader, id: &str, paging: Paging) -> Outcome<Page<BlockView>> {
    let parent = reader.resource(&reference(id))?.id();
    let first = paging.after().unwrap_or(ResourceId::MIN);
    let children = reader.state.children_from(parent, reader.at.position, first);
    Ok(page(reader, children, &Search::new(None), paging))
}

pub fn search(reader: &Reader, query: Option<&str>, paging: Paging) -> Page<BlockView> {
    let blocks = reader.checker.candidates_of(Kind::Block, paging.after());
    page(reader, blocks, &Search::new(query), paging)
}

/// Both ends are blocks' ids.
#[derive(PartialEq, Serialize, ToSchema)]
pub struct EdgeView {
    pub from: String,
    pub to: String,
}

pub fn edge(state: &State, from: ResourceId, to: ResourceId) -> EdgeView {
    EdgeView { from: names::stored_id(state, from), to: names::stored_id(state, to) }
}

pub fn edges(reader: &Reader, id: &str, paging: Paging) -> Outcome<Page<EdgeView>> {
    let state = reader.state;
    let block = reader.resource(&reference(id))?.id();
    let first = ResourceId(paging.cursor.map_or(0, |it| it.key.clamp(0, u32::MAX.into()) as u32));
    let visible =
        state.blocks.edges_from(block, first).filter(|(other, _)| reader.open(*other).is_some());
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
    let children = reader
        .state
        .children(found.id(), reader.at.position)
        .filter_map(|child| reader.open(child))
        .map(reference_of);
    Ok(WatchedBlock { block: block(reader, found), children: children.collect() })
}

pub fn reference(id: &str) -> String {
    Kind::Block.reference(Kind::Block.id_in(id).unwrap_or(id))
}
