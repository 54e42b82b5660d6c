//! The parts of a running server that requests and jobs share.

use crate::admission::{self, Admission, BRIEF_QUERY_STEPS, COMMAND_STEPS, QUERY_STEPS, party_of};
use crate::config::Config;
use crate::erased::{Erased, ErasedFuture, Typed};
use crate::error::Error;
use crate::ledger::Ledger;
use crate::mailer::Mailer;
use crate::query_pool::{self, Lane};
use crate::secrets::cache_key::CacheKey;
use crate::secrets::outside::Outside;
use crate::secrets::{Passwords, Signer};
use crate::telemetry::Traces;
use crate::traffic::{Repeatable, Traffic};
use anyhow::Result;
use futures_util::future::BoxFuture;
use parking_lot::Mutex;
use shareledger_admission::Turn;
use shareledger_core::caller::{Caller, Credential, Viewer};
use shareledger_core::commands::history::reads::{self, OwedReads, Receipt, Unrecorded};
use shareledger_core::openapi::ToSchema;
use shareledger_core::public_url::PublicUrl;
use shareledger_core::{Origin, Outcome, Refusal};
use shareledger_events::{Digest, Time, UserId};
use shareledger_projections::File;
use shareledger_projections::meter::{self, Budget};
use shareledger_rendering::{CacheCipher, CachePlace, Marker, Office, Pages};
use shareledger_storage::content::partial_uploads::PartialUploads;
use shareledger_storage::content::{ByteStream, Content, FileStorage};
use shareledger_storage::{DataDir, Head};
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;

type Work<T> = Box<dyn FnOnce(&App) -> T + Send>;
type Query = Work<Result<Erased, Error>>;

pub struct App {
    pub config: Config,
    pub base: PublicUrl,
    pub ledger: Arc<Ledger>,
    pub content: Arc<Content>,
    /// Where scheduled backups go.
    pub backups: Option<FileStorage>,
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
    pub admission: Admission,
    /// The import in parts that each administrator has under way on this node.
    pub imports: Mutex<HashMap<UserId, ImportProgress>>,
    /// Cancelled when shutdown begins.
    pub stopping: CancellationToken,
}

#[derive(Clone, Copy, Default, serde::Serialize, ToSchema)]
pub struct ImportProgress {
    /// In the file. 0 if no import is under way.
    pub rows: usize,
    /// Stored or skipped so far. It stays 0 while the file is checked.
    pub done: usize,
}

impl App {
    pub fn new(
        config: Config,
        base: PublicUrl,
        directory: &DataDir,
        ledger: Ledger,
    ) -> Result<Arc<Self>> {
        anyhow::ensure!(
            !config.backup_continuous || config.backup_url.is_some(),
            "--backup-continuous needs a place to ship to; give --backup-url"
        );
        let ledger = Arc::new(ledger);
        let cipher = ledger
            .log()
            .master_key()
            .map(|master| Arc::new(CacheKey::under(master)) as Arc<dyn CacheCipher>);
        let place = |path| CachePlace { path, cipher: cipher.clone() };
        let sandbox = config.sandbox();
        let admission = Admission::new(&config);
        let mut content = config.storage.content(directory)?;
        if config.rehearsal && config.storage.content_url.is_some() {
            content = content.without_removals();
        }
        Ok(Arc::new(Self {
            content: Arc::new(content),
            backups: config
                .backup_url
                .as_deref()
                .map(|url| FileStorage::at("--backup-url", url))
                .transpose()?,
            traces: Traces::to(&config)?,
            signer: Signer::new(ledger.clone(), directory.writer_id())?,
            passwords: Passwords::behind(admission.passwords.clone()),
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
            uploads: PartialUploads::open(directory, ledger.log().master_key())?
                .counted_in(ledger.reservations().clone(), &ledger.head().state)?,
            admission,
            imports: Mutex::default(),
            stopping: CancellationToken::new(),
            config,
            base,
            ledger,
        }))
    }

    pub fn max_staleness(&self) -> Duration {
        Duration::from_millis(self.config.max_staleness_ms)
    }

    pub fn require_fresh(&self) -> Outcome {
        self.ledger.require_fresh(self.max_staleness())
    }

    /// Whatever would send a mail, a webhook or a backup calls this first.
    pub fn refuse_in_rehearsal(&self) -> Outcome {
        let detail = "this server runs with --rehearsal, and so sends and removes nothing";
        match self.config.rehearsal {
            true => Err(Refusal::conflict(detail).saying("why-rehearsal")),
            false => Ok(()),
        }
    }

    /// Removes cached previews after an erasure. Pages are drawn from office previews, so those go
    /// first. Blocks.
    pub fn forget_renderings(&self) -> Result<()> {
        self.office.forget_all().and_then(|()| self.pages.forget_all())
    }

    pub fn encrypts(&self) -> bool {
        self.ledger.log().master_key().is_some()
    }

    /// Gives the bytes in clear, however the file is stored.
    pub async fn read_file(&self, file: &File, range: Range<u64>) -> Result<ByteStream> {
        self.content.read(self.ledger.keys(), file, range).await
    }

    pub fn now(&self) -> Time {
        self.ledger.clock().now()
    }

