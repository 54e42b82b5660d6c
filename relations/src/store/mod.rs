//! A store's state, and the fold that alone changes it.

mod edges;
mod entities;
mod graph;
mod history;
mod models;
mod presence;
mod snapshot;

pub use edges::Edges;
pub use graph::{Change, EVERYONE, Graph, Key, Terms};
pub use history::TupleId;
pub use models::ModelRecord;
pub use presence::Presence;

use crate::model::{Form, Pattern};
use crate::names::{self, ObjectName};
use crate::wire::TupleKey;
use crate::{Entity, Error, Fact, Result, StoredAssertion, TupleRef, UserRef};
use models::Models;
use shareledger_containers::{ShallowTree, SortedMap, Table};
use std::sync::Arc;

/// It is not metered, because a question counts its own steps in its scope.
type ShallowTable<T> = Table<u32, ShallowTree<T>>;

/// The position that is after every fact.
pub const NOW: u64 = u64::MAX;

/// Models, tuples and assertions, with all of their history. A clone takes constant time.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Store {
    pub(crate) graph: Graph,
    pub(crate) models: Models,
    pub(crate) assertions: SortedMap<String, Arc<[StoredAssertion]>>,
}

impl Store {
    /// Folds a fact. Facts come in the order that their command gave, and positions and times never decrease.
    /// Several may share a position. A fact that no command could have given is an error, and changes nothing.
    pub fn apply(&mut self, position: u64, time_ms: i64, fact: &Fact) -> Result<()> {
        match fact {
            Fact::Named { entity, entity_type, id } => {
                self.name(*entity, entity_type, id.as_deref())?
            }
            Fact::TupleWritten { tuple, condition, expires_at_ms } => {
                let key = self.key(tuple)?;
                let terms = Terms::shared(condition.clone(), *expires_at_ms);
                self.graph.record(Change { key, deleted: false, position, time_ms, terms });
            }
            Fact::TupleDeleted { tuple } => {
                let key = self.key(tuple)?;
                self.graph.record(Change { key, deleted: true, position, time_ms, terms: None });
            }
            Fact::ModelWritten { id, json } => {
                self.add_model(ModelRecord { id: id.clone(), position, json: json.clone() })
            }
            Fact::AssertionsWritten { model_id, assertions } => {
                self.assertions.insert(model_id.clone(), assertions.as_slice().into());
            }
            Fact::Forgotten { entity } => self.forget(*entity, position, time_ms)?,
        }
        Ok(())
    }

    /// The number of `type:id`.
    pub fn entity(&self, name: &str) -> Option<Entity> {
        let (kind, id) = names::parts(name);
        self.graph.entities.find(ObjectName { full: name, kind, id })
    }

    /// Whether any tuple that is there now has `type:id` at either end.
    pub fn has_tuples_with(&self, name: &str) -> bool {
        self.entity(name).is_some_and(|entity| !self.graph.tuples_with(entity).is_empty())
    }

    /// `type:id`, or `type:~N` if it is erased.
    pub fn entity_name(&self, entity: Entity) -> Option<&str> {
        self.graph.entities.name(entity)
    }

    /// Every user and object that is not erased, the newest first.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let all =
            (0..self.graph.entities.len()).rev().filter_map(|entity| self.entity_name(entity));
        all.filter(|name| !names::is_placeholder(names::parts(name).1))
    }

    /// Each model's id and position, the newest first.
    pub fn model_versions(&self) -> impl Iterator<Item = (&str, u64)> {
        let all = (0..self.models.count_at(NOW)).rev().filter_map(|index| self.models.get(index));
        all.map(|model| (model.record.id.as_str(), model.record.position))
    }

    /// Whether any of its models has a bridge type, so that its users are the ledger's.
    pub fn uses_ledger(&self) -> bool {
        self.models.use_ledger()
    }

    /// Whether any of its models has a `but not`, so that a new tuple may take access away.
    pub fn has_exclusions(&self) -> bool {
        self.models.have_exclusions
    }

    /// A fact's tuple with its names, for feeds and the audit log.
    pub fn spell(&self, tuple: &TupleRef) -> Option<TupleKey> {
        self.graph.spell(tuple)
    }

    fn add_model(&mut self, record: ModelRecord) {
        self.models.add(record, |pattern| self.graph.slot(pattern));
    }

    fn name(&mut self, entity: Entity, kind: &str, id: Option<&str>) -> Result<()> {
        if entity != self.graph.entities.len() {
            return Err(Error::internal(format!("entity {entity} is named out of turn")));
        }
        self.graph
            .entities
            .add(&id.map_or_else(|| names::placeholder(kind, entity), |id| format!("{kind}:{id}")));
        Ok(())
    }

    fn type_of(&self, entity: Entity) -> Result<String> {
        let name = self
            .entity_name(entity)
            .ok_or_else(|| Error::internal(format!("entity {entity} was never named")))?;
        Ok(names::parts(name).0.to_owned())
    }

    fn key(&mut self, tuple: &TupleRef) -> Result<Key> {
        let (user, user_type, form) = match &tuple.user {
            UserRef::Entity(entity) => (*entity, self.type_of(*entity)?, Form::Plain),
            UserRef::Userset { entity, relation } => {
                (*entity, self.type_of(*entity)?, Form::Userset(relation.clone()))
            }
            UserRef::Wildcard { user_type } => (EVERYONE, user_type.clone(), Form::Wildcard),
        };
        let pattern = Pattern {
            object_type: self.type_of(tuple.object)?,
            relation: tuple.relation.clone(),
            user_type,
            form,
        };
        Ok(Key { object: tuple.object, slot: self.graph.slot(pattern), user })
    }

    fn forget(&mut self, entity: Entity, position: u64, time_ms: i64) -> Result<()> {
        self.type_of(entity)?;
        for key in self.graph.tuples_with(entity) {
            self.graph.record(Change { key, deleted: true, position, time_ms, terms: None });
        }
        self.graph.forget(entity);
        for (model_id, assertions) in self.assertions.clone().iter() {
            if assertions.iter().any(|assertion| assertion.owner == entity) {
                let mut assertions = assertions.clone();
                let owned = Arc::make_mut(&mut assertions)
                    .iter_mut()
                    .filter(|assertion| assertion.owner == entity);
                owned.for_each(|assertion| assertion.json = None);
                self.assertions.insert(model_id.clone(), assertions);
            }
        }
        Ok(())
    }
}
