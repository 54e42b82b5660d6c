//! The routes that only browsers use.

mod api_docs;
mod assets;

use crate::http::Context;
use axum::Router;
use axum::routing::get;

pub fn routes() -> Router<Context> {
    Router::new()
        .route("/assets/{name}", get(assets::read_asset))
        .route("/language/{code}", get(assets::switch_language))
        .route("/docs", get(api_docs::show))
}
