//! Loads the key store, and checks it against the log.

use crate::logs::{Commit, Log};
use crate::merkle::Tree;
use anyhow::{Context, Result};
use shareledger_events::{Key, KeyId, Keyring, Position};
use shareledger_projections::State;

/// Loads the key store, and gives a new ledger its two server keys.
pub fn load(log: &dyn Log) -> Result<Keyring> {
    let usable = |keys: &[Key]| matches!(keys, [secret, _, ..] if *secret != Key::DESTROYED);
    // The log's lock is avoided if possible, since a commit holds it while its standby is away.
    let keys = log.keys(KeyId::MIN)?;
    if usable(&keys) {
        return Ok(Keyring::new(keys));
    }
    let appender = log.lock()?;
    let mut keys = log.keys(KeyId::MIN)?;
    if !usable(&keys) && appender.head() == Position(0) {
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

/// The keys that `state` has sealed with. The spare ones stay out: they will seal what a copy of
/// these must not reveal.
pub fn in_use(state: &State, keys: &Keyring) -> Vec<Key> {
    let mut used = keys.slots(KeyId::MIN, state.keys.next_unused());
    state.keys.destroyed_after(Position(0)).for_each(|key| used[key.0 as usize] = Key::DESTROYED);
    used
}

/// The keys that are gone although no event says so.
pub fn missing(state: &State, keys: &Keyring) -> Vec<KeyId> {
    let blank = keys.blank_before(state.keys.next_unused());
    blank.into_iter().filter(|slot| !state.keys.is_destroyed(*slot)).collect()
}

/// Fails if a key is missing, because a lost key would otherwise pass for an erasure.
pub fn require_none_missing(state: &State, keys: &Keyring) -> Result<()> {
    missing(state, keys).into_iter().try_for_each(|slot| {
        server_key(keys, slot).map(drop).with_context(|| format!("sealing key {} is lost", slot.0))
    })
}

pub fn forget_destroyed(state: &State, keys: &Keyring) {
    state.keys.destroyed_after(Position(0)).for_each(|slot| keys.forget(slot));
}

/// Makes sure that a key is gone exactly where an event says so.
pub fn reconcile(state: &State, keys: &Keyring) -> Result<()> {
    forget_destroyed(state, keys);
    require_none_missing(state, keys)?;
    // A crash while spare keys were being written may have left some blank.
    let unused = state.keys.next_unused();
    if keys.slots(unused, keys.end()).contains(&Key::DESTROYED) {
        keys.truncate(unused);
    }
    Ok(())
}
