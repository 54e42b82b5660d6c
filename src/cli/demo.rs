//! `shareledger demo`: a throwaway server with an invented history.

use super::demo_story::{self, DAYS};
use super::{print, serve};
use crate::Server;
use anyhow::{Context, Result};
use shareledger_runtime::clock::Clock;
use shareledger_runtime::config::{Config, LogFormat};

#[derive(clap::Args)]
pub struct Arguments {
    /// Address and port; port 0 picks a free one
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:8080")]
    listen: String,
}

pub fn run(Arguments { listen }: Arguments) -> Result<()> {
    serve::start_logging(LogFormat::Text, "warn");
    let directory = tempfile::tempdir()?;
    let data = directory.path().to_string_lossy();
    let password = hex::encode(rand::random::<[u8; 6]>());
    // The environment is not read: it may point at a real database or mail server.
    let config = |more: &[&str]| {
        let flags = Config::without_environment(&[&["--data-dir", &data], more].concat())?;
        anyhow::Ok(crate::Config { flags })
    };
    tokio::runtime::Runtime::new()?.block_on(async {
        let interrupted = serve::interruption()?;
        let clock = Clock::manual(Clock::default().now().plus_days(-DAYS - 1));
        let past = config(&[
            "--listen",
            "127.0.0.1:0",
            "--scheduled-jobs",
            "false",
            "--trusted-proxy",
            "127.0.0.1",
        ])?;
        let past = Server::start_with(past, clock.clone(), |log| log).await?;
        let token = past.generated_token().context("the demo's ledger was not new")?.to_owned();
        demo_story::tell(format!("http://{}", past.address()), token.clone(), &clock, &password)
            .await?;
        past.stop().await?;

        let server = Server::start(config(&["--listen", &listen])?).await?;
        print("Everyone and everything in this demo is invented, and is deleted when it stops.")?;
        print(format!(
            "sign in at http://{}/app as sharer, auditor or admin, with the password {password}",
            server.address()
        ))?;
        print(format!(
            "operator token: {token}\nmails are written to {data}/outbox\nlistening on http://{}",
            server.address()
        ))?;
        interrupted.await;
        server.stop().await
    })
}
