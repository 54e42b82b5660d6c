//! Short notations for tuples and for models: `doc { owner: [user]; viewer: [user:*] or owner }`.
//! The tests of the HTTP API use this file too.

use serde_json::{Map, Value, json};
use std::iter::Peekable;
use std::str::SplitWhitespace;

type Words<'a> = Peekable<SplitWhitespace<'a>>;

/// The type `user` is always there.
pub fn model(text: &str) -> Value {
    let mut types = vec![json!({"type": "user"})];
    for (name, body) in text.split('}').filter_map(|part| part.split_once('{')) {
        let mut relations = Map::new();
        let mut metadata = Map::new();
        for (relation, definition) in body.split(';').filter_map(|part| part.split_once(':')) {
            let (before, rest) = definition.split_once('[').unwrap_or((definition, ""));
            let (direct, after) =
                rest.split_once(']').map_or(("", String::new()), |(a, b)| (a, format!("[] {b}")));
            let spaced = format!("{before} {after}")
                .replace('(', " ( ")
                .replace(')', " ) ")
                .replace("but not", "but");
            relations.insert(
                relation.trim().into(),
                expression(&mut spaced.split_whitespace().peekable()),
            );
            let direct: Vec<_> = direct.split_terminator(',').map(restriction).collect();
            metadata.insert(relation.trim().into(), json!({"directly_related_user_types": direct}));
        }
        types.push(json!({"type": name.trim(), "relations": relations, "metadata": {"relations": metadata}}));
    }
    json!({"schema_version": "1.1", "type_definitions": types})
}

/// Adds the condition `cond`, with parameters such as `x: int, tags: list<string>`.
pub fn with_condition(mut model: Value, parameters: &str, expression: &str) -> Value {
    let parameters = parameters.split(',').filter_map(|parameter| parameter.split_once(':'));
    let parameters: Map<_, _> =
        parameters.map(|(name, kind)| (name.trim().into(), parameter_type(kind.trim()))).collect();
    model["conditions"] =
        json!({"cond": {"name": "cond", "expression": expression, "parameters": parameters}});
    model
}

fn parameter_type(text: &str) -> Value {
    let (name, inner) =
        text.split_once('<').map_or((text, None), |(name, rest)| (name, rest.strip_suffix('>')));
    let generic_types: Vec<_> = inner.into_iter().map(parameter_type).collect();
    json!({"type_name": format!("TYPE_NAME_{}", name.to_uppercase()), "generic_types": generic_types})
}

fn restriction(text: &str) -> Value {
    let (user, condition) = text.trim().split_once(" with ").unwrap_or((text.trim(), ""));
    match (user.split_once('#'), user.strip_suffix(":*")) {
        (Some((kind, relation)), _) => {
            json!({"type": kind, "relation": relation, "condition": condition})
        }
        (_, Some(kind)) => json!({"type": kind, "wildcard": {}, "condition": condition}),
        _ => json!({"type": user, "condition": condition}),
    }
}

fn expression(words: &mut Words) -> Value {
    let mut operands = vec![operand(words)];
    let mut operator = "";
    while let Some(word) = words.next().filter(|word| *word != ")") {
        operator = word;
        operands.push(operand(words));
    }
    match operator {
        "or" => json!({"union": {"child": operands}}),
        "and" => json!({"intersection": {"child": operands}}),
        "but" => json!({"difference": {"base": operands[0], "subtract": operands[1]}}),
        _ => operands.remove(0),
    }
}

fn operand(words: &mut Words) -> Value {
    match words.next().expect("an operand") {
        "(" => expression(words),
        "[]" => json!({"this": {}}),
        name if words.next_if_eq(&"from").is_some() => {
            json!({"tupleToUserset": {"tupleset": {"relation": words.next()}, "computedUserset": {"relation": name}}})
        }
        name => json!({"computedUserset": {"relation": name}}),
    }
}

/// From `object#relation@user`, which a context for the condition `cond` may follow.
pub fn tuple(text: &str) -> Value {
    let (text, context) =
        text.split_once(' ').map_or((text, None), |(text, context)| (text, Some(context)));
    let (object, rest) = text.split_once('#').expect("a relation");
    let (relation, user) = rest.split_once('@').expect("a user");
    let mut tuple = json!({"object": object, "relation": relation, "user": user});
    if let Some(context) = context {
        tuple["condition"] =
            json!({"name": "cond", "context": context.parse::<Value>().expect("JSON")});
    }
    tuple
}

pub fn tuples(texts: &[impl AsRef<str>]) -> Value {
    json!({"tuple_keys": texts.iter().map(|text| tuple(text.as_ref())).collect::<Vec<_>>()})
}

/// One body for a check and for both lists.
pub fn question(text: &str) -> Value {
    let key = tuple(text);
    let split = |field: &str, mark| {
        key[field].as_str().map(|text| text.split_once(mark).unwrap_or((text, "")))
    };
    let ((kind, id), (user_type, relation)) =
        split("object", ':').zip(split("user", '#')).expect("names");
    json!({
        "tuple_key": key, "context": key["condition"]["context"], "type": kind, "user": key["user"],
        "relation": key["relation"], "object": {"type": kind, "id": id},
        "user_filters": [{"type": user_type, "relation": relation}],
    })
}
