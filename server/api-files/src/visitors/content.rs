//! What a link shows: its landing, its file list and previews.

use super::link_request::LinkRequest;
use crate::files::sniffing;
use shareledger_core::queries::visitors::landing::{
    Landing, Level, Served, SharedFile, VisitorView,
};
use shareledger_http::routes::route;
use shareledger_runtime::app::App;

use axum::response::{IntoResponse, Response};
use futures_util::future::try_join_all;
use serde::Deserialize;
use shareledger_core::input::Text;
use shareledger_core::openapi::IntoParams;
use shareledger_core::queries::{Page, Paging};
use shareledger_core::{Code, Refusal};
use shareledger_events::{Denial, PreviewMode, ResourceId, Told, VisitKind};
use shareledger_http::json::Json;
use shareledger_http::openapi::Binary;
use shareledger_http::pages;
use shareledger_http::problem::Answer;
use shareledger_http::request::paged_query;
use shareledger_projections::{Trail, VisitorRights, media};

/// Other parameters are ignored, since mail and chat programs add their own to links.
#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct FileQuery {
    /// A file's id. Without it: the only file, or for a download all of them as a zip.
    #[param(value_type = Option<String>)]
    pub file: Option<Text>,
    /// For a download without `file`: the id of a folder, to have only that one as a zip.
    #[param(value_type = Option<String>)]
    pub folder: Option<Text>,
}

impl LinkRequest {
    pub(super) fn query(&self) -> Result<(FileQuery, Paging), Refusal> {
        paged_query(self.uri.query())
    }

    fn previewable(&self) -> Answer<(VisitorRights, ResourceId)> {
        let guard = self.guard();
        let rights = guard.admit(&self.visitor)?;
        if !rights.may_preview {
            return Err(Refusal::new(
                Code::Visitor(Denial::Forbidden),
                "this share has no previews",
            )
            .into());
        }
        let named = self.query()?.0.file;
        let first_two: Vec<_> =
            guard.loan.files(None).take(if named.is_some() { 0 } else { 2 }).collect();
        let resource = match (named, &first_two[..]) {
            (Some(id), _) => guard.find(&id)?,
            (None, [only]) => only.resource,
            (None, []) => return Err(Denial::NotFound.into()),
            (None, _) => {
                return Err(
                    Refusal::invalid("the link has several files; name one with ?file=").into()
                );
            }
        };
        Ok((rights, resource))
    }

    /// The file that the query names, if the link shows files in this way.
    pub(super) async fn previewed(&self, mode: PreviewMode) -> Answer<Served> {
        let (rights, file) = self.previewable()?;
        let detail = match rights.preview_mode {
            own if own == mode => {
                let find = move |link: &VisitorView| {
                    with_preview(link, file).and_then(|_| link.served(file))
                };
                let served = self.query_link(rights, find).await?;
                let converts_office = self.app().office.is_installed();
                let can_show = |media_type: &str, size| {
                    media::link_preview(media_type, size, mode, self.watermarks(), converts_office)
                        .is_some()
                };
                return sniffing::confirmed(self.app(), served, can_show).await;
            }
            PreviewMode::Pages => "this share shows only pictures of pages; ask for /pages",
            PreviewMode::Original => "this share shows no pictures of pages; ask for /preview",
        };
        Err(Refusal::denied(Denial::Forbidden, detail).into())
    }

    /// The one way for a route to see into a link. It records the audited text that `work` shows.
    /// It runs off the async threads, since a link's folders may be large.
    pub(super) async fn query_link<T: Send + 'static>(
        &self,
        rights: VisitorRights,
        work: impl FnOnce(&VisitorView) -> Result<T, Denial> + Send + 'static,
    ) -> Answer<T> {
        let head = self.head.clone();
        let at = self.head.state.now(self.now());
        let walk = move |app: &App| -> Answer<_> {
            let loan = head.state.loan(rights.link, at);
            let trail = Trail::default();
            let shown = work(&VisitorView {
                loan,
                rights,
                trail: &trail,
                converts_office: app.office.is_installed(),
            })?;
            Ok((shown, trail.entries()))
        };
        let (shown, told) = self.app().list(self.client.origin, walk).await?;
        let audited = told
            .into_iter()
            .filter(|(id, told)| *told == Told::Content && self.head.state.is_audited(*id));
        try_join_all(audited.map(|(id, _)| self.record(VisitKind::Preview, None, Some(id))))
            .await?;
        Ok(shown)
    }
}

