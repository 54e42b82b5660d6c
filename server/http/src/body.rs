//! Reading a request's body, within its limits of size and time.

use axum::body::{Body, BodyDataStream, Bytes};
use futures_util::StreamExt;
use futures_util::future::BoxFuture;
use shareledger_admission::{Gate, Party, Turn};
use shareledger_core::{Code, Outcome, Refusal};
use shareledger_runtime::admission;
use std::pin::Pin;
use std::task::Poll;
use std::time::Duration;
use tokio::runtime::Handle;

pub const MAX_BODY_BYTES: usize = 1 << 20;
/// A body that is larger than this must wait for a turn.
const MOST_SMALL_BODY_BYTES: usize = 64 << 10;
/// How long a client may leave a body unfinished without sending more.
const BODY_TIMEOUT: Duration = Duration::from_secs(30);
/// How long, and how much, of an unwanted body is read before the connection is closed.
const DRAIN_TIME: Duration = Duration::from_secs(10);
const MOST_DRAINED_BYTES: usize = 16 << 20;

/// The next piece of a body, unless the client stalls or breaks off.
pub async fn next_piece<E: std::fmt::Display>(
    pieces: &mut (impl futures_util::Stream<Item = Result<Bytes, E>> + Unpin),
) -> Outcome<Option<Bytes>> {
    match tokio::time::timeout(BODY_TIMEOUT, pieces.next()).await {
        Ok(piece) => piece
            .transpose()
            .map_err(|error| Refusal::invalid(format!("the body could not be read: {error}"))),
        Err(_) => Err(Refusal::new(Code::Timeout, "the body stopped arriving")),
    }
}

/// A body that is read on for a while if it is dropped early. Closing on unread bytes resets the
/// connection, and the client would miss the answer.
pub struct Unread(Option<BodyDataStream>);

impl From<Body> for Unread {
    fn from(body: Body) -> Self {
        Self(Some(body.into_data_stream()))
    }
}

impl futures_util::Stream for Unread {
    type Item = Result<Bytes, axum::Error>;

    fn poll_next(
        mut self: Pin<&mut Self>,
        cx: &mut std::task::Context<'_>,
    ) -> Poll<Option<Self::Item>> {
        let polled = self.0.as_mut().map_or(Poll::Ready(None), |pieces| pieces.poll_next_unpin(cx));
        self.0.take_if(|_| matches!(polled, Poll::Ready(None | Some(Err(_)))));
        polled
    }
}

impl Drop for Unread {
    fn drop(&mut self) {
        let Some((mut pieces, runtime)) = self.0.take().zip(Handle::try_current().ok()) else {
            return;
        };
        runtime.spawn(tokio::time::timeout(DRAIN_TIME, async move {
            let mut drained = 0;
            while let (Some(Ok(piece)), ..MOST_DRAINED_BYTES) = (pieces.next().await, drained) {
                drained += piece.len();
            }
        }));
    }
}

/// Reads the body of someone who has not signed in yet, and so has no share of the room for large bodies.
pub async fn read_small_body(body: Body) -> Outcome<Bytes> {
    read_body_up_to(body, MOST_SMALL_BODY_BYTES).await
}

pub async fn read_body_up_to(body: Body, most_bytes: usize) -> Outcome<Bytes> {
    let (bytes, _) = read_body_in_turn(body, most_bytes, None).await?;
    Ok(bytes)
}

/// A large body waits for a turn at the gate. The caller keeps that turn for as long as it keeps what it
/// has parsed from the body.
pub(crate) fn read_body_in_turn(
    body: Body,
    most_bytes: usize,
    mut gate: Option<(&Gate, Party)>,
) -> BoxFuture<'_, Outcome<(Bytes, Option<Turn>)>> {
    Box::pin(async move {
        let announced_bytes = axum::body::HttpBody::size_hint(&body).lower();
        let mut pieces = Unread::from(body);
        let mut whole = Vec::new();
        let mut turn = None;
        while announced_bytes <= most_bytes as u64 && whole.len() <= most_bytes {
            if let Some((gate, party)) = gate.take_if(|_| whole.len() > MOST_SMALL_BODY_BYTES) {
                turn = Some(gate.enter(party).await.map_err(admission::refusal)?);
            }
            match next_piece(&mut pieces).await? {
                Some(piece) => whole.extend_from_slice(&piece),
                None => return Ok((whole.into(), turn)),
            }
        }
        Err(too_large(most_bytes))
    })
}

fn too_large(most_bytes: usize) -> Refusal {
    let limit = match most_bytes >> 20 {
        0 => format!("{} KiB", most_bytes >> 10),
        mebibytes => format!("{mebibytes} MiB"),
    };
    Refusal::new(Code::TooLarge, format!("the body may have at most {limit}"))
}
