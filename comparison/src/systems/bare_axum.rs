//! The ceiling for checks over HTTP: a handler that reads the same JSON and decides nothing.

use anyhow::Result;
use axum::serve::ListenerExt;
use axum::{Json, Router, routing::post};
use serde::{Deserialize, Serialize};
use tokio::{net::TcpListener, runtime::Runtime};

#[derive(Deserialize)]
#[expect(dead_code, reason = "reading the fields is the work that is measured")]
struct Question {
    subject: String,
    level: String,
    resource: String,
}

#[derive(Serialize)]
struct Answer {
    allowed: bool,
    reason: &'static str,
    position: u64,
}

pub struct BareAxum {
    pub url: String,
    _runtime: Runtime,
}

async fn check(Json(_): Json<Question>) -> Json<Answer> {
    Json(Answer { allowed: true, reason: "grant", position: 1 })
}

impl BareAxum {
    pub fn start() -> Result<Self> {
        let runtime = Runtime::new()?;
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0"))?;
        let url = format!("http://{}", listener.local_addr()?);
        let listener = listener.tap_io(|stream| _ = stream.set_nodelay(true));
        // With its state given, the router is not built again for each connection.
        let router = Router::new().route("/api/check", post(check)).with_state(());
        runtime.spawn(axum::serve(listener, router.into_make_service()).into_future());
        Ok(Self { url, _runtime: runtime })
    }
}
