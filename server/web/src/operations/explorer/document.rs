//! Reading the OpenAPI document as plain JSON.

use serde_json::Value;
use shareledger_http::openapi::PARSED;

pub fn text(value: &Value) -> String {
    value.as_str().unwrap_or_default().to_owned()
}

pub fn members(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

pub fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

/// What a schema's `$ref` stands for, and else the schema.
pub fn resolved(schema: &Value) -> &Value {
    let pointer = schema["$ref"].as_str().map(|it| it.trim_start_matches('#'));
    pointer.and_then(|it| PARSED.pointer(it)).unwrap_or(schema)
}

/// The schemas of which it is one, or all; or else itself.
pub fn parts(schema: &Value) -> Vec<&Value> {
    let schema = resolved(schema);
    let listed: Vec<_> =
        items(&schema["oneOf"]).chain(items(&schema["allOf"])).flat_map(parts).collect();
    if listed.is_empty() {
        vec![schema]
    } else {
        listed.into_iter().filter(|it| it["type"] != "null").collect()
    }
}

pub fn type_of(schema: &Value) -> &str {
    items(&schema["type"])
        .chain([&schema["type"]])
        .filter_map(Value::as_str)
        .find(|it| *it != "null")
        .unwrap_or("any")
}
