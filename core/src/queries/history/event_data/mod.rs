//! An event's `data` in feeds, and its JSON Schema: outside ids, and never a secret or a body. What has been
//! erased shows as `null`.

mod files;
mod links;
mod operations;
mod oversight;
mod people;
mod reader;
mod stores;
mod typed;

use crate::caller::Viewer;
use serde_json::Value;
use shareledger_events::{Keyring, LinkOptions, LinkSecrets, LinkTerms, Payload, UserId};
use std::collections::BTreeMap;
use typed::{Described, Fields, Object, Reader, nested};

macro_rules! dispatch {
    ($($type:ident $name:literal,)*) => {
        fn write(payload: &Payload, reader: &Reader, object: &mut Object) {
            match payload { $(Payload::$type(event) => event.write(reader, object),)* }
        }

        /// One for each version of each type.
        const VERSIONS: &[(&str, fn() -> Fields)] = &[$(($name, Fields::of::<shareledger_events::$type>),)*];
    };
}
shareledger_events::with_each_event_type!(dispatch);

fn reader<'a>(viewer: &'a Viewer, keys: &'a Keyring) -> Reader<'a> {
    Reader { viewer, state: viewer.state, keys, named: Default::default() }
}

pub fn describe(viewer: &Viewer, keys: &Keyring, payload: &Payload) -> Value {
    describe_with_users(viewer, keys, payload).0
}

/// Also returns the users whom the data names.
pub fn describe_with_users(
    viewer: &Viewer,
    keys: &Keyring,
    payload: &Payload,
) -> (Value, Vec<UserId>) {
    let reader = reader(viewer, keys);
    let mut object = Object::new();
    write(payload, &reader, &mut object);
    (object.into(), reader.named.into_inner())
}

pub(crate) fn link_settings(
    viewer: &Viewer,
    terms: &LinkTerms,
    options: &LinkOptions,
    secrets: Option<&LinkSecrets>,
) -> Value {
    let settings =
        links::Settings { terms: terms.clone(), options: *options, secrets: secrets.cloned() };
    nested(&reader(viewer, &Keyring::default()), settings).0.into()
}

/// For each event type, the JSON Schema of its data. A field that only some of its versions have is not required.
pub fn schemas() -> BTreeMap<&'static str, Value> {
    let mut by_type = BTreeMap::<_, Fields>::new();
    for (name, fields) in VERSIONS {
        by_type.entry(*name).and_modify(|it| it.or(fields())).or_insert_with(fields);
    }
    by_type.into_iter().map(|(name, fields)| (name, fields.into_schema())).collect()
}
