//! A store's models, in the order they were written.

use super::ShallowTable;
use crate::model::{Model, Pattern, Slot};
use crate::names::is_ulid;
use crate::{Code, Error, Result};
use serde::{Deserialize, Serialize};
use shareledger_containers::SortedMap;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ModelRecord {
    pub id: String,
    pub position: u64,
    pub json: String,
}

#[derive(Debug)]
pub struct StoredModel {
    pub record: ModelRecord,
    /// A model that no longer compiles must fail its own questions, and not the replay.
    compiled: Result<Model>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Models {
    all: ShallowTable<Arc<StoredModel>>,
    by_id: SortedMap<String, u32>,
    pub have_exclusions: bool,
}

impl PartialEq for StoredModel {
    fn eq(&self, other: &Self) -> bool {
        self.record == other.record
    }
}

impl Models {
    pub fn add(&mut self, record: ModelRecord, slot: impl FnMut(Pattern) -> Slot) {
        let source = serde_json::from_str(&record.json).map_err(Error::internal);
        let compiled = source.and_then(|source| Model::compile(&source, slot));
        self.have_exclusions |= compiled.as_ref().is_ok_and(Model::has_exclusions);
        self.by_id.insert(record.id.clone(), self.all.next_id());
        self.all.push(Arc::new(StoredModel { record, compiled }));
    }

    pub fn get(&self, index: u32) -> Option<&StoredModel> {
        self.all.get(index).map(Arc::as_ref)
    }

    pub fn records(&self) -> impl Iterator<Item = &ModelRecord> {
        self.all.values().map(|model| &model.record)
    }

    pub fn use_ledger(&self) -> bool {
        self.all.values().any(|model| model.compiled.as_ref().is_ok_and(Model::uses_ledger))
    }

    pub fn count_at(&self, position: u64) -> u32 {
        self.all.partition_point(|model| model.record.position <= position)
    }

    /// The model with this id, or for an empty id the latest, among those written by `position`.
    pub fn find(&self, id: &str, position: u64) -> Result<&StoredModel> {
        if id.is_empty() {
            let latest = self.count_at(position).checked_sub(1).and_then(|index| self.get(index));
            return latest.ok_or_else(|| {
                Error::new(Code::LatestAuthorizationModelNotFound, "the store has no model")
            });
        }
        match self.by_id.get(id).and_then(|&index| self.get(index)) {
            Some(model) if model.record.position <= position => Ok(model),
            _ if is_ulid(id) => {
                Err(Error::new(Code::AuthorizationModelNotFound, format!("model '{id}' not found")))
            }
            _ => Err(Error::invalid("a model's id must be a ULID")),
        }
    }

    pub fn compiled(&self, id: &str, position: u64) -> Result<&Model> {
        self.find(id, position)?.compiled.as_ref().map_err(Error::clone)
    }
}