    /// Runs a query as `caller`, and notes what it tells them. This is the one way for a route to get
    /// a [`Viewer`].
    #[inline]
    pub fn with_viewer<T, E>(
        &self,
        head: &Head,
        caller: Caller,
        query: impl FnOnce(&Viewer) -> Result<T, E>,
    ) -> Result<Unrecorded<T>, E> {
        let state = &head.state;
        let at = state.now(self.now());
        reads::follow((state, at), caller.tenant, Some(caller), |trail| {
            let viewer = Viewer::new(state, at, self.config.time_zone, caller, trail);
            query(&viewer.beside_uploads(self.ledger.reservations()))
        })
    }

    /// Runs a query on this async worker. One that turns out to take many steps is stopped, and run
    /// again in its caller's turn.
    #[inline]
    pub async fn run_briefly<T>(
        &self,
        origin: Origin,
        query: &(dyn Fn() -> Outcome<T> + Send + Sync),
    ) -> Outcome<T> {
        let run_within = |steps| meter::run(Budget { steps, client: None }, query);
        if let Ok(answer) = run_within(BRIEF_QUERY_STEPS) {
            return answer;
        }
        // Boxed, so that this rare path does not enlarge every request's future.
        let entered = Box::pin(self.admission.checks.enter(party_of(origin))).await;
        let _turn = entered.map_err(admission::refusal)?;
        tokio::task::block_in_place(|| run_within(COMMAND_STEPS))?
    }

    /// Runs a query that may take long, when it is its caller's turn.
    pub fn list<T: Send + 'static>(
        self: &Arc<Self>,
        origin: Origin,
        query: impl FnOnce(&Self) -> Result<T, Error> + Send + 'static,
    ) -> Typed<'_, T> {
        Typed::new(self.list_erased(origin, Box::new(|app| query(app).map(Erased::new))))
    }

    fn list_erased(self: &Arc<Self>, origin: Origin, query: Query) -> ErasedFuture<'_> {
        Box::pin(async move {
            let turn = self.admission.lists.enter(party_of(origin)).await?;
            self.query_erased(Lane::Lists, turn, query).await
        })
    }

    /// Runs a query on the threads of `lane`. The query stops when it has used up its steps, or when
    /// this future is dropped.
    pub fn query_in<T: Send + 'static>(
        self: &Arc<Self>,
        lane: Lane,
        turn: Turn,
        query: impl FnOnce(&Self) -> Result<T, Error> + Send + 'static,
    ) -> Typed<'_, T> {
        Typed::new(self.query_erased(lane, turn, Box::new(|app| query(app).map(Erased::new))))
    }

    fn query_erased(self: &Arc<Self>, lane: Lane, turn: Turn, query: Query) -> ErasedFuture<'_> {
        Box::pin(async move {
            let (_client, budget) = admission::budget_while_wanted(QUERY_STEPS);
            let app = self.clone();
            let metered = move || {
                let _turn = turn;
                meter::run(budget, || query(&app))
            };
            query_pool::run(lane, metered).await?.map_err(Refusal::from)?
        })
    }

    /// Returns the answer, once the audited reads in it are stored.
    #[inline]
    pub async fn record_reads<T: Send + 'static>(
        &self,
        answer: Unrecorded<T>,
        credential: Option<Credential>,
        origin: Origin,
    ) -> Result<T, Error> {
        match answer.free() {
            Ok(answer) => Ok(answer),
            Err(unrecorded) => {
                let receipt = self.record_owed(unrecorded.owed(), credential, origin).await?;
                Ok(unrecorded.release(receipt))
            }
        }
    }

    /// Records a refused download, or a refused read of something audited, and gives the error back. The caller is
    /// refused even if it cannot be recorded.
    pub fn record_refusal(
        &self,
        error: Error,
        caller: Caller,
        origin: Origin,
    ) -> BoxFuture<'_, Error> {
        Box::pin(async move {
            if let Error::Refused(Refusal { withheld: Some(resource), is_download, .. }) = error
                && (is_download || self.ledger.head().state.is_audited(resource))
            {
                self.record_repeatable(
                    Repeatable::Refusal { actor: caller.actor(), resource, is_download },
                    origin,
                )
                .await;
            }
            error
        })
    }

    /// Records the use of a token that once worked.
    pub fn record_refused_token(&self, digest: Digest, origin: Origin) -> BoxFuture<'_, ()> {
        Box::pin(async move {
            let found = {
                let state = &self.ledger.head().state;
                state.token_fault(&digest, state.now(self.now()).time)
            };
            if let Some((user, token, fault)) = found {
                self.record_repeatable(Repeatable::Token { user, token, fault }, origin).await;
            }
        })
    }

    async fn record_repeatable(&self, what: Repeatable, origin: Origin) {
        if let Err(error) = self.traffic.repeats.record(&self.ledger, origin, what).await {
            tracing::warn!("a refusal is not on the record: {error}");
        }
    }

    fn record_owed(
        &self,
        reads: OwedReads,
        credential: Option<Credential>,
        origin: Origin,
    ) -> Typed<'_, Receipt> {
        self.ledger.execute(origin, move |tx| reads.record(tx, credential))
    }

    /// Runs a job's work, or a little reading or writing of the disk, off the async threads.
    pub async fn blocking<T, E>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> Result<T, E> + Send + 'static,
    ) -> Result<T, E>
    where
        T: Send + 'static,
        E: From<anyhow::Error> + Send + 'static,
    {
        let done = self.spawn_blocking(Box::new(|app| Erased::new(work(app)))).await;
        done.map_err(anyhow::Error::from)?.into_inner()
    }

    fn spawn_blocking(self: &Arc<Self>, work: Work<Erased>) -> JoinHandle<Erased> {
        let app = self.clone();
        tokio::task::spawn_blocking(move || work(&app))
    }
}
