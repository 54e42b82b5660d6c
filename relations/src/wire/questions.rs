//! Checks, expansions and lists.

use super::{Consistency, Context, Timestamp, Triple, TupleKey, TupleKeys};
use crate::Code;
use serde::Serialize;
use serde_json::Value;
use std::collections::BTreeMap;

messages! {
    CheckRequest {
        tuple_key: Triple,
        contextual_tuples: TupleKeys,
        authorization_model_id: String,
        #[cfg_attr(feature = "openapi", schema(value_type = Option<Object>))]
        context: Context,
        consistency: Consistency,
        explain: bool,
        #[serde(alias = "asOf")]
        as_of: Option<Value>,
    }
    BatchCheckRequest {
        checks: Vec<BatchCheckItem>,
        authorization_model_id: String,
        consistency: Consistency,
        #[serde(alias = "asOf")]
        as_of: Option<Value>,
    }
    BatchCheckItem {
        tuple_key: Triple,
        contextual_tuples: TupleKeys,
        #[cfg_attr(feature = "openapi", schema(value_type = Option<Object>))]
        context: Context,
        correlation_id: String,
        /// Only to be refused: a batch is answered for one moment.
        #[serde(alias = "asOf")]
        as_of: Option<Value>,
    }
    ExpandRequest {
        /// Its `user` is ignored.
        tuple_key: Triple,
        contextual_tuples: TupleKeys,
        authorization_model_id: String,
        consistency: Consistency,
        #[serde(alias = "asOf")]
        as_of: Option<Value>,
    }
    ListObjectsRequest {
        r#type: String,
        relation: String,
        user: String,
        contextual_tuples: TupleKeys,
        authorization_model_id: String,
        #[cfg_attr(feature = "openapi", schema(value_type = Option<Object>))]
        context: Context,
        consistency: Consistency,
        page_size: Option<i64>,
        continuation_token: String,
        #[serde(alias = "asOf")]
        as_of: Option<Value>,
    }
    ListUsersRequest {
        #[cfg_attr(feature = "openapi", schema(value_type = StoredObject))]
        object: Object,
        relation: String,
        user_filters: Vec<UserFilter>,
        contextual_tuples: Vec<TupleKey>,
        authorization_model_id: String,
        #[cfg_attr(feature = "openapi", schema(value_type = Option<Object>))]
        context: Context,
        consistency: Consistency,
        page_size: Option<i64>,
        continuation_token: String,
        #[serde(alias = "asOf")]
        as_of: Option<Value>,
    }
    Object { r#type: String, id: String }
    UserFilter { r#type: String, relation: String }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = fga::CheckResponse))]
pub struct CheckResponse {
    pub allowed: bool,
    /// Empty, unless a denial is only for want of an answer. Then it says why.
    pub resolution: &'static str,
    /// With `explain`: the tuples that allowed or excluded, from the object towards the user.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub via: Option<Vec<Via>>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = fga::Via))]
pub struct Via {
    pub tuple_key: TupleKey,
    pub source: Source,
    /// Of the fact that wrote it, if it is stored.
    pub position: Option<u64>,
    pub timestamp: Option<Timestamp>,
    /// Who wrote it. Facts do not say, so this is left to the caller.
    pub actor: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = fga::Source))]
#[serde(rename_all = "snake_case")]
pub enum Source {
    Stored,
    Contextual,
    Ledger,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = fga::BatchCheckResponse))]
pub struct BatchCheckResponse {
    pub result: BTreeMap<String, BatchCheckResult>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = fga::BatchCheckResult))]
#[serde(rename_all = "snake_case")]
pub enum BatchCheckResult {
    Allowed(bool),
    Error(CheckError),
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = fga::CheckError))]
#[serde(untagged)]
pub enum CheckError {
    Input {
        #[cfg_attr(feature = "openapi", schema(value_type = String))]
        input_error: Code,
        message: String,
    },
    Internal {
        #[cfg_attr(feature = "openapi", schema(value_type = String))]
        internal_error: Code,
        message: String,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = fga::ExpandResponse))]
pub struct ExpandResponse {
    pub tree: UsersetTree,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = fga::UsersetTree))]
pub struct UsersetTree {
    pub root: Node,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = fga::Node))]
pub struct Node {
    pub name: String,
    #[serde(flatten)]
    pub value: NodeValue,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = fga::NodeValue))]
#[serde(rename_all = "snake_case")]
pub enum NodeValue {
    Leaf(Leaf),
    Difference {
        #[cfg_attr(feature = "openapi", schema(no_recursion))]
        base: Box<Node>,
        #[cfg_attr(feature = "openapi", schema(no_recursion))]
        subtract: Box<Node>,
    },
    Union {
        #[cfg_attr(feature = "openapi", schema(no_recursion))]
        nodes: Vec<Node>,
    },
    Intersection {
        #[cfg_attr(feature = "openapi", schema(no_recursion))]
        nodes: Vec<Node>,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = fga::Leaf))]
#[serde(rename_all = "camelCase")]
pub enum Leaf {
    Users { users: Vec<String> },
    Computed(Computed),
    TupleToUserset { tupleset: String, computed: Vec<Computed> },
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = fga::Computed))]
pub struct Computed {
    pub userset: String,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = fga::ListObjectsResponse))]
pub struct ListObjectsResponse {
    pub objects: Vec<String>,
    /// Set if the request was paged, and empty on the last page.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub continuation_token: Option<String>,
}

/// One line of a streamed list.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = fga::StreamedObject))]
pub enum StreamedObject {
    #[serde(rename = "result")]
    Found { object: String },
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = fga::ListUsersResponse))]
pub struct ListUsersResponse {
    pub users: Vec<User>,
    /// Those whom a wildcard in `users` does not cover.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub excluded_users: Vec<User>,
    /// Set if the request was paged, and empty on the last page.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub continuation_token: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = fga::User))]
#[serde(rename_all = "snake_case")]
pub enum User {
    Object { r#type: String, id: String },
    Userset { r#type: String, id: String, relation: String },
    Wildcard { r#type: String },
}

impl std::fmt::Display for User {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Object { r#type: kind, id } => write!(f, "{kind}:{id}"),
            Self::Userset { r#type: kind, id, relation } => write!(f, "{kind}:{id}#{relation}"),
            Self::Wildcard { r#type: kind } => write!(f, "{kind}:*"),
        }
    }
}

/// In a description, `Object` would mean any JSON object.
#[cfg(feature = "openapi")]
type StoredObject = Object;
