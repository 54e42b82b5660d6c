//! SCIM 2.0, by which a directory drives users and groups.

mod answer;
mod discovery;
mod groups;
mod request;
mod users;

use answer::{Answer, Document, MEDIA_TYPE, ScimError};
use request::Provisioning;
use shareledger_core::Refusal;
use shareledger_core::queries::people::scim::ResourceType;
use shareledger_http::edge::wrong_method;
use shareledger_http::handler::{ErasedHandler, any};
use shareledger_http::routes::{Routes, route, routes};

pub fn routes() -> Routes {
    let unknown = any(async || ScimError::from(Refusal::not_found("this route")));
    users::routes()
        .merge(groups::routes())
        .merge(discovery::routes())
        .merge(routes![search_scim])
        .with_other_methods(ErasedHandler::new(async || ScimError::from(wrong_method())))
        .route("/scim/v2", unknown.clone())
        .route("/scim/v2/", unknown.clone())
        .route("/scim/v2/{*rest}", unknown)
}

/// Search users and groups together.
#[route(post, path = "/scim/v2/.search", request_body(content = Document, content_type = MEDIA_TYPE), responses(answer::Found))]
async fn search_scim(request: Provisioning) -> Answer {
    request.search(&ResourceType::ALL).await
}
