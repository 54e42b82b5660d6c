//! A store at one moment.

use crate::error::at_most;
use crate::model::{Admitted, Model};
use crate::names::ObjectName;
use crate::store::{Change, EVERYONE, Graph, Key, Terms};
use crate::wire::TupleKey;
use crate::{Bridge, Code, Error, Result, Store, limits};
use std::borrow::Cow;
use std::cell::Cell;

/// What questions are asked of. It sees the facts up to and including `position`.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub store: &'a Store,
    /// `u64::MAX` for the present.
    pub position: u64,
    /// What expiries are compared with.
    pub time_ms: i64,
    /// The ledger at the same moment.
    pub bridge: &'a dyn Bridge,
    /// For a first try at checks, in a place where they must not take long.
    pub allowance: Option<&'a Allowance>,
}

/// A few steps that the checks of one request share. Once they are spent, its answer means nothing.
pub struct Allowance(pub(crate) Cell<u64>);

impl Default for Allowance {
    fn default() -> Self {
        Self(Cell::new(limits::QUICK_STEPS))
    }
}

impl Allowance {
    pub fn is_spent(&self) -> bool {
        self.0.get() == 0
    }
}

impl<'a> View<'a> {
    pub(crate) fn model(&self, id: &str) -> Result<&'a Model> {
        self.store.models.compiled(id, self.position)
    }

    /// The store's tuples with a question's own written into a clone. Each hides a stored tuple with its key.
    pub(crate) fn graph_with(
        &self,
        model: &Model,
        contextual: &[TupleKey],
    ) -> Result<Cow<'a, Graph>> {
        at_most(
            contextual.len(),
            limits::CONTEXTUAL_TUPLES,
            "contextual tuples",
            Code::ValidationError,
        )?;
        let mut graph = Cow::Borrowed(&self.store.graph);
        for tuple in contextual {
            let Admitted { object, user, slot, condition } = model.admit_contextual(tuple)?;
            // It counts as absent, and so must not stand in for a stored one.
            if tuple.expires_at.is_some_and(|end| end.0 <= self.time_ms) {
                continue;
            }
            let graph = graph.to_mut();
            let mut entity = |name: ObjectName| {
                graph.entities.find(name).unwrap_or_else(|| graph.entities.add(name.full))
            };
            let key =
                Key { object: entity(object), slot, user: user.entity().map_or(EVERYONE, entity) };
            let twin = graph
                .changes
                .iter_from(self.store.graph.changes.next_id())
                .find(|(_, change)| change.key == key);
            if twin.is_some_and(|(_, twin)| graph.show(twin) != *tuple) {
                let message =
                    format!("'{tuple}' is given twice, with different conditions or expiries");
                return Err(Error::new(Code::DuplicateContextualTuple, message));
            }
            let terms = Terms::shared(condition, tuple.expires_at.map(|at| at.0));
            graph.record(Change { key, deleted: false, position: 0, time_ms: 0, terms });
        }
        Ok(graph)
    }
}
