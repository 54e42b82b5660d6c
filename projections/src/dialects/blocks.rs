//! Blocks' text, and the edges between blocks.

use crate::containers::{SortedMap, SortedSet};
use crate::fold::{Context, Folded};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_events::{BlockWritten, EdgeSet, Position, ResourceId};
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Blocks {
    contents: SortedMap<ResourceId, Arc<str>>,
    writes: SortedSet<(ResourceId, Position)>,
    /// Each edge twice: a block, the other end, and whether the edge leaves the block.
    edges: SortedSet<(ResourceId, ResourceId, bool)>,
}

impl Blocks {
    pub(crate) fn last_write(&self, block: ResourceId, position: Position) -> Option<Position> {
        self.writes.floor(&(block, position)).filter(|(id, _)| *id == block).map(|(_, at)| *at)
    }

    pub(crate) fn content(&self, block: ResourceId) -> Option<&Arc<str>> {
        self.contents.get(&block)
    }

    pub fn has_edge(&self, from: ResourceId, to: ResourceId) -> bool {
        self.edges.contains(&(from, to, true))
    }

    /// Each other end, deleted ones too, and whether the edge leaves `block`.
    pub fn edges_from(
        &self,
        block: ResourceId,
        first: ResourceId,
    ) -> impl Iterator<Item = (ResourceId, bool)> {
        let entries = self.edges.range((block, first, false)..=(block, ResourceId::MAX, true));
        entries.map(|(_, other, outgoing)| (*other, *outgoing))
    }

    pub(crate) fn drop_content(&mut self, block: ResourceId) {
        self.contents.remove(&block);
    }
}

impl State {
    pub(crate) fn block_written(&mut self, e: &BlockWritten, cx: &Context) -> Folded {
        self.resources.known(e.block)?;
        self.blocks.writes.insert((e.block, cx.position));
        if let Some(text) = cx.open::<String>(&e.content)? {
            self.count_text(e.block, self.text_bytes(e.block), text.len() as u64);
            self.blocks.contents.insert(e.block, text.into());
        }
        Ok(())
    }

    pub(crate) fn edge_set(&mut self, e: &EdgeSet) -> Folded {
        self.resources.known(e.from).and(self.resources.known(e.to))?;
        for entry in [(e.from, e.to, true), (e.to, e.from, false)] {
            if e.present {
                self.blocks.edges.insert(entry)
            } else {
                self.blocks.edges.remove(&entry)
            };
        }
        Ok(())
    }
}
