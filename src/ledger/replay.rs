//! Rebuilding the state and the Merkle tree from stored events, checking both on the way.

use super::Tree;
use crate::store::{Commit, Entry, Log};
use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use shareledger_events::{Event, Key, KeyId, Keyring, Position};
use shareledger_projections::State;

/// Damage changes every later root, so comparing now and then, and at the end, finds it all.
const EVENTS_BETWEEN_ROOT_CHECKS: u64 = 4096;

/// The state and the Merkle tree at one position.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Head {
    pub state: State,
    pub tree: Tree,
}

impl Head {
    pub fn catch_up(&mut self, log: &dyn Log, keys: &Keyring, to: Position) -> Result<()> {
        keys.extend(log.keys(keys.end())?);
        let mut checked = self.state.position;
        log.scan(checked.next()..=to, &mut |entry| {
            self.apply(&entry, keys)?;
            let due =
                entry.position == to || entry.position.0 - checked.0 >= EVENTS_BETWEEN_ROOT_CHECKS;
            if let (Some(root), true) = (entry.root, due) {
                self.tree.expect_root(&root, checked)?;
                checked = entry.position;
            }
            Ok(())
        })?;
        let reached = self.state.position;
        ensure!(
            reached == to,
            "the log should end at position {to}, but {reached} events were read"
        );
        Ok(())
    }

    pub fn apply(&mut self, entry: &Entry<'_>, keys: &Keyring) -> Result<()> {
        let position = entry.position;
        let damaged = || format!("the event at position {position} is not valid");
        let event = Event::decode(entry.leaf).with_context(damaged)?;
        self.state.apply(&event, keys).with_context(damaged)?;
        self.tree.push(entry.leaf);
        Ok(())
    }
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
