//! Writes a model's assertions, with entity numbers in place of ids.

use super::draft::Draft;
use crate::error::at_most;
use crate::model::Model;
use crate::names::{self, ObjectName, UserName};
use crate::store::NOW;
use crate::wire::{Assertion, WriteAssertionsRequest};
use crate::{Code, Error, Fact, Result, Store, StoredAssertion, limits};

impl Store {
    pub fn write_assertions(
        &self,
        model_id: &str,
        request: &WriteAssertionsRequest,
    ) -> Result<Vec<Fact>> {
        let model_id = self.models.find(model_id, NOW)?.record.id.clone();
        let model = self.models.compiled(&model_id, NOW)?;
        at_most(request.assertions.len(), limits::ASSERTIONS, "assertions", Code::ValidationError)?;
        let bytes = serde_json::to_vec(request).map_err(Error::internal)?.len();
        at_most(bytes, limits::ASSERTIONS_BYTES, "bytes of assertions", Code::ExceededEntityLimit)?;

        let mut draft = Draft::new(self);
        let assertions =
            request.assertions.iter().map(|assertion| stored(model, assertion.clone(), &mut draft));
        let assertions = assertions.collect::<Result<_>>()?;
        draft.facts.push(Fact::AssertionsWritten { model_id, assertions });
        Ok(draft.facts)
    }
}

fn stored(model: &Model, mut assertion: Assertion, draft: &mut Draft) -> Result<StoredAssertion> {
    let key = &assertion.tuple_key;
    let object = ObjectName::parse(&key.object)?;
    let user = UserName::parse(&key.user)?;
    let known = model.find_user(user).and(model.find_relation(object.kind, &key.relation));
    known.map_err(|error| error.coded(Code::ValidationError))?;
    at_most(
        assertion.contextual_tuples.len(),
        limits::ASSERTION_TUPLES,
        "contextual tuples",
        Code::ValidationError,
    )?;
    assertion.contextual_tuples.iter().try_for_each(|tuple| model.admit(tuple).map(drop))?;

    let owner = draft.tuple(object, &key.relation, user)?.owner();
    for text in assertion.names_mut() {
        if let Some(name) = UserName::parse(text)?.entity() {
            let placeholder = names::placeholder(name.kind, draft.entity(name)?);
            let length = name.full.len();
            text.replace_range(..length, &placeholder);
        }
    }
    Ok(StoredAssertion {
        owner,
        json: Some(serde_json::to_string(&assertion).map_err(Error::internal)?),
    })
}
