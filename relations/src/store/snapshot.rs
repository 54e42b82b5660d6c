//! A store's stored form. It leaves out the indexes and compiled models, which loading builds again.

use super::{Change, EVERYONE, ModelRecord, Store};
use crate::StoredAssertion;
use crate::model::Pattern;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::sync::Arc;

type Assertions = Vec<(String, Arc<[StoredAssertion]>)>;
type Saved = (Vec<Option<String>>, Vec<Pattern>, Vec<Change>, Vec<ModelRecord>, Assertions);

impl Serialize for Store {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let models: Vec<_> = self.models.records().collect();
        let assertions: Vec<_> = self.assertions.iter().collect();
        let patterns: Vec<_> = self.graph.patterns.values().collect();
        let changes: Vec<_> = self.graph.changes.values().collect();
        (&self.graph.entities.names, patterns, changes, models, assertions).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Store {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (names, patterns, changes, models, assertions) = Saved::deserialize(deserializer)?;
        let mut store = Self { assertions: assertions.into_iter().collect(), ..Self::default() };
        let graph = &mut store.graph;
        for name in names.into_iter().flatten() {
            graph.entities.add(&name);
        }
        for pattern in patterns {
            graph.slot(pattern);
        }
        for change in changes {
            let key = change.key;
            let entities = graph.entities.len();
            if key.object >= entities
                || (key.user >= entities && key.user != EVERYONE)
                || key.slot >= graph.patterns.next_id()
            {
                return Err(de::Error::custom("a tuple refers to something that the store lacks"));
            }
            graph.record(change);
        }
        models.into_iter().for_each(|record| store.add_model(record));
        Ok(store)
    }
}
