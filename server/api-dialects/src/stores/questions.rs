//! Checks, expansions and lists.

use super::answer::{Answer, Refused};
use super::request::StoreRequest;
use axum::body::Body;
use axum::http::header;
use axum::response::IntoResponse;
use futures_util::{StreamExt, stream};
use shareledger_core::queries::stores::questions;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_relations::wire;
use shareledger_relations::wire::StreamedObject;

const LINES: &str = "application/x-ndjson";
const LINES_PER_PIECE: usize = 1000;

pub fn routes() -> Routes {
    routes![
        check_relation,
        check_relations,
        expand_relation,
        list_objects,
        stream_objects,
        list_related_users
    ]
}

/// Ask whether a user has a relation to an object.
///
/// It also takes `as_of`, and `explain`, which adds `via` to the answer.
#[route(post, path = "/stores/{store_id}/check", request_body = wire::CheckRequest, responses((status = 200, body = wire::CheckResponse), Refused))]
async fn check_relation(request: StoreRequest) -> Answer {
    request.check(questions::check).await
}

/// Ask up to 50 checks, answered from one position.
///
/// It also takes `as_of`.
#[route(post, path = "/stores/{store_id}/batch-check", request_body = wire::BatchCheckRequest, responses((status = 200, body = wire::BatchCheckResponse), Refused))]
async fn check_relations(request: StoreRequest) -> Answer {
    request.check(|_, view, input| view.batch_check(input)).await
}

/// Show one level of a relation on an object as a tree.
///
/// It also takes `as_of`.
#[route(post, path = "/stores/{store_id}/expand", request_body = wire::ExpandRequest, responses((status = 200, body = wire::ExpandResponse), Refused))]
async fn expand_relation(request: StoreRequest) -> Answer {
    request.list(|view, input| view.expand(input)).await
}

/// List the objects of a type to which a user has a relation.
///
/// The list is whole, or with `page_size` paged by `continuation_token`. It also takes `as_of`.
#[route(post, path = "/stores/{store_id}/list-objects", request_body = wire::ListObjectsRequest, responses((status = 200, body = wire::ListObjectsResponse), Refused))]
async fn list_objects(request: StoreRequest) -> Answer {
    request.list(|view, input| view.list_objects(input)).await
}

/// List all such objects, one a line.
///
/// The first line is sent once the list is known to be whole. It also takes `as_of`.
#[route(post, path = "/stores/{store_id}/streamed-list-objects", request_body = wire::ListObjectsRequest, responses((status = 200, body = String, content_type = LINES), Refused))]
async fn stream_objects(request: StoreRequest) -> Answer {
    let objects = request.ask_in_turn(|_, view, input| view.all_objects(input)).await?;
    let pieces = stream::iter(objects).chunks(LINES_PER_PIECE).map(|some| {
        let line = |object| {
            serde_json::to_string(&StreamedObject::Found { object }).map(|json| json + "\n")
        };
        some.into_iter().map(line).collect::<Result<String, _>>()
    });
    Ok(([(header::CONTENT_TYPE, LINES)], Body::from_stream(pieces)).into_response())
}

/// List the users who have a relation to an object.
///
/// The list is whole, or with `page_size` paged by `continuation_token`. It also takes `as_of`.
/// `excluded_users` are those whom a wildcard in `users` does not cover.
#[route(post, path = "/stores/{store_id}/list-users", request_body = wire::ListUsersRequest, responses((status = 200, body = wire::ListUsersResponse), Refused))]
async fn list_related_users(request: StoreRequest) -> Answer {
    request.list(|view, input| view.list_users(input)).await
}
