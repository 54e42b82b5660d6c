//! Running the core's commands on the store's writer.

mod bulk;

use crate::clock::Clock;
use crate::telemetry::traces;
use anyhow::Result;
use bulk::{Manners, Setback};
use chrono_tz::Tz;
use rand::SeedableRng;
use rand::rngs::StdRng;
use shareledger_core::caller::Caller;
use shareledger_core::{BULK_EVENTS, Origin, Outcome, Refusal, Tx, Urgency};
use shareledger_events::Position;
use shareledger_storage::Store;
use shareledger_storage::logs::Log;
use shareledger_storage::store::Draft;
use shareledger_storage::store::{WriteError, WriterTurn};
use std::cell::Cell;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

const POSITION_WAIT: Duration = Duration::from_secs(1);

/// A command, or its input, that can be decided again on a later state.
pub trait Repeatable: Clone + Send + Sync + 'static {}

impl<T: Clone + Send + Sync + 'static> Repeatable for T {}

type Command<T> = Arc<dyn Fn(&mut Tx) -> Outcome<T> + Send + Sync>;

/// A refusal is the caller's to mend; a fault is not.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error("{0:#}")]
    Fault(#[from] anyhow::Error),
}

/// A [`Store`], with the clock and the time zone that commands are decided by.
pub struct Ledger {
    store: Arc<Store>,
    clock: Clock,
    zone: Tz,
    bulk: Arc<bulk::Right>,
}

impl From<WriteError> for Error {
    fn from(error: WriteError) -> Self {
        match error {
            WriteError::QueueFull => Refusal::overloaded("writes").into(),
            fault => Self::Fault(fault.into()),
        }
    }
}

impl std::ops::Deref for Ledger {
    type Target = Store;

    fn deref(&self) -> &Store {
        &self.store
    }
}

impl Ledger {
    pub fn open(log: Box<dyn Log>, snapshots: &Path, clock: Clock, zone: Tz) -> Result<Self> {
        Ok(Self {
            store: Store::open(log, snapshots)?.into(),
            clock,
            zone,
            bulk: Default::default(),
        })
    }

    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    pub fn require_fresh(&self, limit: Duration) -> Outcome {
        if self.is_stale(limit) {
            return Err(Refusal::unavailable(
                "this node has lost touch with the log, and will not answer from stale data",
            ));
        }
        Ok(())
    }

    pub fn require_writer(&self) -> Outcome {
        let stopped = || Refusal::unavailable("the writer has stopped; restart the server");
        self.has_writer().then_some(()).ok_or_else(stopped)
    }

    /// Waits briefly until this node has published `position`.
    pub async fn reach(&self, position: Position) -> Outcome {
        match tokio::time::timeout(POSITION_WAIT, self.subscribe().wait_for(|at| *at >= position))
            .await
        {
            Ok(Ok(_)) => Ok(()),
            _ => Err(Refusal::unavailable(format!("the log has not reached position {position}"))),
        }
    }

    /// Decides `command` against every earlier event, and answers once its events are durable. It
    /// may be decided several times, and lands once, whole, or not at all.
    pub async fn execute<T: Send + 'static>(
        &self,
        origin: Origin,
        command: impl FnOnce(&mut Tx) -> Outcome<T> + Repeatable,
    ) -> Result<T, Error> {
        self.carry_out(origin, Arc::new(move |tx| command.clone()(tx))).await
    }

    async fn carry_out<T: Send + 'static>(
        &self,
        origin: Origin,
        command: Command<T>,
    ) -> Result<T, Error> {
        let _span = traces::step("commit");
        match self.try_on_writer(origin, command.clone(), Manners::GivesWay).await? {
            Ok(answer) => Ok(answer),
            Err(setback) => Box::pin(self.persevere(origin, command, setback)).await,
        }
    }

    async fn try_on_writer<T: Send + 'static>(
        &self,
        origin: Origin,
        command: Command<T>,
        manners: Manners,
    ) -> Result<Result<T, Setback>, Error> {
        let (clock, zone, bulk) = (self.clock.clone(), self.zone, self.bulk.clone());
        let decide = move |WriterTurn { pending, keys, random, knows_of_draft, .. }: WriterTurn| {
            let (before, is_large) = (pending.event_count(), Cell::new(false));
            let is_small = |events| {
                is_large.set(is_large.get() || events > BULK_EVENTS);
                !is_large.get()
            };
            let gives_way = manners == Manners::GivesWay && (knows_of_draft || bulk.is_claimed());
            if gives_way {
                pending.set_savepoint();
            }
            let mut tx = Tx::new(pending, keys, random, clock.now(), zone, origin);
            tx.pacer = (manners != Manners::TakesTheWriter).then_some(&is_small);
            tx.urgency = gives_way.then(Urgency::default);
            let outcome = command(&mut tx);
            let may_wait = tx.urgency.as_ref().is_some_and(|it| !it.is_urgent());
            match outcome {
                _ if tx.is_discreet() => Err(Setback::Waits),
                Err(_) if is_large.get() => Err(Setback::Large),
                Err(refusal) => Err(Setback::Refused(refusal)),
                Ok(_) if may_wait && pending.event_count() > before => Err(Setback::Waits),
                Ok(answer) => Ok(answer),
            }
        };
        Ok(self.store.write(decide).await?)
    }

    /// For commands that cannot refuse.
    pub async fn record<T: Send + 'static>(
        &self,
        origin: Origin,
        command: impl FnOnce(&mut Tx) -> T + Repeatable,
    ) -> Result<T, Error> {
        self.execute(origin, |tx| Ok(command(tx))).await
    }

    /// Runs `command` on a copy of the state, and stores nothing.
    pub fn rehearse<T>(&self, caller: Caller, command: impl FnOnce(&mut Tx) -> T) -> T {
        let Draft { mut pending, keys, .. } = self.draft();
        let (mut random, now) = (StdRng::from_os_rng(), self.clock.now());
        let mut tx = Tx::new(&mut pending, &keys, &mut random, now, self.zone, Origin::default());
        tx.act_as(caller.tenant, caller.actor());
        command(&mut tx)
    }
}
