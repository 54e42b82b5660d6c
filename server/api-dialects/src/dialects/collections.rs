//! The collections API.

use super::Ignored;
use axum::http::Uri;
use shareledger_core::commands::dialects::collections::{
    self, DocumentInput, NewCollection, NewCollectionGrant,
};
use shareledger_core::{Outcome, Refusal};
use shareledger_http::routes::{Routes, route, routes};

use axum::body::Body;
use serde::Deserialize;
use serde_json::value::RawValue;
use shareledger_core::openapi::ToSchema;
use shareledger_core::queries::dialects::collections::{
    self as views, CollectionGrant, CollectionGrants, CollectionView, Documents,
};
use shareledger_core::queries::dialects::document_filter::Filter;
use shareledger_core::queries::{Page, Paging};
use shareledger_events::{Level, Role, Stream};
use shareledger_http::json::Json;
use shareledger_http::json::parse_json;
use shareledger_http::problem::Answer;
use shareledger_http::read::Read;
use shareledger_http::reply::Reply;
use shareledger_http::request::Ids;
use shareledger_http::session::Session;
use shareledger_http::write::Write;

pub fn routes() -> Routes {
    routes![
        create_collection,
        list_collections,
        delete_collection,
        grant_collection,
        revoke_collection,
        list_collection_grants,
        list_shared_collections,
        create_document,
        list_documents,
        search_documents,
        read_document,
        replace_document,
        delete_document
    ]
}

/// Make a collection.
#[route(post, path = "/api/collections", request_body = NewCollection, responses((status = 201, body = CollectionView)))]
async fn create_collection(write: Write<NewCollection, Ignored>) -> Answer<Reply> {
    write
        .run(|tx, caller, input| {
            let id = collections::create(tx, caller, input)?;
            Ok(Reply::created(views::collection(tx.state(), tx.viewer(caller).told(id)?)))
        })
        .await
}

/// List the caller's collections, and the `shared` ones.
#[route(get, path = "/api/collections", params(Paging), responses((status = 200, body = Page<CollectionView>)))]
async fn list_collections(read: Read<Ignored>) -> Answer<Json<Page<CollectionView>>> {
    read.list(|viewer, _, paging| views::collections(viewer, paging)).await
}

/// Delete a collection with its documents.
#[route(delete, path = "/api/collections/{name}", responses((status = 204)))]
async fn delete_collection(Ids(name): Ids<String>, write: Write<Ignored>) -> Answer<Reply> {
    write.run_quietly(move |tx, caller| collections::delete(tx, caller, &name)).await
}

/// Grant a user a level on a collection.
#[route(post, path = "/api/collections/{name}/grant", request_body = NewCollectionGrant, responses((status = 201, body = CollectionGrant)))]
async fn grant_collection(
    Ids(name): Ids<String>,
    write: Write<NewCollectionGrant, Ignored>,
) -> Answer<Reply> {
    write
        .run(move |tx, caller, input| {
            let (collection, grantee) = collections::grant(tx, caller, &name, input)?;
            Ok(Reply::created(
                views::grant(&tx.viewer(caller), collection, grantee)
                    .map(|it| CollectionGrant { expired: None, ..it }),
            ))
        })
        .await
}

/// Revoke a user's grant on a collection.
#[route(delete, path = "/api/collections/{name}/grant/{userId}", responses((status = 204)))]
async fn revoke_collection(
    Ids((name, user)): Ids<(String, String)>,
    write: Write<Ignored>,
) -> Answer<Reply> {
    write.run_quietly(move |tx, caller| collections::revoke(tx, caller, &name, &user)).await
}

/// List the grants that the caller has given.
#[route(get, path = "/api/collections/grants", params(Paging), responses((status = 200, body = CollectionGrants)))]
async fn list_collection_grants(uri: Uri, read: Read<Ignored>) -> Answer<Json<CollectionGrants>> {
    read.list(move |viewer, _, paging| {
        views::grants_given(viewer, asks_for_a_page(&uri).then_some(paging))
    })
    .await
}

/// List the grants that the caller has been given.
#[route(get, path = "/api/collections/shared-with-me", params(Paging), responses((status = 200, body = CollectionGrants)))]
async fn list_shared_collections(uri: Uri, read: Read<Ignored>) -> Answer<Json<CollectionGrants>> {
    read.list(move |viewer, _, paging| {
        views::grants_received(viewer, asks_for_a_page(&uri).then_some(paging))
    })
    .await
}

