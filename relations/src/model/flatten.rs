//! Merges the unions on one object, so that a check visits each folder once and not once for each role.

use super::{Class, Direct, Form, Relation, RelationId, Rewrite};

/// A larger union stays as it is written.
const MOST_PARTS: usize = 48;
/// Bounds the time and memory that a whole model takes here.
const MOST_PARTS_IN_ALL: usize = 50_000;

/// A relation as one union. It skips the relations in between, so it cannot answer for a userset.
#[derive(Debug, Default)]
pub struct Flat {
    /// Users and wildcards.
    pub users: Vec<Direct>,
    /// Usersets and then parents, each with the relation to hold there.
    pub hops: Vec<(Direct, RelationId)>,
    /// Relations on the same object that are not mere unions.
    pub others: Vec<RelationId>,
}

pub fn flatten(relations: &mut [Relation]) {
    let mut merged = Vec::new();
    let mut parts = 0;
    for id in (0..).take(relations.len()) {
        let mut merger =
            Merger { relations, flat: Flat::default(), includes: Vec::new(), parts: 0 };
        let fits = parts < MOST_PARTS_IN_ALL
            && merger.include(id).is_some()
            && !merger.flat.others.contains(&id);
        parts += merger.parts;
        merged.push((merger.includes, fits.then_some(merger.flat)));
    }
    let (includes, flats): (Vec<_>, Vec<_>) = merged.into_iter().unzip();
    for (relation, mut flat) in relations.iter_mut().zip(flats) {
        if let Some(Flat { hops, .. }) = &mut flat {
            // Where every writer is a reader, `reader from parent` covers `writer from parent`.
            let all: Vec<_> = hops.iter().map(|(direct, target)| (direct.slot, *target)).collect();
            let covers = |wider: RelationId, target: RelationId| {
                includes[wider as usize].contains(&target)
                    && !includes[target as usize].contains(&wider)
            };
            hops.retain(|(direct, target)| {
                !all.iter().any(|&(slot, wider)| slot == direct.slot && covers(wider, *target))
            });
            hops.sort_by_key(|(direct, _)| direct.form == Form::Plain);
        }
        relation.flat = flat;
    }
}

struct Merger<'a> {
    relations: &'a [Relation],
    flat: Flat,
    /// Whoever holds one of these holds the relation.
    includes: Vec<RelationId>,
    parts: usize,
}

impl Merger<'_> {
    fn count(&mut self) -> Option<()> {
        self.parts += 1;
        (self.parts <= MOST_PARTS).then_some(())
    }

    fn include(&mut self, id: RelationId) -> Option<()> {
        self.count()?;
        if self.includes.contains(&id) {
            return Some(());
        }
        self.includes.push(id);
        let relation = &self.relations[id as usize];
        if relation.class == Class::Group || !is_small_union(&relation.rewrite, &mut 0) {
            self.flat.others.push(id);
            return Some(());
        }
        self.add(relation, &relation.rewrite)
    }

    fn add(&mut self, relation: &Relation, rewrite: &Rewrite) -> Option<()> {
        match rewrite {
            Rewrite::This => relation.direct.iter().try_for_each(|direct| match direct.form {
                Form::Userset(target) => self.hop(direct, target),
                _ => self.count().map(|()| self.flat.users.push(direct.clone())),
            }),
            Rewrite::Computed(other) => self.include(*other),
            Rewrite::From { hops, .. } => {
                hops.iter().try_for_each(|(direct, target)| self.hop(direct, *target))
            }
            Rewrite::Union(parts) => parts.iter().try_for_each(|part| self.add(relation, part)),
            _ => None,
        }
    }

    fn hop(&mut self, direct: &Direct, target: RelationId) -> Option<()> {
        self.count().map(|()| self.flat.hops.push((direct.clone(), target)))
    }
}

fn is_small_union(rewrite: &Rewrite, parts: &mut usize) -> bool {
    *parts += 1;
    match rewrite {
        Rewrite::Union(operands) => operands.iter().all(|operand| is_small_union(operand, parts)),
        Rewrite::This | Rewrite::Computed(_) | Rewrite::From { .. } => *parts <= MOST_PARTS,
        _ => false,
    }
}
