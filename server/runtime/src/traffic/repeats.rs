//! A client's first view, preview or refusal of a kind is an event at once. Its repeats within a
//! minute become one more event, with a count.

use super::MOST_CLIENTS;
use crate::error::Error;
use crate::ledger::Ledger;
use parking_lot::Mutex;
use shareledger_core::Origin;
use shareledger_core::commands::history::refusals;
use shareledger_core::commands::visitors::visits::{self, Shown};
use shareledger_events::{
    AccessRefused, Actor, Denial, LinkId, LinkVisited, Position, ResourceId, Time, TokenFault,
    TokenRefused, UserId, VisitKind,
};
use shareledger_projections::client_network;
use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use tokio::sync::OnceCell;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Visit {
    pub link: LinkId,
    pub actor: Actor,
    pub kind: VisitKind,
    pub denial: Option<Denial>,
    pub file: Option<ResourceId>,
    pub shown: Option<Shown>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Repeatable {
    Visit(Visit),
    Refusal { actor: Actor, resource: ResourceId, is_download: bool },
    Token { user: UserId, token: uuid::Uuid, fault: TokenFault },
}

struct Minute {
    ends: Time,
    address: Option<IpAddr>,
    first_recorded: OnceCell<Position>,
    repeats: AtomicU32,
}

#[derive(Default)]
pub struct Repeats(Mutex<HashMap<ByClient, Arc<Minute>>>);

type ByClient = (Repeatable, Option<IpAddr>);

impl Visit {
    pub async fn append(
        self,
        ledger: &Ledger,
        origin: Origin,
        count: u32,
    ) -> Result<Position, Error> {
        let Self { link, actor, kind, denial, file, shown } = self;
        let event = LinkVisited { link, kind, denial, file, count };
        ledger.record(origin, move |tx| visits::record(tx, actor, event, shown)).await
    }
}

impl Repeatable {
    async fn append(self, ledger: &Ledger, origin: Origin, count: u32) -> Result<Position, Error> {
        match self {
            Self::Visit(visit) => visit.append(ledger, origin, count).await,
            Self::Refusal { actor, resource, is_download } => {
                let event = AccessRefused { resource, is_download, count };
                // Someone who knows many ids must not fill the log past their share of it.
                ledger
                    .execute(origin, move |tx| {
                        Ok(refusals::record_refused_access(tx, actor, event))
                    })
                    .await
            }
            Self::Token { user, token, fault } => {
                let event = TokenRefused { user, token, fault, count };
                ledger.record(origin, move |tx| refusals::record_refused_token(tx, event)).await
            }
        }
    }
}

impl Minute {
    async fn close(&self, ledger: &Ledger, visit: Repeatable) -> Result<(), Error> {
        let count = self.repeats.swap(0, Ordering::Relaxed);
        if count == 0 {
            return Ok(());
        }
        let recorded = visit
            .append(ledger, Origin { address: self.address, ..Origin::default() }, count)
            .await;
        if recorded.is_err() {
            self.repeats.fetch_add(count, Ordering::Relaxed);
        }
        recorded.map(drop)
    }
}

impl Repeats {
    /// Returns the position of the minute's first visit of this kind, once that is durable.
    pub async fn record(
        &self,
        ledger: &Ledger,
        origin: Origin,
        visit: Repeatable,
    ) -> Result<Position, Error> {
        let now = ledger.clock().now();
        let (minute, ended) = {
            let mut minutes = self.0.lock();
            // With the table full, new clients are counted together, without an address.
            let known = minutes.contains_key(&(visit, origin.address.map(client_network)));
            let address = origin.address.filter(|_| known || minutes.len() < MOST_CLIENTS);
            let fresh = || {
                Arc::new(Minute {
                    ends: now.plus_minutes(1),
                    address,
                    first_recorded: OnceCell::new(),
                    repeats: 0.into(),
                })
            };
            let slot = minutes.entry((visit, address.map(client_network))).or_insert_with(fresh);
            let ended = (slot.ends <= now).then(|| std::mem::replace(slot, fresh()));
            (slot.clone(), ended)
        };
        if let Some(ended) = ended {
            ended.close(ledger, visit).await?;
        }
        let mut repeat = true;
        let first = || {
            repeat = false;
            visit.append(ledger, origin, 1)
        };
        let position = *minute.first_recorded.get_or_try_init(first).await?;
        minute.repeats.fetch_add(repeat.into(), Ordering::Relaxed);
        Ok(position)
    }

    /// Appends the counts of the minutes that end by `time`.
    pub async fn flush(&self, ledger: &Ledger, time: Time) -> Result<(), Error> {
        let ended = |minute: &Minute| minute.ends <= time;
        let due: Vec<_> = self
            .0
            .lock()
            .iter()
            .filter(|(_, it)| ended(it))
            .map(|((visit, _), it)| (*visit, it.clone()))
            .collect();
        for group in due.chunks(256) {
            futures_util::future::try_join_all(
                group.iter().map(|(visit, minute)| minute.close(ledger, *visit)),
            )
            .await?;
        }
        drop(due);
        let in_use = |minute: &Arc<Minute>| {
            Arc::strong_count(minute) > 1 || minute.repeats.load(Ordering::Relaxed) > 0
        };
        self.0.lock().retain(|_, minute| !ended(minute) || in_use(minute));
        Ok(())
    }
}
