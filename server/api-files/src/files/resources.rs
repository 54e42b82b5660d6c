//! Resources, grants, embargoes and batches.

use axum::body::Body;
use serde::{Deserialize, Serialize};
use shareledger_core::Outcome;
use shareledger_core::caller::Viewer;
use shareledger_core::commands::access::grants::{self, NewEmbargo, NewGrant};
use shareledger_core::commands::files::resource_changes::{self, ResourceChange};
use shareledger_core::commands::files::resources::{self, NewResource};
use shareledger_core::commands::operations::batch::{self, Made};
use shareledger_core::commands::operations::batch_input::Batch;
use shareledger_core::input::when::PastQuery;
use shareledger_core::input::{PopulationName, when};
use shareledger_core::openapi::{IntoParams, ToSchema};
use shareledger_core::queries::access::impact::{self, Impact};
use shareledger_core::queries::files::listing::{self, SortQuery};
use shareledger_core::queries::files::namesakes::{self, Namesakes, WantedNames};
use shareledger_core::queries::files::paths::{self, PathQuery};
use shareledger_core::queries::files::resources::{
    self as views, EmbargoView, GrantView, ResourceView,
};
use shareledger_core::queries::files::search::{self, NameQuery};
use shareledger_core::queries::{Page, Paging, names};
use shareledger_events::{ResourceId, Stream};
use shareledger_http::json::Json;
use shareledger_http::problem::Answer;
use shareledger_http::read::Read;
use shareledger_http::reply::Reply;
use shareledger_http::request::{Ids, Nothing, Recursive, Target};
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::session::Session;
use shareledger_http::write::Write;

pub fn routes() -> Routes {
    routes![
        search_by_name,
        find_by_path,
        find_namesakes,
        create_resource,
        read_resource,
        update_resource,
        delete_resource,
        list_children,
        list_grants,
        put_grant,
        revoke_grant,
        put_embargo,
        lift_embargo,
        run_batch
    ]
}

pub fn created(viewer: &Viewer, resource: ResourceId) -> Outcome<Reply> {
    Ok(Reply::created(views::resource(viewer, resource)?)
        .versioned(viewer, Stream::Resource(resource)))
}

/// Make a resource.
#[route(post, path = "/api/resources", request_body = NewResource, responses((status = 201, body = ResourceView)))]
async fn create_resource(write: Write<NewResource>) -> Answer<Reply> {
    write
        .run(|tx, caller, input| {
            resources::create(tx, caller, input).and_then(|id| created(&tx.viewer(caller), id))
        })
        .await
}

