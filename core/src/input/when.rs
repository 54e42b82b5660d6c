//! Instants and bare dates, and what a date means in the configured zone.

use crate::openapi::ToSchema;
use crate::{Outcome, Refusal};
use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, TimeZone};
use chrono_tz::Tz;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use shareledger_events::{Position, Time};
use shareledger_projections::{Moment, State};

/// The ends of what RFC 3339 can write in UTC.
const EARLIEST: Time = Time(-62_167_219_200_000);
const LATEST: Time = Time(253_402_300_799_999);

/// An RFC 3339 instant, or a date in the server's time zone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum When {
    Instant(Time),
    Date(NaiveDate),
}

impl When {
    pub fn parse(text: &str) -> Outcome<Self> {
        let text = text.trim();
        // An unescaped `+` in a query string arrives as a space.
        let with_plus = || text.rsplit_once(' ').map(|(time, offset)| format!("{time}+{offset}"));
        let instant = DateTime::parse_from_rfc3339(text).ok();
        let instant = instant.or_else(|| DateTime::parse_from_rfc3339(&with_plus()?).ok());
        let date =
            || text.parse::<NaiveDate>().ok().filter(|date| (1000..=9999).contains(&date.year()));
        instant.map(|at| Self::Instant(at.into())).or_else(|| date().map(Self::Date)).ok_or_else(|| {
            Refusal::invalid(format!(
                "`{text}` is neither an instant like 2031-03-01T09:00:00Z nor a date like 2031-03-01"
            ))
        })
    }

    pub fn start(self, zone: Tz) -> Time {
        self.resolve(zone, 0)
    }

    /// For a date, the first instant after that day.
    pub fn end(self, zone: Tz) -> Time {
        self.resolve(zone, 1)
    }

    /// For a date, the last instant of that day.
    pub fn last_instant(self, zone: Tz) -> Time {
        Time(self.end(zone).0 - i64::from(matches!(self, Self::Date(_))))
    }

    fn resolve(self, zone: Tz, days_later: i64) -> Time {
        let time = match self {
            Self::Instant(time) => time,
            Self::Date(date) => {
                local(date.and_time(NaiveTime::MIN) + TimeDelta::days(days_later), zone)
            }
        };
        time.clamp(EARLIEST, LATEST)
    }
}

/// The first instant at which the zone's clocks show `wanted`, or have jumped past it.
pub fn local(wanted: NaiveDateTime, zone: Tz) -> Time {
    let mut tries = (0..=24 * 60).map(|minutes| wanted + TimeDelta::minutes(minutes));
    let found = tries.find_map(|time| zone.from_local_datetime(&time).earliest());
    found.map_or_else(|| wanted.and_utc().into(), Time::from)
}

/// Refuses a period that a person has typed the wrong way round. A program gets an empty list for it.
pub fn require_order(from: Option<When>, to: Option<When>, zone: Tz) -> Outcome {
    match from.zip(to) {
        Some((from, to)) if from.start(zone) > to.last_instant(zone) => {
            Err(Refusal::invalid("`from` is after `to`").saying("why-reversed"))
        }
        _ => Ok(()),
    }
}

/// Refuses an end that has come already.
pub fn require_future(end: Option<Time>, now: Time) -> Outcome {
    match end.filter(|end| *end <= now) {
        Some(end) => {
            Err(Refusal::invalid(format!("`expiresAt` ({end}) has passed")).saying("why-passed"))
        }
        None => Ok(()),
    }
}

/// A time zone, by a name such as `Asia/Seoul`.
#[derive(Clone, Copy)]
pub struct ZoneName(pub Tz);

impl<'de> Deserialize<'de> for ZoneName {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        let unknown =
            |_| D::Error::custom(format!("`{name}` is no time zone like Asia/Seoul or UTC"));
        name.trim().parse().map(Self).map_err(unknown)
    }
}

/// For people to read.
pub fn local_time(time: Time, zone: Tz) -> String {
    time.to_utc().with_timezone(&zone).format("%Y-%m-%d %H:%M %Z").to_string()
}

