//! The parts of a running server that requests and jobs share.

use crate::commands::Refusal;
use crate::commands::authority::{Caller, Viewer};
use crate::config::Config;
use crate::ledger::{Head, Ledger};
use crate::mail::Mailer;
use crate::public_url::PublicUrl;
use crate::rendering::{Marker, Office};
use crate::secrets::outside::Outside;
use crate::secrets::{Passwords, Signer};
use crate::store::DataDir;
use crate::store::content::Content;
use crate::store::partial_uploads::PartialUploads;
use crate::traffic::Traffic;
use anyhow::Result;
use shareledger_events::{KeyId, Time};
use std::sync::Arc;
use std::time::Duration;
use tokio_util::sync::CancellationToken;

pub struct App {
    pub config: Config,
    pub base: PublicUrl,
    pub ledger: Arc<Ledger>,
    pub content: Arc<Content>,
    pub signer: Signer,
    pub passwords: Passwords,
    pub outside: Outside,
    pub traffic: Traffic,
    pub mailer: Mailer,
    pub marker: Marker,
    pub office: Office,
    pub uploads: PartialUploads,
    /// Cancelled when shutdown begins.
    pub stopping: CancellationToken,
}

impl App {
    pub fn new(
        config: Config,
        base: PublicUrl,
        directory: &DataDir,
        ledger: Ledger,
    ) -> Result<Arc<Self>> {
        Ok(Arc::new(Self {
            content: Arc::new(config.storage.content(directory)?),
            signer: Signer::new(ledger.secret(KeyId::SERVER_SECRET)?),
            passwords: Passwords::default(),
            outside: Outside::new(&config, ledger.clock().clone())?,
            traffic: Traffic::new(config.guest_rate_limit, ledger.clock().clone()),
            mailer: Mailer::new(config.smtp_url.as_deref(), directory.outbox())?,
            marker: Marker::new(config.own_program.clone()),
            office: Office::new(&config.libreoffice, directory.previews()),
            uploads: PartialUploads::new(directory.uploads()),
            stopping: CancellationToken::new(),
            config,
            base,
            ledger: Arc::new(ledger),
        }))
    }

    pub fn require_fresh(&self) -> Result<(), Refusal> {
        self.ledger.require_fresh(Duration::from_millis(self.config.max_staleness_ms))
    }

    pub fn now(&self) -> Time {
        self.ledger.clock().now()
    }

    pub fn viewer<'a>(&self, head: &'a Head, caller: Caller) -> Viewer<'a> {
        Viewer {
            state: &head.state,
            at: head.state.now(self.now()),
            zone: self.config.time_zone,
            caller,
        }
    }

    /// Runs work that reads the disk or takes long, off the async threads.
    pub async fn blocking<T, E>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> Result<T, E> + Send + 'static,
    ) -> Result<T, E>
    where
        T: Send + 'static,
        E: From<anyhow::Error> + Send + 'static,
    {
        let app = self.clone();
        tokio::task::spawn_blocking(move || work(&app)).await.map_err(anyhow::Error::from)?
    }
}
