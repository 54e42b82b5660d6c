//! Events that are decided but not yet durable.

use crate::State;
use shareledger_events::{Event, Keyring};
use std::net::IpAddr;

/// Half of what the decoder accepts. Request limits keep every event far below it.
const MAX_LEAF_BYTES: usize = 4 << 20;

/// Events that are decided but not yet durable, and the state that includes them.
pub struct Pending {
    state: State,
    leaves: Vec<Vec<u8>>,
    /// The state after so many events.
    savepoint: Option<(usize, Box<State>)>,
}

impl Pending {
    pub fn on(state: State) -> Self {
        Self { state, leaves: Vec::new(), savepoint: None }
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    pub fn leaves(&self) -> &[Vec<u8>] {
        &self.leaves
    }

    pub fn event_count(&self) -> usize {
        self.leaves.len()
    }

    /// `address` is the one that the event holds sealed.
    pub fn push(&mut self, event: &Event, address: Option<IpAddr>, keys: &Keyring) {
        let leaf = event.encode();
        assert!(leaf.len() <= MAX_LEAF_BYTES, "an event too large to read back");
        self.leaves.push(leaf);
        self.state.apply_from(address, event, keys).expect("commands emit only valid events");
    }

    /// For before a command that is likely to be rolled back.
    pub fn set_savepoint(&mut self) {
        self.savepoint = Some((self.leaves.len(), Box::new(self.state.clone())));
    }

    /// Keeps the first `kept` events. Refusing after emitting is rare, so it pays for the rebuild
    /// and most commands need no savepoint.
    pub fn roll_back(&mut self, base: &State, kept: usize, keys: &Keyring) {
        self.leaves.truncate(kept);
        if let Some((_, saved)) = self.savepoint.take().filter(|(count, _)| *count == kept) {
            self.state = *saved;
            return;
        }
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
