//! Writing and reading tuples.

use super::answer::{Answer, Refused};
use super::request::StoreRequest;
use serde_json::Value;
use shareledger_core::commands::stores;
use shareledger_core::queries::stores::questions::Question;
use shareledger_core::{Outcome, Refusal};
use shareledger_http::reply::Reply;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_relations::wire;
use shareledger_relations::wire::{Empty, ReadRequest};

pub fn routes() -> Routes {
    routes![write_tuples, read_tuples, list_tuple_changes]
}

/// Write and delete up to 100 tuples, all or none.
///
/// A written tuple may have `expires_at`.
#[route(post, path = "/stores/{store_id}/write", request_body = wire::WriteRequest, responses((status = 200, body = wire::Empty), Refused))]
async fn write_tuples(request: StoreRequest) -> Answer {
    let input = request.body()?;
    refuse_stray_expiry(&request.body()?)?;
    request
        .write(move |tx, caller, path| {
            stores::write(tx, caller, &path.store_id, &input).map(|()| Reply::ok(Empty {}))
        })
        .await
}

/// Read stored tuples.
///
/// It also takes `as_of`.
#[route(post, path = "/stores/{store_id}/read", request_body = wire::ReadRequest, responses((status = 200, body = wire::ReadResponse), Refused))]
async fn read_tuples(request: StoreRequest) -> Answer {
    let input: ReadRequest = request.body()?;
    request.read(input.as_of()?, move |view, _| view.read(&input)).await
}

/// List the writes and deletes of tuples, oldest first.
#[route(get, path = "/stores/{store_id}/changes", params(("type" = Option<String>, Query), ("start_time" = Option<String>, Query), ("page_size" = Option<u32>, Query), ("continuation_token" = Option<String>, Query)), responses((status = 200, body = wire::ChangesResponse), Refused))]
async fn list_tuple_changes(request: StoreRequest) -> Answer {
    let query = request.query()?;
    request.read(None, move |view, _| view.changes(&query)).await
}

/// Unknown fields are ignored, as OpenFGA ignores them. A mistyped expiry would then grant for good.
fn refuse_stray_expiry(body: &Value) -> Outcome {
    let fields = |object: &Value| {
        Vec::from_iter(object.as_object().into_iter().flat_map(|it| it.keys().cloned()))
    };
    let tuples = body["writes"]["tuple_keys"].as_array().into_iter().flatten();
    let on_tuples = tuples.flat_map(|it| {
        fields(it).into_iter().filter(|name| name != "expires_at").chain(fields(&it["condition"]))
    });
    match fields(body)
        .into_iter()
        .chain(fields(&body["writes"]))
        .chain(on_tuples)
        .find(|name| name.to_lowercase().starts_with("expir"))
    {
        Some(_) => Err(Refusal::invalid(
            "an expiry is `expires_at`, beside a tuple's `user`, `relation` and `object`",
        )),
        None => Ok(()),
    }
}
