//! Filters over JSON documents. A document is kept as text, and only the fields that a filter
//! names are parsed.

use crate::{Outcome, Refusal};
use serde::Deserializer;
use serde::de::{IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;
use serde_json::{Map, Value};
use shareledger_projections::{Clue, meter};
use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;

const MOST_CONDITIONS: usize = 32;
const MOST_IN_VALUES: usize = 1000;
/// Against passing over the same text.
const COST_OF_PARSING: usize = 3;

enum Test {
    /// In the order of [`rough_key`].
    OneOf(Vec<Value>),
    Not(Value),
    Order(Value, fn(Ordering) -> bool),
}

/// Every condition must hold.
#[derive(Default)]
pub struct Filter(Vec<(String, Test)>);

impl Filter {
    pub fn parse(filter: Map<String, Value>) -> Outcome<Self> {
        let mut conditions = Vec::new();
        for (path, wanted) in filter {
            match wanted {
                _ if path.starts_with('$') => return Err(unknown(&path)),
                Value::Object(operators) if operators.keys().any(|key| key.starts_with('$')) => {
                    for (operator, operand) in operators {
                        conditions.push((path.clone(), Test::parse(&operator, operand)?));
                    }
                }
                value => conditions.push((path, Test::OneOf(vec![value]))),
            }
        }
        if conditions.len() > MOST_CONDITIONS {
            return Err(Refusal::invalid(format!(
                "a filter may have {MOST_CONDITIONS} conditions"
            )));
        }
        Ok(Self(conditions))
    }

    /// What the index can tell of the conditions.
    pub fn clues(&self) -> Vec<Clue> {
        let clues = self.0.iter().filter_map(|(path, test)| match test {
            Test::OneOf(values) => Clue::one_of(path, values),
            Test::Not(value) => Clue::other_than(path, value),
            Test::Order(bound, holds) if holds(Ordering::Greater) => Clue::at_least(path, bound),
            Test::Order(bound, _) => Clue::at_most(path, bound),
        });
        clues.collect()
    }

    pub fn matches(&self, document: &str) -> bool {
        self.0.iter().all(|(path, test)| {
            let found = path.split('.').try_fold(document, member).and_then(|json| {
                meter::charge_bytes(json.len() * COST_OF_PARSING);
                serde_json::from_str(json).ok()
            });
            test.passes(&found.unwrap_or(Value::Null))
        })
    }
}

fn unknown(operator: &str) -> Refusal {
    Refusal::invalid(format!(
        "unknown filter operator `{operator}`; use $eq, $ne, $gt, $gte, $lt, $lte or $in"
    ))
}

impl Test {
    fn parse(operator: &str, operand: Value) -> Outcome<Self> {
        let order = match (operator, operand.clone()) {
            ("$eq", value) => return Ok(Self::OneOf(vec![value])),
            ("$ne", value) => return Ok(Self::Not(value)),
            ("$in", Value::Array(mut values)) if values.len() <= MOST_IN_VALUES => {
                values.sort_by(|a, b| rough_key(a).cmp(&rough_key(b)));
                return Ok(Self::OneOf(values));
            }
            ("$in", _) => {
                return Err(Refusal::invalid(format!(
                    "`$in` takes a list of up to {MOST_IN_VALUES} values"
                )));
            }
            ("$gt", _) => Ordering::is_gt,
            ("$gte", _) => Ordering::is_ge,
            ("$lt", _) => Ordering::is_lt,
            ("$lte", _) => Ordering::is_le,
            _ => return Err(unknown(operator)),
        };
        match operand {
            Value::Number(_) | Value::String(_) => Ok(Self::Order(operand, order)),
            _ => Err(Refusal::invalid(format!("`{operator}` takes a number or text"))),
        }
    }

    /// A list passes if it does as a whole, or if one of its elements does.
    fn passes(&self, found: &Value) -> bool {
        let mut candidates = [found].into_iter().chain(found.as_array().into_iter().flatten());
        let equal = |a: &Value, b: &Value| {
            meter::charge(1);
            compare(a, b).map_or(a == b, Ordering::is_eq)
        };
        match self {
            Self::OneOf(values) => candidates.any(|found| {
                meter::charge(values.len().max(1).ilog2() as usize);
                let key = rough_key(found);
                let rest = &values[values.partition_point(|it| rough_key(it) < key)..];
                rest.iter().take_while(|it| rough_key(it) == key).any(|value| equal(found, value))
            }),
            Self::Not(value) => !candidates.any(|found| equal(found, value)),
            Self::Order(bound, holds) => {
                candidates.any(|found| compare(found, bound).is_some_and(holds))
            }
        }
    }
}

/// Values that are equal have the same key, so a list sorted by it can be searched.
fn rough_key(value: &Value) -> (u64, &str) {
    // Adding zero makes -0 into 0.
    let number = value.as_f64().map_or(u64::MAX, |it| (it + 0.0).to_bits());
    (number, value.as_str().unwrap_or_default())
}

fn compare(a: &Value, b: &Value) -> Option<Ordering> {
    match (a, b) {
        (Value::String(a), Value::String(b)) => Some(a.cmp(b)),
        (Value::Number(a), Value::Number(b)) => match a.as_i128().zip(b.as_i128()) {
            Some((a, b)) => Some(a.cmp(&b)),
            None => a.as_f64()?.partial_cmp(&b.as_f64()?),
        },
        _ => None,
    }
}

/// The text of an object's field, or of a list's element.
fn member<'a>(json: &'a str, name: &str) -> Option<&'a str> {
    meter::charge_bytes(json.len());
    serde_json::Deserializer::from_str(json).deserialize_any(Member(name)).ok()?.map(RawValue::get)
}

struct Member<'n>(&'n str);

#[derive(serde::Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'de> Visitor<'de> for Member<'_> {
    type Value = Option<&'de RawValue>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object or a list")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<Self::Value, A::Error> {
        let mut found = None;
        while let Some(Key(key)) = fields.next_key()? {
            if key == self.0 {
                found = Some(fields.next_value()?);
            } else {
                fields.next_value::<IgnoredAny>()?;
            }
        }
        Ok(found)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut elements: A) -> Result<Self::Value, A::Error> {
        let wanted = self.0.parse::<usize>().ok();
        let mut index = 0;
        let mut found = None;
        while let Some(element) = elements.next_element()? {
            found = found.or((wanted == Some(index)).then_some(element));
            index += 1;
        }
        Ok(found)
    }
}
