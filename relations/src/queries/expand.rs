//! Shows one relation's rewrite on one object, a level deep.

use crate::engine::Scope;
use crate::model::{Direct, Form, Relation, Rewrite};
use crate::names::ObjectName;
use crate::wire::{
    Computed, Context, ExpandRequest, ExpandResponse, Leaf, Node, NodeValue, Triple, UsersetTree,
};
use crate::{Bridged, Code, Entity, Error, Result, View, limits};

impl View<'_> {
    /// Conditions are not evaluated, as in OpenFGA.
    pub fn expand(&self, request: &ExpandRequest) -> Result<ExpandResponse> {
        let model = self.model(&request.authorization_model_id)?;
        let Triple { object, relation, .. } = &request.tuple_key;
        if object.is_empty() || relation.is_empty() {
            return Err(Error::new(Code::InvalidExpandInput, "give an object and a relation"));
        }
        let graph = self.graph_with(model, &request.contextual_tuples.tuple_keys)?;
        let context = Context::new();
        let name = ObjectName::parse(object)?;
        let relation = model
            .find_relation(name.kind, relation)
            .map_err(|error| error.coded(Code::ValidationError))?;
        let mut scope = Scope::new(*self, model, &graph, &context, limits::LIST_STEPS);
        let object = scope.entity(name);
        let relation = model.relation(relation);
        let root = Expansion { scope, object, relation, users: 0 }.node(&relation.rewrite)?;
        Ok(ExpandResponse { tree: UsersetTree { root } })
    }
}

struct Expansion<'a> {
    scope: Scope<'a>,
    object: Entity,
    relation: &'a Relation,
    users: usize,
}

impl Expansion<'_> {
    fn userset(&self, relation: &Relation) -> String {
        format!("{}#{}", self.scope.name(self.object), relation.name)
    }

    fn node(&mut self, rewrite: &Rewrite) -> Result<Node> {
        let model = self.scope.model;
        let value = match rewrite {
            Rewrite::This => {
                NodeValue::Leaf(Leaf::Users { users: self.users(&self.relation.direct)? })
            }
            Rewrite::Bridged(bridged, _) => {
                NodeValue::Leaf(Leaf::Users { users: self.ledger(*bridged)? })
            }
            Rewrite::Computed(other) => NodeValue::Leaf(Leaf::Computed(Computed {
                userset: self.userset(model.relation(*other)),
            })),
            Rewrite::From { tupleset, computed, .. } => {
                let parents = self.users(&model.relation(*tupleset).direct)?.into_iter();
                let computed = parents
                    .map(|parent| Computed { userset: format!("{parent}#{computed}") })
                    .collect();
                NodeValue::Leaf(Leaf::TupleToUserset {
                    tupleset: self.userset(model.relation(*tupleset)),
                    computed,
                })
            }
            Rewrite::Union(parts) => NodeValue::Union { nodes: self.nodes(parts)? },
            Rewrite::Intersection(parts) => NodeValue::Intersection { nodes: self.nodes(parts)? },
            Rewrite::Difference(parts) => NodeValue::Difference {
                base: self.node(&parts[0])?.into(),
                subtract: self.node(&parts[1])?.into(),
            },
        };
        Ok(Node { name: self.userset(self.relation), value })
    }

    fn nodes(&mut self, parts: &[Rewrite]) -> Result<Vec<Node>> {
        parts.iter().map(|part| self.node(part)).collect()
    }

    fn users(&mut self, restrictions: &[Direct]) -> Result<Vec<String>> {
        let graph = self.scope.graph;
        let mut users = Vec::new();
        for direct in restrictions {
            let Some(pattern) = graph.patterns.get(direct.slot) else { continue };
            for (user, presence) in graph.users_of(self.object).in_slot(direct.slot) {
                self.scope.work(1)?;
                if self.scope.link(direct, presence).is_some() {
                    self.count(1)?;
                    users.push(match &pattern.form {
                        Form::Plain => self.scope.name(user).to_owned(),
                        Form::Wildcard => format!("{}:*", pattern.user_type),
                        Form::Userset(relation) => format!("{}#{relation}", self.scope.name(user)),
                    });
                }
            }
        }
        users.sort_unstable();
        Ok(users)
    }

    fn ledger(&mut self, bridged: Bridged) -> Result<Vec<String>> {
        let Some(id) = self.scope.id(self.object) else { return Ok(Vec::new()) };
        let mut ids = self.scope.view.bridge.users(bridged, id)?;
        self.count(ids.len())?;
        ids.sort_unstable();
        ids.dedup();
        Ok(ids.iter().map(|id| format!("{}:{id}", Bridged::USER_TYPE)).collect())
    }

    fn count(&mut self, users: usize) -> Result<()> {
        self.users += users;
        if self.users > limits::WHOLE_LIST {
            let message = format!(
                "there are more than {} users: page through read or list-users",
                limits::WHOLE_LIST
            );
            return Err(Error::new(Code::ExceededEntityLimit, message));
        }
        Ok(())
    }
}
