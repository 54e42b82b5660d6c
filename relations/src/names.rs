//! The syntax of objects, users, relations and model ids.

use crate::{Error, Result};

const OBJECT_CHARS: usize = 256;
const USER_BYTES: usize = 512;
pub const TYPE_CHARS: usize = 254;
pub const RELATION_CHARS: usize = 50;

/// `type:id`
#[derive(Clone, Copy)]
pub struct ObjectName<'a> {
    pub full: &'a str,
    pub kind: &'a str,
    pub id: &'a str,
}

#[derive(Clone, Copy)]
pub enum UserName<'a> {
    Plain(ObjectName<'a>),
    Userset(ObjectName<'a>, &'a str),
    Wildcard(&'a str),
}

impl<'a> ObjectName<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        match Self::split(text) {
            _ if !fits(text, OBJECT_CHARS) => {
                Err(Error::invalid(format!("an object has at most {OBJECT_CHARS} characters")))
            }
            Some(name) if name.id != "*" => Ok(name),
            Some(_) => Err(Error::invalid(format!("the object '{text}' cannot be a wildcard"))),
            None => Err(Error::invalid(format!("the object '{text}' must have the form type:id"))),
        }
    }

    fn split(full: &'a str) -> Option<Self> {
        let colon = full.bytes().position(|byte| byte == b':')?;
        let kind = &full[..colon];
        let id = &full[colon + 1..];
        (is_word(kind) && is_word(id)).then_some(Self { full, kind, id })
    }
}

impl<'a> UserName<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        if text.len() > USER_BYTES {
            return Err(Error::invalid(format!("a user has at most {USER_BYTES} bytes")));
        }
        let parsed = match text.split_once('#') {
            None => ObjectName::split(text).map(|name| {
                if name.id == "*" { Self::Wildcard(name.kind) } else { Self::Plain(name) }
            }),
            Some((object, relation)) => ObjectName::split(object)
                .filter(|name| name.id != "*" && is_identifier(relation, RELATION_CHARS))
                .map(|name| Self::Userset(name, relation)),
        };
        parsed.ok_or_else(|| {
            Error::invalid(format!(
                "the user '{text}' must have the form type:id, type:id#relation or type:*"
            ))
        })
    }

    pub fn kind(self) -> &'a str {
        match self {
            Self::Plain(name) | Self::Userset(name, _) => name.kind,
            Self::Wildcard(kind) => kind,
        }
    }

    pub fn entity(self) -> Option<ObjectName<'a>> {
        match self {
            Self::Plain(name) | Self::Userset(name, _) => Some(name),
            Self::Wildcard(_) => None,
        }
    }
}

fn fits(text: &str, chars: usize) -> bool {
    text.len() <= chars || text.chars().count() <= chars
}

fn is_word(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte > b' ' && !matches!(byte, b':' | b'#' | 0x7f))
}

/// Whether `text` may name a type, relation or condition.
pub fn is_identifier(text: &str, chars: usize) -> bool {
    is_word(text) && !text.contains('@') && fits(text, chars)
}

/// The type and id of a name that is known to be well formed.
pub fn parts(name: &str) -> (&str, &str) {
    name.split_once(':').unwrap_or((name, ""))
}

/// How an entity shows without its id.
pub fn placeholder(kind: &str, entity: u32) -> String {
    format!("{kind}:~{entity}")
}

pub fn placeholder_number(id: &str) -> Option<u32> {
    id.strip_prefix('~')?.parse().ok()
}

/// Whether `text` is a ULID in upper case, as the ids of stores and models are.
pub fn is_ulid(text: &str) -> bool {
    text.len() == 26
        && text
            .bytes()
            .all(|byte| matches!(byte, b'0'..=b'9' | b'A'..=b'Z') && !b"ILOU".contains(&byte))
}

/// Ids of this form cannot be written, so they always mean an erased entity.
pub fn is_placeholder(id: &str) -> bool {
    placeholder_number(id).is_some()
}

/// A ULID: 48 bits of time and 80 random ones, in Crockford's base 32.
pub fn ulid(time_ms: i64, random: [u8; 10]) -> String {
    const DIGITS: &[u8; 32] = b"0123456789ABCDEFGHJKMNPQRSTVWXYZ";
    let time = time_ms.clamp(0, (1 << 48) - 1) as u128;
    let bits = random.into_iter().fold(time, |bits, byte| bits << 8 | u128::from(byte));
    (0..26).rev().map(|place| char::from(DIGITS[(bits >> (5 * place)) as usize % 32])).collect()
}