fn document(json: &RawValue) -> Outcome<DocumentInput> {
    DocumentInput::new(json.get(), &parse_json(json.get().as_bytes())?)
}

/// Add a document. It keeps its own `id`, or is given one.
#[route(post, path = "/api/collections/{name}/documents", request_body = Object, responses((status = 201, body = Object)))]
async fn create_document(
    Ids(name): Ids<String>,
    write: Write<Box<RawValue>, Ignored>,
) -> Answer<Reply> {
    let input = document(&write.body)?;
    write
        .run(move |tx, caller, _| {
            Ok(Reply::created(views::raw(&collections::add_document(tx, caller, &name, input)?)))
        })
        .await
}

/// List documents, oldest first.
#[route(get, path = "/api/collections/{name}/documents", params(Paging), responses((status = 200, body = Documents)))]
async fn list_documents(Ids(name): Ids<String>, read: Read<Ignored>) -> Answer<Json<Documents>> {
    find_documents(read.session, name, Filter::default(), read.paging).await
}

async fn find_documents(
    session: Session,
    name: String,
    filter: Filter,
    paging: Paging,
) -> Answer<Json<Documents>> {
    session
        .blocking(move |viewer, _| Ok(Json(views::documents(viewer, &name, &filter, paging)?)))
        .await
}

#[derive(Deserialize, ToSchema)]
struct DocumentSearch {
    /// Dotted paths, each with a value or with `$eq`, `$ne`, `$gt`, `$gte`, `$lt`, `$lte` or `$in`.
    #[schema(value_type = Option<Object>)]
    filter: Option<serde_json::Map<String, serde_json::Value>>,
    limit: Option<u32>,
    cursor: Option<String>,
}

/// Search documents.
#[route(post, path = "/api/collections/{name}/documents/search", request_body = DocumentSearch, responses((status = 200, body = Documents)))]
async fn search_documents(
    Ids(name): Ids<String>,
    read: Read<Ignored>,
    body: Body,
) -> Answer<Json<Documents>> {
    let (search, session): (DocumentSearch, _) = read.session.with_body(body).await?;
    let given = Paging::parse(
        search.limit.map(|limit| limit.to_string()).as_deref(),
        search.cursor.as_deref(),
    )?;
    let paging = Paging {
        limit: search.limit.map_or(read.paging.limit, |_| given.limit),
        cursor: given.cursor.or(read.paging.cursor),
    };
    let filter = Filter::parse(search.filter.unwrap_or_default())
        .map_err(|refusal: Refusal| refusal.at("`filter`"))?;
    find_documents(session, name, filter, paging).await
}

/// Read a document.
#[route(get, path = "/api/collections/{name}/documents/{id}", responses((status = 200, body = Object)))]
async fn read_document(
    Ids((name, id)): Ids<(String, String)>,
    read: Read<Ignored>,
) -> Answer<Reply> {
    read.one(|viewer| {
        let collection = views::open(viewer, &name, Level::Read, Role::Read)?;
        let number = collections::find_document(viewer, collection, &id)?;
        let document = viewer.told(collection)?.document(number).map(views::raw);
        Ok(Reply::ok(document).versioned(viewer, Stream::Document(collection, number)))
    })
    .await
}

/// Replace a document.
#[route(put, path = "/api/collections/{name}/documents/{id}", request_body = Object, responses((status = 200, body = Object)))]
async fn replace_document(
    Ids((name, id)): Ids<(String, String)>,
    write: Write<Box<RawValue>, Ignored>,
) -> Answer<Reply> {
    let input = document(&write.body)?;
    write
        .run(move |tx, caller, _| {
            Ok(Reply::ok(views::raw(&collections::replace_document(
                tx, caller, &name, &id, input,
            )?)))
        })
        .await
}

/// Delete a document.
#[route(delete, path = "/api/collections/{name}/documents/{id}", responses((status = 204)))]
async fn delete_document(
    Ids((name, id)): Ids<(String, String)>,
    write: Write<Ignored>,
) -> Answer<Reply> {
    write.run_quietly(move |tx, caller| collections::delete_document(tx, caller, &name, &id)).await
}

/// These lists were whole before they had pages, and stay so for whoever does not ask.
fn asks_for_a_page(uri: &Uri) -> bool {
    form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes())
        .any(|(name, value)| matches!(&*name, "limit" | "cursor") && !value.is_empty())
}
