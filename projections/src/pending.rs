//! Events that are decided but not yet durable.

use crate::{State, meter};
use shareledger_events::{Event, Keyring};
use std::net::IpAddr;

/// Half of what the decoder accepts. Request limits keep every event far below it.
const MAX_LEAF_BYTES: usize = 4 << 20;

/// Events that are decided but not yet durable, and the state that includes them.
pub struct Pending {
    state: State,
    leaves: Vec<Vec<u8>>,
}

impl Pending {
    pub fn on(state: State) -> Self {
        Self { state, leaves: Vec::new() }
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    /// Of the events after the first `skipped`.
    pub fn bytes_after(&self, skipped: usize) -> usize {
        self.leaves[skipped..].iter().map(Vec::len).sum()
    }

    pub fn event_count(&self) -> usize {
        self.leaves.len()
    }

    /// `address` is the one that the event holds sealed.
    pub fn push(&mut self, event: &Event, address: Option<IpAddr>, keys: &Keyring) {
        let leaf = event.encode();
        assert!(leaf.len() <= MAX_LEAF_BYTES, "an event too large to read back");
        meter::charge(meter::STEPS_PER_EVENT);
        meter::charge_bytes(leaf.len());
        self.leaves.push(leaf);
        self.state.apply_from(address, event, keys).expect("commands emit only valid events");
    }

    /// Keeps the first `kept` events. Refusing after emitting is rare, so it pays for the rebuild
    /// and no command needs a copy of the state from before it.
    pub fn roll_back(&mut self, base: &State, kept: usize, keys: &Keyring) {
        self.leaves.truncate(kept);
        self.state = base.clone();
        for leaf in &self.leaves {
            let event = Event::decode(leaf).expect("this was just encoded");
            self.state.apply(&event, keys).expect("this applied before");
        }
    }

    pub fn into_parts(self) -> (State, Vec<Vec<u8>>) {
        (self.state, self.leaves)
    }
}
