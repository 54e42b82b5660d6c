//! What feeds show of a store's events. Ids come from the state, where an erased one is `type:~N`.

use serde_json::{Value, json};
use shareledger_events::{Entity, StoreId, Tuple, TupleWritten};
use shareledger_projections::{State, tuple_ref};

pub fn store(state: &State, store: StoreId) -> Value {
    json!({"store": state.stores[store].id, "name": state.stores[store].name})
}

pub fn model(state: &State, id: StoreId, model: &str) -> Value {
    let mut data = store(state, id);
    data["model"] = model.into();
    data
}

pub fn entity(state: &State, id: StoreId, entity: Entity) -> Value {
    let mut data = store(state, id);
    data["id"] = state.stores[id].content.entity_name(entity).into();
    data
}

pub fn tuple(state: &State, id: StoreId, tuple: &Tuple) -> Value {
    let mut data = store(state, id);
    let key = state.stores[id].content.spell(&tuple_ref(tuple)).unwrap_or_default();
    data["tuple"] = key.to_string().into();
    for (field, text) in [("user", key.user), ("relation", key.relation), ("object", key.object)] {
        data[field] = text.into();
    }
    data
}

/// `context` is the condition's, unless it is erased.
pub fn written(state: &State, e: &TupleWritten, context: Option<String>) -> Value {
    let mut data = tuple(state, e.store, &e.tuple);
    let context = context.and_then(|json| json.parse::<Value>().ok());
    data["condition"] =
        e.condition.as_ref().map(|it| json!({"name": it.name, "context": context})).into();
    data["expiresAt"] = e.expires_at.map(|time| time.to_string()).into();
    data
}
