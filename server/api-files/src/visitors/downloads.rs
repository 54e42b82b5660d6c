//! Downloads through a link, counted by ticket.

use super::content::FileQuery;
use super::link_request::LinkRequest;
use crate::files::zip;
use crate::files::zip::ForEachFile;
use axum::http::{Method, header};
use axum::response::{IntoResponse, Redirect, Response};
use sha2::{Digest as _, Sha256};
use shareledger_core::Tx;
use shareledger_core::commands::visitors::tickets::{Download, Resumption, Ticket};
use shareledger_core::queries::visitors::landing::{Served, VisitorView};
use shareledger_events::{Denial, Position, ResourceId, VisitKind};
use shareledger_http::bytes::{self, Disposition, Part, Unsent};
use shareledger_http::openapi::Binary;
use shareledger_http::problem::Answer;
use shareledger_http::routes::route;
use shareledger_projections::Item;
use shareledger_runtime::admission::party_of;
use shareledger_runtime::traffic::Transfer;

const TICKET_CONTEXT: &str = "ticket";

/// Stands for the address that a ticket was issued to, without showing it in the URL.
type AddressTag = [u8; 12];

impl LinkRequest {
    fn address_tag(&self) -> AddressTag {
        let tag = self
            .app()
            .signer
            .keyed(&Sha256::digest(format!("ticket for {}", self.visitor.address)).into());
        std::array::from_fn(|index| tag[index])
    }

    pub(super) fn ticket(&self) -> Option<(Ticket, AddressTag)> {
        self.app().signer.verify(TICKET_CONTEXT, &self.token)
    }

    async fn served(&self, files: &[ResourceId]) -> Answer<Vec<Served>> {
        let rights = self.guard().identify(&self.visitor)?;
        let files = files.to_vec();
        self.query_link(rights, move |link| {
            files.into_iter().map(|file| link.served(file)).collect()
        })
        .await
    }

    fn resumption(&self, ticket: &Ticket, part: &Part) -> Option<Resumption> {
        let already_sent = self.app().traffic.transfers.sent_at_least(&self.app().ledger, ticket);
        part.range_bytes().map(|bytes| Resumption { bytes, already_sent })
    }

    /// The started ticket that a `Range` from beyond the first byte goes on with.
    async fn continued(&self, file: Option<&str>) -> Option<Ticket> {
        self.headers.get(header::RANGE)?;
        let Ok(Download::File(file)) = Download::asked(&self.guard(), file) else { return None };
        let part = self.part_of(&self.served(&[file]).await.ok()?.first()?.file);
        if matches!(&part, Part::Range(range) if range.start == 0) {
            return None;
        }
        let guard = self.guard();
        let visitor = &self.visitor;
        let works = |ticket: &Ticket| {
            ticket
                .contents(&guard, visitor)
                .and(ticket.check_use(&guard, visitor, self.resumption(ticket, &part)))
                .is_ok()
        };
        // A client that goes on without `If-Range` would join two versions, so its old ticket refuses it.
        let would_mix = |ticket: &Ticket| {
            ticket.is_outdated(&guard, file) && !self.headers.contains_key(header::IF_RANGE)
        };
        let started = || Ticket::started(&guard, visitor, file);
        started().find(works).or_else(|| started().next().filter(would_mix))
    }

    /// Counts the download or records its resumption, unless this is a HEAD request.
    async fn redeem(
        &self,
        ticket: Ticket,
        bytes: Option<u64>,
    ) -> Answer<(Option<Position>, Option<Transfer>)> {
        if self.method != Method::GET {
            return Ok((None, None));
        }
        let visitor = self.visitor;
        let transfers = self.app().traffic.transfers.clone();
        let redeem = move |tx: &mut Tx| {
            let already_sent = transfers.already_sent(tx.state(), &ticket);
            let started = tx.state().tickets.get(ticket.id());
            let event = ticket.redeem(
                tx,
                &visitor,
                bytes.map(|bytes| Resumption { bytes, already_sent }),
            )?;
            Ok((
                Some(event),
                started
                    .and(bytes)
                    .map(|bytes| transfers.begin(tx.state(), ticket, already_sent, bytes)),
            ))
        };
        self.app().ledger.execute(self.client.origin, redeem).await
    }

