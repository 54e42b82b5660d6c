//! Pages for guests.

use super::chart::Chart;
use super::staff::{Scene, Staff};
use crate::http::request::Ids;
use crate::http::{Context, audit_entries::entry_page};
use crate::views::Page;
use crate::views::analytics::{self, Period};
use crate::views::audit::{AuditEntry, AuditQuery};
use crate::views::guests::{self, GuestQuery, GuestView};
use axum::Router;
use axum::response::Response;
use axum::routing::get;
use shareledger_events::Role;

pub fn routes() -> Router<Context> {
    Router::new()
        .route("/app/guests", get(async |staff| guest_list(staff, Role::Create).await))
        .route("/app/admin/guests", get(async |staff| guest_list(staff, Role::Audit).await))
        .route("/app/admin/guests/{id}", get(guest))
}

page!(GuestsPage, "app/guests.html", { all: bool, guests: Page<GuestView> });

async fn guest_list(staff: Staff<GuestQuery>, role: Role) -> Response {
    staff
        .show(move |Scene { viewer, look, query, paging, .. }| {
            Ok(GuestsPage {
                look,
                all: role == Role::Audit,
                guests: guests::guests(viewer, role, query, paging)?,
            })
        })
        .await
}

page!(GuestPage, "app/guest.html", { guest: GuestView, chart: Chart, log: Page<AuditEntry> });

async fn guest(Ids(id): Ids<String>, staff: Staff) -> Response {
    staff
        .show(move |Scene { viewer, app, look, paging, .. }| {
            let log =
                entry_page(viewer, app, &AuditQuery::default().by_guest(viewer, &id)?, paging)?;
            let chart = analytics::of_guest(viewer, &id, Period::default())?.into();
            Ok(GuestPage { look, guest: guests::guest(viewer, viewer.guest(&id)?), chart, log })
        })
        .await
}
