//! Making, listing and deleting stores.

use super::answer::{Answer, Refused, json};
use super::request::StoreRequest;
use shareledger_core::commands::stores;
use shareledger_core::queries::stores::registry;
use shareledger_http::reply::Reply;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_relations::wire;

pub fn routes() -> Routes {
    routes![create_store, list_stores, read_store, delete_store]
}

/// Create a store.
#[route(post, path = "/stores", request_body = wire::CreateStoreRequest, responses((status = 201, body = wire::StoreInfo), Refused))]
async fn create_store(request: StoreRequest) -> Answer {
    let input = request.body()?;
    request
        .write(|tx, caller, _| {
            let store = stores::create(tx, caller, input)?;
            Ok(Reply::created(registry::info(tx.state(), store)))
        })
        .await
}

/// List the stores, oldest first.
#[route(get, path = "/stores", params(("name" = Option<String>, Query), ("page_size" = Option<u32>, Query), ("continuation_token" = Option<String>, Query)), responses((status = 200, body = wire::ListStoresResponse), Refused))]
async fn list_stores(request: StoreRequest) -> Answer {
    let query = request.query()?;
    Ok(request.session.blocking(move |viewer, _| Ok(json(registry::list(viewer, &query)?))).await?)
}

/// Read a store's name.
#[route(get, path = "/stores/{store_id}", responses((status = 200, body = wire::StoreInfo), Refused))]
async fn read_store(StoreRequest { session, path, .. }: StoreRequest) -> Answer {
    Ok(json(session.query(|viewer| registry::read(viewer, &path.store_id)).await?))
}

/// Delete a store. Its past can still be asked about.
#[route(delete, path = "/stores/{store_id}", responses((status = 204), Refused))]
async fn delete_store(request: StoreRequest) -> Answer {
    request
        .write(|tx, caller, path| {
            stores::delete(tx, caller, &path.store_id).map(|()| Reply::NO_CONTENT)
        })
        .await
}
