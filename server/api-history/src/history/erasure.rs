//! Erasure. A 204 means that the keys and files are gone, not only that the event is stored.

use axum::extract::State;
use serde::Deserialize;
use shareledger_core::caller::Caller;
use shareledger_core::commands::history::erasure;
use shareledger_core::commands::stores;
use shareledger_core::openapi::{IntoParams, ToSchema};
use shareledger_core::queries::history::erasure::{ErasurePreview, Target as Erased};
use shareledger_core::{Outcome, Progress, Tx};
use shareledger_http::common::erasure::{finish_destroying, preview};
use shareledger_http::problem::Answer;
use shareledger_http::reply::Reply;
use shareledger_http::request::{Ids, Nothing, Target};
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::services::Services;
use shareledger_http::write::Write;

pub fn routes() -> Routes {
    routes![erase_user, erase_guest, erase_resource, erase_share, erase_in_store]
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
struct ErasureQuery {
    /// Answers 200 with what would go and what would remain, and erases nothing.
    dry_run: Option<bool>,
}

/// The 204 has a `Link` to the receipt.
async fn erase<B: Send + 'static>(
    services: Services,
    write: Write<B, ErasureQuery>,
    command: impl Fn(&mut Tx, Caller, &B) -> Outcome<Progress<Erased>> + Send + 'static,
) -> Answer<Reply> {
    if write.query.dry_run == Some(true) {
        let Write { session, body, .. } = write;
        let previewed = session.blocking(move |viewer, app| {
            Ok(preview(viewer, app, &|tx, caller| command(tx, caller, &body))?)
        });
        return previewed.await.map(Reply::ok);
    }
    let base = services.app.base.clone();
    let erased = write.run_in_parts(move |tx, caller, body| {
        let receipt = |at| base.url(&format!("/api/admin/erasures/{at}/evidence"));
        let progress = command(tx, caller, body)?;
        Ok(progress.map(|it| {
            Reply::NO_CONTENT.linking("receipt", it.erased_at(tx.state(), tx.began()).map(receipt))
        }))
    });
    let reply = erased.await?;
    services.jobs.finish_erasures().await.map(|()| reply)
}

/// Erase a user. History keeps a number and loses the person.
#[route(post, path = "/api/admin/users/{id}/erase", params(ErasureQuery), responses((status = 204), (status = 200, body = ErasurePreview)))]
async fn erase_user(
    State(services): State<Services>,
    Ids(id): Ids<String>,
    write: Write<Nothing, ErasureQuery>,
) -> Answer<Reply> {
    erase(services, write, move |tx, caller, _| {
        erasure::erase_user(tx, caller, &id).map(Progress::Done)
    })
    .await
}

/// Erase a guest. History keeps the id and loses the person.
#[route(post, path = "/api/admin/guests/{id}/erase", params(ErasureQuery), responses((status = 204), (status = 200, body = ErasurePreview)))]
async fn erase_guest(
    State(services): State<Services>,
    Ids(id): Ids<String>,
    write: Write<Nothing, ErasureQuery>,
) -> Answer<Reply> {
    erase(services, write, move |tx, caller, _| {
        erasure::erase_guest(tx, caller, &id).map(Progress::Done)
    })
    .await
}

/// Erase a deleted resource's name and content, and those of all that was deleted below it.
#[route(post, path = "/api/admin/resources/{type}/{id}/erase", params(ErasureQuery), responses((status = 204), (status = 200, body = ErasurePreview)))]
async fn erase_resource(
    State(services): State<Services>,
    Ids(target): Ids<Target>,
    write: Write<Nothing, ErasureQuery>,
) -> Answer<Reply> {
    let is_dry_run = write.query.dry_run == Some(true);
    let command = move |tx: &mut Tx, caller, _: &Nothing| {
        erasure::erase_resource(tx, caller, &target.reference())
    };
    let reply = erase(services.clone(), write, command).await?;
    if !is_dry_run {
        finish_destroying(&services.jobs).await?;
    }
    Ok(reply)
}

/// Erase a deleted link's title, description, code and allow list.
#[route(post, path = "/api/admin/shares/{id}/erase", params(ErasureQuery), responses((status = 204), (status = 200, body = ErasurePreview)))]
async fn erase_share(
    State(services): State<Services>,
    Ids(id): Ids<String>,
    write: Write<Nothing, ErasureQuery>,
) -> Answer<Reply> {
    erase(services, write, move |tx, caller, _| {
        erasure::erase_link(tx, caller, &id).map(Progress::Done)
    })
    .await
}

#[derive(Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct StoreErasure {
    /// A user or an object, as `type:id`.
    user: String,
}

/// Erase a user or object from a relationship store. Its tuples are deleted, and history keeps a number.
#[route(post, path = "/api/admin/stores/{id}/erase", request_body = StoreErasure, params(ErasureQuery), responses((status = 204), (status = 200, body = ErasurePreview)))]
async fn erase_in_store(
    State(services): State<Services>,
    Ids(id): Ids<String>,
    write: Write<StoreErasure, ErasureQuery>,
) -> Answer<Reply> {
    erase(services, write, move |tx, caller, input| {
        stores::erase(tx, caller, &id, &input.user).map(Progress::Done)
    })
    .await
}
