//! The pages of relationship stores. They only read.

mod check;
mod frame;
mod list;
mod model;
mod path;
mod tuples;

use crate::page_request::STORES_PAGE;
use shareledger_http::handler::get;
use shareledger_http::routes::Routes;

pub fn routes() -> Routes {
    Routes::default()
        .route(STORES_PAGE, get(list::show))
        .route("/app/stores/{id}", get(check::show))
        .route("/app/stores/{id}/tuples", get(tuples::show))
        .route("/app/stores/{id}/model", get(model::show))
}
