//! Authorization models.

use super::Empty;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

messages! {
    WriteModelRequest {
        schema_version: String,
        type_definitions: Vec<TypeDefinition>,
        conditions: BTreeMap<String, Condition>,
    }
    WriteModelResponse { authorization_model_id: String }
    ReadModelResponse { authorization_model: AuthorizationModel }
    ReadModelsRequest { page_size: Option<i64>, continuation_token: String }
    ReadModelsResponse { authorization_models: Vec<AuthorizationModel>, continuation_token: String }

    AuthorizationModel {
        id: String,
        schema_version: String,
        type_definitions: Vec<TypeDefinition>,
        conditions: BTreeMap<String, Condition>,
    }
    TypeDefinition { r#type: String, relations: BTreeMap<String, Userset>, metadata: Option<Metadata> }
    Metadata { relations: BTreeMap<String, RelationMetadata>, module: String, source_info: Option<SourceInfo> }
    RelationMetadata {
        directly_related_user_types: Vec<RelationReference>,
        module: String,
        source_info: Option<SourceInfo>,
    }
    SourceInfo { file: String }
    RelationReference {
        r#type: String,
        #[serde(skip_serializing_if = "String::is_empty")]
        relation: String,
        #[serde(skip_serializing_if = "Option::is_none")]
        wildcard: Option<Empty>,
        condition: String,
    }

    /// A relation's rewrite. Exactly one field is set.
    Userset {
        #[serde(skip_serializing_if = "Option::is_none")]
        this: Option<Empty>,
        #[serde(rename = "computedUserset", alias = "computed_userset", skip_serializing_if = "Option::is_none")]
        computed_userset: Option<ObjectRelation>,
        #[serde(rename = "tupleToUserset", alias = "tuple_to_userset", skip_serializing_if = "Option::is_none")]
        tuple_to_userset: Option<TupleToUserset>,
        #[serde(skip_serializing_if = "Option::is_none")]
        union: Option<Usersets>,
        #[serde(skip_serializing_if = "Option::is_none")]
        intersection: Option<Usersets>,
        #[serde(skip_serializing_if = "Option::is_none")]
        difference: Option<Box<Difference>>,
    }
    ObjectRelation { object: String, relation: String }
    TupleToUserset {
        tupleset: ObjectRelation,
        #[serde(rename = "computedUserset", alias = "computed_userset")]
        computed_userset: ObjectRelation,
    }
    Usersets {
        #[cfg_attr(feature = "openapi", schema(no_recursion))]
        child: Vec<Userset>,
    }
    Difference {
        #[cfg_attr(feature = "openapi", schema(no_recursion))]
        base: Userset,
        #[cfg_attr(feature = "openapi", schema(no_recursion))]
        subtract: Userset,
    }

    Condition {
        name: String,
        expression: String,
        parameters: BTreeMap<String, ParameterType>,
        metadata: Option<ConditionMetadata>,
    }
    ConditionMetadata { module: String, source_info: Option<SourceInfo> }
    ParameterType {
        type_name: TypeName,
        #[cfg_attr(feature = "openapi", schema(no_recursion))]
        generic_types: Vec<ParameterType>,
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = fga::TypeName))]
pub enum TypeName {
    #[default]
    #[serde(rename = "TYPE_NAME_UNSPECIFIED")]
    Unspecified,
    #[serde(rename = "TYPE_NAME_ANY")]
    Any,
    #[serde(rename = "TYPE_NAME_BOOL")]
    Bool,
    #[serde(rename = "TYPE_NAME_STRING")]
    String,
    #[serde(rename = "TYPE_NAME_INT")]
    Int,
    #[serde(rename = "TYPE_NAME_UINT")]
    Uint,
    #[serde(rename = "TYPE_NAME_DOUBLE")]
    Double,
    #[serde(rename = "TYPE_NAME_DURATION")]
    Duration,
    #[serde(rename = "TYPE_NAME_TIMESTAMP")]
    Timestamp,
    #[serde(rename = "TYPE_NAME_MAP")]
    Map,
    #[serde(rename = "TYPE_NAME_LIST")]
    List,
    #[serde(rename = "TYPE_NAME_IPADDRESS")]
    IpAddress,
}

impl TypeDefinition {
    /// Who may be written directly into `relation`.
    pub fn restrictions(&self, relation: &str) -> &[RelationReference] {
        let metadata = self.metadata.as_ref().and_then(|metadata| metadata.relations.get(relation));
        metadata.map_or(&[], |metadata| &metadata.directly_related_user_types)
    }
}
