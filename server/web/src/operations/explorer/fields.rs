//! A schema as the rows of a table.

use super::document::{items, members, parts, resolved, text, type_of};
use super::examples;
use serde_json::Value;

const MOST_NESTING: usize = 2;

pub struct Field {
    /// With the objects above it, as in `items[].name`.
    pub name: String,
    /// `path` or `query`, for a parameter.
    pub place: String,
    pub kind: String,
    pub required: bool,
    pub description: String,
    pub example: String,
}

fn kind(schema: &Value) -> String {
    let one = |schema: &Value| match (schema["enum"].as_array(), type_of(schema)) {
        (Some(values), _) => Vec::from_iter(values.iter().map(text)).join(" | "),
        (None, "array") => format!("list of {}", kind(&schema["items"])),
        (None, _) if schema["format"] == "date-time" => "time".into(),
        (None, other) => other.into(),
    };
    let mut kinds: Vec<_> = parts(schema).into_iter().map(one).collect();
    kinds.dedup();
    kinds.join(" | ")
}

fn collect(schema: &Value, prefix: &str, depth: usize, found: &mut Vec<Field>) {
    let is_choice = items(&resolved(schema)["oneOf"]).filter(|it| it["type"] != "null").count() > 1;
    for part in parts(schema) {
        if type_of(part) == "array" {
            collect(&part["items"], &format!("{}[].", prefix.trim_end_matches('.')), depth, found);
        }
        for (own, property) in members(&part["properties"]) {
            let name = format!("{prefix}{own}");
            if let Some(known) = found.iter_mut().find(|it| it.name == name) {
                // The tag of a choice has another value in each.
                if resolved(property).get("enum").is_some() && !known.kind.contains(&kind(property))
                {
                    known.kind += &format!(" | {}", kind(property));
                }
                continue;
            }
            let described = [property]
                .into_iter()
                .chain(items(&property["oneOf"]))
                .find_map(|it| it["description"].as_str());
            found.push(Field {
                place: String::new(),
                kind: kind(property),
                required: !is_choice && items(&part["required"]).any(|it| it == own),
                description: described.unwrap_or_default().into(),
                example: String::new(),
                name: name.clone(),
            });
            if depth < MOST_NESTING {
                collect(property, &format!("{name}."), depth + 1, found);
            }
        }
    }
}

pub fn of(schema: &Value) -> Vec<Field> {
    let mut found = Vec::new();
    collect(schema, "", 1, &mut found);
    found
}

pub fn parameter(definition: &Value, path: &str) -> Field {
    let name = text(&definition["name"]);
    Field {
        place: text(&definition["in"]),
        kind: kind(&definition["schema"]),
        required: definition["required"] == true,
        description: text(&definition["description"]),
        example: examples::parameter(&name, &definition["schema"], path),
        name,
    }
}
