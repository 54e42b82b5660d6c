//! What is encrypted, and replacing the server's own keys.

use axum::extract::State;
use serde::Serialize;
use shareledger_core::Refusal;
use shareledger_core::commands::operations::keys;
use shareledger_core::input::when::Instant;
use shareledger_core::openapi::ToSchema;
use shareledger_events::Key;
use shareledger_http::common::keys::{KeysView, view};
use shareledger_http::json::Json;
use shareledger_http::problem::Answer;
use shareledger_http::read::Read;
use shareledger_http::reply::Reply;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::services::Services;
use shareledger_http::write::Write;
use shareledger_storage::merkle::checkpoint::CheckpointKey;

pub fn routes() -> Routes {
    routes![read_keys, rotate_secret, rotate_checkpoint_key]
}

/// Get what is encrypted, and when keys were last replaced.
#[route(get, path = "/api/admin/keys", responses((status = 200, body = KeysView)))]
async fn read_keys(read: Read) -> Answer<Json<KeysView>> {
    read.session.blocking(|viewer, app| Ok(Json(view(viewer, app)?))).await
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Rotated {
    rotated_at: Instant,
}

/// Replace the secret that signs logins and tickets, which ends them all (operator).
#[route(post, path = "/api/admin/keys/secret/rotate", responses((status = 200, body = Rotated)))]
async fn rotate_secret(write: Write) -> Answer<Reply> {
    write
        .run(|tx, caller, _| {
            keys::rotate_secret(tx, caller)
                .map(|()| Reply::ok(Rotated { rotated_at: Instant(tx.now) }))
        })
        .await
}

/// Replace the key that signs checkpoints. The old key signs the new one, and is destroyed (operator).
#[route(post, path = "/api/admin/keys/checkpoint/rotate", responses((status = 200, body = Rotated)))]
async fn rotate_checkpoint_key(State(services): State<Services>, write: Write) -> Answer<Reply> {
    let head = write.session.head.clone();
    let hand_over = move |old: Key, new: Key, earlier: &[String]| {
        let succession =
            CheckpointKey::new(old, earlier).and_then(|key| key.hand_over(new, &head.tree));
        succession.map_err(|error| {
            Refusal::unavailable(format!("the checkpoint key cannot sign: {error}"))
        })
    };
    let reply = write
        .run(move |tx, caller, _| {
            keys::rotate_checkpoint_key(tx, caller, hand_over)
                .map(|()| Reply::ok(Rotated { rotated_at: Instant(tx.now) }))
        })
        .await?;
    services.jobs.finish_erasures().await?;
    Ok(reply)
}
