//! Lets only so much work run at once. The rest waits in a fair queue, and leaves it when it is dropped.

use crate::{Bound, Busy, FairQueue, Party};
use parking_lot::Mutex;
use std::collections::HashMap;
use std::sync::Arc;
use tokio::sync::oneshot;

#[derive(Clone)]
pub struct Gate(Arc<Mutex<Inside>>);

struct Inside {
    name: &'static str,
    at_once: Bound,
    running: HashMap<Party, usize>,
    running_total: usize,
    waiting: FairQueue<Waiter>,
    next_number: u64,
}

struct Waiter {
    number: u64,
    wake: oneshot::Sender<Turn>,
}

/// The right to run, until it is dropped. Work that goes on after its client has left must own it.
pub struct Turn {
    gate: Gate,
    party: Party,
}

/// Takes a waiter out of the queue if it gives up.
struct Place<'a> {
    gate: &'a Gate,
    party: Party,
    number: u64,
}

impl Inside {
    fn start(&mut self, party: Party) -> Result<(), Busy> {
        if self.running_total >= self.at_once.total {
            return Err(Busy::Everyone(self.name));
        }
        if self.running.get(&party).is_some_and(|own| *own >= self.at_once.each) {
            return Err(Busy::OwnShare(self.name));
        }
        *self.running.entry(party).or_default() += 1;
        self.running_total += 1;
        Ok(())
    }

    fn end(&mut self, party: Party) {
        self.running_total -= 1;
        match self.running.get_mut(&party) {
            Some(own @ 2..) => *own -= 1,
            _ => _ = self.running.remove(&party),
        }
    }

    fn start_next(&mut self) -> Option<(Party, Waiter)> {
        let has_room = |party| self.running.get(&party).is_none_or(|own| *own < self.at_once.each);
        let (party, waiter) = self.waiting.pop_first(has_room)?;
        self.start(party).ok().map(|()| (party, waiter))
    }
}

impl Gate {
    /// `name` says what passes, in the plural, for the refusal.
    pub fn new(name: &'static str, at_once: Bound, waiting: Bound) -> Self {
        Self(Arc::new(Mutex::new(Inside {
            name,
            at_once,
            running: HashMap::new(),
            running_total: 0,
            waiting: FairQueue::new(name, waiting),
            next_number: 0,
        })))
    }

    pub fn name(&self) -> &'static str {
        self.0.lock().name
    }

    pub fn running(&self) -> usize {
        self.0.lock().running_total
    }

    pub fn waiting(&self) -> usize {
        self.0.lock().waiting.len()
    }

    /// For what cannot wait, such as a connection.
    pub fn try_enter(&self, party: Party) -> Result<Turn, Busy> {
        self.0.lock().start(party)?;
        Ok(Turn { gate: self.clone(), party })
    }

    pub async fn enter(&self, party: Party) -> Result<Turn, Busy> {
        let (name, number, woken) = {
            let mut inside = self.0.lock();
            // Whoever is waiting lacks room too, so this overtakes nobody who could run.
            if inside.start(party).is_ok() {
                return Ok(Turn { gate: self.clone(), party });
            }
            let (wake, woken) = oneshot::channel();
            let number = inside.next_number;
            inside.next_number += 1;
            inside.waiting.push(party, Waiter { number, wake })?;
            (inside.name, number, woken)
        };
        let _place = Place { gate: self, party, number };
        woken.await.map_err(|_| Busy::Everyone(name))
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let next = {
            let mut inside = self.gate.0.lock();
            inside.end(self.party);
            inside.start_next()
        };
        // Outside the lock: if the waiter has just left, its turn is dropped here and passes on.
        if let Some((party, waiter)) = next {
            let _ = waiter.wake.send(Turn { gate: self.gate.clone(), party });
        }
    }
}

impl Drop for Place<'_> {
    fn drop(&mut self) {
        self.gate.0.lock().waiting.withdraw(self.party, |waiter| waiter.number == self.number);
    }
}

#[cfg(test)]
mod tests {
    use super::{Bound, Busy, Gate, Party, Turn};
    use futures_util::FutureExt;
    use futures_util::future::BoxFuture;

    const ANN: Party = Party::User(1);
    const BOB: Party = Party::User(2);

    fn gate(total: usize, each: usize) -> Gate {
        Gate::new("things", Bound { total, each }, Bound { total: 8, each: 2 })
    }

    fn waits(gate: &Gate, party: Party) -> BoxFuture<'_, Result<Turn, Busy>> {
        let mut entering = gate.enter(party).boxed();
        assert!((&mut entering).now_or_never().is_none());
        entering
    }

    fn turn_of(entering: BoxFuture<'_, Result<Turn, Busy>>) -> Turn {
        entering.now_or_never().unwrap().unwrap()
    }

    #[test]
    fn one_party_cannot_take_every_turn_or_every_place() {
        let gate = gate(3, 2);
        let _running = [gate.try_enter(ANN).unwrap(), gate.try_enter(ANN).unwrap()];
        assert_eq!(gate.try_enter(ANN).err(), Some(Busy::OwnShare("things")));
        let _waiting = [waits(&gate, ANN), waits(&gate, ANN)];
        assert_eq!(gate.enter(ANN).now_or_never().unwrap().err(), Some(Busy::OwnShare("things")));
        let bobs = turn_of(gate.enter(BOB).boxed());
        assert_eq!(gate.try_enter(Party::Server).err(), Some(Busy::Everyone("things")));
        drop(bobs);
        assert_eq!((gate.running(), gate.waiting()), (2, 2));
    }

    #[test]
    fn turns_go_round_the_parties() {
        let gate = gate(1, 1);
        let first = gate.try_enter(ANN).unwrap();
        let second = waits(&gate, ANN);
        let mut third = waits(&gate, ANN);
        drop(first);
        let second = turn_of(second);
        let bobs = waits(&gate, BOB);
        drop(second);
        let bobs = turn_of(bobs);
        assert!((&mut third).now_or_never().is_none());
        drop(bobs);
        drop(turn_of(third));
        assert_eq!((gate.running(), gate.waiting()), (0, 0));
    }

    #[test]
    fn whoever_gives_up_frees_their_place_and_any_turn_that_was_on_its_way() {
        let gate = gate(1, 1);
        let first = gate.try_enter(ANN).unwrap();
        drop(waits(&gate, ANN));
        assert_eq!(gate.waiting(), 0);
        let leaves = waits(&gate, BOB);
        let stays = waits(&gate, Party::Server);
        drop(first);
        drop(leaves);
        drop(turn_of(stays));
        assert_eq!(gate.running(), 0);
    }
}
