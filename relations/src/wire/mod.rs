//! Requests and responses in OpenFGA's JSON.
//!
//! As in protobuf's JSON, a missing or null field is its default, unknown fields are ignored, and defaults are
//! written out. Fields beyond OpenFGA's are left out when unset. Where a request has `as_of`, it is there for
//! the caller, who turns it into the [`View`](crate::View).

use serde::{Deserialize, Deserializer};

/// Declares structs that are read by protobuf's rules.
macro_rules! messages {
    ($($(#[$outer:meta])* $name:ident { $($(#[$inner:meta])* $field:ident: $kind:ty),* $(,)? })*) => {$(
        $(#[$outer])*
        #[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
        #[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = fga::$name))]
        pub struct $name {$(
            $(#[$inner])*
            #[serde(default, deserialize_with = "crate::wire::or_default")]
            pub $field: $kind,
        )*}
    )*};
}

pub mod authzen;
mod consistency;
mod evaluation;
mod model;
mod questions;
mod stores;
mod timestamp;
mod tuples;

pub use consistency::Consistency;
pub use evaluation::{AccessDecision, Semantic};
pub use model::{
    AuthorizationModel, Condition, ConditionMetadata, Difference, Metadata, ObjectRelation,
    ParameterType, ReadModelResponse, ReadModelsRequest, ReadModelsResponse, RelationMetadata,
    RelationReference, SourceInfo, TupleToUserset, TypeDefinition, TypeName, Userset, Usersets,
    WriteModelRequest, WriteModelResponse,
};
pub use questions::{
    BatchCheckItem, BatchCheckRequest, BatchCheckResponse, BatchCheckResult, CheckError,
    CheckRequest, CheckResponse, Computed, ExpandRequest, ExpandResponse, Leaf, ListObjectsRequest,
    ListObjectsResponse, ListUsersRequest, ListUsersResponse, Node, NodeValue, Object, Source,
    StreamedObject, User, UserFilter, UsersetTree, Via,
};
pub use stores::{CreateStoreRequest, ListStoresRequest, ListStoresResponse, StoreInfo};
pub use timestamp::Timestamp;
pub use tuples::{
    Assertion, ChangesRequest, ChangesResponse, Deletes, Operation, ReadAssertionsResponse,
    ReadRequest, ReadResponse, RelationshipCondition, Triple, Tuple, TupleChange, TupleKey,
    TupleKeys, WriteAssertionsRequest, WriteRequest, Writes,
};

/// Values for the parameters of conditions.
pub type Context = serde_json::Map<String, serde_json::Value>;

messages! {
    /// `{}`: a marker in models, and the answer to a write.
    Empty {}
}

fn or_default<'de, D: Deserializer<'de>, T: Default + Deserialize<'de>>(
    deserializer: D,
) -> Result<T, D::Error> {
    Ok(Option::deserialize(deserializer)?.unwrap_or_default())
}
