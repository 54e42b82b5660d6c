//! The properties that clients set on a resource, and that mean nothing to the server.

use crate::State;
use crate::containers::SortedMap;
use crate::fold::{Context, Folded};
use serde::{Deserialize, Serialize};
use shareledger_events::{PropertiesSet, Property, ResourceId};
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Properties(SortedMap<ResourceId, Arc<[Property]>>);

impl Properties {
    pub fn of(&self, resource: ResourceId) -> &[Property] {
        self.0.get(&resource).map_or(&[], |it| it)
    }

    pub fn forget(&mut self, resource: ResourceId) {
        self.0.remove(&resource);
    }
}

/// The properties once the changes have been made, one after another.
pub fn changed_properties(before: &[Property], changes: &[Property]) -> Vec<Property> {
    let mut all = before.to_vec();
    for change in changes {
        all.retain(|it| (&it.namespace, &it.name) != (&change.namespace, &change.name));
        all.extend(change.xml.is_some().then(|| change.clone()));
    }
    all.sort_by(|a, b| (&a.namespace, &a.name).cmp(&(&b.namespace, &b.name)));
    all
}

impl State {
    pub(crate) fn properties_set(&mut self, e: &PropertiesSet, cx: &Context) -> Folded {
        self.resources.require(e.resource)?;
        let changes = cx.open(&e.changes)?.unwrap_or_default();
        match changed_properties(self.properties.of(e.resource), &changes) {
            all if all.is_empty() => self.properties.forget(e.resource),
            all => _ = self.properties.0.insert(e.resource, all.into()),
        }
        Ok(())
    }
}
