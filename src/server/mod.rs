//! Starting and stopping a server.

mod opening;
pub(crate) mod tls;

use crate::config::Config;
use anyhow::{Result, anyhow};
use shareledger_core::public_url::PublicUrl;
use shareledger_events::{Position, Time};
use shareledger_http::connections;
use shareledger_http::edge::Edge;
use shareledger_http::routes::Routes;
use shareledger_http::services::Services;
use shareledger_jobs::scheduled::{Jobs, Schedule};
use shareledger_runtime::admission::Admission;
use shareledger_runtime::app::App;
use shareledger_runtime::clock::Clock;
use shareledger_runtime::config::storage::Opened;
use shareledger_runtime::ledger::{Ledger, Settings};
use shareledger_storage::content::Content;
use shareledger_storage::logs::Log;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use tokio::net::TcpListener;
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;

/// A running Shareledger. It needs a multi-threaded tokio runtime.
pub struct Server {
    app: Arc<App>,
    address: SocketAddr,
    generated_token: Option<String>,
    first_password_url: Option<String>,
    schedule: Schedule,
    connections: JoinHandle<()>,
}

impl Server {
    /// Returns once the state is rebuilt and requests are being answered.
    pub async fn start(config: Config) -> Result<Self> {
        Self::start_with(config, Clock::default(), |log| log).await
    }

    /// Tests start a server with this. They bring a clock, and may put a faulty log around the real one.
    #[doc(hidden)]
    pub async fn start_with(
        config: Config,
        clock: Clock,
        wrap: impl FnOnce(Box<dyn Log>) -> Box<dyn Log> + Send + 'static,
    ) -> Result<Self> {
        let config = config.flags;
        shareledger_runtime::telemetry::metrics::registry();
        shareledger_runtime::query_pool::start()?;
        let tls = tls::acceptor(&config)?;
        let storage = config.storage.clone();
        let accepted_loss = config.accept_lost_events.map(Position);
        let Opened { directory, log, loss } =
            tokio::task::spawn_blocking(move || storage.create_or_open(accepted_loss)).await??;
        if log.is_shared() && config.storage.content_url.is_none() {
            tracing::warn!(
                "files are kept on this node alone; with several nodes, give --content-url"
            );
        }
        let listener = bind(&config.listen).await?;
        let address = listener.local_addr()?;
        let base = config
            .public_url
            .clone()
            .unwrap_or_else(|| PublicUrl::of_listener(address, tls.is_some()));
        let app = tokio::task::spawn_blocking(move || {
            let settings = Settings {
                clock,
                zone: config.time_zone,
                log_bytes_per_hour: Some(config.log_bytes_per_hour),
                after_loss: loss.is_some(),
            };
            let ledger = Ledger::open(wrap(log), &directory, settings)?;
            App::new(config, base, &directory, ledger)
        });
        let app = app.await??;
        let first_token = opening::prepare(&app, loss).await?;
        let first_password_url =
            first_token.as_ref().map(|_| shareledger_web::first_password_url(&app));
        let generated_token = first_token.filter(|_| app.config.admin_token.is_none());

        let jobs = Jobs::new(app.clone());
        jobs.finish_erasures().await?;
        if app.content.is_remote() {
            // Checks need no bucket, so the start leaves it to the background.
            tokio::spawn(probe(app.content.clone(), app.stopping.clone()));
        } else {
            jobs.remove_erased_files().await?;
        }
        let schedule = Schedule::start(&jobs).await?;
        let edge = Edge::new(Services { app: app.clone(), jobs }, routes());
        let connections = connections::start(listener, tls, edge);
        Ok(Self { app, address, generated_token, first_password_url, schedule, connections })
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// The operator's token, at the first start only, and only if none was given.
    pub fn generated_token(&self) -> Option<&str> {
        self.generated_token.as_deref()
    }

    /// The one-time URL at which the operator chooses a password, at the first start only.
    pub fn first_password_url(&self) -> Option<&str> {
        self.first_password_url.as_deref()
    }

    #[doc(hidden)]
    pub fn ledger(&self) -> &Arc<Ledger> {
        &self.app.ledger
    }

    #[doc(hidden)]
    pub fn admission(&self) -> &Admission {
        &self.app.admission
    }

    /// Lets requests under way finish, writes a snapshot and releases the data directory.
    pub async fn stop(self) -> Result<()> {
        self.app.stopping.cancel();
        self.connections.await?;
        self.schedule.stop().await;
        self.app.content.close().await;
        if let Some(backups) = &self.app.backups {
            backups.close().await;
        }
        let flushed = self.app.traffic.repeats.flush(&self.app.ledger, Time::MAX).await;
        let closed = self.app.blocking(|app| {
            app.ledger.close();
            app.traces.iter().for_each(|traces| traces.flush());
            app.ledger.snapshot(1)
        });
        closed.await?;
        Ok(flushed?)
    }
}

fn routes() -> Routes {
    let api = [
        shareledger_api_access::sections(),
        shareledger_api_dialects::sections(),
        shareledger_api_files::sections(),
        shareledger_api_history::sections(),
        shareledger_api_links::sections(),
        shareledger_api_people::sections(),
    ];
    let for_browsers = shareledger_web::routes().merge(shareledger_sign_on::routes());
    let undescribed = for_browsers.merge(shareledger_webdav::routes());
    api.into_iter().flatten().fold(undescribed, |all, (_, section)| all.merge(section))
}

async fn probe(content: Arc<Content>, stopping: CancellationToken) {
    if let Some(Err(error)) = stopping.run_until_cancelled(content.probe()).await {
        tracing::error!("files cannot be stored or served: {error:#}");
    }
}

async fn bind(listen: &str) -> Result<TcpListener> {
    TcpListener::bind(listen).await.map_err(|error| match error.kind() {
        io::ErrorKind::AddrInUse => {
            anyhow!("cannot listen on {listen}: the port is in use; choose another with --listen")
        }
        _ => anyhow!("cannot listen on {listen}: {error}"),
    })
}
