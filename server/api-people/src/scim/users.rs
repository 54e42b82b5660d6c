//! `/scim/v2/Users`.

use super::answer::{Answer, Created, Document, Done, Found, MEDIA_TYPE};
use super::request::{ListParameters, Provisioning};
use shareledger_core::queries::people::scim::ResourceType::User;
use shareledger_http::routes::{Routes, route, routes};

pub fn routes() -> Routes {
    routes![
        list_scim_users,
        create_scim_user,
        search_scim_users,
        read_scim_user,
        replace_scim_user,
        patch_scim_user,
        delete_scim_user
    ]
}

/// List or filter users.
#[route(get, path = "/scim/v2/Users", params(ListParameters), responses(Found))]
async fn list_scim_users(request: Provisioning) -> Answer {
    request.list(&[User]).await
}

/// Make a user.
#[route(post, path = "/scim/v2/Users", request_body(content = Document, content_type = MEDIA_TYPE), responses(Created))]
async fn create_scim_user(request: Provisioning) -> Answer {
    request.create(User).await
}

/// Filter users, with the parameters in the body.
#[route(post, path = "/scim/v2/Users/.search", request_body(content = Document, content_type = MEDIA_TYPE), responses(Found))]
async fn search_scim_users(request: Provisioning) -> Answer {
    request.search(&[User]).await
}

/// Read a user.
#[route(get, path = "/scim/v2/Users/{id}", responses(Found))]
async fn read_scim_user(request: Provisioning) -> Answer {
    request.read(User).await
}

/// Replace a user's attributes.
#[route(put, path = "/scim/v2/Users/{id}", request_body(content = Document, content_type = MEDIA_TYPE), responses(Found))]
async fn replace_scim_user(request: Provisioning) -> Answer {
    request.replace(User).await
}

/// Change or deactivate a user.
#[route(patch, path = "/scim/v2/Users/{id}", request_body(content = Document, content_type = MEDIA_TYPE), responses(Found))]
async fn patch_scim_user(request: Provisioning) -> Answer {
    request.patch(User).await
}

/// Delete a user, whatever they own.
#[route(delete, path = "/scim/v2/Users/{id}", responses(Done))]
async fn delete_scim_user(request: Provisioning) -> Answer {
    request.delete(User).await
}
