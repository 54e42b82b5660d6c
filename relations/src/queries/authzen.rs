//! AuthZEN's questions, put as checks and lists.
//!
//! `model_id` is the header `Openfga-Authorization-Model-Id`, or empty for the latest model.

use super::pager::Pager;
use crate::engine::{Checker, Scope};
use crate::error::at_most;
use crate::model::Model;
use crate::names::{self, ObjectName, UserName};
use crate::wire::authzen::{
    Action, EvaluationRequest, EvaluationsRequest, EvaluationsResponse, PageResponse, Party,
    SearchRequest, SearchResponse,
};
use crate::wire::{
    AccessDecision, Context, ListObjectsRequest, ListUsersRequest, Object, Triple, UserFilter,
};
use crate::{Code, Error, Result, View, limits};

impl View<'_> {
    pub fn evaluation(
        &self,
        model_id: &str,
        request: &EvaluationRequest,
    ) -> Result<AccessDecision> {
        self.evaluate(self.model(model_id)?, request, &EvaluationsRequest::default())
    }

    /// An evaluation that fails is a denial, with the error in its context.
    pub fn evaluations(
        &self,
        model_id: &str,
        request: &EvaluationsRequest,
    ) -> Result<EvaluationsResponse> {
        at_most(
            request.evaluations.len(),
            limits::CHECKS_PER_BATCH,
            "evaluations",
            Code::ValidationError,
        )?;
        let model = self.model(model_id)?;
        if request.evaluations.is_empty() {
            return Ok(EvaluationsResponse {
                evaluations: vec![self.evaluate(model, &Default::default(), request)?],
            });
        }
        let decisions = request.evaluations.iter().map(|item| {
            self.evaluate(model, item, request)
                .unwrap_or_else(|error| AccessDecision::failed(error.code.status(), &error.message))
        });
        let evaluations = request.options.evaluations_semantic.collect(decisions);
        Ok(EvaluationsResponse { evaluations })
    }

    pub fn search_subjects(
        &self,
        model_id: &str,
        request: &SearchRequest,
    ) -> Result<SearchResponse<Party>> {
        let list = self.list_users(&ListUsersRequest {
            object: Object {
                r#type: request.resource.r#type.clone(),
                id: request.resource.id.clone(),
            },
            relation: request.action.name.clone(),
            user_filters: vec![UserFilter {
                r#type: request.subject.r#type.clone(),
                relation: String::new(),
            }],
            authorization_model_id: model_id.to_owned(),
            context: search_context(request),
            page_size: request.page.limit,
            continuation_token: request.page.token.clone(),
            ..Default::default()
        })?;
        let excluded = parties(&list.excluded_users);
        Ok(SearchResponse { excluded, ..found(parties(&list.users), list.continuation_token) })
    }

    pub fn search_resources(
        &self,
        model_id: &str,
        request: &SearchRequest,
    ) -> Result<SearchResponse<Party>> {
        let list = self.list_objects(&ListObjectsRequest {
            r#type: request.resource.r#type.clone(),
            relation: request.action.name.clone(),
            user: name(&request.subject),
            authorization_model_id: model_id.to_owned(),
            context: search_context(request),
            page_size: request.page.limit,
            continuation_token: request.page.token.clone(),
            ..Default::default()
        })?;
        Ok(found(parties(&list.objects), list.continuation_token))
    }

    /// Fails if the check of any relation does, rather than leave that relation out.
    pub fn search_actions(
        &self,
        model_id: &str,
        request: &SearchRequest,
    ) -> Result<SearchResponse<Action>> {
        let model = self.model(model_id)?;
        let context = search_context(request);
        let user = name(&request.subject);
        let object = name(&request.resource);
        let pager = Pager::new(
            format!("actions {object} {user}"),
            request.page.limit,
            &request.page.token,
        )?;
        let relations = &model.find_type(&request.resource.r#type)?.relations;
        let graph = &self.store.graph;
        let mut scope = Scope::new(*self, model, graph, &context, limits::LIST_STEPS);
        let subject = scope.subject(UserName::parse(&user)?)?;
        let object = scope.entity(ObjectName::parse(&object)?);
        let mut checker = Checker::new(&mut scope, subject, false);
        let mut actions = Vec::new();
        let last = pager.fill(
            relations.iter().filter(|(name, _)| pager.is_ahead(name)),
            |(name, &relation)| {
                let allowed = checker.answer((object, relation))?.allowed;
                actions.extend(
                    allowed.then(|| Action { name: name.clone(), properties: Context::new() }),
                );
                Ok(allowed)
            },
        )?;
        Ok(found(actions, pager.token_after(last.map(|(name, _)| name.as_str()))))
    }

    fn evaluate(
        &self,
        model: &Model,
        item: &EvaluationRequest,
        defaults: &EvaluationsRequest,
    ) -> Result<AccessDecision> {
        let (Some(subject), Some(resource), Some(action)) = (
            item.subject.as_ref().or(defaults.subject.as_ref()),
            item.resource.as_ref().or(defaults.resource.as_ref()),
            item.action.as_ref().or(defaults.action.as_ref()),
        ) else {
            return Err(Error::invalid("an evaluation needs a subject, a resource and an action"));
        };
        let context =
            merged(subject, resource, action, item.context.as_ref().or(defaults.context.as_ref()));
        let key =
            Triple { user: name(subject), relation: action.name.clone(), object: name(resource) };
        Ok(AccessDecision::new(self.decide(model, &key, &[], &context, false)?.allowed))
    }
}

fn name(party: &Party) -> String {
    format!("{}:{}", party.r#type, party.id)
}

fn parties(listed: &[impl ToString]) -> Vec<Party> {
    let party = |name: String| {
        let (kind, id) = names::parts(&name);
        Party { r#type: kind.to_owned(), id: id.to_owned(), properties: Context::new() }
    };
    listed.iter().map(ToString::to_string).map(party).collect()
}

fn found<T>(results: Vec<T>, token: Option<String>) -> SearchResponse<T> {
    let page = PageResponse { next_token: token.unwrap_or_default(), count: results.len() };
    SearchResponse { results, excluded: Vec::new(), page }
}

fn search_context(request: &SearchRequest) -> Context {
    merged(&request.subject, &request.resource, &request.action, Some(&request.context))
}

/// Properties become parameters such as `subject_department`. The request's own context wins over them.
fn merged(
    subject: &Party,
    resource: &Party,
    action: &Action,
    context: Option<&Context>,
) -> Context {
    let sources = [
        ("subject_", &subject.properties),
        ("resource_", &resource.properties),
        ("action_", &action.properties),
    ];
    let sources = sources.into_iter().chain(context.map(|context| ("", context)));
    sources
        .flat_map(|(prefix, values)| {
            values.iter().map(move |(key, value)| (format!("{prefix}{key}"), value.clone()))
        })
        .collect()
}