    async fn send_file(&self, ticket: Ticket, served: &Served) -> Answer {
        let app = self.app();
        let part = self.part_of(&served.file);
        ticket.check_use(&self.guard(), &self.visitor, self.resumption(&ticket, &part))?;
        if self.watermarks() {
            self.try_marking(std::slice::from_ref(served)).await?;
            return self
                .marked(served, self.redeem(ticket, None).await?.0, Disposition::Attachment)
                .await;
        }
        if let Some(refusal) = part.refusal(&served.file) {
            return Ok(refusal);
        }
        let response = bytes::file_response(app, served, &part, Disposition::Attachment).await?;
        let (event, transfer) = self.redeem(ticket, part.range_bytes()).await?;
        Ok(response.recorded_by(event).map(|body| match transfer {
            Some(transfer) => transfer.meter(app.ledger.clone(), body),
            None => body,
        }))
    }

    async fn send_zip(&self, ticket: Ticket, files: Vec<Served>, tree: Vec<Item>) -> Answer {
        ticket.check_use(&self.guard(), &self.visitor, None)?;
        if self.watermarks() {
            self.try_marking(&files).await?;
        }
        let named = move |link: &VisitorView| {
            let title =
                ticket.folder().map_or_else(|| link.title(), |id| link.name(id).map(str::to_owned));
            Ok((title.unwrap_or_default(), link.members(&tree, files)?))
        };
        let (title, members) =
            self.query_link(self.guard().identify(&self.visitor)?, named).await?;
        let (event, _) = self.redeem(ticket, None).await?;
        let for_each = match self.watermarks() {
            true => ForEachFile::Mark(party_of(self.client.origin), self.watermark(event)),
            false => ForEachFile::Nothing,
        };
        let pieces = zip::stream(self.app().clone(), members, for_each);
        Ok(Unsent::streaming(&format!("{title}.zip"), "application/zip", pieces).recorded_by(event))
    }
}

/// Start a download: redirects to a URL with a one-time ticket. Counts nothing yet. With a `Range`
/// that is not from byte 0, it continues what this address and login started within the hour.
#[route(get, path = "/s/{code}/download", security(()), params(FileQuery), responses((status = 303)))]
pub async fn request_download(request: LinkRequest) -> Response {
    let outcome = async {
        let FileQuery { file, folder } = request.query()?.0;
        let issue = || {
            Ticket::issue(
                &request.guard(),
                &request.visitor,
                file.as_deref(),
                folder.as_deref(),
                uuid::Uuid::now_v7(),
            )
        };
        let continued =
            if folder.is_none() { request.continued(file.as_deref()).await } else { None };
        let ticket = continued.map_or_else(issue, Ok)?;
        let ticket = request.app().signer.sign(TICKET_CONTEXT, &(ticket, request.address_tag()));
        Ok(Redirect::to(&format!("{}/tickets/{ticket}", request.path())).into_response())
    };
    request.finish(VisitKind::Download, outcome.await).await
}

/// Download with a ticket. The first GET is counted; `Range` requests then resume it for an hour.
#[route(get, path = "/s/{code}/tickets/{token}", security(()), responses(
    (status = 200, content((Binary = "application/octet-stream"), (Binary = "*/*"))), (status = 206, content((Binary = "application/octet-stream"), (Binary = "*/*")))))]
pub async fn redeem_ticket(mut request: LinkRequest) -> Response {
    let outcome = download(&mut request).await;
    request.finish(VisitKind::Download, outcome).await
}

async fn download(request: &mut LinkRequest) -> Answer {
    request.guard().open_but_for_the_limit(request.visitor.address)?;
    let (ticket, issued_to) = request.ticket().ok_or(Denial::Forbidden)?;
    request.reach(ticket.issued()).await?;
    // Once started it may move with a phone from one network to another.
    if issued_to != request.address_tag() && request.head.state.tickets.get(ticket.id()).is_none() {
        return Err(Denial::Forbidden.into());
    }
    let download = ticket.contents(&request.guard(), &request.visitor)?;
    let files = request.served(download.files()).await?;
    match (download, &files[..]) {
        (Download::Zip { tree, .. }, _) => request.send_zip(ticket, files, tree).await,
        (Download::File(_), [file]) => request.send_file(ticket, file).await,
        (Download::File(_), _) => Err(Denial::NotFound.into()),
    }
}
