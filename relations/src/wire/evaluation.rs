//! What AuthZEN's evaluations have in common, whether a store or the ledger answers them.
//!
//! The requests are not shared. A store reads them by protobuf's rules, where a missing field is
//! its default, while the ledger names the field that is missing.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct AccessDecision {
    pub decision: bool,
    /// The error, for an item of a batch that could not be evaluated.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<Object>))]
    pub context: Option<Value>,
}

impl AccessDecision {
    pub fn new(decision: bool) -> Self {
        Self { decision, context: None }
    }

    /// In a batch, an evaluation that fails is a denial with the error in its context.
    pub fn failed(status: u16, message: &str) -> Self {
        let context = json!({"error": {"status": status, "message": message}});
        Self { decision: false, context: Some(context) }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Semantic {
    #[default]
    ExecuteAll,
    DenyOnFirstDeny,
    PermitOnFirstPermit,
}

impl Semantic {
    /// Takes a batch's decisions up to and including the one that ends it.
    pub fn collect(self, decisions: impl Iterator<Item = AccessDecision>) -> Vec<AccessDecision> {
        let ends_at = match self {
            Self::ExecuteAll => None,
            Self::DenyOnFirstDeny => Some(false),
            Self::PermitOnFirstPermit => Some(true),
        };
        let mut taken = Vec::new();
        for answer in decisions {
            let is_last = ends_at == Some(answer.decision);
            taken.push(answer);
            if is_last {
                break;
            }
        }
        taken
    }
}
