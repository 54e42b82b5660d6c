//! Webhooks.

use shareledger_http::problem::Answer;
use shareledger_http::read::Read;
use shareledger_http::reply::Reply;
use shareledger_http::request::Ids;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::write::Write;

use serde::Serialize;
use shareledger_core::commands::notices::webhooks::{self, NewWebhook};
use shareledger_core::openapi::ToSchema;
use shareledger_core::queries::notices::webhooks::{self as views, WebhookView};
use shareledger_core::queries::{Page, Paging};
use shareledger_events::Role;
use shareledger_http::json::Json;
use shareledger_jobs::webhooks::guard;

pub fn routes() -> Routes {
    routes![create_webhook, list_webhooks, read_webhook, delete_webhook, adopt_webhook]
}

#[derive(Serialize, ToSchema)]
struct CreatedWebhook {
    id: uuid::Uuid,
    /// For Standard Webhooks signatures. Shown only here.
    secret: String,
}

/// Send the tenant's events to a URL from now on.
#[route(post, path = "/api/admin/webhooks", request_body = NewWebhook, responses((status = 201, body = CreatedWebhook)))]
async fn create_webhook(write: Write<NewWebhook>) -> Answer<Reply> {
    write.session.caller.require(Role::Admin)?;
    guard::check_new_target(&write.body.url, &write.app().config.webhook_allow).await?;
    write
        .run(|tx, caller, input| {
            webhooks::create(tx, caller, input)
                .map(|(id, secret)| Reply::created(CreatedWebhook { id, secret }))
        })
        .await
}

/// List webhooks with their state.
#[route(get, path = "/api/admin/webhooks", params(Paging), responses((status = 200, body = Page<WebhookView>)))]
async fn list_webhooks(read: Read) -> Answer<Json<Page<WebhookView>>> {
    read.list(|viewer, _, paging| views::webhooks(viewer, paging)).await
}

/// Read a webhook's state.
#[route(get, path = "/api/admin/webhooks/{id}", responses((status = 200, body = WebhookView)))]
async fn read_webhook(Ids(id): Ids<String>, read: Read) -> Answer<Json<WebhookView>> {
    read.one(|viewer| views::webhook(viewer, &id)).await.map(Json)
}

/// Become a webhook's owner. A paused one goes on from where it stopped.
#[route(put, path = "/api/admin/webhooks/{id}/adopt", responses((status = 200, body = WebhookView)))]
async fn adopt_webhook(Ids(id): Ids<String>, write: Write) -> Answer<Reply> {
    write
        .run(move |tx, caller, _| {
            webhooks::adopt(tx, caller, &id)?;
            views::webhook(&tx.viewer(caller), &id).map(Reply::ok)
        })
        .await
}

/// Delete a webhook.
#[route(delete, path = "/api/admin/webhooks/{id}", responses((status = 204)))]
async fn delete_webhook(Ids(id): Ids<String>, write: Write) -> Answer<Reply> {
    write.run_quietly(move |tx, caller| webhooks::delete(tx, caller, &id)).await
}
