//! The consistency that a request may ask for.

use serde::{Deserialize, Serialize};

/// Accepted and ignored: every answer is consistent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = fga::Consistency))]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub enum Consistency {
    #[default]
    #[serde(alias = "")]
    Unspecified,
    MinimizeLatency,
    HigherConsistency,
}
