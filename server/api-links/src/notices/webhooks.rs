//! Webhooks.

use shareledger_core::caller::Viewer;
use shareledger_events::{Named, Role};
use shareledger_http::problem::Answer;
use shareledger_http::read::Read;
use shareledger_http::reply::Reply;
use shareledger_http::request::Ids;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::write::Write;
use shareledger_jobs::webhooks::{Sender, guard, test_body};

use serde::Serialize;
use shareledger_core::commands::notices::webhooks::{self, NewWebhook};
use shareledger_core::openapi::ToSchema;
use shareledger_core::queries::notices::webhooks::{self as views, WebhookView};
use shareledger_core::queries::{Page, Paging};
use shareledger_http::json::Json;

pub fn routes() -> Routes {
    routes![
        create_webhook,
        list_webhooks,
        read_webhook,
        delete_webhook,
        adopt_webhook,
        test_webhook
    ]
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

#[derive(Serialize, ToSchema)]
struct WebhookTest {
    delivered: bool,
    /// What the endpoint answered, if it did.
    status: Option<u16>,
    /// As a webhook's `lastError`.
    error: Option<&'static str>,
}

/// Send a webhook a test message now, and say what became of it.
#[route(post, path = "/api/admin/webhooks/{id}/test", responses((status = 200, body = WebhookTest)))]
async fn test_webhook(Ids(id): Ids<String>, write: Write) -> Answer<Reply> {
    let app = write.app();
    let find = |viewer: &Viewer| {
        Ok(viewer.state.webhooks[&(viewer.caller.tenant, webhooks::administered(viewer, &id)?)]
            .clone())
    };
    let webhook = write.session.query(find).await?;
    app.refuse_in_rehearsal()?;
    let body = test_body(webhook.format, app.now());
    let body = if webhook.batch.is_some() { format!("[{body}]") } else { body.to_string() };
    let sent = match Sender::to(&webhook, &app.config.webhook_allow).await {
        Ok(sender) => {
            sender.send(&uuid::Uuid::new_v4().to_string(), body, app.ledger.clock()).await
        }
        Err(failure) => Err(failure.into()),
    };
    let (failure, status) =
        sent.map_or_else(|it| (Some(it.cause), it.status), |status| (None, Some(status)));
    write
        .run(move |tx, caller, _| {
            webhooks::record_test(tx, caller, &id, failure, status)?;
            Ok(Reply::ok(WebhookTest {
                delivered: failure.is_none(),
                status,
                error: failure.map(Named::name),
            }))
        })
        .await
}

/// Delete a webhook.
#[route(delete, path = "/api/admin/webhooks/{id}", responses((status = 204)))]
async fn delete_webhook(Ids(id): Ids<String>, write: Write) -> Answer<Reply> {
    write.run_quietly(move |tx, caller| webhooks::delete(tx, caller, &id)).await
}
