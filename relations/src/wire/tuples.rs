//! Tuples, their changes, and assertions.

use super::{Consistency, Context, Timestamp};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::fmt;

messages! {
    Triple { user: String, relation: String, object: String }
    TupleKey {
        user: String,
        relation: String,
        object: String,
        condition: Option<RelationshipCondition>,
        /// From this time on the tuple counts as absent.
        #[serde(alias = "expiresAt", skip_serializing_if = "Option::is_none")]
        expires_at: Option<Timestamp>,
    }
    RelationshipCondition {
        name: String,
        #[cfg_attr(feature = "openapi", schema(value_type = Object))]
        context: Context,
    }
    TupleKeys { tuple_keys: Vec<TupleKey> }

    WriteRequest { writes: Writes, deletes: Deletes, authorization_model_id: String }
    Writes { tuple_keys: Vec<TupleKey>, on_duplicate: String }
    Deletes { tuple_keys: Vec<Triple>, on_missing: String }

    ReadRequest {
        tuple_key: Triple,
        page_size: Option<i64>,
        continuation_token: String,
        consistency: Consistency,
        #[serde(alias = "asOf")]
        as_of: Option<Value>,
    }
    ReadResponse { tuples: Vec<Tuple>, continuation_token: String }
    Tuple { key: TupleKey, timestamp: Timestamp, position: u64 }

    ChangesRequest { r#type: String, page_size: Option<i64>, continuation_token: String, start_time: Option<Timestamp> }
    ChangesResponse { changes: Vec<TupleChange>, continuation_token: String }
    TupleChange { tuple_key: TupleKey, operation: Operation, timestamp: Timestamp, position: u64 }

    Assertion {
        tuple_key: Triple,
        expectation: bool,
        contextual_tuples: Vec<TupleKey>,
        #[cfg_attr(feature = "openapi", schema(value_type = Option<Object>))]
        context: Option<Context>,
    }
    WriteAssertionsRequest { assertions: Vec<Assertion> }
    ReadAssertionsResponse { authorization_model_id: String, assertions: Vec<Assertion> }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = fga::Operation))]
pub enum Operation {
    #[default]
    #[serde(rename = "TUPLE_OPERATION_WRITE")]
    Write,
    #[serde(rename = "TUPLE_OPERATION_DELETE")]
    Delete,
}

impl fmt::Display for TupleKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}#{}@{}", self.object, self.relation, self.user)
    }
}

impl From<Triple> for TupleKey {
    fn from(Triple { user, relation, object }: Triple) -> Self {
        Self { user, relation, object, condition: None, expires_at: None }
    }
}

impl Assertion {
    /// Every user and object in it.
    pub(crate) fn names_mut(&mut self) -> impl Iterator<Item = &mut String> {
        let contextual = self
            .contextual_tuples
            .iter_mut()
            .flat_map(|tuple| [&mut tuple.object, &mut tuple.user]);
        [&mut self.tuple_key.object, &mut self.tuple_key.user].into_iter().chain(contextual)
    }
}
