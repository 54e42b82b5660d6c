//! Downloads through a link, counted by ticket.

use super::arrival::Arrival;
use super::content::FileQuery;
use crate::commands::visits::{Download, Ticket};
use crate::http::bytes::{self, Disposition};
use crate::http::openapi::Binary;
use crate::http::problem::Answer;
use crate::views::landing;
use axum::http::Method;
use axum::response::{IntoResponse, Redirect, Response};
use shareledger_events::{Denial, Position, VisitKind};

impl Arrival {
    /// Binds a ticket to the address that it was issued to.
    fn ticket_context(&self) -> String {
        format!("ticket for {}", self.visitor.address)
    }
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
pub async fn redeem_ticket(mut arrival: Arrival) -> Response {
    let outcome = redeem(&mut arrival).await;
    arrival.finish(VisitKind::Download, outcome).await
}

async fn redeem(arrival: &mut Arrival) -> Answer {
    arrival.gate().open_but_for_the_limit(arrival.visitor.address)?;
    let ticket: Ticket = arrival
        .app()
        .signer
        .verify(&arrival.ticket_context(), &arrival.token)
        .ok_or(Denial::Forbidden)?;
    arrival.reach(ticket.issued()).await?;
    let (arrival, visitor) = (&*arrival, arrival.visitor);
    let range_bytes = ticket.file().and_then(|file| arrival.part_of(file).range_bytes());
    let download = ticket.examine(&arrival.gate(), &visitor, range_bytes, arrival.now())?;
    let count = async || match arrival.method {
        Method::GET => {
            arrival
                .app()
                .ledger
                .execute(arrival.client.origin, move |tx| {
                    Ok(ticket.redeem(tx, &visitor, range_bytes)?)
                })
                .await
        }
        _ => Ok(Position(0)),
    };
    if arrival.watermarks() {
        arrival.try_marking(&download.files()).await?;
    }
    match download {
        Download::File(file) if arrival.watermarks() => {
            arrival.marked(file, count().await?, Disposition::Attachment).await
        }
        Download::File(file) => {
            let response = arrival.plain(file, Disposition::Attachment).await?;
            if response.status().is_success() {
                count().await?;
            }
            Ok(response)
        }
        Download::Zip(items) => {
            let event = count().await?;
            let (name, watermark) = (
                format!("{}.zip", landing::title(&arrival.gate())),
                arrival.watermarks().then(|| arrival.watermark(event)),
            );
            let pieces =
                super::zip::stream(arrival.app().clone(), &arrival.head.state, &items, watermark);
            Ok((
                bytes::labelled(&name, "application/zip", Disposition::Attachment),
                axum::body::Body::from_stream(pieces),
            )
                .into_response())
        }
    }
}
