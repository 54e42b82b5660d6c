//! `shareledger serve`.

use super::print;
use crate::Server;
use anyhow::Result;
use shareledger_rendering::Sandbox;
use shareledger_runtime::config::{Config, LogFormat};
use std::io::{IsTerminal, stderr};
use tokio::signal::unix::{SignalKind, signal};
use tracing_subscriber::EnvFilter;

pub fn run(config: Config) -> Result<()> {
    start_logging(config.log_format, "info,sled=warn,tokio_cron_scheduler=warn");
    tokio::runtime::Runtime::new()?.block_on(async {
        let scheme = if config.tls_cert.is_some() { "https" } else { "http" };
        let sandbox = config.sandbox();
        let server = Server::start(crate::Config { flags: config }).await?;
        let interrupted = interruption()?;
        report_confinement(sandbox).await;
        if let Some(token) = server.generated_token() {
            print(format!("operator token (shown only this once): {token}"))?;
        }
        if let Some(url) = server.first_password_url() {
            print(format!("choose the operator's password for the web pages at {url}"))?;
        }
        print(format!("listening on {scheme}://{}", server.address()))?;
        interrupted.await;
        tracing::info!("shutting down");
        server.stop().await
    })
}

/// Not a part of [`Server::start`]: in a program that embeds the server, the child would be that program.
async fn report_confinement(sandbox: Sandbox) {
    match sandbox.probe().await {
        Ok(found) if found.is_complete() => {
            tracing::info!(files = %found.files, network = %found.network, "converters are confined")
        }
        Ok(found) => {
            tracing::warn!(files = %found.files, network = %found.network, "converters are not fully confined")
        }
        Err(error) => tracing::warn!("converters cannot be started: {error:#}"),
    }
}

/// Listens from the call on, and resolves on SIGINT or SIGTERM.
pub fn interruption() -> Result<impl Future<Output = ()>> {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

pub fn start_logging(format: LogFormat, default_filter: &str) {
    let filter =
        EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new(default_filter));
    // With a full disk under stderr, reporting the failed write would panic.
    let logger = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(stderr)
        .log_internal_errors(false);
    match format {
        LogFormat::Text => logger.with_ansi(stderr().is_terminal()).init(),
        LogFormat::Json => logger.json().init(),
    }
}
