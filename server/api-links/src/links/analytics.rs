//! How much links are used.

use shareledger_core::queries::links::analytics::{self, Analytics, Period};
use shareledger_http::json::Json;
use shareledger_http::problem::Answer;
use shareledger_http::read::Read;
use shareledger_http::request::Ids;
use shareledger_http::routes::{Routes, route, routes};

pub fn routes() -> Routes {
    routes![analyse_share, analyse_guest, analyse_tenant]
}

/// Count a link's views and downloads.
#[route(get, path = "/api/shares/{id}/analytics", params(Period), responses((status = 200, body = Analytics)))]
async fn analyse_share(Ids(id): Ids<String>, read: Read<Period>) -> Answer<Json<Analytics>> {
    read.list(move |viewer, period, _| analytics::of_link(viewer, &id, period)).await
}

/// Count a guest's views and downloads.
#[route(get, path = "/api/admin/guests/{id}/analytics", params(Period), responses((status = 200, body = Analytics)))]
async fn analyse_guest(Ids(id): Ids<String>, read: Read<Period>) -> Answer<Json<Analytics>> {
    read.list(move |viewer, period, _| analytics::of_guest(viewer, &id, period)).await
}

/// Count the views and downloads of all the tenant's links.
#[route(get, path = "/api/admin/analytics", params(Period), responses((status = 200, body = Analytics)))]
async fn analyse_tenant(read: Read<Period>) -> Answer<Json<Analytics>> {
    read.list(|viewer, period, _| analytics::of_tenant(viewer, period)).await
}
