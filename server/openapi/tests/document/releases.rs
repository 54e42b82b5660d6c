//! A program that was generated from a release's document must keep working.

use serde_json::Value;
use shareledger_http::openapi::PARSED;
use std::collections::BTreeSet;

const RELEASES: [(&str, &[u8]); 2] = [
    ("0.1", include_bytes!("../../../../tests/fixtures/openapi-0.1.json.gz")),
    ("0.2", include_bytes!("../../../../tests/fixtures/openapi-0.2.json.gz")),
];

/// What a release's document said, and its server never did.
const MISDESCRIBED: [(&str, &str); 1] = [("0.2", "post /api/shares/{id}/guests takes")];

/// A line for each thing that a program may rely on, and for each that it must send.
#[derive(Default)]
struct Surface {
    offered: BTreeSet<String>,
    demanded: BTreeSet<String>,
}

impl Surface {
    fn of(document: &Value) -> Self {
        let mut surface = Self::default();
        for (path, item) in entries(&document["paths"]) {
            for (method, operation) in entries(item) {
                let route = format!("{method} {path}");
                surface.offered.insert(format!("{route} is {}", operation["operationId"]));
                for parameter in operation["parameters"].as_array().into_iter().flatten() {
                    let line = format!("{route} takes {} {}", parameter["in"], parameter["name"]);
                    surface.demanded.extend((parameter["required"] == true).then(|| line.clone()));
                    surface.offered.insert(line);
                }
                for (media, body) in entries(&operation["requestBody"]["content"]) {
                    surface.add(
                        document,
                        &format!("{route} takes {media} $"),
                        &body["schema"],
                        &[],
                        true,
                    );
                }
                for (status, answer) in
                    entries(&operation["responses"]).filter(|(it, _)| it.starts_with('2'))
                {
                    surface.offered.insert(format!("{route} gives {status}"));
                    let schema = &answer["content"]["application/json"]["schema"];
                    surface.add(document, &format!("{route} gives {status} $"), schema, &[], false);
                }
            }
        }
        surface
    }

    fn add(
        &mut self,
        document: &Value,
        place: &str,
        schema: &Value,
        within: &[&str],
        is_sent: bool,
    ) {
        if let Some(pointer) = schema["$ref"].as_str().filter(|it| !within.contains(it)) {
            let target = document.pointer(&pointer[1..]).unwrap_or(&Value::Null);
            self.add(document, place, target, &[within, &[pointer]].concat(), is_sent);
        }
        for (key, is_certain) in [("allOf", true), ("oneOf", false), ("anyOf", false)] {
            for part in schema[key].as_array().into_iter().flatten() {
                self.add(document, place, part, within, is_sent && is_certain);
            }
        }
        let types =
            schema["type"].as_array().map_or(std::slice::from_ref(&schema["type"]), |it| it);
        let values = schema["enum"].as_array().into_iter().flatten();
        self.offered.extend(
            types
                .iter()
                .chain(values)
                .filter(|it| !it.is_null())
                .map(|it| format!("{place} as {it}")),
        );
        for (name, field) in entries(&schema["properties"]) {
            let place = format!("{place}.{name}");
            let is_required =
                schema["required"].as_array().is_some_and(|it| it.contains(&name.as_str().into()));
            self.demanded.extend((is_sent && is_required).then(|| place.clone()));
            self.add(document, &place, field, within, is_sent && is_required);
            self.offered.insert(place);
        }
        if let Some(items) = schema.get("items") {
            self.add(document, &format!("{place}[]"), items, within, false);
        }
    }
}

fn entries(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

#[test]
fn the_document_offers_all_that_each_release_did_and_demands_no_more() -> anyhow::Result<()> {
    let now = Surface::of(&PARSED);
    for (release, packed) in RELEASES {
        let then = Surface::of(&serde_json::from_reader(flate2::read::GzDecoder::new(packed))?);
        assert!(then.offered.len() > 1000);
        let is_of_an_old_route = |line: &&String| {
            let route = line.split(" takes ").next().unwrap_or_default();
            then.offered.iter().any(|it| it.starts_with(&format!("{route} is ")))
        };
        let broken = then
            .offered
            .difference(&now.offered)
            .chain(now.demanded.difference(&then.demanded).filter(is_of_an_old_route));
        let broken = Vec::from_iter(broken.filter(|line| {
            !MISDESCRIBED.iter().any(|it| it.0 == release && line.starts_with(it.1))
        }));
        assert!(broken.is_empty(), "programs for {release} would break: {broken:#?}");
    }
    Ok(())
}
