//! What one question sees, and how much work it has left.

use super::View;
use super::arguments::Arguments;
use super::doubt::Doubt;
use crate::model::{Direct, Form, Model, RelationId, TypeId};
use crate::names::{self, ObjectName, UserName};
use crate::store::{EVERYONE, Graph, Presence};
use crate::wire::Context;
use crate::{Entity, Error, Result, limits};
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::collections::BTreeMap;

/// An object and one of its relations.
pub type Node = (Entity, RelationId);

/// Whom a question is about.
#[derive(Clone, Copy)]
pub struct Subject {
    pub user_type: TypeId,
    pub form: Form<RelationId>,
    pub entity: Entity,
}

/// A tuple that is there and that the model allows. Its condition is still to be tested.
#[derive(Clone, Copy)]
pub struct Link {
    pub change: u32,
    pub condition: Option<usize>,
}

pub struct Scope<'a> {
    pub view: View<'a>,
    pub model: &'a Model,
    pub graph: &'a Graph,
    pub(super) arguments: Arguments<'a>,
    /// What [`Self::has_working_neighbour`] has found.
    pub(super) neighbours: FxHashMap<Node, bool>,
    /// Names that no tuple mentions. Their numbers follow the graph's.
    strangers: Vec<String>,
    stranger_numbers: BTreeMap<String, Entity>,
    errors: Vec<Error>,
    pub steps_left: u64,
}

impl<'a> Scope<'a> {
    pub fn new(
        view: View<'a>,
        model: &'a Model,
        graph: &'a Graph,
        context: &'a Context,
        steps: u64,
    ) -> Self {
        let (strangers, stranger_numbers, errors) = Default::default();
        Self {
            view,
            model,
            graph,
            arguments: Arguments::new(context),
            neighbours: FxHashMap::default(),
            strangers,
            stranger_numbers,
            errors,
            steps_left: steps,
        }
    }

    pub fn entity(&mut self, name: ObjectName) -> Entity {
        self.graph.entities.find(name).unwrap_or_else(|| {
            *self.stranger_numbers.entry(name.full.to_owned()).or_insert_with(|| {
                self.strangers.push(name.full.to_owned());
                self.graph.entities.len() + self.strangers.len() as Entity - 1
            })
        })
    }

    /// Numbers the ids that the ledger has listed.
    pub fn entities(&mut self, kind: &str, ids: &[String]) -> Result<Vec<Entity>> {
        self.work(ids.len() as u64)?;
        Ok(ids
            .iter()
            .map(|id| self.entity(ObjectName { full: &format!("{kind}:{id}"), kind, id }))
            .collect())
    }

    pub fn subject(&mut self, user: UserName) -> Result<Subject> {
        let (user_type, form) = self.model.find_user(user)?;
        Ok(Subject {
            user_type,
            form,
            entity: user.entity().map_or(EVERYONE, |name| self.entity(name)),
        })
    }

    /// What [`Self::subject`] and [`Self::entity`] give.
    #[inline]
    pub fn subject_and_object(
        &mut self,
        user: UserName,
        object: ObjectName,
    ) -> Result<(Subject, Entity)> {
        let both =
            user.entity().and_then(|it| self.graph.entities.find_both([it.full, object.full]));
        let Some([entity, object]) = both else {
            return Ok((self.subject(user)?, self.entity(object)));
        };
        self.graph.warm(entity, object);
        let (user_type, form) = self.model.find_user(user)?;
        Ok((Subject { user_type, form, entity }, object))
    }

    pub fn name(&self, entity: Entity) -> &str {
        let stranger = || {
            self.strangers
                .get(entity.checked_sub(self.graph.entities.len())? as usize)
                .map(String::as_str)
        };
        self.graph.entities.name(entity).or_else(stranger).unwrap_or_default()
    }

    /// Like [`Self::name`], but it does not keep the scope borrowed.
    pub fn detached_name(&self, entity: Entity) -> Cow<'a, str> {
        let stored = self.graph.entities.name(entity);
        stored.map_or_else(|| self.name(entity).to_owned().into(), Cow::Borrowed)
    }

    /// The id to ask the ledger with, unless it is erased.
    pub fn id(&self, entity: Entity) -> Option<&str> {
        Some(names::parts(self.name(entity)).1).filter(|id| !names::is_placeholder(id))
    }

    #[inline]
    pub fn link(&self, direct: &Direct, presence: &Presence) -> Option<Link> {
        let written = presence.at(self.view.position)?;
        let bare = direct.bare.then_some(Link { change: written.change, condition: None });
        if written.plain {
            return bare;
        }
        let change = self
            .graph
            .changes
            .get(written.change)
            .filter(|change| !change.has_expired(self.view.time_ms))?;
        let Some(given) = change.condition() else { return bare };
        let index = direct
            .conditions
            .iter()
            .find(|&&index| self.model.conditions[index].name == given.name)?;
        Some(Link { change: written.change, condition: Some(*index) })
    }

    /// False once the steps have run out.
    #[inline]
    #[must_use]
    pub fn spend(&mut self, steps: u64) -> bool {
        self.steps_left = self.steps_left.saturating_sub(steps);
        self.steps_left > 0
    }

    #[inline]
    pub fn work(&mut self, steps: u64) -> Result<()> {
        if self.spend(steps) { Ok(()) } else { self.excuse(Doubt::OutOfSteps).map(drop) }
    }

    pub fn fail(&mut self, error: Error) -> Doubt {
        // The charge bounds the memory that errors take.
        if !self.spend(error.message.len() as u64) {
            return Doubt::OutOfSteps;
        }
        self.errors.push(error);
        Doubt::Failed(self.errors.len() as u32 - 1)
    }

    /// An error, or where asking differently could not help, the reason to give with a denial.
    #[cold]
    pub fn excuse(&self, doubt: Doubt) -> Result<&'static str> {
        match doubt {
            Doubt::Paradox => Ok("undetermined: the answer depends on its own exclusion"),
            Doubt::Misfit => {
                Ok("undetermined: a tuple's context does not fit this model's condition")
            }
            Doubt::Disabled => Ok(
                "undetermined: the answer depends on the ledger, where the user is disabled or deleted",
            ),
            Doubt::Erased => Ok("undetermined: the answer depends on erased data"),
            Doubt::Failed(index) | Doubt::PassedOver(index) => {
                Err(self.errors[index as usize].clone())
            }
            Doubt::TooDeep => Err(Error::too_complex(format!(
                "the question leads through more than {} usersets and parents, or {} relations and operators, in a row",
                limits::DEPTH,
                limits::NESTING
            ))),
            Doubt::OutOfSteps => {
                Err(Error::too_complex("the question takes too many steps to answer"))
            }
        }
    }
}
