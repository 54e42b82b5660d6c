//! Refuses relations that are defined by themselves, or that nobody could ever hold.

use super::{Form, Relation, Rewrite};
use crate::{Error, Result};

pub fn check(relations: &[Relation]) -> Result<()> {
    let mut acyclic = Circuit::new(relations);
    let mut enterable = Circuit::new(relations);
    for (id, relation) in relations.iter().enumerate() {
        acyclic.gates[id].needs = 0;
        relation.rewrite.leaves(&mut |leaf| {
            if let Rewrite::Computed(other) = leaf {
                acyclic.gates[id].needs += 1;
                acyclic.gates[*other as usize].feeds.push(id);
            }
        });
        enterable.wire(relation, &relation.rewrite, id);
    }
    for (circuit, fault) in
        [(acyclic, "depends on a cycle of relations"), (enterable, "has no entry point for a user")]
    {
        if let Some((Relation { object_type, name, .. }, _)) =
            relations.iter().zip(circuit.run()).find(|(_, on)| !on)
        {
            return Err(Error::bad_model(format!("'{object_type}#{name}' {fault}")));
        }
    }
    Ok(())
}

/// Finds a least fixed point in linear time. The first gates are the relations.
struct Circuit {
    gates: Vec<Gate>,
}

/// Turns on when `needs` of its inputs have.
#[derive(Clone)]
struct Gate {
    needs: usize,
    feeds: Vec<usize>,
}

impl Circuit {
    fn new(relations: &[Relation]) -> Self {
        Self { gates: vec![Gate { needs: 1, feeds: Vec::new() }; relations.len()] }
    }

    fn wire(&mut self, relation: &Relation, rewrite: &Rewrite, output: usize) {
        let usersets = relation.direct.iter().map(|direct| match direct.form {
            Form::Userset(other) => Some(other),
            _ => None,
        });
        let (needs, inputs, parts): (_, Vec<_>, &[Rewrite]) = match rewrite {
            Rewrite::This | Rewrite::Bridged(..) => match usersets.collect() {
                Some(inputs) => (1, inputs, &[]),
                None => (0, Vec::new(), &[]),
            },
            Rewrite::Computed(other) => (1, vec![*other], &[]),
            Rewrite::From { hops, .. } => (1, hops.iter().map(|hop| hop.1).collect(), &[]),
            Rewrite::Union(parts) => (1, Vec::new(), parts),
            Rewrite::Intersection(parts) => (parts.len(), Vec::new(), parts),
            Rewrite::Difference(parts) => (2, Vec::new(), &parts[..]),
        };
        let gate = self.gates.len();
        self.gates.push(Gate { needs, feeds: vec![output] });
        inputs.into_iter().for_each(|input| self.gates[input as usize].feeds.push(gate));
        parts.iter().for_each(|part| self.wire(relation, part, gate));
    }

    fn run(mut self) -> impl Iterator<Item = bool> {
        let mut ready: Vec<_> =
            (0..self.gates.len()).filter(|&gate| self.gates[gate].needs == 0).collect();
        while let Some(gate) = ready.pop() {
            for fed in std::mem::take(&mut self.gates[gate].feeds) {
                let needs = &mut self.gates[fed].needs;
                if *needs == 1 {
                    ready.push(fed);
                }
                *needs = needs.saturating_sub(1);
            }
        }
        self.gates.into_iter().map(|gate| gate.needs == 0)
    }
}
