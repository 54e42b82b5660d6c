//! The parts of a running server that requests and jobs share.

use crate::config::Config;
use crate::ledger::{Error, Ledger};
use crate::mail::Mailer;
use crate::secrets::cache_key::CacheKey;
use crate::secrets::outside::Outside;
use crate::secrets::{Passwords, Signer};
use crate::telemetry::Traces;
use crate::traffic::Traffic;
use crate::turns::Turns;
use anyhow::Result;
use shareledger_core::caller::{Caller, Credential, Viewer};
use shareledger_core::commands::history::reads::{self, Unrecorded};
use shareledger_core::public_url::PublicUrl;
use shareledger_core::{Origin, Refusal};
use shareledger_events::Time;
use shareledger_projections::File;
use shareledger_rendering::{CacheCipher, CachePlace, Marker, Office, Pages};
use shareledger_storage::content::partial_uploads::PartialUploads;
use shareledger_storage::content::{ByteStream, Content, Shelf};
use shareledger_storage::{DataDir, Head};
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;
use tokio_util::sync::CancellationToken;

pub struct App {
    pub config: Config,
    pub base: PublicUrl,
    pub ledger: Arc<Ledger>,
    pub content: Arc<Content>,
    /// Where scheduled backups go.
    pub backups: Option<Shelf>,
    pub traces: Option<Traces>,
    pub signer: Signer,
    pub passwords: Passwords,
    pub outside: Outside,
    pub traffic: Traffic,
    pub mailer: Mailer,
    pub marker: Marker,
    pub office: Office,
    pub pages: Pages,
    pub uploads: PartialUploads,
    pub costly_queries: Turns,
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
        let ledger = Arc::new(ledger);
        let cipher = ledger
            .log()
            .master_key()
            .map(|master| Arc::new(CacheKey::under(master)) as Arc<dyn CacheCipher>);
        let place = |path| CachePlace { path, cipher: cipher.clone() };
        let sandbox = config.sandbox();
        Ok(Arc::new(Self {
            content: Arc::new(config.storage.content(directory)?),
            backups: config
                .backup_url
                .as_deref()
                .map(|url| Shelf::at("--backup-url", url))
                .transpose()?,
            traces: Traces::to(&config)?,
            signer: Signer::new(ledger.clone(), directory.writer_id())?,
            passwords: Passwords::default(),
            outside: Outside::new(&config, ledger.clock().clone())?,
            traffic: Traffic::new(
                config.guest_rate_limit,
                config.token_rate_limit,
                ledger.clock().clone(),
            ),
            mailer: Mailer::new(config.smtp_url.as_deref(), directory.outbox())?,
            marker: Marker::new(sandbox.clone()),
            office: Office::new(&config.libreoffice, place(directory.previews()))
                .within(sandbox.clone()),
            pages: Pages::new(sandbox, place(directory.pages())),
            uploads: PartialUploads::open(directory, ledger.log().master_key())?,
            costly_queries: Turns::default(),
            stopping: CancellationToken::new(),
            config,
            base,
            ledger,
        }))
    }

    pub fn require_fresh(&self) -> Result<(), Refusal> {
        self.ledger.require_fresh(Duration::from_millis(self.config.max_staleness_ms))
    }

    /// For erasure. Pages are drawn from office previews, so those go first. Blocks.
    pub fn forget_renderings(&self) -> Result<()> {
        self.office.forget_all().and_then(|()| self.pages.forget_all())
    }

    pub fn encrypts(&self) -> bool {
        self.ledger.log().master_key().is_some()
    }

    /// In clear, however it is stored.
    pub async fn read_file(&self, file: &File, range: Range<u64>) -> Result<ByteStream> {
        self.content.read(self.ledger.keys(), file, range).await
    }

    pub fn now(&self) -> Time {
        self.ledger.clock().now()
    }

    /// The one way for a route to get a [`Viewer`].
    #[inline]
    pub fn look<T, E>(
        &self,
        head: &Head,
        caller: Caller,
        query: impl FnOnce(&Viewer) -> Result<T, E>,
    ) -> Result<Unrecorded<T>, E> {
        let (state, at) = (&head.state, head.state.now(self.now()));
        reads::follow((state, at), caller.tenant, Some(caller), |trail| {
            query(&Viewer::new(state, at, self.config.time_zone, caller, trail))
        })
    }

    /// Gives up the answer once its reads are durable.
    #[inline]
    pub async fn record_reads<T: Send + 'static>(
        &self,
        answer: Unrecorded<T>,
        credential: Option<Credential>,
        origin: Origin,
    ) -> Result<T, Error> {
        match answer.free() {
            Ok(answer) => Ok(answer),
            // Boxed, so that this rare path does not enlarge every request's future.
            Err(owing) => {
                let owed = owing.owed();
                let recorded = self.ledger.execute(origin, move |tx| owed.record(tx, credential));
                let receipt = Box::pin(recorded).await?;
                Ok(owing.release(receipt))
            }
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
