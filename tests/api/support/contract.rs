//! Holds each request that succeeds, and each answer, against the OpenAPI document.

use super::Answer;
use boon::{Compiler, SchemaIndex, Schemas};
use serde_json::Value;
use shareledger_http::openapi::PARSED;
use std::collections::HashMap;
use std::sync::LazyLock;

/// Schemas that are known by their place in one JSON document.
pub struct Validator {
    schemas: Schemas,
    places: HashMap<String, SchemaIndex>,
}

impl Validator {
    pub fn of(document: &Value, pointers: impl IntoIterator<Item = String>) -> Self {
        let mut compiler = Compiler::new();
        let mut schemas = Schemas::new();
        compiler.add_resource("urn:document", document.clone()).unwrap();
        let compile = |pointer: String| {
            let url = format!("urn:document#{}", pointer.replace('{', "%7B").replace('}', "%7D"));
            let index = compiler
                .compile(&url, &mut schemas)
                .unwrap_or_else(|error| panic!("{pointer}: {error:#}"));
            (pointer, index)
        };
        Self { places: pointers.into_iter().map(compile).collect(), schemas }
    }

    pub fn fault(&self, pointer: &str, value: &Value) -> Option<String> {
        self.schemas.validate(value, self.places[pointer]).err().map(|error| format!("{error:#}"))
    }
}

fn escaped(key: &str) -> String {
    key.replace('/', "~1")
}

fn json_schemas_in(value: &Value, pointer: &str, found: &mut Vec<String>) {
    for (key, inner) in value.as_object().into_iter().flatten() {
        let pointer = format!("{pointer}/{}", escaped(key));
        match key.ends_with("json") && !key.ends_with("ndjson") && inner.get("schema").is_some() {
            true => found.push(pointer + "/schema"),
            false => json_schemas_in(inner, &pointer, found),
        }
    }
}

static VALIDATOR: LazyLock<Validator> = LazyLock::new(|| {
    let mut pointers = Vec::new();
    json_schemas_in(&PARSED["paths"], "/paths", &mut pointers);
    Validator::of(&PARSED, pointers)
});

static ROUTES: LazyLock<Vec<(&str, Vec<&str>)>> = LazyLock::new(|| {
    let mut routes = Vec::from_iter(
        PARSED["paths"]
            .as_object()
            .unwrap()
            .keys()
            .map(|it| (&**it, Vec::from_iter(it.split('/')))),
    );
    routes.sort_by_key(|(route, _)| route.matches('{').count());
    routes
});

/// The route of the document that a path with its query belongs to.
pub fn route_of(path: &str) -> Option<&'static str> {
    let segments = Vec::from_iter(path.split('?').next()?.split('/'));
    let fits = |parts: &[&str]| {
        parts.len() == segments.len()
            && parts
                .iter()
                .zip(&segments)
                .all(|(part, given)| part == given || (part.starts_with('{') && !given.is_empty()))
    };
    ROUTES.iter().find(|(_, parts)| fits(parts)).map(|(route, _)| *route)
}

/// `sent` is `None` for a body that is not JSON.
pub fn faults(method: &str, path: &str, sent: Option<&[u8]>, answer: &Answer) -> Vec<String> {
    // A 308 sends the caller to HTTPS or below the sub-path, before any route is chosen.
    let Some(route) = route_of(path).filter(|_| answer.status != 308) else { return Vec::new() };
    let pointer = format!("/paths/{}/{}", escaped(route), method.to_lowercase());
    let Some(operation) = PARSED.pointer(&pointer) else { return Vec::new() };
    let mut faults = Vec::new();
    let mut check = |place: String, bytes: &[u8]| {
        let pointer = format!("{pointer}/{place}/schema");
        if VALIDATOR.places.contains_key(&pointer)
            && let Ok(value) = serde_json::from_slice(bytes)
        {
            faults.extend(
                VALIDATOR
                    .fault(&pointer, &value)
                    .map(|fault| format!("{method} {route} {place}: {fault}")),
            );
        }
    };
    if let Some(sent) = sent.filter(|_| answer.status < 300) {
        for media in
            operation["requestBody"]["content"].as_object().into_iter().flat_map(|it| it.keys())
        {
            check(format!("requestBody/content/{}", escaped(media)), sent);
        }
    }
    let own = answer.status.to_string();
    let status = if operation["responses"].get(&own).is_some() { &own } else { "default" };
    let media =
        answer.headers.get("content-type").and_then(|it| it.to_str().ok()?.split(';').next());
    let content = &operation["responses"][status]["content"];
    if let Some(media) = media {
        check(format!("responses/{status}/content/{}", escaped(media)), &answer.body);
    }
    let is_described = |media: &str| {
        let family = format!("{}/*", media.split('/').next().unwrap());
        [media, &family, "*/*"].iter().any(|it| content.get(it).is_some())
    };
    if (status == "default" && answer.status < 400)
        || !(answer.body.is_empty() || media.is_none_or(is_described))
    {
        faults.push(format!("{method} {route} does not describe a {own} of {media:?}"));
    }
    faults
}
