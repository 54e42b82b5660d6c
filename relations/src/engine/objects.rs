//! Walks the reverse index from a subject to the objects that it may hold a relation on.

use super::scope::{Node, Scope, Subject};
use crate::model::{Direct, Form, Model, RelationId, Rewrite, TypeId};
use crate::store::EVERYONE;
use crate::{Bridged, Entity, Result};
use rustc_hash::{FxHashMap, FxHashSet};

/// Includes every object that a check allows.
pub struct Objects {
    pub found: Vec<Entity>,
    /// Whether it includes no others.
    pub exact: bool,
}

pub fn reachable_objects(
    scope: &mut Scope,
    subject: Subject,
    target: RelationId,
) -> Result<Objects> {
    let plan = Plan::towards(scope.model, target);
    let mut walk = Walk { scope, seen: FxHashSet::default(), pending: Vec::new() };
    walk.start(&plan, subject)?;
    let mut found = Vec::new();
    while let Some((entity, relation)) = walk.pending.pop() {
        if relation == target {
            found.push(entity);
        }
        for &(direct, next) in plan.gives.get(&relation).into_iter().flatten() {
            walk.scope.work(1)?;
            match direct {
                Some(direct) => walk.follow(entity, direct, next)?,
                None => walk.reach((entity, next)),
            }
        }
    }
    let is_disabled = |id| walk.scope.view.bridge.is_disabled(id);
    let in_doubt =
        !plan.bridged.is_empty() && walk.scope.id(subject.entity).is_some_and(is_disabled);
    Ok(Objects { found, exact: plan.exact && !in_doubt })
}

/// The part of the model that leads to one relation, turned around.
#[derive(Default)]
struct Plan<'a> {
    /// What holding a relation gives: another on the same object, or on the objects of these tuples.
    gives: FxHashMap<RelationId, Vec<(Option<&'a Direct>, RelationId)>>,
    entries: Vec<(&'a Direct, RelationId)>,
    bridged: Vec<(Bridged, TypeId, RelationId)>,
    exact: bool,
    pending: Vec<RelationId>,
}

impl<'a> Plan<'a> {
    fn towards(model: &'a Model, target: RelationId) -> Self {
        let mut plan = Self { exact: true, pending: vec![target], ..Self::default() };
        plan.gives.insert(target, Vec::new());
        while let Some(id) = plan.pending.pop() {
            plan.add(id, &model.relation(id).direct, &model.relation(id).rewrite);
        }
        plan
    }

    fn add(&mut self, id: RelationId, restrictions: &'a [Direct], rewrite: &'a Rewrite) {
        let first = match rewrite {
            Rewrite::This => {
                return restrictions.iter().for_each(|direct| self.add_direct(direct, id));
            }
            Rewrite::Bridged(bridged, users) => return self.bridged.push((*bridged, *users, id)),
            Rewrite::Computed(source) => return self.give(*source, None, id),
            Rewrite::From { hops, .. } => {
                return hops
                    .iter()
                    .for_each(|(direct, source)| self.give(*source, Some(direct), id));
            }
            Rewrite::Union(parts) => {
                return parts.iter().for_each(|part| self.add(id, restrictions, part));
            }
            Rewrite::Intersection(parts) => &parts[0],
            Rewrite::Difference(parts) => &parts[0],
        };
        // The other operands can only take away, which is left to the check.
        self.exact = false;
        self.add(id, restrictions, first);
    }

    fn add_direct(&mut self, direct: &'a Direct, id: RelationId) {
        self.exact &= direct.conditions.is_empty();
        match direct.form {
            Form::Userset(source) => self.give(source, Some(direct), id),
            _ => self.entries.push((direct, id)),
        }
    }

    fn give(&mut self, source: RelationId, direct: Option<&'a Direct>, id: RelationId) {
        self.exact &= direct.is_none_or(|direct| direct.conditions.is_empty());
        if !self.gives.contains_key(&source) {
            self.pending.push(source);
        }
        self.gives.entry(source).or_default().push((direct, id));
    }
}

struct Walk<'s, 'a> {
    scope: &'s mut Scope<'a>,
    seen: FxHashSet<Node>,
    pending: Vec<Node>,
}

impl Walk<'_, '_> {
    fn start(&mut self, plan: &Plan, subject: Subject) -> Result<()> {
        if let Form::Userset(relation) = subject.form {
            self.reach((subject.entity, relation));
            return Ok(());
        }
        for &(direct, relation) in
            plan.entries.iter().filter(|entry| entry.0.user_type == subject.user_type)
        {
            self.follow(
                if direct.form == Form::Wildcard { EVERYONE } else { subject.entity },
                direct,
                relation,
            )?;
        }
        for &(bridged, users, relation) in &plan.bridged {
            let asked = (subject.user_type, subject.form) == (users, Form::Plain);
            let Some(user_id) = self.scope.id(subject.entity).filter(|_| asked) else { continue };
            let ids = self.scope.view.bridge.objects(bridged, user_id)?;
            for object in
                self.scope.entities(&self.scope.model.relation(relation).object_type, &ids)?
            {
                self.reach((object, relation));
            }
        }
        Ok(())
    }

    fn follow(&mut self, user: Entity, direct: &Direct, relation: RelationId) -> Result<()> {
        for (object, presence) in self.scope.graph.objects_of(user).in_slot(direct.slot) {
            self.scope.work(1)?;
            if self.scope.link(direct, presence).is_some() {
                self.reach((object, relation));
            }
        }
        Ok(())
    }

    fn reach(&mut self, node: Node) {
        if self.seen.insert(node) {
            self.pending.push(node);
        }
    }
}
