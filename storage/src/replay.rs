//! Rebuilds the state and the Merkle tree from stored events, and checks both on the way.

use crate::logs::{Entry, Log};
use crate::merkle::Tree;
use anyhow::{Context, Result, ensure};
use shareledger_events::{Event, Keyring, Opener, Position};
use shareledger_projections::State;
use std::net::IpAddr;
use std::ops::Range;
use std::sync::mpsc;

/// Damage changes every later root, so comparing now and then, and at the end, finds it all.
const EVENTS_BETWEEN_ROOT_CHECKS: u64 = 4096;
/// The threads of a replay pass on this many events at a time. Fewer are replayed on one thread.
const EVENTS_PER_BATCH: usize = 1024;
const MOST_BATCHES_WAITING: usize = 8;
/// Reading these takes a few hundredths of a second. `verify` and each backup read the rest.
const EVENTS_CHECKED_BEHIND_SNAPSHOT: u64 = 32_768;

/// The state and the Merkle tree at one position.
#[derive(Clone, Default, PartialEq)]
pub struct Head {
    pub state: State,
    pub tree: Tree,
}

impl Head {
    /// Applies the log's events up to `to`, and loads the keys that came with them.
    pub fn catch_up(&mut self, log: &dyn Log, keys: &Keyring, to: Position) -> Result<()> {
        keys.extend(log.keys(keys.end())?);
        let Self { state, tree } = self;
        if to.0.saturating_sub(tree.size()) < EVENTS_PER_BATCH as u64 {
            read(log, tree, to, |entry| apply(state, entry, keys))?;
        } else {
            read_while_folding(log, tree, to, state, keys)?;
        }
        let reached = self.state.position;
        ensure!(
            reached == to,
            "the log should end at position {to}, but {reached} events were read"
        );
        Ok(())
    }

    /// A snapshot stands in for the events before it, and would hide that they are damaged.
    pub fn check_newest_events(&self, log: &dyn Log) -> Result<()> {
        let end = self.state.position;
        let mut tree = self.tree.start(end.0.saturating_sub(EVENTS_CHECKED_BEHIND_SNAPSHOT));
        let sound = Position(tree.size());
        read(log, &mut tree, end, |_| Ok(()))?;
        tree.expect_root(&self.tree.root(), sound)
    }

    pub fn apply(&mut self, entry: &Entry<'_>, keys: &Keyring) -> Result<()> {
        apply(&mut self.state, entry, keys)?;
        self.tree.push(entry.leaf);
        Ok(())
    }
}

/// Rows that the file does not take stay in memory, and the file has logged why.
pub fn file_old_audit_rows(state: &mut State) {
    let _ = state.audit.file_old_chunks();
}

fn not_valid(position: Position) -> String {
    format!("the event at position {position} is not valid")
}

#[inline]
fn decode(position: Position, leaf: &[u8]) -> Result<Event> {
    let event = Event::decode(leaf).with_context(|| not_valid(position))?;
    ensure!(event.position == position, "{}: it is out of order", not_valid(position));
    Ok(event)
}

fn apply(state: &mut State, entry: &Entry<'_>, keys: &Keyring) -> Result<()> {
    state
        .apply(&decode(entry.position, entry.leaf)?, keys)
        .with_context(|| not_valid(entry.position))
}

/// Extends `tree` up to `to`, and passes on each entry.
fn read(
    log: &dyn Log,
    tree: &mut Tree,
    to: Position,
    mut take: impl FnMut(&Entry<'_>) -> Result<()>,
) -> Result<()> {
    let mut checked = Position(tree.size());
    log.scan(checked.next()..=to, &mut |entry| {
        take(&entry)?;
        tree.push(entry.leaf);
        let due =
            entry.position == to || entry.position.0 - checked.0 >= EVENTS_BETWEEN_ROOT_CHECKS;
        if due && let Some(root) = entry.root {
            tree.expect_root(&root, checked)?;
            checked = entry.position;
        }
        Ok(())
    })
}

/// Leaves on their way to the decoder.
struct Leaves {
    bytes: Vec<u8>,
    places: Vec<(Position, Range<usize>)>,
}

/// Decoded events, each with its client address unsealed.
type Events = Vec<(Option<IpAddr>, Event)>;

impl Leaves {
    fn new() -> Self {
        let bytes = Vec::with_capacity(EVENTS_PER_BATCH * 128);
        Self { bytes, places: Vec::with_capacity(EVENTS_PER_BATCH) }
    }

    fn push(&mut self, entry: &Entry<'_>) {
        self.places.push((entry.position, self.bytes.len()..self.bytes.len() + entry.leaf.len()));
        self.bytes.extend_from_slice(entry.leaf);
    }

    fn decode(self, opener: &mut Opener) -> Result<Events> {
        let mut events = Vec::with_capacity(self.places.len());
        for (position, place) in self.places {
            let event = decode(position, &self.bytes[place])?;
            let address = event.address.as_ref().map_or(Ok(None), |sealed| opener.open(sealed));
            events.push((address.with_context(|| not_valid(position))?, event));
        }
        Ok(events)
    }
}

/// One thread reads and hashes, one decodes, and the caller's folds.
fn read_while_folding(
    log: &dyn Log,
    tree: &mut Tree,
    to: Position,
    state: &mut State,
    keys: &Keyring,
) -> Result<()> {
    let (to_decoder, leaves) = mpsc::sync_channel(MOST_BATCHES_WAITING);
    let (to_fold, events) = mpsc::sync_channel(MOST_BATCHES_WAITING);
    std::thread::scope(|scope| {
        let reader = scope.spawn(move || {
            let mut batch = Leaves::new();
            let outcome = read(log, tree, to, |entry| {
                batch.push(entry);
                if batch.places.len() == EVENTS_PER_BATCH {
                    to_decoder.send(std::mem::replace(&mut batch, Leaves::new()))?;
                }
                Ok(())
            });
            outcome.and(to_decoder.send(batch).map_err(Into::into))
        });

        scope.spawn(move || {
            let mut opener = Opener::new(keys);
            leaves.into_iter().try_for_each(|batch: Leaves| to_fold.send(batch.decode(&mut opener)))
        });
        for batch in events {
            for (address, event) in &batch? {
                state
                    .apply_from(*address, event, keys)
                    .with_context(|| not_valid(event.position))?;
            }
            file_old_audit_rows(state);
        }
        reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
