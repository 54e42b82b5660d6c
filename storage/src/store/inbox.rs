//! The changes that wait for the writer. Their callers take turns.

use super::WriteError;
use super::writer::Change;
use parking_lot::{Condvar, Mutex};
use shareledger_admission::{Bound, FairQueue, Party};
use std::time::Duration;

const WAITING: Bound = Bound { total: 4096, each: 1024 };

pub struct Inbox {
    inside: Mutex<Inside>,
    arrival: Condvar,
}

struct Inside {
    queue: FairQueue<Change>,
    is_closed: bool,
}

pub enum Next {
    Change(Party, Change),
    Nothing,
    /// It is closed, and empty.
    End,
}

impl Inbox {
    pub fn new() -> Self {
        let inside = Inside { queue: FairQueue::new("writes", WAITING), is_closed: false };
        Self { inside: Mutex::new(inside), arrival: Condvar::new() }
    }

    pub fn push(&self, party: Party, change: Change) -> Result<(), WriteError> {
        let mut inside = self.inside.lock();
        if inside.is_closed {
            return Err(WriteError::Closed);
        }
        inside.queue.push(party, change)?;
        drop(inside);
        self.arrival.notify_one();
        Ok(())
    }

    /// Waits for at most `longest`, or without that until something comes.
    pub fn wait(&self, longest: Option<Duration>) -> Next {
        let mut inside = self.inside.lock();
        if inside.queue.is_empty() && !inside.is_closed {
            match longest {
                Some(longest) => _ = self.arrival.wait_for(&mut inside, longest),
                None => self.arrival.wait(&mut inside),
            }
        }
        match inside.queue.pop() {
            Some((party, change)) => Next::Change(party, change),
            None if inside.is_closed => Next::End,
            None => Next::Nothing,
        }
    }

    /// The next change, if there is one and its party is `wanted`.
    pub fn pop_if(&self, wanted: impl FnOnce(Party) -> bool) -> Option<(Party, Change)> {
        let queue = &mut self.inside.lock().queue;
        queue.next_party().filter(|party| wanted(*party)).and_then(|_| queue.pop())
    }

    pub fn len(&self) -> usize {
        self.inside.lock().queue.len()
    }

    pub fn is_closed(&self) -> bool {
        self.inside.lock().is_closed
    }

    /// Takes no more. What is waiting is still given out.
    pub fn close(&self) {
        self.inside.lock().is_closed = true;
        self.arrival.notify_one();
    }
}
