//! Pages for guests.

use super::chart::Chart;
use crate::page_request::{PageInput, PageRequest};
use axum::response::Response;
use serde::Deserialize;
use shareledger_core::input::Text;
use shareledger_core::queries::Page;
use shareledger_core::queries::history::audit::{AuditEntry, AuditQuery};
use shareledger_core::queries::links::analytics::{self, Period};
use shareledger_core::queries::links::guests::{self, GuestQuery, GuestView};
use shareledger_events::Role;
use shareledger_http::common::audit_entries::entry_page;
use shareledger_http::handler::get;
use shareledger_http::request::Ids;
use shareledger_http::routes::Routes;

pub fn routes() -> Routes {
    Routes::default()
        .route("/app/guests", get(async |request| guest_list(request, Role::Create).await))
        .route("/app/admin/guests", get(async |request| guest_list(request, Role::Audit).await))
        .route("/app/admin/guests/{id}", get(guest))
}

page!(GuestsPage, "app/guests.html", {
    all: bool,
    guests: Page<GuestView>,
    // The one who has the email that was just refused as taken.
    existing: Option<GuestView>,
});

#[derive(Deserialize)]
struct Filters {
    q: Option<Text>,
    status: Option<Text>,
}

async fn guest_list(request: PageRequest<Filters>, role: Role) -> Response {
    request
        .show(move |PageInput { viewer, context, query, paging, .. }| {
            Ok(GuestsPage {
                existing: viewer
                    .guest(&context.param("existing"))
                    .ok()
                    .map(|id| guests::guest(viewer, id)),
                all: role == Role::Audit,
                guests: guests::guests(
                    viewer,
                    role,
                    GuestQuery { q: query.q, status: query.status },
                    paging,
                )?,
                context,
            })
        })
        .await
}

page!(GuestPage, "app/guest.html", { guest: GuestView, chart: Chart, log: Page<AuditEntry> });

async fn guest(Ids(id): Ids<String>, request: PageRequest) -> Response {
    request
        .show(move |PageInput { viewer, app, context, paging, .. }| {
            let log =
                entry_page(viewer, app, &AuditQuery::default().by_guest(viewer, &id)?, paging)?;
            let chart = analytics::of_guest(viewer, &id, Period::default())?.into();
            Ok(GuestPage { context, guest: guests::guest(viewer, viewer.guest(&id)?), chart, log })
        })
        .await
}
