//! How much the resumptions under way on this node have really been sent. The log charges what
//! each asks for, and learns only afterwards what was left over.

use crate::ledger::Ledger;
use axum::body::{Body, Bytes};
use futures_util::{StreamExt, TryStreamExt, stream};
use parking_lot::Mutex;
use shareledger_core::Origin;
use shareledger_core::commands::visitors::tickets::Ticket;
use shareledger_projections::State;
use std::collections::HashMap;
use std::sync::{Arc, Weak};
use uuid::Uuid;

/// A slice counts as sent once the connection takes it, and S3 gives megabytes at a time.
const SLICE_BYTES: usize = 64 << 10;

#[derive(Default)]
struct Tally {
    sent: u64,
    /// Charged in the log, and not sent so far.
    unsent: u64,
}

#[derive(Clone, Default)]
pub struct Transfers(Arc<Mutex<HashMap<Uuid, Weak<Mutex<Tally>>>>>);

/// One resumption. Dropping it gives back what it has not sent.
pub struct Transfer {
    ticket: Ticket,
    tally: Arc<Mutex<Tally>>,
    left: u64,
    budget: u64,
    /// Set once the charge is durable; before that there is nothing to give back.
    ledger: Option<Arc<Ledger>>,
}

fn charged(state: &State, ticket: &Ticket) -> u64 {
    state.tickets.get(ticket.id()).map_or(0, |used| used.resumed_bytes)
}

impl Transfers {
    /// For a first look outside the writer. A published state may still charge what the tally has
    /// given back, so the two are never combined here.
    pub fn sent_at_least(&self, ledger: &Ledger, ticket: &Ticket) -> u64 {
        let open = self.0.lock();
        let tally = open.get(&ticket.id()).and_then(Weak::upgrade);
        tally.map_or_else(|| charged(&ledger.head().state, ticket), |tally| tally.lock().sent)
    }

    /// For the writer. Other nodes' resumptions count in full until they end.
    pub fn already_sent(&self, state: &State, ticket: &Ticket) -> u64 {
        let Some(tally) = self.0.lock().get(&ticket.id()).and_then(Weak::upgrade) else {
            return charged(state, ticket);
        };
        let tally = tally.lock();
        tally.sent.max(charged(state, ticket).saturating_sub(tally.unsent))
    }

    /// For the command that charges `bytes`, so that it is in step with the log.
    pub fn begin(&self, state: &State, ticket: Ticket, already_sent: u64, bytes: u64) -> Transfer {
        let mut open = self.0.lock();
        let slot = open.entry(ticket.id()).or_default();
        let tally = slot
            .upgrade()
            .unwrap_or_else(|| Arc::new(Mutex::new(Tally { sent: already_sent, unsent: 0 })));
        *slot = Arc::downgrade(&tally);
        tally.lock().unsent += bytes;
        let budget = ticket.budget(state);
        Transfer { ticket, tally, left: bytes, budget, ledger: None }
    }

    pub fn forget_finished(&self) {
        self.0.lock().retain(|_, tally| tally.strong_count() > 0);
    }
}

impl Transfer {
    /// Counts `body` as it leaves, and cuts it off where parallel requests would pass the budget.
    pub fn meter(mut self, ledger: Arc<Ledger>, body: Body) -> Body {
        self.ledger = Some(ledger);
        let slices = body.into_data_stream().map_ok(|mut piece| {
            stream::iter(std::iter::from_fn(move || {
                (!piece.is_empty())
                    .then(|| Ok::<_, axum::Error>(piece.split_to(piece.len().min(SLICE_BYTES))))
            }))
        });
        Body::from_stream(slices.try_flatten().map(move |slice| self.pass(slice?)))
    }

    fn pass(&mut self, piece: Bytes) -> Result<Bytes, axum::Error> {
        let mut tally = self.tally.lock();
        let length = self.left.min(piece.len() as u64);
        if tally.sent + length > self.budget {
            return Err(axum::Error::new("the ticket's budget is used up"));
        }
        (tally.sent, tally.unsent, self.left) =
            (tally.sent + length, tally.unsent - length, self.left - length);
        Ok(piece)
    }
}

impl Drop for Transfer {
    fn drop(&mut self) {
        let ticket = self.ticket;
        let tally = self.tally.clone();
        let left = self.left;
        let runtime = tokio::runtime::Handle::try_current().ok().filter(|_| left > 0);
        let Some((ledger, runtime)) = self.ledger.take().zip(runtime) else {
            tally.lock().unsent -= left;
            return;
        };
        runtime.spawn(async move {
            let kept = tally.clone();
            let once = Arc::new(std::sync::Once::new());
            let given_back = ledger.record(Origin::default(), move |tx| {
                ticket.give_back(tx, left);
                // The command may be decided again.
                once.call_once(|| tally.lock().unsent -= left);
            });
            if let Err(error) = given_back.await {
                tracing::warn!("a broken-off download stays charged in full: {error}");
            }
            drop(kept);
        });
    }
}