impl<'de> Deserialize<'de> for When {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::parse(&String::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

/// A past moment: an instant, a date, or an event's position.
#[derive(Clone, Copy, Debug)]
pub enum AsOf {
    Position(Position),
    Time(When),
}

impl AsOf {
    pub fn parse(text: &str) -> Outcome<Self> {
        match text.trim().parse() {
            Ok(position) => Ok(Self::Position(Position(position))),
            Err(_) => When::parse(text).map(Self::Time),
        }
    }

    /// For `from`: the moment just before a period that starts there. A date is part of the period.
    pub fn start_of_period(self, state: &State, zone: Tz, now: Time) -> Outcome<Moment> {
        match self {
            Self::Time(when) if when.start(zone) > now => {
                Err(Refusal::invalid("`from` is in the future"))
            }
            Self::Time(when) => Ok(state.audit.moment_at(Time(when.start(zone).0 - 1))),
            position => position.moment(state, zone).map_err(|refusal| refusal.at("`from`")),
        }
    }

    pub fn moment(self, state: &State, zone: Tz) -> Outcome<Moment> {
        match self {
            Self::Time(when) => Ok(state.audit.moment_at(when.last_instant(zone))),
            Self::Position(position @ Position(0)) => Ok(Moment { position, time: EARLIEST }),
            Self::Position(position) => state.audit.moment_of(position).ok_or_else(|| {
                Refusal::invalid(format!(
                    "position {position} is beyond the log, which ends at {}",
                    state.position
                ))
            }),
        }
    }
}

impl<'de> Deserialize<'de> for AsOf {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match serde_json::Value::deserialize(deserializer)? {
            serde_json::Value::String(text) => Self::parse(&text),
            other => Self::parse(&other.to_string()),
        }
        .map_err(D::Error::custom)
    }
}

/// Describes `$name` in OpenAPI as a value of the given JSON types.
macro_rules! scalar_schema {
    ($name:ident, [$($type:ident),*], $description:literal) => {
        #[cfg(feature = "openapi")]
        impl utoipa::PartialSchema for $name {
            fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
                use utoipa::openapi::schema::{ObjectBuilder, SchemaType, Type};
                let types = SchemaType::from_iter([$(Type::$type),*]);
                ObjectBuilder::new().schema_type(types).description(Some($description)).into()
            }
        }

        #[cfg(feature = "openapi")]
        impl ToSchema for $name {}
    };
}

scalar_schema!(When, [String], "An RFC 3339 instant, or a date in the server's time zone.");
scalar_schema!(AsOf, [String, Integer], "An instant, a date (its end), or an event's position.");

/// An instant in a response: RFC 3339, in UTC.
#[derive(Clone, Copy, Debug, PartialEq, ToSchema)]
#[schema(value_type = String, format = DateTime)]
pub struct Instant(pub Time);

impl Instant {
    /// RFC 3339 with the zone's offset.
    pub fn in_zone(self, zone: Tz) -> String {
        self.0.to_utc().with_timezone(&zone).to_rfc3339_opts(chrono::SecondsFormat::AutoSi, true)
    }
}

impl std::fmt::Display for Instant {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

impl Serialize for Instant {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::{Tz, When};

    #[test]
    fn a_date_covers_that_whole_local_day() {
        let day = When::parse(" 2031-03-01 ").unwrap();
        assert_eq!(day.start(Tz::Asia__Seoul).to_string(), "2031-02-28T15:00:00Z");
        assert_eq!(day.end(Tz::Asia__Seoul).to_string(), "2031-03-01T15:00:00Z");
    }

    #[test]
    fn a_day_whose_midnight_is_skipped_starts_when_the_clocks_land() {
        let day = When::parse("2018-11-04").unwrap();
        assert_eq!(day.start(Tz::America__Sao_Paulo).to_string(), "2018-11-04T03:00:00Z");
    }

    #[test]
    fn a_time_without_a_zone_is_refused() {
        assert!(When::parse("2031-03-01T09:00:00").is_err());
        assert!(When::parse("01/03/31").is_err());
    }
}

#[derive(Default, Deserialize, crate::openapi::IntoParams)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
pub struct PastQuery {
    /// An instant, a date (its end) or a position. Needs the `AUDIT` role.
    #[param(value_type = Option<String>)]
    pub as_of: Option<AsOf>,
}
