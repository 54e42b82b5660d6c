//! Reads the body of a POST, PUT or PATCH into operations on single attributes.

use super::operation::{Operation, Target, Verb};
use crate::input::{Password, Patch};
use crate::queries::people::scim::errors::{invalid_path, invalid_syntax, mutability, no_target};
use crate::queries::people::scim::schema::{ENTERPRISE, Mutability, ResourceType, Type};
use crate::queries::people::scim::{Object, field, items};
use crate::{Code, Outcome, Refusal};
use serde_json::Value;

const MOST_OPERATIONS: usize = 10_000;
/// Each of these rewrites the record, on the writer's thread.
const MOST_ON_ATTRIBUTES: usize = 200;

#[derive(Clone)]
pub struct Change {
    pub(super) kind: ResourceType,
    /// Whether it starts from nothing, as POST and PUT do.
    pub(super) is_whole: bool,
    pub(super) operations: Vec<Operation>,
    pub(super) active: Patch<bool>,
    pub password: Patch<Password>,
    /// The first refusal that is not worth losing a deactivation over.
    objection: Option<Refusal>,
    /// An unknown attribute that may have been meant as `active`.
    lookalike: Option<Refusal>,
}

impl Change {
    fn new(kind: ResourceType, is_whole: bool) -> Self {
        let active = None;
        let password = None;
        let objection = None;
        let lookalike = None;
        Self { kind, is_whole, operations: Vec::new(), active, password, objection, lookalike }
    }

    pub fn whole(kind: ResourceType, body: &Object) -> Outcome<Self> {
        let mut change = Self::new(kind, true);
        change.take_each(Verb::Add, "", body)?;
        change.finish()
    }

    pub fn patch(kind: ResourceType, body: &Object) -> Outcome<Self> {
        let operations = field(body, "Operations").map_or(&[][..], items);
        if !(1..=MOST_OPERATIONS).contains(&operations.len()) {
            return Err(invalid_syntax(format!("`Operations` must hold 1 to {MOST_OPERATIONS}")));
        }
        let mut change = Self::new(kind, false);
        for (index, operation) in operations.iter().enumerate() {
            change.take_operation(operation).map_err(|it| it.at(format!("Operations[{index}]")))?;
        }
        change.finish()
    }

    pub(super) fn deactivates(&self) -> bool {
        matches!(self.active, Some(None | Some(false)))
    }

    fn finish(mut self) -> Outcome<Self> {
        let on_attributes = self.operations.iter().filter(|it| it.name() != "members");
        if on_attributes.count() > MOST_ON_ATTRIBUTES {
            let detail = format!("a request may set at most {MOST_ON_ATTRIBUTES} attributes");
            return Err(Refusal::new(Code::TooLarge, detail));
        }
        let lookalike = self.lookalike.take().filter(|_| self.active.is_none());
        let refusal = self.objection.take().or(lookalike).filter(|_| !self.deactivates());
        refusal.map_or(Ok(self), Err)
    }

    fn take_operation(&mut self, operation: &Value) -> Outcome {
        let operation = operation.as_object().ok_or_else(|| invalid_syntax("it is no object"))?;
        let verb = Verb::parse(field(operation, "op"))?;
        let path = field(operation, "path").map_or(Some(""), Value::as_str);
        let path = path.ok_or_else(|| invalid_path("`path` must be text"))?.trim();
        let has_value = operation.keys().any(|key| key.eq_ignore_ascii_case("value"));
        match (path, field(operation, "value").unwrap_or(&Value::Null)) {
            ("", _) if verb == Verb::Remove => Err(no_target("`remove` needs a `path`")),
            ("", Value::Object(attributes)) => self.take_each(verb, "", attributes),
            ("", _) => Err(Refusal::invalid("without a `path`, `value` must be an object")),
            _ if verb != Verb::Remove && !has_value => Err(Refusal::invalid("it has no `value`")),
            (path, value) => self.take(verb, path, value, true),
        }
    }

    /// The keys are read as paths, since Entra ID sends `name.givenName` as one.
    fn take_each(&mut self, verb: Verb, prefix: &str, attributes: &Object) -> Outcome {
        let mut given = attributes.iter().filter(|(name, _)| !name.eq_ignore_ascii_case("schemas"));
        given
            .try_for_each(|(name, value)| self.take(verb, &format!("{prefix}{name}"), value, false))
    }

    fn take(&mut self, verb: Verb, path: &str, value: &Value, is_aimed: bool) -> Outcome {
        let parts = value.as_object().filter(|_| verb != Verb::Remove);
        if let Some(parts) = parts.filter(|_| path.eq_ignore_ascii_case(self.kind.urn())) {
            return self.take_each(verb, "", parts);
        }
        let target = match Target::parse(self.kind, path) {
            Ok(Some(target)) => target,
            Ok(None) => return self.pass_over(path, value),
            Err(refusal) => return self.object(refusal),
        };
        let attribute = target.attribute();
        let is_section = attribute.kind == Type::Complex
            && !attribute.is_list
            && attribute.part("value").is_none();
        match parts {
            // Okta sends back `id`, `meta` and `groups` as it read them.
            _ if target.path[0].mutability == Mutability::ReadOnly => match is_aimed {
                true => self.object(mutability(format!("`{path}` is read-only"))),
                false => Ok(()),
            },
            Some(parts) if is_section => self.take_each(verb, &format!("{path}."), parts),
            _ if self.is_whole && value.is_null() => Ok(()),
            _ => {
                let is_inert = target.is_inert();
                match Operation::new(verb, target, value).and_then(|it| self.file(it)) {
                    Err(refusal) if is_inert => self.object(refusal),
                    other => other,
                }
            }
        }
    }

    fn file(&mut self, operation: Operation) -> Outcome {
        match (operation.name(), &operation.value) {
            ("active", Value::Bool(active)) => self.active = Some(Some(*active)),
            ("active", _) if operation.verb == Verb::Remove => self.active = Some(None),
            ("active", _) => return Err(Refusal::invalid("`active` must be true or false")),
            ("password", Value::String(text)) if text.is_empty() && self.is_whole => {}
            ("password", value) => {
                self.password = Some(value.as_str().map(Password::new).transpose()?);
            }
            _ => self.operations.push(operation),
        }
        Ok(())
    }

    fn object(&mut self, refusal: Refusal) -> Outcome {
        self.objection.get_or_insert(refusal);
        Ok(())
    }

    /// A whole resource may hold attributes that we lack, and a PATCH those of other extensions.
    fn pass_over(&mut self, path: &str, value: &Value) -> Outcome {
        let refusal = invalid_path(format!("`{path:.200}` is no attribute of this resource"));
        let path = path.to_lowercase();
        let is_ours = [self.kind.urn(), ENTERPRISE].map(|it| path.starts_with(&it.to_lowercase()));
        if !self.is_whole && (!path.starts_with("urn:") || is_ours.contains(&true)) {
            return self.object(refusal);
        }
        if path.ends_with("active")
            || value.as_object().and_then(|it| field(it, "active")).is_some()
        {
            self.lookalike = Some(refusal).filter(|_| self.kind == ResourceType::User);
        }
        Ok(())
    }
}
