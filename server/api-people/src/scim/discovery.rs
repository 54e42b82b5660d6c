//! What a SCIM client asks before it starts.

use super::answer::{Answer, Document, Found};
use super::request::Provisioning;
use shareledger_core::queries::people::scim::discovery::{
    all, configuration, one, resource_types, schemas,
};
use shareledger_http::routes::{Routes, route, routes};

pub fn routes() -> Routes {
    routes![
        read_scim_configuration,
        list_scim_resource_types,
        read_scim_resource_type,
        list_scim_schemas,
        read_scim_schema
    ]
}

/// Read which of SCIM's features the server has.
#[route(get, path = "/scim/v2/ServiceProviderConfig", responses(Found))]
async fn read_scim_configuration(request: Provisioning) -> Document {
    Document(configuration(&request.session.app.base))
}

/// List the resource types.
#[route(get, path = "/scim/v2/ResourceTypes", responses(Found))]
async fn list_scim_resource_types(request: Provisioning) -> Document {
    Document(all(resource_types(&request.session.app.base)))
}

/// Read a resource type.
#[route(get, path = "/scim/v2/ResourceTypes/{id}", responses(Found))]
async fn read_scim_resource_type(request: Provisioning) -> Answer<Document> {
    Ok(Document(one(resource_types(&request.session.app.base), &request.id)?))
}

/// List the schemas.
#[route(get, path = "/scim/v2/Schemas", responses(Found))]
async fn list_scim_schemas(request: Provisioning) -> Document {
    Document(all(schemas(&request.session.app.base)))
}

/// Read a schema.
#[route(get, path = "/scim/v2/Schemas/{id}", responses(Found))]
async fn read_scim_schema(request: Provisioning) -> Answer<Document> {
    Ok(Document(one(schemas(&request.session.app.base), &request.id)?))
}
