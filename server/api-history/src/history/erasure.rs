//! Erasure. A 204 means that the keys and files are gone, not only that the event is stored.

use axum::extract::State;
use serde::Deserialize;
use shareledger_core::caller::Caller;
use shareledger_core::commands::history::erasure;
use shareledger_core::commands::stores;
use shareledger_core::openapi::ToSchema;
use shareledger_core::{Outcome, Tx};
use shareledger_http::common::erasure::destroy_resource;
use shareledger_http::problem::Answer;
use shareledger_http::reply::Reply;
use shareledger_http::request::{Ids, Target};
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::services::Services;
use shareledger_http::write::Write;

pub fn routes() -> Routes {
    routes![erase_user, erase_guest, erase_resource, erase_share, erase_in_store]
}

async fn erase(
    services: Services,
    write: Write,
    id: String,
    command: fn(&mut Tx, Caller, &str) -> Outcome,
) -> Answer<Reply> {
    let reply = write.run_quietly(move |tx, caller| command(tx, caller, &id)).await?;
    services.jobs.finish_erasures().await.map(|()| reply)
}

/// Erase a user. History keeps a number and loses the person.
#[route(post, path = "/api/admin/users/{id}/erase", responses((status = 204)))]
async fn erase_user(
    State(services): State<Services>,
    Ids(id): Ids<String>,
    write: Write,
) -> Answer<Reply> {
    erase(services, write, id, erasure::erase_user).await
}

/// Erase a guest. History keeps the id and loses the person.
#[route(post, path = "/api/admin/guests/{id}/erase", responses((status = 204)))]
async fn erase_guest(
    State(services): State<Services>,
    Ids(id): Ids<String>,
    write: Write,
) -> Answer<Reply> {
    erase(services, write, id, erasure::erase_guest).await
}

/// Erase a deleted resource's name and content, and those of all that was deleted below it.
#[route(post, path = "/api/admin/resources/{type}/{id}/erase", responses((status = 204)))]
async fn erase_resource(
    State(services): State<Services>,
    Ids(target): Ids<Target>,
    write: Write,
) -> Answer<Reply> {
    destroy_resource(&services.jobs, write, &target, erasure::erase_resource).await
}

/// Erase a deleted link's title, description, code and allow list.
#[route(post, path = "/api/admin/shares/{id}/erase", responses((status = 204)))]
async fn erase_share(
    State(services): State<Services>,
    Ids(id): Ids<String>,
    write: Write,
) -> Answer<Reply> {
    erase(services, write, id, erasure::erase_link).await
}

#[derive(Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct StoreErasure {
    /// A user or an object, as `type:id`.
    user: String,
}

/// Erase a user or object from a relationship store. Its tuples are deleted, and history keeps a number.
#[route(post, path = "/api/admin/stores/{id}/erase", request_body = StoreErasure, responses((status = 204)))]
async fn erase_in_store(
    State(services): State<Services>,
    Ids(id): Ids<String>,
    write: Write<StoreErasure>,
) -> Answer<Reply> {
    let erased = write.run(move |tx, caller, input| {
        stores::erase(tx, caller, &id, &input.user).map(|()| Reply::NO_CONTENT)
    });
    let reply = erased.await?;
    services.jobs.finish_erasures().await.map(|()| reply)
}
