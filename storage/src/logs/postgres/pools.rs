//! The pooled connections, which are all replaced when their server seems to have lost its role.

use super::connect::Connector;
use super::keys::KeyTable;
use super::replication::Replication;
use anyhow::{Context, Result, anyhow};
use deadpool::managed::{self, Metrics, RecycleError, RecycleResult};
use deadpool_postgres::ClientWrapper;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::sync::watch;
use tokio_postgres::AsyncMessage;

/// The writer, the follower, the settling of doubts, and a rollback under way.
const URGENT: usize = 4;
const READERS: usize = 8;
const POOL_TIMEOUT: Duration = Duration::from_secs(5);

pub type Client = managed::Object<Manager>;
type Pool = managed::Pool<Manager>;

pub struct Pools {
    /// For appending and following, which readers of the audit log must not starve.
    urgent: Pool,
    readers: Pool,
    renewed: watch::Sender<Instant>,
    pub replication: Arc<Replication>,
    pub keys: KeyTable,
    /// Marks the notifications that this node sends, and so need not follow.
    pub node: u64,
}

impl Pools {
    pub fn new(connector: &Arc<Connector>, keys: KeyTable) -> Result<Self> {
        let renewed = watch::Sender::new(Instant::now());
        let replication = Arc::default();
        let pool = |size, is_urgent| {
            let manager = Manager {
                connector: connector.clone(),
                renewed: renewed.subscribe(),
                replication: Arc::clone(&replication),
                is_urgent,
            };
            Pool::builder(manager)
                .max_size(size)
                // The server process that had the last statement still has its caches warm.
                .queue_mode(managed::QueueMode::Lifo)
                .runtime(deadpool::Runtime::Tokio1)
                .wait_timeout(Some(POOL_TIMEOUT))
                .create_timeout(Some(connector.longest_wait().saturating_add(POOL_TIMEOUT)))
                .build()
        };
        let urgent = pool(URGENT, true)?;
        let readers = pool(READERS, false)?;
        Ok(Self { urgent, readers, renewed, replication, keys, node: rand::random() })
    }

    pub async fn urgent(&self) -> Result<Client> {
        take(&self.urgent).await
    }

    pub async fn reader(&self) -> Result<Client> {
        take(&self.readers).await
    }

    /// No connection that is open now is handed out again.
    pub fn renew(&self) {
        self.renewed.send_replace(Instant::now());
    }

    pub fn renewals(&self) -> watch::Receiver<Instant> {
        self.renewed.subscribe()
    }
}

async fn take(pool: &Pool) -> Result<Client> {
    let taken = pool.get().await.map_err(|error| match error {
        managed::PoolError::Backend(cause) => cause,
        other => anyhow!("{other}"),
    });
    taken.context("cannot connect to PostgreSQL")
}

pub struct Manager {
    connector: Arc<Connector>,
    renewed: watch::Receiver<Instant>,
    replication: Arc<Replication>,
    is_urgent: bool,
}

impl managed::Manager for Manager {
    type Type = ClientWrapper;
    type Error = anyhow::Error;

    async fn create(&self) -> Result<ClientWrapper> {
        let replication = self.replication.clone();
        // A commit whose wait for the standby is cancelled succeeds, with nothing but a warning.
        let hear = move |message| {
            if let AsyncMessage::Notice(_) = message {
                replication.doubt();
            }
        };
        let (client, connection) = self.connector.connect(hear).await?;
        let client = ClientWrapper::new(client, connection);
        client.batch_execute(include_str!("session.sql")).await?;
        if self.is_urgent {
            // The server may have restarted since the last connection was made.
            self.replication.doubt();
        }
        Ok(client)
    }

    async fn recycle(
        &self,
        client: &mut ClientWrapper,
        age: &Metrics,
    ) -> RecycleResult<Self::Error> {
        match client.is_closed() || age.created < *self.renewed.borrow() {
            true => Err(RecycleError::message("the connection is outdated")),
            false => Ok(()),
        }
    }
}