fn with_preview(link: &VisitorView, resource: ResourceId) -> Result<SharedFile, Denial> {
    let shown = link.file(&resource.into()).ok_or(Denial::NotFound)?;
    let denial = if shown.downloadable || link.rights.preview_mode == PreviewMode::Pages {
        Denial::NoPreview
    } else {
        Denial::NotMarkable
    };
    Some(shown).filter(|shown| shown.preview.is_some()).ok_or(denial)
}

/// Open a link: a page, or JSON with `Accept: application/json`. Counts no download.
#[route(get, path = "/s/{code}", security(()),
    responses((status = 200, content((Landing = "application/json"), (String = "text/html")))))]
pub async fn open_link(request: LinkRequest) -> Response {
    let outcome = async {
        let paging = Paging { cursor: request.query()?.1.cursor, ..Paging::LARGEST };
        let only_uploads = request.client.wants_page && request.guard().loan.only_takes_files();
        let rights = match only_uploads {
            true => request
                .guard()
                .open_for_anything(request.visitor.address)
                .and_then(|()| request.guard().identify(&request.visitor))?,
            false => request.guard().admit(&request.visitor)?,
        };
        request.record(VisitKind::Access, None, None).await?;
        if !request.client.wants_page {
            return Ok(Json(
                request.query_link(rights, move |link| Ok(link.landing(paging))).await?,
            )
            .into_response());
        }
        let context = &request.client.context;
        let folder = Some(context.param("folder")).filter(|it| !it.is_empty());
        let after = context.param("after");
        let in_folder = Paging::parse(None, Some(&after))?;
        let see = move |link: &VisitorView| {
            if only_uploads {
                return Ok((link.landing_for_uploads(), Level::default()));
            }
            Ok((link.landing(paging), link.level(folder.as_deref(), in_folder)?))
        };
        let (landing, level) = request.query_link(rights, see).await?;
        Ok(pages::render(super::pages::LandingPage {
            context,
            link: request.path(),
            landing,
            level,
            received: request.received(),
            is_signed_in: request
                .guard()
                .current_login(&request.visitor)
                .is_some_and(|it| it.guest.is_some() || it.link_password),
            email: request.signed_in_as(),
        }))
    };
    request.finish(VisitKind::Access, outcome.await).await
}

/// List a link's files.
#[route(get, path = "/s/{code}/files", security(()), params(Paging), responses((status = 200, body = Page<SharedFile>)))]
pub async fn list_link_files(request: LinkRequest) -> Response {
    let outcome = async {
        let rights = request.guard().admit(&request.visitor)?;
        let paging = request.query()?.1;
        let files = request.query_link(rights, move |link| Ok(link.files(paging))).await?;
        request.record(VisitKind::Access, None, None).await?;
        Ok(Json(files).into_response())
    };
    request.finish(VisitKind::Access, outcome.await).await
}

/// Get a file's bytes for showing in place. A type with no preview is a 415.
#[route(get, path = "/s/{code}/preview", security(()), params(FileQuery), responses(
    (status = 200, content((Binary = "application/octet-stream"), (Binary = "*/*"))), (status = 206, content((Binary = "application/octet-stream"), (Binary = "*/*")))))]
pub async fn preview_file(request: LinkRequest) -> Response {
    let outcome = async { request.preview(&request.previewed(PreviewMode::Original).await?).await };
    request.finish(VisitKind::Preview, outcome.await).await
}

/// Get the page that shows a file's preview.
#[route(get, path = "/s/{code}/view", security(()), params(FileQuery), responses((status = 200, body = String, content_type = "text/html")))]
pub async fn view_file(request: LinkRequest) -> Response {
    let outcome = async {
        let (rights, file) = request.previewable()?;
        let file = request.query_link(rights, move |link| with_preview(link, file)).await?;
        let may_download = rights.may_download;
        if request.watermarks() && rights.preview_mode == PreviewMode::Original && file.downloadable
        {
            // The page must say why a file takes no mark, which its frame could not.
            request.try_marking(&[request.previewed(PreviewMode::Original).await?]).await?;
        }
        let page_count = match rights.preview_mode {
            PreviewMode::Pages => request.page_count().await?,
            PreviewMode::Original => 0,
        };
        request.record(VisitKind::Access, None, None).await?;
        Ok(pages::render(super::pages::ViewerPage {
            page: request.client.context.param("page").parse().unwrap_or(1).min(page_count).max(1),
            page_count,
            folder: request.client.context.param("folder"),
            context: &request.client.context,
            link: request.path(),
            file,
            may_download,
        }))
    };
    request.finish(VisitKind::Preview, outcome.await).await
}
