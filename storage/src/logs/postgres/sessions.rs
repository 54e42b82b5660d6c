//! Connections that stay open for a purpose: hearing of commits, and holding a lock.

use super::connect::Connector;
use crate::logs::Turn;
use anyhow::Result;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::runtime::Handle;
use tokio::sync::{Notify, oneshot, watch};
use tokio::time::{sleep, timeout};
use tokio_postgres::{AsyncMessage, Client};

const RECONNECT_PAUSE: Duration = Duration::from_secs(1);
/// A node that freezes stops these, and the server then ends its session and frees its turn.
const PING_PAUSE: Duration = Duration::from_secs(5);

pub struct Sessions {
    connector: Arc<Connector>,
    /// Only a hint; followers poll as well.
    pub news: Arc<Notify>,
}

impl Sessions {
    pub fn start(
        connector: Arc<Connector>,
        node: u64,
        mut renewals: watch::Receiver<Instant>,
        runtime: &Handle,
    ) -> Self {
        let sessions = Self { connector: connector.clone(), news: Arc::default() };
        let news = sessions.news.clone();
        runtime.spawn(async move {
            loop {
                tokio::select! {
                    _ = listen(&connector, node, &news) => {}
                    _ = renewals.changed() => {}
                }
                sleep(RECONNECT_PAUSE).await;
            }
        });
        sessions
    }

    pub async fn try_take_turn(&self, job: &str) -> Result<Option<Turn>> {
        let (client, _) = self.connector.connect(|_| {}).await?;
        client.batch_execute("SET idle_session_timeout = '30s'").await?;
        let lock = "SELECT pg_try_advisory_lock(hashtext(current_schema()), hashtext($1))";
        Ok(client.query_one(lock, &[&job]).await?.get::<_, bool>(0).then(|| hold(client)))
    }
}

/// The session, and with it its lock, ends when the turn is dropped.
fn hold(client: Client) -> Turn {
    let (held, mut released) = oneshot::channel::<()>();
    tokio::spawn(async move {
        while timeout(PING_PAUSE, &mut released).await.is_err()
            && client.batch_execute("SELECT").await.is_ok()
        {}
    });
    Box::new(held)
}

async fn listen(connector: &Connector, node: u64, news: &Arc<Notify>) -> Result<()> {
    let news = news.clone();
    let hear = move |message| {
        if let AsyncMessage::Notification(it) = message
            && it.payload().parse() != Ok(node)
        {
            news.notify_one();
        }
    };
    let (client, connection) = connector.connect(hear).await?;
    client.batch_execute("LISTEN shareledger").await?;
    Ok(connection.await?)
}
