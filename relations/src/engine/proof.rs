//! Records which tuples decided a check.

use super::scope::{Node, Scope};
use crate::Entity;
use crate::wire::{Source, Timestamp, Triple, Via};
use rustc_hash::FxHashSet;

/// A place in [`Proofs`], counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Proof(u32);

impl Proof {
    pub const NONE: Self = Self(0);
}

#[derive(Clone, Copy)]
pub enum Step {
    /// A change's tuple, and the rest of the path.
    Tuple(u32, Proof),
    /// The ledger's word about a user.
    Ledger(Node, Entity),
    Both(Proof, Proof),
}

/// `None` when no explanation is wanted.
pub struct Proofs(Option<Vec<Step>>);

impl Proofs {
    pub fn new(wanted: bool) -> Self {
        Self(wanted.then(Vec::new))
    }

    #[inline]
    pub fn wanted(&self) -> bool {
        self.0.is_some()
    }

    #[inline]
    pub fn add(&mut self, step: Step) -> Proof {
        match (&mut self.0, step) {
            (None, _) => Proof::NONE,
            (_, Step::Both(Proof::NONE, only) | Step::Both(only, Proof::NONE)) => only,
            (Some(steps), _) => {
                steps.push(step);
                Proof(steps.len() as u32)
            }
        }
    }

    /// The tuples in path order, each once.
    pub fn via(&self, proof: Proof, scope: &Scope) -> Option<Vec<Via>> {
        let steps = self.0.as_ref()?;
        let mut via = Vec::new();
        let mut pending = vec![proof];
        let mut visited = FxHashSet::from_iter([Proof::NONE]);
        let mut shown = FxHashSet::default();
        while let Some(proof) = pending.pop() {
            if !visited.insert(proof) {
                continue;
            }
            match steps[proof.0 as usize - 1] {
                Step::Both(first, second) => pending.extend([second, first]),
                Step::Ledger(node, user) => via.push(from_ledger(scope, node, user)),
                Step::Tuple(change, rest) => {
                    via.extend(shown.insert(change).then(|| from_change(scope, change)).flatten());
                    pending.push(rest);
                }
            }
        }
        Some(via)
    }
}

fn from_change(scope: &Scope, index: u32) -> Option<Via> {
    let change = scope.graph.changes.get(index)?;
    let stored = index < scope.view.store.graph.changes.next_id();
    Some(Via {
        tuple_key: scope.graph.show(change),
        source: if stored { Source::Stored } else { Source::Contextual },
        position: stored.then_some(change.position),
        timestamp: stored.then_some(Timestamp(change.time_ms)),
        actor: None,
    })
}

fn from_ledger(scope: &Scope, (object, relation): Node, user: Entity) -> Via {
    let relation = scope.model.relation(relation).name.clone();
    let triple =
        Triple { user: scope.name(user).into(), relation, object: scope.name(object).into() };
    Via {
        tuple_key: triple.into(),
        source: Source::Ledger,
        position: None,
        timestamp: None,
        actor: None,
    }
}
