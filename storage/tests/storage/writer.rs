//! What a caller of `Store::write` can rely on.

use crate::support::open_sled;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use shareledger_admission::{Busy, Party};
use shareledger_events::{
    ActionsSet, Actor, CommitDelayed, Event, GroupId, Payload, Position, TenantCreated, TenantId,
    Time,
};
use shareledger_storage::encryption::Wrapping;
use shareledger_storage::logs::{Log, SledLog};
use shareledger_storage::store::{Timekeeper, WriteContext, WriteError};
use shareledger_storage::{DataDir, Store};
use shareledger_test_services::{Fault, Faults};
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, mpsc};
use tempfile::TempDir;

const ALICE: Party = Party::User(1);
const BOB: Party = Party::User(2);

/// A clock that stands still unless a test moves it.
#[derive(Clone, Default)]
struct Clock(Arc<AtomicI64>);

impl Timekeeper for Clock {
    fn now(&self) -> Time {
        Time(self.0.load(Ordering::Relaxed))
    }

    fn record_delay(&self, mut context: WriteContext, delay: CommitDelayed) {
        emit(&mut context, delay.into());
    }
}

fn emit(context: &mut WriteContext, payload: Payload) -> Position {
    let state = context.pending.state();
    let stream = payload.stream_and_action().0;
    let event = Event {
        position: state.position.next(),
        id: uuid::Uuid::now_v7(),
        time: Time(0),
        tenant: TenantId::DEFAULT,
        stream,
        stream_version: state.version(TenantId::DEFAULT, stream) + 1,
        actor: Actor::System,
        address: None,
        request: None,
        payload,
    };
    context.pending.push(&event, None, context.keys);
    event.position
}

/// The result of a test's change: the position of its event, or why it refused.
type ChangeResult = Result<Position, &'static str>;

fn accept(mut context: WriteContext) -> ChangeResult {
    let no_actions = ActionsSet { actions: Vec::new() };
    Ok(emit(&mut context, no_actions.into()))
}

fn emit_and_refuse(context: WriteContext) -> ChangeResult {
    accept(context).and(Err("refused"))
}

fn emit_and_panic(context: WriteContext) -> ChangeResult {
    accept(context)?;
    panic!("a bug in a command");
}

/// A store on sled whose log has one event.
struct Fixture {
    store: Store,
    faults: Faults,
    clock: Clock,
    directory: TempDir,
}

impl Fixture {
    async fn start() -> Self {
        let directory = tempfile::tempdir().unwrap();
        let data = Arc::new(DataDir::create_or_open(directory.path()).unwrap());
        let faults = Faults::default();
        let clock = Clock::default();
        let log = Box::new(SledLog::open(data.clone(), Wrapping::default()).unwrap());
        let log = faults.clone().around(log);
        let store = Store::open(log, &data, Box::new(clock.clone()), false).unwrap();
        let create_tenant = |mut context: WriteContext| {
            let tenant = TenantCreated { name: "default".into(), everyone: GroupId(0) };
            ChangeResult::Ok(emit(&mut context, tenant.into()))
        };
        store.write(Party::Server, create_tenant).await.unwrap().unwrap();
        Self { store, faults, clock, directory }
    }

    /// Queues a change now, and returns the future of its result.
    fn queue(
        &self,
        party: Party,
        change: fn(WriteContext) -> ChangeResult,
    ) -> BoxFuture<'_, Result<ChangeResult, WriteError>> {
        let mut write = self.store.write(party, change).boxed();
        assert!((&mut write).now_or_never().is_none(), "it was answered at once");
        write
    }

    /// Keeps the writer in the next commit's append until the returned sender is dropped. The
    /// receiver hears when the writer gets there.
    fn pause_next_append(&self) -> (mpsc::Sender<()>, mpsc::Receiver<()>) {
        let (resume, resumed) = mpsc::channel();
        let (arrive, arrived) = mpsc::channel();
        self.faults.during_next_append(move || {
            let _ = arrive.send(());
            let _ = resumed.recv();
        });
        (resume, arrived)
    }
}

#[tokio::test]
async fn a_write_is_published_before_its_reply_and_outlives_the_store() {
    let Fixture { store, directory, .. } = Fixture::start().await;
    // The task shows that the future can move between threads.
    let task = tokio::spawn(async move {
        assert_eq!(store.write(ALICE, accept).await.unwrap(), Ok(Position(2)));
        assert_eq!(store.position(), Position(2));
        store.close();
        assert!(matches!(store.write(ALICE, accept).await, Err(WriteError::Closed)));
    });
    task.await.unwrap();
    assert_eq!(open_sled(directory.path()).unwrap().head().unwrap(), Position(2));
}

