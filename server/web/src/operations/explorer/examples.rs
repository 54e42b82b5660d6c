//! Example requests and answers: from `examples.json` where it has one, and else made from the schema.

use super::document::{items, members, parts, resolved, text, type_of};
use serde_json::{Map, Value, json};
use std::sync::LazyLock;

const MOST_NESTING: usize = 4;

/// `requests` by operation, and `fields` by name.
static EXAMPLES: LazyLock<Value> = LazyLock::new(|| {
    serde_json::from_str(include_str!("examples.json")).expect("the examples are JSON")
});

fn made(name: &str, schema: &Value, only_required: bool, depth: usize) -> Value {
    let all = parts(schema);
    let (Some(first), known) =
        (all.first().filter(|_| depth <= MOST_NESTING), &EXAMPLES["fields"][name])
    else {
        return Value::Null;
    };
    match type_of(first) {
        _ if first.get("enum").is_some() => first["enum"][0].clone(),
        "object" => {
            let merged = if resolved(schema).get("allOf").is_some() { &all[..] } else { &all[..1] };
            let fields = merged.iter().flat_map(|part| {
                let is_wanted = move |name: &str| {
                    !only_required || items(&part["required"]).any(|it| it == name)
                };
                members(&part["properties"]).filter(move |(name, _)| is_wanted(name))
            });
            Map::from_iter(
                fields.map(|(name, it)| (name.clone(), made(name, it, only_required, depth + 1))),
            )
            .into()
        }
        "array" => json!([made(name, &first["items"], only_required, depth + 1)]),
        "boolean" => false.into(),
        "integer" | "number" => 1.into(),
        _ if !known.is_null() => known.clone(),
        _ if first["format"] == "uuid" => EXAMPLES["fields"]["guestId"].clone(),
        _ if first["format"] == "date-time" || name.ends_with("At") => {
            EXAMPLES["fields"]["until"].clone()
        }
        _ => "text".into(),
    }
}

pub fn request(operation: &str, media_type: &str, schema: &Value) -> String {
    match &EXAMPLES["requests"][operation] {
        Value::String(text) => text.clone(),
        Value::Null if media_type.ends_with("json") => format!("{:#}", made("", schema, true, 0)),
        Value::Null => String::new(),
        example => format!("{example:#}"),
    }
}

pub fn answer(schema: &Value) -> Value {
    made("", schema, false, 0)
}

pub fn parameter(name: &str, schema: &Value, path: &str) -> String {
    let before = path.split(&format!("/{{{name}}}")).next().and_then(|it| it.rsplit('/').next());
    let known = before.and_then(|it| EXAMPLES["idsAfter"].get(it)).cloned();
    match known.unwrap_or_else(|| made(name, schema, true, 0)) {
        Value::String(text) if text == "text" => name.to_uppercase(),
        Value::String(text) => text,
        Value::Array(items) => text(&items[0]),
        other => other.to_string(),
    }
}
