//! UmaDB, an event store, over its gRPC API. Its client crate needs protoc, and one call is enough.

use crate::process::{Server, free_address};
use crate::report::Sample;
use crate::settings::variable;
use anyhow::{Result, ensure};
use rustix::process::Signal;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;
use tokio::task::JoinSet;
use tonic::codegen::http::uri::PathAndQuery;
use tonic::transport::{Channel, Endpoint};
use tonic::{Request, Response, client::Grpc};
use tonic_prost::ProstCodec;

#[derive(prost::Message)]
struct Event {
    #[prost(string, tag = "1")]
    kind: String,
    #[prost(string, repeated, tag = "2")]
    tags: Vec<String>,
    #[prost(bytes, tag = "3")]
    data: Vec<u8>,
}

#[derive(prost::Message)]
struct Append {
    #[prost(message, repeated, tag = "1")]
    events: Vec<Event>,
}

#[derive(prost::Message)]
struct Appended {
    #[prost(uint64, tag = "1")]
    position: u64,
}

pub struct UmaDb {
    endpoint: Endpoint,
    _server: Server,
}

impl UmaDb {
    pub fn start(directory: &Path) -> Result<Self> {
        let address = free_address()?;
        let mut command = Command::new(variable::<PathBuf>("UMADB_BIN")?);
        // Its page cache is off by default.
        command.args(["--listen", &address.to_string(), "--page-cache-max-mb", "1024"]);
        command.arg("--db-path").arg(directory.join("uma.db"));
        let server = Server::start(&mut command, address, directory, Signal::KILL)?;
        Ok(Self { endpoint: format!("http://{address}").parse()?, _server: server })
    }

    /// Each connection appends one grant at a time, on one of `size` resources.
    pub fn append(&self, size: usize, connections: usize, seconds: u64) -> Result<Sample> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        runtime.block_on(async {
            let mut clients = Vec::new();
            for _ in 0..connections {
                clients.push(Grpc::new(self.endpoint.connect().await?));
            }
            let start = Instant::now();
            let writers =
                clients.into_iter().map(|client| keep_appending(client, size, start, seconds));
            let latencies = JoinSet::from_iter(writers).join_all().await;
            let latencies = latencies.into_iter().collect::<Result<Vec<_>>>()?.concat();
            Sample::of(latencies.len() as f64 / start.elapsed().as_secs_f64(), &latencies)
        })
    }
}

/// Returns the milliseconds that each append took.
async fn keep_appending(
    mut client: Grpc<Channel>,
    size: usize,
    start: Instant,
    seconds: u64,
) -> Result<Vec<f64>> {
    let mut latencies = Vec::new();
    let mut last = 0;
    while start.elapsed().as_secs() < seconds {
        let resource = rand::random_range(0..size);
        let user = rand::random_range(0..size / 10);
        let event = Event {
            kind: "GrantSet".into(),
            tags: vec![format!("doc:r{resource}")],
            data: format!(r#"{{"subject":"user:u{user}","level":"READ"}}"#).into(),
        };
        let request = Request::new(Append { events: vec![event] });
        let sent = Instant::now();
        let path = PathAndQuery::from_static("/umadb.v1.DCB/Append");
        client.ready().await?;
        let answer: Response<Appended> = client.unary(request, path, ProstCodec::default()).await?;
        latencies.push(sent.elapsed().as_secs_f64() * 1e3);
        ensure!(
            answer.get_ref().position > last,
            "UmaDB acknowledged an event that it did not add"
        );
        last = answer.get_ref().position;
    }
    Ok(latencies)
}
