//! Accepting connections, and bounding how many there are and how long they may stall.

use crate::edge::{Edge, Peer};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use shareledger_admission::Party;
use shareledger_projections::client_network;
use shareledger_runtime::admission::ConnectionSeat;
use std::convert::Infallible;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{JoinHandle, JoinSet};
use tokio::time::{sleep, timeout};
use tokio_io_timeout::TimeoutWriter;
use tokio_rustls::TlsAcceptor;

const HEADER_TIMEOUT: Duration = Duration::from_secs(30);
const STALLED_READER_TIMEOUT: Duration = Duration::from_secs(120);
const SHUTDOWN_GRACE: Duration = Duration::from_secs(10);
const MAX_BUFFER_BYTES: usize = 128 << 10;
/// What waits in the kernel counts against a ticket's budget, and is lost with the connection.
#[cfg(target_os = "linux")]
const MOST_UNSENT_BYTES: u32 = 128 << 10;
/// Connections over the limit that are still told so. Any more are just closed.
const MOST_BEING_REFUSED: usize = 256;
const REFUSAL_TIMEOUT: Duration = Duration::from_secs(2);
const TLS_HANDSHAKE_BYTE: u8 = 0x16;

/// Serves until the server stops. The task is spawned here, since a future is compiled in the crate that
/// spawns it, and this one must be optimised for speed.
pub fn start(listener: TcpListener, tls: Option<TlsAcceptor>, edge: Arc<Edge>) -> JoinHandle<()> {
    tokio::spawn(accept(listener, tls, edge))
}

async fn accept(listener: TcpListener, tls: Option<TlsAcceptor>, edge: Arc<Edge>) {
    let most = edge.app.config.max_connections.get() as usize;
    let mut open = JoinSet::new();
    let mut refused = JoinSet::new();
    while let Some(accepted) = edge.app.stopping.run_until_cancelled(listener.accept()).await {
        while open.try_join_next().or_else(|| refused.try_join_next()).is_some() {}
        match accepted {
            Ok((stream, address)) => {
                let address = address.ip().to_canonical();
                let party = Party::Network(client_network(address));
                let share = (!edge.is_trusted_proxy(address))
                    .then(|| edge.app.admission.connections_by_peer.try_enter(party));
                let over_limit = open.len() >= most || matches!(share, Some(Err(_)));
                let peer = Peer { address, unencrypted: false, over_limit };
                let served = serve(stream, tls.clone(), peer, edge.clone());
                if !peer.over_limit {
                    open.spawn(async { (served.await, drop(share)).0 });
                } else if refused.len() < MOST_BEING_REFUSED {
                    refused.spawn(async { timeout(REFUSAL_TIMEOUT, served).await.unwrap_or(()) });
                }
            }
            Err(error) => {
                // Most likely the process is out of file descriptors, which takes a moment to pass.
                tracing::warn!("cannot accept a connection: {error}");
                sleep(Duration::from_millis(100)).await;
            }
        }
    }
    drop(listener);
    refused.shutdown().await;
    if timeout(SHUTDOWN_GRACE, async { while open.join_next().await.is_some() {} }).await.is_err() {
        tracing::warn!(connections = open.len(), "closing connections that did not finish");
        open.shutdown().await;
    }
}

async fn serve(stream: TcpStream, tls: Option<TlsAcceptor>, peer: Peer, edge: Arc<Edge>) {
    let _ = stream.set_nodelay(true);
    #[cfg(target_os = "linux")]
    let _ = socket2::SockRef::from(&stream).set_tcp_notsent_lowat(MOST_UNSENT_BYTES);
    let Some(tls) = tls else { return speak_http(stream, peer, edge).await };
    // One port takes both, so that plain HTTP can be redirected.
    let mut first = [0];
    let peeked = edge
        .app
        .stopping
        .run_until_cancelled(timeout(HEADER_TIMEOUT, stream.peek(&mut first)))
        .await;
    let Some(Ok(Ok(1))) = peeked else { return };
    if first != [TLS_HANDSHAKE_BYTE] {
        return speak_http(stream, Peer { unencrypted: true, ..peer }, edge).await;
    }
    if let Ok(Ok(stream)) = timeout(HEADER_TIMEOUT, tls.accept(stream)).await {
        speak_http(stream, peer, edge).await;
    }
}

async fn speak_http(
    stream: impl AsyncRead + AsyncWrite + Send + 'static,
    peer: Peer,
    edge: Arc<Edge>,
) {
    let mut stream = TimeoutWriter::new(stream);
    stream.set_timeout(Some(STALLED_READER_TIMEOUT));
    let seat = ConnectionSeat::default();
    let service = service_fn(|mut request: hyper::Request<_>| {
        request.extensions_mut().insert(seat.clone());
        async { Ok::<_, Infallible>(edge.handle(peer, request).await) }
    });
    let mut connection = pin!(
        http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(HEADER_TIMEOUT)
            .max_buf_size(MAX_BUFFER_BYTES)
            .keep_alive(!peer.over_limit)
            .serve_connection(TokioIo::new(Box::pin(stream)), service)
    );
    // Each connection gets a token of its own, since every poll takes the token's lock.
    let stopping = edge.app.stopping.child_token();
    let ended = match stopping.run_until_cancelled(connection.as_mut()).await {
        Some(ended) => ended,
        None => {
            connection.as_mut().graceful_shutdown();
            connection.await
        }
    };
    if let Err(error) = ended {
        tracing::debug!("a connection ended badly: {error}");
    }
}
