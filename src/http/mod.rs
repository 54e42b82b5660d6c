//! The HTTP API. A handler parses, calls one command or query, and renders.

mod access;
mod analytics;
mod anyone;
mod archives;
mod audit;
mod audit_csv;
pub mod audit_entries;
mod bytes;
pub mod cookie_login;
mod dialects;
mod edge;
mod erasure;
mod feed;
mod files;
mod groups;
mod guests;
mod imports;
mod links;
mod notices;
mod openapi;
mod operations;
mod policy;
pub mod problem;
pub mod proofs;
mod receiving;
pub mod request;
mod resources;
pub mod session;
pub mod sign_in;
mod sse;
mod templates;
mod uploads;
mod users;
pub mod visitors;
mod webhooks;
mod write;

pub use edge::{Edge, Peer};
pub use openapi::openapi;

use crate::app::App;
use crate::jobs::Jobs;
use axum::extract::FromRef;
use std::sync::Arc;
use utoipa_axum::router::OpenApiRouter;

#[derive(Clone)]
pub struct Context {
    pub app: Arc<App>,
    pub jobs: Arc<Jobs>,
}

impl FromRef<Context> for Arc<App> {
    fn from_ref(context: &Context) -> Self {
        context.app.clone()
    }
}

type Routes = OpenApiRouter<Context>;

fn routes() -> Routes {
    let sections = [
        ("Signing in", sign_in::routes()),
        ("Users", users::routes()),
        ("Groups", groups::routes()),
        ("Resources", resources::routes()),
        ("Access", access::routes()),
        ("Files", files::routes()),
        ("Resumable uploads", uploads::routes()),
        ("Templates", templates::routes()),
        ("Webhooks", webhooks::routes()),
        ("Import", imports::routes()),
        ("Share links", links::routes()),
        ("Sharing policy", policy::routes()),
        ("Guests", guests::routes()),
        ("Analytics", analytics::routes()),
        ("Visitors", visitors::routes()),
        ("Notices", notices::routes()),
        ("Event feed", feed::routes()),
        ("Audit log", audit::routes()),
        ("Proofs", proofs::routes()),
        ("Export and backup", archives::routes()),
        ("Erasure", erasure::routes()),
        ("Collections", dialects::collections::routes()),
        ("Tables", dialects::tables::routes()),
        ("Secure documents", dialects::secure_documents::routes()),
        ("Blocks", dialects::blocks::routes()),
        ("AuthZEN", dialects::authzen::routes()),
        ("Operations", operations::routes()),
    ];
    sections
        .into_iter()
        .fold(Routes::new(), |all, (tag, section)| all.merge(openapi::tagged(section, tag)))
}
