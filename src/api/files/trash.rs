//! Deleted resources.

use crate::api::history::erasure::still_stored;
use crate::api::http::problem::Answer;
use crate::api::http::request::{Ids, Target};
use crate::api::http::session::Read;
use crate::api::http::write::{Reply, Write};
use crate::api::{Context, Routes};
use axum::Json;
use axum::extract::State;
use shareledger_core::Tx;
use shareledger_core::commands::files::trash::{self, Restoration};
use shareledger_core::queries::files::resources::{self, ResourceView};
use shareledger_core::queries::files::trash::{self as views, TrashItem, TrashQuery};
use shareledger_core::queries::{Page, Paging};
use shareledger_events::Stream;
use utoipa_axum::routes;

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_trash))
        .routes(routes!(restore_resource))
        .routes(routes!(purge_resource))
}

/// List what the caller owns or has deleted, and may restore.
#[utoipa::path(get, path = "/api/trash", params(TrashQuery, Paging), responses((status = 200, body = Page<TrashItem>)))]
async fn list_trash(read: Read<TrashQuery>) -> Answer<Json<Page<TrashItem>>> {
    read.list(views::trash).await
}

/// Put a deleted resource back, with all that was deleted with it.
#[utoipa::path(post, path = "/api/trash/{type}/{id}/restore", request_body = Restoration, responses((status = 200, body = Option<ResourceView>,
    description = "`null` if the caller's access to it was among the sharing that did not come back")))]
async fn restore_resource(Ids(target): Ids<Target>, write: Write<Restoration>) -> Answer<Reply> {
    let (reference, keeps_sharing) = (target.reference(), write.body.sharing == Some(true));
    let part = move |tx: &mut Tx, caller| {
        Ok(!keeps_sharing && trash::end_sharing_part(tx, caller, &reference)?)
    };
    write
        .run_in_parts(part, move |tx, caller, input| {
            let restored = trash::restore(tx, caller, &target.reference(), input)?;
            let viewer = tx.viewer(caller);
            Ok(Reply::ok(resources::resource(&viewer, restored).ok())
                .versioned(&viewer, Stream::Resource(restored)))
        })
        .await
}

/// Delete its content for good, which frees its room. The history keeps its name.
#[utoipa::path(delete, path = "/api/trash/{type}/{id}", responses((status = 204)))]
async fn purge_resource(
    State(context): State<Context>,
    Ids(target): Ids<Target>,
    write: Write,
) -> Answer<Reply> {
    let reference = target.reference();
    let purged = write.run_in_parts(
        move |tx, caller| trash::purge_part(tx, caller, &reference),
        move |tx, caller, _| {
            trash::purge(tx, caller, &target.reference()).map(|()| Reply::NO_CONTENT)
        },
    );
    let reply = purged.await?;
    context.jobs.finish_erasures().await?;
    context.jobs.remove_erased_files().await.map_err(still_stored)?;
    Ok(reply)
}
