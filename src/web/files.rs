//! Pages for folders and files.

use super::link_form::LinkForm;
use super::staff::{Scene, Staff};
use crate::commands::{reader::Reader, reads};
use crate::http::Context;
use crate::http::request::{Ids, Target};
use crate::views::resources::{self, GrantView, ResourceView};
use crate::views::templates::{self, TemplateView};
use crate::views::{Page, Paging, names};
use axum::Router;
use axum::response::Response;
use axum::routing::get;
use shareledger_events::Level;

pub fn routes() -> Router<Context> {
    Router::new()
        .route("/app", get(async |staff: Staff| roots(staff, true).await))
        .route("/app/shared", get(async |staff: Staff| roots(staff, false).await))
        .route("/app/files/{type}/{id}", get(resource))
}

page!(RootsPage, "app/roots.html", { own: bool, items: Page<ResourceView> });

async fn roots(staff: Staff, own: bool) -> Response {
    staff
        .show(move |Scene { viewer, look, paging, .. }| {
            Ok(RootsPage { look, own, items: resources::roots(viewer, own, paging) })
        })
        .await
}

page!(ResourcePage, "app/resource.html", {
    item: ResourceView,
    reference: String,
    // Each visible ancestor's reference and name, from the top.
    trail: Vec<(String, String)>,
    text: Option<String>,
    items: Page<ResourceView>,
    grants: Option<Page<GrantView>>,
    may_write: bool,
    holds_files: bool,
    may_link: bool,
    templates: Vec<TemplateView>,
});

async fn resource(Ids(target): Ids<Target>, staff: Staff) -> Response {
    staff
        .show(move |Scene { viewer, look, paging, .. }| {
            let (state, reference) = (viewer.state, target.reference());
            let id = viewer.resource(&reference)?;
            let (item, above) = (
                resources::resource(viewer, id),
                state.lineage(id, state.position).skip(1).map(|(id, _)| id),
            );
            let named = |id| (names::resource(state, id), state.resources[id].name().to_owned());
            let mut trail: Vec<_> = above.take_while(|id| viewer.sees(*id)).map(named).collect();
            trail.reverse();
            let holds_files = matches!(item.kind.as_str(), "folder" | "block");
            Ok(ResourcePage {
                templates: templates::template_list(viewer, Paging::LARGEST).items,
                // Text whose reading would have to be recorded is left to the blocks API.
                text: state
                    .blocks
                    .content(id)
                    .filter(|_| {
                        !reads::needs_record(
                            &Reader::new(state, viewer.at, Some(viewer.caller), ""),
                            &reference,
                        )
                    })
                    .map(ToString::to_string),
                items: resources::children(viewer, &reference, paging)?,
                grants: viewer
                    .may_manage(Level::Admin, id)
                    .then(|| resources::grants(viewer, &reference, Paging::LARGEST))
                    .transpose()?,
                may_write: viewer.may_manage(Level::Write, id),
                may_link: look.account.creates
                    && item.level.is_some()
                    && (holds_files || item.kind == "file"),
                holds_files,
                look,
                item,
                reference,
                trail,
            })
        })
        .await
}
