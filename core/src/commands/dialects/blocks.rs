//! Blocks: resources that hold text, with edges between them.

use crate::caller::Caller;
use crate::commands::files::resources::{self, Draft, Site};
use crate::input::Text;
use crate::openapi::ToSchema;
use crate::queries::dialects::blocks::reference;
use crate::{Outcome, Refusal, Tx};
use serde::Deserialize;
use shareledger_events::{BlockWritten, EdgeSet, Level, ResourceId};
use shareledger_projections::Kind;
use unicode_normalization::UnicodeNormalization;

#[derive(Clone, Deserialize, ToSchema)]
pub struct NewBlock {
    pub content: String,
    /// A block's id, or any `TYPE:ID`.
    pub parent: Option<Text>,
    pub inherit: Option<bool>,
}

#[derive(Clone, Deserialize, ToSchema)]
pub struct BlockChange {
    pub content: Option<String>,
    /// These belong to the resource routes. Ignoring them would leave access other than asked for.
    #[serde(flatten)]
    #[schema(ignore)]
    others: serde_json::Map<String, serde_json::Value>,
}

#[derive(Clone, Deserialize, ToSchema)]
pub struct NewEdge {
    /// A block's id.
    pub to: Text,
}

fn write(tx: &mut Tx, block: ResourceId, content: &str) -> Outcome {
    let content: String = content.nfc().collect();
    tx.quotas().admit_text(block, tx.state().text_bytes(block), &content)?;
    let content = tx.seal(tx.state().resources[block].key(), &content);
    tx.emit(BlockWritten { block, content });
    crate::commands::links::approval::ask_about(tx, block);
    Ok(())
}

pub fn create(tx: &mut Tx, caller: Caller, input: NewBlock) -> Outcome<ResourceId> {
    let parent = input
        .parent
        .map(|parent| if parent.contains(':') { parent.to_string() } else { reference(&parent) });
    let viewer = tx.viewer(caller);
    parent.iter().try_for_each(|parent| viewer.content(parent, Level::Write).map(drop))?;
    let site = Site::choose(&viewer, parent.as_deref(), input.inherit)?;
    // Administrators see names, so none of the text goes into it.
    let block = resources::add(
        tx,
        caller,
        site,
        Draft { type_name: Kind::Block.name(), id: None, name: "block".into(), file: None },
    )?;
    write(tx, block, &input.content)?;
    Ok(block)
}

pub fn update(tx: &mut Tx, caller: Caller, id: &str, change: BlockChange) -> Outcome<ResourceId> {
    let block = tx.viewer(caller).content(&reference(id), Level::Write)?;
    if let Some(field) = ["parent", "inherit", "public", "owner"]
        .into_iter()
        .find(|field| change.others.contains_key(*field))
    {
        return Err(Refusal::invalid(format!(
            "`{field}` is changed with PATCH /api/resources/block/{id}"
        )));
    }
    write(tx, block, &change.content.ok_or_else(|| Refusal::invalid("`content` is required"))?)?;
    Ok(block)
}

pub fn set_edge(
    tx: &mut Tx,
    caller: Caller,
    from: &str,
    to: &str,
    present: bool,
) -> Outcome<(ResourceId, ResourceId)> {
    let viewer = tx.viewer(caller);
    let (from, to) = (
        viewer.content(&reference(from), Level::Write)?,
        viewer.content(&reference(to), Level::Read)?,
    );
    if from == to {
        return Err(Refusal::invalid("an edge joins two different blocks"));
    }
    if tx.state().blocks.has_edge(from, to) != present {
        tx.emit(EdgeSet { from, to, present });
    }
    Ok((from, to))
}
