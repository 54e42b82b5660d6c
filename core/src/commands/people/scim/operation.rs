//! One operation on one attribute, with its path resolved and its value in order.

use super::values::conform;
use crate::Outcome;
use crate::queries::people::scim::errors::{invalid_path, invalid_syntax};
use crate::queries::people::scim::filter::Filter;
use crate::queries::people::scim::grammar::{self, Scope};
use crate::queries::people::scim::schema::{Attribute, Path, ResourceType};
use serde_json::Value;

#[derive(Clone, Copy, PartialEq)]
pub enum Verb {
    Add,
    Replace,
    Remove,
}

impl Verb {
    pub fn parse(op: Option<&Value>) -> Outcome<Self> {
        match op.and_then(Value::as_str).map(|it| it.trim().to_lowercase()).as_deref() {
            Some("add") => Ok(Self::Add),
            Some("replace") => Ok(Self::Replace),
            Some("remove") => Ok(Self::Remove),
            _ => Err(invalid_syntax("`op` must be add, replace or remove")),
        }
    }
}

#[derive(Clone)]
pub struct Target {
    pub path: Path,
    /// Chooses among the items of the path's first attribute.
    pub filter: Option<Filter>,
}

impl Target {
    /// Reads `attribute` or `attribute[filter].part`. `None` if there is no such attribute.
    pub fn parse(kind: ResourceType, text: &str) -> Outcome<Option<Self>> {
        let Some((name, rest)) = text.split_once('[') else {
            return Ok(kind.path(text).map(|path| Self { path, filter: None }));
        };
        let Some(mut path) = kind.path(name) else { return Ok(None) };
        let malformed = || invalid_path(format!("`{text:.200}` is no path"));
        let is_list = path.len() == 1 && path[0].is_list;
        let (filter, part) = rest.rsplit_once(']').filter(|_| is_list).ok_or_else(malformed)?;
        if !part.trim().is_empty() {
            let part = part.trim().strip_prefix('.').and_then(|name| path[0].part(name));
            path.push(part.ok_or_else(malformed)?);
        }
        Ok(Some(Self { filter: Some(grammar::parse(filter, Scope::Item(path[0]))?), path }))
    }

    pub fn attribute(&self) -> &'static Attribute {
        self.path[self.path.len() - 1]
    }

    /// Whether the ledger does nothing with the attribute but keep it.
    pub fn is_inert(&self) -> bool {
        !["active", "userName", "externalId", "emails"].contains(&self.path[0].name)
    }
}

#[derive(Clone)]
pub struct Operation {
    pub verb: Verb,
    pub target: Target,
    /// `null` if none was given.
    pub value: Value,
}

impl Operation {
    pub fn new(verb: Verb, target: Target, value: &Value) -> Outcome<Self> {
        let attribute = target.attribute();
        let is_item = attribute.is_list && target.filter.is_some();
        let value = match value {
            Value::Null => Value::Null,
            _ if verb == Verb::Remove && (is_item || !attribute.is_list) => Value::Null,
            _ if is_item => conform(&Attribute { is_list: false, ..*attribute }, value)?,
            _ => conform(attribute, value)?,
        };
        Ok(Self { verb, target, value })
    }

    pub fn name(&self) -> &'static str {
        self.target.path[0].name
    }
}
