//! The instants that requests and conditions accept: RFC 3339, in the years 1 to 9999.

use chrono::{DateTime, Datelike, Utc};

pub fn in_range(at: &DateTime<Utc>) -> bool {
    (1..=9999).contains(&at.year())
}

pub fn parse_timestamp(text: &str) -> Option<DateTime<Utc>> {
    DateTime::parse_from_rfc3339(text).ok().map(|at| at.to_utc()).filter(in_range)
}
