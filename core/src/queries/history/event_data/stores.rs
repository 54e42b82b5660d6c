//! The data of events about relationship stores. Ids come from the state, where an erased one is `type:~N`.

use super::reader::time;
use super::typed::{Reader, describe, nested};
use serde_json::Value;
use shareledger_events::{self as events, StoreId, Tuple};
use shareledger_projections::tuple_ref;
use shareledger_relations::wire::TupleKey;

pub struct Spelled(TupleKey);
pub struct Condition(String, Option<Value>);

fn spelled(reader: &Reader, store: StoreId, tuple: &Tuple) -> Spelled {
    Spelled(reader.state.stores[store].content.spell(&tuple_ref(tuple)).unwrap_or_default())
}

describe! { in self, r, e;
    Spelled => { "tuple": e.0.to_string(), "user": &e.0.user, "relation": &e.0.relation, "object": &e.0.object }
    Condition => { "name": &e.0, "context": &e.1 }
}

describe! { in events, r, e;
    StoreId => { "store": &*r.state.stores[*e].id, "name": &*r.state.stores[*e].name }
    StoreCreated | StoreDeleted | StoreRestored => { ..e.store; }
    ModelWritten => { ..e.store; "model": &e.id }
    AssertionsWritten => { ..e.store; "model": &e.model, "count": e.assertions.len() }
    EntityNamed | EntityErased => {
        ..e.store;
        "id": r.state.stores[e.store].content.entity_name(e.entity),
        "number": e.entity,
    }
    TupleWritten => {
        ..e.store;
        ..spelled(r, e.store, &e.tuple);
        "condition": e.condition.as_ref().map(|it| {
            nested(r, Condition(it.name.clone(), r.open(&it.context).and_then(|json| json.parse().ok())))
        }),
        "expiresAt": time(e.expires_at),
    }
    TupleDeleted => { ..e.store; ..spelled(r, e.store, &e.tuple); }
}
