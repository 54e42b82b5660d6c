//! `/scim/v2/Groups`.

use super::answer::{Answer, Created, Document, Done, Found, MEDIA_TYPE};
use super::request::{ListParameters, Provisioning};
use shareledger_core::queries::people::scim::ResourceType::Group;
use shareledger_http::routes::{Routes, route, routes};

pub fn routes() -> Routes {
    routes![
        list_scim_groups,
        create_scim_group,
        search_scim_groups,
        read_scim_group,
        replace_scim_group,
        patch_scim_group,
        delete_scim_group
    ]
}

/// List or filter groups.
#[route(get, path = "/scim/v2/Groups", params(ListParameters), responses(Found))]
async fn list_scim_groups(request: Provisioning) -> Answer {
    request.list(&[Group]).await
}

/// Make a group.
#[route(post, path = "/scim/v2/Groups", request_body(content = Document, content_type = MEDIA_TYPE), responses(Created))]
async fn create_scim_group(request: Provisioning) -> Answer {
    request.create(Group).await
}

/// Filter groups, with the parameters in the body.
#[route(post, path = "/scim/v2/Groups/.search", request_body(content = Document, content_type = MEDIA_TYPE), responses(Found))]
async fn search_scim_groups(request: Provisioning) -> Answer {
    request.search(&[Group]).await
}

/// Read a group.
#[route(get, path = "/scim/v2/Groups/{id}", responses(Found))]
async fn read_scim_group(request: Provisioning) -> Answer {
    request.read(Group).await
}

/// Replace a group's attributes and members.
#[route(put, path = "/scim/v2/Groups/{id}", request_body(content = Document, content_type = MEDIA_TYPE), responses(Found))]
async fn replace_scim_group(request: Provisioning) -> Answer {
    request.replace(Group).await
}

/// Rename a group, or add and remove members.
#[route(patch, path = "/scim/v2/Groups/{id}", request_body(content = Document, content_type = MEDIA_TYPE), responses(Done, Found))]
async fn patch_scim_group(request: Provisioning) -> Answer {
    request.patch(Group).await
}

/// Delete a group.
#[route(delete, path = "/scim/v2/Groups/{id}", responses(Done))]
async fn delete_scim_group(request: Provisioning) -> Answer {
    request.delete(Group).await
}
