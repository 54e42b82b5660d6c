//! Decides whether a model allows a tuple.

use super::{Model, Rewrite, Slot};
use crate::error::at_most;
use crate::names::{ObjectName, UserName};
use crate::wire::{RelationshipCondition, TupleKey};
use crate::{Code, Error, Result, TupleCondition, limits};

pub struct Admitted<'a> {
    pub object: ObjectName<'a>,
    pub user: UserName<'a>,
    pub slot: Slot,
    pub condition: Option<TupleCondition>,
}

/// A `validation_error` that says which tuple is at fault.
pub fn about(tuple: &TupleKey, why: impl std::fmt::Display) -> Error {
    Error::invalid(format!("invalid tuple '{tuple}': {why}"))
}

impl Model {
    pub fn admit<'a>(&self, tuple: &'a TupleKey) -> Result<Admitted<'a>> {
        self.try_admit(tuple).map_err(|error| about(tuple, error))
    }

    /// Admits a tuple that comes with a question.
    pub fn admit_contextual<'a>(&self, tuple: &'a TupleKey) -> Result<Admitted<'a>> {
        self.admit(tuple).map_err(|error| error.coded(Code::InvalidTuple))
    }

    /// Whether the ledger answers the relation.
    pub fn bridges(&self, object_type: &str, relation: &str) -> bool {
        self.find_relation(object_type, relation)
            .is_ok_and(|id| matches!(self.relation(id).rewrite, Rewrite::Bridged(..)))
    }

    fn try_admit<'a>(&self, tuple: &'a TupleKey) -> Result<Admitted<'a>> {
        let user = UserName::parse(&tuple.user)?;
        let object = ObjectName::parse(&tuple.object)?;
        let wanted = self.find_user(user)?;
        let relation = self.relation(self.find_relation(object.kind, &tuple.relation)?);
        if matches!(relation.rewrite, Rewrite::Bridged(..)) {
            return Err(Error::invalid("the ledger answers this relation, so it takes no tuples"));
        }
        let direct =
            relation.direct.iter().find(|direct| (direct.user_type, direct.form) == wanted);
        let direct = direct.ok_or_else(|| {
            Error::invalid("the relation's type restrictions do not allow this user")
        })?;
        let condition = match &tuple.condition {
            Some(condition) => Some(self.admit_condition(&direct.conditions, condition)?),
            None if direct.bare => None,
            None => return Err(Error::invalid("a condition is missing")),
        };
        Ok(Admitted { object, user, slot: direct.slot, condition })
    }

    fn admit_condition(
        &self,
        allowed: &[usize],
        given: &RelationshipCondition,
    ) -> Result<TupleCondition> {
        let RelationshipCondition { name, context } = given;
        let condition =
            allowed.iter().map(|&index| &self.conditions[index]).find(|known| known.name == *name);
        let condition = condition
            .ok_or_else(|| Error::invalid(format!("condition '{name}' is not allowed here")))?;
        let json = serde_json::to_string(context).map_err(Error::internal)?;
        at_most(
            json.len(),
            limits::TUPLE_CONTEXT_BYTES,
            "bytes of context",
            Code::ValidationError,
        )?;
        for (parameter, value) in context {
            condition.argument(parameter, value).map_err(Error::invalid)?;
        }
        Ok(TupleCondition { name: name.clone(), context: Some(json) })
    }
}
