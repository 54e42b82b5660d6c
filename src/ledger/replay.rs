//! Rebuilding the state and the Merkle tree from stored events, checking both on the way.

use super::Tree;
use crate::store::{Commit, Entry, Log};
use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use shareledger_events::{Event, Key, KeyId, Keyring, Position};
use shareledger_projections::State;
use std::sync::mpsc;

/// Damage changes every later root, so comparing now and then, and at the end, finds it all.
const EVENTS_BETWEEN_ROOT_CHECKS: u64 = 4096;

/// A shorter stretch is not worth a second thread.
const EVENTS_PER_HANDOVER: usize = 256;

/// The state and the Merkle tree at one position.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Head {
    pub state: State,
    pub tree: Tree,
}

impl Head {
    pub fn catch_up(&mut self, log: &dyn Log, keys: &Keyring, to: Position) -> Result<()> {
        keys.extend(log.keys(keys.end())?);
        let Self { state, tree } = self;
        if to.0.saturating_sub(tree.size()) < EVENTS_PER_HANDOVER as u64 {
            read(log, tree, to, |event| fold(state, &event, keys))?;
        } else {
            read_while_folding(log, tree, to, |event| fold(state, event, keys))?;
        }
        let reached = self.state.position;
        ensure!(
            reached == to,
            "the log should end at position {to}, but {reached} events were read"
        );
        Ok(())
    }

    pub fn apply(&mut self, entry: &Entry<'_>, keys: &Keyring) -> Result<()> {
        fold(&mut self.state, &decode(entry)?, keys)?;
        self.tree.push(entry.leaf);
        Ok(())
    }
}

fn not_valid(position: Position) -> String {
    format!("the event at position {position} is not valid")
}

fn decode(entry: &Entry<'_>) -> Result<Event> {
    let event = Event::decode(entry.leaf).with_context(|| not_valid(entry.position))?;
    ensure!(event.position == entry.position, "{}: it is out of order", not_valid(entry.position));
    Ok(event)
}

fn fold(state: &mut State, event: &Event, keys: &Keyring) -> Result<()> {
    state.apply(event, keys).with_context(|| not_valid(event.position))
}

/// Extends `tree` up to `to`, and passes on each event.
fn read(
    log: &dyn Log,
    tree: &mut Tree,
    to: Position,
    mut take: impl FnMut(Event) -> Result<()>,
) -> Result<()> {
    let mut checked = Position(tree.size());
    log.scan(checked.next()..=to, &mut |entry| {
        take(decode(&entry)?)?;
        tree.push(entry.leaf);
        let due =
            entry.position == to || entry.position.0 - checked.0 >= EVENTS_BETWEEN_ROOT_CHECKS;
        if let (Some(root), true) = (entry.root, due) {
            tree.expect_root(&root, checked)?;
            checked = entry.position;
        }
        Ok(())
    })
}

/// Reads, hashes and decodes on a second thread.
fn read_while_folding(
    log: &dyn Log,
    tree: &mut Tree,
    to: Position,
    mut fold: impl FnMut(&Event) -> Result<()>,
) -> Result<()> {
    let (sender, batches) = mpsc::sync_channel(32);
    std::thread::scope(|scope| {
        let reader = scope.spawn(move || {
            let empty = || Vec::with_capacity(EVENTS_PER_HANDOVER);
            let mut batch = empty();
            let outcome = read(log, tree, to, |event| {
                batch.push(event);
                if batch.len() == EVENTS_PER_HANDOVER {
                    sender.send(std::mem::replace(&mut batch, empty()))?;
                }
                Ok(())
            });
            outcome.and(sender.send(batch).map_err(Into::into))
        });
        batches.into_iter().try_for_each(|batch| batch.iter().try_for_each(&mut fold))?;
        reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Loads the key store, and gives a new ledger its two server keys.
pub fn load_keys(log: &dyn Log) -> Result<Keyring> {
    let appender = log.lock()?;
    let mut keys = log.keys(KeyId::MIN)?;
    let usable = keys.get(..2).is_some_and(|own| !own.contains(&Key::DESTROYED));
    if !usable && appender.head() == Position(0) {
        keys = vec![Key(rand::random()), Key(rand::random())];
        let root = Tree::default().root();
        let first_key = KeyId::MIN;
        appender.append(&Commit {
            first: Position::FIRST,
            leaves: &[],
            root,
            keys: &keys,
            first_key,
        })?;
    }
    Ok(Keyring::new(keys))
}

pub fn server_key(keys: &Keyring, slot: KeyId) -> Result<Key> {
    keys.get(slot)
        .ok()
        .flatten()
        .context("the key store is missing or damaged; restore it from a backup")
}

/// Makes sure that a key is gone only where an event says so, since a lost key would otherwise
/// pass for an erasure.
pub fn reconcile_keys(state: &State, keys: &Keyring) -> Result<()> {
    let unused = state.keys.next_unused();
    for slot in (0..unused.0).map(KeyId) {
        if state.keys.is_destroyed(slot) {
            keys.forget(slot);
        } else {
            server_key(keys, slot).with_context(|| format!("sealing key {} is lost", slot.0))?;
        }
    }
    // A crash while spare keys were being written may have left some blank.
    if keys.slots(unused, keys.end()).contains(&Key::DESTROYED) {
        keys.truncate(unused);
    }
    Ok(())
}
