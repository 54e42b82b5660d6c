//! The audit index answers the same wherever its chunks are, and never from a damaged file.

use super::cells::{self, About, Affected, Cells};
use super::columns::CHUNK_ROWS;
use super::{Audit, AuditFile, AuditFilter};
use crate::meter::{self, Budget, Stopped};
use crate::{Principal, State};
use parking_lot::Mutex;
use shareledger_events::{
    Action, Actor, LinkId, Named, Position, ResourceId, TenantId, Time, UserId,
};
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

const ROWS: u32 = 30 * CHUNK_ROWS as u32 + 5;

struct Disk {
    bytes: Mutex<Vec<u8>>,
    room: Mutex<usize>,
}

impl AuditFile for Disk {
    fn write_at(&self, new: &[u8], offset: u64) -> io::Result<()> {
        let mut bytes = self.bytes.lock();
        bytes.truncate(offset as usize);
        let fitting = new.len().min(*self.room.lock() - bytes.len());
        bytes.extend(&new[..fitting]);
        if fitting == new.len() { Ok(()) } else { Err(io::ErrorKind::StorageFull.into()) }
    }

    fn read_at(&self, out: &mut [u8], offset: u64) -> io::Result<()> {
        io::Read::read_exact(&mut &self.bytes.lock()[offset as usize..], out)
    }
}

fn in_memory() -> State {
    let mut audit = Audit::default();
    for n in 0..ROWS {
        let [high, low] = cells::time(Time(i64::from(n) * 7));
        audit.push(Cells([
            high,
            low,
            cells::outcome(Action::ALL[n as usize % 5], n % 11 == 0),
            n % 2,
            cells::actor(Actor::User { user: UserId(n % 13), issuer: None }),
            cells::about(About::One(ResourceId(n * 31 % 70_001))),
            // In some chunks this column is the same throughout, and so has no bytes.
            if n / 3000 % 2 == 0 { cells::id(LinkId(n % 300)) } else { 0 },
            cells::affected(Affected::One(Principal::User(UserId(n % 17)))),
            n % 1000,
        ]));
    }
    State { audit, ..State::default() }
}

fn on_disk_with_room(room: usize) -> (State, Arc<Disk>) {
    let disk = Arc::new(Disk { bytes: Mutex::default(), room: Mutex::new(room) });
    let mut state = in_memory();
    state.audit.use_file(disk.clone());
    (state, disk)
}

fn search(state: &State, filter: &AuditFilter) -> Vec<Position> {
    state.search_audit(TenantId(0), filter, Position::FIRST..=Position::NEVER).collect()
}

fn assert_same_answers(state: &State) {
    let plain = in_memory();
    let positions = (0..=u64::from(ROWS) + 1).map(Position);
    positions.for_each(|at| assert_eq!(state.audit.row(at), plain.audit.row(at)));
    let any = AuditFilter::default;
    for filter in [
        AuditFilter { failed: Some(true), ..any() },
        AuditFilter { resources: Some(vec![ResourceId(62)]), ..any() },
        AuditFilter { links: Some(vec![LinkId(8)]), actions: Some(vec![Action::ALL[3]]), ..any() },
        AuditFilter { subjects: Some(vec![Principal::User(UserId(4))]), ..any() },
    ] {
        assert!(!search(&plain, &filter).is_empty());
        assert_eq!(search(state, &filter), search(&plain, &filter));
    }
    assert!(state.audit == plain.audit);
}

#[test]
fn rows_that_a_full_disk_refuses_stay_in_memory_and_move_once_there_is_room() {
    let (mut state, disk) = on_disk_with_room(20_000);
    assert!(state.audit.file_old_chunks().is_err());
    let earlier = state.clone();
    assert!((1..20_000).contains(&earlier.audit.filed_bytes()));

    *disk.room.lock() = usize::MAX;
    state.audit.file_old_chunks().unwrap();
    assert!(state.audit.filed_bytes() > 20_000);
    assert_same_answers(&earlier);
    assert_same_answers(&state);
    let mut copy = Vec::new();
    state.audit.copy_filed(&mut copy).unwrap();
    assert_eq!(copy, *disk.bytes.lock());
}

#[test]
fn damage_fails_a_row_a_search_and_a_snapshot_and_nothing_that_checks_read() {
    let (mut state, disk) = on_disk_with_room(usize::MAX);
    state.audit.file_old_chunks().unwrap();
    disk.bytes.lock()[0] ^= 1;
    let failures = AuditFilter { failed: Some(true), ..AuditFilter::default() };
    assert!(catch_unwind(AssertUnwindSafe(|| state.audit.row(Position(9)))).is_err());
    assert!(catch_unwind(AssertUnwindSafe(|| search(&state, &failures))).is_err());
    assert!(state.audit.copy_filed(&mut io::sink()).is_err());

    assert_eq!(state.audit.moment_at(Time(15)).position, Position(3));
    assert_eq!(state.audit.tenant_of(Position(2)), Some(TenantId(1)));
    assert_eq!(
        state.audit.actor_of(Position(3)),
        Some(Actor::User { user: UserId(2), issuer: None })
    );
}

#[test]
fn jumping_between_filed_chunks_is_charged_and_a_run_of_rows_is_not() {
    let (mut state, _) = on_disk_with_room(usize::MAX);
    state.audit.file_old_chunks().unwrap();
    let read = |stride: u64| {
        let positions = (0..1000).map(|n| Position(1 + n * stride % 10_000));
        let budget = Budget { steps: 20_000, client: None };
        meter::run(budget, || positions.filter_map(|at| state.audit.row(at)).count())
    };
    assert_eq!([read(1), read(1025)], [Ok(1000), Err(Stopped::OverBudget)]);
}
