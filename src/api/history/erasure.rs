//! Erasure. A 204 means that the keys and files are gone, not only that the event is stored.

use crate::api::http::problem::Answer;
use crate::api::http::request::{Ids, Target};
use crate::api::http::write::{Reply, Write};
use crate::api::{Context, Routes};
use axum::extract::State;
use serde::Deserialize;
use shareledger_core::caller::Caller;
use shareledger_core::commands::history::erasure;
use shareledger_core::commands::stores;
use shareledger_core::{Outcome, Refusal, Tx};
use shareledger_storage::content::NoSuchBucket;
use utoipa::ToSchema;
use utoipa_axum::routes;

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(erase_user))
        .routes(routes!(erase_guest))
        .routes(routes!(erase_resource))
        .routes(routes!(erase_share))
        .routes(routes!(erase_in_store))
}

async fn erase(
    context: Context,
    write: Write,
    id: String,
    command: fn(&mut Tx, Caller, &str) -> Outcome,
) -> Answer<Reply> {
    let reply = write.run_quietly(move |tx, caller| command(tx, caller, &id)).await?;
    context.jobs.finish_erasures().await.map(|()| reply)
}

/// Erase a user. History keeps a number and loses the person.
#[utoipa::path(post, path = "/api/admin/users/{id}/erase", responses((status = 204)))]
async fn erase_user(
    State(context): State<Context>,
    Ids(id): Ids<String>,
    write: Write,
) -> Answer<Reply> {
    erase(context, write, id, erasure::erase_user).await
}

/// Erase a guest. History keeps the id and loses the person.
#[utoipa::path(post, path = "/api/admin/guests/{id}/erase", responses((status = 204)))]
async fn erase_guest(
    State(context): State<Context>,
    Ids(id): Ids<String>,
    write: Write,
) -> Answer<Reply> {
    erase(context, write, id, erasure::erase_guest).await
}

/// Erase a deleted resource's name and content, and those of all that was deleted below it.
#[utoipa::path(post, path = "/api/admin/resources/{type}/{id}/erase", responses((status = 204)))]
async fn erase_resource(
    State(context): State<Context>,
    Ids(target): Ids<Target>,
    write: Write,
) -> Answer<Reply> {
    let reference = target.reference();
    let erased = write.run_in_parts(
        move |tx, caller| erasure::erase_resource_part(tx, caller, &reference),
        move |tx, caller, _| {
            erasure::erase_resource(tx, caller, &target.reference()).map(|()| Reply::NO_CONTENT)
        },
    );
    let reply = erased.await?;
    context.jobs.finish_erasures().await?;
    context.jobs.remove_erased_files().await.map_err(still_stored)?;
    Ok(reply)
}

pub fn still_stored(error: anyhow::Error) -> Refusal {
    tracing::error!("an erasure is unfinished: {error:#}");
    let cause = error
        .downcast_ref::<NoSuchBucket>()
        .map_or_else(|| "the server's log has the cause".into(), ToString::to_string);
    Refusal::unavailable(format!(
        "the keys are destroyed, but erased files are still stored, and will be tried again: {cause}"
    ))
}

/// Erase a deleted link's title, description, code and allow list.
#[utoipa::path(post, path = "/api/admin/shares/{id}/erase", responses((status = 204)))]
async fn erase_share(
    State(context): State<Context>,
    Ids(id): Ids<String>,
    write: Write,
) -> Answer<Reply> {
    erase(context, write, id, erasure::erase_link).await
}

#[derive(Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct StoreErasure {
    /// A user or an object, as `type:id`.
    user: String,
}

/// Erase a user or object from a relationship store. Its tuples are deleted, and history keeps a number.
#[utoipa::path(post, path = "/api/admin/stores/{id}/erase", request_body = StoreErasure, responses((status = 204)))]
async fn erase_in_store(
    State(context): State<Context>,
    Ids(id): Ids<String>,
    write: Write<StoreErasure>,
) -> Answer<Reply> {
    let erased = write.run(move |tx, caller, input| {
        stores::erase(tx, caller, &id, &input.user).map(|()| Reply::NO_CONTENT)
    });
    let reply = erased.await?;
    context.jobs.finish_erasures().await.map(|()| reply)
}
