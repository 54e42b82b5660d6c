//! Rewrites the schemas that validators or client generators would misread.

use serde_json::{Map, Value, json};

pub fn of(mut document: Value) -> Value {
    let components = document["components"]["schemas"].clone();
    for part in ["paths", "components"] {
        rewrite(&mut document[part], &components);
    }
    document
}

fn rewrite(value: &mut Value, components: &Value) {
    if let Some(joined) = joined(value, components) {
        *value = joined;
    }
    if let Some(fields) = fields_of_choices(value) {
        *value = json!({"type": "object", "description": "Only the fields of one choice are set.", "properties": fields});
    }
    // Generators take an object that says nothing of its fields for one that has none.
    let is_object = value["type"] == "object" || value["type"] == json!(["object", "null"]);
    if is_object && value.get("properties").is_none() && value.get("additionalProperties").is_none()
    {
        value["additionalProperties"] = true.into();
    }
    match value {
        Value::Object(fields) => fields.values_mut().for_each(|it| rewrite(it, components)),
        Value::Array(items) => items.iter_mut().for_each(|it| rewrite(it, components)),
        _ => {}
    }
}

/// serde's flattened and tagged types come as `allOf`. A part that refuses unknown fields would refuse those of the
/// other parts, so the parts become one object, or one for each choice that is among them.
fn joined(schema: &Value, components: &Value) -> Option<Value> {
    schema.get("allOf")?;
    let choices = choices(schema, components);
    let mut joined = match <[_; 1]>::try_from(choices) {
        Ok([only]) => only,
        Err(several) => json!({"oneOf": several}),
    };
    if let Some(description) = schema.get("description") {
        joined["description"] = description.clone();
    }
    Some(joined)
}

/// An enum whose choices each wrap an object in a field of their own trips generators, which name the inner objects twice.
fn fields_of_choices(schema: &Value) -> Option<Map<String, Value>> {
    let mut fields = Map::new();
    for choice in schema["oneOf"].as_array()? {
        for (name, field) in choice["properties"].as_object()? {
            if fields.entry(name).or_insert_with(|| field.clone()) != field {
                return None;
            }
        }
    }
    fields.values().any(|field| field.get("properties").is_some()).then_some(fields)
}

fn choices(schema: &Value, components: &Value) -> Vec<Value> {
    if let Some(name) = schema["$ref"].as_str().and_then(|it| it.rsplit('/').next()) {
        return choices(&components[name], components);
    }
    if let Some(several) = schema["oneOf"].as_array() {
        return several.iter().flat_map(|it| choices(it, components)).collect();
    }
    let Some(parts) = schema["allOf"].as_array() else { return vec![schema.clone()] };
    parts.iter().fold(vec![json!({"type": "object"})], |so_far, part| {
        let more = choices(part, components);
        so_far.iter().flat_map(|one| more.iter().map(|other| together(one, other))).collect()
    })
}

fn together(one: &Value, other: &Value) -> Value {
    let properties: Map<_, _> = [one, other]
        .iter()
        .filter_map(|it| it["properties"].as_object())
        .flatten()
        .map(|(name, it)| (name.clone(), it.clone()))
        .collect();
    let required = Vec::from_iter(
        [one, other].into_iter().filter_map(|it| it["required"].as_array()).flatten(),
    );
    let mut whole = json!({"type": "object", "required": required, "properties": properties});
    if let Some(rest) = one.get("additionalProperties").or(other.get("additionalProperties")) {
        whole["additionalProperties"] = rest.clone();
    }
    whole
}
