//! Checkpoints, proofs and raw leaves.

use serde::Deserialize;
use shareledger_core::Refusal;
use shareledger_core::openapi::IntoParams;
use shareledger_core::queries::history::audit;
use shareledger_events::Role;
use shareledger_http::common::proofs::Proof;
use shareledger_http::json::Json;
use shareledger_http::openapi::Binary;
use shareledger_http::problem::Answer;
use shareledger_http::read::Read;
use shareledger_http::request::Ids;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_storage::merkle::proofs;

pub fn routes() -> Routes {
    routes![
        read_checkpoint,
        read_verifier_key,
        list_verifier_keys,
        read_leaf,
        prove_inclusion,
        prove_consistency
    ]
}

/// Get a C2SP signed checkpoint of all that is durable.
#[route(get, path = "/api/ledger/checkpoint", responses((status = 200, body = String, content_type = "text/plain")))]
async fn read_checkpoint(read: Read) -> Answer<String> {
    read.session.caller.require(Role::Audit)?;
    Ok(read.session.app.ledger.checkpoint_key()?.sign(&read.session.head.tree)?)
}

/// Get the key that verifies checkpoints.
#[route(get, path = "/api/ledger/key", responses((status = 200, body = String, content_type = "text/plain")))]
async fn read_verifier_key(read: Read) -> Answer<String> {
    read.session.caller.require(Role::Audit)?;
    Ok(read.session.app.ledger.checkpoint_key()?.verifier_key())
}

/// List the verifier key and all before it, newest first, a line each.
#[route(get, path = "/api/ledger/keys", responses((status = 200, body = String, content_type = "text/plain")))]
async fn list_verifier_keys(read: Read) -> Answer<String> {
    read.session.caller.require(Role::Audit)?;
    Ok(read.session.app.ledger.checkpoint_key()?.all_verifier_keys())
}

/// Get an event's stored bytes, which are leaf `position - 1`.
#[route(get, path = "/api/ledger/entries/{position}", responses((status = 200, body = Binary, content_type = "application/octet-stream")))]
async fn read_leaf(Ids(position): Ids<String>, read: Read) -> Answer<Vec<u8>> {
    read.session
        .blocking(move |viewer, app| {
            Ok(app.ledger.leaf(audit::own_position(viewer, &position)?)?)
        })
        .await
}

fn check_sizes(what: &str, smaller: u64, larger: u64, log: u64) -> Result<(), Refusal> {
    let ordered = 1 <= smaller && smaller <= larger && larger <= log;
    ordered.then_some(()).ok_or_else(|| {
        Refusal::invalid(format!("it must hold that 1 ≤ {what} ≤ {log}, the size of the log"))
    })
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct InclusionQuery {
    position: u64,
    /// The checkpoint's size. The log's if omitted.
    size: Option<u64>,
}

/// Prove that an event is in the tree of a size.
#[route(get, path = "/api/ledger/proof/inclusion", params(InclusionQuery), responses((status = 200, body = Proof)))]
async fn prove_inclusion(read: Read<InclusionQuery>) -> Answer<Json<Proof>> {
    let InclusionQuery { position, size } = read.query;
    let head = read.session.head.clone();
    read.session
        .blocking(move |viewer, app| {
            viewer.caller.require(Role::Audit)?;
            let size = size.unwrap_or(head.tree.size());
            check_sizes("`position` ≤ `size`", position, size, head.tree.size())?;
            let position = audit::own_position(viewer, &position.to_string())?;
            Ok(Json(proofs::inclusion(app.ledger.log(), &head.tree, position, size)?.into()))
        })
        .await
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct ConsistencyQuery {
    from: u64,
    /// The log's size if omitted.
    to: Option<u64>,
}

/// Prove that the tree of one size is the start of the tree of another.
#[route(get, path = "/api/ledger/proof/consistency", params(ConsistencyQuery), responses((status = 200, body = Proof)))]
async fn prove_consistency(read: Read<ConsistencyQuery>) -> Answer<Json<Proof>> {
    let ConsistencyQuery { from, to } = read.query;
    let head = read.session.head.clone();
    read.session
        .blocking(move |viewer, app| {
            viewer.caller.require(Role::Audit)?;
            let to = to.unwrap_or(head.tree.size());
            check_sizes("`from` ≤ `to`", from, to, head.tree.size())?;
            Ok(Json(proofs::consistency(app.ledger.log(), &head.tree, from, to)?.into()))
        })
        .await
}
