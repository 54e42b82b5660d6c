//! Finds a user's nested groups from the user's side: a group may have thousands below it, a user few above.

use super::proof::{Proof, Proofs, Step};
use super::scope::{Scope, Subject};
use crate::Entity;
use crate::model::{Direct, Form, RelationId};
use crate::store::EVERYONE;

/// Past this many tuples, the check descends from the group instead.
const MOST_TUPLES: usize = 256;

/// Every object on which one subject holds a relation of class `Group`.
pub struct Groups {
    pub found: Vec<(Entity, Proof)>,
    /// A bit for each, modulo 128.
    sketch: u128,
    tuples_read: usize,
}

impl Groups {
    pub fn of(
        subject: Subject,
        relation: RelationId,
        scope: &mut Scope,
        proofs: &mut Proofs,
    ) -> Option<Self> {
        let direct = &scope.model.relation(relation).direct;
        let mut groups = Self { found: Vec::with_capacity(32), sketch: 0, tuples_read: 0 };
        for direct in direct.iter().filter(|direct| direct.user_type == subject.user_type) {
            match (direct.form, subject.form) {
                (Form::Plain, Form::Plain) => {
                    groups.climb(direct, (subject.entity, Proof::NONE), scope, proofs)?
                }
                (Form::Wildcard, _) => {
                    groups.climb(direct, (EVERYONE, Proof::NONE), scope, proofs)?
                }
                _ => {}
            }
        }
        let nesting = direct.iter().find(|direct| direct.form == Form::Userset(relation))?;
        let mut next = 0;
        while let Some(&member) = groups.found.get(next) {
            groups.climb(nesting, member, scope, proofs)?;
            next += 1;
        }
        Some(groups)
    }

    #[inline]
    pub fn find(&self, group: Entity) -> Option<Proof> {
        if self.sketch >> (group % 128) & 1 == 0 {
            return None;
        }
        self.found.iter().find(|found| found.0 == group).map(|found| found.1)
    }

    #[inline]
    fn climb(
        &mut self,
        direct: &Direct,
        (member, proof): (Entity, Proof),
        scope: &mut Scope,
        proofs: &mut Proofs,
    ) -> Option<()> {
        for (group, presence) in scope.graph.objects_of(member).in_slot(direct.slot) {
            self.tuples_read += 1;
            if self.tuples_read > MOST_TUPLES || !scope.spend(1) {
                return None;
            }
            if let Some(link) = scope.link(direct, presence).filter(|_| self.find(group).is_none())
            {
                self.sketch |= 1 << (group % 128);
                self.found.push((group, proofs.add(Step::Tuple(link.change, proof))));
            }
        }
        Some(())
    }
}
