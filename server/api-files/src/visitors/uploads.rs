//! Visitors sending files in: in one request, by a plain form, or by tus.

use super::link_request::LinkRequest;
use crate::files::link_inlet::{LinkInlet, Receipt};
use crate::files::receiving::{Incoming, Received};
use crate::files::tus;
use crate::files::uploader::Uploader;
use axum::body::Body;
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Redirect, Response};
use serde::Deserialize;
use shareledger_core::input::Text;
use shareledger_core::input::when::When;
use shareledger_core::openapi::IntoParams;
use shareledger_core::{Code, Outcome};
use shareledger_events::{LinkId, Time, VisitKind};
use shareledger_http::body::Unread;
use shareledger_http::json::Json;
use shareledger_http::openapi::Binary;
use shareledger_http::pages;
use shareledger_http::problem::{self, Answer};
use shareledger_http::request::parse_query;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_runtime::error::Error;
use uuid::Uuid;

const RECEIPT_CONTEXT: &str = "files received";
const RECEIPT_MINUTES: i64 = 10;

pub fn routes() -> Routes {
    let resumable = routes![
        describe_link_uploads,
        create_link_upload,
        read_link_upload,
        continue_link_upload,
        terminate_link_upload
    ];
    tus::spoken_by(resumable).merge(routes![upload_to_link])
}

impl LinkRequest {
    /// How many files a form has just sent, if the address has the server's own word for it.
    pub(super) fn received(&self) -> Option<u32> {
        let receipt = self.client.context.param("received");
        let (link, count, until) =
            self.app().signer.verify::<(LinkId, u32, Time)>(RECEIPT_CONTEXT, &receipt)?;
        (link == self.link && self.now() < until).then_some(count)
    }

    fn inlet(&self) -> Outcome<LinkInlet> {
        LinkInlet::open(self.app(), &self.guard(), self.visitor, self.client.origin)
    }

    async fn resumably(&self, step: impl AsyncFnOnce(Uploader) -> Answer) -> Response {
        let outcome = async { step(Uploader::Visitor(self.inlet()?)).await };
        self.finish(VisitKind::Upload, outcome.await).await
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct NameQuery {
    /// Needed unless a multipart body names the file. Folders in front of it, as in `2024/bill.txt`, are kept.
    #[param(value_type = Option<String>)]
    name: Option<Text>,
    /// The sender's name, if the link asks for it. A form may have it as its first field.
    #[param(value_type = Option<String>)]
    sender: Option<Text>,
    /// When the file was last changed; now if omitted.
    #[param(value_type = Option<String>)]
    #[serde(rename = "modifiedAt")]
    modified_at: Option<When>,
}

/// Upload a file, as a raw or multipart body. It never replaces one.
#[route(post, path = "/s/{code}/uploads", security(()), params(NameQuery),
    request_body(content = Binary, content_type = "application/octet-stream"), responses((status = 201, body = Receipt)))]
async fn upload_to_link(request: LinkRequest, body: Body) -> Response {
    let mut count = 0_u32;
    let outcome = async {
        let NameQuery { name, sender, modified_at } = parse_query(&request.uri)?;
        let mut incoming = Incoming::new(&request.headers, name, body)?;
        let inlet = request.inlet()?;
        let sender = sender.or(incoming.leading_text("sender").await?);
        let admit = |name: &str, declared| inlet.admit(sender.as_deref(), name, declared);
        // A digest covers the whole body, so no file of it can be kept before its end.
        if !request.client.wants_page || incoming.has_a_digest().await {
            let modified_at = modified_at.map(|it| it.start(inlet.app.config.time_zone));
            let received = Received { modified_at, ..incoming.only(&inlet.app, admit).await? };
            let receipt = inlet.record(Uuid::new_v4(), received).await?;
            return Ok((StatusCode::CREATED, Json(receipt)).into_response());
        }
        let press = Some(request.param("press")).filter(|it| !it.is_empty());
        let press = press.unwrap_or_else(|| Uuid::new_v4().to_string());
        while let Some(received) = incoming.next(&inlet.app, admit).await? {
            inlet.record_once(format!("{press} {count}"), received).await?;
            count += 1;
        }
        let until = request.now().plus_minutes(RECEIPT_MINUTES);
        let receipt = request.app().signer.sign(RECEIPT_CONTEXT, &(request.link, count, until));
        Ok(Redirect::to(&format!("{}?received={receipt}", request.path())).into_response())
    };
    let outcome = outcome.await;
    let code = outcome
        .as_ref()
        .err()
        .map(|it| if let Error::Refused(it) = it { it.code } else { Code::Unavailable });
    let response = request.finish(VisitKind::Upload, outcome).await;
    // A form's earlier files have been kept, and its sender must not think otherwise.
    let Some(code) = code.filter(|_| count > 0) else { return response };
    let context = request.client.context.returning_to(format!("/s/{}", request.code));
    let text = format!(
        "{} {}",
        context.t_with("uploads-partly", "count", count),
        context.t(&pages::refusal_key(code))
    );
    (problem::status(code), pages::text(&context, &text, request.way_back())).into_response()
}

/// Learn the tus version, extensions and size limit.
#[route(options, path = "/s/{code}/tus", security(()), responses((status = 204)))]
async fn describe_link_uploads(request: LinkRequest) -> Response {
    tus::describe(request.app())
}

/// Start a resumable upload. `Upload-Metadata` takes `filename`, `filetype`, `relativePath`, `modifiedAt` and `sender`.
#[route(post, path = "/s/{code}/tus", security(()), responses((status = 201)))]
async fn create_link_upload(request: LinkRequest, parts: Parts) -> Response {
    request
        .resumably(async |visitor| {
            tus::create(visitor, &format!("/s/{}/tus", request.code), &parts).await
        })
        .await
}

/// Ask how much has arrived.
#[route(head, path = "/s/{code}/tus/{id}", security(()), responses((status = 200)))]
async fn read_link_upload(request: LinkRequest) -> Response {
    request.resumably(async |visitor| tus::read(visitor, &request.token).await).await
}

/// Send more bytes, from `Upload-Offset` on.
#[route(patch, path = "/s/{code}/tus/{id}", security(()),
    request_body(content = Binary, content_type = "application/offset+octet-stream"), responses((status = 204)))]
async fn continue_link_upload(request: LinkRequest, body: Body) -> Response {
    let body = Unread::from(body);
    request
        .resumably(async |visitor| {
            tus::append(visitor, &request.token, &request.headers, body).await
        })
        .await
}

/// Give an upload up.
#[route(delete, path = "/s/{code}/tus/{id}", security(()), responses((status = 204)))]
async fn terminate_link_upload(request: LinkRequest) -> Response {
    request.resumably(async |visitor| tus::terminate(visitor, &request.token).await).await
}
