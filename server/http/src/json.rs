//! JSON in requests and answers.

use axum::http::{HeaderValue, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_path_to_error::{Path, Segment};
use shareledger_core::{Outcome, Refusal};
use shareledger_runtime::error::Error;

/// A JSON answer. axum's own would compile a second serializer for each type that a `Reply` holds too.
pub struct Json<T>(pub T);

impl<T: Serialize> IntoResponse for Json<T> {
    fn into_response(self) -> Response {
        match serde_json::to_string(&self.0) {
            Ok(text) => json_response(text),
            Err(error) => Error::Fault(error.into()).into_response(),
        }
    }
}

pub(crate) fn json_response(text: String) -> Response {
    let mut response = Response::new(text.into());
    // There is room for the headers that the edge adds, so the map need not grow.
    response.headers_mut().reserve(8);
    response
        .headers_mut()
        .insert(header::CONTENT_TYPE, HeaderValue::from_static("application/json"));
    response
}

/// Parses a body. A refusal names the field that is wrong.
pub fn parse_json<T: DeserializeOwned>(body: &[u8]) -> Outcome<T> {
    let mut deserializer = serde_json::Deserializer::from_slice(object_in(body)?);
    let parsed = serde_path_to_error::deserialize(&mut deserializer).map_err(json_error)?;
    deserializer.end().map_err(|error| malformed(&error))?;
    Ok(parsed)
}

/// Parses the body of a check. Tracking the field costs too much time, so it is done only after an
/// error. That compiles the parser twice.
pub fn parse_json_quickly<T: DeserializeOwned>(body: &[u8]) -> Outcome<T> {
    // Checking the whole body for UTF-8 is faster than checking each string in it.
    let parsed =
        str::from_utf8(object_in(body)?).ok().and_then(|text| serde_json::from_str(text).ok());
    parsed.map_or_else(|| parse_json(body), Ok)
}

/// An empty body counts as an empty object, and a byte order mark is skipped.
fn object_in(body: &[u8]) -> Outcome<&[u8]> {
    let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
    match body.trim_ascii_start().first() {
        None => Ok(b"{}"),
        Some(b'{') => Ok(body),
        Some(_) => Err(Refusal::invalid("malformed JSON: the body must be an object")),
    }
}

fn malformed(error: &serde_json::Error) -> Refusal {
    Refusal::invalid(format!("malformed JSON: {error}"))
}

fn json_error(error: serde_path_to_error::Error<serde_json::Error>) -> Refusal {
    match error.inner().is_data() {
        true => field_error("field", error.path(), &error.inner().to_string()),
        false => malformed(error.inner()),
    }
}

/// An error in an item of a list, such as an operation of a batch, also gives that item's `index`.
pub(crate) fn field_error(what: &str, path: &Path, cause: &str) -> Refusal {
    let cause = cause.rsplit_once(" at line ").map_or(cause, |(cause, _)| cause);
    // serde names Rust's types, which mean nothing to whoever sent the number.
    let ranges = [("u16", u64::from(u16::MAX)), ("u32", u32::MAX.into()), ("u64", u64::MAX)];
    let cause = ranges.into_iter().fold(cause.to_owned(), |text, (name, most)| {
        let in_words = format!("expected a whole number up to {most}");
        text.replace(&format!("expected {name}"), &in_words)
            .replace(&format!("expected a nonzero {name}"), &format!("{in_words}, from 1"))
    });
    let refusal = match path.to_string().as_str() {
        "." => Refusal::invalid(cause),
        path => Refusal::invalid(format!("{what} `{path}`: {cause}")),
    };
    match path.iter().nth(1) {
        Some(Segment::Seq { index }) => refusal.with("index", *index),
        _ => refusal,
    }
}