#[tokio::test]
async fn a_refusal_or_a_panic_takes_back_its_own_events_and_no_others() {
    let fixture = Fixture::start().await;
    let log_lock = fixture.store.log().lock().unwrap();
    let [before, refused, panicked, after] = [accept, emit_and_refuse, emit_and_panic, accept]
        .map(|change| fixture.queue(ALICE, change));
    drop(log_lock);
    assert_eq!(before.await.unwrap(), Ok(Position(2)));
    assert_eq!(refused.await.unwrap(), Err("refused"));
    assert!(matches!(panicked.await, Err(WriteError::Unconfirmed)));
    assert_eq!(after.await.unwrap(), Ok(Position(3)));
    assert_eq!(fixture.store.position(), Position(3));
}

#[tokio::test]
async fn a_refusal_waits_for_the_sync_of_the_events_before_it() {
    let fixture = Fixture::start().await;
    let (resume, arrived) = fixture.pause_next_append();
    let log_lock = fixture.store.log().lock().unwrap();
    let mut accepted = fixture.queue(ALICE, accept);
    let mut refused = fixture.queue(ALICE, |_| Err("refused"));
    drop(log_lock);

    arrived.recv().unwrap();
    assert!((&mut accepted).now_or_never().is_none());
    assert!((&mut refused).now_or_never().is_none());
    assert_eq!(fixture.store.position(), Position(1));
    drop(resume);
    assert_eq!(refused.await.unwrap(), Err("refused"));
    assert_eq!(fixture.store.position(), Position(2));
}

#[tokio::test]
async fn a_dropped_future_takes_its_change_back_only_before_its_first_poll() {
    let fixture = Fixture::start().await;
    let log_lock = fixture.store.log().lock().unwrap();
    drop(fixture.store.write(ALICE, accept));
    drop(fixture.queue(ALICE, accept));
    drop(log_lock);
    assert_eq!(fixture.store.write(ALICE, accept).await.unwrap(), Ok(Position(3)));
}

#[tokio::test]
async fn a_party_that_has_filled_its_share_of_the_queue_is_busy_and_others_are_not() {
    let fixture = Fixture::start().await;
    let (resume, arrived) = fixture.pause_next_append();
    drop(fixture.queue(ALICE, accept));
    arrived.recv().unwrap();
    for _ in 0..1024 {
        drop(fixture.queue(ALICE, |_| Err("refused")));
    }
    let excess = fixture.store.write(ALICE, accept).await;
    assert!(matches!(excess, Err(WriteError::Busy(Busy::OwnShare(_)))));
    let other = fixture.queue(BOB, accept);
    drop(resume);
    assert_eq!(other.await.unwrap(), Ok(Position(3)));
}

#[tokio::test]
async fn a_failed_commit_is_unconfirmed_and_is_published_only_if_it_was_stored() {
    for (fault, end) in [(Fault::Lost, Position(1)), (Fault::Unconfirmed, Position(2))] {
        let fixture = Fixture::start().await;
        fixture.faults.set(Some(fault));
        assert!(matches!(fixture.store.write(ALICE, accept).await, Err(WriteError::Unconfirmed)));
        assert_eq!(fixture.store.position(), end, "{fault:?}");
        fixture.faults.set(None);
        assert_eq!(fixture.store.write(ALICE, accept).await.unwrap(), Ok(end.next()));
    }
}

#[tokio::test]
async fn a_slow_commit_has_one_record_of_its_delay_before_its_reply() {
    let fixture = Fixture::start().await;
    let clock = fixture.clock.clone();
    fixture.faults.during_next_append(move || clock.0.store(1000, Ordering::Relaxed));
    assert_eq!(fixture.store.write(ALICE, accept).await.unwrap(), Ok(Position(2)));
    let Payload::CommitDelayed(delay) = fixture.store.event(Position(3)).unwrap().payload else {
        panic!("the delay is not recorded");
    };
    assert_eq!([delay.first, delay.last], [Position(2); 2]);
    assert_eq!(delay.shown_at, Time(1000));

    fixture.store.write(ALICE, |_| ChangeResult::Err("refused")).await.unwrap().unwrap_err();
    assert_eq!(fixture.store.position(), Position(3));
}
