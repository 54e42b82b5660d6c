//! What a link shows: its landing, its file list and previews.

use super::arrival::Arrival;
use crate::app::App;
use crate::commands::gate::{Gate, Item};
use crate::commands::{Code, Refusal, input::Text};
use crate::http::openapi::Binary;
use crate::http::problem::Answer;
use crate::http::request::paged_query;
use crate::pages;
use crate::rendering::Office;
use crate::views::landing::{self, Landing, SharedFile};
use crate::views::{Page, Paging};
use axum::Json;
use axum::response::{IntoResponse, Response};
use futures_util::future::try_join_all;
use serde::Deserialize;
use shareledger_events::{Denial, ResourceId, VisitKind};
use utoipa::IntoParams;

/// Other parameters are ignored, since mail and chat programs add their own to links.
#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct FileQuery {
    /// A file's id. Without it: the only file, or for a download all of them as a zip.
    #[param(value_type = Option<String>)]
    pub file: Option<Text>,
}

impl Arrival {
    pub(super) fn query(&self) -> Result<(FileQuery, Paging), Refusal> {
        paged_query(self.uri.query())
    }

    fn previewable(&self) -> Answer<ResourceId> {
        let gate = self.gate();
        if !gate.admit(&self.visitor)?.may_preview {
            return Err(Refusal::new(
                Code::Visitor(Denial::Forbidden),
                "this share has no previews",
            )
            .into());
        }
        let named = self.query()?.0.file;
        let first_two: Vec<_> = gate.files().take(if named.is_some() { 0 } else { 2 }).collect();
        let resource = match (named, &first_two[..]) {
            (Some(id), _) => gate.find(&id)?,
            (None, [only]) => only.resource,
            (None, []) => return Err(Denial::NotFound.into()),
            (None, _) => {
                return Err(
                    Refusal::invalid("the link has several files; name one with ?file=").into()
                );
            }
        };
        let shown = self.shared_file(resource);
        let denial = if shown.downloadable { Denial::NoPreview } else { Denial::NotMarkable };
        Ok(shown.preview.map(|_| resource).ok_or(denial)?)
    }

    /// Off the async threads, since a link's folders may be large.
    async fn walk<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Gate, &Office) -> T + Send + 'static,
    ) -> Answer<T> {
        let (head, link, now) = (self.head.clone(), self.link, self.now());
        let walk = move |app: &App| {
            Ok(work(
                &Gate::new(&head.state, link, head.state.now(now), app.config.time_zone),
                &app.office,
            ))
        };
        self.app().blocking(walk).await
    }

    fn shared_file(&self, resource: ResourceId) -> SharedFile {
        landing::shared_file(
            &self.gate(),
            &self.app().office,
            &Item { resource, folders: Vec::new() },
        )
    }
}

/// Open a link: a page, or JSON with `Accept: application/json`. Counts no download.
#[utoipa::path(get, path = "/s/{code}", security(()),
    responses((status = 200, content((Landing = "application/json"), (String = "text/html")))))]
pub async fn open_link(arrival: Arrival) -> Response {
    let outcome = async {
        let paging = Paging { cursor: arrival.query()?.1.cursor, ..Paging::LARGEST };
        let pass = arrival.gate().admit(&arrival.visitor)?;
        let landing =
            arrival.walk(move |gate, office| landing::landing(gate, office, pass, paging)).await?;
        arrival.record(VisitKind::Access, None, None).await?;
        let audited = landing.blocks.iter().filter(|block| arrival.is_audited(block.resource));
        try_join_all(
            audited.map(|block| arrival.record(VisitKind::Preview, None, Some(block.resource))),
        )
        .await?;
        Ok(match arrival.client.wants_page {
            true => pages::render(pages::LandingPage {
                look: &arrival.client.look,
                link: arrival.path(),
                landing,
            }),
            false => Json(landing).into_response(),
        })
    };
    arrival.finish(VisitKind::Access, outcome.await).await
}

/// List a link's files.
#[utoipa::path(get, path = "/s/{code}/files", security(()), params(Paging), responses((status = 200, body = Page<SharedFile>)))]
pub async fn list_link_files(arrival: Arrival) -> Response {
    let outcome = async {
        arrival.gate().admit(&arrival.visitor)?;
        let paging = arrival.query()?.1;
        let files = arrival.walk(move |gate, office| landing::files(gate, office, paging)).await?;
        arrival.record(VisitKind::Access, None, None).await?;
        Ok(Json(files).into_response())
    };
    arrival.finish(VisitKind::Access, outcome.await).await
}

/// Get a file's bytes for showing in place. A type with no preview is a 415.
#[utoipa::path(get, path = "/s/{code}/preview", security(()), params(FileQuery), responses(
    (status = 200, body = Binary, content_type = "*/*"), (status = 206, body = Binary, content_type = "*/*")))]
pub async fn preview_file(arrival: Arrival) -> Response {
    let outcome = async { arrival.preview(arrival.previewable()?).await };
    arrival.finish(VisitKind::Preview, outcome.await).await
}

/// Get the page that shows a file's preview.
#[utoipa::path(get, path = "/s/{code}/view", security(()), params(FileQuery), responses((status = 200, body = String, content_type = "text/html")))]
pub async fn view_file(arrival: Arrival) -> Response {
    let outcome = async {
        let file = arrival.shared_file(arrival.previewable()?);
        let may_download = arrival.gate().admit(&arrival.visitor)?.may_download;
        arrival.record(VisitKind::Access, None, None).await?;
        Ok(pages::render(pages::ViewerPage {
            look: &arrival.client.look,
            link: arrival.path(),
            file,
            may_download,
        }))
    };
    arrival.finish(VisitKind::Preview, outcome.await).await
}
