//! Trying a check, now or then.

use super::frame::Frame;
use super::path::{Path, paths};
use crate::page_request::{PageInput, PageRequest};
use axum::extract::State;
use axum::response::Response;
use serde::Deserialize;
use shareledger_core::caller::Viewer;
use shareledger_core::input::when::AsOf;
use shareledger_core::queries::stores::labels::{Labelled, Labels};
use shareledger_core::queries::stores::questions;
use shareledger_http::request::Ids;
use shareledger_relations::wire::{
    AuthorizationModel, CheckRequest, Context, Triple, TypeDefinition,
};
use shareledger_relations::{Error, Result, View};
use shareledger_runtime::app::App;
use std::sync::Arc;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct CheckForm {
    user: String,
    relation: String,
    object: String,
    /// JSON.
    context: Option<String>,
    as_of: Option<AsOf>,
}

struct CheckResult {
    allowed: bool,
    /// Why there was no answer, if that is the reason for a denial.
    doubt: &'static str,
    paths: Vec<Path>,
}

impl CheckForm {
    fn verdict(&self, viewer: &Viewer, view: &View, labels: &Labels) -> Result<CheckResult> {
        let context = serde_json::from_str(self.context.as_deref().unwrap_or("{}"));
        let request = CheckRequest {
            tuple_key: Triple {
                user: self.user.trim().into(),
                relation: self.relation.clone(),
                object: self.object.trim().into(),
            },
            context: context.map_err(|error| {
                Error::invalid(format!("the context is not a JSON object: {error}"))
            })?,
            explain: true,
            ..Default::default()
        };
        let answer = questions::check(viewer, view, &request)?;
        let paths = paths(&answer.via.unwrap_or_default(), labels);
        Ok(CheckResult { allowed: answer.allowed, doubt: answer.resolution, paths })
    }
}

page!(CheckPage, "app/stores/check.html", {
    frame: Frame,
    form: CheckForm,
    offered: Vec<Labelled>,
    model: Option<AuthorizationModel>,
    verdict: Option<Result<CheckResult>>,
});

impl CheckPage {
    /// The ones that a check can be about.
    fn types(&self) -> Vec<&TypeDefinition> {
        let all = self.model.iter().flat_map(|model| &model.type_definitions);
        all.filter(|it| !it.relations.is_empty()).collect()
    }

    fn objects(&self) -> Vec<&Labelled> {
        let types = self.types();
        self.offered.iter().filter(|it| types.iter().any(|kind| is_of(kind, &it.id))).collect()
    }

    fn is_chosen(&self, kind: &TypeDefinition, relation: &str) -> bool {
        self.form.relation == relation && is_of(kind, &self.form.object)
    }

    /// The conditions' parameters, as a hint at what a context looks like.
    fn context_hint(&self) -> Option<String> {
        let conditions = self.model.iter().flat_map(|model| model.conditions.values());
        let blanks =
            conditions.flat_map(|it| it.parameters.keys()).map(|name| (name.clone(), "…".into()));
        let blanks = Context::from_iter(blanks);
        (!blanks.is_empty()).then(|| serde_json::Value::from(blanks).to_string())
    }
}

fn is_of(kind: &TypeDefinition, name: &str) -> bool {
    name.trim().split(':').next() == Some(&kind.r#type)
}

pub async fn show(
    State(app): State<Arc<App>>,
    Ids(id): Ids<String>,
    request: PageRequest<CheckForm>,
) -> Response {
    let turn = app.admission.store_queries.enter(request.party()).await;
    request
        .show(move |PageInput { viewer, context, query: form, .. }| {
            let _turn = turn?;
            let frame = Frame::new(viewer, &context, &id, form.as_of)?;
            Ok(questions::ask(viewer, &id, form.as_of, |view| {
                let labels = Labels::new(viewer, view.store);
                let model = view.read_model("").ok().map(|it| it.authorization_model);
                let is_asked = model.is_some() && !form.object.is_empty();
                let verdict = is_asked.then(|| form.verdict(viewer, view, &labels));
                Ok(CheckPage { context, frame, form, offered: labels.offered(), model, verdict })
            })?)
        })
        .await
}
