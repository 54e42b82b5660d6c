//! AuthZEN's requests, as OpenFGA serves them for each store.

use super::{AccessDecision, Context, Semantic};
use serde::Serialize;

messages! {
    /// A subject or a resource. The one that a search looks for needs no id.
    Party {
        r#type: String,
        id: String,
        #[serde(skip_serializing_if = "Context::is_empty")]
        #[cfg_attr(feature = "openapi", schema(value_type = Object))]
        properties: Context,
    }
    Action {
        name: String,
        #[serde(skip_serializing_if = "Context::is_empty")]
        #[cfg_attr(feature = "openapi", schema(value_type = Object))]
        properties: Context,
    }
    EvaluationRequest {
        subject: Option<Party>,
        resource: Option<Party>,
        action: Option<Action>,
        #[cfg_attr(feature = "openapi", schema(value_type = Option<Object>))]
        context: Option<Context>,
    }
    /// The first four fields are defaults for the evaluations.
    EvaluationsRequest {
        subject: Option<Party>,
        resource: Option<Party>,
        action: Option<Action>,
        #[cfg_attr(feature = "openapi", schema(value_type = Option<Object>))]
        context: Option<Context>,
        evaluations: Vec<EvaluationRequest>,
        options: Options,
    }
    Options { evaluations_semantic: Semantic }
    /// For all three searches. One for actions has no `action`.
    SearchRequest {
        subject: Party,
        resource: Party,
        action: Action,
        #[cfg_attr(feature = "openapi", schema(value_type = Object))]
        context: Context,
        page: PageRequest,
    }
    PageRequest { token: String, limit: Option<i64> }
    PageResponse { next_token: String, count: usize }
    Configuration {
        policy_decision_point: String,
        access_evaluation_endpoint: String,
        access_evaluations_endpoint: String,
        search_subject_endpoint: String,
        search_resource_endpoint: String,
        search_action_endpoint: String,
        capabilities: Vec<String>,
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = fga::EvaluationsResponse))]
pub struct EvaluationsResponse {
    pub evaluations: Vec<AccessDecision>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = fga::SearchResponse))]
pub struct SearchResponse<T> {
    pub results: Vec<T>,
    /// Those whom the subject `*` in `results` does not cover.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub excluded: Vec<T>,
    pub page: PageResponse,
}

impl Configuration {
    /// The discovery document of the store at `store_url`, which ends in `/stores/ID`.
    pub fn new(store_url: &str) -> Self {
        let endpoint = |path| format!("{store_url}/access/v1/{path}");
        Self {
            policy_decision_point: store_url.to_owned(),
            access_evaluation_endpoint: endpoint("evaluation"),
            access_evaluations_endpoint: endpoint("evaluations"),
            search_subject_endpoint: endpoint("search/subject"),
            search_resource_endpoint: endpoint("search/resource"),
            search_action_endpoint: endpoint("search/action"),
            capabilities: Vec::new(),
        }
    }
}
