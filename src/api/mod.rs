//! The HTTP API. A handler parses, calls one command or query, and renders.

mod access;
mod context;
mod cors;
mod dialects;
mod edge;
mod files;
pub mod history;
pub mod http;
mod links;
mod notices;
mod openapi;
pub mod operations;
pub mod people;
mod stores;
pub mod visitors;

pub use context::Context;
use context::Routes;
pub use edge::{Edge, Peer};
pub use openapi::openapi;

fn sections() -> Vec<(&'static str, Routes)> {
    vec![
        ("Signing in", people::sign_in::routes()),
        ("Your account", people::account::routes()),
        ("Invitations and resets", people::invitations::routes()),
        ("Directory", people::directory::routes()),
        ("Single sign-on", people::single_sign_on::routes()),
        ("SCIM", people::scim::routes()),
        ("Users", people::users::routes()),
        ("Groups", people::groups::routes()),
        ("Organisation", people::brand::routes()),
        ("Resources", files::resources::routes()),
        ("Access", access::checks::routes()),
        ("Files", files::content::routes()),
        ("Previews", files::previews::routes()),
        ("Versions", files::versions::routes()),
        ("Trash", files::trash::routes()),
        ("Resumable uploads", files::uploads::routes()),
        ("Templates", links::templates::routes()),
        ("Webhooks", notices::webhooks::routes()),
        ("Import", operations::imports::routes()),
        ("Sharing", links::sharing::routes()),
        ("Share links", links::lifecycle::routes()),
        ("Sharing policy", links::policy::routes()),
        ("Guests", links::guests::routes()),
        ("Analytics", links::analytics::routes()),
        ("Visitors", visitors::routes()),
        ("Notices", notices::inbox::routes()),
        ("Event feed", history::feed::routes()),
        ("Audit log", history::audit::routes()),
        ("Exposure", history::exposure::routes()),
        ("Access reviews", history::reviews::routes()),
        ("Evidence", history::evidence::routes()),
        ("Proofs", history::proofs::routes()),
        ("Export and backup", history::archives::routes()),
        ("Erasure", history::erasure::routes()),
        ("Collections", dialects::collections::routes()),
        ("Tables", dialects::tables::routes()),
        ("Secure documents", dialects::secure_documents::routes()),
        ("Blocks", dialects::blocks::routes()),
        ("AuthZEN", dialects::authzen::routes()),
        ("Relationship stores", stores::routes()),
        ("Operations", operations::status::routes()),
        ("Keys", operations::keys::routes()),
    ]
}

/// In the order in which a newcomer needs them.
pub fn section_names() -> Vec<&'static str> {
    sections().into_iter().map(|(name, _)| name).collect()
}

fn routes() -> Routes {
    sections()
        .into_iter()
        .fold(Routes::new(), |all, (tag, section)| all.merge(openapi::tagged(section, tag)))
}
