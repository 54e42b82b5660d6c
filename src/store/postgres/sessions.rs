//! Connections that stay open for a purpose: hearing of commits, and holding a job's turn.

use crate::store::Turn;
use anyhow::Result;
use std::sync::Arc;
use std::time::Duration;
use tokio::runtime::Handle;
use tokio::sync::{Notify, oneshot};
use tokio::time::{sleep, timeout};
use tokio_postgres::{AsyncMessage, Config};
use tokio_postgres_rustls::MakeRustlsConnect;

const RECONNECT_PAUSE: Duration = Duration::from_secs(1);
/// A node that freezes stops these, and the server then ends its session and frees its turn.
const PING_PAUSE: Duration = Duration::from_secs(5);

pub struct Sessions {
    config: Config,
    tls: MakeRustlsConnect,
    /// Only a hint; followers poll as well.
    pub news: Arc<Notify>,
}

impl Sessions {
    pub fn start(config: Config, tls: MakeRustlsConnect, runtime: &Handle) -> Self {
        let sessions = Self { config: config.clone(), tls: tls.clone(), news: Arc::default() };
        let news = sessions.news.clone();
        runtime.spawn(async move {
            loop {
                let _ = listen(&config, tls.clone(), &news).await;
                sleep(RECONNECT_PAUSE).await;
            }
        });
        sessions
    }

    pub async fn try_take_turn(&self, job: &str) -> Result<Option<Turn>> {
        let (client, connection) =
            timeout(PING_PAUSE, self.config.connect(self.tls.clone())).await??;
        tokio::spawn(connection);
        client.batch_execute("SET idle_session_timeout = '30s'").await?;
        let lock = "SELECT pg_try_advisory_lock(hashtext(current_schema()), hashtext($1))";
        if !client.query_one(lock, &[&job]).await?.get::<_, bool>(0) {
            return Ok(None);
        }
        let (held, mut released) = oneshot::channel::<()>();
        tokio::spawn(async move {
            while timeout(PING_PAUSE, &mut released).await.is_err()
                && client.batch_execute("SELECT").await.is_ok()
            {}
        });
        Ok(Some(Box::new(held)))
    }
}

async fn listen(config: &Config, tls: MakeRustlsConnect, news: &Notify) -> Result<()> {
    let (client, mut connection) = config.connect(tls).await?;
    let hear = async {
        while let Some(message) =
            std::future::poll_fn(|context| connection.poll_message(context)).await
        {
            if let AsyncMessage::Notification(_) = message? {
                news.notify_one();
            }
        }
        Ok(())
    };
    tokio::try_join!(hear, client.batch_execute("LISTEN shareledger"))?;
    Ok(())
}
