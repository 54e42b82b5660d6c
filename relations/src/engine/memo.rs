//! Remembers one subject's verdicts during one question, and gives cycles their meaning.
//!
//! A node that is met again while it is open counts as a no, since a cycle adds nobody. A no that rests on this
//! is only *assumed*, until the first node of the cycle closes as a no too. Across an exclusion nothing may be
//! assumed, because there a wrong no is a wrong yes. Together these give the well-founded semantics.

use super::doubt::Doubt;
use super::proof::Proof;
use super::scope::Node;
use super::truth::Truth;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::hash_map::Entry;

/// Counts nodes in the order in which they are opened.
type Turn = u32;

#[derive(Clone, Copy)]
enum State {
    Open(Turn),
    Assumed(Turn, Proof),
    /// Could be answered from a lesser depth than this.
    TooDeep(u32),
    Settled(Truth),
}

pub struct Memo {
    states: FxHashMap<Node, State>,
    assumed: Vec<Node>,
    next: Turn,
    /// The earliest unsettled node that the innermost open one has relied on.
    relies_on: Turn,
    /// Nodes before this one are outside the innermost exclusion.
    fence: Turn,
}

pub struct Opened {
    turn: Turn,
    assumed: usize,
    outer_relies_on: Turn,
}

impl Memo {
    pub fn new() -> Self {
        let states = FxHashMap::with_capacity_and_hasher(48, FxBuildHasher);
        Self { states, assumed: Vec::new(), next: 0, relies_on: Turn::MAX, fence: 0 }
    }

    /// Opens the node, or gives the truth that stands for it.
    #[inline]
    pub fn open(&mut self, node: Node, depth: u32) -> Result<Opened, Truth> {
        let turn = self.next;
        match self.states.entry(node) {
            Entry::Vacant(entry) => drop(entry.insert(State::Open(turn))),
            Entry::Occupied(mut entry) => match *entry.get() {
                State::Settled(truth) => return Err(truth),
                State::TooDeep(from) if depth >= from => {
                    return Err(Truth::Unknown(Doubt::TooDeep));
                }
                State::Open(earlier) => {
                    self.relies_on = self.relies_on.min(earlier);
                    return Err(if earlier < self.fence {
                        Truth::Unknown(Doubt::Paradox)
                    } else {
                        Truth::NO
                    });
                }
                State::Assumed(earlier, proof) if earlier >= self.fence => {
                    self.relies_on = self.relies_on.min(earlier);
                    return Err(Truth::No(proof));
                }
                _ => drop(entry.insert(State::Open(turn))),
            },
        }
        self.next += 1;
        Ok(Opened {
            turn,
            assumed: self.assumed.len(),
            outer_relies_on: std::mem::replace(&mut self.relies_on, Turn::MAX),
        })
    }

    #[inline]
    pub fn close(&mut self, node: Node, depth: u32, opened: Opened, truth: Truth) {
        let state = match truth {
            Truth::Unknown(Doubt::TooDeep) => Some(State::TooDeep(depth)),
            Truth::No(proof) if self.relies_on < opened.turn => {
                Some(State::Assumed(opened.turn, proof))
            }
            Truth::Unknown(_) if self.relies_on < opened.turn => None,
            _ => Some(State::Settled(truth)),
        };
        match state {
            Some(State::Assumed(..)) => self.assumed.push(node),
            _ if self.assumed.len() > opened.assumed => {
                self.resolve(opened.assumed, matches!(truth, Truth::No(_)))
            }
            _ => {}
        }
        self.relies_on = match state {
            Some(State::Settled(_)) => opened.outer_relies_on,
            _ => self.relies_on.min(opened.outer_relies_on),
        };
        match state {
            Some(state) => self.states.insert(node, state),
            None => self.states.remove(&node),
        };
    }

    /// Settles what was assumed since `start`, or forgets it if the assumption failed.
    fn resolve(&mut self, start: usize, confirmed: bool) {
        for node in self.assumed.drain(start..) {
            match self.states.get(&node) {
                Some(&State::Assumed(_, proof)) if confirmed => {
                    self.states.insert(node, State::Settled(Truth::No(proof)))
                }
                Some(State::Assumed(..)) => self.states.remove(&node),
                _ => None,
            };
        }
    }

    /// Returns what [`Self::leave_exclusion`] takes.
    pub fn enter_exclusion(&mut self) -> Turn {
        std::mem::replace(&mut self.fence, self.next)
    }

    pub fn leave_exclusion(&mut self, outer: Turn) {
        self.fence = outer;
    }
}
