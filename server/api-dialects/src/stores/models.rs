//! A store's models and their assertions.

use super::answer::{Answer, Refused};
use super::request::StoreRequest;
use shareledger_core::commands::stores;
use shareledger_events::Role;
use shareledger_http::reply::Reply;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_relations::wire::WriteModelResponse;
use shareledger_relations::{ValidModel, wire};

pub fn routes() -> Routes {
    routes![write_model, list_models, read_model, write_assertions, read_assertions]
}

/// Add a model, which becomes the latest.
#[route(post, path = "/stores/{store_id}/authorization-models", request_body = wire::WriteModelRequest, responses((status = 201, body = wire::WriteModelResponse), Refused))]
async fn write_model(request: StoreRequest) -> Answer {
    request.session.caller.require(Role::Stores)?;
    let (model, request) =
        request.in_turn(|_, request| Ok((ValidModel::new(&request.body()?)?, request))).await?;
    request
        .write(|tx, caller, path| {
            let authorization_model_id = stores::write_model(tx, caller, &path.store_id, model)?;
            Ok(Reply::created(WriteModelResponse { authorization_model_id }))
        })
        .await
}

/// List the models, newest first.
#[route(get, path = "/stores/{store_id}/authorization-models", params(("page_size" = Option<u32>, Query), ("continuation_token" = Option<String>, Query)), responses((status = 200, body = wire::ReadModelsResponse), Refused))]
async fn list_models(request: StoreRequest) -> Answer {
    let query = request.query()?;
    request.read(None, move |view, _| view.read_models(&query)).await
}

/// Read a model.
#[route(get, path = "/stores/{store_id}/authorization-models/{id}", responses((status = 200, body = wire::ReadModelResponse), Refused))]
async fn read_model(request: StoreRequest) -> Answer {
    request.read(None, |view, path| view.read_model(&path.authorization_model_id)).await
}

/// Replace a model's assertions.
#[route(put, path = "/stores/{store_id}/assertions/{authorization_model_id}", request_body = wire::WriteAssertionsRequest, responses((status = 204), Refused))]
async fn write_assertions(request: StoreRequest) -> Answer {
    let input = request.body()?;
    request
        .write(move |tx, caller, path| {
            stores::write_assertions(
                tx,
                caller,
                &path.store_id,
                &path.authorization_model_id,
                &input,
            )?;
            Ok(Reply::NO_CONTENT)
        })
        .await
}

/// Read a model's latest assertions.
#[route(get, path = "/stores/{store_id}/assertions/{authorization_model_id}", responses((status = 200, body = wire::ReadAssertionsResponse), Refused))]
async fn read_assertions(request: StoreRequest) -> Answer {
    request.read(None, |view, path| view.read_assertions(&path.authorization_model_id)).await
}
