//! A store's model, in the modelling language.

use super::frame::Frame;
use crate::page_request::{PageInput, PageRequest};
use axum::response::Response;
use serde::Deserialize;
use shareledger_core::input::when::{AsOf, Instant};
use shareledger_core::queries::stores::questions;
use shareledger_events::Position;
use shareledger_http::request::Ids;
use shareledger_relations::to_dsl;

const MOST_VERSIONS: usize = 50;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ModelForm {
    #[serde(default)]
    model: String,
    as_of: Option<AsOf>,
}

struct Version {
    number: usize,
    link: String,
    written_at: Option<Instant>,
    is_shown: bool,
}

page!(ModelPage, "app/stores/model.html", { frame: Frame, text: Option<String>, versions: Vec<Version> });

pub async fn show(Ids(id): Ids<String>, request: PageRequest<ModelForm>) -> Response {
    request
        .show(move |PageInput { viewer, context, query, .. }| {
            let frame = Frame::new(viewer, &context, &id, query.as_of)?;
            Ok(questions::ask(viewer, &id, query.as_of, |view| {
                let all = Vec::from_iter(
                    view.store.model_versions().filter(|(_, at)| *at <= view.position),
                );
                let shown = all.first().map(|_| view.read_model(&query.model)).transpose()?;
                let shown = shown.map(|it| it.authorization_model);
                let version = |(newer, &(model, position)): (usize, &(&str, u64))| Version {
                    number: all.len() - newer,
                    link: frame.link("/model", &[("model", model)]),
                    written_at: viewer.state.audit.time_of(Position(position)).map(Instant),
                    is_shown: shown.as_ref().is_some_and(|it| it.id == model),
                };
                let versions = all.iter().enumerate().take(MOST_VERSIONS).map(version).collect();
                Ok(ModelPage { context, text: shown.as_ref().map(to_dsl), versions, frame })
            })?)
        })
        .await
}
