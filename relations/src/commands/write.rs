//! Writes and deletes tuples.

use super::draft::Draft;
use crate::error::at_most;
use crate::model::{Admitted, Model, Pattern, about};
use crate::names::{ObjectName, UserName};
use crate::store::{Change, EVERYONE, Key, NOW};
use crate::wire::{TupleKey, WriteRequest};
use crate::{Code, Error, Fact, Result, Store, limits};
use std::collections::HashSet;

impl Store {
    /// There are no facts if every tuple is ignored. An expired tuple may be deleted, or written anew.
    pub fn write(&self, request: &WriteRequest, now_ms: i64) -> Result<Vec<Fact>> {
        let writes = &request.writes.tuple_keys;
        let deletes = &request.deletes.tuple_keys;
        if writes.is_empty() && deletes.is_empty() {
            return Err(Error::new(
                Code::InvalidWriteInput,
                "give at least one tuple to write or delete",
            ));
        }
        at_most(
            writes.len() + deletes.len(),
            limits::TUPLES_PER_WRITE,
            "tuples in a write",
            Code::ExceededEntityLimit,
        )?;
        let ignore_duplicates = ignores("on_duplicate", &request.writes.on_duplicate)?;
        let ignore_missing = ignores("on_missing", &request.deletes.on_missing)?;
        let model = self.models.compiled(&request.authorization_model_id, NOW)?;
        let admitted =
            writes.iter().map(|tuple| admit(model, tuple, now_ms)).collect::<Result<Vec<_>>>()?;
        let deletes: Vec<_> = deletes.iter().cloned().map(TupleKey::from).collect();
        refuse_repeats(deletes.iter().chain(writes))?;

        let mut draft = Draft::new(self);
        for tuple in &deletes {
            let (object, user) = deletable(model, tuple).map_err(|error| about(tuple, error))?;
            match self
                .current(object, &tuple.relation, user)
                .and_then(|change| self.graph.tuple_ref(change.key))
            {
                Some(tuple) => draft.facts.push(Fact::TupleDeleted { tuple }),
                None if ignore_missing => {}
                None => return Err(failed("cannot delete a tuple which does not exist", tuple)),
            }
        }
        for (given, Admitted { object, user, condition, .. }) in writes.iter().zip(admitted) {
            let tuple = draft.tuple(object, &given.relation, user)?;
            match self.current(object, &given.relation, user) {
                None => {}
                Some(old) if old.has_expired(now_ms) => {
                    draft.facts.push(Fact::TupleDeleted { tuple: tuple.clone() })
                }
                Some(_) if !ignore_duplicates => {
                    return Err(failed("cannot write a tuple which already exists", given));
                }
                Some(old) if self.graph.show(old) == *given => continue,
                Some(_) => {
                    return Err(Error::new(
                        Code::Aborted,
                        format!("'{given}' exists with another condition or expiry"),
                    ));
                }
            }
            draft.facts.push(Fact::TupleWritten {
                tuple,
                condition,
                expires_at_ms: given.expires_at.map(|at| at.0),
            });
        }
        Ok(draft.facts)
    }

    fn current(&self, object: ObjectName, relation: &str, user: UserName) -> Option<&Change> {
        let graph = &self.graph;
        let key = Key {
            object: graph.entities.find(object)?,
            user: user.entity().map_or(Some(EVERYONE), |name| graph.entities.find(name))?,
            slot: graph.find_slot(&Pattern::of(object.kind, relation, user))?,
        };
        graph.written(graph.presence(key)?, NOW)
    }
}

fn ignores(option: &str, value: &str) -> Result<bool> {
    match value {
        "" | "error" | "ignore" => Ok(value == "ignore"),
        _ => Err(Error::invalid(format!("{option} must be 'error' or 'ignore'"))),
    }
}

fn admit<'a>(model: &Model, tuple: &'a TupleKey, now_ms: i64) -> Result<Admitted<'a>> {
    let admitted = model.admit(tuple)?;
    if matches!(admitted.user, UserName::Userset(object, relation) if object.full == tuple.object && relation == tuple.relation)
    {
        return Err(about(tuple, "a userset always contains itself"));
    }
    if tuple.expires_at.is_some_and(|expiry| expiry.0 <= now_ms) {
        return Err(about(tuple, "expires_at has passed"));
    }
    Ok(admitted)
}

/// The model need not allow the tuple, or what an older model left could never be removed.
fn deletable<'a>(model: &Model, tuple: &'a TupleKey) -> Result<(ObjectName<'a>, UserName<'a>)> {
    let object = ObjectName::parse(&tuple.object)?;
    if model.bridges(object.kind, &tuple.relation) {
        return Err(Error::invalid("the ledger answers this relation, so it has no tuples"));
    }
    Ok((object, UserName::parse(&tuple.user)?))
}

fn refuse_repeats<'a>(mut tuples: impl Iterator<Item = &'a TupleKey>) -> Result<()> {
    let mut seen = HashSet::new();
    match tuples.find(|&tuple| !seen.insert((&tuple.object, &tuple.relation, &tuple.user))) {
        Some(tuple) => Err(Error::new(
            Code::CannotAllowDuplicateTuplesInOneRequest,
            format!("'{tuple}' is given twice"),
        )),
        None => Ok(()),
    }
}

/// Import tools look for these two phrases to tell a harmless repeat from a fault.
fn failed(phrase: &str, tuple: &TupleKey) -> Error {
    Error::new(Code::WriteFailedDueToInvalidInput, format!("{phrase}: '{tuple}'"))
}
