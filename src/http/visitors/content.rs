//! What a link serves: its landing, its file list, previews, and downloads by ticket.

use super::arrival::Arrival;
use crate::commands::gate::Item;
use crate::commands::visits::{Download, Ticket};
use crate::commands::{Refusal, input::Text};
use crate::http::bytes::{self, Disposition, Part};
use crate::http::openapi::Binary;
use crate::http::problem::Answer;
use crate::http::request::paged_query;
use crate::pages;
use crate::views::landing::{self, Landing, SharedFile};
use crate::views::{Page, Paging};
use axum::Json;
use axum::http::Method;
use axum::response::{IntoResponse, Redirect, Response};
use serde::Deserialize;
use shareledger_events::{Denial, ResourceId, VisitKind};
use utoipa::IntoParams;

/// Other parameters are ignored, since mail and chat programs add their own to links.
#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct FileQuery {
    /// A file's id. Without it: the only file, or for a download all of them as a zip.
    #[param(value_type = Option<String>)]
    file: Option<Text>,
}

impl Arrival {
    fn query(&self) -> Result<(FileQuery, Paging), Refusal> {
        paged_query(self.uri.query())
    }

    /// Binds a ticket to the address that it was issued to.
    fn ticket_context(&self) -> String {
        format!("ticket for {}", self.visitor.address)
    }

    fn previewable(&self) -> Answer<ResourceId> {
        let gate = self.gate();
        if !gate.admit(&self.visitor)?.may_preview {
            return Err(Denial::Forbidden.into());
        }
        let resource = match (self.query()?.0.file, &gate.files().take(2).collect::<Vec<_>>()[..]) {
            (Some(id), _) => gate.find(&id)?,
            (None, [only]) => only.resource,
            (None, []) => return Err(Denial::NotFound.into()),
            (None, _) => {
                return Err(
                    Refusal::invalid("the link has several files; name one with ?file=").into()
                );
            }
        };
        let kind = gate.state.resources[resource]
            .file()
            .and_then(|file| landing::preview_kind(&file.content_type));
        Ok(kind.map(|_| resource).ok_or(Denial::NoPreview)?)
    }

    fn part_of(&self, resource: ResourceId) -> Part {
        self.head.state.resources[resource]
            .file()
            .map_or(Part::Whole, |file| Part::asked(&self.headers, file))
    }

    async fn serve(&self, resource: ResourceId, disposition: Disposition) -> Answer {
        let found = &self.head.state.resources[resource];
        let file = found.file().ok_or(Denial::NotFound)?;
        bytes::file_response(self.app(), found.name(), file, &self.part_of(resource), disposition)
            .await
    }
}

/// Open a link: a page, or JSON with `Accept: application/json`. Counts no download.
#[utoipa::path(get, path = "/s/{code}", security(()),
    responses((status = 200, content((Landing = "application/json"), (String = "text/html")))))]
pub async fn open_link(arrival: Arrival) -> Response {
    let outcome = async {
        let landing = {
            let gate = arrival.gate();
            let paging = Paging { cursor: arrival.query()?.1.cursor, ..Paging::LARGEST };
            landing::landing(&gate, gate.admit(&arrival.visitor)?, paging)
        };
        arrival.record(VisitKind::Access, None, None).await?;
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
        let files = landing::files(&arrival.gate(), arrival.query()?.1);
        arrival.record(VisitKind::Access, None, None).await?;
        Ok(Json(files).into_response())
    };
    arrival.finish(VisitKind::Access, outcome.await).await
}

/// Get a file's bytes for showing in place. A type with no preview is a 415.
#[utoipa::path(get, path = "/s/{code}/preview", security(()), params(FileQuery), responses(
    (status = 200, body = Binary, content_type = "*/*"), (status = 206, body = Binary, content_type = "*/*")))]
pub async fn preview_file(arrival: Arrival) -> Response {
    let outcome = async {
        let resource = arrival.previewable()?;
        let response = arrival.serve(resource, Disposition::Inline).await?;
        arrival.record(VisitKind::Preview, None, Some(resource)).await?;
        Ok(response)
    };
    arrival.finish(VisitKind::Preview, outcome.await).await
}

/// Get the page that shows a file's preview.
#[utoipa::path(get, path = "/s/{code}/view", security(()), params(FileQuery), responses((status = 200, body = String, content_type = "text/html")))]
pub async fn view_file(arrival: Arrival) -> Response {
    let outcome = async {
        let file = landing::shared_file(
            &arrival.head.state,
            &Item { resource: arrival.previewable()?, folders: Vec::new() },
        );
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

/// Start a download: redirects to a URL with a one-time ticket. Counts nothing yet.
#[utoipa::path(get, path = "/s/{code}/download", security(()), params(FileQuery), responses((status = 303)))]
pub async fn request_download(arrival: Arrival) -> Response {
    let outcome = async {
        let (file, id) = (arrival.query()?.0.file, uuid::Uuid::now_v7());
        let ticket =
            Ticket::issue(&arrival.gate(), &arrival.visitor, file.as_deref(), id, arrival.now())?;
        let ticket = arrival.app().signer.sign(&arrival.ticket_context(), &ticket);
        Ok(Redirect::to(&format!("{}/tickets/{ticket}", arrival.path())).into_response())
    };
    arrival.finish(VisitKind::Download, outcome.await).await
}

/// Download with a ticket. The first GET is counted; `Range` requests then resume it for an hour.
#[utoipa::path(get, path = "/s/{code}/tickets/{token}", security(()), responses(
    (status = 200, body = Binary, content_type = "*/*"), (status = 206, body = Binary, content_type = "*/*")))]
pub async fn redeem_ticket(arrival: Arrival) -> Response {
    arrival.finish(VisitKind::Download, redeem(&arrival).await).await
}

async fn redeem(arrival: &Arrival) -> Answer {
    let (app, visitor) = (arrival.app(), arrival.visitor);
    arrival.gate().open_but_for_the_limit(visitor.address)?;
    let ticket: Ticket =
        app.signer.verify(&arrival.ticket_context(), &arrival.token).ok_or(Denial::Forbidden)?;
    let range_bytes = ticket.file().and_then(|file| arrival.part_of(file).range_bytes());
    let download = ticket.examine(&arrival.gate(), &visitor, range_bytes, arrival.now())?;
    let response = match download {
        Download::File(file) => arrival.serve(file, Disposition::Attachment).await?,
        Download::Zip(items) => {
            let name = format!("{}.zip", landing::title(&arrival.gate()));
            let body = bytes::zip_body(app.clone(), &arrival.head, &items);
            (bytes::labelled(&name, "application/zip", Disposition::Attachment), body)
                .into_response()
        }
    };
    if arrival.method == Method::GET && response.status().is_success() {
        app.ledger
            .execute(arrival.client.origin, move |tx| {
                Ok(ticket.redeem(tx, &visitor, range_bytes)?)
            })
            .await?;
    }
    Ok(response)
}