/// Read a resource.
#[route(get, path = "/api/resources/{type}/{id}", params(PastQuery), responses((status = 200, body = ResourceView)))]
async fn read_resource(Ids(target): Ids<Target>, read: Read<PastQuery>) -> Answer<Reply> {
    let as_of = read.query.as_of;
    read.one(|viewer| {
        if as_of.is_some() {
            let viewer = viewer.looking_back(as_of)?;
            return views::resource_then(&viewer, viewer.resource(&target.reference())?)
                .map(Reply::ok);
        }
        let resource = viewer.resource(&target.reference())?;
        Ok(Reply::ok(views::resource(viewer, resource)?)
            .versioned(viewer, Stream::Resource(resource)))
    })
    .await
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
pub struct UpdateQuery {
    /// With `owner`: `false` hands over this resource alone, and not what inherits from it.
    pub recursive: Option<bool>,
    /// With `parent`: gives it to the owner of its new parent, as if it had been made there.
    pub hand_over: Option<bool>,
    /// In a dry run: `users` if omitted. Links and guests are always reported.
    #[param(inline)]
    pub subjects: Option<PopulationName>,
    /// Change nothing, and say what would happen.
    pub dry_run: Option<bool>,
}

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
enum Updated {
    Done(Box<ResourceView>),
    Rehearsed(Impact),
}

/// Rename, move, hand over or publish a resource.
#[route(patch, path = "/api/resources/{type}/{id}", params(UpdateQuery), request_body = ResourceChange, responses((status = 200, body = Updated)))]
async fn update_resource(
    Ids(target): Ids<Target>,
    write: Write<ResourceChange, UpdateQuery>,
) -> Answer<Reply> {
    let UpdateQuery { dry_run, recursive, hand_over, subjects } = write.query;
    let reference = target.reference();
    let recursive = recursive.unwrap_or(true);
    let named = reference.clone();
    let update = move |tx: &mut shareledger_core::Tx, caller, mut change| {
        if hand_over == Some(true) {
            change = resource_changes::handing_over(&tx.viewer(caller), &reference, change)?;
        }
        resource_changes::update(tx, caller, &reference, change, recursive)
    };
    if dry_run == Some(true) {
        let impact = write.session.blocking(move |viewer, app| {
            viewer.resource(&named)?;
            let caller = viewer.caller;
            let listed = subjects.map(|name| name.0).unwrap_or_default();
            Ok(app.ledger.dry_run(caller, |tx| {
                impact::impact(tx, caller, listed, |tx| update(tx, caller, write.body))
            })?)
        });
        return Ok(Reply::ok(Updated::Rehearsed(impact.await?)));
    }
    write
        .run(move |tx, caller, change| {
            let resource = update(tx, caller, change)?;
            Ok(Reply::ok(Updated::Done(views::resource(&tx.viewer(caller), resource)?.into())))
        })
        .await
}

/// Delete a resource.
#[route(delete, path = "/api/resources/{type}/{id}", params(Recursive), responses((status = 204)))]
async fn delete_resource(
    Ids(target): Ids<Target>,
    write: Write<Nothing, Recursive>,
) -> Answer<Reply> {
    let recursive = write.query.recursive.unwrap_or(false);
    write
        .run_quietly(move |tx, caller| {
            resources::delete(tx, caller, &target.reference(), recursive)
        })
        .await
}

/// List the children that the caller may know of.
#[route(get, path = "/api/resources/{type}/{id}/children", params(SortQuery, Paging), responses((status = 200, body = Page<ResourceView>)))]
async fn list_children(
    Ids(target): Ids<Target>,
    read: Read<SortQuery>,
) -> Answer<Json<Page<ResourceView>>> {
    read.list(move |viewer, query, paging| {
        let viewer = &viewer.looking_back(query.as_of)?;
        let view = if query.as_of.is_some() { views::resource_then } else { views::resource };
        let parent = viewer.resource(&target.reference())?;
        listing::children(viewer, parent, query.sorting()?, paging)?.try_map(|id| view(viewer, id))
    })
    .await
}

/// List a resource's own grants.
#[route(get, path = "/api/resources/{type}/{id}/grants", params(PastQuery, Paging), responses((status = 200, body = Page<GrantView>)))]
async fn list_grants(Ids(target): Ids<Target>, read: Read<PastQuery>) -> Answer<Reply> {
    let (paging, as_of) = (read.paging, read.query.as_of);
    let reference = target.reference();
    read.one(|viewer| {
        if as_of.is_some() {
            return views::grants(&viewer.looking_back(as_of)?, &reference, paging).map(Reply::ok);
        }
        let grants = views::grants(viewer, &reference, paging)?;
        Ok(Reply::ok(grants).versioned(viewer, Stream::Resource(viewer.resource(&reference)?)))
    })
    .await
}

/// Grant a level, replacing the subject's grant.
#[route(put, path = "/api/resources/{type}/{id}/grants/{subject}", request_body = NewGrant, responses((status = 200, body = GrantView)))]
async fn put_grant(Ids(target): Ids<Target>, write: Write<NewGrant>) -> Answer<Reply> {
    let from_page = write.session.from_page;
    write
        .run(move |tx, caller, input| {
            // A program may record a grant that has ended. From a person, it would replace one that works.
            let end = input.expires_at.filter(|_| from_page);
            when::require_future(end.map(|it| it.end(tx.zone)), tx.now)?;
            let (resource, subject) =
                grants::grant(tx, caller, &target.reference(), &target.subject, input)?;
            Ok(Reply::ok(views::grant(&tx.viewer(caller), resource, subject)))
        })
        .await
}

/// Revoke a grant.
#[route(delete, path = "/api/resources/{type}/{id}/grants/{subject}", responses((status = 204)))]
async fn revoke_grant(Ids(target): Ids<Target>, write: Write) -> Answer<Reply> {
    write
        .run_quietly(move |tx, caller| {
            grants::revoke(tx, caller, &target.reference(), &target.subject)
        })
        .await
}

/// Put a resource and all below it under an embargo.
#[route(put, path = "/api/resources/{type}/{id}/embargo", request_body = NewEmbargo, responses((status = 200, body = EmbargoView)))]
async fn put_embargo(Ids(target): Ids<Target>, write: Write<NewEmbargo>) -> Answer<Reply> {
    write
        .run(move |tx, caller, input| {
            let resource = grants::embargo(tx, caller, &target.reference(), input)?;
            Ok(Reply::ok(views::embargo(&tx.viewer(caller), resource)))
        })
        .await
}

/// Lift an embargo now.
#[route(delete, path = "/api/resources/{type}/{id}/embargo", responses((status = 204)))]
async fn lift_embargo(Ids(target): Ids<Target>, write: Write) -> Answer<Reply> {
    write.run_quietly(move |tx, caller| grants::lift_embargo(tx, caller, &target.reference())).await
}

#[derive(Serialize, ToSchema)]
struct BatchResults {
    /// One for each operation.
    results: Vec<BatchResult>,
}

#[derive(Serialize, ToSchema)]
struct BatchResult {
    /// The id of the user, group or resource that the operation made.
    id: Option<String>,
}

#[derive(serde::Deserialize, shareledger_core::openapi::IntoParams)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
struct BatchQuery {
    /// Store nothing, and answer as the batch would.
    dry_run: Option<bool>,
}

/// Apply up to 1,000 operations, all or none.
#[route(post, path = "/api/batch", params(BatchQuery), request_body = Batch, responses((status = 200, body = BatchResults)))]
async fn run_batch(write: Write<Batch, BatchQuery>) -> Answer<Reply> {
    write.body.admit(write.session.caller)?;
    let mut passwords = Vec::new();
    for step in &write.body.operations {
        passwords.push(
            write
                .app()
                .passwords
                .hash_optional(write.session.origin, step.operation.password())
                .await?,
        );
    }
    let command = move |tx: &mut shareledger_core::Tx, caller, input| {
        let ids = batch::run(tx, caller, input, passwords)?.into_iter().map(|made| match made {
            Made::User(user) => Some(names::user(tx.state(), user)),
            Made::Group(group) => Some(tx.state().groups[group].id.to_string()),
            Made::Resource(resource) => Some(names::stored_id(tx.state(), resource)),
            Made::Nothing => None,
        });
        Ok(Reply::ok(BatchResults { results: ids.map(|id| BatchResult { id }).collect() }))
    };
    if write.query.dry_run == Some(true) {
        write.dry_run(command).await
    } else {
        write.run(command).await
    }
}

/// Find what the caller may read by any part of its name, the closest matches first.
#[route(get, path = "/api/search", params(NameQuery, Paging), responses((status = 200, body = Page<ResourceView>)))]
async fn search_by_name(read: Read<NameQuery>) -> Answer<Json<Page<ResourceView>>> {
    read.list(|viewer, query, paging| {
        search::search(viewer, query, paging)?.try_map(|id| paths::with_path(viewer, id))
    })
    .await
}

/// Find the resource at a path. Of twins it is the oldest.
#[route(get, path = "/api/paths", params(PathQuery), responses((status = 200, body = ResourceView)))]
async fn find_by_path(read: Read<PathQuery>) -> Answer<Json<ResourceView>> {
    let query = read.query;
    read.session.blocking(move |viewer, _| Ok(Json(paths::find(viewer, &query)?))).await
}

/// Find which of some names are taken in a folder, by what the caller may know of.
#[route(post, path = "/api/namesakes", request_body = WantedNames, responses((status = 200, body = Namesakes)))]
async fn find_namesakes(session: Session, body: Body) -> Answer<Json<Namesakes>> {
    let (wanted, session) = session.with_body::<WantedNames>(body).await?;
    session.blocking(move |viewer, _| Ok(Json(namesakes::namesakes(viewer, &wanted)?))).await
}
