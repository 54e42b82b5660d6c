//! The hours of the day in which a link opens, as requests and answers write them.

use crate::openapi::ToSchema;
use crate::{Outcome, Refusal};
use chrono::{NaiveTime, Timelike};
use serde::{Deserialize, Serialize};
use shareledger_events::Hours;

/// Times of day in the server's zone, such as `09:00`. With `to` before `from` it runs overnight.
#[derive(Clone, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct HourRange {
    #[serde(alias = "start")]
    pub from: String,
    #[serde(alias = "end")]
    pub to: String,
}

#[derive(Clone, Deserialize, ToSchema)]
#[serde(
    untagged,
    expecting = "write it as \"09:00-18:00\" or {\"from\": \"09:00\", \"to\": \"18:00\"}"
)]
pub enum HoursInput {
    Range(HourRange),
    Text(String),
}

impl From<Hours> for HourRange {
    fn from(hours: Hours) -> Self {
        let text = |minute: u16| format!("{:02}:{:02}", minute / 60, minute % 60);
        Self { from: text(hours.from), to: text(hours.to) }
    }
}

impl HoursInput {
    pub(crate) fn parse(&self) -> Outcome<Hours> {
        let (from, to) = match self {
            Self::Range(range) => (range.from.as_str(), range.to.as_str()),
            Self::Text(text) => text.split_once(['-', '–', '~']).unwrap_or((text, "")),
        };
        let minute = |text: &str| match NaiveTime::parse_from_str(text.trim(), "%H:%M") {
            Ok(time) => Ok((time.hour() * 60 + time.minute()) as u16),
            Err(_) if text.trim() == "24:00" => Ok(24 * 60),
            Err(_) => Err(Refusal::invalid(format!(
                "`allowedHours`: `{text}` is not a time of day like 09:00"
            ))
            .saying("why-hours")),
        };
        let hours = Hours { from: minute(from)? % (24 * 60), to: minute(to)? };
        if hours.from == hours.to {
            return Err(Refusal::invalid("`allowedHours` starts and ends at the same time")
                .saying("why-hours"));
        }
        Ok(hours)
    }
}
