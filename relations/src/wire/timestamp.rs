//! Times in RFC 3339.

use crate::timestamps::parse_timestamp;
use chrono::{DateTime, SecondsFormat};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

/// Milliseconds since the Unix epoch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = fga::Timestamp, value_type = String, format = DateTime))]
pub struct Timestamp(pub i64);

impl Serialize for Timestamp {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let time = DateTime::from_timestamp_millis(self.0)
            .ok_or_else(|| ser::Error::custom("time out of range"))?;
        serializer.serialize_str(&time.to_rfc3339_opts(SecondsFormat::AutoSi, true))
    }
}

impl<'de> Deserialize<'de> for Timestamp {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let time = parse_timestamp(&String::deserialize(deserializer)?);
        time.map(|time| Self(time.timestamp_millis()))
            .ok_or_else(|| de::Error::custom("expected an RFC 3339 time"))
    }
}
