//! Server-sent events that follow the ledger.

use crate::problem::Answer;
use axum::response::IntoResponse;
use axum::response::sse::{Event, KeepAlive, Sse};
use futures_util::stream::{self, StreamExt};
use shareledger_core::Origin;
use shareledger_runtime::admission::party_of;
use shareledger_runtime::app::App;
use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

/// Access also ends by the clock, with no event to say so. So a quiet stream is checked this often.
const RECHECK: Duration = Duration::from_secs(1);
/// Under a flood of writes, each follower looks at most this often.
const PAUSE: Duration = Duration::from_millis(20);

/// Streams the events that `next` finds, until it returns `None`.
///
/// `next` is called again at once while it finds events, and otherwise after the next commit. It is
/// called only when the client has read on, so a slow client holds nothing up.
pub fn follow<S, F>(
    app: Arc<App>,
    origin: Origin,
    start: S,
    next: impl Fn(S) -> F + Send + 'static,
) -> Answer
where
    S: Send + 'static,
    F: Future<Output = Option<(Vec<Event>, S)>> + Send,
{
    let gates = &app.admission;
    let party = party_of(origin);
    let as_anonymous = origin.user.is_none().then(|| gates.anonymous_streams.try_enter(party));
    let seat = (as_anonymous.transpose()?, gates.streams.try_enter(party)?);
    let stopping = app.stopping.clone();
    let stopped = async move {
        stopping.cancelled().await;
        drop(seat);
    };
    let batches = stream::unfold(
        (start, next, app.ledger.subscribe()),
        |(mut state, next, mut published)| async move {
            loop {
                published.mark_unchanged();
                let events;
                (events, state) = next(state).await?;
                if !events.is_empty() {
                    return Some((stream::iter(events), (state, next, published)));
                }
                let _ = tokio::time::timeout(RECHECK, published.changed()).await;
                tokio::time::sleep(PAUSE).await;
            }
        },
    );
    let events = batches.flatten().take_until(stopped).map(Ok::<_, Infallible>);
    Ok(([("x-accel-buffering", "no")], Sse::new(events).keep_alive(KeepAlive::default()))
        .into_response())
}
