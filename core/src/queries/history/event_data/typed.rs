//! Values that know their JSON Schema, and the macro that makes both an event's data and its schema.

use crate::caller::Viewer;
use crate::input::when::Instant;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};
use shareledger_events::{Named, Position};
use std::collections::BTreeMap;
use std::marker::PhantomData;

pub trait Typed: Serialize {
    fn schema() -> Value;
}

macro_rules! typed_as {
    ($($($type:ty)|+ => $schema:tt)*) => {$($(
        impl Typed for $type {
            fn schema() -> Value {
                json!($schema)
            }
        }
    )+)*};
}

typed_as! {
    bool => {"type": "boolean"}
    u16 | u32 | u64 | usize => {"type": "integer"}
    Position => {"type": "integer", "title": "position"}
    str | String => {"type": "string"}
    Instant => {"type": "string", "format": "date-time", "title": "instant"}
    uuid::Uuid => {"type": "string", "format": "uuid", "title": "UUID"}
    Value => {"title": "any JSON"}
    UserName => {"type": "string", "title": "user id"}
    SubjectName => {"type": "string", "title": "subject"}
    Reference => {"type": "string", "title": "resource"}
    Hex => {"type": "string", "title": "hex"}
}

#[derive(Serialize)]
pub struct UserName(pub String);
#[derive(Serialize)]
pub struct SubjectName(pub String);
#[derive(Serialize)]
pub struct Reference(pub String);
#[derive(Serialize)]
pub struct Hex(String);

pub fn hex(bytes: impl AsRef<[u8]>) -> Hex {
    Hex(hex::encode(bytes))
}

pub struct OneOf<T>(pub T);

impl<T: Named> Serialize for OneOf<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.0.name())
    }
}

impl<T: Named> Typed for OneOf<T> {
    fn schema() -> Value {
        json!({"type": "string", "enum": Vec::from_iter(T::ALL.iter().map(|it| it.name()))})
    }
}

impl<T: Typed + ?Sized> Typed for &T {
    fn schema() -> Value {
        T::schema()
    }
}

impl<T: Typed> Typed for Option<T> {
    fn schema() -> Value {
        json!({"anyOf": [T::schema(), {"type": "null"}]})
    }
}

impl<T: Typed> Typed for Vec<T> {
    fn schema() -> Value {
        json!({"type": "array", "items": T::schema()})
    }
}

impl<T: Typed> Typed for BTreeMap<&str, T> {
    fn schema() -> Value {
        json!({"type": "object", "additionalProperties": T::schema()})
    }
}

/// Who is looking at an event. Its methods are in `reader.rs`.
pub struct Reader<'a> {
    pub viewer: &'a Viewer<'a>,
    pub state: &'a shareledger_projections::State,
    pub keys: &'a shareledger_events::Keyring,
    /// The users whom the data names.
    pub named: std::cell::RefCell<Vec<shareledger_events::UserId>>,
}

pub type Object = Map<String, Value>;

/// The fields of one type's data.
#[derive(Default)]
pub struct Fields {
    pub schemas: Object,
    pub required: Vec<&'static str>,
}

impl Fields {
    pub fn of<T: Described>() -> Self {
        let mut fields = Self::default();
        T::declare(&mut fields);
        fields
    }

    pub fn add(&mut self, name: &'static str, schema: Value) {
        if self.schemas.insert(name.into(), schema).is_none() {
            self.required.push(name);
        }
    }

    /// The closure is never called. It is only there for its type.
    pub fn add_typed<E: 'static, T: Typed>(
        &mut self,
        name: &'static str,
        _: impl Fn(&'static Reader<'static>, &'static E) -> T,
    ) {
        self.add(name, T::schema());
    }

    pub fn add_all<E: 'static, T: Described>(
        &mut self,
        _: impl Fn(&'static Reader<'static>, &'static E) -> T,
    ) {
        T::declare(self);
    }

    /// For data that is either of the two. Where both have a field, the other's type counts.
    pub fn or(&mut self, other: Self) {
        self.required.retain(|name| other.required.contains(name));
        self.schemas.extend(other.schemas);
    }

    pub fn into_schema(self) -> Value {
        json!({"type": "object", "properties": self.schemas, "required": self.required})
    }
}

/// An event, or a part of one. [`describe`] implements it.
pub trait Described {
    fn write(&self, reader: &Reader, object: &mut Object);
    fn declare(fields: &mut Fields);
}

impl<T: Described> Described for &T {
    fn write(&self, reader: &Reader, object: &mut Object) {
        T::write(self, reader, object);
    }

    fn declare(fields: &mut Fields) {
        T::declare(fields);
    }
}

/// Fields that may be left out.
impl<T: Described> Described for Option<T> {
    fn write(&self, reader: &Reader, object: &mut Object) {
        self.iter().for_each(|it| it.write(reader, object));
    }

    fn declare(fields: &mut Fields) {
        fields.schemas.extend(Fields::of::<T>().schemas);
    }
}

/// Fields in an object of their own.
#[derive(Serialize)]
#[serde(transparent, bound = "")]
pub struct Nested<T>(pub Object, #[serde(skip)] PhantomData<T>);

impl<T: Described> Typed for Nested<T> {
    fn schema() -> Value {
        Fields::of::<T>().into_schema()
    }
}

pub fn nested<T: Described>(reader: &Reader, value: T) -> Nested<T> {
    let mut object = Object::new();
    value.write(reader, &mut object);
    Nested(object, PhantomData)
}

pub fn put(object: &mut Object, name: &str, value: &impl Typed) {
    object.insert(name.into(), serde_json::to_value(value).unwrap_or_default());
}

/// Gives types their data. After the module that has the types come the names for the [`Reader`] and for the
/// value. Each line is then `Type | Type => { ..part; "field": expression }`, where a part is another described
/// value, whose fields are taken in. A field's schema is that of its expression's type.
macro_rules! describe {
    (in $module:ident, $reader:ident, $value:ident; $($($type:ident)|+ => $body:tt)*) => {
        $($(describe!(@one $module $type $reader $value $body);)+)*
    };
    (@one $module:ident $type:ident $reader:ident $value:ident { $(..$part:expr;)* $($name:literal: $field:expr),* $(,)? }) => {
        #[allow(unused_variables, reason = "not every line needs both names")]
        impl super::typed::Described for $module::$type {
            fn write(&self, $reader: &super::typed::Reader, object: &mut super::typed::Object) {
                let $value = self;
                $(super::typed::Described::write(&$part, $reader, object);)*
                $(super::typed::put(object, $name, &$field);)*
            }

            fn declare(fields: &mut super::typed::Fields) {
                $(fields.add_all::<Self, _>(|$reader, $value| $part);)*
                $(fields.add_typed::<Self, _>($name, |$reader, $value| $field);)*
            }
        }
    };
}
pub(super) use describe;
