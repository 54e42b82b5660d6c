//! Changing relationship stores. The engine decides, and its facts are sealed and become events.

mod facts;
#[cfg(test)]
mod tests;

use crate::caller::Caller;
use crate::queries::history::erasure::Target;
use crate::queries::stores::registry;
use crate::{Outcome, Refusal, Tx};
use shareledger_events::{
    EntityErased, Level, Role, StoreCreated, StoreDeleted, StoreId, TenantId,
};
use shareledger_relations::wire::{CreateStoreRequest, WriteAssertionsRequest, WriteRequest};
use shareledger_relations::{ValidModel, ulid};

fn new_ulid(tx: &mut Tx) -> String {
    ulid(tx.now.0, tx.random_bytes())
}

/// `level` is what a scoped token needs for the change.
fn writable(tx: &Tx, caller: Caller, id: &str, level: Level) -> Outcome<StoreId> {
    caller.require(Role::Stores)?;
    let viewer = tx.viewer(caller);
    let store = registry::find(&viewer, id, tx.state().position)?;
    viewer.require_scope_level(level).map(|()| store)
}

pub fn create(tx: &mut Tx, caller: Caller, request: CreateStoreRequest) -> Outcome<StoreId> {
    caller.require(Role::Stores)?;
    tx.viewer(caller).require_scope_level(Level::Write)?;
    if caller.scope(tx.state()).is_some_and(|scope| scope.stores.is_some()) {
        return Err(Refusal::forbidden("a new store would be outside the token's scope"));
    }
    request.validate()?;
    let store = tx.state().stores.next_id();
    let id = new_ulid(tx);
    tx.emit(StoreCreated { store, id, name: request.name });
    Ok(store)
}

pub fn delete(tx: &mut Tx, caller: Caller, id: &str) -> Outcome {
    let store = writable(tx, caller, id, Level::Admin)?;
    tx.emit(StoreDeleted { store });
    Ok(())
}

/// Returns the model's id.
pub fn write_model(tx: &mut Tx, caller: Caller, id: &str, model: ValidModel) -> Outcome<String> {
    let store = writable(tx, caller, id, Level::Write)?;
    let model_id = new_ulid(tx);
    if model.uses_ledger {
        let shows_everyones_access =
            |it: Refusal| it.at("ledger_group and ledger_resource show everyone's access");
        if !caller.asks_about_anyone() {
            caller.require(Role::Check).map_err(shows_everyones_access)?;
        }
        tx.viewer(caller).require_whole_tree_in_scope().map_err(shows_everyones_access)?;
    }
    let fact = tx.state().stores[store].content.write_model(&model_id, model)?;
    facts::emit(tx, store, vec![fact]);
    Ok(model_id)
}

pub fn write(tx: &mut Tx, caller: Caller, id: &str, request: &WriteRequest) -> Outcome {
    let store = writable(tx, caller, id, Level::Write)?;
    let facts = tx.state().stores[store].content.write(request, tx.now.0)?;
    facts::emit(tx, store, facts);
    Ok(())
}

pub fn write_assertions(
    tx: &mut Tx,
    caller: Caller,
    id: &str,
    model_id: &str,
    request: &WriteAssertionsRequest,
) -> Outcome {
    let store = writable(tx, caller, id, Level::Write)?;
    let facts = tx.state().stores[store].content.write_assertions(model_id, request)?;
    facts::emit(tx, store, facts);
    Ok(())
}

/// Erases the user or object `type:id`, also in a deleted store. One that the store does not know is no error,
/// so that a request can be repeated.
pub fn erase(tx: &mut Tx, caller: Caller, id: &str, name: &str) -> Outcome<Target> {
    caller.require(Role::Admin)?;
    let store = tx.state().stores.find(caller.tenant, id);
    let store = store.ok_or_else(|| Refusal::not_found(format!("store {id}")))?;
    let facts = tx.state().stores[store].content.erase(name);
    let facts = facts.map_err(|error| Refusal::invalid(error.message).at("field `user`"))?;
    facts::emit(tx, store, facts);
    Ok(Target::InStore)
}

/// Follows the erasure of a ledger user into the stores whose users are the ledger's. In any other store the
/// same id may be someone else, as it is once a new user has taken it.
pub(crate) fn erase_ledger_user(tx: &mut Tx, tenant: TenantId, id: &str) {
    let state = tx.state();
    let name = format!("user:{id}");
    if state.user_named(tenant, id, state.position).is_some() {
        return;
    }
    // A collection's reference starts with its owner's id.
    let collections = format!("ledger_resource:collection/{id}.");
    let erasures = |store| {
        let content = &state.stores[store].content;
        let theirs = content.names().filter(|it| {
            *it == name || it.strip_prefix(&collections).is_some_and(|rest| !rest.contains('.'))
        });
        theirs.filter_map(move |it| Some(EntityErased { store, entity: content.entity(it)? }))
    };
    let bridged =
        state.stores.ever_of(tenant).filter(|store| state.stores[*store].content.uses_ledger());
    let events: Vec<_> = bridged.flat_map(erasures).collect();
    events.into_iter().for_each(|event| tx.emit(event));
}
