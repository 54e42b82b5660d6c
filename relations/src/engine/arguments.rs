//! Fills in a condition's parameters from the tuple and from the question.

use crate::cel::{Condition, Value};
use crate::wire::Context;
use rustc_hash::FxHashMap;

/// A question's context. Each value is converted once, however many tuples need it.
pub struct Arguments<'a> {
    context: &'a Context,
    converted: FxHashMap<(usize, usize), Result<Option<Value>, String>>,
}

impl<'a> Arguments<'a> {
    pub fn new(context: &'a Context) -> Self {
        Self { context, converted: FxHashMap::default() }
    }

    /// A missing parameter is an error even where the expression would not read it, as in OpenFGA.
    pub fn complete(
        &mut self,
        index: usize,
        condition: &Condition,
        stored: Vec<Option<Value>>,
    ) -> Result<Vec<Value>, String> {
        let mut values = Vec::new();
        let mut missing = Vec::new();
        for (at, ((name, _), stored)) in condition.parameters.iter().zip(stored).enumerate() {
            let convert = || {
                self.context.get(name).map(|json| Ok(condition.argument(name, json)?.1)).transpose()
            };
            let value = match stored {
                None => self.converted.entry((index, at)).or_insert_with(convert).clone()?,
                stored => stored,
            };
            match value {
                Some(value) => values.push(value),
                None => missing.push(name.as_str()),
            }
        }
        if missing.is_empty() {
            Ok(values)
        } else {
            Err(format!("missing context parameters: {}", missing.join(", ")))
        }
    }
}
