//! Checks, alone and in batches.

use crate::engine::{Checker, Scope};
use crate::error::at_most;
use crate::model::Model;
use crate::names::{ObjectName, UserName};
use crate::wire::{
    BatchCheckRequest, BatchCheckResponse, BatchCheckResult, CheckError, CheckRequest,
    CheckResponse, Context, Triple, TupleKey,
};
use crate::{Code, Error, Result, View, limits};
use std::collections::{BTreeMap, HashSet};

impl View<'_> {
    pub fn check(&self, request: &CheckRequest) -> Result<CheckResponse> {
        let model = self.model(&request.authorization_model_id)?;
        self.decide(
            model,
            &request.tuple_key,
            &request.contextual_tuples.tuple_keys,
            &request.context,
            request.explain,
        )
    }

    /// A check that fails has its error in its own result.
    pub fn batch_check(&self, request: &BatchCheckRequest) -> Result<BatchCheckResponse> {
        validate_batch(request)?;
        let model = self.model(&request.authorization_model_id)?;
        let mut result = BTreeMap::new();
        for item in &request.checks {
            let outcome = match self.decide(
                model,
                &item.tuple_key,
                &item.contextual_tuples.tuple_keys,
                &item.context,
                false,
            ) {
                Ok(answer) => BatchCheckResult::Allowed(answer.allowed),
                Err(Error { code: internal_error @ Code::InternalError, message }) => {
                    BatchCheckResult::Error(CheckError::Internal { internal_error, message })
                }
                Err(Error { code, message }) => {
                    BatchCheckResult::Error(CheckError::Input { input_error: code, message })
                }
            };
            result.insert(item.correlation_id.clone(), outcome);
        }
        Ok(BatchCheckResponse { result })
    }

    pub(super) fn decide(
        &self,
        model: &Model,
        key: &Triple,
        contextual: &[TupleKey],
        context: &Context,
        explain: bool,
    ) -> Result<CheckResponse> {
        let invalid = |error: Error| error.coded(Code::ValidationError);
        let user = UserName::parse(&key.user)?;
        let object = ObjectName::parse(&key.object)?;
        let relation = model.find_relation(object.kind, &key.relation).map_err(invalid)?;
        let graph = self.graph_with(model, contextual)?;
        let steps = self.allowance.map_or(limits::CHECK_STEPS, |left| left.0.get());
        let mut scope = Scope::new(*self, model, &graph, context, steps);
        let (subject, object) = scope.subject_and_object(user, object).map_err(invalid)?;
        let answer = Checker::new(&mut scope, subject, explain).answer((object, relation));
        if let Some(left) = self.allowance {
            left.0.set(scope.steps_left);
        }
        answer
    }
}

fn validate_batch(request: &BatchCheckRequest) -> Result<()> {
    if request.checks.is_empty() {
        return Err(Error::invalid("a batch needs at least one check"));
    }
    at_most(
        request.checks.len(),
        limits::CHECKS_PER_BATCH,
        "checks in a batch",
        Code::ValidationError,
    )?;
    let mut seen = HashSet::new();
    for id in request.checks.iter().map(|item| &item.correlation_id) {
        if !(1..=36).contains(&id.len())
            || !id.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte))
        {
            return Err(Error::invalid("a correlation_id has 1 to 36 letters, digits, '_' or '-'"));
        }
        if !seen.insert(id) {
            return Err(Error::invalid(format!("the correlation_id '{id}' is used twice")));
        }
    }
    Ok(())
}
