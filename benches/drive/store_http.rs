//! A store's checks over HTTP, beside a handler that reads the same JSON and decides nothing.

use crate::ledger::{TOKEN, percentile};
use crate::report;
use crate::workload::Drive;
use anyhow::{Context, Result, ensure};
use axum::serve::ListenerExt;
use axum::{Json, Router, routing::post};
use futures_util::future::try_join_all;
use serde::{Deserialize, Serialize};
use shareledger_relations::wire::Triple;
use std::time::{Duration, Instant};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::{Builder, Runtime};

const CONNECTIONS: usize = 16;
const ROUNDS: usize = 5;
const ROUND: Duration = Duration::from_secs(3);

/// A request's bytes, and what its answer's body must hold.
type Exchange = (String, &'static str);

#[derive(Deserialize)]
#[expect(dead_code, reason = "reading the fields is the work that is measured")]
struct Question {
    tuple_key: Triple,
}

#[derive(Default, Serialize)]
struct Answer {
    allowed: bool,
    resolution: &'static str,
}

/// Returns its address. It serves until the runtime is dropped.
fn serve_bare(runtime: &Runtime) -> Result<String> {
    let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0"))?;
    let address = listener.local_addr()?.to_string();
    let check = post(async |Json(_): Json<Question>| Json(Answer::default()));
    let service =
        Router::new().route("/stores/{id}/check", check).with_state(()).into_make_service();
    runtime
        .spawn(axum::serve(listener.tap_io(|it| _ = it.set_nodelay(true)), service).into_future());
    Ok(address)
}

/// Does as little as it can, since it shares its cores with the server. Returns the number of answers.
async fn converse(
    address: &str,
    exchanges: impl Iterator<Item = &Exchange>,
    until: Instant,
) -> Result<usize> {
    let mut stream = TcpStream::connect(address).await?;
    let mut answer = Vec::with_capacity(4096);
    let mut count = 0;
    stream.set_nodelay(true)?;
    for (request, expected) in exchanges.take_while(|_| Instant::now() < until) {
        stream.write_all(request.as_bytes()).await?;
        answer.clear();
        while !answer.ends_with(b"}") {
            ensure!(stream.read_buf(&mut answer).await? > 0, "the server hung up");
        }
        let answer = std::str::from_utf8(&answer)?;
        ensure!(answer.contains(expected), "{request}\nwas answered\n{answer}");
        count += 1;
    }
    Ok(count)
}

/// Answers per second, asked from one thread.
fn rate(address: &str, exchanges: &[Exchange]) -> Result<f64> {
    let runtime = Builder::new_current_thread().enable_io().build()?;
    let start = Instant::now();
    let shares = exchanges.chunks(exchanges.len().div_ceil(CONNECTIONS));
    let counts = runtime.block_on(try_join_all(
        shares.map(|own| converse(address, own.iter().cycle(), start + ROUND)),
    ))?;
    Ok(counts.into_iter().sum::<usize>() as f64 / start.elapsed().as_secs_f64())
}

pub fn measure(url: &str, store: &str, drive: &Drive) -> Result<()> {
    let address = url.strip_prefix("http://").context("no server")?;
    let runtime = Runtime::new()?;
    let exchange = |(body, allowed): (serde_json::Value, bool)| {
        let body = body.to_string();
        let head = format!("POST /stores/{store}/check HTTP/1.1\r\nHost: {address}");
        let headers = format!("Authorization: Bearer {TOKEN}\r\nContent-Type: application/json");
        let request =
            format!("{head}\r\n{headers}\r\nContent-Length: {}\r\n\r\n{body}", body.len());
        (request, if allowed { r#""allowed":true"# } else { r#""allowed":false"# })
    };
    let exchanges = Vec::from_iter(crate::store::checks(drive).map(exchange));
    let undecided = Vec::from_iter(exchanges.iter().map(|it| (it.0.clone(), r#""allowed":false"#)));
    let bare = serve_bare(&runtime)?;
    let mut rates = Vec::new();
    let mut ratios = Vec::new();
    for _ in 0..ROUNDS {
        let ours = rate(address, &exchanges)?;
        rates.push(ours);
        ratios.push(ours / rate(&bare, &undecided)?);
    }
    report(
        &format!("checks in a store over HTTP, {CONNECTIONS} connections"),
        percentile(&mut rates, 0.5),
        "checks/s",
    );
    report("  against bare axum (target: at least 0.6)", percentile(&mut ratios, 0.5), "times");
    Ok(())
}
