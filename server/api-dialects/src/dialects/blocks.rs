//! The blocks API. Sharing, publishing, embargoes and moves use the resource routes.

use super::Ignored;
use axum::extract::RawQuery;
use axum::response::sse::Event;
use serde::Deserialize;
use shareledger_core::caller::Caller;
use shareledger_core::caller::reader::Reader;
use shareledger_core::commands::dialects::blocks::{self, BlockChange, NewBlock, NewEdge};
use shareledger_core::commands::files::resources;
use shareledger_core::input::Text;
use shareledger_core::openapi::IntoParams;
use shareledger_core::queries::dialects::blocks::reference;
use shareledger_core::queries::dialects::blocks::{
    self as views, BlockView, EdgeView, WatchedBlock,
};
use shareledger_core::queries::{Page, Paging};
use shareledger_core::{Outcome, Tx};
use shareledger_events::{ResourceId, Stream};
use shareledger_http::json::Json;
use shareledger_http::maybe_session::MaybeSession;
use shareledger_http::problem::Answer;
use shareledger_http::read::Read;
use shareledger_http::reply::Reply;
use shareledger_http::request::Recursive;
use shareledger_http::request::{Ids, paged_query};
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::sse;
use shareledger_http::write::Write;

pub fn routes() -> Routes {
    routes![
        create_block,
        search_blocks,
        read_block,
        update_block,
        delete_block,
        list_block_children,
        add_edge,
        list_edges,
        remove_edge,
        watch_block
    ]
}

fn written(tx: &Tx, caller: Caller, block: ResourceId) -> Outcome<BlockView> {
    let viewer = tx.viewer(caller);
    Ok(views::block(&Reader::of(&viewer), viewer.told(block)?))
}

/// Make a block, the resource `block:ID`.
#[route(post, path = "/api/blocks", request_body = NewBlock, responses((status = 201, body = BlockView)))]
async fn create_block(write: Write<NewBlock, Ignored>) -> Answer<Reply> {
    write
        .run(|tx, caller, input| {
            blocks::create(tx, caller, input)
                .and_then(|block| written(tx, caller, block))
                .map(Reply::created)
        })
        .await
}

/// Read a block. A public one needs no token.
#[route(get, path = "/api/blocks/{id}", security((), ("bearer" = [])), responses((status = 200, body = BlockView)))]
async fn read_block(Ids(id): Ids<String>, session: MaybeSession) -> Answer<Reply> {
    session
        .read(&reference(&id), |reader| {
            let block = reader.resource(&reference(&id))?;
            Ok(Reply::ok(views::block(reader, block))
                .at_version(reader.state.version(reader.tenant, Stream::Resource(block.id()))))
        })
        .await
}

/// Change a block's content.
#[route(patch, path = "/api/blocks/{id}", request_body = BlockChange, responses((status = 200, body = BlockView)))]
async fn update_block(Ids(id): Ids<String>, write: Write<BlockChange, Ignored>) -> Answer<Reply> {
    write
        .run(move |tx, caller, change| {
            blocks::update(tx, caller, &id, change)
                .and_then(|block| written(tx, caller, block))
                .map(Reply::ok)
        })
        .await
}

/// Delete a block.
#[route(delete, path = "/api/blocks/{id}", params(Recursive), responses((status = 204)))]
async fn delete_block(Ids(id): Ids<String>, write: Write<Ignored, Recursive>) -> Answer<Reply> {
    let recursive = write.query.recursive.unwrap_or(false);
    write
        .run_quietly(move |tx, caller| resources::delete(tx, caller, &reference(&id), recursive))
        .await
}

/// List the child blocks that the caller may read.
#[route(get, path = "/api/blocks/{id}/children", security((), ("bearer" = [])), params(Paging), responses((status = 200, body = Page<BlockView>)))]
async fn list_block_children(
    Ids(id): Ids<String>,
    session: MaybeSession,
    RawQuery(query): RawQuery,
) -> Answer<Json<Page<BlockView>>> {
    let (Ignored {}, paging) = paged_query(query.as_deref())?;
    session.read(&reference(&id), |reader| views::children(reader, &id, paging)).await.map(Json)
}

/// Add an edge to a block that the caller may read.
#[route(post, path = "/api/blocks/{id}/edges", request_body = NewEdge, responses((status = 201, body = EdgeView)))]
async fn add_edge(Ids(id): Ids<String>, write: Write<NewEdge, Ignored>) -> Answer<Reply> {
    write
        .run(move |tx, caller, edge| {
            let (from, to) = blocks::set_edge(tx, caller, &id, &edge.to, true)?;
            Ok(Reply::created(views::edge(tx.state(), from, to)))
        })
        .await
}

/// Remove an edge.
#[route(delete, path = "/api/blocks/{id}/edges/{to}", responses((status = 204)))]
async fn remove_edge(Ids((id, to)): Ids<(String, String)>, write: Write<Ignored>) -> Answer<Reply> {
    write.run_quietly(move |tx, caller| blocks::set_edge(tx, caller, &id, &to, false)).await
}

/// List the edges from and to a block whose other end the caller may read.
#[route(get, path = "/api/blocks/{id}/edges", security((), ("bearer" = [])), params(Paging), responses((status = 200, body = Page<EdgeView>)))]
async fn list_edges(
    Ids(id): Ids<String>,
    session: MaybeSession,
    RawQuery(query): RawQuery,
) -> Answer<Json<Page<EdgeView>>> {
    let (Ignored {}, paging) = paged_query(query.as_deref())?;
    session.read(&reference(&id), |reader| views::edges(reader, &id, paging)).await.map(Json)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct BlockSearch {
    /// Text to look for, in any case.
    #[param(value_type = Option<String>)]
    q: Option<Text>,
}

/// Search the blocks that the caller may read.
#[route(get, path = "/api/blocks/search", params(BlockSearch, Paging), responses((status = 200, body = Page<BlockView>)))]
async fn search_blocks(read: Read<BlockSearch>) -> Answer<Json<Page<BlockView>>> {
    read.list(|viewer, query, paging| {
        Ok(views::search(&Reader::of(viewer), query.q.as_deref(), paging))
    })
    .await
}

/// Follow a block: its state now and after each change. The stream closes when access ends.
#[route(get, path = "/api/blocks/{id}/watch", security((), ("bearer" = [])),
    responses((status = 200, body = WatchedBlock, content_type = "text/event-stream")))]
async fn watch_block(Ids(id): Ids<String>, session: MaybeSession) -> Answer {
    session.read(&reference(&id), |reader| reader.resource(&reference(&id)).map(drop)).await?;
    sse::follow(session.app.clone(), session.origin, None, move |last| {
        next_change(session.clone(), id.clone(), last)
    })
}

async fn next_change(
    session: MaybeSession,
    id: String,
    last: Option<WatchedBlock>,
) -> Option<(Vec<Event>, Option<WatchedBlock>)> {
    let now = session.query(&reference(&id), |reader| views::watched(reader, &id)).await.ok()?;
    let Some(changed) = now.unless(last.as_ref()) else { return Some((Vec::new(), last)) };
    let now = session.record(changed).await.ok()?;
    Some((vec![Event::default().json_data(&now).ok()?], Some(now)))
}
