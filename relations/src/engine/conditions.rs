//! Tests a tuple's condition, with the tuple's context before the question's.

use super::doubt::Doubt;
use super::scope::{Link, Scope};
use crate::Error;
use crate::cel::{Condition, Value};
use crate::wire::Context;

impl Scope<'_> {
    #[inline]
    pub fn passes(&mut self, link: Link) -> Result<bool, Doubt> {
        link.condition.map_or(Ok(true), |index| self.evaluate(index, link.change))
    }

    #[inline(never)]
    fn evaluate(&mut self, index: usize, change: u32) -> Result<bool, Doubt> {
        let condition = &self.model.conditions[index];
        // Without this, the question's context would fill in for an erased one.
        let json = self
            .graph
            .changes
            .get(change)
            .and_then(|change| change.condition()?.context.as_ref())
            .ok_or(Doubt::Erased)?;
        if !self.spend((json.len() / 2 + condition.parameters.len()) as u64) {
            return Err(Doubt::OutOfSteps);
        }
        let stored = stored_arguments(condition, json).ok_or(Doubt::Misfit)?;
        let (result, cost) = match self.arguments.complete(index, condition, stored) {
            Ok(arguments) => condition.evaluate(arguments),
            Err(why) => (Err(why), 0),
        };
        if !self.spend(cost) {
            return Err(Doubt::OutOfSteps);
        }
        result.map_err(|why| {
            self.fail(Error::invalid(format!(
                "failed to evaluate condition '{}': {why}",
                condition.name
            )))
        })
    }
}

fn stored_arguments(condition: &Condition, json: &str) -> Option<Vec<Option<Value>>> {
    let mut values = vec![None; condition.parameters.len()];
    for (name, json) in serde_json::from_str::<Context>(json).ok()? {
        let (at, value) = condition.argument(&name, &json).ok()?;
        values[at] = Some(value);
    }
    Some(values)
}
