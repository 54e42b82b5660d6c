//! Conversions, and the functions of text and addresses.

use super::Value::{
    self, Bool, Bytes, Double, Duration, Int, Ip, List, Map, String as Text, Timestamp, Uint,
};
use super::types::parse_ip;
use super::{Meter, Outcome, time};
use crate::timestamps;
use chrono::DateTime;
use ipnet::IpNet;
use regex_lite::RegexBuilder;

/// `None` if no function has this name and these arguments.
pub fn call(name: &str, arguments: &[Value], meter: &mut Meter) -> Outcome<Option<Value>> {
    Ok(Some(match (name, arguments) {
        ("size" | ".size", [Text(x)]) => Int(x.chars().count() as i64),
        ("size" | ".size", [Bytes(x)]) => Int(x.len() as i64),
        ("size" | ".size", [List(x)]) => Int(x.len() as i64),
        ("size" | ".size", [Map(x)]) => Int(x.len() as i64),
        (".contains", [Text(a), Text(b)]) => Bool(a.contains(&**b)),
        (".startsWith", [Text(a), Text(b)]) => Bool(a.starts_with(&**b)),
        (".endsWith", [Text(a), Text(b)]) => Bool(a.ends_with(&**b)),
        (".matches" | "matches", [Text(text), Text(pattern)]) => {
            Bool(matches(text, pattern, meter)?)
        }
        (".in_cidr", [Ip(address), Text(range)]) => Bool(
            range
                .parse::<IpNet>()
                .map_err(|_| "'in_cidr' needs a range such as 10.0.0.0/8")?
                .contains(address),
        ),
        (_, [Timestamp(at)]) if name.starts_with('.') => {
            return Ok(time::field(name, at.naive_utc()));
        }
        (_, [Timestamp(at), Text(zone)]) if name.starts_with('.') => {
            return Ok(time::field(name, time::local(at, zone)?));
        }
        (_, [Duration(nanos)]) if name.starts_with('.') => return Ok(time::count(name, *nanos)),
        (_, [value]) if !name.starts_with(['.', '!', '-']) => convert(name, value)
            .ok_or_else(|| format!("'{name}' cannot convert this {}", value.kind()))?,
        _ => return Ok(None),
    }))
}

/// Counted repeats make a short pattern a long program, so the charge follows the room that it compiles in.
fn matches(text: &str, pattern: &str, meter: &mut Meter) -> Outcome<bool> {
    // The engine folds only ASCII, and a wrong `false` could lift an exclusion.
    let sets_case_flag =
        |rest: &str| rest.chars().take_while(char::is_ascii_alphabetic).any(|flag| flag == 'i');
    let needs_more = !pattern.is_ascii()
        || pattern.contains("\\x")
        || pattern.contains("\\u")
        || text.contains(['\u{17f}', '\u{212a}']);
    if needs_more && pattern.split("(?").skip(1).any(sets_case_flag) {
        return Err("(?i) is supported only for ASCII letters".into());
    }
    for room in [1 << 10, 1 << 12, 1 << 14, 1 << 16] {
        meter.charge(pattern.len() + room / 64)?;
        if let Ok(regex) = RegexBuilder::new(pattern).size_limit(room).build() {
            meter.charge(text.len() * (room >> 10) / 2)?;
            return Ok(regex.is_match(text));
        }
    }
    Err("the regular expression is invalid or too large".into())
}

fn convert(name: &str, value: &Value) -> Option<Value> {
    Some(match (name, value) {
        ("dyn", _)
        | ("bool", Bool(_))
        | ("string", Text(_))
        | ("bytes", Bytes(_))
        | ("duration", Duration(_))
        | ("timestamp", Timestamp(_)) => value.clone(),
        ("bool", Text(x)) => match &**x {
            "1" | "t" | "T" | "true" | "TRUE" | "True" => Bool(true),
            "0" | "f" | "F" | "false" | "FALSE" | "False" => Bool(false),
            _ => return None,
        },
        ("uint", Double(x)) if *x < 0.0 => return None,
        ("int" | "uint", Double(x)) if x.fract() != 0.0 && x.is_finite() => {
            convert(name, &Double(x.trunc()))?
        }
        ("int", Text(x)) => Int(x.parse().ok()?),
        ("int", Timestamp(x)) => Int(x.timestamp()),
        ("int", Duration(x)) => Int(*x),
        ("int", _) => Int(value.whole()?.try_into().ok()?),
        ("uint", Text(x)) => Uint(x.parse().ok()?),
        ("uint", _) => Uint(value.whole()?.try_into().ok()?),
        ("double", Text(x)) => Double(x.parse().ok()?),
        ("double", _) => Double(value.real()?),
        ("string", _) => Text(text(value)?.into()),
        ("bytes", Text(x)) => Bytes(x.as_bytes().into()),
        ("duration", Text(x)) => Duration(time::parse_duration(x)?),
        ("timestamp", Text(x)) => Timestamp(timestamps::parse_timestamp(x)?),
        ("timestamp", Int(x)) => {
            Timestamp(DateTime::from_timestamp(*x, 0).filter(timestamps::in_range)?)
        }
        ("ipaddress", Text(x)) => parse_ip(x)?,
        _ => return None,
    })
}

fn text(value: &Value) -> Option<String> {
    Some(match value {
        Bool(x) => x.to_string(),
        Int(x) => x.to_string(),
        Uint(x) => x.to_string(),
        Double(x) => x.to_string(),
        Bytes(x) => str::from_utf8(x).ok()?.to_owned(),
        Duration(nanos) => format!("{}s", *nanos as f64 / 1e9),
        Timestamp(at) => {
            let nine_digits = at.format("%Y-%m-%dT%H:%M:%S%.9f").to_string();
            format!("{}Z", nine_digits.trim_end_matches('0').trim_end_matches('.'))
        }
        _ => return None,
    })
}
